"""The parts of a flight in which it was another aircraft: with flaps, say, or without its load.

Either moves the α at which the wing gives no lift, or the elevator that trims it. Nobody flies at
their fastest with flaps, so the cruise is whatever is like the fastest quarter of the flight.
"""

import math
from collections.abc import Mapping

import numpy as np
from scipy.ndimage import median_filter

from fep_analysis.identification.trim import Trim
from fep_logs.clocks import stretches
from fep_logs.flight import Floats, Span

_LASTING_S = 15  # longer than a gust, a stall or a flare
_LEAST_SHIFT = math.radians(2.0)  # the least flaps give 3°
_GATE = 4.0  # in deviations of what updraughts and the attitude's wander do over that time
_SLOPE_ERROR = 0.25  # of the derivatives, over the change of lift from the cruise's
_MOVING_S = 5.0  # in which flaps run out, and the aircraft settles


def other_configurations(trim: Trim, values: Mapping[str, float]) -> list[Span]:
    """`values` has the derivatives, which flaps change far less than they do the trim."""
    time = trim.time
    if len(time) < 3 * _LASTING_S:
        return []
    is_fast = trim.airspeed >= np.quantile(trim.airspeed, 0.75)

    def lasting(angle: Floats) -> Floats:
        return np.asarray(
            median_filter(angle - np.median(angle[is_fast]), _LASTING_S, mode="mirror")
        )

    # Each as an angle of attack. The second needs no α, so no updraught moves it.
    by_lift = trim.z_0 / values["z_alpha"]
    stiffness = max(abs(values["m_alpha"]), abs(values["z_alpha"] * values["m_q"]))
    by_moment = (trim.m_0 - values["m_alpha"] * by_lift) / stiffness
    swing = np.abs(lasting(trim.lift / values["z_alpha"]))
    is_other = np.zeros(len(time), bool)
    for shift in map(lasting, (by_lift, by_moment)):
        wander = np.median(np.abs(shift[_LASTING_S:] - shift[:-_LASTING_S]))
        is_other |= np.abs(shift) > max(_LEAST_SHIFT, _GATE * wander) + _SLOPE_ERROR * swing
    spans: list[Span] = []
    for first, stop in zip(*stretches(is_other), strict=True):
        since, until = (
            max(time[first] - _MOVING_S, time[0]),
            min(time[stop - 1] + _MOVING_S, time[-1] + 1),
        )
        if stop - first >= _LASTING_S:
            is_joined = spans and since < spans[-1][1] + _LASTING_S
            spans.append((spans.pop()[0] if is_joined else float(since), float(until)))
    return spans


def without(spans: list[Span], others: list[Span]) -> list[Span]:
    """The parts of `spans` that lie in none of `others`."""
    between = np.reshape([-math.inf, *np.ravel(others), math.inf], (-1, 2)).tolist()
    parts = ((max(a, c), min(b, d)) for a, b in spans for c, d in between)
    return [(since, until) for since, until in parts if since < until]
