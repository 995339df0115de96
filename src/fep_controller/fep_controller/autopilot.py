"""An ordinary autopilot. It stands for the user's own, so it knows of no filter and no envelope.

Height commands climb, climb commands pitch and pitch moves the elevator; bank moves the aileron,
and speed the throttle. Each loop has an integrator, and takes its gain from the nominal model.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

from fep_core.compiled import Part, clamp
from fep_core.errors import FepError
from fep_core.files.units import GRAVITY
from fep_core.model.actuator import Actuator
from fep_core.model.airframe import Aerodynamics, aerodynamics
from fep_core.model.atmosphere import calibrated_airspeed
from fep_core.records import Navigation, PlantState
from fep_core.scenario.onboard import Onboard
from fep_core.scenario.piloting import Piloting
from fep_core.scenario.settings import Leg

_FASTEST_PITCH, _FASTEST_ROLL, _FASTEST_HEIGHT, _FASTEST_SPEED = 2.0, 2.5, 0.3, 0.5  # [1/s]
_INTEGRAL = 0.15  # of a loop's bandwidth
_STEEPEST_CLIMB, _STEEPEST_DESCENT = 0.11, 0.08  # [rad]
_MOST_PITCH, _TAKE_OFF_PITCH = math.radians(18.0), math.radians(10.0)
_MOST_TRIM = 0.3  # of a control's travel, or radians of path, that an integrator may hold
_ROLL_RATE = math.radians(30.0)  # [rad/s] at which the commanded bank moves
_SMOOTHING_S = 0.5  # of the measured speed, and of the commanded pitch
_UNDERSPEED, _NO_CLIMB = 0.92, 0.8  # of the leg's speed; between them the climb is given up
_ROTATION = 0.75  # of the leg's speed; there the nose is raised
_CLIMBED_OUT = 12.0  # [m] above the ground; below it a landing slows its descent
_TOUCHDOWN_SINK = 0.7  # [m/s]
_FLARE_S = 0.15  # of flight: the height below which it may be on the ground
_SETTLED_S = 1.0  # for which it has then not sunk
_WAITING, _TAKING_OFF, _FLYING, _LANDED = range(4)


class Demand(NamedTuple):
    """NaN is as in `Controls`."""

    delta: float
    aileron: float
    throttle: float


class _Leg(Part):
    end: float  # counted from the start of the first
    altitude: float
    cas: float
    roll: float

    def __init__(self, leg: Leg, end: float) -> None:
        self.end, self.altitude, self.cas = end, leg.altitude_m, leg.cas_mps
        self.roll = math.radians(leg.roll_deg)


class Autopilot(Part):
    _legs: Sequence[_Leg]
    _airframe: Aerodynamics
    _actuator: Actuator
    _period: float
    _lag: float
    _density: float
    _roll_rate: float  # under full aileron, by airspeed
    _roll_bandwidth: float
    _acceleration: float  # under full throttle
    _speed_bandwidth: float
    _trim_throttle: float
    _ground: float
    _take_off_time: float
    _stage: int
    _navigation: Navigation
    _has_begun: bool
    _first_altitude: float
    _cas: float
    _pitch: float  # as commanded, like the bank
    _roll: float
    _climb_integral: float
    _underspeed_integral: float
    _pitch_integral: float
    _roll_integral: float
    _speed_integral: float
    _settled: float

    def __init__(self, onboard: Onboard, piloting: Piloting) -> None:
        model, legs = onboard.model, piloting.controller.legs
        if not (model.roll and model.thrust):
            raise FepError(f"controller: autopilot needs roll and thrust in the model {model.name}")
        self._legs = [
            _Leg(leg, sum(each.duration_s for each in legs[: index + 1]))
            for index, leg in enumerate(legs)
        ]
        self._airframe, self._actuator = aerodynamics(model), onboard.actuator.on(model)
        self._period, self._density = 1 / onboard.rate_hz, model.density_kgm3
        self._lag = self._actuator.time_constant + self._actuator.delay + self._period
        self._roll_rate = math.radians(model.roll.rate_dps) / model.airspeed_mps
        self._roll_bandwidth = min(_FASTEST_ROLL, 0.45 / (model.roll.lag_s + self._lag))
        self._acceleration = max(model.thrust.full_n / model.mass_kg, 0.01 * GRAVITY)
        self._speed_bandwidth = min(_FASTEST_SPEED, 0.5 / (model.thrust.lag_s + _SMOOTHING_S))
        self._trim_throttle = 0.5 if model.thrust.trim is None else model.thrust.trim
        self._ground, self._take_off_time = onboard.ground_m or 0.0, piloting.take_off_s or 0.0
        self._stage = _FLYING if piloting.take_off_s is None else _WAITING
        self._navigation = Navigation(0.0, 0, math.nan, math.nan, math.nan)

    def navigate(self, navigation: Navigation) -> None:
        self._navigation = navigation

    def step(self, state: PlantState, pilot: Demand) -> Demand:
        """What the `pilot` holds is passed on, and its loop waits. The rest of `pilot` is NaN."""
        leg, density = self._leg_at(state.time), state.density or self._density
        cas = calibrated_airspeed(state.airspeed, density)
        cas = leg.cas if math.isnan(cas) else cas
        if not self._has_begun:
            self._has_begun, self._cas, self._pitch = True, cas, state.pitch
        self._cas += (cas - self._cas) * self._period / (_SMOOTHING_S + self._period)
        # Gains are scheduled on the speed, but not so far that a failed pitot upsets them.
        per_cas = self._airframe.airspeed / calibrated_airspeed(self._airframe.airspeed, density)
        speed = per_cas * clamp(self._cas, 0.8 * leg.cas, 1.5 * leg.cas)
        self._advance_stage(state.time, leg, speed)

        pitch, roll, throttle = 0.0 if self._stage == _LANDED else self._pitch, 0.0, 0.0
        if self._stage == _FLYING:
            climb = self._climb(leg, speed)
            affordable = self._affordable(climb, leg, speed)
            pitch, roll = self._pitch_for(affordable, speed, density, pilot), leg.roll
            throttle = self._throttle(leg, climb / speed, pilot)
        elif self._stage == _TAKING_OFF:
            throttle = 1.0
            if cas > _ROTATION * leg.cas:
                pitch = _TAKE_OFF_PITCH * (1 + self._climb_kept(leg)) / 2
                throttle = self._throttle(leg, pitch, pilot)
        self._pitch += (pitch - self._pitch) * self._period / (_SMOOTHING_S + self._period)
        rolling = clamp(
            (roll - self._roll) / (_SMOOTHING_S + self._period), -_ROLL_RATE, _ROLL_RATE
        )
        self._roll += rolling * self._period
        delta = self._elevator(state, speed, pilot)
        aileron = self._aileron(state, rolling, speed, pilot)
        return Demand(
            delta if math.isnan(pilot.delta) else pilot.delta,
            aileron if math.isnan(pilot.aileron) else pilot.aileron,
            throttle if math.isnan(pilot.throttle) else pilot.throttle,
        )

    def _leg_at(self, time: float) -> _Leg:
        legs = self._legs
        within = time % legs[len(legs) - 1].end
        index = 0
        while within >= legs[index].end and index < len(legs) - 1:
            index += 1
        return legs[index]

    def _advance_stage(self, time: float, leg: _Leg, speed: float) -> None:
        altitude = self._navigation.altitude
        if self._stage == _WAITING and time >= self._take_off_time:
            self._stage, self._first_altitude = _TAKING_OFF, altitude
        elif self._stage == _TAKING_OFF:
            # A slow aircraft needs height before it may lower its nose for speed.
            needed = _CLIMBED_OUT * (1 if self._climb_kept(leg) == 1 else 4)
            self._stage = _TAKING_OFF if altitude - self._first_altitude < needed else _FLYING
        elif self._stage == _FLYING and leg.altitude <= self._ground:
            # A barometer is a metre or two off, so the ground is where the descent stops.
            is_low = altitude - self._ground < _FLARE_S * speed
            has_stopped = is_low and self._navigation.v_down < 0.6 * _TOUCHDOWN_SINK
            self._settled = max(self._settled + (self._period if has_stopped else -self._period), 0)
            self._stage = _LANDED if self._settled > _SETTLED_S else _FLYING

    def _climb(self, leg: _Leg, speed: float) -> float:
        error = leg.altitude - self._navigation.altitude
        gain = min(_FASTEST_HEIGHT, 0.75 * GRAVITY / speed)  # a fast aircraft bends its path slowly
        climb = 0.0 if math.isnan(error) else gain * error
        climb = clamp(climb, -_STEEPEST_DESCENT * speed, _STEEPEST_CLIMB * speed)
        if leg.altitude <= self._ground:
            climb = min(0.5 * climb if error > -_CLIMBED_OUT else climb, -_TOUCHDOWN_SINK)
        return climb

    def _climb_kept(self, leg: _Leg) -> float:
        return clamp((self._cas / leg.cas - _NO_CLIMB) / (_UNDERSPEED - _NO_CLIMB), 0.0, 1.0)

    def _affordable(self, climb: float, leg: _Leg, speed: float) -> float:
        """When the engine cannot hold the speed, the nose does."""
        lacking = _FASTEST_HEIGHT * (_UNDERSPEED * leg.cas - self._cas) / GRAVITY
        gathered = self._underspeed_integral + _INTEGRAL * lacking * self._period
        self._underspeed_integral = clamp(gathered, 0.0, _MOST_TRIM)
        return min(climb, self._climb_kept(leg) * climb) - speed * max(
            lacking + self._underspeed_integral, 0.0
        )

    def _pitch_for(self, climb: float, speed: float, density: float, pilot: Demand) -> float:
        error = (climb + self._navigation.v_down) / speed
        error = 0.0 if math.isnan(error) else error
        if math.isnan(pilot.delta):
            gathered = self._climb_integral + _INTEGRAL * error * self._period
            self._climb_integral = clamp(gathered, -0.1, 0.1)
        alpha = self._airframe.dynamics(speed, density, 1.0).level_alpha()
        pitch = alpha + climb / speed + 0.3 * error + self._climb_integral
        return clamp(pitch, -_MOST_PITCH, _MOST_PITCH)

    def _elevator(self, state: PlantState, speed: float, pilot: Demand) -> float:
        cos_roll = math.cos(self._roll)
        model = self._airframe.dynamics(speed, state.density, cos_roll)
        at_zero, slope = model.trimmed_load()
        turning, trim = model.trim((1 / cos_roll - at_zero) / slope)
        frequency, error = model.frequency(), self._pitch - state.pitch
        bandwidth = min(_FASTEST_PITCH, frequency / 5)
        gain = bandwidth * frequency * frequency / (-model.z_alpha * model.m_delta)
        damping = min(0.4 * frequency, 0.25 / self._lag) / model.m_delta
        is_climbing_out = self._stage == _TAKING_OFF and self._navigation.v_down < -_TOUCHDOWN_SINK
        if (self._stage == _FLYING or is_climbing_out) and math.isnan(pilot.delta):
            most = 0.2 * (self._actuator.upper - self._actuator.lower)
            gathered = self._pitch_integral + _INTEGRAL * bandwidth * gain * error * self._period
            self._pitch_integral = clamp(gathered, -most, most)
        return trim + gain * error + self._pitch_integral + damping * (turning - state.q)

    def _aileron(self, state: PlantState, rolling: float, speed: float, pilot: Demand) -> float:
        bandwidth, rate = self._roll_bandwidth, self._navigation.p
        full_rate, error = self._roll_rate * speed, self._roll - state.roll
        demand = bandwidth * error / full_rate
        if self._stage == _FLYING and math.isnan(pilot.aileron):
            gathered = self._roll_integral + _INTEGRAL * bandwidth * demand * self._period
            self._roll_integral = clamp(gathered, -_MOST_TRIM, _MOST_TRIM)
        damping = 0.0 if math.isnan(rate) else 0.15 * (rate - rolling)
        return clamp(demand + self._roll_integral + (rolling - damping) / full_rate, -1.0, 1.0)

    def _throttle(self, leg: _Leg, path: float, pilot: Demand) -> float:
        demand = self._speed_bandwidth * (leg.cas - self._cas) / self._acceleration
        steady = self._trim_throttle + GRAVITY * path / self._acceleration
        throttle = steady + demand + self._speed_integral
        if math.isnan(pilot.throttle) and (throttle < 1 if demand > 0 else throttle > 0):
            self._speed_integral += _INTEGRAL * demand * self._period
        return clamp(throttle, 0.0, 1.0)
