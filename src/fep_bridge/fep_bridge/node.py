"""The bridge node: the safety filter between a vehicle's own topics."""

from fep_core.ros import startup  # noqa: F401

# isort: split
import math
from pathlib import Path
from time import monotonic
from typing import Any

from rcl_interfaces.msg import ParameterDescriptor
from rclpy.node import Node

from fep_bridge.graph import Graph
from fep_bridge.levers import Levers
from fep_bridge.links import Readings
from fep_bridge.recording import Recording
from fep_bridge.sensing import Measurement, Sensing
from fep_bridge.settings import onboard_of, read_scenario
from fep_bridge.setup_checks import SetupChecks
from fep_bridge.timing import Clock, Pulse
from fep_bridge.wiring import COMMANDS, read_wiring
from fep_core import topics
from fep_core.errors import FepError, warn
from fep_core.records import Cause, Controls, FilterStatus, Mode, RunSummary, Signal
from fep_core.ros import board, ports
from fep_core.ros.briefing import run_info
from fep_core.ros.decoding import decode_clock
from fep_core.ros.intake import LoopNode
from fep_core.ros.loop import Loop, node_process
from fep_core.ros.priority import prefer_to_others
from fep_core.ros.standard import Level, Reporter
from fep_core.scenario.needed_rate import rate_warning
from fep_core.scenario.onboard import Onboard
from fep_safety_filter.ros.pacing import PacedFilter
from fep_safety_filter.ros.station import Station
from fep_safety_filter.ros.watchdog import Watchdog

_PARAMETERS = {
    "file": "The bridge file.",
    "scenario": "The airframe, the limits and the filter's settings.",
    "bag": "A new or empty folder to record into.",
    "duration_s": "Stop after this long on the wall clock.",
}
_REVIEW_S = 0.2
_FIRST_STATE_S = 1.5  # from the first command; until then, trim would only be a jolt


class Bridge(Loop):
    """Reads the vehicle's sensors and commands, and writes the safe ones unless it only watches."""

    def __init__(self, node: LoopNode) -> None:
        super().__init__(node)
        given = _parameters(node)
        self._wiring = wiring = read_wiring(Path(given["file"]).expanduser())
        wiring.require_all_to_fly()
        scenario = read_scenario(given["scenario"], wiring)
        self._onboard = onboard = onboard_of(scenario, given["scenario"])
        self._graph = Graph(self, wiring, onboard.model, self._take)
        self._connect(is_flying=False)
        self._recording = None
        if given["bag"]:
            engine = "bridge" if wiring.writes else "watch"
            info = run_info(scenario, onboard.model, engine, realtime=True)
            self._recording = Recording(Path(given["bag"]).expanduser(), node.get_namespace(), info)

        self._station = Station(node, onboard, node.get_namespace(), self._outlet)
        self._filter = self._station.filter
        self._clock = Clock(is_simulated=bool(node.get_parameter("use_sim_time").value))
        if self._clock.is_simulated:
            self.subscribe(ports.SIM_TIME, decode_clock, self._tick, ports.ANY_PUBLISHER)
        self._watchdog = Watchdog(self._filter.period, self._clock.now())
        self._paced = PacedFilter(self._filter, self._watchdog, self._send, awaits_controller=False)
        self._sensing = Sensing(wiring, onboard)
        self._pulses = {wire.topic: Pulse() for wire in wiring.reads.values()}
        self._pulses |= self._sensing.pulses
        self._checks = SetupChecks(wiring, onboard)
        self._levers = Levers(onboard.model)
        timeout = onboard.protection.command_timeout_s
        self._asked = dict.fromkeys(COMMANDS, (math.nan, -math.inf))
        self._timeout, self._first_asked_at = timeout, math.inf
        self._diagnostics = self._outlet(topics.DIAGNOSTICS)
        self._reporter = Reporter("bridge", node.get_namespace(), 1 / _REVIEW_S)
        self._troubles: dict[str, str] = {}
        self._status: FilterStatus | None = None
        self._states = self._changed = 0
        self._reviewed_at = monotonic()
        self._ends_at = monotonic() + float(given["duration_s"] or math.inf)
        self._arm()
        prefer_to_others(onboard.rate_hz)
        job = "protecting" if wiring.writes else "only watching, as the file has no `write`,"
        switch = "" if self._filter.engaged else ", disengaged"
        warn(f"{job} with {onboard.protection.type} at {onboard.rate_hz:g} Hz{switch}")
        for warning in onboard.protection.unkept_warning(onboard.envelope), rate_warning(onboard):
            if warning:
                warn(warning)

    def on_deadline(self) -> None:
        """The pacing topic is overdue."""
        now = self._clock.now()
        if not ((found := self._sensing.without_pacer(now)) and self._observe(found, now)):
            self._paced.expire(now)
        self._arm()

    def on_chores(self) -> None:
        if self._recording:
            self._recording.flush_if_due()
        if monotonic() > self._reviewed_at + _REVIEW_S:
            self._reviewed_at = monotonic()
            self._connect(is_flying=self._first_asked_at + _FIRST_STATE_S < self._clock.now())
            self._review()
        if monotonic() > self._ends_at:
            self.is_running = False
            if never := [x for x, pulse in self._pulses.items() if pulse.missed == math.inf]:
                names = ", ".join(map(self.node.resolve_topic_name, never))
                raise FepError(f"{self._wiring.path}: nothing usable ever came on {names}")

    def on_undecodable(self, topic: str) -> None:
        if topic == ports.SIM_TIME:
            self._filter.report(Cause.CLOCK_UNDECODABLE)
        elif topic in self._sensing.pulses:
            self._filter.report(Cause.STATE_UNDECODABLE)
        else:
            self._filter.report(Cause.DESIRED_UNDECODABLE)

    def finish(self, failure: str = "") -> None:
        """Close the bag, and say what was done."""
        if self._recording:
            self._recording.finish(RunSummary(not failure, failure, self._states, 0, 0, 0))
        if self._states and not failure:
            verb = "changed" if self._wiring.writes else "would have changed"
            print(f"the filter {verb} the command at {self._changed} of {self._states} states")

    def _outlet(self, topic: str) -> ports.Outlet:
        return ports.Outlet(self.node, topic, tap=self._recording.add if self._recording else None)

    def _connect(self, *, is_flying: bool) -> None:
        """A topic that does not fit the file ends the bridge, unless an aircraft depends on it."""
        self._graph.connect()
        if self._graph.refused and not (is_flying and self._graph.writers and self._states):
            raise FepError(next(iter(self._graph.refused.values())))

    def _take(self, topic: str, message: tuple[Readings, float]) -> None:
        readings, stamp = message
        is_sensor = topic in self._sensing.pulses
        if is_sensor:
            self._clock.note_measurement()
        now = self._clock.now()
        for key in readings.keys() & COMMANDS:
            self._asked[key] = readings.pop(key)[key], now
            self._first_asked_at = min(self._first_asked_at, now)
            if key == "desired":
                self._filter.request(self._asked[key][0])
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
        if self._recording:
            self._recording.begin()
            if "navigation" not in self._onboard.sensors.absent:
                self._recording.add(topics.NAVIGATION, navigation)
            self._recording.add(topics.STATE, state)
        if self._wiring.reads.keys() & {"aileron", "throttle"}:
            self._filter.request_controls(self._fresh("aileron"), self._fresh("throttle"))
        self._watchdog.period = self._sensing.period
        last = self._status
        self._paced.navigate(navigation)
        self._paced.observe(state, now)
        self._checks.add(measurement, self._fresh("desired"))
        if self._status is last or not self._status:
            return False
        self._changed += self._status.mode not in (Mode.PASSING, Mode.DISENGAGED)
        return True

    def _fresh(self, key: str) -> float:
        value, arrival = self._asked[key]
        is_fresh = math.isfinite(value) and self._clock.now() - arrival <= self._timeout
        return value if is_fresh else math.nan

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
        controls = self._controls(status)
        estimate = self._filter.estimate
        is_known = estimate and status.mode is not Mode.TRIM and not estimate.disputed & Signal.ROLL
        commands = self._levers.resolve(
            controls, estimate.roll if estimate and is_known else math.nan
        )
        commands["delta"] = status.delta_safe
        if self._is_in_command(status):
            for writer in self._graph.writers.values():
                writer.send(commands, status.time)
        flown = [
            commands[key] if key in self._wiring.writes else self._fresh(asked)
            for key, asked in zip(("delta", "aileron", "throttle"), COMMANDS, strict=True)
        ]
        self._filter.flown(*(math.nan if value is None else value for value in flown))
        self._station.report(status)
        if self._recording:
            self._recording.add(topics.SAFE, status.as_command())
            if self._filter.controls:
                asked = Controls(*status[:2], self._fresh("aileron"), self._fresh("throttle"))
                self._recording.add(topics.DESIRED_CONTROLS, asked)
                self._recording.add(topics.SAFE_CONTROLS, controls)

    def _controls(self, status: FilterStatus) -> Controls:
        """The filter's, while it has a state. A lever that no limit needs is always the pilot's."""
        _, _, aileron, throttle = self._filter.controls or Controls(0.0, 0)
        envelope = self._filter.envelope
        if status.mode is Mode.DISENGAGED or not envelope.limits_the_path:
            aileron = min(max(self._fresh("aileron"), -1.0), 1.0)
            throttle = min(max(self._fresh("throttle"), 0.0), 1.0)
        return Controls(status.time, status.step, aileron, throttle)

    def _is_in_command(self, status: FilterStatus) -> bool:
        """Not before the vehicle has spoken: nothing is known that would be safe to send."""
        if self._filter.state is not None:
            return True
        if status.mode is Mode.DISENGAGED:
            return not math.isnan(status.delta_desired)
        return self._clock.now() > self._first_asked_at + _FIRST_STATE_S

    def _review(self) -> None:
        """Tell of each change in the topics and the set-up once, and keep /diagnostics current."""
        for finding in self._checks.news():
            warn(finding)
        troubles = dict(self._graph.troubles(self._pulses, self._clock.now()))
        if self._clock.is_simulated and self._clock.reading is None:
            troubles[ports.SIM_TIME] = f"waiting for {ports.SIM_TIME}, as use_sim_time is set"
        if self._graph.has_settled:
            for topic, text in troubles.items():
                if text != self._troubles.get(topic):
                    warn(text)
            for topic in self._troubles.keys() - troubles.keys():
                warn(f"{self.node.resolve_topic_name(topic)} is there now")
            self._troubles = troubles
        problems = [*troubles.values(), *self._checks.findings.values()]
        if self._reporter.is_due(problems):
            usual = "protecting" if self._wiring.writes else "only watching"
            rates = {
                self.node.resolve_topic_name(topic): f"{1 / pulse.interval:.1f} Hz"
                for topic, pulse in self._pulses.items()
                if pulse.interval > 0 and topic not in troubles
            }
            level, time = (
                Level.WARN if problems else Level.OK,
                self._status.time if self._status else 0.0,
            )
            text = "; ".join(problems) or usual
            self._diagnostics.send_bytes(self._reporter.message(time, level, text, rates))


def _parameters(node: Node) -> dict[str, Any]:
    """Ours, which are read once. The filter's own come from the scenario."""
    given = {name: x.value for name, x in node.get_parameters_by_prefix("").items()}
    for name, description in _PARAMETERS.items():
        if name in given:
            node.undeclare_parameter(name)
        about = ParameterDescriptor(description=description, read_only=True, dynamic_typing=True)
        node.declare_parameter(name, given.get(name), about, ignore_override=True)
    for name in given:
        if name.partition(".")[0] in ("airframe", *Onboard.model_fields):
            raise FepError(f"parameters: {name}: the bridge takes this from its scenario file")
    for name in ("file", "scenario"):
        if not given.get(name):
            raise FepError(f"parameters: {name}: is required")
    return {name: str(given.get(name) or "") for name in _PARAMETERS}


def main() -> None:
    """Run the node. It has the filter's name, so that its switch and parameters are the same."""
    options = {"automatically_declare_parameters_from_overrides": True}
    with node_process(board.FILTER, **options) as (node, signals):
        bridge = Bridge(node)
        try:
            bridge.spin(signals)
        except FepError as error:
            bridge.finish(str(error))
            raise
        bridge.finish()


if __name__ == "__main__":
    main()
