"""Lift as a witness: it ties α, the airspeed and the load factor together, in any gust.

Lift is counted as an angle: the α above zero lift at which the linear model would give it.
A Kalman filter follows `lift = scale·curve(α) + offset`, where weight sets the scale and flaps
the offset. Without a vane, α is the inertial one plus a gust, which is a third unknown.
"""

import math
from typing import Annotated

from fep_core.compiled import Array, Struct, clamp, compiled
from fep_core.files.units import GRAVITY
from fep_core.model.dynamics import Dynamics
from fep_safety_filter.estimation.signals import DEGREE

CURVE_REACH = 46  # [°] each way, in steps of one
_FIRST_SCALE, _FIRST_OFFSET = 0.1, 0.5 * DEGREE  # deviations
_SCALE_WANDER, _OFFSET_WANDER = 0.004, 0.25 * DEGREE  # per root of a second
_LEAST_SCALE, _MOST_SCALE = 0.7, 1.4
_LEAST_OFFSET, _MOST_OFFSET = -1.0 * DEGREE, 15.0 * DEGREE  # flaps only ever add lift


class Lift(Struct):
    bend: Annotated[Array, (2 * CURVE_REACH + 1,)]  # the curve less the linear model
    least_alpha: float  # the curve is known between these
    most_alpha: float
    scale: float  # less 1
    offset: float
    gust: float  # α less the inertial α
    clarity: float  # falls from 1 as weight and flaps become hard to tell from gusts
    covariance: Annotated[Array, (3, 3)]


_SCALE, _OFFSET, _GUST = range(3)


@compiled
def load_per_lift(model: Dynamics) -> float:
    return -model.airspeed / GRAVITY * model.z_alpha


@compiled
def lift_of_load(model: Dynamics, nz: float, delta: float) -> float:
    return nz / load_per_lift(model) - model.z_delta / model.z_alpha * delta


@compiled
def load_of_lift(model: Dynamics, lift: float, delta: float) -> float:
    return (lift + model.z_delta / model.z_alpha * delta) * load_per_lift(model)


@compiled
def bend_at(lift: Lift, alpha: float) -> tuple[float, float]:
    """The lift curve less the linear model, and the slope of that."""
    place = clamp(alpha / DEGREE + CURVE_REACH, 0.0, 2 * CURVE_REACH - 1e-9)
    below = 0 if math.isnan(place) else int(place)
    rise = lift.bend[below + 1] - lift.bend[below]
    return lift.bend[below] + (place - below) * rise, rise / DEGREE


@compiled
def curve(lift: Lift, model: Dynamics, alpha: float) -> tuple[float, float]:
    """The nominal lift at `alpha`, and its slope."""
    bend, slope = bend_at(lift, alpha)
    return alpha + bend + model.z_0 / model.z_alpha, 1 + slope


@compiled
def expected_lift(lift: Lift, model: Dynamics, alpha: float) -> float:
    return (1 + lift.scale) * curve(lift, model, alpha)[0] + lift.offset


@compiled
def begin_lift(lift: Lift) -> None:
    lift.covariance[_SCALE, _SCALE] = _FIRST_SCALE**2
    lift.covariance[_OFFSET, _OFFSET] = _FIRST_OFFSET**2


@compiled
def wander(lift: Lift, gust_spread: float, gust_time: float, elapsed: float) -> None:
    """The Kalman prediction. The gust has this deviation, and lasts about this long."""
    covariance, kept = lift.covariance, gust_time / (gust_time + elapsed)
    if covariance[_SCALE, _SCALE] < _FIRST_SCALE**2:
        covariance[_SCALE, _SCALE] += _SCALE_WANDER**2 * elapsed
    if covariance[_OFFSET, _OFFSET] < _MOST_OFFSET**2:
        covariance[_OFFSET, _OFFSET] += lift.clarity * _OFFSET_WANDER**2 * elapsed
    lift.gust *= kept
    for other in range(3):
        covariance[_GUST, other] *= kept
        covariance[other, _GUST] *= kept
    covariance[_GUST, _GUST] += (1 - kept**2) * gust_spread**2


@compiled
def know_gust(lift: Lift, gust: float) -> None:
    """A vane measures it."""
    lift.gust = gust
    for other in range(3):
        lift.covariance[_GUST, other] = lift.covariance[other, _GUST] = 0.0


@compiled
def forget_gust(lift: Lift) -> None:
    """The vane that measured it was wrong, and so may be what it taught of flaps and weight."""
    lift.covariance[_GUST, _GUST] = lift.gust**2
    lift.gust = 0.0


@compiled
def learn(
    lift: Lift, model: Dynamics, alpha: float, misfit: float, noise: float, elapsed: float
) -> None:
    """Take in the lift that was measured beyond the expected one at `alpha`."""
    nominal, slope = curve(lift, model, alpha)
    # Gusts that are not measured would pass for a greater scale.
    _update(
        lift,
        (lift.clarity**2 * nominal, 1.0, (1 + lift.scale) * max(slope, 0.0)),
        misfit,
        noise**2 / elapsed,
    )


@compiled
def learn_alpha(lift: Lift, error: float, noise: float, elapsed: float) -> None:
    """Take in a rough word on how far α is too high."""
    _update(lift, (0.0, 0.0, 1.0), -error, noise**2 / elapsed)


@compiled
def _update(lift: Lift, by: tuple[float, float, float], innovation: float, variance: float) -> None:
    covariance = lift.covariance
    gain = (_row(covariance, 0, by), _row(covariance, 1, by), _row(covariance, 2, by))
    spread = by[0] * gain[0] + by[1] * gain[1] + by[2] * gain[2] + variance
    weight = innovation / spread
    lift.scale = clamp(lift.scale + gain[_SCALE] * weight, _LEAST_SCALE - 1, _MOST_SCALE - 1)
    lift.offset = clamp(lift.offset + gain[_OFFSET] * weight, _LEAST_OFFSET, _MOST_OFFSET)
    lift.gust += gain[_GUST] * weight
    for row in range(3):
        for column in range(3):
            covariance[row, column] -= gain[row] * gain[column] / spread


@compiled
def gust_doubt(lift: Lift) -> float:
    return math.sqrt(max(lift.covariance[_GUST, _GUST], 0.0))


@compiled
def _row(matrix: Array, row: int, vector: tuple[float, float, float]) -> float:
    return float(
        matrix[row, 0] * vector[0] + matrix[row, 1] * vector[1] + matrix[row, 2] * vector[2]
    )
