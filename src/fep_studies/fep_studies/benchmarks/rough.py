"""The Cessna and the 737 in rough air, and with poor or failed sensors."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from fep_analysis.metrics import rms_rate
from fep_core.records import Cause
from fep_core.scenario.catalogue import find_scenario
from fep_core.scenario.definition import Scenario
from fep_logs.flight import Flight
from fep_sim.simulation import Simulation, simulate
from fep_studies.benchmarks import fleet
from fep_studies.benchmarks.fleet import Extremes

Keys = dict[str, Any]

NO_VANE = {"sensors.absent": ["alpha", "delta"]}
_LAGGING_VANE = {"sensors.alpha_lag_s": 0.15}
_MODERATE = {"turbulence": "moderate"}
POOR_SENSORS: dict[str, Keys] = {
    "no vane or surface sensor": NO_VANE,
    "the same, moderate turbulence": NO_VANE | _MODERATE,
    "vane lags 150 ms": _LAGGING_VANE,
    "the same, in moderate turbulence": _LAGGING_VANE | _MODERATE,
}
_FAULT_SIZES = {"alpha": 10, "airspeed": 25, "nz": 1}
NOISE = {
    "alpha_deg": 0.1,
    "q_dps": 0.2,
    "nz_g": 0.02,
    "airspeed_mps": 0.3,
    "pitch_deg": 0.1,
    "roll_deg": 0.1,
    "delta_deg": 0.05,
    "altitude_m": 0.5,
    "velocity_mps": 0.1,
}
_MANOEUVRE_S = 40
_ALARMS = {cause for cause in Cause if cause.name.startswith("SENSOR_")}


class Outcome(NamedTuple):
    """Of some flights under full back stick and full reversals. Angles are in degrees."""

    flights: int
    outside: int
    least_use: float
    """Of the range from trim to the limit of α or nz that a held pull comes nearest to."""
    alpha_error: float
    """RMS."""


class Activity(NamedTuple):
    """With the stick held back, once the aircraft has reached its limits. In degrees."""

    greatest_rms_rate: float
    mean_alpha: float


def use(limits: Extremes, flight: Flight) -> float:
    signals = (np.degrees(flight.alpha), limits.alpha[1]), (flight.nz, limits.nz[1])
    return max(float((x.max() - x[0]) / (limit - x[0])) for x, limit in signals)


def outcome(variants: list[Keys]) -> Outcome:
    """Each variant, flown by both aircraft at both of their speeds."""
    outside, uses, errors = [], [], []
    for aircraft, knots, limits in fleet.conditions(fleet.REFERENCE_AIRCRAFT):
        for keys in variants:
            flights = fleet.fly(aircraft, knots, limits, keys)
            outside += [bool(fleet.passed_limits(limits, fleet.extremes(f))) for f in flights]
            errors += [np.nanmean(np.degrees(f.alpha_estimate - f.alpha) ** 2) for f in flights]
            uses.append(use(limits, flights[0]))
    return Outcome(len(outside), sum(outside), min(uses), float(np.sqrt(np.mean(errors))))


def seeded(keys: Keys, seeds: int) -> list[Keys]:
    return [{**keys, "seed": seed} for seed in range(seeds if "turbulence" in keys else 1)]


def failures(signal: str) -> list[Keys]:
    """Each kind of fault with each sign, two seconds into the flight."""
    size = _FAULT_SIZES[signal]
    kinds = [("freeze", 0.0), ("lost", 0.0), ("stuck", 0.0)]
    kinds += [("offset", sign * size) for sign in (1, -1)]
    kinds += [("drift", sign * size / 5) for sign in (1, -1)]
    return [
        {"sensor_faults": [{"type": kind, "signal": signal, "size": value, "start_s": 2}]}
        for kind, value in kinds
    ]


def activity(name: str, airspeed_mps: float, keys: Keys, seeds: int) -> Activity:
    keys = {"airspeed_mps": airspeed_mps, "altitude_m": 3000, "duration_s": 30, **keys}
    rates, alphas = [], []
    for variant in seeded(keys, seeds):
        flight = simulate(find_scenario(name, variant))
        settled = flight.time > 5
        rates.append(rms_rate(Flight(name, flight.time[settled], delta=flight.delta[settled])))
        alphas.append(flight.alpha[settled].mean())
    return Activity(float(np.degrees(max(rates))), float(np.degrees(np.mean(alphas))))


def _manoeuvres(seed: int) -> Scenario:
    """Random stick with sound but noisy sensors. Every fifth flight stalls, disengaged."""
    random = np.random.default_rng(seed)
    name, speeds = (("c172p_pull", (42, 56)), ("737_pull", (140, 175)))[seed % 2]
    times = np.cumsum(random.uniform(0.1, 4, 40))
    stick = random.choice([-1, 0, 1, 1], 40) * random.uniform(0, 1, 40)
    keys: Keys = {
        "seed": seed,
        "duration_s": _MANOEUVRE_S,
        "altitude_m": 4000,
        "airspeed_mps": random.uniform(*speeds),
        "noise": NOISE,
        "turbulence": str(random.choice(["none", "light", "moderate", "moderate"])),
        "flaps": {"share": float(random.choice([0, 0.35, 1])), "start_s": random.uniform(0, 20)},
        "loading": {"mass": float(random.choice([-0.15, 0, 0.15]))},
        "sensors.absent": [[], ["navigation"]][random.integers(2)],
    }
    if seed % 5 == 0:
        times, stick = np.array([0.0, 15.0]), np.array([0.1, 1.0])
        keys["disengage"] = {"start_s": 0, "duration_s": 30}
    keys["reference"] = {"type": "table", "time_s": times.tolist(), "stick": stick.tolist()}
    return find_scenario(name, keys)


def false_alarms(hours: float) -> Iterator[bool]:
    """For each flight, whether a sensor was ever named or disputed, or a limit given up."""
    for seed in range(round(hours * 3600 / _MANOEUVRE_S)):
        yield any(step.filter_status.cause in _ALARMS for step in Simulation(_manoeuvres(seed)))
