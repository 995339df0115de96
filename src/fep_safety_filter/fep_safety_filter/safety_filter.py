"""The safety filter: a protection law behind checks on every input."""

import logging
import math
from collections.abc import Mapping
from pathlib import Path
from time import perf_counter
from typing import Any

from fep_core.files.schema import validate
from fep_core.model.airframe import Airframe, load_airframe, uprightness
from fep_core.model.envelope import Envelope
from fep_core.records import (
    Cause,
    Estimate,
    FilterStatus,
    Mode,
    Navigation,
    PlantState,
    Signal,
    Solver,
)
from fep_core.scenario.onboard import Onboard
from fep_safety_filter.inputs.command_log import CommandLog
from fep_safety_filter.inputs.gates import DesiredHold, StateGate
from fep_safety_filter.laws.backup import Backup
from fep_safety_filter.laws.decision import Decision
from fep_safety_filter.laws.hocbf import Hocbf

_log = logging.getLogger(__name__)
_LIMITED = {Signal.ALPHA: "alpha_deg", Signal.NZ: "nz_g", Signal.PITCH: "pitch_deg"}


class SafetyFilter:
    """Turns desired deflections into safe ones.

    In a loop of your own, call `step` once per period. Where inputs arrive on their own
    schedule, call `observe` and `request` as they do, and `command` once per period.
    Whatever the inputs, the command is finite and within the surface's travel.
    """

    def __init__(self, onboard: Onboard) -> None:
        settings = onboard.protection
        self.period = 1 / onboard.rate_hz
        self.envelope = onboard.envelope
        self._onboard = onboard
        self._actuator = onboard.actuator.on(onboard.model)
        self._longest_coast = settings.coast_s + 1e-9
        self._gate = StateGate()
        self._desired = DesiredHold(settings.command_timeout_s, self.period)
        self._sent = CommandLog(self._actuator.delay, settings.coast_s, self.period)
        # Every protection has the backup law, because that is what flies through a fault.
        self._backup = Backup(onboard)
        self._always_backup = settings.type == "backup"
        self._hocbf = Hocbf(onboard) if settings.type in ("cbf", "cbf_clf") else None

        self._condition = (onboard.model.airspeed_mps, 0.0, 1.0)
        self._model = onboard.model.dynamics(*self._condition)
        self._bounds = onboard.envelope.bounds()
        self._alpha_limits = self._bounds.alpha_limits(self._model)
        self._state_fault = self._refusal = Cause.NONE
        self._has_news = False
        self._now = -self.period
        self._has_reported_error = False
        self.engaged = True
        self._navigation: Navigation | None = None
        self._status: FilterStatus | None = None
        self._told: object = None

    @classmethod
    def create(cls, airframe: str | Path | Airframe = "benchmark", **keys: Any) -> "SafetyFilter":
        """A filter from a scenario's keys: envelope, protection, rate_hz, actuator and noise."""
        model = airframe if isinstance(airframe, Airframe) else load_airframe(airframe)
        return cls(validate(Onboard, {"model": model, **keys}, "SafetyFilter"))

    @property
    def state(self) -> PlantState | None:
        """The newest usable state."""
        return self._gate.newest

    def set_envelope(self, envelope: Envelope | Mapping[str, Any]) -> None:
        """Change the limits in flight. Invalid ones raise `FepError` and change nothing."""
        changed = {**dict(self._onboard), "envelope": envelope}
        self.envelope = validate(Onboard, changed, "new limits").envelope
        self._bounds = self.envelope.bounds()
        self._alpha_limits = self._bounds.alpha_limits(self._model)

    def set_engaged(self, engaged: bool) -> None:
        """Switch the protection on or off, from the next command on."""
        self.engaged = bool(engaged)

    def navigate(self, navigation: Navigation) -> None:
        """Take navigation data. It is used from the next state on."""
        self._navigation = navigation

    @property
    def estimate(self) -> Estimate | None:
        """What the last command was based on."""
        status, state = self._status, self._gate.newest
        if status is None:
            return None
        limited = Signal(sum(s for s, key in _LIMITED.items() if getattr(self.envelope, key)))
        kept = limited if self.engaged else Signal(0)
        values = state[2:9] if state else (math.nan,) * 7
        age = state.time - self._navigation.time if state and self._navigation else math.nan
        return Estimate(
            status.time, status.step, Signal(0), Signal(0), kept, limited & ~kept, self.engaged,
            *values, math.nan, 0.0, 0.0, age,
        )  # fmt: skip

    def estimate_if_due(self) -> Estimate | None:
        """The estimate to publish with the last command, if there is one."""
        flags = (self.engaged, self.envelope)
        is_due, self._told = self._onboard.model.gravity or flags != self._told, flags
        return self.estimate if is_due else None

    def step(self, state: PlantState | None, desired: float | None) -> tuple[float, FilterStatus]:
        """The safe deflection and the status. None stands for an input that did not come."""
        if state is not None:
            self.observe(state)
        if desired is not None:
            self._desired.offer(desired, 0)
        status = self.command()
        return status.delta_safe, status

    def observe(self, state: PlantState) -> bool:
        """Take a measurement, and tell whether it was usable."""
        self._state_fault = fault = self._gate.admit(state)
        if fault is Cause.CLOCK_JUMP:
            offset = state.time - self.period - self._now
            self._sent.shift(offset)
            self._now += offset
        elif fault:
            self._refusal = fault
            return False
        self._has_news = True
        upright = uprightness(state.alpha, state.pitch, state.roll) if self._model.gravity else 1.0
        condition = (state.airspeed, state.density, upright)
        if condition != self._condition:
            self._condition = condition
            self._model = self._onboard.model.dynamics(*map(float, condition))
            self._alpha_limits = self._bounds.alpha_limits(self._model)
        return True

    def request(self, desired: float, step: int = 0) -> None:
        """Take a desired deflection. `step` is that of the state it answers, if known."""
        self._desired.offer(desired, step)

    def report(self, fault: Cause) -> None:
        """Name a fault in the next status, such as a message that could not be decoded."""
        self._refusal = fault

    def command(self, now: float | None = None) -> FilterStatus:
        """Decide the command to send at `now`, on the clock of the states' stamps.

        By default that is the time of a state just observed, or else one period after the last.
        """
        started = perf_counter()
        state, period = self._gate.newest, self.period
        if now is None or not math.isfinite(now):
            now = state.time if state and self._has_news else self._now + period
        if state is None:
            alpha, age, step = math.nan, math.inf, max(round(now / period), 0)
        else:
            alpha, age = state.alpha, now - state.time if now > state.time else 0.0
            step = state.step + round(age / period) if age else state.step
        desired, fault = self._desired.take(step, now - self._now if now > self._now else 0.0)
        if age > period / 2:
            fault = self._state_fault or Cause.STATE_STALE
        elif self._state_fault is Cause.CLOCK_JUMP:
            fault = Cause.CLOCK_JUMP

        if not self.engaged:
            passed = self._trim()[0] if math.isnan(desired) else self._actuator.clip(desired)
            decision = (passed, Mode.DISENGAGED, Cause.NONE, Solver.NONE, math.nan)
        elif state is None or age > self._longest_coast:
            decision = self._trim()
        else:
            try:
                decision = self._decide(state, state.time + age, desired, fault)
            except Exception:  # whatever broke, the unfiltered command must not go out
                if not self._has_reported_error:
                    _log.exception("the protection law failed; commanding trim")
                    self._has_reported_error = True
                self._backup.forget()
                decision, fault = self._trim(), Cause.FILTER_ERROR
        safe, mode, cause, solver, margin_ahead = decision
        self._sent.add(now, safe)
        # A bad state between good ones changes nothing, but is still reported.
        cause, self._refusal = fault or self._refusal or cause, Cause.NONE
        self._now, self._has_news = now, False
        lower, upper = self._alpha_limits
        self._status = FilterStatus(
            now, step, mode, cause, solver, desired, safe, lower, upper,
            upper - alpha, alpha - lower, margin_ahead, age, perf_counter() - started,
        )  # fmt: skip
        return self._status

    def _decide(self, state: PlantState, now: float, desired: float, fault: Cause) -> Decision:
        actuator = self._actuator
        reachable = actuator.clip(desired)
        if self._always_backup or fault:
            in_flight = self._sent.between(state.time, now, state.delta)
            decision = self._backup.decide(state, self._model, self._bounds, in_flight, reachable)
        elif self._hocbf:
            decision = self._hocbf.decide(state, self._model, self._bounds, reachable)
        else:
            decision = reachable, Mode.PASSING, Cause.NONE, Solver.NONE, math.nan
        if not actuator.lower <= decision[0] <= actuator.upper:
            raise ArithmeticError(f"the law answered {decision[0]}")
        if reachable != desired and decision[1] is Mode.PASSING:
            return reachable, Mode.LIMITING, Cause.ACTUATOR, *decision[3:]
        return decision

    def _trim(self) -> Decision:
        """Straight flight at the last known condition, as far as the envelope allows it."""
        lower, upper = self._alpha_limits
        alpha = min(max(self._model.level_alpha(), lower), upper)
        command = self._actuator.clip(self._model.trim(alpha)[1])
        return command, Mode.TRIM, Cause.NONE, Solver.NONE, math.nan
