"""The autopilot's own limits, as the keys of an envelope."""

import math
from collections.abc import Collection, Iterator

import numpy as np

from fep_logs.flight import Floats
from fep_logs.formats.autopilot.log import Log

Keys = dict[str, tuple[float, float]]

# The lower and the upper limit's parameter and their unit: PX4's, then ArduPlane's from and before
# version 4.5. One name stands for a limit to both sides.
_NAMES = {
    "pitch_deg": (
        ("FW_P_LIM_MIN", "FW_P_LIM_MAX", 1.0),
        ("PTCH_LIM_MIN_DEG", "PTCH_LIM_MAX_DEG", 1.0),
        ("LIM_PITCH_MIN", "LIM_PITCH_MAX", 0.01),
    ),
    "roll_deg": (
        ("FW_R_LIM", "FW_R_LIM", 1.0),
        ("ROLL_LIMIT_DEG", "ROLL_LIMIT_DEG", 1.0),
        ("LIM_ROLL_CD", "LIM_ROLL_CD", 0.01),
    ),
    "cas_mps": (
        ("FW_AIRSPD_MIN", "FW_AIRSPD_MAX", 1.0),
        ("AIRSPEED_MIN", "AIRSPEED_MAX", 1.0),
        ("ARSPD_FBW_MIN", "ARSPD_FBW_MAX", 1.0),
    ),
}
# ArduPlane limits the pitch above that of level flight.
_PITCH_TRIMS = {"PTCH_TRIM_DEG": 1.0, "TRIM_PITCH_CD": 0.01}
_WIDEST = {"pitch_deg": (-90, 90), "roll_deg": (-179.9, 179.9), "cas_mps": (0, math.inf)}


def limits_at(log: Log, time: float, signals: Collection[str]) -> tuple[Keys, list[str]]:
    """The limits in force on these signals, and the parameters that they come from."""
    keys: Keys = {}
    names: list[str] = []
    for key, lower_name, upper_name, unit in _logged(log):
        lower, upper = (unit * (log.parameter(n, time) or 0.0) for n in (lower_name, upper_name))
        if lower_name == upper_name:
            lower = -upper
        if key == "pitch_deg":
            trim = float(pitch_trim(log, np.array(time)))
            lower, upper = lower + trim, upper + trim
        lower, upper = max(lower, _WIDEST[key][0]), min(upper, _WIDEST[key][1])
        if lower < upper and math.isfinite(upper - lower) and key.partition("_")[0] in signals:
            keys[key] = (round(lower, 4), round(upper, 4))
            names += dict.fromkeys((lower_name, upper_name))
    return keys, names


def pitch_trim(log: Log, time: Floats) -> Floats:
    """ArduPlane's pitch of level flight, in degrees."""
    trims = (size * log.parameter_series(name).held(time) for name, size in _PITCH_TRIMS.items())
    return np.asarray(sum(map(np.nan_to_num, trims)))


def times_of_change(log: Log) -> list[float]:
    """When a parameter of the limits was set."""
    names = {*_PITCH_TRIMS, *(name for _, *pair, _ in _logged(log) for name in pair)}
    return sorted({time for name in names for time, _ in log.parameters.get(name, ())})


def _logged(log: Log) -> Iterator[tuple[str, str, str, float]]:
    for key, choices in _NAMES.items():
        found = [choice for choice in choices if all(map(log.parameters.get, choice[:2]))]
        if found:
            yield key, *found[0]
