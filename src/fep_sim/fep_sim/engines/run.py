"""One call that flies and records a scenario, on either engine."""

import re
from collections.abc import Callable
from enum import Enum
from pathlib import Path

from fep_core.errors import FepError
from fep_core.records import RunSummary
from fep_core.ros.board import INTERRUPTED
from fep_core.ros.signals import stop_signals
from fep_core.scenario.definition import Scenario
from fep_logs.formats.rosbag.writer import refuse_existing

_NAMESPACE = re.compile(r"([A-Za-z_]\w*(/[A-Za-z_]\w*)*)?", re.ASCII)
_LONGEST_NAMESPACE = 150


class Engine(str, Enum):
    """What flies a scenario."""

    ROS = "ros"
    INPROC = "inproc"


class RunInterruptedError(FepError):
    """The user stopped the run. A caller with more runs to fly should stop too."""


def record_run(
    scenario: Scenario,
    bag: Path,
    engine: Engine = Engine.ROS,
    *,
    realtime: bool = False,
    namespace: str = "",
    progress: Callable[[int], None] | None = None,
) -> RunSummary:
    """Fly `scenario` into the new folder `bag`. A run that cannot finish raises `FepError`.

    `progress` is called now and then with the step reached.
    """
    namespace, progress = checked_namespace(namespace), progress or (lambda _: None)
    refuse_existing(bag)
    # Each engine is imported only if it flies: the ROS engine's parent has no use for numba.
    if engine == Engine.ROS:
        from fep_sim.engines.ros import run_ros

        summary = run_ros(scenario, bag, namespace, progress, realtime=realtime)
    elif realtime:
        raise FepError("--realtime needs --engine ros")
    elif scenario.controller.type == "ardupilot":
        from fep_sim.engines.ardupilot import run_ardupilot

        with stop_signals() as signals:
            summary = run_ardupilot(scenario, bag, namespace, progress, lambda: signals)
    else:
        from fep_sim.engines.inproc import run_inproc

        summary = run_inproc(scenario, bag, namespace, progress)
    return require_finished(summary, scenario, bag)


def checked_namespace(namespace: str) -> str:
    """`namespace` without its outer slashes."""
    bare = namespace.strip("/")
    if not _NAMESPACE.fullmatch(bare) or len(bare) > _LONGEST_NAMESPACE:
        raise FepError(
            f"namespace: '{namespace}' is no ROS name: up to {_LONGEST_NAMESPACE} letters, digits "
            "and underscores, with no digit first"
        )
    return bare


def require_finished(summary: RunSummary, scenario: Scenario, bag: Path) -> RunSummary:
    """`summary`, or the error that tells in one line why the run ended early."""
    if summary.finished:
        return summary
    line = summary.reason
    if str(bag.absolute()) not in line and any(bag.glob("*.mcap")):
        flown = max(summary.steps - 1, 0) / scenario.rate_hz
        line += f"; the flight up to about {flown:.1f} s is in {bag}"
    raise (RunInterruptedError if summary.reason == INTERRUPTED else FepError)(line)


def describe(summary: RunSummary, scenario: Scenario, bag: Path) -> str:
    """A finished run in one line."""
    line = f"{bag}: {summary.steps} steps of {scenario.protection.type}"
    if summary.late or summary.missing or summary.timed_out:
        line += f"; {summary.late} commands late and {summary.missing} missing"
    if summary.timed_out:
        line += f"; the actuator timed out to trim for {summary.timed_out} steps"
    return line
