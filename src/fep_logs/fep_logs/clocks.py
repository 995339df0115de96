"""The clocks of real logs: unset at first, blank in places, and starting again at midnight."""

from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from fep_core.errors import FepError
from fep_logs.flight import Floats, Mask

# Without step numbers, a pause is a gap if it is longer than both of these.
_GAP_PERIODS = 5
_GAP_SECONDS = 0.1
DATE_CLOCK = 1e6
"""Beyond so many seconds a clock tells the date."""
_WRAPS = (86_400.0, 604_800.0, 2**32 / 1e6)  # [s] a day, a GPS week, and microseconds in 32 bits
_NEAR_THE_WRAP = 0.05  # of its period
_DISORDER_S = 0.5  # the most by which a logger writes its messages out of order
_WITNESSES = 9  # messages to each side, of which a few may be on another clock


def usual_period(time: Floats) -> float:
    """The median time from one sample to the next, or 0."""
    periods = np.diff(time)
    periods = periods[periods > 0]
    return float(np.quantile(periods, 0.5, method="lower")) if len(periods) else 0.0


def stretches(mask: Mask) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """The first index of each run of true values, and the index after its last."""
    edges = np.flatnonzero(np.diff(mask, prepend=False, append=False))
    return edges[::2], edges[1::2]


def longest_pause(period: float) -> float:
    """The longest time between two samples that is no gap."""
    return max(_GAP_PERIODS * period, _GAP_SECONDS)


def restored(stamps: Floats, received: Floats | None = None) -> Floats:
    """Stamps of zero, from before the clock was set, by the recorder's clock; else as NaN."""
    is_zero, is_set = stamps == 0, np.isfinite(stamps) & (stamps != 0)
    if not (is_zero.any() and is_set.any()):
        return stamps
    first = np.abs(stamps[is_set]).min()
    if first <= longest_pause(usual_period(stamps[is_set])):
        return stamps  # the clock began at zero
    if received is not None and received[is_zero].all():
        lead = np.interp(received, received[is_set], (stamps - received)[is_set])
        return np.where(is_zero, received + lead, stamps)
    is_unset = first > DATE_CLOCK or (is_zero[0] and is_zero[1] and is_set.sum() > 1)
    return np.where(is_zero, np.nan, stamps) if is_unset else stamps


def unwrapped(time: Floats) -> Floats:
    """A clock that starts again, as seconds of the day do at midnight, counted on."""
    known = np.isfinite(time)
    values = time[known]
    for period in _WRAPS if len(values) > 1 else ():
        if values.min() >= 0 and values.max() <= period + 1:  # with a leap second
            steps = np.diff(values)
            # A jump in the direction in which the rows run is a gap, however long.
            way = -1 if np.sum(steps < 0) > max(int(np.sum(steps > 0)), 1) else 1
            turns = way * (way * steps < (_NEAR_THE_WRAP - 1) * period)
            if turns.any():
                time = time.copy()
                time[known] = values + period * np.cumsum(np.append(0, turns))
                break
    return time


def own_messages(times: Floats, places: NDArray[np.intp], breaks: list[tuple[int, int]]) -> int:
    """How many of the messages, in the order of the file, are on the log's own clock.

    That clock never goes back. Across a break, which is where unreadable bytes start and stop, it
    goes no further ahead than those bytes could have lasted.
    """
    if len(times) < 2 * _WITNESSES:
        return len(times)
    starts, stops = np.reshape(breaks, (-1, 2)).T
    suspects = np.append(
        np.flatnonzero(np.diff(times) < -_DISORDER_S) + 1, np.searchsorted(places, stops)
    )
    pace = max(float(np.ptp(np.quantile(times, [0.1, 0.9]))), 0.0) / np.ptp(places)
    ahead = np.append(np.full(len(suspects) - len(stops), np.inf), 4 * pace * (stops - starts))
    around = suspects[:, None] + np.arange(-_WITNESSES, _WITNESSES)
    before, after = np.split(times[around.clip(0, len(times) - 1)], 2, axis=1)
    jump = np.median(after, axis=1) - np.median(before, axis=1)
    usual = np.median(np.diff(times[::_WITNESSES]))
    is_end = (jump < usual - _DISORDER_S) & (jump < 0) | (jump > usual + _DISORDER_S + ahead)
    is_end &= (suspects > _WITNESSES) & (suspects < len(times) - 2)
    return int(suspects[is_end].min(initial=len(times)))


def restart(time: Floats) -> int:
    """The sample from which a clock that is otherwise in order lies behind, or 0."""
    if not 0 < np.count_nonzero(np.diff(time) < 0) <= 2:  # the sample that joins them may be odd
        return 0
    return own_messages(time, np.arange(len(time)), []) % len(time)


def filled(time: Floats, missing: list[str], origin: Path) -> Floats:
    """A sample without a time is judged between its neighbours, and adds to `missing`."""
    known = np.isfinite(time)
    if known.all():
        return time
    if not known.any():
        raise FepError(f"{origin}: the column of times is blank")
    rows = np.arange(len(time))
    time = np.interp(rows, rows[known], time[known])
    missing.append(
        f"the time is blank or unset in {np.count_nonzero(~known)} of the samples, "
        f"first near {time[known.argmin()]:.3f} s"
    )
    return time
