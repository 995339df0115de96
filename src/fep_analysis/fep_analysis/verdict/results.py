"""What a check found. Values are in SI units, and times on the recording's own clock."""

import json
import math
from dataclasses import asdict, dataclass, field
from typing import Any, Literal


@dataclass(frozen=True)
class Excursion:
    """Samples in a row beyond one limit. It lasts until the next sample that is not."""

    start: float
    end: float
    duration: float
    samples: int
    limit: float
    depth: float
    peak_time: float


@dataclass(frozen=True)
class SignalResult:
    """One signal against its limits.

    `lower` and `upper` are those at the least margin, and `nearest_limit` is the nearer of them.
    """

    unit: str
    samples: int
    samples_inside: int
    samples_outside: int
    samples_not_finite: int
    first_not_finite: float | None
    min: float
    max: float
    lower: float
    upper: float
    least_margin: float
    least_margin_time: float
    excursions: tuple[Excursion, ...]
    nearest_limit: float = math.nan

    @property
    def verdict(self) -> Literal["inside", "violated"]:
        """Of the samples that are finite."""
        return "violated" if self.samples_outside else "inside"


@dataclass(frozen=True)
class Gap:
    """A stretch without samples. `steps` counts the lost ones, where steps are numbered.

    `signals` names those with a rate of their own that lack the samples, and is empty for all.
    """

    start: float
    duration: float
    steps: int | None = None
    signals: tuple[str, ...] = ()


@dataclass(frozen=True)
class Episode:
    """Steps in a row with one fault or state, as the filter or the plant reported it."""

    name: str
    start: float
    duration: float
    samples: int


@dataclass(frozen=True)
class Report:
    """The answer to "did this flight stay inside, and why not?".

    `verdict` speaks of the samples that exist, and `complete` says whether any are lacking.
    Only a flight that is inside and complete has `passed`.
    """

    name: str
    samples: int
    start: float
    duration: float
    time_unit: Literal["s", "row"]
    signals: dict[str, SignalResult]
    intervention_share: float
    gaps: tuple[Gap, ...]
    faults: tuple[Episode, ...]
    cut_short: str
    notes: tuple[str, ...]
    given_up: tuple[Episode, ...] = ()
    disengaged: tuple[Episode, ...] = ()
    rms_rate: float = math.nan
    rate_limited_share: float = math.nan
    missing: tuple[str, ...] = ()
    undecodable: dict[str, int] = field(default_factory=dict)
    estimated: tuple[str, ...] = ()
    left_out: tuple[tuple[float, float], ...] = ()
    interventions: tuple[Episode, ...] = ()

    @property
    def verdict(self) -> Literal["inside", "violated"]:
        """`violated` if any sample of any signal is beyond its limit."""
        return "violated" if any(s.samples_outside for s in self.signals.values()) else "inside"

    @property
    def complete(self) -> bool:
        """Whether the recording is whole: not cut short, no sample lost, and all of them finite."""
        not_finite = any(signal.samples_not_finite for signal in self.signals.values())
        return not (self.cut_short or self.gaps or self.missing or not_finite)

    @property
    def passed(self) -> bool:
        """Whether the whole flight is known to have stayed inside."""
        return self.verdict == "inside" and self.complete

    def to_dict(self) -> dict[str, Any]:
        """Plain values, with None for what is unknown or unlimited."""
        outcome = {"verdict": self.verdict, "complete": self.complete, "passed": self.passed}
        plain: dict[str, Any] = _plain({**outcome, **asdict(self)})
        plain["cut_short"] = self.cut_short or None
        for name, signal in self.signals.items():
            plain["signals"][name] = {"verdict": signal.verdict, **plain["signals"][name]}
        return plain

    def to_json(self) -> str:
        """What `fep check --json` prints."""
        return json.dumps(self.to_dict(), indent=2, allow_nan=False)


def _plain(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _plain(inner) for key, inner in value.items()}
    if isinstance(value, tuple):
        return [_plain(inner) for inner in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
