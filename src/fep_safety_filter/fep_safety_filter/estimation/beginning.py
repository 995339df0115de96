"""The first state, and the first after a gap: there is nothing yet to compare it with."""

import math

from fep_core.compiled import clamp, compiled
from fep_core.model.dynamics import Dynamics
from fep_core.records import Navigation, PlantState
from fep_safety_filter.estimation.attitude import read_gyros
from fep_safety_filter.estimation.ground import airspeed_over_ground, follow_ground, learn_wind
from fep_safety_filter.estimation.lift import (
    begin_lift,
    curve,
    expected_lift,
    lift_of_load,
    load_of_lift,
    load_per_lift,
)
from fep_safety_filter.estimation.moment import read_moment
from fep_safety_filter.estimation.path import begin_path
from fep_safety_filter.estimation.picture import Picture
from fep_safety_filter.estimation.sensor import (
    agreed,
    beyond,
    put_out,
    start,
)
from fep_safety_filter.estimation.signals import (
    DEGREE,
    Fit,
    at_airspeed,
    axes_of,
    kinematic_alpha_rate,
)

_FIRST_DOUBT = 4 * DEGREE  # by how much a model may be off before it has learnt anything
_FIRST_SPEED_DOUBT = 0.15  # likewise, as a share of the airspeed


@compiled
def begin(
    picture: Picture,
    model: Dynamics,
    fit: Fit,
    state: PlantState,
    navigation: Navigation,
    commanded: float,
) -> None:
    """Take the readings as they are. What is missing or out is worked out from the rest."""
    sensors, lift, is_first = picture.sensors, picture.lift, picture.experience == 0
    start(sensors.delta, state.delta, commanded, is_first)
    start(sensors.q, state.q, 0.0, is_first)
    start(sensors.roll, state.roll, 0.0, is_first)
    start(sensors.altitude, navigation.altitude, 0.0, is_first)
    delta, ground_speed = (
        sensors.delta.value,
        math.sqrt(navigation.v_north**2 + navigation.v_east**2 + navigation.v_down**2),
    )
    airspeed = (
        _airspeed_by_lift(picture, model, state.alpha, state.nz)
        if math.isnan(ground_speed)
        else ground_speed
    )
    start(
        sensors.airspeed,
        state.airspeed,
        max(airspeed, 1.0) if airspeed > 0 else model.airspeed,
        is_first,
    )
    model = at_airspeed(model, sensors.airspeed.value)

    by_moment = fit.trim_alpha
    if model.m_alpha < 0:
        by_moment = (
            -(model.m_q * sensors.q.value + model.m_delta * delta + model.m_0) / model.m_alpha
        )
    alpha = by_moment if math.isnan(state.alpha) else state.alpha
    start(
        sensors.nz,
        state.nz,
        load_of_lift(model, expected_lift(lift, model, alpha), delta),
        is_first,
    )
    by_lift = _alpha_by_lift(picture, model, fit.trim_alpha)
    start(sensors.alpha, state.alpha, by_lift, is_first)
    alpha, climb = sensors.alpha.value, -navigation.v_down / sensors.airspeed.value
    start(
        sensors.pitch, state.pitch, alpha + (math.asin(climb) if abs(climb) < 1 else 0.0), is_first
    )

    axes = axes_of(sensors)
    picture.ground.has_forces = picture.ground.is_known = False
    follow_ground(picture.ground, sensors, axes, navigation, 1e-9)
    doubted = beyond(alpha - agreed(alpha, by_lift, by_moment), _FIRST_DOUBT) if is_first else 0.0
    begin_path(picture.path, picture.ground, sensors, axes, alpha - doubted)
    picture.alpha_rate = kinematic_alpha_rate(sensors, axes, navigation.nx, fit.is_checked)
    picture.expected_nz = load_of_lift(model, expected_lift(lift, model, alpha), delta)
    picture.lift_airspeed, picture.airspeed = math.nan, sensors.airspeed.value
    read_gyros(picture.attitude, sensors, axes, navigation)
    read_moment(picture.moment, model, sensors, fit, 0.0)
    if is_first:
        begin_lift(lift)
        picture.moment.excess = picture.moment.usual = -picture.moment.q_rate
        if math.isnan(state.alpha):
            put_out(sensors.alpha, 1.0)
        excess = model.airspeed - airspeed_over_ground(picture.ground)
        too_fast = model.airspeed - _airspeed_by_lift(picture, model, picture.path.alpha, state.nz)
        if abs(agreed(excess, beyond(too_fast, 0.0))) < _FIRST_SPEED_DOUBT * ground_speed:
            learn_wind(picture.ground, excess, 1e9)  # all at once


@compiled
def _airspeed_by_lift(picture: Picture, model: Dynamics, alpha: float, nz: float) -> float:
    """NaN where there is none."""
    lift = (
        expected_lift(picture.lift, model, alpha)
        + model.z_delta / model.z_alpha * picture.sensors.delta.value
    )
    ratio = nz / (lift * load_per_lift(model)) if lift else 0.0
    return model.airspeed * math.sqrt(ratio) if ratio > 0 else math.nan


@compiled
def _alpha_by_lift(picture: Picture, model: Dynamics, alpha: float) -> float:
    measured = lift_of_load(model, picture.sensors.nz.value, picture.sensors.delta.value)
    for _ in range(4):
        missing = clamp(measured - expected_lift(picture.lift, model, alpha), -0.1, 0.1)
        alpha += missing / max(curve(picture.lift, model, alpha)[1], 1.0)
    return alpha
