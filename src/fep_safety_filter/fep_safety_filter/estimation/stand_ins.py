"""What is learnt while the sensors agree, and what takes the place of one that is out."""

import math

from fep_core.compiled import clamp, compiled
from fep_core.model.dynamics import Dynamics
from fep_safety_filter.estimation.air_checks import GUSTS, moment_alpha_error, vertical_load_error
from fep_safety_filter.estimation.disputes import is_on_navigation
from fep_safety_filter.estimation.ground import airspeed_over_ground, learn_wind
from fep_safety_filter.estimation.lift import (
    expected_lift,
    know_gust,
    learn,
    learn_alpha,
    lift_of_load,
    load_per_lift,
    wander,
)
from fep_safety_filter.estimation.motion_checks import path_pitch_error
from fep_safety_filter.estimation.picture import Picture
from fep_safety_filter.estimation.sensor import WITNESS_LAG, agreed, beyond, noise, toward
from fep_safety_filter.estimation.signals import DEGREE, Axes, Fit, wrapped
from fep_safety_filter.estimation.turbulence import SCALE_LENGTH

_LEARNING_NOISE = 0.3 * DEGREE  # of the lift over a second, where it only teaches the model...
_SENSING_NOISE = 0.08 * DEGREE  # ...and where it stands in for the vane
_MOMENT_NOISE = 2.0  # [√s] its errors last
_LEAST_GUST, _BLIND_GUST = 0.4 * DEGREE, 3 * DEGREE  # deviations, with a climb and without
_WARINESS = 3.0  # a witness that lags shows only a part of a growing error
_SEPARATION_TIME = 2.0  # [s] back on the curve before the flow is taken as attached
_LEAST_LIFT = 1.0 * DEGREE  # below it the lift says nothing of the airspeed


@compiled
def follow_lift(picture: Picture, model: Dynamics, fit: Fit, axes: Axes, elapsed: float) -> None:
    """Learn weight and flaps, but not an error that another witness lays on a sensor."""
    sensors, lift, path, vane = picture.sensors, picture.lift, picture.path, picture.sensors.alpha
    airspeed, gust_speed = model.airspeed, picture.turbulence.speed
    spread = max(gust_speed / airspeed, _LEAST_GUST if path.has_climb else _BLIND_GUST)
    lift.clarity = _LEAST_GUST / spread if vane.is_out else 1.0
    wander(lift, spread, 0.7 * SCALE_LENGTH / airspeed, elapsed)
    if vane.is_out:
        vane.value = path.alpha + lift.gust
    else:
        know_gust(lift, vane.value - path.alpha)
    is_on_curve = lift.least_alpha < vane.value < lift.most_alpha
    if not is_on_curve:
        picture.stalled_for = _SEPARATION_TIME
    elif (
        picture.misfit > -DEGREE
        or vane.value < 0.5 * (fit.trim_alpha + lift.most_alpha) - 2 * DEGREE
    ):
        picture.stalled_for -= elapsed  # the flow attaches again only well below the stall

    measured = lift_of_load(model, sensors.nz.value, sensors.delta.value)
    misfit = measured - expected_lift(lift, model, vane.value)
    picture.misfit = toward(picture.misfit, misfit, elapsed, min(picture.experience, WITNESS_LAG))
    scatter = min(0.5 * (misfit - picture.last_misfit) ** 2, 9 * picture.misfit_scatter + DEGREE**2)
    lag = min(picture.experience, _SEPARATION_TIME)
    if picture.experience > 1.5 * elapsed:
        picture.misfit_scatter = toward(picture.misfit_scatter, scatter, elapsed, lag)
    picture.last_misfit = misfit
    too_fast = beyond(
        airspeed - airspeed_over_ground(picture.ground), GUSTS * gust_speed * vane.is_out
    )
    explained = agreed(misfit, -2 * measured * too_fast / airspeed)
    if not sensors.nz.is_out:
        too_heavy = (
            _WARINESS
            * (vertical_load_error(picture, axes, 0.0) + sensors.nz.mended)
            / load_per_lift(model)
        )
        explained = agreed(misfit, explained + agreed(misfit, too_heavy))
    if not vane.is_out:
        explained = agreed(misfit, explained + agreed(misfit, -lift.gust))
        has_airspeed = picture.ground.is_known or not sensors.airspeed.is_out
        if picture.stalled_for <= 0 and has_airspeed and not picture.air_dispute.is_open:
            learn(lift, model, vane.value, misfit - explained, _LEARNING_NOISE, elapsed)
    elif is_on_navigation(picture) or not (sensors.nz.is_out or sensors.airspeed.is_out):
        learn(lift, model, vane.value, misfit - explained, _SENSING_NOISE, elapsed)
        # Lift and path cannot tell flaps from an updraught. The moment roughly can.
        if fit.is_checked and model.m_alpha < 0:
            rough = -picture.moment.excess / model.m_alpha
            learn_alpha(
                lift,
                rough,
                _MOMENT_NOISE * (DEGREE - picture.moment.slack / model.m_alpha),
                elapsed,
            )
        correction = moment_alpha_error(picture, model, 2 * DEGREE) * elapsed * fit.is_checked
        lift.gust, lift.offset = lift.gust - correction, lift.offset + correction
        vane.value = path.alpha + lift.gust

    expected = expected_lift(lift, model, vane.value)

    if vane.is_out:
        expected = expected_lift(lift, model, path.alpha)
    is_telling = (
        min(measured / expected, abs(expected) / _LEAST_LIFT) > 0 and abs(expected) > _LEAST_LIFT
    )
    is_telling = is_telling and picture.stalled_for <= 0 and not sensors.nz.is_out
    picture.lift_airspeed = airspeed * math.sqrt(measured / expected) if is_telling else math.nan


@compiled
def steer_air_data(picture: Picture, axes: Axes, elapsed: float) -> None:
    """The wind, and the stand-ins for the pitot and the accelerometer."""
    sensors, ground, pitot = picture.sensors, picture.ground, picture.sensors.airspeed
    over_ground = airspeed_over_ground(ground)
    by_lift = math.nan if sensors.alpha.is_out else picture.lift_airspeed
    if not pitot.is_out:
        if ground.is_known:
            excess = pitot.value - over_ground
            excess -= agreed(excess, beyond(pitot.value - picture.lift_airspeed, 0.0))
            learn_wind(ground, excess, elapsed)
    elif ground.is_known:
        pitot.value = toward(pitot.value, over_ground, elapsed, WITNESS_LAG)
        learn_wind(ground, beyond(by_lift - over_ground, 0.1 * over_ground), elapsed)
    elif not math.isnan(by_lift):
        pitot.value = toward(pitot.value, by_lift, elapsed, 1.0)
    if sensors.nz.is_out:
        lag = WITNESS_LAG if ground.has_forces else 5 * WITNESS_LAG
        error = ground.nz_error if ground.has_forces else vertical_load_error(picture, axes, 0.0)
        sensors.nz.value -= 0.5 * error * elapsed / lag
        sensors.nz.value = toward(sensors.nz.value, picture.expected_nz, elapsed, 1.0)


@compiled
def steer_motion(picture: Picture, axes: Axes, elapsed: float) -> None:
    """The stand-ins for the gyro, the attitude and the altimeter."""
    sensors, ground, attitude = picture.sensors, picture.ground, picture.attitude
    if sensors.q.is_out and not sensors.pitch.is_out:
        bandwidth = DEGREE / clamp(noise(sensors.pitch), 0.05 * DEGREE, 0.25 * DEGREE)
        bandwidth = min(bandwidth, 0.5 / elapsed)
        sensors.q.value += bandwidth * sensors.pitch.leap * axes.cos_roll
    if sensors.q.is_out or sensors.pitch.is_out:
        attitude.pitch_lead = attitude.settled_lead = 0.0
    if sensors.pitch.is_out:
        if ground.has_forces:
            sensors.pitch.value -= ground.sudden_pitch_error * elapsed
        else:
            sensors.pitch.value -= path_pitch_error(picture) * axes.cos_roll * elapsed / 8.0
    if sensors.roll.is_out:
        attitude.roll_lead = 0.0
        if ground.has_forces and not math.isnan(attitude.roll_rate):
            sensors.roll.value = wrapped(sensors.roll.value - ground.sudden_roll_error * elapsed)
        else:  # nothing can tell the bank, and most flight is level
            sensors.roll.value = toward(wrapped(sensors.roll.value), 0.0, elapsed, 1.0)
    if sensors.altitude.is_out:
        picture.height_lead = picture.height_over_density = 0.0
