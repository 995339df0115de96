"""The paper's filter: a second-order control barrier on α, with optional Lyapunov recovery."""

import math
from collections.abc import Callable

from fep_core.compiled import Part, Struct, present
from fep_core.model.actuator import Actuator
from fep_core.model.dynamics import Dynamics
from fep_core.model.envelope import Bounds
from fep_core.records import Cause, Mode, PlantState, Solver
from fep_core.scenario.onboard import Onboard
from fep_safety_filter.laws.decision import Decision
from fep_safety_filter.laws.qp import OsqpSolver, project

# The deflection that is decided acts a step from now, against the α of that moment. A full
# step's lead would leave no damping, and none would make the hold damp the approach for seconds.
_ALPHA_LEAD = 0.9
_DRIFT_LAG = 0.02  # [s] smooths the measured error of the model's α'
_STALL = (Cause.ALPHA_MIN, Cause.ALPHA_MAX)
_LOAD = (Cause.NZ_MIN, Cause.NZ_MAX)


class _Rows(Struct):
    """The barrier rows, reduced to `least ≤ α'' ≤ most`."""

    least: float
    most: float
    damping: float
    stiffness: float
    _alpha: float
    _alpha_rate: float
    _excess: float
    _excess_rate: float
    _least_cause: Cause
    _most_cause: Cause
    _excess_cause: Cause

    def begin(self, alpha: float, alpha_rate: float) -> None:
        self._alpha, self._alpha_rate = alpha, alpha_rate
        self.least, self.most = -math.inf, math.inf
        self._least_cause = self._most_cause = self._excess_cause = Cause.NONE
        self._excess = self._excess_rate = 0.0

    def add(
        self,
        lower: float,
        upper: float,
        lower_rate: float,
        upper_rate: float,
        causes: tuple[Cause, Cause],
    ) -> None:
        """A pair of limits on α, each moving at its rate."""
        above, above_rate = self._alpha - upper, self._alpha_rate - upper_rate
        below, below_rate = self._alpha - lower, self._alpha_rate - lower_rate
        most = -self.damping * above_rate - self.stiffness * above
        least = -self.damping * below_rate - self.stiffness * below
        if most < self.most:
            self.most, self._most_cause = most, causes[1]
        if least > self.least:
            self.least, self._least_cause = least, causes[0]
        if above > abs(self._excess):
            self._excess, self._excess_rate, self._excess_cause = above, above_rate, causes[1]
        elif -below > abs(self._excess):
            self._excess, self._excess_rate, self._excess_cause = below, below_rate, causes[0]

    def add_recovery(self, pole: float, drift: float, z_alpha: float) -> bool:
        """The Lyapunov row, if α is outside. It overrules the barrier of the far limit."""
        if not self._excess:
            return False
        # `drift` corrects the model's α', in V' and in the Zα·α' term of α''.
        bound = -2 * pole * (self._excess_rate + drift) - pole**2 * self._excess - z_alpha * drift
        if self._excess > 0:
            self.most, self._most_cause = min(self.most, bound), self._excess_cause
            self.least = min(self.least, self.most)
        else:
            self.least, self._least_cause = max(self.least, bound), self._excess_cause
            self.most = max(self.most, self.least)
        return True

    def nearest(self, acceleration: float) -> Cause:
        """The limit whose row binds, or comes nearest to it, at this α''."""
        if self._excess:
            return self._excess_cause
        upper_binds = self.most - acceleration < acceleration - self.least
        return self._most_cause if upper_binds else self._least_cause


class Hocbf(Part):
    """For each limit, with margin h: `h'' + (γ1 + γ2)·h' + γ1·γ2·h ≥ 0`.

    The variable is δ⁺, the deflection at the end of the hold, which enters through
    `α'' = Zα·α' + Zδ·(δ⁺ − δ)/Δt + Mα·α + Mq·q + Mδ·δ⁺`. Outside the envelope, recovery adds
    `V'' + 2p·V' + p²·V ≤ 0` for `V = −h`, with α' taken from the measurements.
    """

    _rows: _Rows
    _period: float
    _actuator: Actuator
    _follows_limits: bool
    _recovery_pole: float
    _uses_osqp: bool
    _solve: Callable[[float, float, float, float, float], float | None]
    _drift_gain: float
    _drift: float
    _last_time: float
    _last_alpha: float
    _last_alpha_rate: float
    _last_model: Dynamics

    def __init__(self, onboard: Onboard) -> None:
        settings = onboard.protection
        self._period = 1 / onboard.rate_hz
        self._actuator = onboard.actuator.on(onboard.model)
        self._rows.damping = settings.gamma1 + settings.gamma2
        self._rows.stiffness = settings.gamma1 * settings.gamma2
        self._follows_limits = settings.limit_rate
        self._recovery_pole = settings.recovery_rate if settings.type == "cbf_clf" else 0.0
        if settings.solver == "osqp":
            self._uses_osqp, self._solve = True, OsqpSolver().solve
        self._drift_gain = -math.expm1(-self._period / _DRIFT_LAG)
        self._last_time = math.nan

    def decide(
        self, state: PlantState, model: Dynamics, bounds: Bounds, desired: float
    ) -> Decision:
        period, actuator = self._period, self._actuator
        alpha, q, delta = state.alpha, state.q, state.delta
        _, z_alpha, z_delta, _, m_alpha, m_q, m_delta, m_0, _ = model
        alpha_rate = model.alpha_rate(alpha, q, delta)
        change, earlier = self._remember(state.time, alpha, alpha_rate, model)

        rows = self._rows
        rows.begin(alpha, alpha_rate)
        rows.add(bounds.alpha_min, bounds.alpha_max, 0.0, 0.0, _STALL)
        if bounds.nz_max < math.inf:
            lower, upper = bounds.load_limits(model)
            was_lower, was_upper = bounds.load_limits(earlier)
            rows.add(
                lower, upper, (lower - was_lower) / period, (upper - was_upper) / period, _LOAD
            )
        recovering = self._recovery_pole > 0 and rows.add_recovery(
            self._recovery_pole, self._drift, z_alpha
        )

        # α'' = free + authority·δ⁺
        authority = m_delta + z_delta / period
        free = z_alpha * alpha_rate - z_delta * delta / period
        free += m_alpha * (alpha + _ALPHA_LEAD * change) + m_q * q + m_0
        floor, ceiling = (rows.least - free) / authority, (rows.most - free) / authority
        if authority < 0:
            floor, ceiling = ceiling, floor
        target = actuator.after(delta, desired, period)
        lower, upper = actuator.reach(delta, period)

        solved = self._solve(target, floor, ceiling, lower, upper) if self._uses_osqp else None
        if solved is None:
            solver = Solver.CLOSED_FORM
            chosen, feasible = project(target, floor, ceiling, lower, upper)
        else:
            solver, chosen, feasible = Solver.OSQP, present(solved), True

        if feasible and chosen == target and not recovering:
            return Decision(desired, Mode.PASSING, Cause.NONE, solver, math.nan)
        mode = Mode.INFEASIBLE if not feasible else Mode.RECOVERING if recovering else Mode.LIMITING
        command = actuator.command_for(delta, chosen, period)
        return Decision(command, mode, rows.nearest(free + authority * chosen), solver, math.nan)

    def _remember(
        self, time: float, alpha: float, alpha_rate: float, model: Dynamics
    ) -> tuple[float, Dynamics]:
        """The last step's change in α, and the model of that step; after a gap, none and this."""
        change, earlier = alpha_rate * self._period, model
        if 0 < time - self._last_time < 1.5 * self._period:
            change = alpha - self._last_alpha
            unexplained = change / self._period - (alpha_rate + self._last_alpha_rate) / 2
            self._drift += self._drift_gain * (unexplained - self._drift)
            earlier = self._last_model if self._follows_limits else model
        self._last_time, self._last_alpha, self._last_alpha_rate = time, alpha, alpha_rate
        self._last_model = model
        return change, earlier
