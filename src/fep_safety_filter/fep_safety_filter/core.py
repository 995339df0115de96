"""One filter's inputs, belief and laws, and the order in which they have their say."""

import math
from collections.abc import Callable
from time import perf_counter

from fep_core.compiled import Part, clamp, clear, entry_point, present
from fep_core.model.actuator import Actuator
from fep_core.model.motion import known_or
from fep_core.records import (
    Cause,
    Controls,
    FilterStatus,
    Mode,
    Navigation,
    PlantState,
    Signal,
)
from fep_core.scenario.onboard import Onboard
from fep_safety_filter.belief import Belief
from fep_safety_filter.inputs.command_log import CommandLog
from fep_safety_filter.inputs.gates import ControlsHold, DesiredHold, NavigationHold, StateGate
from fep_safety_filter.laws.backup import Backup
from fep_safety_filter.laws.decision import Decision, restated, unsolved
from fep_safety_filter.laws.hocbf import Hocbf
from fep_safety_filter.laws.limiter import Limiter
from fep_safety_filter.laws.path import PathLaw
from fep_safety_filter.laws.path.course import Course, untouched
from fep_safety_filter.plugins import PluginLaw
from fep_safety_filter.regime import Regime

_MOST_LOST = 5  # signals of one state; with more, the whole of it is refused
_KEEPABLE = {"none": 0, "backup": ~Signal(0), "limiter": ~Signal(0)}
_LETTING_GO_S = 2.0  # of a limit whose sensors are disputed
MOST_STEPS = 10**18  # twice as many still fit in a whole number


class FilterCore(Part):
    """What `SafetyFilter` does, for machine code to run. That class describes the methods."""

    period: float
    engaged: bool
    status: FilterStatus  # of the last command, if `has_commanded`
    asked: Controls  # likewise
    course: Course
    has_commanded: bool
    keepable: int  # a sum of `Signal`: what this protection can limit
    refusal: Cause  # of an input since then
    actuator: Actuator
    gate: StateGate
    desired: DesiredHold
    levers: ControlsHold
    navigation: NavigationHold
    sent: CommandLog
    regime: Regime
    belief: Belief
    backup: Backup
    hocbf: Hocbf | None
    limiter: Limiter | None
    path: PathLaw | None
    plugin: PluginLaw | None
    ahead: PluginLaw | None
    _always_backup: bool
    _longest_coast: float
    _clock: Callable[[], float]
    _now: float
    _travel: float  # that the elevons share, and what full aileron takes of it
    _lateral: float
    _letting_go: float  # [s] left
    _elevator_held: float  # by how much the commands were changed when a limit was given up
    _aileron_held: float
    _has_news: bool
    _state_fault: Cause

    def __init__(self, onboard: Onboard, *, realtime: bool = False) -> None:
        settings, self.period, self.engaged = onboard.protection, 1 / onboard.rate_hz, True
        self.actuator = onboard.actuator.on(onboard.model)
        self._longest_coast = settings.coast_s + 1e-9
        self.gate = StateGate(onboard.sensors.absent, _MOST_LOST if onboard.model.gravity else 0)
        self.desired = DesiredHold(settings.command_timeout_s, self.period)
        self.levers = ControlsHold(settings.command_timeout_s)
        self.sent = CommandLog(settings.coast_s, self.period)
        self.navigation = NavigationHold(onboard.sensors.absent, self.period)
        self.regime = Regime(onboard)
        self.belief = Belief(onboard, self.sent, self.navigation, self.regime)
        mixer = onboard.model.mixer
        has_elevons = mixer is not None and mixer.type == "elevons"
        self._travel, self._lateral = (
            onboard.model.shared_travel() if has_elevons else (math.inf, 1.0)
        )
        # Every protection has the backup law, because that is what flies through a fault.
        self.backup, self._always_backup = Backup(onboard), settings.type == "backup"
        self.hocbf = Hocbf(onboard) if settings.type in ("cbf", "cbf_clf") else None
        self.limiter = Limiter(onboard) if settings.type == "limiter" else None
        self.path = PathLaw(onboard, self.belief, self.backup) if onboard.keeps_the_path else None
        ahead = settings.ahead if settings.type != "none" else None
        self.ahead = PluginLaw(ahead, onboard, realtime=realtime) if ahead else None
        is_plugin = settings.is_plugin
        self.plugin = PluginLaw(settings.type, onboard, realtime=realtime) if is_plugin else None
        self.keepable = int(_KEEPABLE.get(settings.type, Signal.ALPHA | Signal.NZ))
        self._clock, self._now = perf_counter, -self.period
        self.asked, self.course = Controls(0.0, 0), untouched(math.nan, math.nan)

    def set_engaged(self, engaged: bool) -> None:
        if engaged and not self.engaged:
            self.forget()
        self.engaged = engaged

    def set_landing(self, landing: bool) -> None:
        self.regime.set_landing(landing)
        self.belief.follow_regime()

    def set_delay(self, onboard: Onboard) -> None:
        self.belief.set_delay(onboard.actuator.delay_s)
        if self.limiter:
            self.limiter = Limiter(onboard)

    def reset(self) -> None:
        self.regime.reset()
        if self.belief.estimator:
            clear(self.belief.estimator.lateness)
        self._start_afresh()

    def _start_afresh(self) -> None:
        if self.belief.estimator:
            self.belief.estimator.restart()
        self.forget()

    def forget(self) -> None:
        self.backup.forget()
        if self.path:
            self.path.forget()
        if self.limiter:
            self.limiter.forget()

    @entry_point
    def observe(self, measured: PlantState | None, navigation: Navigation | None) -> bool:
        """Take either or both, and tell whether there was a usable state."""
        belief, regime = self.belief, self.regime
        if navigation is not None:
            self.navigation.offer(present(navigation))
        if measured is None:
            return False
        self._state_fault = fault = self.gate.admit(present(measured))
        if fault == Cause.CLOCK_JUMP:
            offset = measured.time - self.period - self._now
            self.sent.shift(offset)
            self._now += offset
        elif fault:
            self.refusal = fault
            return False
        self._has_news = True
        elapsed = measured.time - belief.state.time
        elapsed = elapsed if fault == Cause.NONE and elapsed > 0 else self.period
        self.navigation.grow_older(measured.time, min(elapsed, 2.5 * self.period))
        raw, was_passive = self.gate.with_any_airspeed(present(measured)), regime.is_passive
        if regime.update(raw, self.navigation.fresh, belief.stated_path, elapsed) or was_passive:
            self._start_afresh()
        vouched = belief.vouched
        if belief.update(present(self.gate.newest)):
            self.forget()  # what the laws have learnt may have come from a failed sensor
        if vouched & ~belief.vouched and self.has_commanded:
            self._letting_go = _LETTING_GO_S
            self._elevator_held = known_or(self.status.delta_safe - self.status.delta_desired, 0.0)
            self._aileron_held = known_or(self.course.aileron - self.asked.aileron, 0.0)
        return True

    @entry_point
    def step(
        self, state: PlantState | None, desired: float | None, navigation: Navigation | None
    ) -> None:
        self.observe(state, navigation)
        if desired is not None:
            self.desired.offer(present(desired), 0)
        self.command(math.nan)

    @entry_point
    def command(self, now: float) -> None:
        """Leaves its answer in `status`."""
        started = self._clock()
        belief, period, state = self.belief, self.period, self.belief.state
        if not math.isfinite(now):
            now = state.time if self._has_news else self._now + period
        age = max(now - state.time, 0.0) if belief.states else math.inf
        step = state.step + round(clamp((age if belief.states else now) / period, 0.0, MOST_STEPS))
        elapsed = now - self._now if now > self._now else 0.0
        desired, fault = self.desired.take(step, elapsed)
        self.levers.grow_older(elapsed)
        self.asked = Controls(now, step, self.levers.aileron, self.levers.throttle)
        if age > period / 2:
            fault = self._state_fault or Cause.STATE_STALE
        elif self._state_fault == Cause.CLOCK_JUMP:
            fault = Cause.CLOCK_JUMP

        if not self.engaged:
            decision = self._pass_through(desired)
        elif age > self._longest_coast:
            decision = self._trim()
        elif self.regime.is_passive:
            decision = (
                self._trim()
                if math.isnan(desired)
                else unsolved(self.actuator.clip(desired), Mode.PASSING, Cause.NONE)
            )
            self._hand_levers_through()
        else:
            decision = self._decide_behind_plugin(state.time + age, desired, fault)
            if not self.actuator.lower <= decision.command <= self.actuator.upper:
                self.forget()  # whatever broke, the unfiltered command must not go out
                decision, fault = self._trim(), Cause.FILTER_ERROR
        safe, mode, cause, solver, margin_ahead = decision
        if self.engaged and self.keepable:
            self._guard_levers(safe, safe != desired, age > self._longest_coast)
        self.sent.add(now, self.mixed(safe, self.course.aileron))
        self._letting_go = max(self._letting_go - elapsed, 0.0) * self.engaged
        # A bad message between good ones changes nothing, but is still reported.
        refusal, self.refusal = self.refusal, Cause.NONE
        is_undecodable = Cause.STATE_UNDECODABLE <= refusal <= Cause.CLOCK_UNDECODABLE
        if is_undecodable and fault != Cause.FILTER_ERROR:
            fault = refusal  # it is why the input is stale or absent
        self._now, self._has_news, self.has_commanded = now, False, True
        lower, upper, alpha = belief.alpha_min, belief.alpha_max, state.alpha
        self.status = FilterStatus(
            now, step, mode, fault or refusal or belief.fault or cause, solver, desired, safe,
            lower, upper, upper - alpha, alpha - lower, margin_ahead, age, self._clock() - started,
        )  # fmt: skip

    def mixed(self, elevator: float, aileron: float) -> float:
        """The deflection that is left of `elevator` where an elevon is at its stop."""
        if not abs(elevator) + abs(aileron) * self._lateral > self._travel:
            return elevator
        left, right = elevator + aileron * self._lateral, elevator - aileron * self._lateral
        return 0.5 * (
            clamp(left, -self._travel, self._travel) + clamp(right, -self._travel, self._travel)
        )

    def _guard_levers(self, elevator: float, is_limited: bool, lacks_state: bool) -> None:
        """The last word on them: no throttle that the phase forbids, and the elevons for pitch."""
        regime, asked, course = self.regime, self.asked.throttle, self.course
        aileron, throttle = course.aileron, course.throttle
        if not regime.may_add_throttle and (
            throttle > asked or (regime.landing and not lacks_state)
        ):
            throttle = asked
        if math.isnan(throttle + asked) and regime.closes_throttle(self.levers.has_had_throttle):
            throttle = 0.0
        if is_limited and not regime.is_passive:
            spare = max(self._travel - abs(elevator), 0.0) / self._lateral
            aileron = clamp(aileron, -spare, spare)
        self.course = course.with_levers(aileron, throttle)

    def _hand_levers_through(self) -> None:
        self.course = untouched(self.asked.aileron, self.asked.throttle)
        if self.path:
            self.path.flown(self.asked.aileron, self.asked.throttle)

    def _ask(self, plugin: PluginLaw, desired: float) -> float:
        """NaN if it has failed, which the next status names."""
        answer = plugin.ask(self.belief.state, self.belief.bounds, desired)
        self.refusal = plugin.fault or self.refusal
        return self.actuator.clip(answer)

    def _decide_behind_plugin(self, now: float, desired: float, fault: Cause) -> Decision:
        ahead, asked = self.ahead, desired
        if ahead and not fault:
            asked = known_or(self._ask(present(ahead), self.actuator.clip(desired)), desired)
            fault = ahead.fault
        decision = self._decide(now, asked, fault)
        if abs(asked - desired) > 0 and decision.mode == Mode.PASSING:
            return restated(decision, Mode.LIMITING, decision.cause)
        return decision

    def _decide(self, now: float, desired: float, fault: Cause) -> Decision:
        belief, state, asked = self.belief, self.belief.state, self.asked
        reachable = self.actuator.clip(desired)
        if self.limiter:
            self.limiter.navigate(self.navigation.fresh)
            decision = self.limiter.decide(
                present(self.gate.newest), belief.bounds, belief.path_bounds,
                reachable, asked.aileron, asked.throttle,
            )  # fmt: skip
            self.course = self.limiter.course
            return self.course.reported_with(decision)
        held = self._letting_go / _LETTING_GO_S
        course = untouched(
            clamp(asked.aileron + held * self._aileron_held, -1.0, 1.0), asked.throttle
        )
        if self.path:
            may_open = self.regime.may_add_throttle and not belief.disputed
            course = self.path.decide(
                course.aileron, asked.throttle, not self.regime.landing, may_open
            )
        self.course = course
        decision = unsolved(math.nan if course.has_failed else reachable, Mode.PASSING, Cause.NONE)
        if course.has_failed:
            return decision
        stopped = self.actuator.clip(reachable + held * self._elevator_held)
        stopped = belief.within_stops(stopped) if self.keepable else reachable
        needs_backup = self._always_backup or fault != Cause.NONE
        if belief.fault and (bool(self.hocbf) or bool(self.plugin)):
            needs_backup = True
        if self.plugin and belief.vouched and not needs_backup:
            decision = unsolved(
                self._ask(present(self.plugin), reachable), Mode.PASSING, Cause.NONE
            )
            needs_backup = math.isnan(decision.command)
        if not belief.vouched:
            decision = (
                self._trim() if math.isnan(desired) else unsolved(stopped, Mode.PASSING, Cause.NONE)
            )
        elif needs_backup:
            in_flight = self.sent.between(state.time - belief.actuator.delay, now, state.delta)
            decision = self.backup.decide(belief, in_flight, course.loads, stopped)
        elif self.hocbf:
            decision = self.hocbf.decide(state, belief.model, belief.bounds, reachable)
        if math.isnan(decision.command):
            return decision
        if decision.command != reachable and belief.overrules(reachable, decision.cause):
            decision = unsolved(reachable, Mode.PASSING, Cause.NONE)
        elif decision.command != reachable and decision.mode == Mode.PASSING:
            decision = restated(decision, Mode.LIMITING, decision.cause)
        decision = self.course.reported_with(decision)
        if reachable != desired and decision.mode == Mode.PASSING:
            return restated(decision, Mode.LIMITING, Cause.ACTUATOR)
        if belief.trust.lacks_room and self._always_backup and not decision.cause:
            return restated(decision, decision.mode, Cause.NO_ROOM)
        return decision

    def _pass_through(self, desired: float) -> Decision:
        """Switched off, it moves nothing by itself: without a command the last one stays."""
        if math.isnan(desired):
            desired = self.status.delta_safe if self.has_commanded else self._trim().command
        self._hand_levers_through()
        return unsolved(self.actuator.clip(desired), Mode.DISENGAGED, Cause.NONE)

    def _trim(self) -> Decision:
        self.course = untouched(math.nan, math.nan)
        return unsolved(self.actuator.clip(self.belief.trim_delta()), Mode.TRIM, Cause.NONE)
