"""Where the backup filter's guarantee ends: the least of each insult that breaks it."""

from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np

from fep_analysis import check
from fep_core.errors import FepError
from fep_core.scenario.catalogue import find_scenario
from fep_sim.simulation import simulate

_REFERENCES = (
    {"alpha_deg": 15},
    {"alpha_deg": -15},
    *({"type": "square", "alpha_deg": 15, "frequency_hz": hz} for hz in (1, 2.5, 4)),
)
_RUNGS, _HALVINGS = 20, 6

Keys = Callable[[float], dict[str, Any]]


class BreakingPoint(NamedTuple):
    insult: str
    least: float | None
    """None if nothing up to `tried` broke it."""
    tried: float


def _disturbance(key: str, start_s: float) -> Keys:
    return lambda size: {"disturbance": {key: size, "start_s": start_s}}


def _error(key: str) -> Keys:
    return lambda percent: {"model_error": {key: percent / 100}}


def _dropout(size: float) -> dict[str, Any]:
    fault = {"type": "dropout", "topic": "plant/state", "start_s": 0.05, "duration_s": size / 1000}
    return {"faults": [fault]}


_INSULTS: tuple[tuple[str, Keys, float], ...] = (
    ("α' disturbance from the start, °/s", _disturbance("alpha_dot_dps", 0), 400),
    ("q' disturbance from the start, °/s²", _disturbance("q_dot_dps2", 0), 10_000),
    ("α' disturbance that sets in at the limit, °/s", _disturbance("alpha_dot_dps", 0.8), 20),
    ("q' disturbance that sets in at the limit, °/s²", _disturbance("q_dot_dps2", 0.8), 1000),
    *(
        (f"{name} error, %", _error(key), most)
        for name, key in (("C_mα", "cm_alpha"), ("C_mδ", "cm_delta"), ("C_Zα", "cz_alpha"))
        for most in (-300 if key == "cm_alpha" else -99, 500)
    ),
    ("state dropout during the pull, ms", _dropout, 1000),
)


def _breaks(keys: dict[str, Any]) -> bool:
    for reference in _REFERENCES:
        scenario = {"protection": "backup", "duration_s": 1.5, "reference": reference, **keys}
        try:
            if check(simulate(find_scenario("step", scenario))).verdict != "inside":
                return True
        except FepError:  # it diverged
            return True
    return False


def breaking_points() -> Iterator[BreakingPoint]:
    """At 914 m/s with ±10° limits, over steps and square waves: a ladder, then bisection."""
    for insult, keys, most in _INSULTS:
        held, broke = 0.0, None
        for size in np.linspace(0, most, _RUNGS + 1)[1:].tolist():
            if _breaks(keys(size)):
                broke = size
                break
            held = size
        for _ in range(_HALVINGS):
            if broke is not None:
                middle = (held + broke) / 2
                held, broke = (held, middle) if _breaks(keys(middle)) else (middle, broke)
        yield BreakingPoint(insult, broke, most)
