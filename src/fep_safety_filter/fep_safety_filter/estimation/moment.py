"""The pitching moment as a witness: α, q and δ must explain the pitch acceleration.

It is a rough one, since flaps and the centre of gravity move it. But no gust fools it for long.
"""

from fep_core.compiled import Struct, compiled
from fep_core.model.dynamics import Dynamics
from fep_safety_filter.estimation.sensor import WITNESS_LAG, toward
from fep_safety_filter.estimation.signals import Fit, Sensors

_MODEL_ERROR = 0.35  # the share of each term that may be wrong
_USUAL_LAG = 2.0  # [s]


class Moment(Struct):
    q_rate: float  # by the model, at the last step
    excess: float  # [rad/s²] the recent q' beyond the model's
    usual: float  # the same over a longer time, while nothing is in doubt
    slack: float  # what the model's errors could add to `excess`


@compiled
def read_moment(
    moment: Moment, model: Dynamics, sensors: Sensors, fit: Fit, elapsed: float
) -> None:
    alpha, q, delta = sensors.alpha.value, sensors.q.value, sensors.delta.value
    moment.q_rate = model.m_alpha * alpha + model.m_q * q + model.m_delta * delta + model.m_0
    terms = abs(model.m_delta * (delta - fit.trim_delta)) + abs(model.m_q * q)
    moment.slack = max(toward(moment.slack, 0.0, elapsed, 2 * WITNESS_LAG), _MODEL_ERROR * terms)


@compiled
def follow_moment(moment: Moment, q_excess: float, is_undisputed: bool, elapsed: float) -> None:
    """Take by how much q's change in one step exceeded the model's."""
    moment.excess = toward(moment.excess, q_excess / elapsed, elapsed, WITNESS_LAG)
    if is_undisputed:
        moment.usual = toward(moment.usual, moment.excess, elapsed, _USUAL_LAG)
