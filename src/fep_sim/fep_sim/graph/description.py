"""The one description of a run's graph, for both `fep run` and the launch files."""

import json
import signal
import tempfile
from contextlib import ExitStack
from pathlib import Path
from typing import Any, NamedTuple

from fep_core import topics
from fep_core.errors import warn
from fep_core.records import RunSummary
from fep_core.ros import board, briefing
from fep_core.ros.transport import quickest_transport
from fep_core.scenario.definition import Scenario
from fep_core.scenario.needed_rate import warnings_for_run
from fep_core.scenario.onboard import Onboard
from fep_core.scenario.piloting import Piloting
from fep_plant.vehicles import nominal_model
from fep_sim.ardupilot.finding import find_program
from fep_sim.graph.domains import claim_core, claim_place
from fep_sim.graph.shared_memory import SharedMemory
from fep_sim.graph.wakefulness import kept_awake

PATIENCE_S = 10.0
"""How long lockstep waits for one message. The other waits are multiples of this."""
_FASTEST_ON_ONE_CORE_HZ = 250.0
LONG_STEPS = 5000
"""Loading machine code takes a node 0.6 s. The simplest plant wins that back in so many steps."""


class NodeSpec(NamedTuple):
    """One process. Its role is also its node's name and its executable's."""

    role: str
    package: str
    """Where `ros2 run` finds it."""
    module: str
    output: str
    """Its topic on the control path."""


# The slowest to start comes first.
_NODES = (
    NodeSpec(board.FILTER, "fep_safety_filter", "fep_safety_filter.node", topics.SAFE),
    NodeSpec(board.RECORDER, "fep_bringup", "fep_sim.recorder.node", ""),
    NodeSpec(board.PLANT, "fep_plant", "fep_plant.node", topics.STATE),
    NodeSpec(board.CONTROLLER, "fep_controller", "fep_controller.node", topics.DESIRED),
)
_ARDUPILOT = NodeSpec(board.ARDUPILOT, "fep_bringup", "fep_sim.engines.ardupilot_node", "")


class Graph:
    """The nodes of one run and all that they share. Whoever starts them reports their exits."""

    def __init__(
        self,
        scenario: Scenario,
        bag: Path,
        *,
        realtime: bool,
        namespace: str,
        patience_s: float = PATIENCE_S,
    ) -> None:
        model = nominal_model(scenario)
        onboard = Onboard.of(scenario, model)
        for warning in warnings_for_run(scenario, onboard):
            warn(warning)
        is_ours = scenario.controller.type != "external"
        self.nodes = [node for node in _NODES if is_ours or node.role != board.CONTROLLER]
        fits_one_core = not realtime or scenario.rate_hz <= _FASTEST_ON_ONE_CORE_HZ
        if scenario.controller.type == "ardupilot":
            find_program()
            self.nodes, fits_one_core = [_ARDUPILOT], False
        with ExitStack() as stack:
            self.place = claim_place(stack, namespace, expects_outsiders=scenario.has_external_node)
            self.folder = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="fep-")))
            self.board = board.Board(self.folder / "board", create=True)
            stack.callback(self.board.close)
            core = claim_core(stack) if fits_one_core else None
            if realtime and core is not None:
                stack.enter_context(kept_awake(core))
            known: dict[str, Any] = {
                "board": self.folder / "board",
                "roles": [node.role for node in self.nodes],
                "realtime": realtime,
                "rate_hz": scenario.rate_hz,
                "ticks": bool(scenario.faults) and not realtime,
                "patience_s": patience_s,
                "core": core,
                "is_long": scenario.last_step >= LONG_STEPS and not realtime,
                "scenario": scenario,
                "model": model,
                "bag": bag.absolute(),
                "namespace": namespace,
                "onboard": onboard,
                "has_navigation": scenario.has_navigation,
                "takes_controls": scenario.sends_controls,
                "has_controls": scenario.has_controls,
                "is_in_space": scenario.is_jsbsim,
                "reports_flaps": scenario.reports_flaps,
                "disengage": scenario.disengage,
                "landing": scenario.landing,
                "piloting": Piloting.of(scenario, model),
            }
            for node in self.nodes:
                known["faults"] = [fault for fault in scenario.faults if fault.topic == node.output]
                kind = briefing.BY_ROLE[node.role]
                told = kind(**{key: known[key] for key in kind.model_fields})
                self._briefing(node).write_text(json.dumps(told.to_mapping()), "utf-8")
            self._stack = stack.pop_all()
        self._shared_memory = SharedMemory()
        self._has_stepped_aside = self.place.namespace != namespace
        self._has_casualties = False
        self._can_wait = not realtime and not scenario.has_external_node

    @property
    def environment(self) -> dict[str, str]:
        """The variables that every node needs."""
        # The matrices are tiny, and idle BLAS threads would only take the nodes' cores.
        variables = {"ROS_DOMAIN_ID": str(self.place.domain), "OPENBLAS_NUM_THREADS": "1"}
        return variables | quickest_transport() if self._can_wait else variables

    def ros_arguments(self, node: NodeSpec, log_level: str) -> list[str]:
        """What follows `--ros-args` on the node's command line."""
        path = json.dumps(str(self._briefing(node)), ensure_ascii=False)  # quoted, as YAML
        diagnostics = topics.DIAGNOSTICS
        if self._has_stepped_aside:  # its entries have the same names as the other run's
            diagnostics = diagnostics.lstrip("/")
        return [
            *("-r", f"{topics.DIAGNOSTICS}:={diagnostics}"),
            *("-r", f"__ns:=/{self.place.namespace}"),
            *("-p", f"{briefing.PARAMETER}:={path}"),
            *("--log-level", log_level),
        ]

    def note_exit(self, node: NodeSpec, status: int, complaint: str = "") -> None:
        """Let the others know that a process has ended, unless it did so in good order."""
        if status < 0:
            complaint = f"the {node.role} node was killed by {_signal_name(-status)}"
        if status:
            self._has_casualties = True
            self.board.leave(
                node.role, complaint or f"the {node.role} node failed with status {status}"
            )

    def outcome(self) -> RunSummary:
        """How the run ended, once every process has."""
        notes = self.board.notes()
        silent = notes.get(board.ARDUPILOT, "the recorder node stopped answering")
        unclosed = notes.get(board.RECORDER, silent)
        summary = self.board.summary()
        if summary and summary.finished:
            return summary
        summary = summary or RunSummary(False, unclosed, self.board.recorded_steps, 0, 0, 0)
        return summary._replace(reason=notes.get(board.SUPERVISOR, summary.reason))

    def close(self) -> None:
        """Leave nothing behind."""
        if self._has_casualties:
            self._shared_memory.remove_abandoned()
        self._stack.close()

    def _briefing(self, node: NodeSpec) -> Path:
        return self.folder / f"{node.role}.json"


def _signal_name(number: int) -> str:
    return {known.value: known.name for known in signal.Signals}.get(number, f"signal {number}")
