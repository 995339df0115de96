"""Reading scenario files: overrides are applied and the files they name are taken in."""

import copy
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from fep_core.errors import FepError, suggestion
from fep_core.files.schema import validate
from fep_core.files.yaml_io import parse_yaml, read_yaml
from fep_core.model.airframe import bundled_airframes, load_airframe
from fep_core.model.envelope import Envelope
from fep_core.scenario.definition import JSBSIM_PREFIX, Scenario, names_jsbsim
from fep_core.scenario.reference_file import read_reference
from fep_core.scenario.settings import CONTROLLERS
from fep_core.scenario.shapes import (
    ReferenceSettings,
    RollSettings,
    RudderSettings,
    Shape,
    ThrottleSettings,
)

_SHORT_FORMS = {
    **dict.fromkeys(("reference", "controller", "protection", "mixer"), "type"),
    **dict.fromkeys(("roll", "rudder"), "stick"),
    "throttle": "share",
    "sensor_errors": "grade",
}
_SHAPES: dict[str, type[Shape]] = {
    "reference": ReferenceSettings,
    "roll": RollSettings,
    "rudder": RudderSettings,
    "throttle": ThrottleSettings,
}


def parse_overrides(assignments: Iterable[str]) -> dict[str, Any]:
    """`KEY=VALUE` words, as `--set` takes them, with each value read as YAML."""
    overrides = {}
    for assignment in assignments:
        key, equals, value = assignment.partition("=")
        if not equals or not key.strip():
            raise FepError(f"--set takes KEY=VALUE, not '{assignment}'")
        overrides[key.strip()] = parse_yaml(value, f"--set {key}")
    return overrides


def with_overrides(data: Mapping[str, Any], overrides: Mapping[str, Any]) -> dict[str, Any]:
    """A copy of `data` with each dotted key replaced. A number selects an entry of a list."""
    result = copy.deepcopy(dict(data))
    # Whole sections first, so that one cannot undo a key that is set within it.
    for dotted, value in sorted(overrides.items(), key=lambda item: item[0].count(".")):
        *parents, last = dotted.split(".")
        section: Any = result
        for name in parents:
            place = _place(section, name, dotted)
            inner = section[place] if isinstance(section, list) else section.get(name)
            if name in _SHORT_FORMS and isinstance(inner, str | int | float):
                inner = {_SHORT_FORMS[name]: inner}
            section[place] = inner if isinstance(inner, dict | list) else {}
            section = section[place]
        section[_place(section, last, dotted)] = copy.deepcopy(value)
    return result


def _place(section: Any, name: str, dotted: str) -> Any:
    if not isinstance(section, list):
        return name
    if not name.isdecimal() or int(name) >= len(section):
        raise FepError(f"{dotted}: '{name}' is no index of a list of {len(section)} entries")
    return int(name)


def build_scenario(
    data: Mapping[str, Any],
    overrides: Mapping[str, Any] | None = None,
    *,
    origin: str = "scenario",
    folder: Path = Path(),
) -> Scenario:
    """A scenario that needs no other file, except a user's JSBSim aircraft.

    Files named in `data` are relative to `folder`; those in `overrides` to the working folder.
    """
    overrides = overrides or {}
    changed = with_overrides(data, overrides) if overrides else data
    merged = {key: value for key, value in changed.items() if value is not None}
    airframe = merged.get("airframe")
    if isinstance(airframe, str):
        merged["airframe"] = _take_airframe(airframe, Path() if "airframe" in overrides else folder)
    model = merged.get("model")
    if isinstance(model, str):
        merged["model"] = _take_model(model, Path() if "model" in overrides else folder)
    for name, kind in _SHAPES.items():
        shape = merged.get(name)
        if isinstance(shape, dict) and isinstance(shape.get("file"), str):
            overridden = overrides.keys() & {name, f"{name}.file"}
            table = read_reference((Path() if overridden else folder) / shape["file"], kind.RANGES)
            kept = {key: x for key, x in shape.items() if key not in ("file", *kind.RANGES)}
            merged[name] = {"type": "table", **kept, **table}
    scenario = validate(Scenario, merged, origin)
    CONTROLLERS.require(scenario.controller.type, f"{origin}: controller.type")
    scenario.protection.require_plugins(origin)
    return scenario


def _take_airframe(name: str, folder: Path) -> str | dict[str, Any]:
    if name in bundled_airframes():
        return name
    path = (folder / name.removeprefix(JSBSIM_PREFIX)).resolve()
    if path.is_dir() and (path / f"{path.name}.xml").is_file():
        path = path / f"{path.name}.xml"
    if path.suffix.lower() == ".xml":
        return f"{JSBSIM_PREFIX}{path}"
    return name if name.startswith(JSBSIM_PREFIX) else load_airframe(name, folder).to_mapping()


def _take_model(name: str, folder: Path) -> dict[str, Any]:
    if names_jsbsim(name):
        raise FepError(f"model: takes an airframe file, which `fep airframe {name} --out` writes")
    return load_airframe(name, folder, key="model").to_mapping()


def load_scenario(path: str | Path, overrides: Mapping[str, Any] | None = None) -> Scenario:
    """The scenario in a file."""
    path = Path(path)
    return build_scenario(read_yaml(path), overrides, origin=str(path), folder=path.parent)


def load_envelope(path: str | Path) -> Envelope:
    """The limits in a scenario file, which may hold nothing else."""
    data = read_yaml(Path(path))
    for key in data:
        if key not in Scenario.model_fields:
            hint = suggestion(str(key), Scenario.model_fields)
            raise FepError(f"{path}: unknown key '{key}'; {hint}")
    if "envelope" not in data:
        raise FepError(f"{path}: envelope: is required")
    return validate(Envelope, data["envelope"], f"{path}: envelope")
