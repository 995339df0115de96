"""The plant: a vehicle behind sensors, a command delay and the actuator's timeout."""

import math
from collections import deque

from fep_core.errors import FepError
from fep_core.model.airframe import Airframe
from fep_core.records import (
    Controls,
    DeflectionCommand,
    Delivery,
    Navigation,
    PathTruth,
    PlantState,
    PlantTruth,
    RunSummary,
    step_time,
)
from fep_core.scenario.definition import Scenario
from fep_plant.sensors import Sensors
from fep_plant.vehicles import build_vehicle

_DIVERGED = 1e6
_HANDS_OFF = Controls(0.0, 0)


class Plant:
    """Each step is `sample`, any number of `receive`, then `advance`."""

    def __init__(self, scenario: Scenario, model: Airframe) -> None:
        self.step = 0
        self._rate_hz = scenario.rate_hz
        self._vehicle = build_vehicle(scenario, model)
        self._sensors = Sensors(scenario)
        self._has_navigation = scenario.has_navigation

        whole, self._delay_fraction = divmod(round(scenario.actuator.delay_s * self._rate_hz, 9), 1)
        self._command = self._vehicle.motion().delta
        self._in_flight = deque([self._command] * (int(whole) + 2), maxlen=int(whole) + 2)
        self._controls = self._offered = _HANDS_OFF
        self._controls_in_flight = deque([_HANDS_OFF] * (int(whole) + 1), maxlen=int(whole) + 1)
        self._timeout_steps = scenario.actuator.timeout_s * self._rate_hz
        self._silent_steps = 0
        self._received: DeflectionCommand | None = None
        self._latency = math.nan
        self._delivery = Delivery.ON_TIME
        self._deliveries = [0] * len(Delivery)

    def sample(self) -> tuple[PlantTruth, PlantState, Navigation | None]:
        """The true state of this step, and what the sensors make of it."""
        time, motion = step_time(self.step, self._rate_hz), self._vehicle.motion()
        if not abs(motion.alpha) + abs(motion.q) < _DIVERGED:
            raise FepError(f"the simulation diverged at {time:g} s")
        truth = PlantTruth(time, self.step, *motion, self._command, self._latency, self._delivery)
        self._latency = math.nan
        track = self._vehicle.track() if self._has_navigation else None
        return truth, *self._sensors.measure(time, self.step, motion, track)

    def path_truth(self) -> PathTruth | None:
        """The rest of this step's truth, for a vehicle that moves through space."""
        if (place := self._vehicle.place()) is None:
            return None
        *position, aileron, throttle = place
        _, _, asked_aileron, asked_throttle = self._controls
        return PathTruth._make((
            step_time(self.step, self._rate_hz), self.step, *position,
            aileron if math.isnan(asked_aileron) else asked_aileron,
            throttle if math.isnan(asked_throttle) else asked_throttle,
        ))  # fmt: skip

    def receive_controls(self, controls: Controls) -> None:
        """Take an aileron and a throttle, to be flown with the next safe command that is."""
        time, step, aileron, throttle = controls
        if step <= self.step:  # NaN passes through min and max as their first argument
            aileron, throttle = min(max(aileron, -1.0), 1.0), min(max(throttle, 0.0), 1.0)
            self._offered = Controls(time, step, aileron, throttle)

    def receive(self, command: DeflectionCommand, latency: float = math.nan) -> None:
        """Take a safe command. One that is not finite, or is for a later step, is not flown."""
        if math.isfinite(command.delta) and command.step <= self.step:
            self._received = command
            self._latency = latency

    def advance(self) -> None:
        """Fly one step on the newest command."""
        self._delivery = self._take_command()
        self._deliveries[self._delivery] += 1
        self._in_flight.append(self._command)
        if self._offered is not _HANDS_OFF:
            self._controls_in_flight.append(self._controls)
            self._vehicle.steer(*self._controls_in_flight[0][2:])
        time, period = step_time(self.step, self._rate_hz), 1 / self._rate_hz
        early = self._delay_fraction * period
        if early:
            self._vehicle.fly(self._in_flight[0], time, early)
        self._vehicle.fly(self._in_flight[1], time + early, period - early)
        self.step += 1

    def summary(self, reason: str = "") -> RunSummary:
        """The run so far. `reason` says why it ended early, if it did."""
        return RunSummary(not reason, reason, self.step + 1, *self._deliveries[Delivery.LATE :])

    def _take_command(self) -> Delivery:
        received, self._received = self._received, None
        if received is not None:
            self._command, self._silent_steps = received.delta, 0
            self._controls = self._offered
            return Delivery.ON_TIME if received.step == self.step else Delivery.LATE
        self._silent_steps += 1
        if self._silent_steps <= self._timeout_steps:
            return Delivery.MISSING
        self._command, self._controls = self._vehicle.trim_delta, _HANDS_OFF
        return Delivery.TIMED_OUT
