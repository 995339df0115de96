"""The recovery law: a saturating LQR on the surface's rate, toward straight flight.

It stops α first and only then eases it back, at a slow pole. Stopping is a double integrator,
which saturation cannot destabilise; and a tail that unloads slowly adds little to the load factor
while it does so.
"""

from typing import NamedTuple

from fep_core.compiled import Array, clamp, compiled
from fep_core.model.actuator import Actuator, lead_for
from fep_core.model.dynamics import Dynamics
from fep_safety_filter.laws.backup.corridor import Band, inset
from fep_safety_filter.transition import Pose, Response, Transition, effect, stroke

RATE_SHARE = 0.75  # of the rate limit; the rest is kept for what the model gets wrong
_RETURN_POLE = 0.25  # in units of the pace
_STOPPING_POLE = 2.0  # likewise
_REST_INSET = 0.1  # of the band's width


class Recovery(NamedTuple):
    """Over one interval, `travel = clip(offset − gains·(α, q, δ), ±reach)`."""

    alpha_gain: float
    q_gain: float
    delta_gain: float
    offset: float
    reach: float
    moved: Response  # by a unit of travel


@compiled
def design(
    cost: Array,
    model: Dynamics,
    actuator: Actuator,
    step: Transition,
    pace: float,
    period: float,
    sweeps: int,
) -> Recovery:
    """The gains, for intervals of `step`.

    `cost` holds the Riccati matrix between steps. The model changes slowly, so that a few
    `sweeps` of the iteration keep it solved.
    """
    reach = RATE_SHARE * actuator.rate
    lead = lead_for(0.5 * reach * period, period, actuator.time_constant, actuator.rate)
    travel, bulge = stroke(actuator, lead, period)
    moved = effect(step, 1.0, bulge * period / (travel * step.duration))
    columns = (
        (step.by_alpha.alpha, step.by_alpha.q, 0.0),
        (step.by_q.alpha, step.by_q.q, 0.0),
        (step.by_delta.alpha, step.by_delta.q, 1.0),
        (moved.alpha, moved.q, 1.0),
    )
    # The cost is (α' + p·α)² against the travel, weighted to place the stopping poles.
    weight = (_STOPPING_POLE * pace) ** 2 / abs(model.m_delta) * step.duration
    output = (
        weight * (model.z_alpha + _RETURN_POLE * pace),
        weight,
        weight * model.z_delta,
    )
    gains = (0.0, 0.0, 0.0)
    for _ in range(sweeps):
        pulled = (
            _times(cost, columns[0]),
            _times(cost, columns[1]),
            _times(cost, columns[2]),
            _times(cost, columns[3]),
        )
        effort = 1.0 + _dot(columns[3], pulled[3])
        gains = (
            _dot(columns[0], pulled[3]) / effort,
            _dot(columns[1], pulled[3]) / effort,
            _dot(columns[2], pulled[3]) / effort,
        )
        for i in range(3):
            for j in range(i + 1):
                kept = _dot(columns[i], pulled[j]) - effort * gains[i] * gains[j]
                cost[i, j] = cost[j, i] = output[i] * output[j] + kept
    return Recovery(gains[0], gains[1], gains[2], 0.0, reach * step.duration, moved)


@compiled
def toward(law: Recovery, model: Dynamics, goal: float) -> Recovery:
    """The law that comes to rest in trim at α = `goal`."""
    q, delta = model.trim(goal)
    offset = law.alpha_gain * goal + law.q_gain * q + law.delta_gain * delta
    return Recovery(law.alpha_gain, law.q_gain, law.delta_gain, offset, law.reach, law.moved)


@compiled
def resting_alpha(band: Band) -> float:
    """Straight flight, or the nearest thing to it that is well inside the band."""
    standoff = _REST_INSET * (band.upper - band.lower)
    lower, upper = inset(band.lower, band.upper, standoff, standoff)
    return clamp(band.level, lower, upper)


@compiled
def gentle_goal(model: Dynamics, band: Band, alpha: float, pace: float) -> float:
    """As far toward rest as the law may aim without the surface's own lift breaking a limit.

    Setting off for a goal at distance d takes an α'' of about `return·stopping·d/2`.
    """
    deflection = 0.5 * _RETURN_POLE * _STOPPING_POLE * pace**2 / abs(model.m_delta)
    reach = 0.4 * band.load_room / (deflection * abs(model.z_delta / model.z_alpha))
    start = clamp(alpha, band.lower, band.upper)
    return clamp(resting_alpha(band), start - reach, start + reach)


@compiled
def _dot(left: tuple[float, float, float], right: tuple[float, float, float]) -> float:
    return left[0] * right[0] + left[1] * right[1] + left[2] * right[2]


@compiled
def _times(matrix: Array, vector: tuple[float, float, float]) -> tuple[float, float, float]:
    return (
        _dot((matrix[0, 0], matrix[0, 1], matrix[0, 2]), vector),
        _dot((matrix[1, 0], matrix[1, 1], matrix[1, 2]), vector),
        _dot((matrix[2, 0], matrix[2, 1], matrix[2, 2]), vector),
    )


@compiled
def recovery_travel(law: Recovery, actuator: Actuator, pose: Pose) -> float:
    wish = (law.offset - law.delta_gain * pose.delta) - (
        law.alpha_gain * pose.alpha + law.q_gain * pose.q
    )
    least = max(-law.reach, actuator.lower - pose.delta)
    return clamp(wish, least, min(law.reach, actuator.upper - pose.delta))
