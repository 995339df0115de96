"""The velocity over the ground as a witness: to the airspeed, and by its change to much else."""

import math

from fep_core.compiled import Struct, compiled
from fep_core.files.units import GRAVITY
from fep_core.records import Navigation
from fep_safety_filter.estimation.sensor import WITNESS_LAG, toward
from fep_safety_filter.estimation.signals import Axes, Sensors

_TILT_LAG = 0.7  # [s]
_WIND_LAG = 8.0  # [s]
_LONGEST_HOLD = 1.5  # [s] between fixes
_VELOCITY_JUMP, _HARDEST = 3.0, 4 * GRAVITY  # [m/s], and what may add to that each second
_DISTRUST = 3.0  # [s]
_LATENCY = 0.1  # [s] by which a fix may be older than it says


class Vector(Struct):
    north: float
    east: float
    down: float


class Ground(Struct):
    is_known: bool  # there is a recent fix
    has_forces: bool  # and the heading and accelerations to compare it with
    compared_for: float
    fix: Vector
    age: float
    interval: float  # between the last two fixes
    distrust: float  # [s] left for which a velocity that jumped is not used
    velocity: Vector  # the fix, carried forward on the accelerometers
    force: Vector  # [g] the specific force of the step before
    wind: Vector
    jerk: float  # [g/s] recently, which turns a late fix into an error
    # How far the values in use are too high, by the velocity's change:
    nz_error: float
    pitch_error: float
    roll_error: float
    sudden_pitch_error: float
    sudden_roll_error: float


@compiled
def follow_ground(
    ground: Ground, sensors: Sensors, axes: Axes, navigation: Navigation, elapsed: float
) -> None:
    """Carry the velocity forward, and at a new fix see what the accelerometers missed."""
    fix, velocity, was_known = ground.fix, ground.velocity, ground.is_known
    north, east, down = navigation.v_north, navigation.v_east, navigation.v_down
    is_new = (north, east, down) != (fix.north, fix.east, fix.down)
    ground.interval = ground.age + elapsed if is_new else ground.interval
    ground.age = 0.0 if is_new else ground.age + elapsed
    fix.north, fix.east, fix.down = north, east, down
    ground.is_known = math.isfinite(north + east + down) and ground.age < _LONGEST_HOLD
    ground.distrust -= elapsed
    if was_known and is_new:
        leap = math.sqrt(
            (north - velocity.north) ** 2
            + (east - velocity.east) ** 2
            + (down - velocity.down) ** 2
        )
        if leap > _VELOCITY_JUMP + _HARDEST * ground.interval:
            ground.distrust = _DISTRUST
    ground.is_known = ground.is_known and ground.distrust <= 0

    nz, cos_heading, sin_heading = (
        sensors.nz.value, math.cos(navigation.heading), math.sin(navigation.heading)
    )  # fmt: skip
    had_forces = ground.has_forces
    ground.has_forces = ground.is_known and math.isfinite(
        navigation.nx + navigation.ny + cos_heading
    )
    if ground.has_forces:
        sideways = navigation.ny * axes.cos_roll + nz * axes.sin_roll
        beneath = navigation.ny * axes.sin_roll - nz * axes.cos_roll
        ahead = navigation.nx * axes.cos_pitch + beneath * axes.sin_pitch
        _accelerate(
            ground,
            ahead * cos_heading - sideways * sin_heading,
            ahead * sin_heading + sideways * cos_heading,
            beneath * axes.cos_pitch - navigation.nx * axes.sin_pitch,
            elapsed if had_forces else 0.0,
        )

    forward = right = below = 0.0
    if is_new and ground.has_forces and had_forces:
        north, east, down = north - velocity.north, east - velocity.east, down - velocity.down
        ahead, sideways = (
            north * cos_heading + east * sin_heading,
            east * cos_heading - north * sin_heading,
        )
        beneath = ahead * axes.sin_pitch + down * axes.cos_pitch
        forward = ahead * axes.cos_pitch - down * axes.sin_pitch
        right = sideways * axes.cos_roll + beneath * axes.sin_roll
        below = beneath * axes.cos_roll - sideways * axes.sin_roll
    if is_new or not was_known:
        velocity.north, velocity.east, velocity.down = fix.north, fix.east, fix.down

    # A wrong attitude tilts the lift, so it shows only as far as there is any.
    per_speed, per_tilt = 1 / (GRAVITY * elapsed), nz / max(nz**2, 0.25)
    ground.compared_for = ground.compared_for + elapsed if had_forces else 0.0
    lag = min(ground.compared_for + 3 * ground.interval, WITNESS_LAG)
    ground.nz_error = toward(ground.nz_error, below * per_speed, elapsed, lag)
    pitch, roll = forward * per_speed * per_tilt * axes.cos_roll, -right * per_speed * per_tilt
    ground.sudden_pitch_error = toward(ground.sudden_pitch_error, pitch, elapsed, WITNESS_LAG)
    ground.sudden_roll_error = toward(ground.sudden_roll_error, roll, elapsed, WITNESS_LAG)
    ground.pitch_error = toward(ground.pitch_error, ground.sudden_pitch_error, elapsed, _TILT_LAG)
    ground.roll_error = toward(ground.roll_error, ground.sudden_roll_error, elapsed, _TILT_LAG)


@compiled
def _accelerate(ground: Ground, north: float, east: float, down: float, elapsed: float) -> None:
    force, velocity, half = ground.force, ground.velocity, 0.5 * GRAVITY * elapsed
    velocity.north += half * (force.north + north)
    velocity.east += half * (force.east + east)
    velocity.down += half * (force.down + down + 2.0)
    if elapsed:
        ground.jerk = toward(ground.jerk, (down - force.down) / elapsed, elapsed, WITNESS_LAG)
    force.north, force.east, force.down = north, east, down


@compiled
def latency_error(ground: Ground) -> float:
    """How much of `nz_error` a late fix could cause."""
    return _LATENCY * abs(ground.jerk)


@compiled
def airspeed_over_ground(ground: Ground) -> float:
    """With the wind as it has been learnt; NaN without a fix."""
    if not ground.is_known:
        return math.nan
    north, east = ground.velocity.north - ground.wind.north, ground.velocity.east - ground.wind.east
    return math.sqrt(north**2 + east**2 + ground.velocity.down**2)


@compiled
def learn_wind(ground: Ground, excess: float, elapsed: float) -> None:
    """Take an airspeed that is `excess` above the expected one as a headwind."""
    north, east = ground.velocity.north - ground.wind.north, ground.velocity.east - ground.wind.east
    change = toward(0.0, excess, elapsed, _WIND_LAG) / max(airspeed_over_ground(ground), 1.0)
    ground.wind.north -= change * north
    ground.wind.east -= change * east
