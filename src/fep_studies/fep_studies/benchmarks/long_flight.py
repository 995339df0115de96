"""An ordinary long flight, logged at 10 Hz: identified, and replayed on the model that it gave."""

import math
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple

import numpy as np

from fep_analysis.identification.files import airframe_text, scenario_text
from fep_analysis.identification.identifying import Identification, identify
from fep_analysis.identification.limits import propose
from fep_core.model.airframe import Airframe
from fep_core.records import Controls, DeflectionCommand
from fep_core.scenario.definition import Scenario
from fep_logs.assembly import flight_from_records
from fep_logs.flight import Flight
from fep_logs.reading import read_flight
from fep_plant.plant import Plant
from fep_plant.vehicles import nominal_model
from fep_sim.replay.comparison import summarise
from fep_sim.replay.offline import replay
from fep_studies.benchmarks import fleet, identification, made_up_logs

AIRCRAFT = (("c172p", (100,), *fleet.FLEET[0][2:]), ("737", (280,), *fleet.FLEET[1][2:]))
_RATE_HZ, _LOG_HZ = 50, 10
# Each leg has its own weight and balance, and so its own trim.
_LOADINGS = [{"mass": mass, "cg_chord": mass / 8} for mass in (0.08, 0.0, -0.08)]
_ORDER_S = 90  # between new orders of speed, climb and bank
_DOUBLETS = np.array([0, 6, 12])  # [s] the leg's one manoeuvre, in its middle


class Outcome(NamedTuple):
    found: Identification
    true: Airframe
    replayed: dict[str, Any]


def _cruise(scenario: Scenario, model: Airframe) -> Iterator[tuple[Any, ...]]:
    """Under a plain autopilot: the nose holds the speed, and the throttle the climb."""
    assert model.roll
    assert model.thrust
    plant, generator = Plant(scenario, model), np.random.default_rng(scenario.seed)
    dynamics, weight = model.dynamics(model.airspeed_mps), model.mass_kg * 9.81
    per_g = (dynamics.trim(1.0)[1] - dynamics.trim(0.0)[1]) / dynamics.trimmed_load()[1]
    doublets = identification.doublets(model, scenario.duration_s / 2 + _DOUBLETS, 0.25)
    travel = math.radians(np.ptp(model.deflection_deg) / 2)
    trim, throttle = plant.sample()[0].delta, model.thrust.trim or 0.5
    wanted = orders = np.array([1.0, 0.0, 0.0])
    for step in range(scenario.last_step + 1):
        if step % (_ORDER_S * _RATE_HZ) == 0:
            way = 1 if step < scenario.last_step / 2 else -1
            bank = generator.choice([-0.5, 0, 0, 0.4])
            orders = np.array(
                [generator.uniform(0.85, 1.1), way * generator.uniform(0, 0.02), bank]
            )
        wanted = wanted + (orders - wanted) / (np.array([15, 8, 2]) * _RATE_HZ)
        truth, state, navigation = plant.sample()
        assert navigation
        climb = -navigation.v_down / truth.airspeed
        too_fast = truth.airspeed - wanted[0] * model.airspeed_mps
        steeper = wanted[1] + min(max(too_fast / 100, -0.1), 0.1) - climb
        pull = 1 / math.cos(truth.roll) - 1 + 0.03 * truth.airspeed * steeper
        trim += per_g * (1 + pull - truth.nz) * 0.3 / _RATE_HZ
        stick = np.interp(truth.time, doublets["time_s"], doublets["stick"])
        command = DeflectionCommand(truth.time, step, trim + per_g * pull - travel * float(stick))
        throttle += weight / model.thrust.full_n * (wanted[1] - climb) * 0.05 / _RATE_HZ
        throttle = min(max(throttle, 0.1), 1.0)
        aileron = 0.8 * (wanted[2] - truth.roll) / math.radians(model.roll.rate_dps)
        plant.receive_controls(Controls(truth.time, step, aileron, throttle))
        plant.receive(command)
        yield truth, state, command, navigation, plant.path_truth()
        plant.advance()


def _leg(aircraft: str, knots: float, keys: dict[str, Any]) -> Flight:
    keys = {"rate_hz": _RATE_HZ, "turbulence": 0.5, "roll": {"stick": 0}, **keys}
    scenario = identification.doublet_scenario(aircraft, knots * fleet.KNOT, keys)
    model = nominal_model(scenario)
    truth, state, safe, navigation, path = zip(*_cruise(scenario, model), strict=True)
    return flight_from_records(
        scenario, model, truth, state, safe=safe, navigation=navigation, path_truth=path
    )


def write_log(path: Path, aircraft: str, knots: float, duration_s: float) -> Airframe:
    """As ArduPlane would log it, with a pause between the legs. Returns the nominal model."""
    length, parts = round(duration_s / len(_LOADINGS)), []
    for number, loading in enumerate(_LOADINGS):
        leg = _leg(aircraft, knots, {"duration_s": length, "loading": loading, "seed": number})
        messages = identification.as_ardupilot(leg, _LOG_HZ)
        start = number * (length + 5)
        parts.append(
            {name: {**each, "time": each["time"] + start} for name, each in messages.items()}
        )
    joined = {
        name: {field: np.concatenate([part[name][field] for part in parts]) for field in fields}
        for name, fields in parts[0].items()
    }
    path.write_bytes(made_up_logs.dataflash(joined, {}))
    assert leg.model
    return leg.model


def identify_and_replay(log: Path, true: Airframe, limits: fleet.Extremes) -> Outcome:
    flight = read_flight(log, everything=True)
    found = identify(flight, true.deflection_deg, true.rate_dps)
    log.with_name("mine.yaml").write_text(airframe_text(found, log.name), "utf-8")
    scenario = log.with_name("mine_with_limits.yaml")
    scenario.write_text(scenario_text(found, propose(found, flight), "mine.yaml"), "utf-8")
    envelope = {"alpha_deg": limits.alpha, "nz_g": limits.nz, "pitch_deg": limits.pitch}
    return Outcome(
        found, true, summarise(replay(read_flight(log), {"envelope": envelope}, scenario))
    )


def long_flight(aircraft: str, knots: float, limits: fleet.Extremes, duration_s: float) -> Outcome:
    with TemporaryDirectory(prefix="fep-bench-") as folder:
        log = Path(folder, "flight.bin")
        return identify_and_replay(log, write_log(log, aircraft, knots, duration_s), limits)
