"""The filter node's ROS parameters: the keys of a scenario, as its schema describes them."""

from __future__ import annotations  # Parameter is generic only in newer distributions

import json
import math
import sys
from collections.abc import Callable, Iterator, Mapping
from difflib import get_close_matches
from typing import Any

from rcl_interfaces.msg import (
    FloatingPointRange,
    IntegerRange,
    ParameterDescriptor,
    SetParametersResult,
)
from rclpy.node import Node
from rclpy.parameter import Parameter

from fep_core.errors import FepError, suggestion
from fep_core.files.schema import Schema, validate
from fep_core.files.yaml_io import parse_yaml
from fep_core.model.airframe import load_airframe
from fep_core.model.envelope import STALL, Envelope
from fep_core.ros import briefing
from fep_core.scenario.loading import with_overrides
from fep_core.scenario.onboard import Onboard

ENGAGED = "engaged"
_AIRFRAME = "airframe"
_LIMIT = "envelope."
_ORIGIN = "parameters"
# Names like `enabled` and `sensor_id` are common in a file for all nodes.
_EVERYDAY_WORDS = (ENGAGED, "sensors")


def onboard_from_parameters(node: Node) -> Onboard:
    """The settings of a filter that runs alone. The node must have declared its overrides."""
    known = [_AIRFRAME, ENGAGED, *dict(_keys(Onboard))]
    given = {}
    for name, parameter in node.get_parameters_by_prefix("").items():
        if name in known:
            given[name] = _plain(parameter)
        elif _is_meant_for_us(name, known):
            raise FepError(f"{_ORIGIN}: unknown parameter '{name}'; {suggestion(name, known)}")
    if not given.get(_AIRFRAME):
        raise FepError(f"{_ORIGIN}: {_AIRFRAME}: is required: a bundled name or an airframe file")
    given.pop(ENGAGED, None)
    model = load_airframe(str(given.pop(_AIRFRAME)))
    keys = with_overrides({}, {name: value for name, value in given.items() if value is not None})
    onboard = validate(Onboard, {"model": model, **keys}, _ORIGIN)
    onboard.protection.require_plugins(_ORIGIN)
    if onboard.protection.type in ("rc", "mbcf"):
        raise FepError(
            f"{_ORIGIN}: protection.type: {onboard.protection.type} shapes a controller's "
            "reference, and in the filter alone would protect nothing"
        )
    return onboard.beside_outside_nodes()


def declare_parameters(
    node: Node,
    onboard: Onboard,
    set_envelope: Callable[[Envelope], None],
    set_engaged: Callable[[bool], None],
) -> None:
    """Show the settings in force as parameters. Only the limits and the switch can be changed."""
    given = node.get_parameters_by_prefix("")
    engaged = _position(given[ENGAGED], onboard) if ENGAGED in given else True
    set_engaged(engaged)
    values = onboard.to_mapping()
    about_airframe = {"description": "The nominal model: a bundled name or an airframe file."}
    about_switch = {"description": "False passes the desired command, and keeps no limit."}
    for name, about in [(_AIRFRAME, about_airframe), (ENGAGED, about_switch), *_keys(Onboard)]:
        if name == _AIRFRAME:
            value = given[name].value if name in given else onboard.model.name
        elif name == ENGAGED:
            value = engaged
        else:
            section, _, key = name.rpartition(".")
            value = (values[section] if section else values).get(key)
            value = None if value in ([], ()) else value  # ROS cannot tell an empty list's type
            value = json.dumps(value) if isinstance(value, dict) else value  # a table, as text
            if isinstance(value, list) and None in value:  # nor can it hold a null in one
                value = [-math.inf, value[1]] if value[0] is None else [value[0], math.inf]
        if name in given:
            node.undeclare_parameter(name)
        node.declare_parameter(name, value, _descriptor(name, about), ignore_override=True)

    def on_set(parameters: list[Parameter[Any]]) -> SetParametersResult:
        changed = {p.name.removeprefix(_LIMIT): p for p in parameters if p.name.startswith(_LIMIT)}
        try:
            if briefing.PARAMETER in (parameter.name for parameter in parameters):
                raise FepError(f"{briefing.PARAMETER}: cannot be changed")
            if any(p.name == "use_sim_time" and not isinstance(p.value, bool) for p in parameters):
                raise FepError("use_sim_time: should be true or false")  # before anything changes
            positions = [_position(p, onboard) for p in parameters if p.name == ENGAGED]
            if changed:
                limits = {**node.get_parameters_by_prefix(_LIMIT.rstrip(".")), **changed}
                plain = {key: _plain(parameter) for key, parameter in limits.items()}
                set_envelope(validate(Envelope, plain, "envelope"))
            if positions:
                set_engaged(positions[-1])
        except FepError as error:
            return SetParametersResult(successful=False, reason=str(error))
        return SetParametersResult(successful=True)

    node.add_on_set_parameters_callback(on_set)


def _position(switch: Parameter[Any], onboard: Onboard) -> bool:
    engaged, kind = switch.value, onboard.protection.type
    if not isinstance(engaged, bool):
        raise FepError(f"{ENGAGED}: should be true or false, not {engaged!r}")
    if not engaged and kind in ("rc", "mbcf"):
        raise FepError(f"{ENGAGED}: {kind} acts in the controller, which has no switch")
    return engaged


def _is_meant_for_us(name: str, known: list[str]) -> bool:
    """A misspelt limit must not go unnoticed, but a file for all nodes has others' names too."""
    word = name.partition(".")[0].lower()
    sections = {key.partition(".")[0] for key in known}.difference(_EVERYDAY_WORDS)
    return bool(
        get_close_matches(word, sections, cutoff=0.7)
        or get_close_matches(word, _EVERYDAY_WORDS, cutoff=0.85)
        or any(key.endswith(f".{name}") for key in known if not key.startswith("noise."))
    )


def _keys(schema: type[Schema]) -> Iterator[tuple[str, Mapping[str, Any]]]:
    """Each dotted key of `schema` but the model, with its JSON schema."""
    described = schema.model_json_schema()["properties"]
    for name, field in schema.model_fields.items():
        section = field.annotation
        if not (isinstance(section, type) and issubclass(section, Schema)):
            yield name, {**described[name].get("anyOf", [{}])[0], **described[name]}
        elif name != "model":
            yield from ((f"{name}.{key}", about) for key, about in _keys(section))


def _plain(parameter: Parameter[Any]) -> Any:
    """The value as a file would give it. ROS passes some numbers, and mixed lists, as text."""
    value = parameter.value
    if isinstance(value, str):
        return value if parameter.name == _AIRFRAME else parse_yaml(value, parameter.name)
    if hasattr(value, "__len__"):
        return [entry for entry in value if entry != ""] or None  # [""] is ROS's empty list
    return value


def _descriptor(name: str, about: Mapping[str, Any]) -> ParameterDescriptor:
    is_limit = name.startswith(_LIMIT)
    # Typed dynamically, or ROS would refuse 10 where it has seen 10.0.
    descriptor = ParameterDescriptor(
        description=about["description"],
        read_only=not is_limit and name != ENGAGED,
        dynamic_typing=True,
    )
    lowest = about.get("minimum", about.get("ge", 0))
    highest = about.get("maximum", about.get("le", math.inf))
    if name == _LIMIT + STALL:
        descriptor.additional_constraints = "fixed for the flight"
    elif is_limit:
        descriptor.additional_constraints = "[lower, upper], or '' for no limit; .inf opens an end"
    elif "enum" in about.get("items", {}):
        descriptor.additional_constraints = f"a list of {', '.join(about['items']['enum'])}"
    elif "enum" in about:
        descriptor.additional_constraints = f"one of {', '.join(about['enum'])}"
    elif about.get("type") == "integer":
        descriptor.integer_range = [IntegerRange(from_value=lowest, to_value=highest)]
    elif about.get("type") == "number":
        to_value = float(min(highest, sys.float_info.max))
        descriptor.floating_point_range = [
            FloatingPointRange(from_value=float(lowest), to_value=to_value)
        ]
        if "exclusiveMinimum" in about:
            descriptor.additional_constraints = "above 0"
    return descriptor
