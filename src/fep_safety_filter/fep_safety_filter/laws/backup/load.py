"""Holding the lift within the range that the flight path asks for."""

import math
from typing import NamedTuple

from fep_core.compiled import clamp, compiled
from fep_core.files.units import GRAVITY
from fep_core.model.actuator import Actuator
from fep_core.model.dynamics import Dynamics
from fep_safety_filter.transition import Pose

_DAMPING = 0.85
_SLOWEST = 2.2  # [rad/s] a slower short period is quickened to this


class Loads(NamedTuple):
    """In g, with the cause to report for each end."""

    least: float = -math.inf
    most: float = math.inf
    least_cause: int = 0
    most_cause: int = 0
    may_roll_out: bool = False  # the path's law gives up bank for lift that is lacking
    overload: float = 0.0  # by which the greatest load factor gives way to the pilot, in a spiral


@compiled
def _bandwidth(model: Dynamics, actuator: Actuator) -> float:
    return max(model.frequency(), min(_SLOWEST, 0.25 / (actuator.time_constant + actuator.delay)))


@compiled
def response_time(model: Dynamics, actuator: Actuator, change: float) -> float:
    """By which the lift trails a `change` that `deflection_for` is asked to make."""
    alpha = abs(change) * GRAVITY / (model.airspeed * abs(model.z_alpha))
    slewing = abs(model.trim(alpha)[1] - model.trim(0.0)[1]) / actuator.rate
    lags = actuator.time_constant + actuator.delay
    return 2 * _DAMPING / _bandwidth(model, actuator) + 0.5 * slewing + lags


@compiled
def alpha_trimmed_by(model: Dynamics, delta: float) -> float:
    """Where a deflection brings the aircraft to rest; NaN for an unstable one."""
    at_zero = model.trim(0.0)[1]
    slope = model.trim(1.0)[1] - at_zero
    return (delta - at_zero) / slope if slope * model.m_delta > 0 else math.nan


@compiled
def alpha_reach(model: Dynamics, actuator: Actuator) -> tuple[float, float]:
    """Where the surface's two stops trim the aircraft. An unstable one has no such end."""
    first, second = alpha_trimmed_by(model, actuator.lower), alpha_trimmed_by(model, actuator.upper)
    return (-math.inf, math.inf) if math.isnan(first) else (min(first, second), max(first, second))


@compiled
def deflection_for(model: Dynamics, actuator: Actuator, pose: Pose, turn: float) -> float:
    """That brings α, well damped, to where the path bends at the rate `turn`."""
    at_zero = model.trim(0.0)[0]
    goal = clamp((turn - at_zero) / (model.trim(1.0)[0] - at_zero), -1e3, 1e3)
    bandwidth, rate = _bandwidth(model, actuator), model.alpha_rate(pose.alpha, pose.q, 0.0)
    # α'' = Zα·α' + q', and the surface's own lift is part of α'.
    by_rate = 2 * _DAMPING * bandwidth + model.z_alpha
    moment = model.m_alpha * pose.alpha + model.m_q * pose.q + model.m_0
    wanted = bandwidth**2 * (goal - pose.alpha) - by_rate * rate - moment
    return wanted / (model.m_delta + by_rate * model.z_delta)


@compiled
def within(
    loads: Loads, model: Dynamics, gravity: float, actuator: Actuator, pose: Pose, desired: float
) -> tuple[float, int]:
    """The command nearest to `desired` that keeps the lift in range, and the cause of a change."""
    per_load, cause = GRAVITY / model.airspeed, 0
    for load, side, reason in (
        (loads.least, 1, loads.least_cause),
        (loads.most, -1, loads.most_cause),
    ):
        if math.isfinite(load):
            bound = deflection_for(model, actuator, pose, load * per_load - gravity)
            bound = clamp(bound, actuator.lower, actuator.upper)
            if side * (bound - desired) * model.m_delta > 0:
                desired, cause = bound, reason
    return desired, cause
