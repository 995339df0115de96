"""Which limits a flight passed, or came nearest to."""

import math
from typing import NamedTuple

from fep_analysis.signals import SIGNALS
from fep_analysis.verdict.limits import ENVELOPE_SIGNALS
from fep_analysis.verdict.results import Report, SignalResult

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


def nearest_limits(report: Report) -> list[str]:
    """Every limit that was passed, the worst first; then the nearest others, to make two."""
    approaches = sorted(
        Approach(each.least_margin / _room(each), name, each.least_margin, each.nearest_limit)
        for name, each in report.signals.items()
        # A surface at its stop or its full rate is no news.
        if each.excursions or (name in ENVELOPE_SIGNALS and math.isfinite(each.least_margin))
    )
    shown = approaches[: max(sum(each.margin < 0 for each in approaches), _LEAST_SHOWN)]
    return [each.words(is_estimate=each.signal in report.estimated) for each in shown]


def _room(signal: SignalResult) -> float:
    """Where a side has no limit, the furthest that the flight went takes its place."""
    upper = signal.upper if signal.upper < math.inf else signal.max
    lower = signal.lower if signal.lower > -math.inf else signal.min
    return abs(upper - lower) or 1.0
