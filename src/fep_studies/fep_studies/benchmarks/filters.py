"""The time that one step of each filter takes, with its barrier active."""

import importlib.util
import math
from collections.abc import Callable
from time import perf_counter_ns
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from fep_analysis.metrics import intervenes
from fep_core.records import PlantState
from fep_core.scenario.catalogue import find_scenario
from fep_core.scenario.onboard import Onboard
from fep_safety_filter import SafetyFilter
from fep_sim.simulation import Simulation

BACKUP = "backup"
CLOSED_FORM = "cbf, closed form"
PEERS = PEER, FASTEST_PEER = "cbfpy", "cbfpy, fastest solver"

_PROTECTIONS = {
    "cbf, OSQP": {"type": "cbf"},
    CLOSED_FORM: {"type": "cbf", "solver": "closed_form"},
    "cbf_clf, OSQP": {"type": "cbf_clf"},
    BACKUP: {"type": "backup"},
}
# Pulls into each limit in turn, so that both the braking and the holding are timed.
_FLIGHT = {"duration_s": 2, "reference": {"type": "square", "alpha_deg": 15, "frequency_hz": 1}}

Stepper = Callable[[PlantState, float], object]


class StepTime(NamedTuple):
    median_us: float
    p99_us: float
    worst_us: float
    """Of the step that is slowest at its quickest, so that the machine's stalls do not count."""

    @classmethod
    def of(cls, nanoseconds: ArrayLike) -> "StepTime":
        """From a row of the same steps for each round."""
        spans = np.asarray(nanoseconds) / 1000
        usual, p99 = np.percentile(spans, [50, 99]).tolist()
        return cls(usual, p99, float(spans.min(axis=0).max()))


class _Trial:
    """A recorded flight, played into fresh filters."""

    def __init__(self, protection: dict[str, str]) -> None:
        simulation = Simulation(find_scenario("step", {**_FLIGHT, "protection": protection}))
        self.onboard = Onboard.of(simulation.scenario, simulation.model)
        self._inputs = [
            (step.state, step.desired.delta, intervenes(step.filter_status.mode))
            for step in simulation
            if step.state and step.desired
        ]

    def time(self, step: Stepper) -> list[int]:
        """Nanoseconds, for each step on which the barrier acted."""
        spans = []
        for state, desired, is_active in self._inputs:
            started = perf_counter_ns()
            step(state, desired)
            span = perf_counter_ns() - started
            if is_active:
                spans.append(span)
        return spans


def fastest_peer() -> Callable[[int], float]:
    """Gives the median µs of cbfpy's fastest step over some rounds, or NaN without cbfpy."""
    if not importlib.util.find_spec("cbfpy"):
        return lambda _: math.nan
    from fep_studies.benchmarks.cbfpy_peer import cbfpy_step

    trial = _Trial(_PROTECTIONS[CLOSED_FORM])
    step = cbfpy_step(trial.onboard, fastest=True)
    return lambda rounds: StepTime.of([trial.time(step) for _ in range(rounds)]).median_us


def time_filters(rounds: int = 25) -> dict[str, StepTime]:
    """The whole public `step` of each filter, and cbfpy's if it is installed."""
    trials = {name: _Trial(protection) for name, protection in _PROTECTIONS.items()}
    peers = {}
    if importlib.util.find_spec("cbfpy"):
        from fep_studies.benchmarks.cbfpy_peer import cbfpy_step

        onboard = trials[CLOSED_FORM].onboard
        peers = {name: cbfpy_step(onboard, fastest=name == FASTEST_PEER) for name in PEERS}
    spans: dict[str, list[list[int]]] = {}
    for _ in range(rounds):  # in turns, so that a change of the machine's pace hits all alike
        for name, trial in trials.items():
            spans.setdefault(name, []).append(trial.time(SafetyFilter(trial.onboard).step))
        for name, peer in peers.items():
            spans.setdefault(name, []).append(trials[CLOSED_FORM].time(peer))
    return {name: StepTime.of(ns) for name, ns in spans.items()}
