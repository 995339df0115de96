"""The plant node. It starts the flight, sets its pace and ends it."""

from fep_core.ros import startup  # noqa: F401

# isort: split
import signal
from time import monotonic

from fep_core import topics
from fep_core.compiled import machine_code
from fep_core.errors import FepError
from fep_core.records import Controls, DeflectionCommand, PlantState, PlantTruth
from fep_core.ros import board, ports
from fep_core.ros.briefing import PlantBriefing, run_info
from fep_core.ros.intake import LoopNode
from fep_core.ros.loop import node_process
from fep_core.ros.member import Member, Sender, read_briefing
from fep_core.ros.standard import clock_message
from fep_plant.metronome import Metronome
from fep_plant.plant import Plant
from fep_plant.sampler import Sampler
from fep_plant.telemetry import PlantTelemetry

# A socket may hold only some 400 messages. What overflows is only sent again seconds later.
_LONGEST_LEAD = 50  # steps ahead of the recorder
_RECORDER_POLL_S = 0.001
_ASK_AGAIN_S = 1.0
_LAST_ANSWER_S = 0.5


class PlantNode(Member):
    """What lockstep and real time have in common."""

    def __init__(self, node: LoopNode, briefing: PlantBriefing) -> None:
        super().__init__(node, board.PLANT, briefing)
        self._plant = Plant(briefing.scenario, briefing.model)
        self._sampler = Sampler(self._plant)
        self._sample, self._fly = Sampler.sample, Sampler.step
        if briefing.is_long:
            self._sample, self._fly = machine_code(self._sample), machine_code(self._fly)
        self._state: PlantState | None = None
        self._last_step = briefing.scenario.last_step
        self._telemetry = PlantTelemetry(briefing.namespace, briefing.rate_hz)
        self._states: Sender[PlantState] = self.sender(topics.STATE)
        self._truths = self.outlet(topics.TRUTH)
        self._navigation = (
            self.outlet(topics.NAVIGATION) if briefing.scenario.has_navigation else None
        )
        self._paths = self.outlet(topics.PATH_TRUTH) if briefing.scenario.is_jsbsim else None
        self._ambient = self.outlet(topics.AMBIENT_TRUTH) if self._paths else None
        self._flaps = self.outlet(topics.FLAPS) if briefing.scenario.reports_flaps else None
        self._imu = self.outlet(topics.IMU)
        self._odometry = self.outlet(topics.ODOMETRY) if self._navigation else None
        self._diagnostics = self.outlet(topics.DIAGNOSTICS)
        self._clock = self.outlet(ports.CLOCK)
        self._summary = self.outlet(topics.RUN_SUMMARY, ports.LATCHED)
        info = run_info(briefing.scenario, briefing.model, "ros", realtime=briefing.realtime)
        ports.Outlet(node, topics.RUN_INFO, ports.LATCHED).send(info)
        self._reason = ""

    def is_over(self, notes: dict[str, str]) -> bool:
        """The flight ends early when a node that it needs has left."""
        needed = [note for role, note in notes.items() if self._needs(role)]
        self._reason = notes.get(board.SUPERVISOR) or next(iter(needed), "")
        return bool(self._reason)

    def on_start(self) -> None:
        self._sample(self._sampler)
        self._publish()

    def on_signal(self, number: signal.Signals) -> None:
        """Ctrl-C reaches every node at once, and is nobody's failure."""
        if number is signal.SIGINT:
            self.board.leave(board.SUPERVISOR, board.INTERRUPTED)
        else:
            super().on_signal(number)

    def on_error(self, error: FepError) -> None:
        """End the flight with this reason."""
        self._reason = str(error)
        super().on_error(error)

    def finish(self) -> None:
        """Send the summary as the last message."""
        if self.has_started and not self.is_done:
            self._summary.send(self._plant.summary(self._reason)._replace(steps=self._truths.sent))
        super().finish()

    def _needs(self, role: str) -> bool:
        return True

    def _publish(self) -> None:
        """Send what the sampler holds."""
        raise NotImplementedError

    def _send_ahead_of_state(self) -> PlantTruth:
        sampler = self._sampler
        truth, state, link = sampler.truth, sampler.state, self._states.link
        self._state = link.carry(truth.step, state) if link else state
        self._truths.send(truth)
        if self._paths and (path := sampler.path):
            self._paths.send(path)
        if self._ambient and (ambient := sampler.ambient):
            self._ambient.send(ambient)
        if self._flaps and (flaps := sampler.flaps):
            self._flaps.send(flaps)
        if self._navigation and (navigation := sampler.navigation):
            self._navigation.send(navigation)
        return truth

    def _send_telemetry(self, truth: PlantTruth) -> None:
        telemetry, state = self._telemetry, self._state
        navigation = self._sampler.navigation if self._navigation else None
        if imu := telemetry.imu(truth.step, state, navigation):
            self._imu.send_bytes(imu)
        if self._odometry:
            self._odometry.send_bytes(telemetry.odometry(self._sampler.path, state, navigation))
        if diagnostics := telemetry.diagnostics(truth):
            self._diagnostics.send_bytes(diagnostics)


class LockstepPlant(PlantNode):
    """Takes step k+1 once it has the safe command for step k."""

    def __init__(self, node: LoopNode, briefing: PlantBriefing) -> None:
        super().__init__(node, briefing)
        self._commands = self.inbox(topics.SAFE, DeflectionCommand, self._step)
        self._controls = None
        if briefing.scenario.has_controls:
            self._controls = self.inbox(topics.SAFE_CONTROLS, Controls, self._step, ticks=False)
        elif briefing.scenario.is_jsbsim:  # a limit that is set in flight may bring some
            self.listen(topics.SAFE_CONTROLS, Controls, self._plant.receive_controls)
        self._has_outside_controller = board.CONTROLLER not in briefing.roles
        self._asked_again = 0.0
        self._has_clock_readers = True

    def on_flight_chores(self) -> None:
        """Watch that the steps keep coming."""
        self._has_clock_readers = self._clock.publisher.get_subscription_count() > 0
        # The filter's own wait for the controller ends first, and names that node.
        if self.waited > 1.5 * self._briefing.patience_s:
            role = board.RECORDER if self._is_too_far_ahead() else board.FILTER
            step, waited = self._plant.step, self.waited
            raise FepError(f"the {role} node did not answer step {step} within {waited:.0f} s")
        if self._has_outside_controller and self.waited > self._asked_again + _ASK_AGAIN_S:
            # An outside node may have matched too late for the state, or lost it, or restarted.
            self._asked_again = self.waited
            if self._state is not None:
                self._states.outlet.send(self._state)

    def on_deadline(self) -> None:
        """See whether the recorder has caught up."""
        self._step()

    def _step(self) -> None:
        step, controls = self._plant.step, self._controls
        if not self._commands.has(step) or (controls and not controls.has(step)):
            return
        if self._is_too_far_ahead():
            self.deadline = monotonic() + _RECORDER_POLL_S
        elif step == self._last_step:
            self.finish()
        else:
            self._fly(self._sampler, self._commands.take(), controls.take() if controls else None)
            self._publish()

    def _is_too_far_ahead(self) -> bool:
        return self._plant.step - self.board.recorded_steps >= _LONGEST_LEAD

    def _publish(self) -> None:
        # The state goes last, so that all else of this step is out before anybody answers it.
        truth = self._send_ahead_of_state()
        self._send_telemetry(truth)
        if self._has_clock_readers:
            self._clock.send_bytes(clock_message(truth.time))
        self._states.send(truth.step, self._state, is_carried=True)
        self.waited = self._asked_again = 0.0


class RealtimePlant(PlantNode):
    """Steps on the wall clock, and waits for nobody."""

    def __init__(self, node: LoopNode, briefing: PlantBriefing) -> None:
        super().__init__(node, briefing)
        self.listen(topics.SAFE, DeflectionCommand, self._receive)
        if briefing.scenario.is_jsbsim:
            self.listen(topics.SAFE_CONTROLS, Controls, self._plant.receive_controls, wakes=False)
        self._metronome = Metronome(1 / briefing.rate_hz)
        self._sent_at = 0.0

    def on_deadline(self) -> None:
        """Fly one step on whatever has come."""
        if self._plant.step == self._last_step:
            self.finish()
        else:
            self.poll()
            self._fly(self._sampler, None, None)
            self._publish()

    def _needs(self, role: str) -> bool:
        return role == board.RECORDER or not self.has_started

    def _receive(self, command: DeflectionCommand) -> None:
        if command.step != self._plant.step:
            self._plant.receive(command)
        elif command.step == self._last_step:
            self.finish()
        else:
            self._plant.receive(command, monotonic() - self._sent_at)

    def _publish(self) -> None:
        truth, self._sent_at = self._send_ahead_of_state(), monotonic()
        self._states.send(truth.step, self._state, is_carried=True)
        self.deadline = self._metronome.next_after(monotonic())
        if truth.step == self._last_step:
            self.deadline += _LAST_ANSWER_S
        # After the state: a clock that has moved on without one tells the filter of a fault.
        self._clock.send_bytes(clock_message(truth.time))
        self._send_telemetry(truth)


def main() -> None:
    """Run the node."""
    with node_process(board.PLANT) as (node, signals):
        briefing = read_briefing(node, PlantBriefing)
        (RealtimePlant if briefing.realtime else LockstepPlant)(node, briefing).spin(signals)


if __name__ == "__main__":
    main()
