"""Cascaded nonlinear dynamic inversion."""

import math

from fep_controller.command_filter import AlphaCommand
from fep_core.compiled import Part
from fep_core.model.actuator import Actuator
from fep_core.model.airframe import Airframe
from fep_core.model.dynamics import Dynamics
from fep_core.records import PlantState
from fep_core.scenario.settings import ControllerSettings

_PAPER_GAINS = {"conservative": (4.0, 1.2), "aggressive": (36.53, 12.22)}
_MATCHED_DAMPING = 0.9
_SLOWEST_MATCHED = 1.0  # [rad/s]


def gains_for(settings: ControllerSettings, airframe: Airframe) -> tuple[float, float]:
    """Kα and Kq. The loop's characteristic polynomial is `s² + Kq·s + Kq·Kα`."""
    # The aggressive set would hold an aeroplane's elevator on its rate limit, in a limit cycle.
    name = settings.gains or ("matched" if airframe.gravity else "aggressive")
    if name == "matched":
        frequency = max(airframe.dynamics(airframe.airspeed_mps).frequency(), _SLOWEST_MATCHED)
        k_alpha, k_q = frequency / (2 * _MATCHED_DAMPING), 2 * _MATCHED_DAMPING * frequency
    else:
        k_alpha, k_q = _PAPER_GAINS[name]
    return settings.k_alpha or k_alpha, settings.k_q or k_q


class Ndi(Part):
    """The paper's law, with optional integral action I.

        α'c = Kα·(αc − α) + I      qc = α'c − (Zα·α + Zδ·δ)
        q'c = Kq·(qc − q)          δ* = (q'c − Mα·α − Mq·q)/Mδ

    A command that comes with derivatives has them fed forward.
    """

    integral: float
    _k_alpha: float
    _k_q: float
    _k_i: float
    _anti_windup: bool
    _period: float
    _lag: float
    _error: float
    _desired: float

    def __init__(
        self, settings: ControllerSettings, airframe: Airframe, actuator: Actuator, period: float
    ) -> None:
        self._k_alpha, self._k_q = gains_for(settings, airframe)
        self._k_i = settings.k_i
        self._anti_windup = settings.anti_windup
        self._period = period
        self._lag = actuator.time_constant + actuator.delay + period / 2

    def step(
        self, command: AlphaCommand, state: PlantState, model: Dynamics, last_safe: float
    ) -> float:
        """δ*. `last_safe` is what the filter made of the previous one, or NaN."""
        if self._k_i:
            self._integrate(model, last_safe)
        self._error = command.alpha - state.alpha
        alpha_rate = self._k_alpha * self._error + self.integral + command.rate
        q_dot = self._k_q * (alpha_rate - model.alpha_rate(state.alpha, state.q, state.delta))
        if command.rate or command.jerk:
            q_dot += self._feedforward(command, model)
        moment = model.m_alpha * state.alpha + model.m_q * state.q + model.m_0
        self._desired = (q_dot - moment) / model.m_delta
        return self._desired

    def _integrate(self, model: Dynamics, last_safe: float) -> None:
        error = self._error
        if self._anti_windup and math.isfinite(last_safe):
            # Integrate the error from the reference that would have asked for the safe command.
            error += (last_safe - self._desired) * model.m_delta / (self._k_alpha * self._k_q)
        self.integral += self._k_i * error * self._period

    def _feedforward(self, command: AlphaCommand, model: Dynamics) -> float:
        """The q' that flies the command, with a lead for the lag of actuator and hold."""
        moment_rate = (
            command.jerk
            - (model.z_alpha + model.m_q) * command.acceleration
            - model.m_alpha * command.rate
        )
        lead = self._lag - model.z_delta / model.m_delta
        return command.acceleration - model.z_alpha * command.rate + lead * moment_rate
