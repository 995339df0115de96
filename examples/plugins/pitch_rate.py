"""A limit of one's own on the pitch rate, for `protection: {type: backup, ahead: pitch_rate}`."""

import math

from fep_safety_filter import PlantState
from fep_safety_filter.plugins import Onboard, protection

LIMIT = math.radians(10.0)  # [rad/s]
GAIN = 4.0  # [1/s] at which the pitch rate may close in on the limit


@protection("pitch_rate")
class PitchRate:
    """A barrier on each side: `q' ≤ GAIN·(LIMIT − q)`, with `q' = Mα·α + Mq·q + Mδ·δ + M0`."""

    def __init__(self, onboard: Onboard) -> None:
        self.airframe = onboard.model

    def step(self, state: PlantState, desired: float) -> float:
        model = self.airframe.dynamics(state.airspeed, state.density)
        free = model.m_alpha * state.alpha + model.m_q * state.q + model.m_0
        ends = [(GAIN * (limit - state.q) - free) / model.m_delta for limit in (-LIMIT, LIMIT)]
        return min(max(desired, min(ends)), max(ends))
