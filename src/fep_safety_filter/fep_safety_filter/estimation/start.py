"""The first guess. Each value is the median of three, so that no one sensor decides it."""

import math

from fep_core.compiled import clamp, clear, compiled
from fep_core.files.units import GRAVITY
from fep_core.model.motion import known_or
from fep_core.records import Navigation, PlantState
from fep_safety_filter.estimation import constants as c
from fep_safety_filter.estimation.aircraft import Aircraft, Steady, flow_of
from fep_safety_filter.estimation.geometry import Vector, attitude_of
from fep_safety_filter.estimation.kalman import FIRST_DEVIATIONS, Inputs, Kalman
from fep_safety_filter.smoothing import median

_WIND = c.WANDERS["wind_north"].deviation


@compiled
def start(
    kalman: Kalman,
    aircraft: Aircraft,
    state: PlantState,
    fix: Navigation,
    inputs: Inputs,
    delay: float,
) -> None:
    """Forget everything. The readings that are not to be used are NaN."""
    clear(kalman)
    x, recent, commanded = kalman.x, kalman.manoeuvre, inputs.commanded
    kalman.inputs, kalman.is_checked = inputs, aircraft.gravity > 0
    x.q, x.altitude = known_or(state.q, 0.0), known_or(fix.altitude, 0.0)
    x.fix_delay = known_or(delay, c.USUAL_FIX_DELAY)
    speed, alpha = _air_data(kalman, aircraft, state, fix)
    x.set_velocity(Vector(math.cos(alpha), 0.0, math.sin(alpha)).times(speed))
    climb = math.asin(clamp(known_or(-fix.v_down / speed, 0.0), -1.0, 1.0))
    heading = known_or(fix.heading, known_or(math.atan2(fix.v_east, fix.v_north), 0.0))
    pitch = known_or(state.pitch, alpha + climb)
    roll, upright = known_or(state.roll, 0.0), state.nz - speed * x.q / GRAVITY
    if upright - math.cos(roll) * math.cos(pitch) > c.STEADY_TURN + abs(upright - math.cos(pitch)):
        roll = 0.0  # the load and the pitch rate are those of level wings
    kalman.attitude = attitude_of(roll, pitch, heading)
    through_air = kalman.attitude.to_earth(x.velocity())
    north, east = fix.v_north - through_air.x, fix.v_east - through_air.y
    if math.hypot(north, east) > c.GATE * _WIND:  # then the gate rejects the velocity
        north = east = 0.0
    recent.usual_alpha, recent.late_command = alpha, commanded
    aircraft.fly_at(speed, state.density)
    load = aircraft.load(x, flow_of(x.velocity()), commanded)
    recent.mean = recent.steady = Steady(speed, alpha, load, x.q, commanded, 0.0, 0.0)
    _first_covariance(kalman, speed, math.isnan(state.pitch + state.roll))
    x.wind_north, x.wind_east = known_or(north, 0.0), known_or(east, 0.0)


@compiled
def _air_data(
    kalman: Kalman, aircraft: Aircraft, state: PlantState, fix: Navigation
) -> tuple[float, float]:
    x, delta = kalman.x, kalman.inputs.commanded
    over_ground = Vector(fix.v_north, fix.v_east, fix.v_down).length()
    by_ground = max(known_or(over_ground, aircraft.cruise), c.SLOWEST)
    speed = known_or(state.airspeed, by_ground)
    aircraft.fly_at(max(speed, c.SLOWEST), state.density)
    model, by_moment = aircraft.model, aircraft.trim_alpha
    if model.m_alpha < 0:
        by_moment = -(model.m_q * x.q + model.m_delta * delta + model.m_0) / model.m_alpha
    by_path = state.pitch + math.asin(clamp(known_or(fix.v_down / by_ground, 0.0), -1.0, 1.0))
    by_path = known_or(by_path, aircraft.trim_alpha) if kalman.is_checked else by_moment
    alpha = median(known_or(state.alpha, aircraft.trim_alpha), by_moment, by_path)
    lifted = aircraft.load_per_lift(1.0) * aircraft.lift(x, alpha, delta)
    by_lift = math.sqrt(state.nz / lifted) if state.nz * lifted > 0 else aircraft.cruise
    if kalman.is_checked:
        speed = max(
            median(known_or(state.airspeed, aircraft.cruise), by_ground, by_lift), c.SLOWEST
        )
    missing = state.nz / aircraft.load_per_lift(speed) - aircraft.lift(x, alpha, delta)
    by_lift = alpha + known_or(missing, 0.0)
    return speed, clamp(median(known_or(state.alpha, by_path), by_moment, by_lift), -1.0, 1.0)


@compiled
def _first_covariance(kalman: Kalman, speed: float, is_level_guessed: bool) -> None:
    first, tilt = kalman.kept, c.BLIND_TILT if is_level_guessed else c.FIRST_TILT
    for state, deviation in enumerate(FIRST_DEVIATIONS):
        first.vector[state] = deviation
    first.set_velocity(Vector(c.FIRST_SPEED, c.FIRST_SIDESLIP, c.FIRST_ALPHA).times(speed))
    first.set_rotation(Vector(tilt, tilt, c.FIRST_HEADING))
    first.set_gust(Vector(c.FIRST_GUST, c.FIRST_GUST, c.FIRST_GUST))
    first.q, first.altitude = c.FIRST_RATE, c.UNKNOWN_ALTITUDE
    first.load, first.surface = c.LOAD_NOISE, c.SURFACE.jump
    first.surge = (c.BLIND_SURGE if math.isnan(kalman.inputs.nx) else c.SURGE).deviation
    for state, deviation in enumerate(first.vector):
        kalman.covariance.matrix[state, state] = deviation * deviation
