"""The plant: a vehicle behind sensors, a command delay and the actuator's timeout."""

import math
from collections.abc import Callable, MutableSequence

from fep_core.compiled import Part, clamp, present
from fep_core.errors import FepError
from fep_core.model.airframe import Airframe
from fep_core.records import (
    AmbientTruth,
    Controls,
    DeflectionCommand,
    Delivery,
    Flaps,
    Navigation,
    PathTruth,
    PlantState,
    PlantTruth,
    RunSummary,
    step_time,
)
from fep_core.scenario.definition import Scenario
from fep_plant.aircraft.aircraft_vehicle import AircraftVehicle
from fep_plant.delay import Delay
from fep_plant.pitch_vehicle import PitchVehicle
from fep_plant.sensors import Sensors
from fep_plant.vehicle import NO_TRACK, Track
from fep_plant.vehicles import build_vehicle

_DIVERGED = 1e6
_HALF_THROTTLE = 0.5  # shakes the sensors of a vehicle that has no engine of its own
_HANDS_OFF = Controls(0.0, 0)


class Plant(Part):
    """Each step is `sample`, any number of `receive`, then `advance`."""

    step: int
    _rate_hz: float
    _aircraft: AircraftVehicle | None  # the vehicle is one of these two
    _pitching: PitchVehicle | None
    _sensors: Sensors
    _reports_flaps: bool
    _trim_delta: float
    _received: DeflectionCommand | None
    _command: float
    _offered: Controls
    _controls: Controls
    _commands: Delay
    _ailerons: Delay
    _throttles: Delay
    _delay_fraction: float  # of a step, in which the command before still acts
    _acting: float
    _timeout_steps: float
    _silent_steps: int
    _latency: float
    _delivery: Delivery
    _deliveries: MutableSequence[int]
    _give_up: Callable[[float], None]

    def __init__(self, scenario: Scenario, model: Airframe) -> None:
        self._rate_hz, vehicle = scenario.rate_hz, build_vehicle(scenario, model)
        self._aircraft = vehicle if isinstance(vehicle, AircraftVehicle) else None
        self._pitching = vehicle if isinstance(vehicle, PitchVehicle) else None
        self._sensors = Sensors(scenario, self._aircraft.track() if self._aircraft else NO_TRACK)
        self._trim_delta, self._reports_flaps = vehicle.trim_delta, scenario.reports_flaps

        whole, self._delay_fraction = divmod(round(scenario.actuator.delay_s * self._rate_hz, 9), 1)
        self._command = self._acting = vehicle.motion().delta
        self._controls = self._offered = _HANDS_OFF
        self._commands = Delay(int(whole), self._command)
        self._ailerons, self._throttles = Delay(int(whole), math.nan), Delay(int(whole), math.nan)
        self._timeout_steps = scenario.actuator.timeout_s * self._rate_hz
        self._latency, self._deliveries, self._give_up = math.nan, [0] * len(Delivery), _diverged

    def sample(self) -> tuple[PlantTruth, PlantState, Navigation | None]:
        """The true state of this step, and what the sensors make of it."""
        step, time, aircraft = self.step, step_time(self.step, self._rate_hz), self._aircraft
        motion = aircraft.motion() if aircraft else present(self._pitching).motion()
        alpha, q, delta, nz, airspeed, pitch, roll, density = motion
        if not abs(alpha) + abs(q) < _DIVERGED:
            self._give_up(time)
        truth = PlantTruth(
            time, step, alpha, q, delta, nz, airspeed, pitch, roll, density,
            self._command, self._latency, self._delivery,
        )  # fmt: skip
        self._latency = math.nan
        throttle = aircraft.engines.throttle if aircraft else _HALF_THROTTLE
        state, navigation = self._sensors.measure(time, step, motion, self.track(), throttle)
        return truth, state, navigation

    def track(self) -> Track:
        """The true values of `Navigation`."""
        return self._aircraft.track() if self._aircraft else NO_TRACK

    def path_truth(self) -> PathTruth | None:
        """The rest of this step's truth, for a vehicle that moves through space."""
        if not self._aircraft:
            return None
        north, east, altitude, cas, aileron, throttle = self._aircraft.place()
        _, _, asked_aileron, asked_throttle = self._controls
        return PathTruth(
            step_time(self.step, self._rate_hz), self.step, north, east, altitude, cas,
            aileron if math.isnan(asked_aileron) else asked_aileron,
            throttle if math.isnan(asked_throttle) else asked_throttle,
        )  # fmt: skip

    def ambient_truth(self) -> AmbientTruth | None:
        """Likewise."""
        if not self._aircraft:
            return None
        height, beta, on_ground = self._aircraft.surroundings()
        return AmbientTruth(step_time(self.step, self._rate_hz), self.step, height, beta, on_ground)

    def flaps(self) -> Flaps | None:
        """Where they are in this step, if they move or a limit depends on them."""
        if not self._reports_flaps:
            return None
        share, selected = present(self._aircraft).flaps()
        return Flaps(step_time(self.step, self._rate_hz), self.step, share, selected)

    def receive_controls(self, controls: Controls) -> None:
        """Take an aileron and a throttle, to be flown with the next safe command that is."""
        time, step, aileron, throttle = controls
        if step <= self.step:
            aileron, throttle = clamp(aileron, -1.0, 1.0), clamp(throttle, 0.0, 1.0)
            self._offered = Controls(time, step, aileron, throttle)

    def receive(self, command: DeflectionCommand, latency: float = math.nan) -> None:
        """Take a safe command. One that is not finite, or is for a later step, is not flown."""
        if math.isfinite(command.delta) and command.step <= self.step:
            self._received, self._latency = command, latency

    def advance(self) -> None:
        """Fly one step on the newest command."""
        self._delivery = delivery = self._take_command()
        self._deliveries[delivery.value] += 1
        if self._aircraft:
            _, _, aileron, throttle = self._controls
            self._aircraft.steer(self._ailerons.passed(aileron), self._throttles.passed(throttle))
        time, period = step_time(self.step, self._rate_hz), 1 / self._rate_hz
        early = self._delay_fraction * period
        if early:
            self._fly(time, early)
        self._acting = self._commands.passed(self._command)
        self._fly(time + early, period - early)
        self.step += 1

    def summary(self, reason: str = "") -> RunSummary:
        """The run so far. `reason` says why it ended early, if it did."""
        return RunSummary(not reason, reason, self.step + 1, *self._deliveries[Delivery.LATE :])

    def _fly(self, time: float, duration: float) -> None:
        if self._aircraft:
            self._aircraft.fly(self._acting, time, duration)
        else:
            present(self._pitching).fly(self._acting, time, duration)

    def _take_command(self) -> Delivery:
        received, self._received = self._received, None
        if received is not None:
            self._command, self._silent_steps = received.delta, 0
            self._controls = self._offered
            return Delivery.ON_TIME if received.step == self.step else Delivery.LATE
        self._silent_steps += 1
        if self._silent_steps <= self._timeout_steps:
            return Delivery.MISSING
        self._command, self._controls = self._trim_delta, _HANDS_OFF
        return Delivery.TIMED_OUT


def _diverged(time: float) -> None:
    raise FepError(f"the simulation diverged at {time:g} s")
