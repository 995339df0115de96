"""Contradictions that no one sensor explains, and what they leave the filter sure of."""

import math

from fep_core.compiled import clamp, compiled
from fep_core.model.dynamics import Dynamics
from fep_core.records import Signal
from fep_safety_filter.estimation.air_checks import (
    GUSTS,
    is_stalled,
    lift_tolerance,
    moment_alpha_error,
    path_tolerance,
    vertical_load_error,
)
from fep_safety_filter.estimation.ground import latency_error
from fep_safety_filter.estimation.lift import curve, expected_lift, forget_gust, load_per_lift
from fep_safety_filter.estimation.picture import Dispute, Picture
from fep_safety_filter.estimation.sensor import Sensor, agreed, has_failed, noise, put_out, toward
from fep_safety_filter.estimation.signals import DEGREE, Axes, Fit, climb_and_upright

_TIME_TO_OPEN, _TIME_TO_CLOSE = 0.15, 3.0  # [s]
_TIME_TO_BLAME = 0.6  # [s] the slowest witness needs this to speak
_PENDING, SETTLING = 0.3, 1.5  # [s]
_GROSS_LIFT = 1.0 * DEGREE
_GROSS_MOMENT = 8 * DEGREE  # of α
_GROSS_LOAD = 0.5  # [g]
_GROSS_CLIMB = 0.17  # the sine of a lasting updraught's angle
_GROSS_LEAD, _GROSS_LEAD_RATE = 4 * DEGREE, 0.7 * DEGREE
_GROSS_TILT = 10 * DEGREE
_UPDRAUGHT_LAG, _USUAL_MEMORY = 6.0, 30.0  # [s]

_ALPHA, _AIRSPEED, _NZ, _Q, _PITCH, _ROLL, _DELTA, _ALTITUDE, _NAVIGATION = map(int, Signal)


@compiled
def _argue(dispute: Dispute, is_contradicted: bool, elapsed: float) -> None:
    change = elapsed / _TIME_TO_OPEN if is_contradicted else -elapsed / _TIME_TO_CLOSE
    dispute.evidence = clamp(dispute.evidence + change, 0.0, 1.0)
    dispute.is_open = dispute.evidence > 0 if dispute.is_open else dispute.evidence >= 1


@compiled
def reconsider(picture: Picture) -> None:
    """A sensor has just been put out, which may explain all that was in dispute."""
    picture.misfit = picture.moment.excess = picture.suspicion = 0.0
    picture.air_dispute.evidence = picture.attitude_dispute.evidence = 0.0
    # Until now, a drift has passed for gusts and for the model's error.
    if _has_drifted(picture.sensors.q):
        picture.turbulence.power = picture.moment.usual = 0.0
    if _has_drifted(picture.sensors.alpha):
        forget_gust(picture.lift)
        picture.sensors.alpha.value = picture.path.alpha
    _mend_the_attitude(picture)


@compiled
def _mend_the_attitude(picture: Picture) -> None:
    """A drift is named when its tolerance is used up, so its stand-in starts that far off."""
    ground, attitude = picture.ground, picture.attitude
    roll, pitch = picture.sensors.roll, picture.sensors.pitch
    if ground.has_forces and _has_drifted(roll):
        roll.value = roll.reading - agreed(attitude.roll_lead, 2 * ground.roll_error)
    if ground.has_forces and _has_drifted(pitch):
        pitch.value = pitch.reading - agreed(attitude.pitch_lead, 2 * ground.pitch_error)
    if _has_drifted(roll):  # in a turn, a wrong bank also sets the pitch against the gyros
        attitude.pitch_lead = attitude.settled_lead = attitude.lead_rate = 0.0
        picture.gyro_dispute.evidence = 0.0
    if _has_drifted(roll) or _has_drifted(pitch):
        ground.pitch_error = ground.sudden_pitch_error = ground.nz_error = 0.0
        ground.roll_error = ground.sudden_roll_error = 0.0


@compiled
def _has_drifted(sensor: Sensor) -> bool:
    return sensor.is_out and sensor.was_contradicted and sensor.out_for < _TIME_TO_OPEN


@compiled
def count_out(picture: Picture) -> int:
    sensors = picture.sensors
    return (
        int(sensors.alpha.is_out) + int(sensors.airspeed.is_out) + int(sensors.nz.is_out)
        + int(sensors.q.is_out) + int(sensors.pitch.is_out) + int(sensors.roll.is_out)
    )  # fmt: skip


@compiled
def weigh_air_data(picture: Picture, model: Dynamics, fit: Fit, axes: Axes, elapsed: float) -> None:
    """If the lift is beyond flaps and weight, it is the fault of whoever has no alibi."""
    sensors, ground, alpha = picture.sensors, picture.ground, picture.sensors.alpha.value
    tolerance = _GROSS_LIFT + lift_tolerance(picture, model, fit, alpha)
    is_gross = (
        picture.stalled_for <= 0
        and abs(picture.misfit) > tolerance
        and not _could_be_flaps(picture)
    )
    unexplained = _unexplained_lift(picture, model, elapsed) * (not picture.ground.is_known)
    excess = unexplained or picture.misfit * is_gross
    is_on_path = abs(alpha - picture.path.alpha) < 2 * (
        DEGREE + abs(ground.pitch_error)
    ) + path_tolerance(picture, axes)
    can_tell = is_on_path and not (sensors.alpha.is_out or sensors.nz.is_out)
    picture.suspicion = picture.suspicion + elapsed if excess and can_tell else 0.0
    if picture.suspicion > _TIME_TO_BLAME:
        too_heavy = vertical_load_error(picture, axes, 0.0) + sensors.nz.mended
        is_nz = 3 * too_heavy * excess > load_per_lift(model) * excess**2
        culprit = sensors.nz if is_nz else sensors.airspeed
        is_calm = (
            ground.is_known
            and math.hypot(ground.wind.north, ground.wind.east) < 0.2 * model.airspeed
        )
        if not (culprit.is_out or (is_calm and not is_nz)):  # else it is the model that is wrong
            put_out(culprit, _TIME_TO_OPEN)
            picture.lift.offset -= excess - picture.misfit

    is_lost = moment_alpha_error(picture, model, _GROSS_MOMENT) != 0 and not is_stalled(
        picture, alpha
    )
    is_lost = is_lost and (sensors.alpha.is_out or not is_on_path)
    is_load_wrong = _is_load_wrong(picture, axes) and not sensors.nz.is_out
    _argue(picture.air_dispute, (is_gross and not can_tell) or is_lost or is_load_wrong, elapsed)


@compiled
def _is_load_wrong(picture: Picture, axes: Axes) -> bool:
    is_telling = picture.ground.has_forces or picture.stalled_for <= 0
    tolerance = _GROSS_LOAD + latency_error(picture.ground)
    return is_telling and vertical_load_error(picture, axes, tolerance) != 0


@compiled
def weigh_attitude(picture: Picture, model: Dynamics, axes: Axes, elapsed: float) -> None:
    ground, path, attitude = picture.ground, picture.path, picture.attitude
    alpha, is_load_wrong = picture.sensors.alpha.value, _is_load_wrong(picture, axes)
    gap = climb_and_upright(axes, path.alpha)[0] - climb_and_upright(axes, alpha)[0]
    lag = min(picture.experience / 4, _UPDRAUGHT_LAG)
    picture.lasting_gap = toward(
        picture.lasting_gap, gap * (path.has_climb and picture.stalled_for <= 0), elapsed, lag
    )
    gusts = GUSTS * picture.turbulence.speed / model.airspeed
    is_climb_wrong = abs(picture.lasting_gap) > _GROSS_CLIMB + gusts
    is_tilted = abs(ground.pitch_error) + abs(ground.roll_error) > _GROSS_TILT
    is_gyro_wrong = (
        abs(attitude.pitch_lead) > _GROSS_LEAD + abs(attitude.roll_lead * axes.sin_roll)
        and abs(attitude.lead_rate) > _GROSS_LEAD_RATE
    )
    is_level_wrong = is_tilted if ground.has_forces else is_climb_wrong
    is_wrong = is_level_wrong or is_load_wrong
    _argue(picture.gyro_dispute, is_gyro_wrong, elapsed)
    _argue(picture.attitude_dispute, is_wrong, elapsed)


@compiled
def _could_be_flaps(picture: Picture) -> bool:
    """Moving flaps add lift faster than it is learnt, or take off what they added."""
    lift = picture.lift
    return -DEGREE < lift.offset + picture.misfit < 15 * DEGREE


@compiled
def follow_suspicion(picture: Picture, has_lost_one: bool, elapsed: float) -> None:
    """Note whether a verdict is pending, or a stand-in has yet to settle."""
    sensors = picture.sensors
    contradicted_for = sensors.roll.contradicted_for
    for sensor in (sensors.alpha, sensors.airspeed, sensors.nz, sensors.q, sensors.pitch):
        contradicted_for += sensor.contradicted_for
    evidence = picture.air_dispute.evidence * (not picture.air_dispute.is_open)
    evidence += picture.attitude_dispute.evidence * (not picture.attitude_dispute.is_open)
    is_turning = abs(picture.attitude.lead_rate) > 4 * _GROSS_LEAD_RATE + 10 * noise(sensors.pitch)
    is_pending = contradicted_for + evidence + picture.suspicion > 0 or is_turning
    picture.unsettled_for = max(
        picture.unsettled_for - elapsed, SETTLING * has_lost_one, _PENDING * is_pending
    )


@compiled
def is_unsettled(picture: Picture) -> bool:
    return picture.unsettled_for > 0 or picture.experience < _PENDING


@compiled
def is_attitude_unsettled(picture: Picture) -> bool:
    is_in_doubt = picture.attitude_dispute.evidence > 0 or picture.sensors.roll.contradicted_for > 0
    return is_in_doubt or picture.experience < _PENDING


@compiled
def failed_signals(picture: Picture, fit: Fit) -> int:
    sensors = picture.sensors
    return (
        _ALPHA * (has_failed(sensors.alpha) and fit.has_vane)
        + _AIRSPEED * has_failed(sensors.airspeed)
        + _NZ * has_failed(sensors.nz)
        + _Q * has_failed(sensors.q)
        + _PITCH * has_failed(sensors.pitch)
        + _ROLL * has_failed(sensors.roll)
        + _DELTA * (has_failed(sensors.delta) and fit.has_delta)
        + _ALTITUDE * (has_failed(sensors.altitude) and picture.has_altitude)
        + _NAVIGATION * (picture.ground.distrust > 0)
    )


@compiled
def is_on_navigation(picture: Picture) -> bool:
    """Whether the air data have fallen silent, and the ground speed and the lift stand in."""
    vane, pitot = picture.sensors.alpha, picture.sensors.airspeed
    are_silent = vane.is_out and vane.was_lost and pitot.is_out and pitot.was_lost
    return are_silent and picture.ground.is_known and not picture.sensors.nz.is_out


@compiled
def disputed_signals(picture: Picture) -> int:
    """Those that are contradicted, or are out with too few others to stand in."""
    sensors, has_forces = picture.sensors, picture.ground.has_forces
    vane, pitot, nz = (
        has_failed(sensors.alpha),
        has_failed(sensors.airspeed),
        has_failed(sensors.nz),
    )
    gyro, pitch, roll = has_failed(sensors.q), has_failed(sensors.pitch), has_failed(sensors.roll)
    is_blind = gyro and pitch
    is_gyro_disputed = is_blind or (picture.gyro_dispute.is_open and not (gyro or pitch))
    has_too_few = int(vane) + int(pitot) + int(nz) > 1 and not is_on_navigation(picture)
    air = picture.air_dispute.is_open or has_too_few or is_blind
    bank = picture.attitude_dispute.is_open or (roll and not has_forces)
    nose = bank or is_gyro_disputed
    nose = nose or (pitch and (not picture.path.has_climb or (air and not has_forces)))
    bank = bank or is_blind or (nose and not has_forces)  # else it has witnesses of its own
    return air * (_ALPHA + _AIRSPEED + _NZ) + nose * _PITCH + bank * _ROLL + is_gyro_disputed * _Q


@compiled
def _unexplained_lift(picture: Picture, model: Dynamics, elapsed: float) -> float:
    """A change of lift that moved neither α nor the attitude, as flaps would have; or 0."""
    sensors, usual = picture.sensors, picture.usual
    alpha, pitch = sensors.alpha.value, sensors.pitch.value
    nominal = curve(picture.lift, model, alpha)[0]
    excess = expected_lift(picture.lift, model, alpha) + picture.misfit - nominal
    lag = _USUAL_MEMORY if picture.experience > 0.5 else 0.0
    excess = usual.lift_excess if picture.stalled_for > 0 else excess
    usual.alpha = toward(usual.alpha, alpha, elapsed, lag)
    usual.pitch = toward(usual.pitch, pitch, elapsed, lag)
    usual.lift_excess = toward(usual.lift_excess, excess, elapsed, lag)
    unrest = (
        abs(alpha - usual.alpha) + 0.5 * abs(pitch - usual.pitch) + 0.1 * abs(sensors.roll.value)
    )
    usual.unrest = max(unrest, toward(usual.unrest, unrest, elapsed, lag))
    change = excess - usual.lift_excess
    return change if abs(change) > 0.25 * max(abs(nominal), 3 * DEGREE) + 3 * usual.unrest else 0.0
