"""The safety filter: a protection law behind checks on every input."""

import logging
import math
from collections.abc import Mapping
from functools import cache
from operator import attrgetter
from pathlib import Path
from time import perf_counter
from typing import Any

from fep_core.files.schema import validate
from fep_core.model.airframe import Airframe, load_airframe
from fep_core.model.envelope import Envelope
from fep_core.records import (
    STATE_SIGNALS,
    Cause,
    Controls,
    Estimate,
    FilterStatus,
    Mode,
    Navigation,
    PathStatus,
    PlantState,
    Signal,
    Solver,
)
from fep_core.scenario.onboard import Onboard
from fep_safety_filter.estimation.belief import KEPT_BY_GENTLENESS, Belief
from fep_safety_filter.inputs.command_log import CommandLog
from fep_safety_filter.inputs.gates import ControlsHold, DesiredHold, StateGate
from fep_safety_filter.laws.backup import Backup
from fep_safety_filter.laws.decision import Decision
from fep_safety_filter.laws.hocbf import Hocbf
from fep_safety_filter.laws.path import Course, PathLaw

_log = logging.getLogger(__name__)
_MOST_LOST = 5  # signals of one state; with more, the whole of it is refused
_UNDECODABLE = frozenset(cause for cause in Cause if cause.name.endswith("_UNDECODABLE"))
_KEEPABLE = {"none": 0, "backup": ~Signal(0)}
_SIGNALS = attrgetter(*STATE_SIGNALS)
_as_signal, _as_cause = cache(Signal), cache(Cause)
_ALTITUDE, _NO_COURSE = int(Signal.ALTITUDE), Course()


class SafetyFilter:
    """Turns desired deflections into safe ones.

    In a loop of your own, call `step` once per period. Where inputs arrive on their own
    schedule, call `navigate`, `observe` and `request` as they do, and `command` once per period.
    Whatever the inputs, the command is finite and within the surface's travel.
    """

    def __init__(self, onboard: Onboard) -> None:
        settings = onboard.protection
        self.period = 1 / onboard.rate_hz
        self.envelope = onboard.envelope
        self.engaged = True
        self._onboard = onboard
        self._actuator = onboard.actuator.on(onboard.model)
        self._longest_coast = settings.coast_s + 1e-9
        self._gate = StateGate(onboard.sensors.absent, _MOST_LOST if onboard.model.gravity else 0)
        self._desired = DesiredHold(settings.command_timeout_s, self.period)
        self._sent = CommandLog(self._actuator.delay, settings.coast_s, self.period)
        self._belief = Belief(onboard, self._sent)
        # Every protection has the backup law, because that is what flies through a fault.
        self._backup = Backup(onboard)
        self._always_backup = settings.type == "backup"
        self._hocbf = Hocbf(onboard) if settings.type in ("cbf", "cbf_clf") else None
        self._path = (
            PathLaw(onboard, self._belief, self._backup) if onboard.keeps_the_path else None
        )
        self._controls: ControlsHold | None = None
        self._asked, self._course = (math.nan, math.nan), _NO_COURSE

        self._keepable = int(_KEEPABLE.get(settings.type, Signal.ALPHA | Signal.NZ))
        self._state_fault = self._refusal = Cause.NONE
        self._has_news = False
        self._now = -self.period
        self._has_reported_error = self._is_overruled = False
        self._navigation_age = math.nan
        self._status: FilterStatus | None = None
        self._told: object = None

    @classmethod
    def create(cls, airframe: str | Path | Airframe = "benchmark", **keys: Any) -> "SafetyFilter":
        """A filter from a scenario's envelope, protection, rate_hz, actuator, noise and sensors."""
        model = airframe if isinstance(airframe, Airframe) else load_airframe(airframe)
        return cls(validate(Onboard, {"model": model, **keys}, "SafetyFilter"))

    @property
    def state(self) -> PlantState | None:
        """The newest usable state, as it was measured."""
        return self._gate.newest

    def set_envelope(self, envelope: Envelope | Mapping[str, Any]) -> None:
        """Change the limits in flight. Invalid ones raise `FepError` and change nothing."""
        changed = {**dict(self._onboard), "envelope": envelope}
        onboard = validate(Onboard, changed, "new limits")
        self.envelope = onboard.envelope
        self._belief.set_envelope(self.envelope)
        if onboard.keeps_the_path and not self._path:
            self._path = PathLaw(onboard, self._belief, self._backup)

    def prepare_for_path_limits(self) -> None:
        """Compile their law now, so that the first to be set in flight holds up no step."""
        model = self._onboard.model
        if self._always_backup and model.gravity and (model.roll or model.drag):
            PathLaw(self._onboard, self._belief, self._backup)

    def set_engaged(self, engaged: bool) -> None:
        """Switch the protection on or off, from the next command on."""
        if engaged and not self.engaged:
            self._forget()
        self.engaged = bool(engaged)

    def step(
        self,
        state: PlantState | None,
        desired: float | None,
        navigation: Navigation | None = None,
        aileron: float | None = None,
        throttle: float | None = None,
    ) -> tuple[float, FilterStatus]:
        """The safe deflection and the status. None stands for an input that did not come.

        The safe aileron and throttle are then in `controls`.
        """
        if aileron is not None or throttle is not None:
            self.request_controls(*(math.nan if x is None else x for x in (aileron, throttle)))
        if navigation is not None:
            self.navigate(navigation)
        if state is not None:
            self.observe(state)
        if desired is not None:
            self._desired.offer(desired, 0)
        status = self.command()
        return status.delta_safe, status

    def navigate(self, navigation: Navigation) -> None:
        """Take navigation data. It is used from the next state on."""
        if estimator := self._belief.estimator:
            estimator.navigate(navigation)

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
        belief = self._belief
        if belief.update(self._gate.newest or state):
            self._forget()  # what the laws have learnt may have come from the failed sensor
        if belief.estimator and (navigation := belief.estimator.navigation):
            self._navigation_age = state.time - navigation.time
        return True

    def request(self, desired: float, step: int = 0) -> None:
        """Take a desired deflection. `step` is that of the state it answers, if known."""
        self._desired.offer(desired, step)

    def request_controls(self, aileron: float = math.nan, throttle: float = math.nan) -> None:
        """Take a desired aileron and throttle, as in `Controls`."""
        if self._controls is None:
            self._controls = ControlsHold(self._onboard.protection.command_timeout_s)
        self._controls.offer(aileron, throttle)

    def flown(self, delta: float, aileron: float = math.nan, throttle: float = math.nan) -> None:
        """Say what was flown in place of the last command, as when the filter only watches."""
        if self._path:
            self._path.flown(aileron, throttle)
        if math.isfinite(delta):
            self._sent.replace_newest(self._actuator.clip(delta))

    def report(self, fault: Cause) -> None:
        """Name a fault in the next status, such as a message that could not be decoded."""
        self._refusal = fault

    def command(self, now: float | None = None) -> FilterStatus:
        """Decide the command to send at `now`, on the clock of the states' stamps.

        By default that is the time of a state just observed, or else one period after the last.
        """
        started = perf_counter()
        belief, period = self._belief, self.period
        state = belief.state
        if now is None or not math.isfinite(now):
            now = state.time if state and self._has_news else self._now + period
        if state is None:
            alpha, age, step = math.nan, math.inf, max(round(now / period), 0)
        else:
            alpha, age = state.alpha, now - state.time if now > state.time else 0.0
            step = state.step + round(age / period) if age else state.step
        elapsed = now - self._now if now > self._now else 0.0
        desired, fault = self._desired.take(step, elapsed)
        if self._controls:
            self._asked = self._controls.take(elapsed)
        if age > period / 2:
            fault = self._state_fault or Cause.STATE_STALE
        elif self._state_fault is Cause.CLOCK_JUMP:
            fault = Cause.CLOCK_JUMP

        self._is_overruled = False
        if not self.engaged:
            decision = self._pass_through(desired)
        elif state is None or age > self._longest_coast:
            decision = self._trim()
        else:
            try:
                decision = self._decide(state, state.time + age, desired, fault)
            except Exception:  # whatever broke, the unfiltered command must not go out
                if not self._has_reported_error:
                    _log.exception("the protection law failed; commanding trim")
                    self._has_reported_error = True
                self._forget()
                decision, fault = self._trim(), Cause.FILTER_ERROR
        safe, mode, cause, solver, margin_ahead = decision
        self._sent.add(now, safe)
        # A bad message between good ones changes nothing, but is still reported.
        refusal, self._refusal = self._refusal, Cause.NONE
        if refusal in _UNDECODABLE and fault is not Cause.FILTER_ERROR:
            fault = refusal  # it is why the input is stale or absent
        self._now, self._has_news = now, False
        lower, upper = belief.alpha_limits
        self._status = FilterStatus(
            now, step, mode, fault or refusal or belief.fault or cause, solver, desired, safe,
            lower, upper, upper - alpha, alpha - lower, margin_ahead, age, perf_counter() - started,
        )  # fmt: skip
        return self._status

    @property
    def controls(self) -> Controls | None:
        """The safe aileron and throttle of the last command, if any are asked for or limited."""
        if self._status is None or not (self._controls or self._path):
            return None
        return Controls(*self._status[:2], self._course.aileron, self._course.throttle)

    @property
    def path_status(self) -> PathStatus | None:
        """What went with the last command, if the filter keeps bank, speed or altitude."""
        if self._status is None or self._path is None:
            return None
        course, (aileron, throttle) = self._course, self._asked
        return PathStatus._make((
            *self._status[:2], aileron, course.aileron, throttle, course.throttle,
            _as_cause(course.aileron_cause), _as_cause(course.throttle_cause),
            course.cas, *course.loads[:2], course.roll_min, course.roll_max,
        ))  # fmt: skip

    @property
    def estimate(self) -> Estimate | None:
        """What the last command was based on."""
        if self._status is None:
            return None
        belief, state, estimator = self._belief, self._belief.state, self._belief.estimator
        limited = belief.limited & self._keepable
        kept = limited & belief.vouched if self.engaged and not self._is_overruled else 0
        kept &= ~_ALTITUDE if self._course.has_no_floor else kept
        flags = map(_as_signal, (belief.failed, belief.disputed, kept, limited & ~kept))
        values = _SIGNALS(state) if state else (math.nan,) * 7
        altitude, turbulence = (
            (estimator.altitude, estimator.turbulence) if estimator else (math.nan, math.nan)
        )
        return Estimate._make((
            self._status.time, self._status.step, *flags, self.engaged, *values,
            altitude, belief.trust.alpha_doubt, turbulence, self._navigation_age,
        ))  # fmt: skip

    def estimate_if_due(self) -> Estimate | None:
        """The estimate to publish with the last command, if there is one."""
        flags = (self.engaged, self._belief.limited)
        is_due, self._told = self._belief.estimator or flags != self._told, flags
        return self.estimate if is_due else None

    def _forget(self) -> None:
        self._backup.forget()
        if self._path:
            self._path.forget()

    def _decide(self, state: PlantState, now: float, desired: float, fault: Cause) -> Decision:
        actuator, belief = self._actuator, self._belief
        reachable = actuator.clip(desired)
        if self._path:
            self._course = self._path.decide(state.time, state.density, *self._asked)
        elif self._controls:
            self._course = Course(_NO_COURSE.loads, *self._asked)
        if not belief.vouched:
            decision = self._trim() if math.isnan(desired) else _passing(reachable)
        elif self._always_backup or fault or (belief.fault and self._hocbf):
            in_flight = self._sent.between(state.time, now, state.delta)
            decision = self._backup.decide(
                state,
                belief.model,
                belief.bounds,
                belief.trust,
                in_flight,
                reachable,
                self._course.loads,
            )
        elif self._hocbf:
            decision = self._hocbf.decide(state, belief.model, belief.bounds, reachable)
        else:
            decision = _passing(reachable)
        if decision[0] != reachable and belief.overrules(reachable, decision[2]):
            self._backup.forget()
            self._is_overruled = decision[2] not in KEPT_BY_GENTLENESS
            cause = Cause.SENSOR_DISAGREE if self._is_overruled else Cause.NONE
            decision = reachable, Mode.PASSING, cause, Solver.NONE, math.nan
        if self._path:
            decision = self._course.reported_with(decision)
        if not actuator.lower <= decision[0] <= actuator.upper:
            raise ArithmeticError(f"the law answered {decision[0]}")
        if reachable != desired and decision[1] is Mode.PASSING:
            return reachable, Mode.LIMITING, Cause.ACTUATOR, *decision[3:]
        return decision

    def _pass_through(self, desired: float) -> Decision:
        """Switched off, it moves nothing by itself: without a command the last one stays."""
        if math.isnan(desired):
            desired = self._status.delta_safe if self._status else self._trim()[0]
        self._course = Course(_NO_COURSE.loads, *self._asked)
        if self._path:
            self._path.flown(*self._asked)
        return self._actuator.clip(desired), Mode.DISENGAGED, Cause.NONE, Solver.NONE, math.nan

    def _trim(self) -> Decision:
        """Straight flight at the last known condition, as far as the envelope allows it."""
        self._course = _NO_COURSE
        model, (lower, upper) = self._belief.model, self._belief.alpha_limits
        alpha = min(max(model.level_alpha(), lower), upper)
        command = self._actuator.clip(model.trim(alpha)[1])
        return command, Mode.TRIM, Cause.NONE, Solver.NONE, math.nan


def _passing(command: float) -> Decision:
    return command, Mode.PASSING, Cause.NONE, Solver.NONE, math.nan
