"""Contradictions that no one sensor explains, and what they leave the filter sure of."""

from fep_core.model.dynamics import Dynamics
from fep_core.records import Signal
from fep_safety_filter.compiled import clamp, compiled
from fep_safety_filter.estimation.air_checks import (
    GUSTS,
    lift_tolerance,
    moment_alpha_error,
    path_tolerance,
    vertical_load_error,
)
from fep_safety_filter.estimation.picture import Dispute, Picture
from fep_safety_filter.estimation.sensor import has_failed, put_out, toward
from fep_safety_filter.estimation.signals import DEGREE, Axes, Fit, climb_and_upright

_TIME_TO_OPEN, _TIME_TO_CLOSE = 0.15, 3.0  # [s]
_GROSS_LIFT = 1.0 * DEGREE
_GROSS_MOMENT = 8 * DEGREE  # of α
_GROSS_LOAD = 0.5  # [g]
_GROSS_CLIMB = 0.17  # the sine of a lasting updraught's angle
_GROSS_LEAD, _GROSS_LEAD_RATE = 4 * DEGREE, 0.7 * DEGREE
_GROSS_TILT = 10 * DEGREE
_UPDRAUGHT_LAG = 6.0  # [s]

_ALPHA, _AIRSPEED, _NZ, _Q, _PITCH, _ROLL, _DELTA, _ALTITUDE, _NAVIGATION = map(int, Signal)


@compiled
def _argue(dispute: Dispute, is_contradicted: bool, is_first: bool, elapsed: float) -> None:
    change = elapsed / _TIME_TO_OPEN if is_contradicted else -elapsed / _TIME_TO_CLOSE
    dispute.evidence = clamp(dispute.evidence + change + (is_first and is_contradicted), 0.0, 1.0)
    dispute.is_open = dispute.evidence > 0 if dispute.is_open else dispute.evidence >= 1


@compiled
def weigh_disputes(picture: Picture, model: Dynamics, fit: Fit, axes: Axes, elapsed: float) -> None:
    sensors, ground, path, attitude = (
        picture.sensors,
        picture.ground,
        picture.path,
        picture.attitude,
    )
    alpha, is_first = sensors.alpha.value, picture.experience < 0.5
    is_attached = picture.stalled_for <= 0
    is_lift_wrong = is_attached and abs(picture.misfit) > _GROSS_LIFT + lift_tolerance(
        picture, model, fit, alpha
    )
    is_load_wrong = abs(vertical_load_error(picture, axes, _GROSS_LOAD)) > 0
    is_on_path = abs(alpha - path.alpha) < 2 * DEGREE + path_tolerance(picture, axes)
    is_moment_wrong = moment_alpha_error(picture, model, _GROSS_MOMENT) != 0
    is_lift_wrong = is_lift_wrong and not _could_be_flaps(picture)
    if (
        is_lift_wrong
        and is_on_path
        and not (is_load_wrong or sensors.alpha.is_out or sensors.nz.is_out)
    ):
        picture.pitot_suspected_for += elapsed
        if picture.pitot_suspected_for > _TIME_TO_OPEN and not sensors.airspeed.is_out:
            put_out(sensors.airspeed, _TIME_TO_OPEN)  # α and nz each have a witness for them
        is_lift_wrong = False
    else:
        picture.pitot_suspected_for = 0.0
    is_alpha_lost = is_moment_wrong and (sensors.alpha.is_out or not is_on_path)
    _argue(picture.air_dispute, is_lift_wrong or is_alpha_lost, is_first, elapsed)

    gap = climb_and_upright(axes, path.alpha)[0] - climb_and_upright(axes, alpha)[0]
    lag = min(picture.experience / 4, _UPDRAUGHT_LAG)
    picture.lasting_gap = toward(picture.lasting_gap, gap * path.has_climb, elapsed, lag)
    gusts = GUSTS * picture.turbulence.speed / model.airspeed
    is_climb_wrong = abs(picture.lasting_gap) > _GROSS_CLIMB + gusts
    is_tilted = abs(ground.pitch_error) + abs(ground.roll_error) > _GROSS_TILT
    is_gyro_wrong = (
        abs(attitude.pitch_lead) > _GROSS_LEAD and abs(attitude.lead_rate) > _GROSS_LEAD_RATE
    )
    is_level_wrong = is_tilted if ground.has_forces else is_climb_wrong
    is_wrong = is_gyro_wrong or is_level_wrong or is_load_wrong
    _argue(picture.attitude_dispute, is_wrong, is_first, elapsed)


@compiled
def _could_be_flaps(picture: Picture) -> bool:
    """Flaps that are on their way add lift faster than it is learnt, or take off what they added."""
    lift = picture.lift
    return -DEGREE < lift.offset + picture.misfit < 15 * DEGREE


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
    air = picture.air_dispute.is_open or vane + pitot + nz > 1 or is_blind
    attitude = picture.attitude_dispute.is_open or is_blind or (roll and not has_forces)
    attitude = attitude or (pitch and (not picture.path.has_climb or (air and not has_forces)))
    return air * (_ALPHA + _AIRSPEED + _NZ) + attitude * (_PITCH + _ROLL) + is_blind * _Q
