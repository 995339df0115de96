"""What the filter is told: a scenario, fitted to the sensors that the bridge file names."""

from pathlib import Path
from typing import Any

from fep_bridge.wiring import Wiring
from fep_core.errors import FepError
from fep_core.files.schema import validate
from fep_core.files.yaml_io import read_yaml
from fep_core.model.airframe import Airframe
from fep_core.scenario.ardupilot import USUAL_RATE_HZ
from fep_core.scenario.catalogue import locate_limits
from fep_core.scenario.definition import Scenario
from fep_core.scenario.loading import build_scenario
from fep_core.scenario.onboard import Onboard
from fep_plant.vehicles import nominal_model

_OF_THE_FILTER = ("envelope", "protection", "actuator", "noise", "sensors", "rate_hz")
_OF_THE_MODEL = ("airframe", "model", "airspeed_mps", "altitude_m")


def _read(name: str) -> tuple[Path, dict[str, Any]]:
    """Without the keys that fly a simulation, so that one file serves both."""
    path = locate_limits(name)
    assert path
    data = read_yaml(path)
    if not (data.get("airframe") or data.get("model")):
        raise FepError(f"{path}: airframe: is required: the filter needs your vehicle's model")
    unused = set(Scenario.model_fields).difference(_OF_THE_FILTER, _OF_THE_MODEL, ["disengage"])
    kept = {key: value for key, value in data.items() if key not in unused}
    return path, {**kept, "controller": "external"}


def read_link_scenario(name: str) -> tuple[Scenario, bool]:
    """For a MAVLink link; and whether it has an envelope, or only a stand-in for one."""
    path, data = _read(name)
    usual = {"rate_hz": USUAL_RATE_HZ, "envelope": {"pitch_deg": [-45, 45]}}
    scenario = build_scenario({**usual, **data}, origin=str(path), folder=path.parent)
    return scenario, "envelope" in data


def read_scenario(name: str, wiring: Wiring) -> Scenario:
    path, data = _read(name)
    stated = build_scenario(data, origin=str(path), folder=path.parent)
    signals = {"alpha": "alpha", "delta": "delta", "navigation": "v_down"}
    absent = [
        sensor
        for sensor, signal in signals.items()
        if sensor in stated.sensors.absent or not wiring.wire_of(signal)
    ]
    envelope = stated.envelope
    for key in ("altitude_m", "height_m"):
        if getattr(envelope, key) and not (wiring.wire_of("v_down") and wiring.wire_of("altitude")):
            raise FepError(f"{wiring.path}: read.odometry: is required to keep {key}")
    if "flaps" in envelope.scheduled_by() and "flaps" not in wiring.reads:
        raise FepError(f"{wiring.path}: read.flaps: is required for a table by flaps")
    if "height_m" in envelope.scheduled_by() and not wiring.wire_of("altitude"):
        raise FepError(f"{wiring.path}: read.odometry: is required for a table by height_m")
    if envelope.roll_deg and not wiring.can_roll:
        raise FepError(f"{wiring.path}: write.aileron: is required to keep roll_deg")
    # A bag is whole once it has the scenario's steps, and nobody knows how long this flight is.
    fitted: dict[str, Any] = {"sensors.absent": absent, "duration_s": 1.01 / stated.rate_hz}
    return build_scenario(data, fitted, origin=str(path), folder=path.parent)


def onboard_of(scenario: Scenario, origin: str) -> Onboard:
    """For a JSBSim aircraft this derives the model, which takes a moment."""
    model: Airframe = scenario.model or nominal_model(scenario)
    keys = {key: getattr(scenario, key) for key in _OF_THE_FILTER}
    return validate(Onboard, {"model": model, **keys}, origin).beside_outside_nodes()
