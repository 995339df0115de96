"""The sensors of an aircraft, and the geometry that relates their values."""

import math
from typing import NamedTuple

from fep_core.compiled import Struct, compiled
from fep_core.files.units import GRAVITY
from fep_core.model.dynamics import Dynamics
from fep_safety_filter.estimation.sensor import Sensor

DEGREE = math.pi / 180


class Sensors(Struct):
    alpha: Sensor
    airspeed: Sensor
    nz: Sensor
    q: Sensor
    pitch: Sensor
    roll: Sensor
    delta: Sensor
    altitude: Sensor
    sideslip: float  # nothing measures it; see `follow_sideslip`


class Fit(NamedTuple):
    """What is fitted, and what the filter is told of it."""

    is_checked: bool  # only an airframe with gravity has the physics for a cross-check
    has_vane: bool
    has_delta: bool
    has_curve: bool
    vane_lag: float
    longest_hold: float  # [s] for which a sound sensor may repeat its value
    delta_noise: float
    surface_rate: float
    trim_alpha: float
    trim_delta: float


class Axes(NamedTuple):
    """The sines and cosines of the attitude, and the sideslip."""

    sin_pitch: float
    cos_pitch: float
    sin_roll: float
    cos_roll: float
    sideslip: float


@compiled
def axes_of(sensors: Sensors) -> Axes:
    pitch, roll = sensors.pitch.value, sensors.roll.value
    return Axes(math.sin(pitch), math.cos(pitch), math.sin(roll), math.cos(roll), sensors.sideslip)


@compiled
def climb_and_upright(axes: Axes, alpha: float) -> tuple[float, float]:
    """The sine of the climb angle through the air, and by how much it falls per radian of α."""
    sin_alpha, cos_alpha, level = math.sin(alpha), math.cos(alpha), axes.cos_pitch * axes.cos_roll
    slipping = axes.sideslip * axes.sin_roll * axes.cos_pitch
    return (
        cos_alpha * axes.sin_pitch - sin_alpha * level - slipping,
        sin_alpha * axes.sin_pitch + cos_alpha * level,
    )


@compiled
def kinematic_alpha_rate(sensors: Sensors, axes: Axes, nx: float, has_gravity: bool) -> float:
    """α' in still air. It needs no model; without `nx`, thrust is taken to balance drag."""
    alpha, nz = sensors.alpha.value, sensors.nz.value
    if not has_gravity:
        return sensors.q.value - GRAVITY / sensors.airspeed.value * nz
    cos_alpha = math.cos(alpha)
    lift = nz / max(cos_alpha, 0.5) if math.isnan(nx) else nz * cos_alpha + nx * math.sin(alpha)
    upright = climb_and_upright(axes, alpha)[1]
    return sensors.q.value + GRAVITY / sensors.airspeed.value * (upright - lift)


@compiled
def at_airspeed(model: Dynamics, airspeed: float) -> Dynamics:
    """The model at a nearby airspeed, with the same coefficients."""
    ratio = airspeed / model.airspeed
    return Dynamics(
        airspeed,
        model.z_alpha * ratio,
        model.z_delta * ratio,
        model.z_0 * ratio,
        model.m_alpha * ratio**2,
        model.m_q * ratio,
        model.m_delta * ratio**2,
        model.m_0 * ratio**2,
        model.gravity / ratio,
    )


@compiled
def wrapped(angle: float) -> float:
    """Within ±π."""
    return (angle + math.pi) % math.tau - math.pi
