"""The time update: a rigid body in moving air, with its lift and its moment from the model."""

import math
from typing import NamedTuple

from fep_core.compiled import add_scaled, clamp, clear, compiled
from fep_core.files.units import GRAVITY
from fep_core.model.motion import known_or
from fep_safety_filter.estimation import constants as c
from fep_safety_filter.estimation.aircraft import Aircraft, Flow, Steady, flow_of
from fep_safety_filter.estimation.geometry import AXES, Attitude, Vector
from fep_safety_filter.estimation.kalman import Inputs, Kalman
from fep_safety_filter.estimation.states import States, place_of
from fep_safety_filter.smoothing import peak, toward

_WANDERERS = tuple((place_of(name), *each) for name, each in c.WANDERS.items())
_HEADING, _GUST = place_of("heading"), place_of("gust_north")
_SURFACE, _LOAD, _SURGE = place_of("surface"), place_of("load"), place_of("surge")
_TILT_ERRORS = (place_of("pitch_error"), place_of("roll_error"))
_TILT = c.WANDERS["roll_error"].deviation


class _Motion(NamedTuple):
    flow: Flow
    load: float
    rates: Vector
    acceleration: Vector  # over the ground, along the body's axes
    velocity_rate: Vector
    q_rate: float


@compiled
def predict(kalman: Kalman, aircraft: Aircraft, inputs: Inputs, elapsed: float) -> None:
    """In steps that are short beside the short period."""
    model, before = aircraft.model, kalman.inputs
    pace = model.frequency() + abs(model.z_alpha + model.m_q)
    steps = math.ceil(clamp(elapsed * pace, 1.0, 100.0))
    for step in range(steps):
        _step(kalman, aircraft, before.toward(inputs, (step + 0.5) / steps), elapsed / steps)
    kalman.inputs = inputs


@compiled
def _step(kalman: Kalman, aircraft: Aircraft, inputs: Inputs, elapsed: float) -> None:
    """By the midpoint rule."""
    x, half = kalman.x, 0.5 * elapsed
    first = _motion(kalman, aircraft, inputs, x.velocity(), x.q, kalman.attitude)
    velocity = x.velocity().plus(first.velocity_rate, half)
    attitude = kalman.attitude.turned(first.rates.times(half))
    motion = _motion(kalman, aircraft, inputs, velocity, x.q + half * first.q_rate, attitude)
    _follow_manoeuvre(kalman, aircraft, inputs, motion, attitude, elapsed)
    _linearise(kalman, aircraft, inputs, motion, attitude)
    _fade(kalman, inputs, motion.flow.speed, elapsed)
    kalman.monitor.age(elapsed)
    kalman.covariance.propagate(kalman.slopes, kalman.kept, kalman.monitor.kept, elapsed)
    kalman.monitor.grow(kalman.covariance, attitude)
    _add_motion_noise(kalman, inputs, motion, attitude, elapsed)
    _add_model_noise(kalman, aircraft, inputs, motion, attitude, elapsed)
    x.altitude -= elapsed * (attitude.down.dot(velocity) + x.gust_down)
    x.set_velocity(x.velocity().plus(motion.velocity_rate, elapsed))
    x.q += elapsed * motion.q_rate
    kalman.attitude = kalman.attitude.turned(motion.rates.times(elapsed))
    for state, kept in enumerate(kalman.kept.vector):
        x.vector[state] *= kept


@compiled
def _motion(
    kalman: Kalman,
    aircraft: Aircraft,
    inputs: Inputs,
    velocity: Vector,
    q: float,
    attitude: Attitude,
) -> _Motion:
    """Without their sensors, the turn is balanced and the thrust matches the drag."""
    x, flow = kalman.x, flow_of(velocity)
    load = aircraft.load(x, flow, inputs.commanded)
    balanced = aircraft.gravity * attitude.down.y / max(velocity.x, 0.5 * flow.speed)
    rates = Vector(known_or(inputs.p - x.p_error, 0.0), q, known_or(inputs.r, balanced))
    forward = known_or(inputs.nx, load * _tangent(flow)) + x.surge
    force = Vector(forward, known_or(inputs.ny - x.ny_error, 0.0), -load)
    acceleration = force.times(GRAVITY).plus(attitude.down, aircraft.gravity)
    velocity_rate = acceleration.plus(rates.cross(velocity), -1.0)
    calming = _gust_fading(kalman, flow.speed)  # as a gust dies, the airspeed gains what it loses
    gust = Vector(x.gust_north * calming.x, x.gust_east * calming.y, x.gust_down * calming.z)
    velocity_rate = velocity_rate.plus(attitude.to_body(gust), 1.0)
    q_rate = aircraft.pitch_acceleration(x, flow, q, inputs.commanded)
    return _Motion(flow, load, rates, acceleration, velocity_rate, q_rate)


@compiled
def _tangent(flow: Flow) -> float:
    return flow.along.z / max(flow.along.x, 0.5)


@compiled
def _gust_fading(kalman: Kalman, speed: float) -> Vector:
    level = speed / kalman.turbulence.level_length
    return Vector(level, level, speed / kalman.turbulence.length)


@compiled
def _linearise(
    kalman: Kalman, aircraft: Aircraft, inputs: Inputs, motion: _Motion, attitude: Attitude
) -> None:
    x, slopes, flow, (p, q, r) = kalman.x, kalman.slopes, motion.flow, motion.rates
    (north, east, down), steady = attitude, kalman.manoeuvre.steady
    velocity, calming = flow.along.times(flow.speed), _gust_fading(kalman, flow.speed)
    clear(slopes)
    aircraft.moment_slopes(x, flow, steady, slopes.q)
    aircraft.load_slopes(flow, steady, kalman.row)
    add_scaled(slopes.w.vector, kalman.row.vector, -GRAVITY)
    if math.isnan(inputs.nx):
        add_scaled(slopes.u.vector, kalman.row.vector, GRAVITY * _tangent(flow))
        flow.add_slopes(slopes.u, 0.0, GRAVITY * motion.load)
    clear(kalman.row)
    slopes.u.surge, slopes.v.ny_error = GRAVITY, 0.0 if math.isnan(inputs.ny) else -GRAVITY
    by_p = 0.0 if math.isnan(inputs.p) else -1.0
    by_q, by_p_error = velocity.cross(AXES[1]), velocity.cross(AXES[0]).times(by_p)
    turning = (Vector(0.0, r, -q), Vector(-r, 0.0, p), Vector(steady.q, -p, 0.0))
    for axis, rate in enumerate((slopes.u, slopes.v, slopes.w)):
        rate.set_velocity(rate.velocity().plus(turning[axis], 1.0))
        rate.set_rotation(Vector(east[axis], -north[axis], 0.0).times(aircraft.gravity))
        rate.set_gust(
            Vector(north[axis] * calming.x, east[axis] * calming.y, down[axis] * calming.z)
        )
        rate.q, rate.p_error = by_q[axis], by_p_error[axis]
    for axis, rate in enumerate((slopes.tilt_north, slopes.tilt_east, slopes.heading)):
        rate.q, rate.p_error = attitude[axis].y, by_p * attitude[axis].x
        if math.isnan(inputs.r):  # the yaw rate follows the bank, and cancels its sideslip
            add_scaled(rate.vector[3:5], slopes.v.vector[3:5], attitude[axis].z / flow.speed)
    if math.isnan(inputs.r):
        slopes.v.set_rotation(Vector(0.0, 0.0, 0.0))
        slopes.v.u = 0.0
    over_ground = attitude.to_earth(velocity)
    slopes.altitude.set_velocity(down.times(-1.0))
    slopes.altitude.set_rotation(Vector(-over_ground.y, over_ground.x, 0.0))
    slopes.altitude.gust_down = -1.0


@compiled
def _surge(inputs: Inputs) -> c.Wander:
    return c.BLIND_SURGE if math.isnan(inputs.nx) else c.SURGE


@compiled
def _fade(kalman: Kalman, inputs: Inputs, speed: float, elapsed: float) -> None:
    kept = kalman.kept
    kept.vector[:] = 1.0
    for state, _, time in _WANDERERS:
        kept.vector[state] = 1 / (1 + elapsed / time)
    kept.set_gust(kept.gust().plus(_gust_fading(kalman, speed), -elapsed))
    kept.surface = kept.load = 1 / (1 + elapsed / c.PASSING)
    kept.surge = 1 / (1 + elapsed / _surge(inputs).time)


@compiled
def _wander(kalman: Kalman, state: int, deviation: float) -> None:
    kept = kalman.kept.vector[state]
    kalman.covariance.matrix[state, state] += deviation * deviation * (1 - kept * kept)


@compiled
def _rotate(direction: States, attitude: Attitude, velocity: Vector, axis: Vector) -> None:
    """A rotation of the body, which leaves its velocity over the ground alone."""
    direction.set_rotation(attitude.to_earth(axis))
    direction.set_velocity(velocity.cross(axis))


@compiled
def _add_motion_noise(
    kalman: Kalman, inputs: Inputs, motion: _Motion, attitude: Attitude, elapsed: float
) -> None:
    """Of the gusts, and of the inertial sensors or the guesses in their place."""
    covariance, row, flow = kalman.covariance, kalman.row, motion.flow
    rolling = kalman.manoeuvre.rolling
    velocity, rate = flow.along.times(flow.speed), motion.rates.length()
    for axis in range(3):
        row.set_velocity(attitude[axis].times(-1.0))
        row.vector[_GUST + axis] = 1.0
        covariance.add_noise(row, kalman.turbulence.assumed * elapsed)
        walk = c.BLIND_SWAY if axis == 1 and math.isnan(inputs.ny) else c.ACCELEROMETER_WALK
        covariance.matrix[axis, axis] += walk * walk * GRAVITY * GRAVITY * elapsed
    walk = c.GYRO_WALK + c.GYRO_SCALE * rate
    for axis in range(3):
        _rotate(row, attitude, velocity, AXES[axis])
        covariance.add_noise(row, walk * walk * elapsed)
    if math.isnan(inputs.p):
        walk = c.BLIND_ROLL + rolling
        _rotate(row, attitude, velocity, velocity.times(1 / max(velocity.length(), c.SLOWEST)))
        covariance.add_noise(row, walk * walk * elapsed)
    if math.isnan(inputs.r):
        walk = c.BLIND_YAW * (abs(motion.rates.z) + rolling)
        row.set_rotation(attitude.to_earth(AXES[2]))
        covariance.add_noise(row, walk * walk * elapsed)
    turn = _TILT * attitude.down.dot(motion.rates)  # a tilt is fixed to the earth
    for state in _TILT_ERRORS:
        covariance.matrix[state, state] += turn * turn * c.TURN_TIME * elapsed
    covariance.matrix[_HEADING, _HEADING] += c.HEADING_WALK * c.HEADING_WALK * elapsed
    if covariance.deviation(_HEADING) > math.pi:  # nothing has measured it for a long time
        covariance.isolate(_HEADING, c.FIRST_HEADING)


@compiled
def _add_model_noise(
    kalman: Kalman,
    aircraft: Aircraft,
    inputs: Inputs,
    motion: _Motion,
    attitude: Attitude,
    elapsed: float,
) -> None:
    """The model fits least in a manoeuvre, and not at all in a stall."""
    recent, flow, row = kalman.manoeuvre, motion.flow, kalman.row
    for state, deviation, _ in _WANDERERS:
        _wander(kalman, state, deviation)
    _wander(kalman, _SURGE, _surge(inputs).deviation)
    _wander(kalman, _SURFACE, c.SURFACE_NOISE + recent.surface_doubt)
    unusual, stalled = recent.unusual, recent.stall * c.STALL_MISFIT
    lift = c.LIFT_NOISE + c.LIFT_MISFIT * (1 if aircraft.has_curve else 2) * unusual + stalled
    _wander(kalman, _LOAD, c.LOAD_NOISE + lift * aircraft.load_per_lift(flow.speed))
    moment = (c.MOMENT_NOISE + c.MOMENT_MISFIT * unusual + stalled) * aircraft.stiffness(flow.speed)
    moment += c.MOMENT_MISFIT * abs(kalman.slopes.q.q * motion.rates.y)
    _rotate(row, attitude, flow.along.times(flow.speed), AXES[1].times(0.5 * elapsed))
    row.q = 1.0
    kalman.covariance.add_noise(row, (moment * moment * c.PASSING + recent.jolts) * elapsed)


@compiled
def _follow_manoeuvre(
    kalman: Kalman,
    aircraft: Aircraft,
    inputs: Inputs,
    motion: _Motion,
    attitude: Attitude,
    elapsed: float,
) -> None:
    recent, flow = kalman.manoeuvre, motion.flow
    recent.rates, recent.acceleration = motion.rates, attitude.to_earth(motion.acceleration)
    recent.trail.add(recent.acceleration, elapsed)
    recent.strain = toward(recent.strain, motion.acceleration.length(), elapsed, c.STRAIN_MEMORY)
    recent.speeding = flow.along.dot(motion.acceleration)
    recent.alpha_rate = flow.across.dot(motion.velocity_rate)
    band = c.DEAD_ZONE * math.sqrt(kalman.turbulence.assumed * c.GUST_WINDOW) * recent.ease()
    angle, per_lift = band / flow.speed, aircraft.load_per_lift(flow.speed)
    slack = Steady(2 * band, angle, angle * per_lift, angle / c.GUST_WINDOW, angle, angle, angle)
    x = kalman.x
    load, delta = motion.load - x.load, inputs.commanded + x.surface
    now = Steady(flow.speed, flow.alpha, load, motion.rates.y, delta, x.weight, x.lift + x.camber)
    share = toward(0.0, 1.0, elapsed, 0.5 * c.USUAL_MEMORY)
    recent.mean = recent.mean.toward(now, share).near(now, slack)
    recent.steady = recent.steady.toward(recent.mean, share).near(now, slack)
    recent.usual_alpha = toward(recent.usual_alpha, flow.alpha, elapsed, c.USUAL_MEMORY)
    lift = motion.load / per_lift
    recent.usual_lift = toward(recent.usual_lift or lift, lift, elapsed, c.USUAL_MEMORY)
    recent.old_offset += toward(0.0, kalman.new_lift(), elapsed, c.NEW_LIFT_MEMORY)
    recent.unusual = min(abs(flow.alpha - recent.usual_alpha), 2 * abs(lift - recent.usual_lift))
    recent.late_command = toward(recent.late_command, inputs.commanded, elapsed, c.SURFACE_DELAY)
    moved = abs(inputs.commanded - recent.late_command)
    recent.surface_doubt = peak(recent.surface_doubt, moved, elapsed, c.SURFACE_DELAY)
    depth = max(flow.alpha - aircraft.most_alpha, aircraft.least_alpha - flow.alpha)
    stall = clamp(1 + depth / c.STALL_ONSET, 0.0, 1.0)
    # A flow that has separated attaches again only at a far lower α.
    is_lost = kalman.x.load < -c.STALL_LOSS and flow.alpha > 0.5 * aircraft.most_alpha
    recent.stall = peak(recent.stall, stall * stall, elapsed * (not is_lost), c.STALL_MEMORY)
