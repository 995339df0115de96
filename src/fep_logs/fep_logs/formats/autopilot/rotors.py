"""When a VTOL hangs on its rotors, from the little that ArduPlane tells of it."""

import numpy as np

from fep_logs.clocks import stretches
from fep_logs.flight import Floats, Mask
from fep_logs.formats.autopilot.log import Log
from fep_logs.series import ABSENT, Series

_HOVER_MODES = range(17, 24)  # QSTABILIZE to QACRO
_LONGEST_TRANSITION_S = 30.0


def without_assistance(are_running: Mask, only_assist: Mask) -> Mask:
    """Rotors that start by themselves catch a stall, which is a part of the flight on the wing."""
    is_hovering = are_running.copy()
    for first, stop in zip(*stretches(are_running), strict=True):
        if first:
            is_hovering[first:stop] &= ~np.logical_and.accumulate(only_assist[first:stop])
    return is_hovering


def hovering_by_mode(log: Log, modes: Series, landed: Series, cas: Series) -> Series:
    """In the modes for it; and from those or from the ground, until it has its least speed."""
    if not (modes and (log.parameter("Q_ENABLE") or np.isin(modes.values, _HOVER_MODES).any())):
        return ABSENT
    time: Floats = np.union1d(modes.time, cas.time)
    is_hovering = np.isin(modes.held(time), _HOVER_MODES)
    least = log.parameter("AIRSPEED_MIN") or log.parameter("ARSPD_FBW_MIN") or 0.0
    is_start = is_hovering | (landed.held(time) > 0)
    for first, stop in zip(*stretches(~is_start), strict=True):
        if first:
            rows = slice(first, stop)
            is_slow = (cas.at(time[rows]) < least) & (
                time[rows] < time[first] + _LONGEST_TRANSITION_S
            )
            is_hovering[rows] = np.logical_and.accumulate(is_slow)
    return Series(time, is_hovering.astype(float))
