"""Where a recording has holes."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from fep_analysis.verdict.results import Gap
from fep_logs.flight import Flight, Floats, Mask

# Without step numbers, a pause is a gap if it is longer than both of these.
GAP_PERIODS = 5
GAP_SECONDS = 0.1


def stretches(mask: Mask) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """The first index of each run of true values, and the index after its last."""
    edges = np.flatnonzero(np.diff(mask, prepend=False, append=False))
    return edges[::2], edges[1::2]


def lasting(time: Floats, firsts: NDArray[np.intp], stops: NDArray[np.intp]) -> Floats:
    """How long each stretch lasts: until the sample after it, or else until the last."""
    return np.maximum(time[np.minimum(stops, len(time) - 1)] - time[firsts], 0.0)


def find_gaps(flight: Flight, signals: Iterable[str] = ()) -> tuple[Gap, ...]:
    """Lost steps; or without step numbers, long pauses in the rows or in any of `signals`."""
    if flight.is_numbered:
        return _lost_steps(flight)
    if not flight.is_timed:
        return ()
    clocks = [flight.samples(name)[0] for name in signals if name in flight.sampled]
    span = (flight.time[:1], flight.time[-1:])
    gaps = {gap for time in clocks or [flight.time] for gap in _pauses(time, span)}
    return tuple(sorted(gaps, key=lambda gap: (gap.start, gap.duration)))


def _lost_steps(flight: Flight) -> tuple[Gap, ...]:
    steps, time = flight.step, flight.time
    if np.any(np.diff(steps) <= 0):
        steps, rows = np.unique(steps, return_index=True)
        time = time[rows]
    jumps = np.diff(steps)
    gaps = [
        Gap(float(time[row]), float(time[row + 1] - time[row]), int(jumps[row]) - 1)
        for row in np.flatnonzero(jumps > 1)
    ]
    if flight.scenario and steps[0] > 0:
        gaps.insert(0, Gap(0.0, float(time[0]), int(steps[0])))
    return tuple(gaps)


def _pauses(time: Floats, span: tuple[Floats, Floats]) -> list[Gap]:
    periods = np.diff(time)
    periods = periods[periods > 0]
    usual = np.quantile(periods, 0.5, method="lower") if len(periods) else 0.0
    time = np.concatenate([span[0], time, span[1]])
    pauses = np.diff(time)
    rows = np.flatnonzero(pauses > max(GAP_PERIODS * usual, GAP_SECONDS) * (1 + 1e-6))
    return [Gap(float(time[row]), float(pauses[row])) for row in rows]
