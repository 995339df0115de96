"""The companion computer's end of the link. It knows nothing of ROS, of ports or of clocks.

It waits for its vehicle's heartbeat, fetches the parameters, asks for the streams and measures the
round trip. Only then does it start the filter, which from there on answers each sample of the IMU.
"""

import math
from collections import deque
from collections.abc import Iterator
from statistics import median
from typing import Any, Protocol

from pymavlink.dialects.v20 import ardupilotmega as dialect

from fep_bridge.mavlink import fitting
from fep_bridge.mavlink.announcer import Announcer
from fep_bridge.mavlink.fitting import Plan
from fep_bridge.mavlink.guard import Answer, Guard
from fep_bridge.mavlink.parameters import Parameters
from fep_bridge.mavlink.protocol import AUTOPILOT, COMPANION, LONGEST_ROUND_TRIP_S, Bounds, Report
from fep_bridge.mavlink.servos import demand_in
from fep_bridge.mavlink.streams import PACER, SERVOS, WIRING, Decoder, Requests
from fep_bridge.sensing import Sensing
from fep_bridge.settings import onboard_of
from fep_core.records import Phase
from fep_core.scenario.definition import Scenario
from fep_core.scenario.onboard import Onboard
from fep_safety_filter.safety_filter import SafetyFilter

_HEARTBEAT_S = 1.0
_SILENCE_S = 0.5  # after which the script, or the whole vehicle, is missed
_MEASURING_S = 1.0  # of the round trip, before the filter starts
_ROUND_TRIPS = 25  # of which the median counts
_REBOOT_MS = 1000  # by which the stamps go back
_PHASES = {
    dialect.MAV_LANDED_STATE_ON_GROUND: Phase.GROUND,
    dialect.MAV_LANDED_STATE_UNDEFINED: None,
}
_ON_THE_WING = (dialect.MAV_VTOL_STATE_UNDEFINED, dialect.MAV_VTOL_STATE_FW)
_BOOTING = (dialect.MAV_STATE_BOOT, dialect.MAV_STATE_CALIBRATING)


class Host(Protocol):
    """Whoever runs a companion: the bridge's node, or a simulation."""

    def transmit(self, packet: bytes) -> None: ...

    def start_filter(self, scenario: Scenario, onboard: Onboard) -> SafetyFilter: ...

    def set_engaged(self, engaged: bool) -> None: ...

    def publish(self, answer: Answer) -> None: ...

    def advise(self, text: str) -> None: ...


class Companion:
    """Call `receive` with whatever comes, and `do_chores` some twenty times a second.

    Attributes:
        guard: The filter, once it runs.
        report: The script's newest; or without one, what the servos show.
    """

    def __init__(self, plan: Plan, host: Host) -> None:
        self.guard: Guard | None = None
        self.report: Report | None = None
        self._plan, self._host = plan, host
        self._codec = dialect.MAVLink(None, plan.system, COMPANION)
        self._codec.robust_parsing = True
        self._announcer = Announcer(writes=plan.writes)
        self._parameters: Parameters | None = None
        self._streams: tuple[Requests, Decoder] | None = None
        self._sensing: Sensing | None = None
        self._round_trips: deque[float] = deque(maxlen=_ROUND_TRIPS)
        self._strangers: set[int] = set()
        self._report_us = self._stamp_ms = 0
        self._heard_at = self._script_heard_at = self._beat_at = -math.inf
        self._starts_at = math.inf

    @property
    def round_trip(self) -> float:
        """NaN while no script answers."""
        return median(self._round_trips) if self._round_trips else math.nan

    @property
    def rates(self) -> dict[str, float]:
        return self._streams[0].rates if self._streams else {}

    def receive(self, data: bytes, now: float) -> None:
        """Raises `FepError`, before the filter has started, for an autopilot that does not fit."""
        for message in self._codec.parse_buffer(data) or ():
            if message.get_msgId() < 0 or message.get_srcComponent() != AUTOPILOT:
                continue
            if message.get_srcSystem() == self._plan.system:
                self._heard_at = now
                self._take(message, now)
            elif message.get_type() == "HEARTBEAT":
                self._strangers.add(message.get_srcSystem())

    def do_chores(self, now: float) -> None:
        if now - self._beat_at >= _HEARTBEAT_S:
            self._beat_at = now
            kind, maker = dialect.MAV_TYPE_ONBOARD_CONTROLLER, dialect.MAV_AUTOPILOT_INVALID
            self._send(
                dialect.MAVLink_heartbeat_message(kind, maker, 0, 0, dialect.MAV_STATE_ACTIVE, 3)
            )
        parameters = self._parameters
        if parameters and parameters.are_whole and not self._streams:
            if self._plan.writes:
                fitting.require_writable(self._plan, parameters)
            rate_hz = fitting.stream_rate(self._plan, parameters)
            self._streams = Requests(self._plan.system, rate_hz), Decoder(parameters)
        if parameters:
            for request in self._streams[0].due(now) if self._streams else parameters.requests(now):
                self._send(request)

    def troubles(self, now: float) -> Iterator[tuple[str, str]]:
        """Each subject that is not in order, and why."""
        plan, system = self._plan, self._plan.system
        if not self._parameters:
            others = "".join(f"; system {x} is there" for x in sorted(self._strangers)[:3])
            yield "vehicle", f"waiting for the heartbeat of system {system}{others}"
        elif now - self._heard_at > _HEARTBEAT_S + _SILENCE_S:
            yield "vehicle", f"system {system} has fallen silent"
        elif not self._streams:
            yield "parameters", "waiting for the autopilot's parameters"
        else:
            for name in sorted(self._streams[0].slow):
                yield name, f"{name} comes too slowly; is the link's baud rate high enough?"
            needs_script = plan.writes or "flaps" in plan.scenario.envelope.scheduled_by()
            if self.guard and needs_script and not self._hears_script(self._heard_at):
                yield "script", "fep.lua does not answer; put it in APM/scripts, and set SCR_ENABLE"
            elif self.round_trip > LONGEST_ROUND_TRIP_S:
                yield "round trip", f"the round trip is over {LONGEST_ROUND_TRIP_S:g} s, too slow"
            if self.guard and not self.report:
                yield "servos", "the parameters name no servo that shows the elevator"

    def _take(self, message: Any, now: float) -> None:
        name, parameters = message.get_type(), self._parameters
        if not parameters:
            # While it boots, it has neither all its parameters nor all its sensors.
            if name == "HEARTBEAT" and message.system_status not in _BOOTING:
                is_px4 = message.autopilot == dialect.MAV_AUTOPILOT_PX4
                self._parameters = Parameters(self._plan.system, is_px4=is_px4)
        elif name == "PARAM_VALUE":
            parameters.take(message, now)
        elif self._streams:
            requests, decoder = self._streams
            requests.count(name)
            self._take_word(message, parameters, now)
            for topic, signals in decoder.signals(message):
                self._take_signals(topic, signals, getattr(message, "time_boot_ms", 0), now)
            if name == PACER and not self.guard:
                self._prepare(parameters, decoder, now)

    def _take_word(self, message: Any, parameters: Parameters, now: float) -> None:
        """What the autopilot asks for, and what it says of itself."""
        name = message.get_type()
        if name == "ACTUATOR_CONTROL_TARGET" and not parameters.is_px4:
            self.report, self._report_us = Report.of(message), message.time_usec
            self._script_heard_at = now
            if 0 <= self.report.round_trip < math.inf:
                self._round_trips.append(self.report.round_trip)
        elif name == SERVOS and not self._hears_script(now):
            demand = demand_in(message, parameters)
            if not math.isnan(demand.elevator):
                is_landing = bool(self.report and self.report.is_landing)
                self.report = Report(
                    demand, demand, math.nan, math.nan, False, False, False, is_landing
                )
                self._report_us = message.time_usec
        elif name == "EXTENDED_SYS_STATE" and self.guard:
            phase = _PHASES.get(message.landed_state, Phase.FLIGHT)
            is_hovering = phase is Phase.FLIGHT and message.vtol_state not in _ON_THE_WING
            self.guard.filter.set_autopilot_phase(Phase.HOVER if is_hovering else phase)

    def _prepare(self, parameters: Parameters, decoder: Decoder, now: float) -> None:
        """Bounds that bind nothing tell the script where to report, and time the round trip."""
        self._send_bounds(Bounds())
        self._starts_at = min(self._starts_at, now + _MEASURING_S)
        if now < self._starts_at or decoder.has_pitot is None:
            return
        plan, round_trip = self._plan, self._usable_round_trip()
        delay = fitting.own_delay(plan, parameters) + round_trip
        scenario, note = fitting.fitted(plan, parameters, delay, has_pitot=decoder.has_pitot)
        onboard = onboard_of(scenario, "link")
        safety_filter = self._host.start_filter(scenario, onboard)
        self._sensing = Sensing(WIRING, onboard)
        self.guard = Guard(
            onboard, safety_filter, self._host.set_engaged, round_trip, writes=plan.writes
        )
        lack = "" if decoder.has_pitot else "the autopilot has no pitot, so the airspeed is absent"
        for text in filter(None, (note, lack, *fitting.advice(plan, parameters))):
            self._host.advise(text)

    def _take_signals(
        self, topic: str, signals: dict[str, float], stamp_ms: int, now: float
    ) -> None:
        guard = self.guard
        if topic == PACER:
            if guard and stamp_ms < self._stamp_ms - _REBOOT_MS:
                guard.filter.reset()
            self._stamp_ms = stamp_ms
        if not (guard and self._sensing and self._streams):
            return
        readings = {name: {name: value} for name, value in signals.items()}
        if not (measurement := self._sensing.take(topic, readings, stamp_ms / 1000, now)):
            return
        guard.filter.set_ground_altitude(self._streams[1].home)
        guard.follow(self._usable_round_trip())
        # The report's clock has 32 bits of microseconds.
        age = ((stamp_ms * 1000 - self._report_us + 2**31) % 2**32 - 2**31) / 1e6
        if found := guard.answer(measurement, self.report, age):
            answer, bounds = found
            self._send_bounds(bounds)
            if answer.status.mode.intervenes:
                self._send_bounds(bounds)  # a few lost in a row would free a full stick
            status, estimate = answer.status, guard.filter.estimate
            if text := self._announcer.message(now, status, estimate, self._hindrance(now)):
                self._send(text)
            self._host.publish(answer)

    def _hindrance(self, now: float) -> str:
        if not self._plan.writes:
            return ""
        if not (self.report and self._hears_script(now)):
            return "no script"
        if not self.report.may_write:
            return "not armed"
        if not self.report.is_switched_on:
            return "by the switch"
        return "link too slow" if self.round_trip > LONGEST_ROUND_TRIP_S else ""

    def _hears_script(self, now: float) -> bool:
        return now - self._script_heard_at < _SILENCE_S

    def _usable_round_trip(self) -> float:
        return min(self.round_trip, LONGEST_ROUND_TRIP_S) if self._round_trips else 0.0

    def _send_bounds(self, bounds: Bounds) -> None:
        if self._parameters and not self._parameters.is_px4:  # an old PX4 would obey this message
            self._send(bounds.message(self._plan.system, self._stamp_ms))

    def _send(self, message: Any) -> None:
        self._host.transmit(message.pack(self._codec))
        self._codec.seq = (self._codec.seq + 1) % 256
