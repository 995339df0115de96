"""Where a recording has holes."""

from collections import defaultdict
from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from fep_analysis.verdict.results import Gap
from fep_logs.clocks import longest_pause, usual_period
from fep_logs.flight import Flight, Floats, Span

# A slow signal has stopped, or begins late, if this much is missing at an end of the recording.
_END_PERIODS = 2
_END_SECONDS = 0.5


def lasting(time: Floats, firsts: NDArray[np.intp], stops: NDArray[np.intp]) -> Floats:
    """How long each stretch lasts: until the sample after it, or else until the last."""
    return np.maximum(time[np.minimum(stops, len(time) - 1)] - time[firsts], 0.0)


def find_gaps(flight: Flight, signals: Iterable[str] = ()) -> tuple[Gap, ...]:
    """Lost steps; or without step numbers, long pauses in the rows or in any of `signals`."""
    if flight.is_numbered:
        return _lost_steps(flight)
    span = (flight.time[:1], flight.time[-1:])
    names = [name for name in signals if name != "rate"]
    paused: defaultdict[tuple[float, float], list[str]] = defaultdict(list)
    for name in filter(flight.sampled.__contains__, names):
        for pause in _pauses(flight.samples(name)[0], span, flight.left_out):
            paused[pause].append(name)
    if not names or not flight.sampled.keys() >= set(names):
        paused.update({pause: [] for pause in _pauses(flight.time, span, flight.left_out)})
    return tuple(Gap(*pause, signals=tuple(paused[pause])) for pause in sorted(paused))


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


def _pauses(time: Floats, span: tuple[Floats, Floats], left_out: Iterable[Span]) -> list[Span]:
    """The start and the length of each, without the time that was left out on purpose."""
    period = usual_period(time)
    time = np.concatenate([span[0], time, span[1]])
    pauses = np.diff(time)
    for since, until in left_out:
        pauses -= np.diff(np.clip(time, since, until))
    longest = np.full(len(pauses), longest_pause(period))
    longest[[0, -1]] = min(longest[0], max(_END_PERIODS * period, _END_SECONDS))
    rows = np.flatnonzero(pauses > longest * (1 + 1e-6))
    return list(zip(time[rows].tolist(), pauses[rows].tolist(), strict=True))
