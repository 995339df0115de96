"""A scenario flown by ArduPlane behind the filter, from power-up on the ground.

ArduPlane's clock is the plant's: it takes one frame for each answer of the physics. The scenario's
time begins once it is armed; or, for a scenario that starts in flight, once it has climbed there.
"""

import math
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing
from pathlib import Path
from typing import Any

from fep_bridge.mavlink.fitting import Plan
from fep_bridge.mavlink.protocol import Shares
from fep_core.errors import FepError, ImpactError
from fep_core.model.airframe import Airframe
from fep_core.records import DeflectionCommand, step_time
from fep_core.ros.board import INTERRUPTED
from fep_core.scenario.ardupilot import LinkSettings
from fep_core.scenario.definition import Scenario
from fep_core.scenario.piloting import Piloting
from fep_plant.vehicles import nominal_model
from fep_sim.ardupilot.cable import Wire
from fep_sim.ardupilot.companions import OwnCompanion, UsersBridge
from fep_sim.ardupilot.finding import find_program
from fep_sim.ardupilot.installation import Installation
from fep_sim.ardupilot.physics import FRAME_HZ, Physics
from fep_sim.ardupilot.pilot import SYSTEM, GroundStation, Radio
from fep_sim.ardupilot.program import Program
from fep_sim.closed_loop import Step

LOG_NAME = "arduplane.bin"
_ARMING_S = 120.0  # from power-up, at the most
_SLOWEST_CLIMB, _TAKE_OFF_S = 0.5, 90.0  # [m/s] and [s], by which it must be at its height
_CLEAR_M, _NEARLY_M = 12.0, 2.0  # above the ground, and below the height
_SETTLING_S = 8.0
_RADIO_HZ = 100
# The script's thread polls ArduPlane's clock each millisecond of the wall's, and must keep up.
_FASTEST = 4.0  # times real time
_LONGEST_LAG_S = 0.005  # that is made up for
_IDLE, _CLIMB, _LEVEL = Shares(0.0, 0.0, 0.0), Shares(0.0, 1.0, 0.3), Shares(0.0, 0.0, 0.4)


class ArduPlaneSimulation:
    """Iterating over it flies the scenario, once. Close it afterwards.

    Attributes:
        station: The ground station, with what it was told.
        link: The far end of the link.
        clock: ArduPlane's, in seconds from power-up.
    """

    def __init__(
        self,
        scenario: Scenario,
        *,
        realtime: bool = False,
        is_stopped: Callable[[], object] = bool,
    ) -> None:
        find_program()  # before all that takes time
        self.scenario, self.clock = scenario, 0.0
        self.model: Airframe = nominal_model(scenario)
        self._is_stopped = is_stopped
        self._settings = settings = scenario.controller.link or LinkSettings()
        self._shortest_frame = 1 / FRAME_HZ / (1.0 if realtime or settings.port else _FASTEST)
        self._physics = Physics(scenario, self.model)
        self._installation = Installation(scenario, self.model, is_thrown=self._physics.is_thrown)
        self._radio = Radio(scenario, self._installation.trim)
        self._down, self._up = (Wire(settings, (scenario.seed, 4, way)) for way in range(2))
        plan = Plan(scenario, scenario.model or self.model, SYSTEM, writes=True)
        with ExitStack() as stack:
            self.link = (
                UsersBridge(settings.port, self._transmit)
                if settings.port
                else OwnCompanion(plan, self._transmit)
            )
            stack.callback(self.link.close)
            parameters = self._installation.parameters()
            program = Program(parameters, scenario.ground_m or 0.0, FRAME_HZ)
            self._program = stack.enter_context(closing(program))
            self._stack = stack.pop_all()
        self.station = GroundStation(program.ground_station.write)
        self._frames, self._due, self._time = 0, 0.0, -math.inf
        self._channels: dict[str, float] = {}
        self._take_off_s = Piloting.of(scenario, self.model).take_off_s or 0.0
        self._stage = "parked"

    def __iter__(self) -> Iterator[Step]:
        """A step in which the filter gave no answer has none of its messages, nor a status."""
        self._arm()
        if not self.scenario.is_parked:
            self._climb()
        self._physics.begin_the_scenario()
        rate_hz = self.scenario.rate_hz
        for step in range(self.scenario.last_step + 1):
            self._time = step_time(step, rate_hz)
            yield self._messages(step)
            for _ in range(round(FRAME_HZ / rate_hz)):
                self._frame()

    def save_log(self, folder: Path) -> None:
        self._program.save_log(folder / LOG_NAME)

    def close(self) -> None:
        self._stack.close()

    @property
    def _height(self) -> float:
        return self.scenario.trim_altitude_m - (self.scenario.ground_m or 0.0)

    def _arm(self) -> None:
        while not self.station.is_armed:
            self.station.wants_to_arm = self.link.is_ready
            if self.clock > _ARMING_S:
                why = self.link.complaint(self.clock) or self.station.complaint
                raise FepError(f"arduplane did not arm within {_ARMING_S:g} s: {why}")
            self._frame()

    def _climb(self) -> None:
        self._physics.prepare_the_throw()
        self._take_off_s = -math.inf
        deadline = self.clock + _TAKE_OFF_S + self._height / _SLOWEST_CLIMB
        advice = "`controller.parameters` can tune it"
        try:
            while self._stage != "level":
                if self.clock > deadline:
                    raise FepError(f"arduplane did not climb to {self._height:g} m; {advice}")
                self._frame()
            for _ in range(round(_SETTLING_S * FRAME_HZ)):
                self._frame()
        except ImpactError:
            raise FepError(f"arduplane crashed in its take-off; {advice}") from None

    def _fly_the_radio(self) -> Shares:
        """Take off in TAKEOFF and climb in FBWB, until the height or the first stick is reached."""
        station, radio, now = self.station, self._radio, self._time
        if self._stage == "parked" and station.is_armed and now >= self._take_off_s:
            self._stage = "take-off"
        elif self._stage == "take-off" and station.height > _CLEAR_M:
            self._stage = "climb"
        elif self._stage == "climb" and station.height > self._height - _NEARLY_M:
            self._stage = "level"
        is_due = self._stage == "level" or (self._stage != "parked" and now >= radio.first_move)
        if is_due and now >= 0:
            station.set_mode(radio.mode)
            return radio.sticks(now)
        mode, sticks = {
            "parked": ("FBWA", _IDLE),
            "take-off": ("TAKEOFF", _LEVEL),
            "climb": ("FBWB", _CLIMB),
            "level": ("FBWB", _LEVEL),
        }[self._stage]
        station.set_mode(mode)
        return sticks

    def _frame(self) -> None:
        program, physics, now = self._program, self._physics, self.clock
        pulses = program.pulses()
        if self._frames % (FRAME_HZ // _RADIO_HZ) == 0:
            if self._is_stopped():
                raise FepError(INTERRUPTED)
            self._channels = self._radio.channels(self._fly_the_radio(), self._time)
            self.station.work(program.ground_station.read(), now)
        sent = program.companion.read()
        if self._time < (math.inf if self._settings.cut_s is None else self._settings.cut_s):
            self._down.put(sent, now)
            self.link.work([*self._down.arrivals(now)], now)
            for packet in self._up.arrivals(now):
                program.companion.write(packet)
        physics.fly(*self._installation.controls(pulses))
        self._frames += 1
        self.clock = self._frames / FRAME_HZ
        self._keep_pace()
        program.answer({"timestamp": self.clock, **physics.sensors(), "rc": self._channels})

    def _keep_pace(self) -> None:
        now = time.monotonic()
        self._due = max(self._due + self._shortest_frame, now - _LONGEST_LAG_S)
        time.sleep(max(self._due - now, 0.0))

    def _transmit(self, packet: bytes) -> None:
        self._up.put(packet, self.clock)

    def _messages(self, step: int) -> Step:
        def stamped(record: Any) -> Any:
            return record and record._replace(time=self._time, step=step)

        frame = self._physics.now
        answer, estimate, course, innovations, phase = self.link.news() or (None,) * 5
        state, navigation, status, asked, safe, _ = answer or (None,) * 6
        desired = status and DeflectionCommand(0.0, 0, status.delta_desired)
        records = (
            *(frame.truth, state, desired, None, status and status.as_command(), status),
            *(navigation, estimate, frame.path, asked, safe, course),
            *(frame.plant.ambient_truth(), innovations, phase, frame.plant.flaps()),
        )
        return Step._make(map(stamped, records))
