"""The controller node."""

from fep_core.ros import startup  # noqa: F401

# isort: split
import math

from fep_controller.controller import Controller
from fep_controller.responder import Responder, Step
from fep_core import topics
from fep_core.records import (
    ControllerStatus,
    DeflectionCommand,
    Navigation,
    PlantState,
    Reference,
    step_time,
)
from fep_core.ros import board, ports
from fep_core.ros.briefing import ControllerBriefing
from fep_core.ros.intake import LoopNode
from fep_core.ros.loop import node_process
from fep_core.ros.member import Member, Sender, read_briefing
from fep_core.scenario.plugins import load_plugins_of_command_line

# A number beyond this is no measurement, and would stay in the integrator for ever.
_ABSURD = 1e4


class ControllerNode(Member):
    """What lockstep and real time have in common."""

    def __init__(self, node: LoopNode, briefing: ControllerBriefing) -> None:
        super().__init__(node, board.CONTROLLER, briefing)
        piloting = briefing.piloting
        self._controller = Controller(briefing.onboard, piloting)
        self._answer_to: Step = self._controller.step
        if briefing.is_long:
            self._answer_to = Responder(self._controller).compiled_step()
        self._navigates = piloting.controller.type == "autopilot"
        self._desired: Sender[DeflectionCommand] = self.sender(topics.DESIRED)
        self._statuses = self.outlet(topics.CONTROLLER_STATUS)
        has_levers = piloting.roll or piloting.throttle or self._navigates
        self._controls = self.outlet(topics.DESIRED_CONTROLS) if has_levers else None
        self._lacks_reference = bool(piloting.reference and piloting.reference.type == "external")
        if self._lacks_reference:
            self.listen(topics.REFERENCE, Reference, self._refer, ports.ANY_PUBLISHER, wakes=False)

    def _refer(self, reference: Reference) -> None:
        self._lacks_reference = False
        if abs(reference.alpha) > _ABSURD:
            self.complain(topics.REFERENCE, f"flying straight, for an α of {reference.alpha:g} rad")
            reference = reference._replace(alpha=math.nan)
        self._controller.reference.receive(reference)

    def _send_controls(self, step: int) -> None:
        if self._controls:
            self._controls.send(
                self._controller.controls(step_time(step, self._briefing.rate_hz), step)
            )

    def _decide(
        self, state: PlantState | None, safe: DeflectionCommand | None
    ) -> tuple[DeflectionCommand, ControllerStatus] | tuple[None, None]:
        self.poll()
        try:
            answer = self._answer_to(state, safe.delta if safe else math.nan) if state else None
        except (ArithmeticError, ValueError) as error:
            self.complain(topics.STATE, f"left {state} unanswered: {error}")
            answer = None
        return answer or (None, None)


class LockstepController(ControllerNode):
    """Answers each step once its inputs are complete."""

    def __init__(self, node: LoopNode, briefing: ControllerBriefing) -> None:
        super().__init__(node, briefing)
        self._step = 0
        self._states = self.inbox(topics.STATE, PlantState, self._work)
        self._navigation = None
        if self._navigates:
            self._navigation = self.inbox(topics.NAVIGATION, Navigation, self._work, ticks=False)
        self._safe = None
        if self._controller.needs_safe_command:
            self._safe = self.inbox(topics.SAFE, DeflectionCommand, self._work)

    def lacks_outsider(self) -> str:
        """Without its reference, the flight would be over before that began."""
        if not self._lacks_reference:
            return ""
        return f"no message came on {self.node.resolve_topic_name(topics.REFERENCE)}"

    def _work(self) -> None:
        safe = self._safe if self._step else None
        if self._navigation and not self._navigation.has(self._step):
            return
        if self._states.has(self._step) and (safe is None or safe.has(self._step - 1)):
            if self._navigation and (navigation := self._navigation.take()):
                self._controller.navigate(navigation)
            desired, status = self._decide(self._states.take(), safe.take() if safe else None)
            if status:  # first, so that it is out before the step can end
                self._statuses.send(status)
            self._send_controls(self._step)
            self._desired.send(self._step, desired)
            self._step += 1


class RealtimeController(ControllerNode):
    """Answers each state as it comes."""

    def __init__(self, node: LoopNode, briefing: ControllerBriefing) -> None:
        super().__init__(node, briefing)
        self._safe: DeflectionCommand | None = None
        self.listen(topics.STATE, PlantState, self._observe)
        if self._navigates:
            self.listen(topics.NAVIGATION, Navigation, self._controller.navigate, wakes=False)
        if self._controller.needs_safe_command:
            self.listen(topics.SAFE, DeflectionCommand, self._remember)

    def _remember(self, safe: DeflectionCommand) -> None:
        if not abs(safe.delta) > _ABSURD:
            self._safe = safe

    def _observe(self, state: PlantState) -> None:
        if any(_ABSURD < abs(value) < math.inf for value in state[2:]):
            self.complain(topics.STATE, f"skipped an absurd state: {state}")
            return
        desired, status = self._decide(state, self._safe)
        self._send_controls(state.step)
        self._desired.send(state.step, desired)
        self._safe = None
        if status:
            self._statuses.send(status)


def main() -> None:
    """Run the node."""
    with node_process(board.CONTROLLER) as (node, signals):
        load_plugins_of_command_line()
        briefing = read_briefing(node, ControllerBriefing)
        kind = RealtimeController if briefing.realtime else LockstepController
        kind(node, briefing).spin(signals)


if __name__ == "__main__":
    main()
