"""The short-period equations at one flight condition.

    α' = Zα·α + Zδ·δ + Z0 + G + q
    q' = Mα·α + Mq·q + Mδ·δ + M0
    nz = −(V/g)·(Zα·α + Zδ·δ + Z0)

G is gravity's share of α'. It is zero for the benchmark, as are Z0 and M0.
"""

import math
from typing import NamedTuple

from fep_core.compiled import compiled
from fep_core.files.units import GRAVITY
from fep_core.model.actuator import Actuator, deflection_after


@compiled
class Dynamics(NamedTuple):
    """Dimensional derivatives, in SI units."""

    airspeed: float
    z_alpha: float
    z_delta: float
    z_0: float
    m_alpha: float
    m_q: float
    m_delta: float
    m_0: float
    gravity: float

    def alpha_rate(self, alpha: float, q: float, delta: float) -> float:
        return self.z_alpha * alpha + self.z_delta * delta + self.z_0 + self.gravity + q

    def load_factor(self, alpha: float, delta: float) -> float:
        return -self.airspeed / GRAVITY * (self.z_alpha * alpha + self.z_delta * delta + self.z_0)

    def trim(self, alpha: float) -> tuple[float, float]:
        """The pitch rate and the deflection that hold `alpha` steady."""
        turn = self.z_alpha * alpha + self.z_0 + self.gravity
        moment = self.m_alpha * alpha + self.m_0 - self.m_q * turn
        delta = -moment / (self.m_delta - self.m_q * self.z_delta)
        return -(turn + self.z_delta * delta), delta

    def trimmed_load(self) -> tuple[float, float]:
        """The load factor of trimmed flight at zero α, and its slope per radian."""
        at_zero = self.load_factor(0.0, self.trim(0.0)[1])
        return at_zero, self.load_factor(1.0, self.trim(1.0)[1]) - at_zero

    def level_alpha(self) -> float:
        """The angle of attack of straight flight."""
        at_zero, slope = self.trimmed_load()
        return (self.gravity * self.airspeed / GRAVITY - at_zero) / slope

    def frequency(self) -> float:
        """The short period's natural frequency in rad/s, or its rate of divergence."""
        return math.sqrt(abs(self.z_alpha * self.m_q - self.m_alpha))


@compiled
def integrate(
    model: Dynamics,
    actuator: Actuator,
    state: tuple[float, float, float],
    command: float,
    duration: float,
) -> tuple[float, float, float, float]:
    """(α, q, δ) after holding `command` for `duration`, and the change in pitch attitude.

    The actuator is solved exactly and the airframe by Runge-Kutta, in substeps that are short
    beside both the short period and the actuator's lag.
    """
    _, z_alpha, z_delta, z_0, m_alpha, m_q, m_delta, m_0, gravity = model
    alpha, q, start = state
    lag, rate = actuator.time_constant, actuator.rate
    command = actuator.clip(command)
    z_0 += gravity
    pace = max(8.0 * (model.frequency() + abs(z_alpha) + abs(m_q)), min(3.9 / lag, 4000.0))
    substeps = max(1, math.ceil(duration * pace))
    h = duration / substeps
    half, sixth = h / 2, h / 6
    delta, turned = start, 0.0
    for index in range(substeps):
        middle = deflection_after(start, command, index * h + half, lag, rate)
        end = deflection_after(start, command, index * h + h, lag, rate)
        z_middle, m_middle = z_delta * middle + z_0, m_delta * middle + m_0
        da1 = z_alpha * alpha + q + z_delta * delta + z_0
        dq1 = m_alpha * alpha + m_q * q + m_delta * delta + m_0
        a2, q2 = alpha + half * da1, q + half * dq1
        da2, dq2 = z_alpha * a2 + q2 + z_middle, m_alpha * a2 + m_q * q2 + m_middle
        a3, q3 = alpha + half * da2, q + half * dq2
        da3, dq3 = z_alpha * a3 + q3 + z_middle, m_alpha * a3 + m_q * q3 + m_middle
        a4, q4 = alpha + h * da3, q + h * dq3
        da4 = z_alpha * a4 + q4 + z_delta * end + z_0
        dq4 = m_alpha * a4 + m_q * q4 + m_delta * end + m_0
        turned += sixth * (q + 2 * (q2 + q3) + q4)
        alpha += sixth * (da1 + 2 * (da2 + da3) + da4)
        q += sixth * (dq1 + 2 * (dq2 + dq3) + dq4)
        delta = end
    return alpha, q, delta, turned
