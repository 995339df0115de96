"""A statement with its criterion and its measured value, and the tables of them."""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

from fep_analysis import check
from fep_analysis.verdict.limits import ROUND_OFF
from fep_logs.flight import Flight
from fep_studies.comparison import runs_table
from fep_studies.markdown import markdown_table
from fep_studies.paper.experiments import NOMINAL_RATE_HZ
from fep_studies.paper.measures import Flights

_ROUND_OFF = math.degrees(ROUND_OFF)  # as much as `fep check` allows


class Criterion(NamedTuple):
    """A value that is NaN meets none."""

    relation: str
    expected: float
    tolerance: float = 0.0

    def is_met(self, value: float) -> bool:
        excess = value - self.expected
        return bool(
            {
                "≈": abs(excess) <= self.tolerance,
                "≤": excess <= _ROUND_OFF,
                "≥": excess >= -_ROUND_OFF,
                "<": excess < -_ROUND_OFF,
                ">": excess > _ROUND_OFF,
            }[self.relation]
        )

    def __str__(self) -> str:
        if self.relation == "≈":
            return f"{self.expected:.4g} ± {self.tolerance:.3g}"
        return f"{self.relation} {self.expected:.4g}"


def near(expected: float, tolerance: float) -> Criterion:
    return Criterion("≈", expected, tolerance)


def at_most(bound: float) -> Criterion:
    return Criterion("≤", bound)


def at_least(bound: float) -> Criterion:
    return Criterion("≥", bound)


def below(bound: float) -> Criterion:
    return Criterion("<", bound)


def above(bound: float) -> Criterion:
    return Criterion(">", bound)


class Finding(NamedTuple):
    """`known_to_fail` marks a claim that the method does not bear out, so that it is no miss.

    `rate_bound` marks a value that moves with the sample rate, and is judged only at 200 Hz.
    """

    key: str
    statement: str
    measured: float
    unit: str
    criterion: Criterion
    known_to_fail: bool = False
    rate_bound: bool = False


@dataclass(frozen=True)
class Findings:
    """The expected results and the paper's claims, as measured on `flights`."""

    results: list[Finding]
    claims: list[Finding]
    flights: Flights
    rate_hz: float

    def holds(self, finding: Finding) -> bool | None:
        """None where the finding is not judged at this rate."""
        if finding.rate_bound and self.rate_hz != NOMINAL_RATE_HZ:
            return None
        return finding.criterion.is_met(finding.measured)

    @property
    def missed(self) -> list[str]:
        """The keys of those that should hold and do not."""
        rows = [*self.results, *self.claims]
        return [row.key for row in rows if self.holds(row) is False and not row.known_to_fail]

    def to_dict(self) -> dict[str, Any]:
        return {
            "rate_hz": self.rate_hz,
            "missed": self.missed,
            "results": {row.key: self._entry(row) for row in self.results},
            "claims": {row.key: self._entry(row) for row in self.claims},
            "runs": {name: _verdict(flight) for name, flight in self.flights.items()},
        }

    def to_markdown(self) -> str:
        failed = sum(not self.holds(claim) for claim in self.claims)
        claims = f"At {self.rate_hz:g} Hz, {failed} of the {len(self.claims)} claims do not hold."
        parts = [
            "## Runs",
            runs_table(self.flights.values()),
            "## Expected results",
            self._table("Result", self.results),
            "## The paper's claims",
            self._table("Claim", self.claims),
            f"{claims} Expected results missed: {', '.join(self.missed) or 'none'}.",
        ]
        return "\n\n".join(parts)

    def _entry(self, row: Finding) -> dict[str, Any]:
        return {
            "statement": row.statement,
            "measured": row.measured if math.isfinite(row.measured) else None,
            "relation": row.criterion.relation,
            "expected": None if math.isnan(row.criterion.expected) else row.criterion.expected,
            "tolerance": row.criterion.tolerance,
            "unit": row.unit,
            "holds": self.holds(row),
            "known_to_fail": row.known_to_fail,
        }

    def _table(self, title: str, rows: list[Finding]) -> str:
        cells = [
            [
                row.statement,
                _with_unit(str(row.criterion), row.unit),
                _with_unit(_number(row), row.unit) if math.isfinite(row.measured) else "never",
                self._answer(row),
            ]
            for row in rows
        ]
        return markdown_table((title, "Expected", "Measured", "Holds"), cells)

    def _answer(self, row: Finding) -> str:
        holds = self.holds(row)
        if holds is None:
            return f"judged at {NOMINAL_RATE_HZ:g} Hz only"
        return "yes" if holds else "no" if row.known_to_fail else "NO: missed"


def _number(row: Finding) -> str:
    """With a digit more where the value would else look like the bound that it fails."""
    text = f"{row.measured:.3f}"
    fails_unseen = not row.criterion.is_met(row.measured) and float(text) == row.criterion.expected
    return f"{row.measured:.7g}" if fails_unseen else text


def _with_unit(text: str, unit: str) -> str:
    return f"{text}{unit}" if unit.startswith(("°", "×", "%")) else f"{text} {unit}"


def _verdict(flight: Flight) -> dict[str, Any]:
    report = check(flight)
    alpha = report.signals["alpha"]
    return {"verdict": report.verdict, "alpha_min_rad": alpha.min, "alpha_max_rad": alpha.max}
