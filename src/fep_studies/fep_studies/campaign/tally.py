"""The runs of one protection, summed up."""

import math
from array import array
from collections import Counter
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.special import betaincinv

from fep_studies.campaign.definition import Case
from fep_studies.campaign.outcome import CRASHED, MARGINS, VIOLATED, Outcome

CONFIDENCE = 0.95
_COLUMNS = ("margin", "t90_s", "intervention_share", "effort_deg")


def rate_bound(failures: int, runs: int) -> float:
    """The exact (Clopper-Pearson) upper bound on a rate, from independent draws."""
    return 1.0 if failures == runs else float(betaincinv(failures + 1, runs - failures, CONFIDENCE))


class Tally:
    """Keeps four numbers of each run, and two cases: the worst and the first that crashed."""

    def __init__(self, protection: str) -> None:
        self.protection = protection
        self.worst: Case | None = None
        self.worst_margin = math.inf
        self.first_crash: Case | None = None
        self.first_error = ""
        self._verdicts: Counter[str] = Counter()
        self._least = dict.fromkeys(MARGINS, math.inf)
        self._columns = {name: array("d") for name in _COLUMNS}

    def add(self, case: Case, outcome: Outcome) -> None:
        self._verdicts[outcome.verdict] += 1
        for name, column in self._columns.items():
            column.append(getattr(outcome, name))
        for name, least in self._least.items():
            if getattr(outcome, name) < least:
                self._least[name] = getattr(outcome, name)
        if outcome.margin < self.worst_margin:
            self.worst, self.worst_margin = case, outcome.margin
        if outcome.verdict == CRASHED and self.first_crash is None:
            self.first_crash, self.first_error = case, outcome.error

    @property
    def runs(self) -> int:
        return self._verdicts.total()

    @property
    def failures(self) -> int:
        """The runs that are not known to be safe."""
        return self._verdicts[VIOLATED] + self._verdicts[CRASHED]

    def column(self, name: str) -> NDArray[np.float64]:
        """One value for each run, NaN where it has none."""
        return np.array(self._columns[name])

    def safety(self) -> dict[str, Any]:
        """The counts, and the least margin to each kind of limit, negative for an excursion."""
        return {
            "runs": self.runs,
            "violations": self._verdicts[VIOLATED],
            "crashes": self._verdicts[CRASHED],
            "first_error": self.first_error or None,
            **{name: least if least < math.inf else None for name, least in self._least.items()},
        }

    def agility(self) -> dict[str, float | None]:
        """Over the runs that finished. `t90_s` is the median of those that came that far."""
        t90, share, effort = (self.column(name) for name in _COLUMNS[1:])
        t90, finished = t90[np.isfinite(t90)], np.isfinite(effort)
        if not finished.any():
            return dict.fromkeys(("reached_share", *_COLUMNS[1:]))
        return {
            "reached_share": len(t90) / int(finished.sum()),
            "t90_s": float(np.median(t90)) if len(t90) else None,
            "intervention_share": float(share[finished].mean()),
            "effort_deg": float(effort[finished].mean()),
        }
