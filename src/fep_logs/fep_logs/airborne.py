"""When an aircraft was in the air.

Low speed alone never means the ground, as a stall is the last thing that may be left out.
"""

import numpy as np

from fep_logs.clocks import stretches
from fep_logs.flight import Floats, Mask, Span
from fep_logs.series import Series

_STANDING = 4.0  # [m/s] what a pitot tube reads at rest, in a breeze
_ROLLING = 0.7  # of the usual speed in flight
_CARRIED_S = 10.0  # an autopilot that is carried about believes, for moments, that it flies
_LEVEL = 2.0  # [m] the most that a runway and an altimeter's drift add to the height


def spans_in_the_air(time: Floats, landed: Series, speed: Series, altitude: Series) -> list[Span]:
    """The stretches of `time` that are left without the ground, and the rolls to and from it.

    `landed` is the autopilot's word. Without it, the ground is where the log's ends are at rest.
    """
    speeds, heights = speed.at(time), altitude.at(time)
    if landed:
        newest = np.searchsorted(landed.time, time, "right").clip(min=1) - 1
        on_ground = landed.values[newest] > 0
    else:
        at_rest, level, rows = speeds < _STANDING, np.nan_to_num(heights), np.arange(len(time))
        on_ground = rows < _rolling(at_rest, level)
        on_ground |= rows[::-1] < _rolling(at_rest[::-1], level[::-1])
    if on_ground.all():
        return []
    is_slow = speeds < _ROLLING * np.quantile(speeds[~on_ground], 0.75)
    spans = []
    for first, stop in zip(*stretches(~on_ground), strict=True):
        slow, height = is_slow[first:stop], heights[first:stop]
        start = first + (_rolling(slow, height) if first else 0)
        end = stop - (_rolling(slow[::-1], height[::-1]) if stop < len(time) else 0)
        is_carried = time[stop - 1] - time[first] < _CARRIED_S and np.all(
            speeds[first:stop] < _STANDING
        )
        if start < end and not is_carried:
            since, until = time[start], time[min(end, len(time) - 1)]
            spans.append((since if start else -np.inf, until if end < len(time) else np.inf))
    return [(float(since), float(until)) for since, until in spans]


def within(time: Floats, spans: list[Span]) -> Mask:
    return np.asarray(np.searchsorted(np.ravel(spans), time, "right") % 2 == 1)


def _rolling(is_slow: Mask, height: Floats) -> int:
    """How many samples at the start are slow, and level with the first."""
    return int(np.logical_and.accumulate(is_slow & (np.abs(height - height[0]) < _LEVEL)).sum())
