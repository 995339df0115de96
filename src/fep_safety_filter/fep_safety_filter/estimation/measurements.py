"""The measurement update: what each sensor should read, and how that depends on the states."""

import math

from fep_core.compiled import clamp, clear, compiled
from fep_core.files.units import GRAVITY
from fep_core.model.motion import known_or
from fep_core.records import Navigation
from fep_safety_filter.estimation import constants as c
from fep_safety_filter.estimation.aircraft import Aircraft, Flow
from fep_safety_filter.estimation.geometry import AXES, Vector
from fep_safety_filter.estimation.kalman import Kalman
from fep_safety_filter.estimation.sensor import Sensor, Sensors
from fep_safety_filter.estimation.states import dot, place_of
from fep_safety_filter.smoothing import median, peak, toward, wrapped

_MODEL = ("weight", "lift", "trim", "camber", "power", "stability")
_LASTING = tuple(map(place_of, (*_MODEL, "pitot_error", "nz_error", "q_error")))
_STEEPEST = 0.05  # the cosine of the pitch at which the Euler angles lose their meaning


@compiled
def fuse_surface(kalman: Kalman, sensor: Sensor, travel: float) -> None:
    """Any move within the `travel` that the rate limit allows may be real."""
    x, row = kalman.x, kalman.row
    row.surface, row.delta_error = 1.0, 1.0
    gap = sensor.reading - (kalman.inputs.commanded + x.surface + x.delta_error)
    limit = c.Limit(c.SURFACE.blur, c.SURFACE.jump + travel, c.SURFACE.tolerance)
    kalman.fuse(sensor, limit, 1.0, x.delta_error, gap, 0.0)


@compiled
def fuse_gyro(kalman: Kalman, sensor: Sensor) -> None:
    x, row, recent = kalman.x, kalman.row, kalman.manoeuvre
    row.q, row.q_error = 1.0, 1.0
    before = sensor.innovation
    kalman.fuse(sensor, c.GYRO, 1.0, x.q_error, sensor.reading - x.q - x.q_error, 0.0)
    # While it is rejected, only the change of its innovation tells how rough the ride is.
    jolt = sensor.innovation if sensor.is_fused else known_or(sensor.innovation - before, 0.0)
    most = c.GYRO.jump * c.GYRO.jump + 9 * recent.jolts * sensor.interval
    power = min(jolt * jolt, most) / sensor.interval
    recent.jolts = toward(recent.jolts, power, sensor.interval, c.PASSING)


@compiled
def fuse_pitch(kalman: Kalman, sensor: Sensor) -> None:
    x, attitude = kalman.x, kalman.attitude
    level = max(math.hypot(attitude.north.x, attitude.east.x), _STEEPEST)
    kalman.row.set_rotation(Vector(-attitude.east.x / level, attitude.north.x / level, 0.0))
    kalman.row.pitch_error = 1.0
    gap = sensor.reading - attitude.pitch() - x.pitch_error
    skew = c.SKEW * math.hypot(kalman.manoeuvre.rates.y, kalman.manoeuvre.rates.z)
    kalman.fuse(sensor, c.PITCH, 1.0, x.pitch_error, gap, skew + c.PITCH.blur / (level * level))


@compiled
def fuse_roll(kalman: Kalman, sensor: Sensor) -> None:
    """Toward the vertical the roll angle swings ever faster, and says ever less."""
    x, attitude, recent = kalman.x, kalman.attitude, kalman.manoeuvre
    level = max(math.hypot(attitude.north.x, attitude.east.x), _STEEPEST)
    squared, steep = level * level, attitude.down.x * attitude.down.x
    kalman.row.set_rotation(Vector(attitude.north.x / squared, attitude.east.x / squared, 0.0))
    kalman.row.roll_error = 1 / level
    gap = wrapped(sensor.reading - attitude.roll() - x.roll_error / level)
    noise = c.SKEW * recent.rates.length() / level + c.PITCH.jump * steep * steep / squared
    kalman.fuse(sensor, c.ROLL, 1 / level, x.roll_error, gap, noise)
    if math.isnan(kalman.inputs.p):
        rate = max(abs(sensor.innovation) - 3 * math.sqrt(sensor.noise), 0.0) * sensor.is_fused
        recent.rolling = peak(
            recent.rolling, rate * squared / sensor.interval, sensor.interval, c.STALL_MEMORY
        )


@compiled
def fuse_pitot(kalman: Kalman, sensor: Sensor, flow: Flow, has_vane: bool) -> None:
    """A tube reads too little in a flow from aside."""
    x = kalman.x
    kalman.manoeuvre.steady.flow().add_slopes(kalman.row, 1 + x.pitot_error, 0.0)
    kalman.row.pitot_error = kalman.manoeuvre.steady.speed
    gap = sensor.reading - flow.speed * (1 + x.pitot_error)
    error = x.pitot_error + kalman.monitor.pending.pitot_error
    if kalman.parity.is_confirmed and not (has_vane or sensor.is_failed):
        error = max(abs(error), abs(kalman.parity.error) * c.PITOT.tolerance / c.PARITY_TOLERANCE)
    aside = flow.speed * (1 - flow.along.x + 0.5 * flow.along.y * flow.along.y)
    kalman.fuse(sensor, c.PITOT, max(flow.speed, sensor.reading), error, gap, aside)


@compiled
def fuse_parity(kalman: Kalman, flow: Flow, elapsed: float) -> None:
    """In place of the pitot: by how much the estimated airspeed breaks the parity relation."""
    parity = kalman.parity
    deviation = math.hypot(parity.deviation, c.PITOT.jump) * flow.speed
    if parity.has_opinion():
        flow.add_slopes(kalman.row, 1.0, 0.0)
        innovation, variance = kalman.innovation(-flow.speed * parity.error / (1 + parity.error))
        kalman.update(innovation, variance + deviation * deviation * c.STAND_IN / elapsed)


@compiled
def fuse_vane(kalman: Kalman, sensor: Sensor, flow: Flow, lag: float, by_load: float) -> None:
    """A vane that lags has not shown the newest gusts. `by_load` is how far the lift has moved."""
    x, recent = kalman.x, kalman.manoeuvre
    recent.steady.flow().add_slopes(kalman.row, 0.0, 1.0)
    kalman.row.vane_error = 1.0
    gap = wrapped(sensor.reading - (flow.alpha - recent.vane_behind + x.vane_error))
    unshown = math.sqrt(kalman.turbulence.assumed * lag) / flow.speed
    gusts = math.sqrt(kalman.turbulence.assumed * (c.TREND_MEMORY + lag)) / flow.speed
    spread = sensor.spread(gap, by_load, c.VANE.jump + c.GATE * gusts) * (1 - recent.stall)
    error = max(abs(x.vane_error + kalman.monitor.pending.vane_error), spread * c.VANE.tolerance)
    kalman.fuse(sensor, c.VANE, 1.0, error, gap, unshown)


@compiled
def fuse_accelerometer(
    kalman: Kalman, sensor: Sensor, aircraft: Aircraft, flow: Flow, has_vane: bool
) -> None:
    """Its gate lets through the sharp gust that the vane's does, and the break of a stall.

    A jump that the vane does not show is one even if it is spread over several samples.
    A vibration that is aliased to a few hertz does not show as noise. Followed as a gust, it would
    make the learnt weight and α drift together, unless a vane holds them.
    """
    x, recent, per_lift = kalman.x, kalman.manoeuvre, aircraft.load_per_lift(flow.speed)
    load = aircraft.load(x, flow, kalman.inputs.commanded)
    aircraft.load_slopes(flow, recent.steady, kalman.row)
    kalman.row.nz_error = 1.0
    blur, jump, tolerance = c.ACCELEROMETER
    jump += (c.VANE.jump + recent.stall * c.STALL_MISFIT) * per_lift
    limit = c.Limit(blur, jump, tolerance * max(min(abs(load), abs(sensor.reading)), 1.0))
    gap = sensor.reading - load - x.nz_error
    gusts = math.sqrt(kalman.turbulence.assumed * c.TREND_MEMORY) * per_lift / flow.speed
    spread = sensor.spread(gap - dot(kalman.row, kalman.correction), 0.0, jump + c.GATE * gusts)
    added = kalman.new_lift() * per_lift + x.load * recent.ease() * (1 - recent.stall)
    risen = min(added, sensor.reading - recent.usual_lift * per_lift) / c.NEW_LIFT
    error = max(abs(x.nz_error), max(spread, risen) * limit.tolerance * has_vane)
    shake = 0.0 if has_vane else c.SHAKE_TIME * per_lift / flow.speed
    shake *= shake * kalman.turbulence.least(flow.speed) / sensor.interval
    kalman.fuse(sensor, limit, 1.0, error, gap, math.sqrt(max(shake - sensor.noise, 0.0)))
    if sensor.is_fused:  # the prediction trails each gust
        missed = Vector(0.0, 0.0, -GRAVITY * sensor.innovation * sensor.interval)
        recent.trail.correct(kalman.attitude.to_earth(missed))


@compiled
def fuse_altimeter(kalman: Kalman, sensor: Sensor) -> None:
    """It may be as late as the velocity."""
    x = kalman.x
    kalman.row.altitude, kalman.row.altitude_error = 1.0, 1.0
    sink = kalman.attitude.down.dot(x.velocity()) + x.gust_down
    lasting = math.sqrt(c.TURN_TIME / sensor.interval)  # that error is the same for a whole climb
    late = max(x.fix_delay, c.USUAL_FIX_DELAY) * sink * lasting
    gap = sensor.reading - x.altitude - x.altitude_error
    kalman.fuse(sensor, c.ALTIMETER, 1.0, x.altitude_error, gap, late)


@compiled
def fuse_heading(kalman: Kalman, sensor: Sensor) -> None:
    """A jump that the gyros have not seen is taken off, until the two have come together again."""
    attitude, recent = kalman.attitude, kalman.manoeuvre
    level = max(math.hypot(attitude.north.x, attitude.east.x), _STEEPEST)
    kalman.row.heading = 1.0
    gap = wrapped(sensor.reading - attitude.heading())
    if abs(wrapped(gap - recent.compass_jump - sensor.innovation)) > c.COMPASS.jump / level:
        recent.compass_jump = gap
    recent.compass_jump = median(0.0, recent.compass_jump, gap)
    kalman.fuse(sensor, c.COMPASS, 1 / level, 0.0, wrapped(gap - recent.compass_jump), 0.0)


@compiled
def fuse_velocity(kalman: Kalman, sensor: Sensor, fix: Navigation) -> None:
    """It is that of a moment ago. Its axes pass or fail together, by the worst."""
    innovation = deviation = 0.0
    is_sound = False
    for is_fusing in (False, True):
        for axis, reading in enumerate((fix.v_north, fix.v_east, fix.v_down)):
            if math.isnan(reading):
                continue
            gap, variance = _velocity_innovation(kalman, axis, reading)
            variance += sensor.variance(c.VELOCITY, 1.0)
            if is_fusing:
                kalman.update(gap, variance)
            elif abs(gap) >= abs(innovation):
                innovation = gap
                deviation = math.sqrt(variance) * (c.FIX_CLEARING if sensor.is_failed else 1.0)
        is_sound = is_sound or sensor.test(innovation, deviation, c.VELOCITY, 0.0, 1.0)
        if not is_sound:
            break


@compiled
def _velocity_innovation(kalman: Kalman, axis: int, reading: float) -> tuple[float, float]:
    x, row, recent = kalman.x, kalman.row, kalman.manoeuvre
    through_air, along = kalman.attitude.to_earth(x.velocity()), AXES[axis]
    since, then = recent.trail.look_back(axis, x.fix_delay)
    row.set_velocity(kalman.attitude[axis])
    row.set_rotation(through_air.cross(along))
    row.set_gust(along)
    row.wind_north, row.wind_east, row.fix_delay = along.x, along.y, -then
    expected = through_air[axis] + x.wind()[axis] - since
    innovation, variance = kalman.innovation(reading - expected)
    misfit = c.FIX_MISFIT * (x.fix_delay * recent.acceleration[axis] - since)
    misfit = math.hypot(misfit, c.FIX_MISFIT * x.fix_delay * recent.strain * (1 - recent.ease()))
    return innovation, variance + misfit * misfit + c.FIX_GUSTS * kalman.turbulence.power * along.z


@compiled
def fuse_sideslip(kalman: Kalman, flow: Flow, interval: float) -> None:
    """No sensor, but what is known of any aircraft with a fin."""
    kalman.row.v = 1 / flow.speed
    side_force = abs(known_or(kalman.inputs.ny, 0.0))
    density = c.SIDESLIP + c.SIDESLIP_PER_G * side_force + kalman.manoeuvre.stall
    innovation, variance = kalman.innovation(-flow.along.y)
    kalman.update(innovation, variance + density * density / interval)


@compiled
def measure_gusts(
    kalman: Kalman, aircraft: Aircraft, flow: Flow, has_vane: bool, elapsed: float
) -> None:
    """By what the air data and the accelerometer have just corrected. A stall is no gust."""
    x, attached = kalman.x, 1 - kalman.manoeuvre.stall
    aircraft.load_slopes(flow, kalman.manoeuvre.steady, kalman.row)
    kalman.row.surface = 0.0
    slope = max(aircraft.lift_slope(flow.alpha), 0.5) * (1 + x.weight) * kalman.row.lift
    by_load = dot(kalman.row, kalman.correction) / slope
    by_alpha = flow.across.dot(kalman.correction.velocity()) if has_vane else by_load
    clear(kalman.row)
    speed = flow.speed * attached
    weight = 1 / (1 + (kalman.manoeuvre.unusual / c.GUST_REACH) ** 4)
    kalman.turbulence.measure(by_alpha * speed, by_load * speed, elapsed * attached, weight)


@compiled
def guard_learning(kalman: Kalman, sensors: Sensors, elapsed: float) -> None:
    """What lasts is learnt only while the innovations look like chance.

    Otherwise a sharp gust, or a fault that sets in, would be taken for a lesson about the aircraft.
    """
    recent, withheld = kalman.manoeuvre, kalman.covariance.withheld
    trend = max(abs(sensors.alpha.trend), abs(sensors.nz.trend), abs(sensors.airspeed.trend))
    recent.surprise = peak(recent.surprise, trend * trend, elapsed, c.PASSING)
    share = c.CHANCE / max(recent.surprise, 0.5 * kalman.monitor.evidence, c.CHANCE)
    share *= 1 - recent.stall
    if not sensors.alpha.is_in_use():  # then gusts of unknown size would pass for a heavier wing
        share *= min(kalman.turbulence.measured_for / c.GUST_LESSON, 1.0)
    for state in _LASTING:
        withheld.vector[state] = (1 - share * share) * (state != kalman.monitor.suspect)


@compiled
def withhold_speed(kalman: Kalman, has_pitot: bool) -> None:
    """While the model is held still, so is the speed, or a wild load would pull it off."""
    withheld = kalman.covariance.withheld
    withheld.u = withheld.wind_north = withheld.wind_east = withheld.weight * has_pitot


@compiled
def keep_physical(kalman: Kalman) -> None:
    """However the states have been misled, they stay those of an aircraft."""
    x = kalman.x
    x.fix_delay = clamp(x.fix_delay, 0.0, c.LONGEST_FIX_DELAY)
    x.weight, x.power = clamp(x.weight, -0.4, 0.6), clamp(x.power, -1.0, 2.0)
    x.camber = clamp(x.camber, *c.OFFSETS)
    x.lift = clamp(x.lift + x.camber, *c.OFFSETS) - x.camber
    x.stability = clamp(x.stability, -1.0, 2.0)
    x.pitot_error = clamp(x.pitot_error, -0.5, 1.0)
