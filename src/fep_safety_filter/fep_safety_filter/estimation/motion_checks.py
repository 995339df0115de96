"""The checks on the surface's sensor, the pitch gyro, the attitude and the altimeter."""

import math

from fep_core.compiled import clamp, compiled
from fep_core.model.dynamics import Dynamics
from fep_safety_filter.estimation.air_checks import path_tolerance
from fep_safety_filter.estimation.attitude import STEEPEST
from fep_safety_filter.estimation.picture import Picture
from fep_safety_filter.estimation.sensor import (
    JUMP_WINDOW,
    Evidence,
    agreed,
    beyond,
    is_frozen,
    judge,
    jump,
    noise,
    take,
    toward,
)
from fep_safety_filter.estimation.signals import DEGREE, Axes, Fit

_DELTA_JUMP, _DELTA_ERROR = 0.5 * DEGREE, 1.0 * DEGREE
_Q_JUMP, _Q_ERROR = 2.5 * DEGREE, 1.0 * DEGREE  # per second
_PITCH_JUMP, _PITCH_ERROR = 1.5 * DEGREE, 3.5 * DEGREE
_ROLL_JUMP, _ROLL_ERROR = 4 * DEGREE, 4 * DEGREE
_TIME_TO_TURN = 1.0  # [s] from a bank to the yaw that goes with it
_FASTEST_ROLL = 360 * DEGREE  # per second
_ALTITUDE_JUMP, _ALTITUDE_ERROR = 15.0, 15.0  # [m]
_DELTA_SMOOTHING = 0.3  # [s] of a noisy surface sensor


@compiled
def check_delta(
    picture: Picture,
    model: Dynamics,
    fit: Fit,
    raw: float,
    commanded: float,
    change: float,
    elapsed: float,
) -> None:
    """Witnesses: the commands, and the pitching moment, since a surface may also not obey."""
    sensor, moment = picture.sensors.delta, picture.moment
    reach = 2 * fit.surface_rate * elapsed + _DELTA_JUMP + 8 * fit.delta_noise
    before = sensor.value
    take(sensor, raw, 0.0, elapsed)
    sensor.surprise = 0.0  # any motion within the rate limit may be real
    gusts = 3 * noise(picture.sensors.alpha) * abs(model.m_alpha)
    by_moment = sensor.mended - (moment.excess - moment.usual) / model.m_delta
    by_moment = beyond(by_moment, (0.5 * moment.slack + gusts) / abs(model.m_delta))
    by_commands = beyond(raw - commanded, 0.3 * DEGREE + 4 * fit.delta_noise)
    is_checked = fit.is_checked
    jumped = (
        sensor.leap if is_checked and min(abs(sensor.leap), abs(raw - commanded)) > reach else 0.0
    )
    error = agreed(by_commands, by_moment) if is_checked else 0.0
    judge(sensor, Evidence(jumped, False, error, True), _DELTA_ERROR + 4 * fit.delta_noise, elapsed)
    if sensor.is_out:
        sensor.value = commanded
    elif fit.delta_noise:  # each command is counted from this value, noise and all
        smooth = toward(before + change, sensor.value, elapsed, _DELTA_SMOOTHING)
        sensor.value = clamp(
            smooth, sensor.value - 4 * fit.delta_noise, sensor.value + 4 * fit.delta_noise
        )
    picture.delta_motion = toward(picture.delta_motion, 0.0, elapsed, JUMP_WINDOW) + abs(
        sensor.value - before - change
    )


@compiled
def path_pitch_error(picture: Picture) -> float:
    """How far the pitch in use is too high for α and the path."""
    gap = picture.path.alpha - picture.sensors.alpha.value
    return gap if picture.path.has_climb else gap + picture.attitude.pitch_lead


@compiled
def check_q(picture: Picture, fit: Fit, axes: Axes, elapsed: float) -> None:
    """Witness: the attitude's change, if the attitude itself stays where the others put it."""
    gyro, attitude, ground = picture.sensors.q, picture.attitude, picture.ground
    by_attitude = gyro.mended - attitude.lead_rate * axes.cos_roll
    jumped = jump(gyro, _Q_JUMP + 0.2 * JUMP_WINDOW * picture.moment.slack, elapsed)
    pitch = picture.sensors.pitch
    by_pitch = -beyond(pitch.surprise, 3 * noise(pitch)) / JUMP_WINDOW * axes.cos_roll
    if jumped != gyro.leap and 4 * by_pitch * jumped < jumped**2:  # a gust, or a stall's break
        jumped = 0.0

    if ground.has_forces:
        level, doubt = ground.sudden_pitch_error, 0.0
    else:
        level, doubt = path_pitch_error(picture), 0.5 * path_tolerance(picture, axes)
    lead = attitude.settled_lead
    unshared = abs(lead) - 2 * max(math.copysign(1.0, lead) * level, 0.0) - doubt
    error = 0.0
    if unshared > _PITCH_JUMP and lead * by_attitude * axes.cos_roll < 0:
        error = beyond(by_attitude, 0.5 * DEGREE + 6 * noise(picture.sensors.pitch))
    evidence = Evidence(jumped, is_frozen(gyro, fit.longest_hold, 2 * _Q_JUMP), error, False)
    judge(gyro, evidence, _Q_ERROR + (picture.sensors.q.motion / 4 if gyro.is_out else 0), elapsed)


@compiled
def check_pitch(picture: Picture, fit: Fit, axes: Axes, is_steep: bool, elapsed: float) -> None:
    """Witnesses: the gyro's integral, the path, and the direction of the acceleration."""
    pitch, attitude, ground = picture.sensors.pitch, picture.attitude, picture.ground
    tolerance = 1 * DEGREE + 3 * noise(pitch)
    by_gyro = 0.0 if picture.sensors.q.is_out else beyond(attitude.pitch_lead, tolerance)
    by_path = beyond(path_pitch_error(picture), DEGREE + path_tolerance(picture, axes))
    by_force = beyond(ground.pitch_error, tolerance)
    least = _PITCH_JUMP + JUMP_WINDOW * attitude.slack
    evidence = Evidence(
        jump(pitch, least * (4.0 if is_steep else 1.0), elapsed),
        is_frozen(pitch, fit.longest_hold, 2 * least),
        0.0 if is_steep else agreed(by_gyro, by_path, by_force),
        False,
    )
    has_gusts = pitch.is_out and not ground.has_forces
    judge(
        pitch,
        evidence,
        _PITCH_ERROR + (0.5 * path_tolerance(picture, axes) if has_gusts else 0),
        elapsed,
    )


@compiled
def check_roll(picture: Picture, fit: Fit, is_steep: bool, elapsed: float) -> None:
    """Witnesses: the gyros' integral and the acceleration; or without them, the turn."""
    roll, attitude, ground = picture.sensors.roll, picture.attitude, picture.ground
    jumped, has_frozen, error = 0.0, False, 0.0
    if is_steep:
        pass
    elif math.isnan(attitude.roll_rate):
        reach = (
            _ROLL_JUMP
            + _FASTEST_ROLL * max(roll.interval, elapsed)
            + 5 * math.sqrt(roll.leap_scatter)
        )
        jumped = roll.leap if abs(roll.leap) > reach else 0.0

        is_flying = picture.stalled_for <= 0  # a stalled wing turns no path
        if abs(roll.value) > 25 * DEGREE and attitude.unturned_for > _TIME_TO_TURN and is_flying:
            error = roll.reading
    else:
        jumped, has_frozen = (
            jump(roll, _ROLL_JUMP, elapsed),
            is_frozen(roll, fit.longest_hold, _ROLL_JUMP),
        )
        tolerance = 2 * DEGREE + 3 * noise(roll)

        by_gyros = beyond(attitude.roll_lead, tolerance)
        slow = agreed(by_gyros, beyond(ground.roll_error, tolerance))
        fast = agreed(by_gyros, beyond(ground.sudden_roll_error, 2 * tolerance))
        error = slow if abs(slow) > abs(fast) else fast
    judge(roll, Evidence(jumped, has_frozen, error, False), _ROLL_ERROR, elapsed)


@compiled
def check_altitude(picture: Picture, fit: Fit, elapsed: float) -> None:
    """Witnesses: the integral of the climb, and the density."""
    altimeter = picture.sensors.altitude
    tolerance = 5.0 + 3 * noise(altimeter)
    error = agreed(
        beyond(picture.height_lead, tolerance), beyond(picture.height_over_density, tolerance)
    )
    has_frozen = is_frozen(altimeter, 5 * fit.longest_hold, _ALTITUDE_JUMP)
    evidence = Evidence(jump(altimeter, _ALTITUDE_JUMP, elapsed), has_frozen, error, False)
    judge(altimeter, evidence, _ALTITUDE_ERROR, elapsed)


@compiled
def is_too_steep(picture: Picture) -> bool:
    return abs(picture.sensors.pitch.value) > STEEPEST
