"""The in-process engine: a simulation, recorded as the same bag that the graph records."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import redirect_stdout
from io import StringIO
from itertools import islice
from pathlib import Path

from fep_core import records, topics
from fep_core.errors import FepError, warn
from fep_core.ros.board import INTERRUPTED
from fep_core.ros.briefing import run_info
from fep_core.ros.signals import stop_signals
from fep_core.ros.wire import encoder
from fep_core.scenario.definition import Scenario
from fep_core.scenario.needed_rate import warnings_for_run
from fep_core.scenario.onboard import Onboard
from fep_logs.formats.rosbag.writer import BagWriter, Entry
from fep_plant.telemetry import PlantTelemetry
from fep_safety_filter.ros.telemetry import FilterTelemetry
from fep_sim.closed_loop import Step
from fep_sim.simulation import Simulation

_STEPS_AT_ONCE = 200


def run_inproc(
    scenario: Scenario, bag: Path, namespace: str, progress: Callable[[int], None]
) -> records.RunSummary:
    """Fly and record. A run that ends early says why in its summary."""
    simulation = Simulation(scenario)
    for warning in warnings_for_run(scenario, Onboard.of(scenario, simulation.model)):
        warn(warning)
    with stop_signals() as signals:
        info = run_info(scenario, simulation.model, "inproc", realtime=False)
        writer = BagWriter(bag, namespace, info)
        steps = entries_of(simulation, scenario, namespace)
        flown, reason = write_steps(steps, writer, scenario, progress, lambda: signals)
        summary = simulation.plant.summary(reason)._replace(steps=flown)
        writer.finish(summary)
    return summary


def write_steps(
    steps: Iterator[tuple[Entry, ...]],
    writer: BagWriter,
    scenario: Scenario,
    progress: Callable[[int], None],
    is_stopped: Callable[[], object],
) -> tuple[int, str]:
    """How many were flown, and why no more, if the run ended early."""
    flown, reason = 0, ""
    while flown <= scenario.last_step and not reason:
        batch: list[Entry] = []
        try:
            with redirect_stdout(StringIO()):  # on Ctrl-C, OSQP prints a line of its own
                for entries in islice(steps, min(_STEPS_AT_ONCE, scenario.last_step + 1 - flown)):
                    batch += entries
                    flown += 1
        except FepError as error:
            reason = str(error)
        writer.write(batch)
        progress(flown - 1)
        if is_stopped():
            reason = INTERRUPTED
    return flown, reason


def entries_of(
    simulation: Iterable[Step], scenario: Scenario, namespace: str
) -> Iterator[tuple[Entry, ...]]:
    """Each step's messages, in the order in which the nodes send them in lockstep."""
    plant = PlantTelemetry(namespace, scenario.rate_hz)
    safety_filter = FilterTelemetry(namespace, scenario.rate_hz)
    pack_truth, pack_state = encoder(records.PlantTruth), encoder(records.PlantState)
    pack_inner, pack_status = encoder(records.ControllerStatus), encoder(records.FilterStatus)
    pack_command = encoder(records.DeflectionCommand)
    pack_navigation, pack_estimate = encoder(records.Navigation), encoder(records.Estimate)
    pack_path, pack_controls = encoder(records.PathTruth), encoder(records.Controls)
    pack_path_status, pack_ambient = encoder(records.PathStatus), encoder(records.AmbientTruth)
    pack_innovations, pack_phase = encoder(records.Innovations), encoder(records.PhaseStatus)
    pack_flaps = encoder(records.Flaps)
    for step in simulation:
        truth, state, desired, inner, safe, status, navigation, estimate = step[:8]
        path, asked, controls, course, ambient, innovations, phase, flaps = step[8:]
        time_ns = round(truth.time * 1e9)
        # A filter at the far end of a link may have missed the step.
        diagnosis = safety_filter.diagnostics(status, estimate, phase) if status else None
        yield (
            (topics.TRUTH, pack_truth(truth), time_ns),
            (topics.PATH_TRUTH, pack_path(path) if path else None, time_ns),
            (topics.AMBIENT_TRUTH, pack_ambient(ambient) if ambient else None, time_ns),
            (topics.FLAPS, pack_flaps(flaps) if flaps else None, time_ns),
            (topics.NAVIGATION, pack_navigation(navigation) if navigation else None, time_ns),
            (topics.IMU, plant.imu(truth.step, state, navigation), time_ns),
            (topics.ODOMETRY, plant.odometry(path, state, navigation), time_ns),
            (topics.DIAGNOSTICS, plant.diagnostics(truth), time_ns),
            (topics.STATE, pack_state(state) if state else None, time_ns),
            (topics.CONTROLLER_STATUS, pack_inner(inner) if inner else None, time_ns),
            (topics.DESIRED_CONTROLS, pack_controls(asked) if asked else None, time_ns),
            (topics.DESIRED, pack_command(desired) if desired else None, time_ns),
            (topics.FILTER_STATUS, pack_status(status) if status else None, time_ns),
            (topics.PATH_STATUS, pack_path_status(course) if course else None, time_ns),
            (topics.ESTIMATE, pack_estimate(estimate) if estimate else None, time_ns),
            (topics.INNOVATIONS, pack_innovations(innovations) if innovations else None, time_ns),
            (topics.PHASE, pack_phase(phase) if phase else None, time_ns),
            (topics.DIAGNOSTICS, diagnosis, time_ns),
            (topics.SAFE_CONTROLS, pack_controls(controls) if controls else None, time_ns),
            (topics.SAFE, pack_command(safe) if safe else None, time_ns),
        )
