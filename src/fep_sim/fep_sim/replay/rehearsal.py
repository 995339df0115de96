"""A new scenario, tried on the flight that it was made from."""

from collections import Counter
from collections.abc import Collection, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from fep_analysis.identification.files import scenario_text
from fep_analysis.identification.identifying import Identification
from fep_analysis.identification.limits import Limit, widened
from fep_analysis.metrics import intervenes
from fep_analysis.verdict import health
from fep_core.errors import FepError
from fep_core.files.text import write_new
from fep_core.records import Cause
from fep_logs.airborne import within
from fep_logs.flight import Flight, Span
from fep_sim.replay.offline import replay

_MOST_S = 300.0
_LAUNCH_S = 3.0  # a replayed filter starts at the take-off, and takes it for an upset
_MOST_WIDENINGS = 2
_QUIET = 0.01  # of the time


class Rehearsal(NamedTuple):
    """`causes` are those of the interventions, the most frequent first."""

    intervention_share: float
    causes: list[str]
    faults: list[str]
    error: str = ""

    @property
    def is_quiet(self) -> bool:
        return not (self.acts_often or self.faults or self.error)

    @property
    def acts_often(self) -> bool:
        return self.intervention_share > _QUIET

    def describe(self) -> str:
        if self.error:
            return f"It cannot be replayed on this flight: {self.error}"
        why = f" ({', '.join(self.causes)})" if self.causes else ""
        doubts = f"reports {', '.join(self.faults)}" if self.faults else "doubts no sensor"
        share = f"{self.intervention_share:.1%}"
        return f"On this flight its filter acts {share} of the time{why}, and {doubts}."


def write_rehearsed(
    flight: Flight,
    found: Identification,
    limits: dict[str, Limit],
    airframe: Path,
    scenario: Path,
    mapped: Collection[str] = (),
) -> tuple[dict[str, Limit], Rehearsal]:
    """Write a new scenario, and widen its guesses if the filter does not leave the flight alone."""
    write_new(scenario, scenario_text(found, limits, airframe.name))
    tried = rehearse(flight, scenario, mapped, found.others)
    for _ in range(_MOST_WIDENINGS):
        wider = widened(limits, tried.causes)
        if not tried.acts_often or wider == limits:
            break
        scenario.write_text(scenario_text(found, wider, airframe.name), "utf-8")
        limits, tried = wider, rehearse(flight, scenario, mapped, found.others)
    return limits, tried


def rehearse(
    flight: Flight, scenario: Path, mapped: Collection[str] = (), others: Sequence[Span] = ()
) -> Rehearsal:
    """Of a long log, five minutes from all over it are replayed. In `others` it may act."""
    try:
        found = replay(flight, None, scenario, mapped=mapped, most_s=_MOST_S)
    except FepError as error:
        return Rehearsal(0.0, [], [], str(error))
    starts = found.time[np.diff(found.time, prepend=-np.inf) > 1.0]
    since_start = found.time - starts[np.searchsorted(starts, found.time, "right") - 1]
    acts = intervenes(found.mode) & (since_start > _LAUNCH_S) & ~within(found.time, [*others])
    causes = Counter(found.cause[acts].astype(int).tolist()).most_common(3)
    faults = [name for name, rows in health.faulted(found.seen).items() if np.any(rows)]
    return Rehearsal(float(acts.mean()), [Cause(cause).name.lower() for cause, _ in causes], faults)
