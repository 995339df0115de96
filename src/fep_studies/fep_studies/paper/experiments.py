"""The runs. Each is a bundled scenario with a few keys set, and is named SCENARIO-VARIANT."""

from typing import Any

from fep_core.scenario.catalogue import SCENARIOS, find_scenario
from fep_core.scenario.definition import Scenario
from fep_core.scenario.settings import PROTECTIONS

NOMINAL_RATE_HZ = 200.0
GAMMAS = ((1, 1), (2, 1), (2, 3), (3, 5))
COMPARED = ("rc", "mbcf", "cbf", "cbf_clf", "backup")
COMPARISONS = ("step", "disturbance", "model_error")

_CONSERVATIVE = {"controller.gains": "conservative"}


def _protections(*names: str) -> dict[str, dict[str, Any]]:
    return {name: {"protection.type": name} for name in names}


def _gammas(first: int, second: int) -> dict[str, Any]:
    return {"protection.gamma1": first, "protection.gamma2": second}


_COMPARISON = {
    "rc_conservative": {"protection.type": "rc", **_CONSERVATIVE},
    **_protections(*COMPARED),
}
EXPERIMENTS: dict[str, dict[str, dict[str, Any]]] = {
    "gains": {"conservative": {**_CONSERVATIVE, "duration_s": 30}, "aggressive": {}},
    "tuning": {
        **{f"{first}_{second}": _gammas(first, second) for first, second in GAMMAS},
        "3_5_at_1khz": {**_gammas(3, 5), "rate_hz": 1000, "duration_s": 5},
    },
    "step": {**_COMPARISON, "cbf_conservative": _CONSERVATIVE},
    "safe_step": _protections("none", "mbcf", "cbf", "backup"),
    "disturbance": _COMPARISON,
    "model_error": _COMPARISON,
    "windup": {
        "unprotected": {"controller.anti_windup": False},
        "protected": {},
        "no_integrator": {"controller.k_i": 0},
    },
    "sweep": {
        **_protections("cbf", "mbcf", "backup"),
        "cbf_constant_limits": {"protection.limit_rate": False},
    },
}
"""For each bundled scenario, its variants and the keys that each sets."""


def scenarios(rate_hz: float) -> dict[str, Scenario]:
    """Each protection that a plug-in has made known joins the comparisons."""
    plugins = _protections(*PROTECTIONS.classes)
    return {
        f"{name}-{variant}": find_scenario(SCENARIOS / f"{name}.yaml", {"rate_hz": rate_hz, **keys})
        for name, variants in EXPERIMENTS.items()
        for variant, keys in (variants | plugins if name in COMPARISONS else variants).items()
    }
