"""The checks on the vane, the pitot and the accelerometer.

A sensor is wrong by as much as two of its witnesses agree on. One alone proves nothing: flaps and
weight move the lift, and an updraught moves the path.
"""

import math

from fep_core.compiled import clamp, compiled
from fep_core.model.dynamics import Dynamics
from fep_safety_filter.estimation.ground import airspeed_over_ground
from fep_safety_filter.estimation.lift import (
    curve,
    expected_lift,
    lift_of_load,
    load_of_lift,
    load_per_lift,
)
from fep_safety_filter.estimation.path import load_of_turn
from fep_safety_filter.estimation.picture import Picture
from fep_safety_filter.estimation.sensor import (
    Evidence,
    agreed,
    beyond,
    is_frozen,
    judge,
    jump,
    noise,
)
from fep_safety_filter.estimation.signals import DEGREE, Axes, Fit, climb_and_upright

GUSTS = 3.5  # deviations that a gust may reach
_ALPHA_JUMP, _ALPHA_ERROR = 1.0 * DEGREE, 1.0 * DEGREE
_NZ_JUMP, _NZ_ERROR = 0.25, 0.2
_AIRSPEED_JUMP, _AIRSPEED_ERROR = 0.04, 0.06  # shares
_STALL_BREAK = 5 * DEGREE  # of lift
_SHARPEST_GUST = 30 * DEGREE  # per second: what a slow vane may not have shown yet
_MOMENT_ERROR = 4 * DEGREE  # of α: what flaps and the centre of gravity do to the trim


@compiled
def path_tolerance(picture: Picture, axes: Axes) -> float:
    """By how much the inertial α may differ from the true one."""
    sensors, path, airspeed = picture.sensors, picture.path, picture.sensors.airspeed.value
    climb, upright = climb_and_upright(axes, path.alpha)
    if not path.has_climb:
        unknown = 3 * DEGREE
    else:
        unknown = abs(climb) * (0.02 if picture.ground.is_known else 0.15) + 0.1 * abs(
            axes.sin_roll
        )
    if picture.ground.is_known and not picture.ground.has_forces:  # a fix is then simply held
        unknown += abs(sensors.q.value) * picture.ground.interval
    gusts = GUSTS * picture.turbulence.speed / airspeed
    return (0.25 * DEGREE + path.doubt + unknown + gusts) / max(abs(upright), 0.2) + 3 * noise(
        sensors.pitch
    )


@compiled
def lift_tolerance(picture: Picture, model: Dynamics, fit: Fit, alpha: float) -> float:
    """By how much the lift may differ from the expected one, as an angle."""
    sensors = picture.sensors
    lift = abs(expected_lift(picture.lift, model, alpha))
    speed_doubt = 0.1 if sensors.airspeed.is_out else 3 * noise(sensors.airspeed) / model.airspeed
    scatter = math.hypot(noise(sensors.alpha), noise(sensors.nz) / load_per_lift(model))
    misfit = (0.02 if fit.has_curve else 0.12) * abs(alpha - fit.trim_alpha)
    return (
        0.1 * DEGREE
        + misfit
        + speed_doubt * lift
        + max(1.5 * scatter, 3.5 * math.sqrt(picture.misfit_scatter))
    )


@compiled
def moment_alpha_error(picture: Picture, model: Dynamics, tolerance: float) -> float:
    """How far the α in use is too high for the pitching moment."""
    moment = picture.moment
    excess = beyond(moment.excess, moment.slack + tolerance * abs(model.m_alpha))
    return -excess / model.m_alpha if excess else 0.0


@compiled
def vertical_load_error(picture: Picture, axes: Axes, tolerance: float) -> float:
    """How far the load factor in use is too high for the curve of the path."""
    path, sensors = picture.path, picture.sensors
    if picture.ground.has_forces:
        return beyond(picture.ground.nz_error, tolerance)
    rate, doubt = path.steering, 3 * path.steering_noise + 0.1 * abs(picture.alpha_rate)
    if path.has_climb:
        rate -= picture.attitude.lead_rate
        doubt += 0.2 * abs(sensors.q.value) + 5 * noise(sensors.pitch)
    else:
        doubt += 15 * noise(sensors.alpha) + 0.5 * DEGREE
    tolerance += load_of_turn(sensors, doubt) + 0.5 * (1 - axes.cos_roll * axes.cos_pitch)
    return beyond(load_of_turn(sensors, rate), tolerance)


@compiled
def is_stalled(picture: Picture, alpha: float) -> bool:
    """Whether `alpha` and the path both say so. There is then no model to hold them to."""
    lift, by_path = picture.lift, picture.path.alpha
    return min(alpha, by_path) > lift.most_alpha or max(alpha, by_path) < lift.least_alpha


@compiled
def check_airspeed(picture: Picture, model: Dynamics, fit: Fit, elapsed: float) -> None:
    """Witnesses: the ground speed with the wind, and the lift."""
    pitot, gusts = picture.sensors.airspeed, GUSTS * picture.turbulence.speed
    by_ground = beyond(
        pitot.reading - airspeed_over_ground(picture.ground), 0.01 * pitot.value + gusts
    )
    by_lift = beyond(pitot.reading - picture.lift_airspeed, 0.02 * pitot.value + 3 * noise(pitot))
    evidence = Evidence(
        jump(pitot, _AIRSPEED_JUMP * pitot.value + 1.5, elapsed),
        is_frozen(pitot, fit.longest_hold, 2.0),
        agreed(by_ground, by_lift),
        True,
    )
    judge(pitot, evidence, _AIRSPEED_ERROR * pitot.value + (gusts if pitot.is_out else 0), elapsed)
    pitot.value = clamp(pitot.value, 1.0, 1e4)


@compiled
def lift_jumps(picture: Picture, model: Dynamics, fit: Fit, elapsed: float) -> tuple[float, float]:
    """Of α and of nz. A gust moves both together, so only what the other lacks is a jump."""
    vane, nz, per_lift = picture.sensors.alpha, picture.sensors.nz, load_per_lift(model)
    of_alpha, of_nz = jump(vane, _ALPHA_JUMP, elapsed), jump(nz, _NZ_JUMP, elapsed)
    unshown = _SHARPEST_GUST * (fit.vane_lag + vane.age) + picture.delta_motion * abs(
        model.z_delta / model.z_alpha
    )
    if vane.is_out or nz.is_out:  # alone, it must be too sharp for any gust
        sharpest = 4 * DEGREE
        return (
            of_alpha if abs(of_alpha) > sharpest or of_alpha == vane.leap else 0.0,
            of_nz if abs(of_nz) > sharpest * per_lift or of_nz == nz.leap else 0.0,
        )
    slope = (1 + picture.lift.scale) * curve(picture.lift, model, vane.value)[1]
    if picture.stalled_for > 0:  # the lift may then not follow a gust, or break away by itself
        slope, unshown = 1.0, unshown + _STALL_BREAK
        of_alpha = 0.0 if is_stalled(picture, vane.value) else of_alpha
    mismatch = beyond(vane.surprise * slope - nz.surprise / per_lift, unshown)
    is_vane = mismatch * of_alpha >= 0.5 * max(slope, 0.0) * of_alpha**2
    is_accelerometer = -mismatch * per_lift * of_nz > 0.5 * of_nz**2
    return of_alpha if is_vane else 0.0, of_nz if is_accelerometer else 0.0


@compiled
def check_load(
    picture: Picture, model: Dynamics, fit: Fit, axes: Axes, jumped: float, elapsed: float
) -> None:
    """Witnesses: the lift, and the curve of the path."""
    sensors, nz, per_lift = picture.sensors, picture.sensors.nz, load_per_lift(model)
    alpha = sensors.alpha.value
    tolerance = lift_tolerance(picture, model, fit, alpha)
    if sensors.alpha.is_out:  # then the α in use has come from this very sensor
        alpha, tolerance = picture.path.alpha, tolerance + path_tolerance(picture, axes)
    lifted = load_of_lift(model, expected_lift(picture.lift, model, alpha), sensors.delta.value)
    by_lift = beyond(nz.reading - lifted, tolerance * per_lift)
    by_path = beyond(vertical_load_error(picture, axes, 0.0) + nz.mended, 0.04 + noise(nz))
    evidence = Evidence(
        jumped, is_frozen(nz, fit.longest_hold, 0.2), agreed(by_lift, by_path), True
    )
    judge(nz, evidence, _NZ_ERROR, elapsed)


@compiled
def check_alpha(
    picture: Picture, model: Dynamics, fit: Fit, axes: Axes, jumped: float, elapsed: float
) -> None:
    """Witnesses: the lift, the path and the pitching moment."""
    sensors, vane, lift = picture.sensors, picture.sensors.alpha, picture.lift
    alpha = vane.value if math.isnan(vane.reading) else vane.reading
    gap = alpha - picture.path.alpha
    by_path = beyond(gap, path_tolerance(picture, axes) + 3 * noise(vane))
    by_moment = moment_alpha_error(picture, model, _MOMENT_ERROR)
    by_lift = 0.0
    if not sensors.nz.is_out:
        # Beyond the curve the lift says nothing of α, so the straight line stands in for it.
        known = clamp(alpha, lift.least_alpha, lift.most_alpha)
        excess = expected_lift(lift, model, known) - lift_of_load(
            model, sensors.nz.value, sensors.delta.value
        )
        by_lift = beyond(excess + alpha - known, lift_tolerance(picture, model, fit, known))
        rise = curve(lift, model, known)[0] - curve(lift, model, known - gap)[0]
        by_lift /= max(rise / gap, 0.4) if gap and known == alpha else 1.0
    if picture.stalled_for > 0 or not lift.least_alpha < alpha < lift.most_alpha:
        by_lift = agreed(
            by_lift, by_moment
        )  # a stall loses lift, but it takes the elevator to do it
    # In a stall both lift and moment depart from the model, so the path must at least not object.
    error = agreed(by_lift, by_path, agreed(by_moment, beyond(gap, picture.path.doubt)))
    if is_stalled(picture, alpha):
        error = 0.0
    evidence = Evidence(jumped, is_frozen(vane, fit.longest_hold, _ALPHA_ERROR), error, True)
    judge(vane, evidence, _ALPHA_ERROR + (picture.alpha_doubt / 2 if vane.is_out else 0), elapsed)
