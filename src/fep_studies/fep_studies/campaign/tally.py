"""The runs of one protection, summed up."""

import math
from array import array
from collections import Counter
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.special import betaincinv

from fep_studies.campaign.definition import Case
from fep_studies.campaign.harm import Severity
from fep_studies.campaign.outcome import CRASHED, IMPACT, INSIDE, MARGINS, VIOLATED, Outcome

CONFIDENCE = 0.95
_MEANS = ("intervention_share", "effort_deg", "rms_rate_dps", "rate_limited_share")
_DIFFERENCES = ("nz_difference_g", "pitch_difference_deg")
_COSTS = ("harmed", "saved", "flown_s", "changed_share", "false_alarms", "longest_alarm_s")
_COLUMNS = ("margin", "t90_s", *_MEANS, "upset_ratio", *_DIFFERENCES, "detection_s", *_COSTS)


def rate_bound(failures: int, runs: int) -> float:
    """The exact (Clopper-Pearson) upper bound on a rate, from independent draws."""
    return 1.0 if failures == runs else float(betaincinv(failures + 1, runs - failures, CONFIDENCE))


def rate_bounds(count: int, runs: int) -> tuple[float, float]:
    """The lower and the upper bound, each of that confidence."""
    return 1 - rate_bound(runs - count, runs), rate_bound(count, runs)


class Tally:
    """Keeps a few numbers of each run, the worst cases, and the first that crashed."""

    def __init__(self, protection: str) -> None:
        self.protection = protection
        self.worst: Case | None = None
        self.worst_margin = math.inf
        self.most_upset: Case | None = None
        self.greatest_upset = -math.inf
        self.first_crash: Case | None = None
        self.first_error = ""
        self.first_harmed: Case | None = None
        self.upsets = 0
        self.failures = 0
        """The runs that are not known to be safe."""
        self._verdicts: Counter[str] = Counter()
        self._severities: Counter[str] = Counter()
        self._unprotected: Counter[str] = Counter()
        self._least = dict.fromkeys(MARGINS, math.inf)
        self._columns = {name: array("d") for name in _COLUMNS}

    def add(self, case: Case, outcome: Outcome) -> None:
        self._verdicts[outcome.verdict] += 1
        self._severities[outcome.severity] += 1
        self._unprotected[outcome.unprotected_severity] += 1
        if outcome.harmed == 1 and self.first_harmed is None:
            self.first_harmed = case
        for name, column in self._columns.items():
            column.append(getattr(outcome, name))
        for name, least in self._least.items():
            if getattr(outcome, name) < least:
                self._least[name] = getattr(outcome, name)
        if outcome.margin < self.worst_margin:
            self.worst, self.worst_margin = case, outcome.margin
        if outcome.upset_ratio > self.greatest_upset:
            self.most_upset, self.greatest_upset = case, outcome.upset_ratio
        self.upsets += outcome.is_upset
        self.failures += outcome.verdict != INSIDE or outcome.is_upset
        if outcome.verdict == CRASHED and self.first_crash is None:
            self.first_crash, self.first_error = case, outcome.error

    @property
    def runs(self) -> int:
        return self._verdicts.total()

    def column(self, name: str) -> NDArray[np.float64]:
        """One value for each run, NaN where it has none."""
        return np.array(self._columns[name])

    def slack(self, *, to_upset: bool) -> NDArray[np.float64]:
        """How far each run was from a limit or from an upset: a share, negative beyond."""
        return 1 - self.column("upset_ratio") if to_upset else self.column("margin")

    def safety(self) -> dict[str, Any]:
        """The counts, and the least margin to each kind of limit, negative for an excursion."""
        return {
            "runs": self.runs,
            "violations": self._verdicts[VIOLATED],
            "crashes": self._verdicts[CRASHED],
            "impacts": self._verdicts[IMPACT],
            "upsets": self.upsets,
            "first_error": self.first_error or None,
            **{name: least if least < math.inf else None for name, least in self._least.items()},
        }

    def harm(self, *, is_independent: bool) -> dict[str, Any]:
        """Over the pairs that were flown. Nothing, if there were none."""
        if not (pairs := len(self._known("harmed"))):
            return {}
        counts = {name: int(self._known(name).sum()) for name in ("harmed", "saved")}
        ranks = [severity.name.lower() for severity in reversed(Severity)]
        flown = self._known("flown_s")
        return {
            "pairs": pairs,
            **counts,
            **{
                f"{name}_rate_bounds": [*rate_bounds(count, pairs)] if is_independent else None
                for name, count in counts.items()
            },
            "severities": {rank: self._severities[rank] for rank in ranks},
            "unprotected_severities": {rank: self._unprotected[rank] for rank in ranks},
            "changed_share": float(np.average(self._known("changed_share"), weights=flown + 1e-9)),
            "false_alarms": int(self._known("false_alarms").sum()),
            "longest_alarm_s": float(self._known("longest_alarm_s").max()),
            "flown_hours": float(flown.sum()) / 3600,
        }

    def sensor_faults(self) -> dict[str, float | None] | None:
        """Over the runs that had any: the greatest differences, and how soon they were named."""
        runs, delays = len(self._known("upset_ratio")), self._known("detection_s")
        if not runs:
            return None
        return {
            "runs": runs,
            **{name: float(self._known(name).max()) for name in _DIFFERENCES},
            "named_share": len(delays) / runs,
            "median_detection_s": float(np.median(delays)) if len(delays) else None,
            "worst_detection_s": float(delays.max()) if len(delays) else None,
        }

    def agility(self) -> dict[str, float | None]:
        """Over the runs that finished. `t90_s` is the median of those that came that far."""
        t90, finished = self._known("t90_s"), len(self._known("effort_deg"))
        means = {name: self._known(name) for name in _MEANS}
        return {
            "reached_share": len(t90) / finished if finished else None,
            "t90_s": float(np.median(t90)) if len(t90) else None,
            **{name: float(known.mean()) if len(known) else None for name, known in means.items()},
        }

    def _known(self, name: str) -> NDArray[np.float64]:
        column = self.column(name)
        return column[np.isfinite(column)]
