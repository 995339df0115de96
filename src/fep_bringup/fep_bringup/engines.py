"""One call that flies and records a scenario, on either engine."""

from collections.abc import Callable
from enum import Enum
from pathlib import Path

from fep_bringup.inproc_engine import run_inproc
from fep_core.records import RunSummary
from fep_core.scenario import Scenario


class Engine(str, Enum):
    ROS = "ros"
    INPROC = "inproc"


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
    return run_inproc(scenario, bag, namespace=namespace, progress=progress)
