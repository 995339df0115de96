"""What each node of a run is told. Only the plant and the recorder get the whole scenario."""

from pathlib import Path

from fep_core.files.schema import Schema
from fep_core.files.yaml_io import dump_yaml
from fep_core.model.airframe import Airframe
from fep_core.records import FORMAT_VERSION, RunInfo
from fep_core.ros.board import ARDUPILOT, CONTROLLER, FILTER, PLANT, RECORDER
from fep_core.scenario.definition import Fault, Scenario
from fep_core.scenario.onboard import Onboard
from fep_core.scenario.piloting import Piloting
from fep_core.scenario.settings import Disengage, Landing

PARAMETER = "briefing"
"""The node parameter that names the briefing's file."""


class Briefing(Schema):
    """What every node needs to take part."""

    board: Path
    roles: tuple[str, ...]
    namespace: str
    """The one that the user asked for. The nodes are in another if that was taken."""
    realtime: bool
    rate_hz: float
    ticks: bool
    """Lockstep with faults: a step may pass without a message, so each is closed with a tick."""
    faults: tuple[Fault, ...]
    """Those on the node's own output."""
    patience_s: float
    """How long lockstep waits for one message."""
    core: int | None = None
    """The core that the control path has to itself."""
    is_long: bool = False
    """Whether machine code would repay the plant and the controller for loading it."""


class PlantBriefing(Briefing):
    """The plant's."""

    scenario: Scenario
    model: Airframe


class RecorderBriefing(PlantBriefing):
    """The recorder's."""

    bag: Path


class FilterBriefing(Briefing):
    """The safety filter's."""

    onboard: Onboard
    has_navigation: bool
    takes_controls: bool = False
    """From our controller. An outside one may send them or not."""
    has_controls: bool = False
    """From the start. Otherwise there are none until a limit on the path is set in flight."""
    is_in_space: bool = False
    reports_flaps: bool = False
    disengage: Disengage | None = None
    landing: Landing | None = None


class ControllerBriefing(Briefing):
    """The controller's."""

    onboard: Onboard
    piloting: Piloting


BY_ROLE: dict[str, type[Briefing]] = {
    PLANT: PlantBriefing,
    CONTROLLER: ControllerBriefing,
    FILTER: FilterBriefing,
    RECORDER: RecorderBriefing,
    ARDUPILOT: RecorderBriefing,
}


def run_info(scenario: Scenario, model: Airframe, engine: str, *, realtime: bool) -> RunInfo:
    """What the readers of a run are told: the first message of its bag."""
    texts = dump_yaml(scenario.to_mapping()), dump_yaml(model.to_mapping())
    return RunInfo(FORMAT_VERSION, *texts, engine, realtime)
