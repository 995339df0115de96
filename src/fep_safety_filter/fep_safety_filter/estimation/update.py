"""One step of the estimator."""

import math

from fep_core.compiled import compiled
from fep_core.files.units import GRAVITY
from fep_core.model.dynamics import Dynamics
from fep_core.records import Navigation, PlantState
from fep_safety_filter.estimation.air_checks import (
    check_airspeed,
    check_alpha,
    check_load,
    lift_jumps,
)
from fep_safety_filter.estimation.attitude import follow_attitude, follow_sideslip, read_gyros
from fep_safety_filter.estimation.beginning import begin
from fep_safety_filter.estimation.disputes import (
    count_out,
    follow_suspicion,
    reconsider,
    weigh_air_data,
    weigh_attitude,
)
from fep_safety_filter.estimation.ground import follow_ground
from fep_safety_filter.estimation.lift import (
    curve,
    expected_lift,
    load_of_lift,
    load_per_lift,
)
from fep_safety_filter.estimation.moment import follow_moment, read_moment
from fep_safety_filter.estimation.motion_checks import (
    check_altitude,
    check_delta,
    check_pitch,
    check_q,
    check_roll,
    is_too_steep,
)
from fep_safety_filter.estimation.path import follow_path, height_between
from fep_safety_filter.estimation.picture import Picture
from fep_safety_filter.estimation.sensor import (
    JUMP_WINDOW,
    Evidence,
    beyond,
    judge,
    start,
    take,
    toward,
)
from fep_safety_filter.estimation.signals import (
    DEGREE,
    Axes,
    Fit,
    at_airspeed,
    axes_of,
    climb_and_upright,
    kinematic_alpha_rate,
    wrapped,
)
from fep_safety_filter.estimation.stand_ins import follow_lift, steer_air_data, steer_motion
from fep_safety_filter.estimation.trust import follow_doubt
from fep_safety_filter.estimation.turbulence import follow_turbulence

_FALLING = 0.3  # [g] that the wing can carry
_HEIGHT_MEMORY, _SWINGING_TIME = 100.0, 2.0  # [s]


@compiled
def _take_motion(
    picture: Picture,
    fit: Fit,
    state: PlantState,
    navigation: Navigation,
    axes: Axes,
    elapsed: float,
) -> None:
    sensors, attitude, moment = picture.sensors, picture.attitude, picture.moment
    q_before, was_steep = sensors.q.value, is_too_steep(picture)
    take(sensors.q, state.q, (moment.q_rate + moment.usual) * elapsed, elapsed)
    check_q(picture, fit, axes, elapsed)
    is_undisputed = abs(sensors.delta.mending) + abs(sensors.q.mended) < 0.1 * DEGREE
    follow_moment(
        moment, sensors.q.value - q_before - moment.q_rate * elapsed, is_undisputed, elapsed
    )

    pitch_rate, roll_rate = attitude.pitch_rate, attitude.roll_rate
    read_gyros(attitude, sensors, axes, navigation)
    take(sensors.pitch, state.pitch, 0.5 * (pitch_rate + attitude.pitch_rate) * elapsed, elapsed)
    roll_change = 0.5 * (roll_rate + attitude.roll_rate) * elapsed
    has_roll_rate = not math.isnan(roll_change)
    sensors.roll.reading = state.roll - wrapped(state.roll - sensors.roll.reading)
    take(sensors.roll, state.roll, roll_change if has_roll_rate else 0.0, elapsed)
    rolled = 0.0 if has_roll_rate else beyond(sensors.roll.surprise, DEGREE) / JUMP_WINDOW
    attitude.rolling = max(abs(rolled), toward(attitude.rolling, 0.0, elapsed, _SWINGING_TIME))
    check_pitch(picture, fit, axes, was_steep, elapsed)
    check_roll(picture, fit, was_steep, elapsed)
    is_measured = not (was_steep or sensors.pitch.is_out)
    follow_attitude(
        attitude,
        sensors.pitch.leap if is_measured else 0.0,
        sensors.roll.leap if has_roll_rate and not was_steep else 0.0,
        elapsed,
    )


@compiled
def _begin_altitude(picture: Picture, altitude: float, follows: bool) -> None:
    """At its first reading, and whenever the climb has not been there to carry it on."""
    altimeter = picture.sensors.altitude
    if not (picture.ground.is_known and (follows or altimeter.is_out)):
        picture.has_altitude = False
    if not (picture.has_altitude or math.isnan(altitude)):
        picture.has_altitude, altimeter.is_out = True, False
        picture.height_lead = picture.height_over_density = picture.density = 0.0
        start(altimeter, altitude, 0.0, True)


@compiled
def _take_altitude(
    picture: Picture, fit: Fit, navigation: Navigation, density: float, elapsed: float
) -> None:
    altimeter, ground = picture.sensors.altitude, picture.ground
    if not (picture.has_altitude and ground.is_known):
        return
    change = -ground.velocity.down * elapsed
    take(altimeter, navigation.altitude, change, elapsed)
    check_altitude(picture, fit, elapsed)
    has_density = density > 0 and picture.density > 0
    by_density = height_between(picture.density, density) if has_density else 0.0
    picture.density = density
    picture.height_lead = toward(picture.height_lead, 0.0, elapsed, _HEIGHT_MEMORY) + altimeter.leap
    picture.height_over_density = toward(picture.height_over_density, 0.0, elapsed, _HEIGHT_MEMORY)
    picture.height_over_density += altimeter.leap + change - by_density


@compiled
def _step(
    picture: Picture,
    nominal: Dynamics,
    fit: Fit,
    state: PlantState,
    navigation: Navigation,
    commanded: float,
    elapsed: float,
) -> None:
    sensors, axes, out_before = picture.sensors, axes_of(picture.sensors), count_out(picture)
    check_delta(
        picture, nominal, fit, state.delta, commanded, commanded - picture.commanded, elapsed
    )
    if fit.is_checked:
        _take_motion(picture, fit, state, navigation, axes, elapsed)
        axes = axes_of(sensors)
        alpha = sensors.alpha.value
        forward = navigation.nx * math.cos(alpha) - sensors.nz.value * math.sin(alpha)
        speeding = GRAVITY * (forward - climb_and_upright(axes, alpha)[0]) * elapsed
        picture.speeding = 0.0 if math.isnan(speeding) else speeding
        take(sensors.airspeed, state.airspeed, picture.speeding, elapsed)
        check_airspeed(picture, nominal, fit, elapsed)
    else:
        sensors.q.value, sensors.airspeed.value = state.q, state.airspeed
        sensors.pitch.value, sensors.roll.value = state.pitch, state.roll
    model = at_airspeed(nominal, sensors.airspeed.value)

    alpha_change = (picture.alpha_rate + 0.5 * picture.alpha_acceleration * elapsed) * elapsed
    take(sensors.alpha, state.alpha, alpha_change, elapsed, fit.vane_lag)
    lifted = expected_lift(picture.lift, model, sensors.alpha.value)
    take(
        sensors.nz,
        state.nz,
        load_of_lift(model, lifted, sensors.delta.value) - picture.expected_nz,
        elapsed,
    )
    picture.path.alpha += alpha_change
    if count_out(picture) > out_before:  # its prediction came from what has just been put out
        sensors.nz.leap = sensors.nz.surprise = 0.0
    if fit.is_checked:
        alpha_jump, nz_jump = lift_jumps(picture, model, fit, elapsed)
        check_load(picture, model, fit, axes, nz_jump, elapsed)
        check_alpha(picture, model, fit, axes, alpha_jump, elapsed)
    else:
        judge(sensors.nz, Evidence(0.0, False, 0.0, False), 1.0, elapsed)
        judge(sensors.alpha, Evidence(0.0, False, 0.0, False), 1.0, elapsed)

    follow_ground(picture.ground, sensors, axes, navigation, elapsed)
    follow_path(picture.path, picture.ground, sensors, axes, state.density, elapsed)
    lift = picture.lift
    per_alpha = load_per_lift(model) * max(curve(picture.lift, model, sensors.alpha.value)[1], 0.6)
    if lift.least_alpha < sensors.alpha.value < lift.most_alpha and picture.misfit > -2 * DEGREE:
        follow_turbulence(picture.turbulence, sensors, fit, per_alpha, picture.experience, elapsed)
    follow_lift(picture, model, fit, axes, elapsed)
    if fit.is_checked:
        if count_out(picture) > out_before:
            reconsider(picture)
        steer_air_data(picture, axes, elapsed)
        steer_motion(picture, axes, elapsed)
        _take_altitude(picture, fit, navigation, state.density, elapsed)
        weigh_air_data(picture, model, fit, axes, elapsed)
        weigh_attitude(picture, model, axes, elapsed)
        follow_suspicion(picture, count_out(picture) > out_before, elapsed)

    model = at_airspeed(nominal, sensors.airspeed.value)
    lifted = expected_lift(picture.lift, model, sensors.alpha.value)
    picture.expected_nz = load_of_lift(model, lifted, sensors.delta.value)
    rate = kinematic_alpha_rate(sensors, axes, navigation.nx, fit.is_checked)
    picture.slipping = follow_sideslip(sensors, axes, navigation, elapsed)
    rate += picture.slipping
    picture.alpha_rate, picture.alpha_acceleration = rate, (rate - picture.alpha_rate) / elapsed
    read_moment(picture.moment, model, sensors, fit, elapsed)
    follow_doubt(picture, model, elapsed)


@compiled
def _is_falling(picture: Picture, model: Dynamics, fit: Fit, state: PlantState) -> bool:
    """At the top of a zoom there is too little air for any of this physics."""
    most_load = load_per_lift(model) * curve(picture.lift, model, picture.lift.most_alpha)[0]
    is_read = math.isfinite(state.alpha + state.airspeed) and not count_out(picture)
    is_slow = most_load < _FALLING and abs(state.airspeed - picture.sensors.airspeed.value) < 3.0
    return fit.is_checked and is_read and is_slow and abs(state.nz) < 2 * _FALLING


@compiled
def update(
    picture: Picture,
    fit: Fit,
    model: Dynamics,
    state: PlantState,
    navigation: Navigation,
    commanded: float,
    elapsed: float,
    follows: bool,
) -> None:
    """Take a state that came `elapsed` after the last, and either `follows` it or ends a gap."""
    if follows and not _is_falling(picture, model, fit, state):
        _step(picture, model, fit, state, navigation, commanded, elapsed)
    else:
        begin(picture, model, fit, state, navigation, commanded)
    _begin_altitude(picture, navigation.altitude, follows)
    picture.experience += elapsed
    picture.commanded = commanded
