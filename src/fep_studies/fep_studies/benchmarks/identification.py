"""JSBSim's aircraft identified from a test flight, and then protected on that model alone."""

import math
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple

import numpy as np

from fep_analysis.identification.identifying import Identification, identify
from fep_core import topics
from fep_core.files.units import GRAVITY
from fep_core.model.airframe import Airframe
from fep_core.scenario.catalogue import find_scenario
from fep_core.scenario.definition import Scenario
from fep_logs.flight import Flight
from fep_logs.reading import read_flight
from fep_plant.vehicles import nominal_model
from fep_sim.simulation import simulate
from fep_studies.benchmarks import fleet, made_up_logs, rough

JUDGED = ("z_alpha", "m_alpha", "m_q", "m_delta")
ACTUATOR = {"time_constant_s": 0.05, "delay_s": 0.02}
_RATE_HZ = 100
_WIND = (8.0, -5.0)  # [m/s] to the north and the east


class Trial(NamedTuple):
    """`errors` are shares of the true derivatives, and `surprise` the largest in deviations."""

    errors: list[float]
    surprise: float
    outside: list[str]
    use: float
    use_with_the_true_model: float


class Case(NamedTuple):
    """A poor log has 25 Hz, no vane and a normalised command, and its aircraft no such sensors."""

    is_poor: bool
    turbulence: float | str


CASES = {
    "all sensors": Case(False, 0.0),
    "poor log, wind and gusts": Case(True, 0.5),
    "poor log, light turbulence": Case(True, "light"),
}
AIRCRAFT = ("c172p", "c182", "c310", "J3Cub", "737", "B747")


def doublets(model: Airframe, starts: Any, load: float = 0.5) -> dict[str, Any]:
    """A table of the stick: doublets near the short period's pace, of about ±`load` g."""
    dynamics = model.dynamics(model.airspeed_mps)
    per_g = abs(dynamics.trim(1.0)[1] - dynamics.trim(0.0)[1]) / dynamics.trimmed_load()[1]
    size = min(load * per_g / math.radians(np.ptp(model.deflection_deg) / 2), 0.25)
    times, sticks = [], []
    for number, start in enumerate(starts):
        half = float(np.clip(2.3 / dynamics.frequency(), 0.4, 1.4)) * (0.7, 1.0, 1.4)[number % 3]
        times += [start + half * edge + ramp for edge in range(3) for ramp in (0, 0.1)]
        sticks += [size * (-1) ** number * way for way in (0, 1, 1, -1, -1, 0)]
    return {"type": "table", "time_s": times, "stick": sticks}


def doublet_scenario(aircraft: str, airspeed: float, keys: dict[str, Any]) -> Scenario:
    """A minute of doublets without protection, with noisy sensors and a real servo."""
    keys = {
        "airframe": f"jsbsim:{aircraft}",
        "airspeed_mps": airspeed,
        "duration_s": 60,
        "rate_hz": _RATE_HZ,
        "protection": "none",
        "actuator": ACTUATOR,
        "noise": rough.NOISE,
        **keys,
    }
    model = nominal_model(find_scenario("c172p_pull", keys))
    stick = doublets(model, np.arange(2, keys["duration_s"] - 4, 6))
    return find_scenario("c172p_pull", {"reference": stick, **keys})


def as_ardupilot(flight: Flight, rate_hz: float) -> made_up_logs.Messages:
    """What ArduPlane would have logged in a steady wind: no vane, and only the command."""
    assert flight.scenario
    assert flight.model
    rows = slice(None, None, round(flight.scenario.rate_hz / rate_hz))
    state, navigation, path = (
        {field: column[rows] for field, column in flight.messages(topic).items()}
        for topic in (topics.STATE, topics.NAVIGATION, topics.PATH_TRUTH)
    )
    lower, upper = np.radians(flight.model.deflection_deg)
    elevator = np.interp(flight.delta_safe[rows], (lower, 0, upper), (4500, 0, -4500))
    ratio = np.sqrt(1.225 / state["density"])
    messages = {
        "IMU": {
            "GyrX": navigation["p"], "GyrY": state["q"], "GyrZ": navigation["r"],
            "AccX": GRAVITY * navigation["nx"], "AccY": GRAVITY * navigation["ny"],
            "AccZ": -GRAVITY * state["nz"],
        },
        "ATT": {
            "Roll": np.degrees(state["roll"]), "Pitch": np.degrees(state["pitch"]),
            "Yaw": np.degrees(navigation["heading"]) % 360,
        },
        "CTUN": {"As": state["airspeed"] / ratio, "E2T": ratio},
        "XKF1": {
            "VN": navigation["v_north"] + _WIND[0], "VE": navigation["v_east"] + _WIND[1],
            "VD": navigation["v_down"],
        },
        "POS": {"Alt": navigation["altitude"]},
        "AETR": {"Ail": 4500 * path["aileron"], "Elev": elevator, "Thr": 100 * path["throttle"]},
    }  # fmt: skip
    return {name: {"time": state["time"] + 1, **fields} for name, fields in messages.items()}


def through_a_log(flight: Flight, rate_hz: float) -> Flight:
    with TemporaryDirectory(prefix="fep-bench-") as folder:
        path = Path(folder, "flight.bin")
        path.write_bytes(made_up_logs.dataflash(as_ardupilot(flight, rate_hz), {}))
        return read_flight(path, everything=True)


def errors_of(found: Identification, true: Airframe) -> tuple[list[float], float]:
    """Against the model of `fep airframe`, at the same airspeed and density."""
    dynamics = true.dynamics(found.airframe.airspeed_mps, found.airframe.density_kgm3)
    pairs = [(found.derivatives[name], getattr(dynamics, name)) for name in JUDGED]
    errors = [value / truth - 1 for (value, _), truth in pairs]
    return errors, max(abs(value - truth) / deviation for (value, deviation), truth in pairs)


def trial(aircraft: str, knots: float, limits: fleet.Extremes, case: Case) -> Trial:
    flight = simulate(
        doublet_scenario(aircraft, knots * fleet.KNOT, {"turbulence": case.turbulence})
    )
    true = flight.model
    assert true
    log = through_a_log(flight, 25) if case.is_poor else flight
    found = identify(log, true.deflection_deg, true.rate_dps)
    keys: dict[str, Any] = {
        "model": found.airframe.to_mapping(),
        "actuator": ACTUATOR,
        "noise": rough.NOISE,
    }
    keys |= rough.NO_VANE if case.is_poor else {}
    flights = fleet.fly(aircraft, knots, limits, keys)
    outside = fleet.passed_limits(limits, fleet.extremes(*flights))
    ideal = fleet.fly(aircraft, knots, limits, keys | {"model": None})
    uses = (rough.use(limits, each[0]) for each in (flights, ideal))
    return Trial(*errors_of(found, true), outside, *uses)
