"""Identification from the log of an ordinary autopilot in ordinary weather, and from no log."""

import math
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple

import numpy as np

from fep_analysis.identification import rough
from fep_analysis.identification.identifying import Identification, identify
from fep_analysis.identification.limits import propose
from fep_controller.autopilot import Autopilot, Demand
from fep_core.errors import FepError
from fep_core.files.units import GRAVITY
from fep_core.files.yaml_io import dump_yaml
from fep_core.model.airframe import Airframe
from fep_core.model.atmosphere import SEA_LEVEL_DENSITY, calibrated_airspeed
from fep_core.records import Controls, DeflectionCommand
from fep_core.scenario.catalogue import find_scenario
from fep_core.scenario.definition import Scenario
from fep_core.scenario.loading import load_scenario
from fep_core.scenario.onboard import Onboard
from fep_core.scenario.piloting import Piloting
from fep_logs.assembly import flight_from_records
from fep_logs.flight import Flight
from fep_logs.kinematics import standard_density
from fep_plant.plant import Plant
from fep_plant.vehicles import nominal_model
from fep_sim.replay.rehearsal import rehearse, write_rehearsed
from fep_sim.simulation import simulate
from fep_studies.benchmarks import fleet
from fep_studies.benchmarks.identification import ACTUATOR, JUDGED, doublets, through_a_log

DRONES = {"x8": 18.0, "aerosonde": 25.0, "trainer": 14.0}  # with their airspeeds
# Each leg's duration, its height in seconds of flight, its share of the speed, and its bank.
_CIRCUIT = (
    (25, 0, 1, 0),
    (20, 1, 1.1, 25),
    (25, 1, 0.9, 0),
    (15, -0.5, 1.05, -20),
    (20, 0, 0.95, 25),
)
_SPANS = {"x8": 2.1, "aerosonde": 2.9, "trainer": 1.4}  # [m]
Rows = Iterator[tuple[str, ...]]


class Trial(NamedTuple):
    log: Flight
    true: Airframe
    found: Identification
    sensors: dict[str, float]


def under_the_autopilot(aircraft: str, airspeed: float, keys: dict[str, Any]) -> Flight:
    """Five minutes of circuits in wind and light turbulence, with an autopilot's sensors.

    Doublets of the elevator, and now and then of the aileron, are added to what it commands.
    """
    altitude = 100 if aircraft in DRONES else 1500
    cas = calibrated_airspeed(airspeed, float(standard_density(np.array(altitude))))
    legs = [
        {"duration_s": seconds, "altitude_m": altitude + airspeed * climb, "cas_mps": share * cas,
         "roll_deg": bank}
        for seconds, climb, share, bank in _CIRCUIT
    ]  # fmt: skip
    scenario = find_scenario(
        "x8_circuits",
        {
            "airframe": f"jsbsim:{aircraft}",
            "airspeed_mps": airspeed,
            "altitude_m": altitude,
            "controller.legs": legs,
            "duration_s": 300,
            "turbulence": "light",
            "protection": "none",
            "actuator": ACTUATOR,
            **keys,
        },
    )
    model = nominal_model(scenario)
    truth, state, safe, navigation, path = zip(*_steps(scenario, model), strict=True)
    return flight_from_records(
        scenario, model, truth, state, safe=safe, navigation=navigation, path_truth=path
    )


def _steps(scenario: Scenario, model: Airframe) -> Iterator[tuple[Any, ...]]:
    plant = Plant(scenario, model)
    autopilot = Autopilot(Onboard.of(scenario, model), Piloting.of(scenario, model))
    time, starts = np.arange(scenario.last_step + 1) / scenario.rate_hz, np.arange(3, 1e4, 8)
    pitching, rolling = (
        np.interp(time, table["time_s"], table["stick"]).tolist()
        for table in (
            doublets(model, np.delete(starts, np.s_[3::4])),
            doublets(model, starts[3::4]),
        )
    )
    travel = math.radians(np.ptp(model.deflection_deg) / 2)
    for step in range(len(time)):
        truth, state, navigation = plant.sample()
        assert navigation
        autopilot.navigate(navigation)
        delta, aileron, throttle = autopilot.step(state, Demand(math.nan, math.nan, math.nan))
        command = DeflectionCommand(truth.time, step, delta - travel * pitching[step])
        aileron += 0.3 * float(np.sign(rolling[step]))
        plant.receive_controls(Controls(truth.time, step, aileron, throttle))
        plant.receive(command)
        yield truth, state, command, navigation, plant.path_truth()
        plant.advance()


def trial(aircraft: str, airspeed: float, seed: int, duration_s: float = 300) -> Trial:
    """With a pitot that is up to 6% off, and a velocity that is up to 0.25 s late."""
    scale, delay = (
        np.random.default_rng([seed, *aircraft.encode()])
        .uniform((-0.06, 0.05), (0.06, 0.25))
        .tolist()
    )
    errors = {"grade": "autopilot", "airspeed_scale": scale, "navigation_delay_s": delay}
    flight = under_the_autopilot(
        aircraft, airspeed, {"seed": seed, "sensor_errors": errors, "duration_s": duration_s}
    )
    assert flight.model
    log = through_a_log(flight, 50)
    found = identify(log, flight.model.deflection_deg, flight.model.rate_dps)
    return Trial(log, flight.model, found, {"airspeed_scale": scale, "navigation_delay": delay})


def coverage(scale: float) -> Rows:
    """Five minutes each of the drones and the fleet: whether the stated deviations hold."""
    yield (
        "Aircraft",
        "Flights",
        "Refused",
        "Within two deviations",
        "Median deviation",
        "Median error",
    )
    groups = {
        "drones": [
            (name, speed, seed)
            for seed in range(math.ceil(6 * scale))
            for name, speed in DRONES.items()
        ],
        "fleet": [
            (name, knots[0] * fleet.KNOT, seed)
            for seed in range(math.ceil(2 * scale))
            for name, knots, *_ in fleet.FLEET
        ],
    }
    found: dict[str, list[list[tuple[float, float]]]] = {}
    for group, cases in groups.items():
        found[group] = [_errors(*case) for case in cases]
    for group, flights in (*found.items(), ("all", [x for each in found.values() for x in each])):
        errors, deviations = np.abs([pair for pairs in flights for pair in pairs]).T
        shares = (np.mean(errors < 2 * deviations), np.median(deviations), np.median(errors))
        yield group, str(len(flights)), str(flights.count([])), *(f"{x:.1%}" for x in shares)


def _errors(aircraft: str, airspeed: float, seed: int) -> list[tuple[float, float]]:
    """Each derivative's error and deviation, as shares of it. None, if the flight is refused."""
    try:
        _, true, found, _ = trial(aircraft, airspeed, seed)
    except FepError:
        return []
    dynamics = true.dynamics(found.airframe.airspeed_mps, found.airframe.density_kgm3)
    pairs = ((found.derivatives[name], getattr(dynamics, name)) for name in JUDGED)
    return [(truth / value - 1, deviation / value) for (value, deviation), truth in pairs]


def stall_of(true: Airframe) -> tuple[float, float]:
    """The α of the greatest lift in degrees, and the calibrated speed at which that is 1 g."""
    assert true.lift_curve
    lift = -0.5 * SEA_LEVEL_DENSITY * true.area_m2 * true.lift_curve.cz[-1]
    return true.lift_curve.alpha_deg[-1], math.sqrt(true.mass_kg * GRAVITY / lift)


def highest_alpha(scenario: Path, aircraft: str, keys: dict[str, Any]) -> float:
    """In degrees, with the scenario's filter on the real drone, and the stick held back."""
    real = {
        "airframe": f"jsbsim:{aircraft}",
        "model": str(scenario.with_name("mine.yaml")),
        "airspeed_mps": DRONES[aircraft],
    }
    real |= {"altitude_m": 500, "duration_s": 20, "rate_hz": 50, "sensor_errors": "autopilot"}
    return math.degrees(simulate(load_scenario(scenario, real | keys)).alpha.max())


def protection(_: float) -> Rows:
    """Each drone on the scenario that `fep identify` writes, and on that of a rough airframe."""
    yield (
        "Drone",
        "Model",
        "Acts on the flight",
        "Faults",
        "Stall",
        "Full stick, calm",
        "In light turbulence",
        "Unprotected",
    )
    for aircraft, speed in DRONES.items():
        log, true, found, _sensors = trial(aircraft, speed, 0)
        alpha, stall_speed = stall_of(true)
        outline = rough.Outline(true.mass_kg, _SPANS[aircraft], true.area_m2, speed, stall_speed)
        guessed = rough.rough_airframe(outline)
        for name, airframe in {"identified": found.airframe, "rough": guessed}.items():
            with TemporaryDirectory(prefix="fep-bench-") as folder:
                file, scenario = Path(folder, "mine.yaml"), Path(folder, "limits.yaml")
                file.write_text(dump_yaml(airframe.to_mapping()), "utf-8")
                if airframe is guessed:
                    scenario.write_text(rough.rough_scenario(guessed, outline, file.name), "utf-8")
                    tried = rehearse(log, scenario)
                else:
                    limits = propose(found, log, stall_speed)
                    tried = write_rehearsed(log, found, limits, file, scenario)[1]
                flights: list[dict[str, Any]] = [
                    {},
                    {"turbulence": "light"},
                    {"protection": "none"},
                ]
                peaks = [highest_alpha(scenario, aircraft, keys) for keys in flights]
            faults = ", ".join(tried.faults) or tried.error or "none"
            yield (
                aircraft,
                name,
                f"{tried.intervention_share:.1%}",
                faults,
                *(f"{x:.1f}°" for x in (alpha, *peaks)),
            )
