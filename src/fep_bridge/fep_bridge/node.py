"""The bridge node: the safety filter between a vehicle's own topics."""

from fep_core.ros import startup  # noqa: F401

# isort: split
import math
from time import monotonic

from fep_bridge.graph import Graph
from fep_bridge.levers import Asked, Levers, Mixer
from fep_bridge.links import Readings
from fep_bridge.parameters import Parameters, read_parameters
from fep_bridge.sensing import Measurement, Sensing
from fep_bridge.serving import Serving
from fep_bridge.settings import onboard_of, read_scenario
from fep_bridge.setup_checks import SetupChecks
from fep_bridge.switches import Switches
from fep_bridge.timing import Clock, Pulse
from fep_bridge.wiring import COMMANDS, SETTINGS, Wiring, read_bridge_file
from fep_core import topics
from fep_core.errors import FepError
from fep_core.records import Cause, Controls, FilterStatus, Mode
from fep_core.ros import board, ports
from fep_core.ros.decoding import decode_clock
from fep_core.ros.intake import LoopNode
from fep_core.ros.loop import node_process
from fep_core.scenario.plugins import load_plugins_of_command_line
from fep_safety_filter.ros.pacing import PacedFilter
from fep_safety_filter.ros.watchdog import Watchdog

_TRIAL_S = 2.0  # of states, within which a mistake in the file is still a failed start


class Bridge(Serving):
    """Reads the vehicle's sensors and commands, and writes the safe ones unless it only watches."""

    def __init__(self, node: LoopNode, given: Parameters, wiring: Wiring) -> None:
        wiring.require_all_to_fly()
        scenario = read_scenario(given.scenario, wiring)
        self._wiring, self._onboard = wiring, onboard_of(scenario, given.scenario)
        onboard, mixer = self._onboard, self._onboard.model.mixer
        if wiring.mixer and not (mixer and mixer.type == wiring.mixer):
            raise FepError(f"{wiring.path}: write: needs `mixer: {wiring.mixer}` in the airframe")
        self._mixer = Mixer(wiring.mixer, onboard.model) if wiring.mixer else None
        super().__init__(node, given, writes=bool(wiring.writes))
        self._graph = Graph(self, wiring, onboard.model, self._take)
        self._connect(is_in_command=False)

        self._start(scenario, onboard)
        self._filter = self._station.filter
        self._switch = self._station.worked_by(scenario.disengage, scenario.landing)
        self._switch.update(0.0)
        self._switches = Switches(self._filter, self._station.set_engaged)
        if "engage" in wiring.reads:  # off, until the pilot is heard
            self._switches.offer("engage", 0.0)
        self._clock = Clock(is_simulated=bool(node.get_parameter("use_sim_time").value))
        if self._clock.is_simulated:
            self.subscribe(ports.SIM_TIME, decode_clock, self._tick, ports.ANY_PUBLISHER)
        self._watchdog = Watchdog(self._filter.period, self._clock.now())
        self._paced = PacedFilter(self._filter, self._watchdog, self._send, awaits_controller=False)
        self._sensing = Sensing(wiring, onboard)
        self._pulses = {wire.topic: Pulse() for wire in wiring.reads.values()}
        self._pulses |= self._sensing.pulses
        self._checks = SetupChecks(wiring, onboard, self._pulses)
        self._asked = Asked(onboard.protection.command_timeout_s)
        self._levers = Levers(self._filter, onboard.model)
        self._status: FilterStatus | None = None
        self._first_time = math.inf
        self._restart_clocks()
        self._arm()

    def on_deadline(self) -> None:
        """The pacing topic is overdue."""
        now = self._clock.now()
        if not ((found := self._sensing.without_pacer(now)) and self._observe(found, now)):
            self._paced.expire(now)
        self._arm()

    def on_chores(self) -> None:
        if monotonic() > self._review_at or not self._states:
            is_flying = self._states > _TRIAL_S / self._sensing.period
            self._connect(is_in_command=bool(is_flying and self._graph.writers))
        super().on_chores()

    def on_undecodable(self, topic: str) -> None:
        if topic == ports.SIM_TIME:
            self._filter.report(Cause.CLOCK_UNDECODABLE)
        elif topic in self._sensing.pulses:
            self._filter.report(Cause.STATE_UNDECODABLE)
        else:
            self._filter.report(Cause.DESIRED_UNDECODABLE)

    def _require_news(self) -> None:
        self._connect(is_in_command=False)
        never = [self._graph.names[x] for x, pulse in self._pulses.items() if not pulse.was_heard]
        if never:
            raise FepError(f"{self._wiring.path}: nothing usable came on {', '.join(never)}")

    def _connect(self, *, is_in_command: bool) -> None:
        """A topic that does not fit the file ends the bridge, unless an aircraft depends on it."""
        self._graph.connect()
        if self._graph.refused and not is_in_command:
            raise FepError(next(iter(self._graph.refused.values())))

    def _take(self, topic: str, message: tuple[Readings, float]) -> None:
        readings, stamp = message
        is_sensor = topic in self._sensing.pulses
        if is_sensor:
            self._clock.note_measurement()
        now = self._clock.now()
        for key in readings.keys() & COMMANDS:
            command = readings.pop(key)[key]
            self._asked.offer(key, command, now)
            if key == "desired":
                self._filter.request(command)
        for key in readings.keys() & SETTINGS:
            self._switches.offer(key, readings.pop(key)[key])
        if not is_sensor:
            self._pulses[topic].beat(now)
            return
        if measurement := self._sensing.take(topic, readings, stamp, now):
            self._observe(measurement, now)
        self._arm()

    def _observe(self, measurement: Measurement, now: float) -> bool:
        """Answer a measurement, and tell whether it was usable."""
        state, navigation = measurement
        self._states += 1
        self._first_time = min(self._first_time, state.time)
        self._switch.update(state.time - self._first_time)
        fitted = None if "navigation" in self._onboard.sensors.absent else navigation
        self._record(state, fitted, self._switches.flaps)
        desired, aileron, throttle = self._asked.at(now)
        if self._wiring.reads.keys() & {"aileron", "throttle"}:
            self._filter.request_controls(aileron, throttle)
        if math.isnan(navigation.v_down):
            self._name_lost_navigation()
        self._watchdog.period = self._sensing.period
        last = self._status
        self._paced.navigate(navigation)
        self._paced.observe(state, now)
        self._show(state, fitted)
        self._checks.add(measurement, desired)
        if self._status is last or not self._status:
            return False
        self._changed += self._status.mode.intervenes
        return True

    def _name_lost_navigation(self) -> None:
        """The estimator does not, as the IMU's part of it still comes. A worse fault goes first."""
        estimate = self._filter.estimate
        is_fitted = "navigation" not in self._onboard.sensors.absent
        if is_fitted and not (estimate and (estimate.failed or estimate.disputed)):
            self._filter.report(Cause.SENSOR_NAVIGATION)

    def _tick(self, reading: float) -> None:
        self._clock.tick(reading)
        self._arm()

    def _arm(self) -> None:
        """On simulated time, the message that goes with a tick gets a period to follow it."""
        due = self._watchdog.deadline
        if self._sensing.pulses[self._sensing.pacer].is_lost:
            due -= self._watchdog.period / 2  # there is nothing to wait for
        if not self._clock.is_simulated:
            self.deadline = due
        elif self._clock.now() < due:
            self.deadline = math.inf
        else:
            self.deadline = min(self.deadline, monotonic() + self._watchdog.period)

    def _send(self, status: FilterStatus) -> None:
        if self._filter.state is None:
            status = status._replace(time=0.0, step=0)  # there is no clock to go by yet
        self._status = status
        desired, aileron, throttle = self._asked.at(self._clock.now())
        asked = Controls(status.time, status.step, aileron, throttle)
        safe = self._levers.safe(status, asked)
        commands = {"delta": status.delta_safe, "aileron": safe.aileron, "throttle": safe.throttle}
        if self._mixer:
            commands |= self._mixer.surfaces(status, safe.aileron, self._switches.rudder)
        # Before the first state, not even trim is known.
        is_passing = status.mode is Mode.DISENGAGED and not math.isnan(status.delta_desired)
        if is_passing or self._filter.state is not None:
            for writer in self._graph.writers.values():
                writer.send(commands, status.time)
        flown = {"delta": desired, "aileron": aileron, "throttle": throttle}
        flown |= {key: commands[key] for key in flown.keys() & self._wiring.written}
        self._filter.flown(*flown.values())
        self._station.report(status)
        if self._recording:
            self._recording.add(topics.SAFE, status.as_command())
            if self._filter.controls:
                self._recording.add(topics.DESIRED_CONTROLS, asked)
                as_flown = safe._replace(aileron=flown["aileron"], throttle=flown["throttle"])
                self._recording.add(topics.SAFE_CONTROLS, as_flown)

    def _review(self) -> None:
        self._checks.review()
        troubles = dict(self._graph.troubles(self._pulses, self._clock.now()))
        if self._clock.is_simulated and self._clock.reading is None:
            troubles[ports.SIM_TIME] = f"waiting for {ports.SIM_TIME}, as use_sim_time is set"
        if self._filter.envelope.roll_deg and not self._wiring.can_roll:  # set in flight
            troubles["roll_deg"] = "roll_deg is not kept, as the file has no write.aileron"
        rates = {
            name: f"{1 / pulse.interval:.1f} Hz"
            for topic, pulse in self._pulses.items()
            if pulse.interval > 0 and (name := self._graph.names[topic]) not in troubles
        }
        time = self._status.time if self._status else 0.0
        self._news.review(time, (troubles | self._checks.findings).items(), rates)


def _bridge(node: LoopNode) -> Serving:
    load_plugins_of_command_line()
    given = read_parameters(node)
    file = read_bridge_file(given.file)
    if isinstance(file, Wiring):
        return Bridge(node, given, file)
    from fep_bridge.mavlink.node import LinkBridge  # pymavlink takes a while to import

    return LinkBridge(node, given, file)


def main() -> None:
    """Run the node. It has the filter's name, so that its switch and parameters are the same."""
    options = {"automatically_declare_parameters_from_overrides": True}
    with node_process(board.FILTER, **options) as (node, signals):
        bridge = _bridge(node)
        try:
            bridge.spin(signals)
        except FepError as error:
            bridge.finish(str(error))
            raise
        bridge.finish()


if __name__ == "__main__":
    main()
