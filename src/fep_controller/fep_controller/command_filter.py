"""Model-based command filtering: a reference that the actuator can follow exactly."""

import math
from typing import NamedTuple

from fep_core.compiled import Part, clamp
from fep_core.model.actuator import Actuator
from fep_core.model.dynamics import Dynamics

_SLOWEST_POLE = 2.0  # [rad/s] for an airframe with almost no stiffness of its own
_RATE_SHARE = 0.95  # the rest is left to the feedback
_STANDOFF = 0.005  # of the half-width, for the error of tracking; the backup filter has the same


class AlphaCommand(NamedTuple):
    """An angle of attack and its first three derivatives."""

    alpha: float
    rate: float
    acceleration: float
    jerk: float


class _Stages(NamedTuple):
    ramp: float
    first: float
    second: float
    third: float


class CommandFilter(Part):
    """A rate limit, then three equal lags at the short period's frequency ω.

    The deflection that flies the result is the rate-limited ramp through
    `ω·(s² + ω²)/(s + ω)³ · ω²/Mδ`, whose impulse response never changes sign. So a ramp of
    `rate·|Mδ|/ω²` is the fastest that keeps the surface within its rate limit for every
    reference, and the result never overshoots.
    """

    _rate: float
    _period: float
    _has_begun: bool
    _stages: _Stages

    def __init__(self, actuator: Actuator, period: float) -> None:
        self._rate, self._period = actuator.rate, period

    def step(
        self, reference: float, limits: tuple[float, float], alpha: float, model: Dynamics
    ) -> AlphaCommand:
        """The command for this step. The first starts from `alpha`."""
        lower, upper = limits
        standoff = _STANDOFF * min(upper - lower, math.pi) / 2
        target = clamp(reference, lower + standoff, upper - standoff)
        if not self._has_begun:
            self._has_begun, self._stages = True, _Stages(alpha, alpha, alpha, alpha)
        ramp, first, second, third = self._stages
        pole = max(model.frequency(), _SLOWEST_POLE)
        reach = _RATE_SHARE * self._rate * abs(model.m_delta) / (pole * pole) * self._period
        ramp += clamp(target - ramp, -reach, reach)

        e1, e2, e3 = first - ramp, second - ramp, third - ramp
        x = pole * self._period
        decay = math.exp(-x)
        self._stages = _Stages(
            ramp,
            ramp + decay * e1,
            ramp + decay * (e2 + x * e1),
            ramp + decay * (e3 + x * e2 + x * x / 2 * e1),
        )
        return AlphaCommand(
            third,
            pole * (e2 - e3),
            pole * pole * (e1 - 2 * e2 + e3),
            pole * pole * pole * (-3 * e1 + 3 * e2 - e3),
        )
