"""How badly a flight went, and what the protection cost it."""

import math
from enum import IntEnum
from functools import lru_cache

import numpy as np

from fep_analysis import Report, check
from fep_analysis.verdict import health
from fep_analysis.verdict.results import Episode, SignalResult
from fep_core.errors import FepError, ImpactError
from fep_core.scenario.definition import ModelError, Scenario
from fep_logs.airborne import without_the_ground
from fep_logs.flight import Flight
from fep_plant.vehicles import nominal_model
from fep_sim.simulation import Simulation

_PASSED_RANGE, _PASSED_FLOOR = 0.1, 0.25  # of a limit's range, and of the floor's height
_NOTICEABLE_ELEVATOR, _NOTICEABLE_LEVER = math.radians(1.0), 0.05
_TWINS_KEPT = 64  # by each worker


class Severity(IntEnum):
    NONE = 0
    LIMIT = 1
    STALL = 2
    IMPACT = 3


def fly_to_the_end(scenario: Scenario) -> tuple[Flight, str]:
    """The flight, and the impact that ended it if one did."""
    simulation = Simulation(scenario)
    try:
        return simulation.flight(), ""
    except ImpactError as impact:
        return simulation.flight_so_far(), str(impact)


def severity_of(scenario: Scenario, flight: Flight, report: Report) -> Severity:
    """Of a flight without an impact."""
    curve = nominal_model(scenario.model_copy(update={"model_error": ModelError()})).lift_curve
    flight = without_the_ground(flight)
    if curve and np.any(
        (flight.alpha > math.radians(curve.alpha_deg[-1])) & (flight.on_ground != 1)
    ):
        return Severity.STALL
    for name, signal in report.signals.items():
        ground = {"altitude": scenario.ground_m or 0.0, "height": 0.0}.get(name)
        for excursion in signal.excursions:
            allowed = _PASSED_RANGE * 2 * half_range(signal)
            if ground is not None and excursion.limit == signal.lower:
                allowed = _PASSED_FLOOR * (signal.lower - ground)
            if excursion.depth > allowed:
                return Severity.LIMIT
    return Severity.NONE


def unprotected_severity(scenario: Scenario) -> Severity:
    """Of the same flight, on the same seed, with `protection: none`."""
    protection = scenario.protection.model_copy(update={"type": "none"})
    return _severity_when_flown(scenario.model_copy(update={"protection": protection}))


@lru_cache(maxsize=_TWINS_KEPT)
def _severity_when_flown(scenario: Scenario) -> Severity:
    try:
        flight, impact = fly_to_the_end(scenario)
    except FepError as error:
        raise FepError(f"without protection: {error}") from None
    return Severity.IMPACT if impact else severity_of(scenario, flight, check(flight))


def half_range(signal: SignalResult) -> float:
    """Where one end is open, the size of the other stands in."""
    half = (signal.upper - signal.lower) / 2
    return half if math.isfinite(half) else max(min(abs(signal.lower), abs(signal.upper)), 1.0)


def changed_share(flight: Flight) -> float:
    """Of the time, in which a pilot would notice that a command was changed."""
    changed = np.abs(flight.delta_safe - flight.delta_desired) > _NOTICEABLE_ELEVATOR
    changed |= np.abs(flight.aileron - flight.aileron_desired) > _NOTICEABLE_LEVER
    changed |= np.abs(flight.throttle - flight.throttle_desired) > _NOTICEABLE_LEVER
    return float(changed.mean())


def false_alarms(scenario: Scenario, flight: Flight) -> tuple[Episode, ...]:
    """The stretches in which any sensor is named or disputed before one has failed."""
    sound_until = min((fault.start_s for fault in scenario.sensor_faults), default=math.inf)
    alarmed = ((flight.failed > 0) | (flight.disputed > 0)) & (flight.time < sound_until - 1e-9)
    return health.episodes(flight, {"alarm": alarmed})
