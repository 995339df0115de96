"""ArduPilot's pulse widths, turned back into the commands before the mixer."""

from collections.abc import Callable

import numpy as np

from fep_logs.formats.autopilot.log import Log
from fep_logs.series import ABSENT, Series

_CHANNELS = range(1, 17)
_AILERON, _ELEVATOR, _ELEVONS, _V_TAIL = 4, 19, (77, 78), (79, 80)  # values of SERVOn_FUNCTION


def controls_from_servos(log: Log, pulses: Callable[[int], Series]) -> dict[str, Series]:
    """The aileron and the elevator from -1 to 1, where the parameters say which servo is which."""

    def servo(function: int) -> Series:
        numbers = (n for n in _CHANNELS if log.parameter(f"SERVO{n}_FUNCTION") == function)
        return next((_share(log, number, pulses(number)) for number in numbers), ABSENT)

    def unmixed(functions: tuple[int, int], sign: int) -> Series:
        left, right = map(servo, functions)
        if not (left and right):
            return ABSENT
        gain = log.parameter("MIXING_GAIN") or 0.5
        values = (right.values + sign * left.values) / (2 * gain)
        return Series(left.time, values, f"{left.origin} and {right.origin}")

    return {
        "aileron": servo(_AILERON) or unmixed(_ELEVONS, -1),
        "elevator": servo(_ELEVATOR) or unmixed(_ELEVONS, 1) or unmixed(_V_TAIL, 1),
    }


def _share(log: Log, number: int, pulses: Series) -> Series:
    least, middle, most = (log.parameter(f"SERVO{number}_{key}") for key in ("MIN", "TRIM", "MAX"))
    if not (least and middle and most and least < middle < most):
        return ABSENT
    share = np.interp(pulses.values, (least, middle, most), (-1.0, 0.0, 1.0))
    return pulses._replace(values=-share if log.parameter(f"SERVO{number}_REVERSED") else share)
