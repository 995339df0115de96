"""The ROS engine: starts a run's nodes as processes, watches them, and leaves none behind."""

import logging
import signal
import subprocess
import sys
import time
from collections.abc import Callable
from contextlib import closing
from pathlib import Path

from fep_core.records import RunSummary
from fep_core.ros import board
from fep_core.ros.signals import stop_signals
from fep_core.scenario.definition import Scenario
from fep_core.scenario.plugins import plugin_arguments
from fep_sim.graph.description import PATIENCE_S, Graph, NodeSpec
from fep_sim.provision.ros import ros_environment

_log = logging.getLogger(__name__)

_POLL_S = 0.02
_ERROR_PREFIX = "fep: "


def run_ros(
    scenario: Scenario,
    bag: Path,
    namespace: str,
    progress: Callable[[int], None],
    *,
    realtime: bool,
    patience_s: float = PATIENCE_S,
) -> RunSummary:
    """Fly and record. A run that ends early says why in its summary."""
    environment = ros_environment()
    graph = Graph(scenario, bag, realtime=realtime, namespace=namespace, patience_s=patience_s)
    with stop_signals() as signals, closing(graph), closing(Processes(graph)) as processes:
        # The safe path keeps a user's files in the working folder from shadowing modules.
        processes.start({**environment, **graph.environment, "PYTHONSAFEPATH": "1"})
        winding_down = 0.0
        while processes.poll() and winding_down <= _allowance(graph.board, patience_s):
            if signals:
                graph.board.leave(board.SUPERVISOR, board.INTERRUPTED)
            if steps := graph.board.recorded_steps:
                progress(steps - 1)
            if _is_ending(graph, processes):
                winding_down += _POLL_S
            time.sleep(_POLL_S)
        if signals:
            graph.board.leave(board.SUPERVISOR, board.INTERRUPTED)
        summary = graph.outcome()
        if summary.finished:
            progress(summary.steps - 1)
            for note in graph.board.notes().values():
                _log.warning("%s; the plant flew on", note)
        if summary.reason != board.INTERRUPTED:
            processes.relay_output()
    return summary


def _is_ending(graph: Graph, processes: "Processes") -> bool:
    needed = {board.PLANT, board.RECORDER, board.ARDUPILOT} & {node.role for node in graph.nodes}
    has_left = graph.board.notes().keys() & {*needed, board.SUPERVISOR}
    return bool(has_left) or not needed <= processes.running.keys()


def _allowance(notices: board.Board, patience_s: float) -> float:
    """How long the nodes of a run that is ending may take to exit."""
    if notices.summary() or board.RECORDER in notices.notes():
        return patience_s / 2
    return 1.5 * patience_s if notices.recorded_steps else 0.5


class Processes:
    """The nodes' processes. Their output goes to files, so that a failure is told in one line."""

    def __init__(self, graph: Graph) -> None:
        self.running: dict[str, subprocess.Popen[bytes]] = {}
        self._graph = graph

    def start(self, environment: dict[str, str]) -> None:
        """Start every node."""
        for node in self._graph.nodes:
            command = [sys.executable, "-m", node.module, *plugin_arguments(), "--ros-args"]
            command += [*self._graph.ros_arguments(node, "warn"), "--disable-external-lib-logs"]
            with self._log_file(node).open("wb") as log:
                self.running[node.role] = subprocess.Popen(
                    command, env=environment, stdin=subprocess.DEVNULL, stdout=log, stderr=log
                )

    def poll(self) -> bool:
        """Report each exit to the graph, and tell whether any node is left."""
        for node in self._graph.nodes:
            process = self.running.get(node.role)
            if process and (status := process.poll()) is not None:
                del self.running[node.role]
                errors = [line for line in self._output(node) if line.startswith(_ERROR_PREFIX)]
                complaint = errors[-1].removeprefix(_ERROR_PREFIX) if errors else ""
                if status == -signal.SIGINT:  # Ctrl-C, before the node was ready for it
                    self._graph.board.leave(board.SUPERVISOR, board.INTERRUPTED)
                self._graph.note_exit(node, status, complaint)
        return bool(self.running)

    def relay_output(self) -> None:
        """Pass on whatever else the nodes have said."""
        for node in self._graph.nodes:
            for line in self._output(node):
                if line and not line.startswith(_ERROR_PREFIX):
                    _log.warning("%s: %s", node.role, line)

    def close(self) -> None:
        """Kill what is left."""
        for process in self.running.values():
            process.kill()
            process.wait()
        self.poll()

    def _output(self, node: NodeSpec) -> list[str]:
        return self._log_file(node).read_text("utf-8", "replace").splitlines()

    def _log_file(self, node: NodeSpec) -> Path:
        return self._graph.folder / f"{node.role}.log"
