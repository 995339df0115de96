"""The safety filter node: in a run, or alone beside a user's own plant and controller."""

import math
from functools import partial
from time import monotonic

from fep_core import topics
from fep_core.errors import FepError
from fep_core.records import (
    Controls,
    DeflectionCommand,
    FilterStatus,
    Flaps,
    Navigation,
    PlantState,
    step_time,
)
from fep_core.ros import board, ports
from fep_core.ros.briefing import PARAMETER, FilterBriefing
from fep_core.ros.decoding import decode_clock, decoder
from fep_core.ros.intake import LoopNode
from fep_core.ros.loop import Loop, node_process
from fep_core.ros.member import Member, Sender, read_briefing
from fep_core.ros.priority import prefer_to_others
from fep_core.scenario.needed_rate import rate_warning
from fep_core.scenario.onboard import Onboard
from fep_core.scenario.plugins import load_plugins_of_command_line
from fep_safety_filter.ros.pacing import PacedFilter
from fep_safety_filter.ros.parameters import onboard_from_parameters
from fep_safety_filter.ros.station import Station
from fep_safety_filter.ros.watchdog import Stamper, Watchdog

_SETTLE_S = 0.3
_SECOND_TRY_S = 0.5  # for an outside controller whose answer did not decode


class FilterInRun(Member):
    """What lockstep and real time have in common."""

    def __init__(self, node: LoopNode, briefing: FilterBriefing) -> None:
        super().__init__(node, board.FILTER, briefing)
        self._station = Station(
            node, briefing.onboard, briefing.namespace, self.outlet, realtime=briefing.realtime
        )
        self._safe: Sender[DeflectionCommand] = self.sender(topics.SAFE)
        self._owes_controls = briefing.has_controls
        self._controls = self.outlet(topics.SAFE_CONTROLS) if briefing.is_in_space else None
        self._is_outside = board.CONTROLLER not in briefing.roles
        self._switch = self._station.worked_by(briefing.disengage, briefing.landing)
        self._switch.update(0.0)
        if self._is_outside and briefing.has_controls:  # it need not send them, so none waits
            take, qos = self._station.request_controls, ports.ANY_PUBLISHER
            self.listen(topics.DESIRED_CONTROLS, Controls, take, qos, wakes=False)

    def _send_controls(self, time: float, step: int) -> None:
        if self._controls and ((safe := self._station.filter.controls) or self._owes_controls):
            self._controls.send(Controls(time, step, *(safe[2:] if safe else ())))

    def on_undecodable(self, topic: str) -> None:
        self._station.name_undecodable(topic)


class LockstepFilter(FilterInRun):
    """Answers each step once its inputs are complete."""

    def __init__(self, node: LoopNode, briefing: FilterBriefing) -> None:
        super().__init__(node, briefing)
        self._states = self.inbox(topics.STATE, PlantState, self._work)
        self._navigation = None
        if briefing.has_navigation:
            self._navigation = self.inbox(topics.NAVIGATION, Navigation, self._work, ticks=False)
        self._flaps = None
        if briefing.reports_flaps:
            self._flaps = self.inbox(topics.FLAPS, Flaps, self._work, ticks=False)
        if self._is_outside:
            self._desired = self.inbox(
                topics.DESIRED, DeflectionCommand, self._work, ports.ANY_PUBLISHER, ticks=False
            )
        else:
            self._desired = self.inbox(topics.DESIRED, DeflectionCommand, self._work)
        self._asked = None
        if briefing.takes_controls:
            self._asked = self.inbox(topics.DESIRED_CONTROLS, Controls, self._work, ticks=False)
        self._step = 0
        self._awaited: int | None = None  # the step that the desired command must carry
        self._outsider_seen_at: float | None = None
        self._excused_at = math.inf
        self._was_answered = True

    def lacks_outsider(self) -> str:
        """An outside controller must be there, and have had a moment to match the plant."""
        topic = self.node.resolve_topic_name(topics.DESIRED)
        if self._outsider_seen_at is None and self.node.count_publishers(topic):
            self._outsider_seen_at = self.waited
        seen_at = self._outsider_seen_at
        if not self._is_outside or (seen_at is not None and self.waited > seen_at + _SETTLE_S):
            return ""
        return f"no node published {topic}"

    def on_flight_chores(self) -> None:
        """Give up on a controller that does not answer."""
        if self._awaited is None or self.waited <= self._briefing.patience_s:
            return
        late = f"did not answer step {self._awaited} within {self.waited:.0f} s"
        if not self._is_outside:
            raise FepError(f"the {board.CONTROLLER} node {late}")
        raise FepError(
            f"the external controller {late}: in lockstep it must answer every state, with that "
            "state's `step`; otherwise use --realtime"
        )

    def on_undecodable(self, topic: str) -> None:
        """This may be all that an outside controller will say in this step, or in any."""
        super().on_undecodable(topic)
        if self._is_outside and topic == topics.DESIRED and not self.is_done:
            excused_at = monotonic() + (_SECOND_TRY_S if self._was_answered else 0.0)
            self._excused_at = min(self._excused_at, excused_at)
            self._work()

    def on_deadline(self) -> None:
        """No better answer has come."""
        self._work()

    def _work(self) -> None:
        safety_filter = self._station.filter
        if self._awaited is None:
            if not self._states.has(self._step):
                return
            if self._flaps and not self._flaps.has(self._step):
                return
            if self._navigation:
                if not self._navigation.has(self._step):
                    return
                if navigation := self._navigation.take():
                    safety_filter.navigate(navigation)
            if self._flaps and (flaps := self._flaps.take()):
                self._station.take_flaps(flaps)
            state, self.waited = self._states.take(), 0.0
            is_usable = state is not None and safety_filter.observe(state)
            if not self._is_outside:
                self._awaited = self._step
            elif state and is_usable:  # an outside node sends no ticks, and owes no other answer
                self._awaited = state.step
        if self._awaited is not None:
            if self._asked and not self._asked.has(self._step):
                return
            is_answered = self._desired.has(self._awaited)
            if not is_answered and monotonic() < self._excused_at:
                self.deadline = self._excused_at
                return
            self._was_answered, self._excused_at = is_answered, math.inf
            asked = self._asked.take() if self._asked else None
            if is_answered and (desired := self._desired.take()):
                safety_filter.request(desired.delta, desired.step)
                if asked:
                    self._station.request_controls(asked)
        self.poll()
        now = step_time(self._step, self._briefing.rate_hz)
        self._switch.update(now)
        status = safety_filter.command(now)
        self._station.report(status)
        self._send_controls(now, self._step)
        self._safe.send(self._step, status.as_command())
        self._step, self._awaited = self._step + 1, None


class RealtimeFilter(FilterInRun):
    """Finds faults for itself, by the states that come and the plant's clock."""

    def __init__(self, node: LoopNode, briefing: FilterBriefing) -> None:
        super().__init__(node, briefing)
        is_ours = not self._is_outside
        watchdog = Watchdog(self._station.filter.period, monotonic(), clock=0.0)
        self._paced = PacedFilter(
            self._station.filter,
            watchdog,
            self._send,
            awaits_controller=is_ours,
            switch=self._switch,
        )
        qos = ports.RELIABLE if is_ours else ports.ANY_PUBLISHER
        self.listen(topics.STATE, PlantState, self._observe)
        self.listen(topics.DESIRED, DeflectionCommand, self._request, qos, wakes=is_ours)
        if briefing.takes_controls:
            take = self._station.request_controls
            self.listen(topics.DESIRED_CONTROLS, Controls, take, wakes=False)
        if briefing.has_navigation:
            self.listen(topics.NAVIGATION, Navigation, self._paced.navigate, wakes=False)
        if briefing.reports_flaps:
            self.listen(topics.FLAPS, Flaps, self._station.take_flaps, wakes=False)
        self.subscribe(ports.CLOCK, decode_clock, self._tick)

    def on_deadline(self) -> None:
        """A state is overdue."""
        self.poll()
        self._paced.expire(monotonic())
        self.deadline = self._paced.watchdog.deadline

    def _observe(self, state: PlantState) -> None:
        self.poll()
        self._paced.observe(state, monotonic())
        self.deadline = self._paced.watchdog.deadline

    def _request(self, desired: DeflectionCommand) -> None:
        self.poll()  # for the controls, which were sent first
        self._paced.request(desired)

    def _tick(self, clock: float) -> None:
        if self.is_in_flight:
            self._paced.watchdog.tick(clock, monotonic())
            self.deadline = self._paced.watchdog.deadline

    def _send(self, status: FilterStatus) -> None:
        self._send_controls(status.time, status.step)
        self._safe.send(status.step, status.as_command())
        self._station.report(status)


class FilterAlone(Loop):
    """Stands between a user's own controller and plant, whatever their clocks and QoS."""

    def __init__(self, node: LoopNode) -> None:
        super().__init__(node)
        onboard = onboard_from_parameters(node)
        self._station = Station(node, onboard, node.get_namespace(), partial(ports.Outlet, node))
        self._safe = ports.Outlet(node, topics.SAFE)
        self._controls = ports.Outlet(node, topics.SAFE_CONTROLS)
        safety_filter = self._station.filter
        self._stamper = Stamper(safety_filter.period)
        self._watchdog = Watchdog(safety_filter.period, monotonic())
        self._paced = PacedFilter(
            safety_filter, self._watchdog, self._send, awaits_controller=False
        )
        qos = ports.ANY_PUBLISHER
        self.subscribe(topics.STATE, decoder(PlantState), self._observe, qos)
        self.subscribe(
            topics.DESIRED, decoder(DeflectionCommand), self._paced.request, qos, wakes=False
        )
        self.subscribe(
            topics.NAVIGATION, decoder(Navigation), self._paced.navigate, qos, wakes=False
        )
        take = self._station.request_controls
        self.subscribe(topics.DESIRED_CONTROLS, decoder(Controls), take, qos, wakes=False)
        if "flaps" in onboard.envelope.scheduled_by():
            self.subscribe(topics.FLAPS, decoder(Flaps), self._station.take_flaps, qos, wakes=False)
        if node.get_parameter("use_sim_time").value:
            self.subscribe(ports.SIM_TIME, decode_clock, self._tick, qos)
        self.deadline = self._watchdog.deadline
        prefer_to_others(onboard.rate_hz)
        node.get_logger().info(
            f"protecting with {onboard.protection.type} at {onboard.rate_hz:g} Hz"
        )
        if warning := onboard.protection.unkept_warning(onboard.envelope):
            node.get_logger().warning(warning)
        self._unwarned: Onboard | None = onboard

    def on_chores(self) -> None:
        """Warn once of a rate that is too low: for the airframe's airspeed, or for that flown."""
        state = self._station.filter.state
        condition = (state.airspeed, state.density) if state else ()
        if self._unwarned and (warning := rate_warning(self._unwarned, *condition)):
            self._unwarned = None
            self.node.get_logger().warning(warning)

    def on_deadline(self) -> None:
        """A state is overdue."""
        self.poll()
        self._paced.expire(monotonic())
        self.deadline = self._watchdog.deadline

    def on_undecodable(self, topic: str) -> None:
        self._station.name_undecodable(topic)

    def _observe(self, state: PlantState) -> None:
        wall = monotonic()
        self.poll()
        time = self._stamper.time_of(state, wall)
        stamped = state if time is None else state._replace(time=time)
        self._paced.observe(stamped, wall, is_stamped=time is None)
        self.deadline = self._watchdog.deadline

    def _tick(self, clock: float) -> None:
        self._watchdog.tick(clock, monotonic())
        self.deadline = self._watchdog.deadline

    def _send(self, status: FilterStatus) -> None:
        if self._station.filter.state is None:
            status = status._replace(time=0.0, step=0)  # there is no clock to go by yet
        if controls := self._station.filter.controls:
            self._controls.send(controls._replace(time=status.time, step=status.step))
        self._safe.send(status.as_command())
        self._station.report(status)


def main() -> None:
    """Run the node: as part of a run if it is given a briefing, and otherwise alone."""
    with node_process(
        board.FILTER, automatically_declare_parameters_from_overrides=True
    ) as process:
        node, signals = process
        load_plugins_of_command_line()
        if node.has_parameter(PARAMETER):
            briefing = read_briefing(node, FilterBriefing)
            (RealtimeFilter if briefing.realtime else LockstepFilter)(node, briefing).spin(signals)
        else:
            FilterAlone(node).spin(signals)


if __name__ == "__main__":
    main()
