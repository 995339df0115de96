"""The filter's part of a scenario file."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from fep_core.errors import FepError
from fep_core.files.yaml_io import read_yaml
from fep_core.model.airframe import Airframe, load_airframe
from fep_core.scenario.definition import Scenario
from fep_core.scenario.loading import build_scenario
from fep_core.scenario.onboard import Onboard

_OF_THE_PILOT = ("reference", "controller", "roll", "throttle")


def filter_of(path: Path, overrides: Mapping[str, Any]) -> tuple[Scenario, Onboard]:
    """The pilot is the caller, so the file needs none and its own is not looked at."""
    data = read_yaml(path)
    controller = data.get("controller")
    is_outside = "external" in (controller, isinstance(controller, dict) and controller.get("type"))
    data = {key: value for key, value in data.items() if key not in _OF_THE_PILOT}
    data |= {"controller": "external" if is_outside else "stick", "reference": {"stick": 0}}
    scenario = build_scenario(data, overrides, origin=str(path), folder=path.parent)
    return scenario, Onboard.of(scenario, scenario.model or _model_of(scenario))


def _model_of(scenario: Scenario) -> Airframe:
    airframe = scenario.airframe
    if not scenario.is_jsbsim:
        return load_airframe(airframe) if isinstance(airframe, str) else airframe
    try:  # the one use of the plant's package, which a vehicle need not have
        from fep_plant.vehicles import nominal_model
    except ImportError:
        raise FepError(
            f"airframe: {airframe} needs fep_plant; or give the file that `fep airframe` writes"
        ) from None
    return nominal_model(scenario)
