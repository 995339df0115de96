"""What an autopilot asks for, told from its servos' pulses. That needs no script."""

from typing import Any

import numpy as np

from fep_bridge.mavlink.parameters import Parameters
from fep_bridge.mavlink.protocol import Shares
from fep_logs.formats.autopilot.servos import controls_from_servos
from fep_logs.series import Series

_PX4_BANKS = ("PWM_MAIN", "PWM_AUX")  # by the port of the message
_PX4_MOTOR, _PX4_SERVOS = 101, range(201, 209)  # of an output's function
_NOW = np.zeros(1)


def demand_in(message: Any, parameters: Parameters) -> Shares:
    """From a `SERVO_OUTPUT_RAW`. A control that has no servo there is NaN."""
    pulses = [float(getattr(message, f"servo{number}_raw")) for number in range(1, 17)]
    if message.port >= (len(_PX4_BANKS) if parameters.is_px4 else 1):
        return Shares()
    if parameters.is_px4:
        return _of_px4(pulses, _PX4_BANKS[message.port], parameters)
    found = controls_from_servos(parameters, lambda n: Series(_NOW, np.array([pulses[n - 1]])))
    return Shares(*(float(found[name].at(_NOW)[0]) for name in Shares._fields))


def _of_px4(pulses: list[float], bank: str, parameters: Parameters) -> Shares:
    """PX4 states each surface's share of the torque, so the demand is their sum."""
    value, found = parameters.value, dict[str, float]()
    for index, pulse in enumerate(pulses):
        function = int(value(f"{bank}_FUNC{index + 1}"))
        least, most = value(f"{bank}_MIN{index + 1}"), value(f"{bank}_MAX{index + 1}")
        if not (pulse and least < most):
            continue
        share = 2 * (pulse - least) / (most - least) - 1
        share *= -1 if int(value(f"{bank}_REV")) >> index & 1 else 1
        if function == _PX4_MOTOR:
            found["throttle"] = (share + 1) / 2
        elif function in _PX4_SERVOS:
            surface = f"CA_SV_CS{_PX4_SERVOS.index(function)}"
            share -= value(f"{surface}_TRIM")
            for name, axis in (("aileron", "R"), ("elevator", "P")):
                if torque := value(f"{surface}_TRQ_{axis}"):
                    found[name] = found.get(name, 0.0) + torque * share
    return Shares(**found)
