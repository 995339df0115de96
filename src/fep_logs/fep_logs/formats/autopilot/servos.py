"""ArduPilot's pulse widths, turned back into the commands before the mixer."""

from collections.abc import Callable

import numpy as np

from fep_logs.formats.autopilot.log import Log
from fep_logs.series import ABSENT, Series

_CHANNELS = range(1, 17)
# The values of SERVOn_FUNCTION.
AILERON, ELEVATOR, THROTTLE, ELEVONS, V_TAIL = 4, 19, 70, (77, 78), (79, 80)
# Before version 3.8 each had a fixed output, with the ends of the radio's channel of that number.
_OLD_CHANNELS = {AILERON: 1, ELEVATOR: 2, THROTTLE: 3}
_OLD_MIXERS = ("ELEVON_MIXING", "ELEVON_OUTPUT", "VTAIL_OUTPUT")


def mixing_gains(log: Log) -> tuple[float, float]:
    """The shares of a mixed servo's travel that full elevator takes, and the other control."""
    gain, offset = log.parameter("MIXING_GAIN") or 0.5, (log.parameter("MIXING_OFFSET") or 0) / 100
    return gain * (1 - min(offset, 0.0)), gain * (1 + max(offset, 0.0))


def controls_from_servos(log: Log, pulses: Callable[[int], Series]) -> dict[str, Series]:
    """Each as a share of its travel, where the parameters say which servo is which."""
    is_old = not any(name.startswith("SERVO") and name[5:6].isdigit() for name in log.parameters)

    def servo(function: int) -> Series:
        if is_old:
            number = _OLD_CHANNELS.get(function)
            is_mixed = function != THROTTLE and any(map(log.parameter, _OLD_MIXERS))
            if not number or is_mixed:
                return ABSENT
            is_reversed = log.parameter(f"RC{number}_REV") == -1
            return _share(log, f"RC{number}", function, is_reversed, pulses(number))
        for number in _CHANNELS:
            if log.parameter(f"SERVO{number}_FUNCTION") == function:
                is_reversed = bool(log.parameter(f"SERVO{number}_REVERSED"))
                return _share(log, f"SERVO{number}", function, is_reversed, pulses(number))
        return ABSENT

    def unmixed(functions: tuple[int, int], sign: int) -> Series:
        left, right = map(servo, functions)
        if not (left and right):
            return ABSENT
        gain = mixing_gains(log)[sign < 0]
        values = (right.at(left.time) + sign * left.values) / (2 * gain)
        return Series(left.time, values, f"{left.origin} and {right.origin}")

    return {
        "aileron": servo(AILERON) or unmixed(ELEVONS, -1),
        "elevator": servo(ELEVATOR) or unmixed(ELEVONS, 1) or unmixed(V_TAIL, 1),
        "throttle": servo(THROTTLE),
    }


def _share(log: Log, servo: str, function: int, is_reversed: bool, pulses: Series) -> Series:
    least, middle, most = (log.parameter(f"{servo}_{key}") for key in ("MIN", "TRIM", "MAX"))
    if not (least and middle and most and least < most):
        return ABSENT
    pulses = pulses.where(pulses.values != 0)  # the output is switched off
    if function == THROTTLE and not (log.parameter("THR_MIN") or 0) < 0:  # it cannot reverse
        share = np.interp(pulses.values, (least, most), (1.0, 0.0) if is_reversed else (0.0, 1.0))
        return pulses._replace(values=share)
    if not least < middle < most:
        return ABSENT
    share = np.interp(pulses.values, (least, middle, most), (-1.0, 0.0, 1.0))
    return pulses._replace(values=-share if is_reversed else share)
