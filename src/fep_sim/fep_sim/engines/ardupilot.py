"""Recording a flight with ArduPlane, which both engines do in one process."""

from collections.abc import Callable, Iterator
from contextlib import closing
from pathlib import Path

from fep_bridge.mavlink.fitting import linked_sensors
from fep_core.records import RunInfo, RunSummary
from fep_core.ros.briefing import run_info
from fep_core.scenario.definition import Scenario
from fep_logs.formats.rosbag.writer import BagWriter, Entry
from fep_sim.ardupilot.simulation import ArduPlaneSimulation
from fep_sim.engines.inproc import entries_of, write_steps

Steps = Iterator[tuple[Entry, ...]]


def run_ardupilot(
    scenario: Scenario,
    bag: Path,
    namespace: str,
    progress: Callable[[int], None],
    is_stopped: Callable[[], object],
    *,
    realtime: bool = False,
    publishing: Callable[[RunInfo, Steps], Steps] | None = None,
) -> RunSummary:
    """Fly and record, and put ArduPlane's own log beside the recording."""
    # The bag says what the filter was told, so that a replay is told the same.
    told = {"sensors": linked_sensors(scenario.sensors), "ground_m": scenario.ground_m or 0.0}
    scenario = scenario.model_copy(update=told)
    simulation = ArduPlaneSimulation(scenario, realtime=realtime, is_stopped=is_stopped)
    with closing(simulation):
        engine = "ros" if publishing else "inproc"
        info = run_info(scenario, simulation.model, engine, realtime=realtime)
        writer, steps = BagWriter(bag, namespace, info), entries_of(simulation, scenario, namespace)
        steps = publishing(info, steps) if publishing else steps
        flown, reason = write_steps(steps, writer, scenario, progress, is_stopped)
        summary = RunSummary(not reason, reason, flown, 0, 0, 0)
        writer.finish(summary)
        simulation.save_log(bag)
    return summary
