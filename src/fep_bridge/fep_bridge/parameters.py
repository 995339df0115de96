"""The bridge node's own parameters, which are read once."""

import math
from pathlib import Path
from typing import NamedTuple

from rcl_interfaces.msg import ParameterDescriptor
from rclpy.node import Node

from fep_core.errors import FepError
from fep_core.scenario.onboard import Onboard

_DESCRIPTIONS = {
    "file": "The bridge file.",
    "scenario": "The airframe, the limits and the filter's settings.",
    "bag": "A new or empty folder to record into.",
    "duration_s": "Stop after this long on the wall clock.",
}


class Parameters(NamedTuple):
    file: Path
    scenario: str
    bag: Path | None
    duration_s: float


def read_parameters(node: Node) -> Parameters:
    """The node must have declared its overrides."""
    given = {name: x.value for name, x in node.get_parameters_by_prefix("").items()}
    for name in given:
        if name.partition(".")[0] in ("airframe", *Onboard.model_fields):
            raise FepError(f"{name}: the bridge takes this from its scenario, not as a parameter")
    for name, description in _DESCRIPTIONS.items():
        if name in given:
            node.undeclare_parameter(name)
        about = ParameterDescriptor(description=description, read_only=True, dynamic_typing=True)
        node.declare_parameter(name, given.get(name), about, ignore_override=True)
    file, scenario, bag, duration = (str(given.get(name, "")) for name in _DESCRIPTIONS)
    if not (file and scenario):
        raise FepError("the parameters `file` and `scenario` are required")
    try:
        duration_s = float(duration or math.inf)
    except ValueError:
        duration_s = math.nan
    if not duration_s > 0:
        raise FepError(f"the duration should be a number of seconds above 0, not '{duration}'")
    folder = Path(bag).expanduser() if bag else None
    return Parameters(Path(file).expanduser(), scenario, folder, duration_s)
