"""A node as a member of a run: it starts with the others, and ends with them."""

import signal
from collections.abc import Callable
from pathlib import Path
from time import monotonic
from typing import Any, Generic, TypeVar

from rcl_interfaces.msg import ParameterDescriptor
from rclpy.node import Node
from rclpy.qos import QoSProfile

from fep_core.errors import FepError
from fep_core.files.text import read_text
from fep_core.records import Tick
from fep_core.ros import board, ports
from fep_core.ros.briefing import PARAMETER, Briefing
from fep_core.ros.decoding import decoder
from fep_core.ros.faults import FaultyLink, MessageT
from fep_core.ros.inbox import Inbox, StepT
from fep_core.ros.intake import LoopNode
from fep_core.ros.loop import Loop
from fep_core.ros.priority import never_preempt, prefer_to_others, share_core
from fep_core.ros.roll_call import Phase, RollCall

BriefingT = TypeVar("BriefingT", bound=Briefing)

_STARTUP_S = 180.0  # the filter compiles its code on its first start, perhaps on a busy machine
_LONGEST_COUNTED_PAUSE_S = 0.5
_AFTER_A_FAILURE = 0.1  # of the usual patience
_LARGEST_BRIEFING = 2**28


def read_briefing(node: Node, kind: type[BriefingT]) -> BriefingT:
    """The briefing that the node's parameter names."""
    if not node.has_parameter(PARAMETER):
        about = "The file in which `fep run` or a launch file tells this node its part."
        node.declare_parameter(
            PARAMETER, "", ParameterDescriptor(description=about, read_only=True)
        )
    path = node.get_parameter(PARAMETER).value
    if not path:
        raise FepError("this node is part of a run: start it with `fep run` or sil.launch.py")
    return kind.model_validate_json(read_text(Path(path), _LARGEST_BRIEFING))


class Member(Loop):
    """Answers the roll call, bounds every wait, and leaves once the bag is closed."""

    def __init__(self, node: LoopNode, role: str, briefing: Briefing) -> None:
        super().__init__(node)
        self.role = role
        self.board = board.Board(briefing.board)
        self.roll_call = RollCall(self, role, briefing.roles, str(briefing.board))
        self.is_in_flight = False
        """From when this node is ready until it is done."""
        self.has_started = False
        self.is_done = False
        self.waited = 0.0
        """Seconds since this was last set to 0, without the time for which we were suspended."""
        self._briefing = briefing
        self._outlets: list[ports.Outlet] = []
        self._last_chores = monotonic()
        self._matched_at = 0.0

    def outlet(self, topic: str, qos: QoSProfile = ports.RELIABLE) -> ports.Outlet:
        """A publisher whose subscribers must have matched before the run starts."""
        self._outlets.append(ports.Outlet(self.node, topic, qos))
        return self._outlets[-1]

    def sender(self, topic: str) -> "Sender[Any]":
        """The node's output on the control path."""
        ticks = self.outlet(ports.tick_topic(topic)) if self._briefing.ticks else None
        link = FaultyLink[Any](self._briefing, topic) if self._briefing.faults else None
        return Sender(self.outlet(topic), link, ticks)

    def listen(
        self,
        topic: str,
        record_type: Any,
        callback: Callable[[Any], None],
        qos: QoSProfile = ports.RELIABLE,
        *,
        wakes: bool = True,
    ) -> None:
        """Call `callback` with each record on `topic`, until this node is done.

        No member sends before all are ready, and an answer to a stranger would then be lost.
        """
        is_outside = ports.is_for_outsiders(qos)

        def in_flight(record: Any) -> None:
            if self.is_in_flight or (is_outside and not self.is_done):
                callback(record)

        self.subscribe(topic, decoder(record_type), in_flight, qos, wakes=wakes)

    def inbox(
        self,
        topic: str,
        record_type: type[StepT],
        on_news: Callable[[], None],
        qos: QoSProfile = ports.RELIABLE,
        *,
        ticks: bool = True,
    ) -> Inbox[StepT]:
        """Another node's output in lockstep. A topic that takes no faults has no `ticks`."""
        ticks = ticks and self._briefing.ticks
        inbox = Inbox[StepT](ticks=ticks, on_news=on_news)
        self.listen(topic, record_type, inbox.put, qos)
        if ticks:
            self.listen(ports.tick_topic(topic), Tick, inbox.tick)
        return inbox

    def on_chores(self) -> None:
        """Move through the phases of a run."""
        now = monotonic()
        self.waited += min(now - self._last_chores, _LONGEST_COUNTED_PAUSE_S)
        self._last_chores = now
        if self.board.is_abandoned():
            self.board.leave(board.SUPERVISOR, "the process that started the run was killed")
        notes = self.board.notes()
        if self.is_done:
            self.on_done_chores(notes)
        elif self.is_over(notes):
            self.finish()
        elif self.roll_call.phase < Phase.READY or self.roll_call.behind(Phase.READY):
            self._muster()
        elif not self.has_started:
            self.has_started, self.waited = True, 0.0
            self.on_start()
        else:
            self.on_flight_chores()

    def is_over(self, notes: dict[str, str]) -> bool:
        """Whether the flight has ended, given who has left. The plant decides that."""
        phase = self.roll_call.others[board.PLANT].phase
        is_called_off = phase is Phase.ABSENT and board.SUPERVISOR in notes
        return phase is Phase.DONE or board.PLANT in notes or is_called_off

    def lacks_outsider(self) -> str:
        """What is still missing of a user's node that the run cannot start without."""
        return ""

    def take_seat(self) -> None:
        """Ask the scheduler for what the control path needs, just before this node is ready."""
        if self._briefing.realtime:
            prefer_to_others(self._briefing.rate_hz)
        else:
            never_preempt()
        share_core(self._briefing.core)

    def on_start(self) -> None:
        """Every node is ready."""

    def on_flight_chores(self) -> None:
        """Called some twenty times a second from then on."""

    def on_done_chores(self, notes: dict[str, str]) -> None:
        """Stay until the bag is closed: a lost message can only be sent again by its publisher."""
        patience = self._briefing.patience_s * (_AFTER_A_FAILURE if notes else 1.0)
        self.is_running = self.board.summary() is None and self.waited < patience

    def finish(self) -> None:
        """Send no more, and tell the recorder how much to expect."""
        if not self.is_done:
            self.is_done, self.waited, self.deadline = True, 0.0, float("inf")
            self._answer(Phase.DONE)

    def on_signal(self, number: signal.Signals) -> None:
        """Leave the run in good order."""
        self.on_error(FepError(f"the {self.role} node was stopped by {number.name}"))

    def on_error(self, error: FepError) -> None:
        """Leave the run, and say why."""
        self.board.leave(self.role, str(error))
        self.finish()

    def _muster(self) -> None:
        call = self.roll_call
        if call.phase is Phase.ABSENT:
            self._answer(Phase.PRESENT)
        missing = call.unmatched() if call.phase is Phase.PRESENT else call.behind(Phase.READY)
        if missing:
            self._matched_at = self.waited
            if self.waited > _STARTUP_S:
                raise FepError(f"the {missing[0]} node was not ready after {_STARTUP_S:g} s")
        elif not (lack := self.lacks_outsider()):
            self.take_seat()
            self._answer(Phase.READY)
        elif (waited := self.waited - self._matched_at) > 3 * self._briefing.patience_s:
            raise FepError(f"{lack} within {waited:.0f} s: start your node, or use --realtime")

    def _answer(self, phase: Phase) -> None:
        sent = {outlet.publisher.topic_name: outlet.sent for outlet in self._outlets}
        self.roll_call.answer(phase, sent)
        self.is_in_flight = phase is Phase.READY


class Sender(Generic[MessageT]):
    """An outlet behind the scenario's faults."""

    def __init__(
        self, outlet: ports.Outlet, link: FaultyLink[MessageT] | None, ticks: ports.Outlet | None
    ) -> None:
        self.outlet = outlet
        self.link: FaultyLink[MessageT] | None = link
        self._ticks = ticks

    def send(self, step: int, message: MessageT | None, *, is_carried: bool = False) -> None:
        """Finish `step`, in which the node has `message` to send. It passes `link` only once."""
        if self.link and not is_carried:
            message = self.link.carry(step, message)
        if message is not None:
            self.outlet.send(message)
        if self._ticks:
            self._ticks.send(Tick(step, self.outlet.sent))
