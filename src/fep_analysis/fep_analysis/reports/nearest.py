"""Which limits a flight passed, or came nearest to."""

import math
from typing import NamedTuple

import numpy as np

from fep_analysis.signals import SIGNALS
from fep_analysis.verdict.limits import ENVELOPE_SIGNALS, FlightLimits, Trace
from fep_analysis.verdict.results import Report
from fep_logs.clocks import stretches
from fep_logs.flight import Flight

_LEAST_SHOWN = 2


class Approach(NamedTuple):
    """`share` is the margin over the room between the limits, so that signals can be ranked."""

    share: float
    signal: str
    margin: float
    limit: float

    def words(self, *, is_estimate: bool) -> str:
        signal = SIGNALS[self.signal]
        limit = f"{round(self.limit * signal.scale, 2):g}{signal.suffix}"
        name = signal.title + " (estimate)" * is_estimate
        if self.margin < 0:
            return f"{name}: {signal.show_excess(-self.margin, 2)} beyond {limit}"
        return f"{name}: {signal.show(self.margin, 2)} short of {limit}"


def nearest_limits(report: Report, flight: Flight, limits: FlightLimits) -> list[str]:
    """Every limit that was passed, the worst first; then the nearest others, to make two."""
    passed, kept = [], []
    for name, result in report.signals.items():
        if result.excursions:
            worst = max(result.excursions, key=lambda excursion: excursion.depth)
            room = _room(result.lower, result.upper, result.min, result.max)
            passed.append(Approach(-worst.depth / room, name, -worst.depth, worst.limit))
        elif name in ENVELOPE_SIGNALS:  # a surface at its stop or its full rate is no news
            kept += _closest(name, limits.trace(flight, name))
    shown = sorted(passed) + sorted(kept)[: max(_LEAST_SHOWN - len(passed), 0)]
    return [each.words(is_estimate=each.signal in report.estimated) for each in shown]


def _closest(name: str, trace: Trace) -> list[Approach]:
    margin = trace.margin()
    margin[~np.isfinite(margin)] = np.nan
    if np.isnan(margin).all():
        return []
    # A floor is armed as the aircraft climbs through it. That climb is no approach.
    for first, stop in zip(*stretches(np.isfinite(trace.lower)), strict=True):
        armed = margin[first:stop]
        if first and not np.isnan(armed).all():
            armed[~np.logical_or.accumulate(armed >= np.nanmedian(armed))] = np.nan
    row = np.nanargmin(margin)
    value, lower, upper = trace.values[row], trace.lower[row], trace.upper[row]
    room = _room(lower, upper, np.nanmin(trace.values), np.nanmax(trace.values))
    limit = upper if upper - value < value - lower else lower
    return [Approach(margin[row] / room, name, max(float(margin[row]), 0.0), float(limit))]


def _room(lower: float, upper: float, least: float, most: float) -> float:
    """Where a side has no limit, the furthest that the flight went takes its place."""
    room = (upper if upper < math.inf else most) - (lower if lower > -math.inf else least)
    return abs(room) or 1.0
