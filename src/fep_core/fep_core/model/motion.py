"""The raw sensors, smoothed, as far as they show how the vehicle moves. No model is needed."""

import math

from fep_core.compiled import Struct, compiled
from fep_core.records import Navigation, PlantState

_QUICK = 0.1  # [s] takes out a propeller's vibration, and leaves an impact
_STEADY = 0.5  # [s] takes out a runner's stride, a road's bumps and a pitot's noise
_BAROMETRIC = 1.0  # [s] twice over, this turns 0.3 m of noise into under 0.1 m/s
_ABSURD = 1e5  # in any SI unit


@compiled
def smoothed(old: float, reading: float, elapsed: float, time_constant: float) -> float:
    """A first-order lag. It is NaN while there is no reading, and starts again at the next."""
    if not abs(reading) < _ABSURD:
        return math.nan
    if math.isnan(old):
        return reading
    return old + (reading - old) * elapsed / (elapsed + time_constant)


@compiled
def known_or(value: float, otherwise: float) -> float:
    return otherwise if math.isnan(value) else value


class Motion(Struct):
    """Each value is NaN while its sensor is absent, so that no comparison with it holds."""

    airspeed: float  # [m/s]
    steady_airspeed: float
    ground_speed: float  # [m/s] in three dimensions, as it was last measured
    climb: float  # [m/s] by the velocity
    altitude: float  # [m]
    altitude_rate: float  # [m/s] by the altimeter
    pitch: float  # [rad]
    roll: float
    q: float  # [rad/s]
    nz: float  # [g]
    nx: float
    side_force: float
    forward: float  # [g] acceleration along the nose, which is the specific force without gravity
    normal: float  # [g] the same along the lift
    steady_normal: float

    def forget(self) -> None:
        self.airspeed = self.steady_airspeed = self.ground_speed = self.climb = math.nan
        self.altitude = self.altitude_rate = self.pitch = self.roll = self.q = math.nan
        self.nz = self.nx = self.side_force = math.nan
        self.forward = self.normal = self.steady_normal = math.nan

    def follow(self, elapsed: float, state: PlantState, fix: Navigation) -> None:
        self.airspeed = smoothed(self.airspeed, state.airspeed, elapsed, _QUICK)
        self.steady_airspeed = smoothed(self.steady_airspeed, state.airspeed, elapsed, _STEADY)
        down = known_or(fix.v_down, 0.0)
        speed = math.sqrt(fix.v_north * fix.v_north + fix.v_east * fix.v_east + down * down)
        self.ground_speed = speed if speed < _ABSURD else math.nan
        self.climb = smoothed(self.climb, -fix.v_down, elapsed, _STEADY)
        self.altitude = smoothed(self.altitude, fix.altitude, elapsed, _BAROMETRIC)
        rate = (fix.altitude - self.altitude) / _BAROMETRIC
        self.altitude_rate = smoothed(self.altitude_rate, rate, elapsed, _BAROMETRIC)

        self.pitch = smoothed(self.pitch, state.pitch, elapsed, _QUICK)
        self.roll = smoothed(self.roll, state.roll, elapsed, _STEADY)
        self.q = smoothed(self.q, state.q, elapsed, _QUICK)
        self.nz = smoothed(self.nz, state.nz, elapsed, _QUICK)
        self.nx = smoothed(self.nx, fix.nx, elapsed, _QUICK)
        self.side_force = smoothed(self.side_force, fix.ny, elapsed, _STEADY)
        pitch = state.pitch if abs(state.pitch) < _ABSURD else math.nan
        roll = state.roll if abs(state.roll) < _ABSURD else 0.0
        normal = state.nz - math.cos(pitch) * math.cos(roll)
        self.forward = smoothed(self.forward, fix.nx - math.sin(pitch), elapsed, _QUICK)
        self.normal = smoothed(self.normal, normal, elapsed, _QUICK)
        self.steady_normal = smoothed(self.steady_normal, normal, elapsed, _STEADY)

    def speed(self) -> float:
        """Through the air, or without a pitot over the ground."""
        return known_or(self.airspeed, self.ground_speed)

    def fastest(self) -> float:
        """The greater of the two speeds, which a blocked pitot does not lower."""
        return max(self.speed(), known_or(self.ground_speed, 0.0))

    def possible_climb(self) -> float:
        """How fast it may be climbing or sinking: the greater of what two sensors say."""
        first, second = abs(self.climb), abs(self.altitude_rate)
        return max(known_or(first, second), known_or(second, first))

    def agreed_climb(self) -> float:
        """How fast it surely climbs: the lesser of what they say, and 0 if their signs differ."""
        first = known_or(self.climb, self.altitude_rate)
        second = known_or(self.altitude_rate, self.climb)
        if first * second < 0:
            return 0.0
        return first if abs(first) < abs(second) else second
