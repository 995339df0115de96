"""What the filter believes at the newest state, and the limits that this lets it keep."""

import math

from fep_core.compiled import Part, clamp, compiled, member
from fep_core.model.actuator import Actuator
from fep_core.model.airframe import Aerodynamics, aerodynamics, uprightness
from fep_core.model.dynamics import Dynamics
from fep_core.model.envelope import Bounds, Envelope, PathBounds
from fep_core.records import Cause, PlantState, Signal
from fep_core.scenario.onboard import Onboard
from fep_safety_filter.estimation.estimator import Estimator
from fep_safety_filter.estimation.observer import Trust
from fep_safety_filter.inputs.command_log import CommandLog

_LIMITED = {
    "alpha": Signal.ALPHA,
    "nz": Signal.NZ,
    "pitch": Signal.PITCH,
    "roll": Signal.ROLL,
    "cas": Signal.AIRSPEED,
    "altitude": Signal.ALTITUDE,
}
_ALPHA, _NZ, _PITCH, _ROLL, _AIRSPEED, _ALTITUDE = map(int, _LIMITED.values())
# Speed and height are kept by pointing the lift, so that takes the air data and the attitude.
_BY_LIFT, _FOR_LIFT = _AIRSPEED | _ALTITUDE, _AIRSPEED | _PITCH
_SENSOR_FAULTS = tuple((int(signal), int(Cause[f"SENSOR_{signal.name}"])) for signal in Signal)
_GENTLE = 0.4  # of the way from straight flight to a limit
_WIDEST = 0.25  # [rad] stands in for a limit on α that is not set


class Belief(Part):
    """Without gravity there is no cross-check, so with every sensor fitted it is the reading."""

    estimator: Estimator | None
    states: int  # so far. Until there is one, `state` is NaN
    state: PlantState
    trust: Trust
    model: Dynamics  # the nominal one at that flight condition
    bounds: Bounds  # the limits on the signals that it vouches for
    path_bounds: PathBounds
    alpha_min: float  # what `bounds` come to in that model
    alpha_max: float
    limited: int  # sums of `Signal`. Those vouched for are limited too
    vouched: int
    failed: int
    disputed: int
    fault: Cause  # the sensor fault to report
    _has_height: bool
    _airframe: Aerodynamics
    _nominal: Dynamics
    _actuator: Actuator
    _stated: Bounds
    _stated_path: PathBounds
    _sent: CommandLog
    _commanded: float  # where the commands have put the surface

    def __init__(self, onboard: Onboard, sent: CommandLog) -> None:
        airframe, fitted = onboard.model, onboard.sensors
        needs_estimator = (
            airframe.gravity or fitted.absent or fitted.alpha_lag_s or fitted.air_data_hz
        )
        is_trusting = onboard.protection.type == "limiter"
        self.estimator = Estimator(onboard) if needs_estimator and not is_trusting else None
        self._has_height = is_trusting
        self.state = PlantState(math.nan, 0, *[math.nan] * 8)
        self._airframe, self._sent = aerodynamics(airframe), sent
        self._actuator = onboard.actuator.on(airframe)
        self.model = self._nominal = airframe.dynamics(airframe.airspeed_mps)
        self.set_envelope(onboard.envelope)

    def set_envelope(self, envelope: Envelope) -> None:
        self._stated, self._stated_path = envelope.bounds(), envelope.path_bounds()
        self.limited = int(sum(_LIMITED[key.partition("_")[0]] for key in envelope.keys_given()))
        self._choose_bounds()

    def update(self, measured: PlantState) -> bool:
        """Take a state that the gate has admitted, and tell whether the sensors' health changed."""
        state, has_changed = measured, False
        estimator = self.estimator
        if estimator:
            state, self.trust = self._estimate(estimator, measured), estimator.trust
            has_changed = estimator.failed != self.failed or estimator.disputed != self.disputed
            has_height = not math.isnan(estimator.altitude)
            if has_changed or has_height != self._has_height:
                self._has_height = has_height
                self._change_health(estimator.failed, estimator.disputed)
        self.state, self.states = state, self.states + 1
        has_gravity = self._airframe.has_gravity
        upright = uprightness(state.alpha, state.pitch, state.roll) if has_gravity else 1.0
        if math.isfinite(state.airspeed + upright):  # trim must outlive a broken estimate
            self.model = self._airframe.dynamics(state.airspeed, state.density, upright)
        self.alpha_min, self.alpha_max = self.bounds.alpha_limits(self.model)
        return has_changed

    def trim_delta(self) -> float:
        """For straight flight at the last known condition, as far as the envelope allows it."""
        return self.model.trim(clamp(self.model.level_alpha(), self.alpha_min, self.alpha_max))[1]

    def overrules(self, desired: float, cause: Cause) -> bool:
        """Whether the law's reason to change `desired` rests on too little.

        While a verdict is pending, or the lift's sensors are unchecked or at odds, one witness is
        still beyond doubt: a stable aircraft is not thrown out by a gentle command. That says
        nothing of the pitch or the path, so a settled estimate does keep their limits.
        """
        estimator = self.estimator
        if not estimator:
            return False
        # The limits of the path are eased in, so first readings can do little harm there.
        is_in_doubt = estimator.is_pending if cause >= Cause.ROLL_MAX else estimator.is_unsettled
        if is_kept_by_gentleness(cause):
            is_in_doubt = is_in_doubt or self.failed != 0 or estimator.doubts_the_lift
        if not is_in_doubt:
            return False
        # The airspeed may be what is wrong, so the airframe's own is asked as well.
        is_gentle = self._is_gentle(desired, self.model) or self._is_gentle(desired, self._nominal)
        if is_gentle:
            estimator.stay_wary()
        return is_gentle

    def _is_gentle(self, desired: float, model: Dynamics) -> bool:
        lower, upper = self._stated.alpha_limits(model)
        lower, upper = clamp(lower, -_WIDEST, _WIDEST), clamp(upper, -_WIDEST, _WIDEST)
        level = model.level_alpha()
        push = model.trim(level + _GENTLE * (lower - level))[1]
        pull = model.trim(level + _GENTLE * (upper - level))[1]
        is_between = min(push, pull) <= desired <= max(push, pull)
        return model.m_alpha < 0 and lower < level < upper and is_between

    def _estimate(self, estimator: Estimator, measured: PlantState) -> PlantState:
        last, actuator, elapsed = self.state.time, self._actuator, math.inf
        if self.states:
            elapsed = measured.time - last if measured.time > last else math.inf
            acting = self._sent.between(last, measured.time - actuator.delay, self._commanded)
            for k, command in enumerate(acting.commands):
                self._commanded = actuator.after(self._commanded, command, acting.durations[k])
        else:
            delta = estimator.fit.trim_delta if math.isnan(measured.delta) else measured.delta
            self._commanded = actuator.clip(delta)
            self.model = self._airframe.dynamics(self.model.airspeed, measured.density, 1.0)
        return estimator.estimate(measured, self.model, self._stated, self._commanded, elapsed)

    def _change_health(self, failed: int, disputed: int) -> None:
        self.failed, self.disputed = failed, disputed
        self.fault = Cause.SENSOR_DISAGREE if disputed else Cause.NONE
        for signal, fault in _SENSOR_FAULTS:
            if signal & failed and not self.fault:
                self.fault = member(Cause, fault)
        self._choose_bounds()

    def _choose_bounds(self) -> None:
        unsure = self.disputed | (_BY_LIFT if self.disputed & _FOR_LIFT else 0)
        if not self._has_height:  # nor is there a ground speed to stand in for the pitot
            unsure |= _ALTITUDE | (self.failed & _AIRSPEED)
        self.vouched = self.limited & ~unsure
        self.bounds = Bounds(*self._vouched_part(self._stated[:], (_ALPHA, _NZ, _PITCH)))
        path = self._vouched_part(self._stated_path[:], (_ROLL, _AIRSPEED, _ALTITUDE))
        self.path_bounds = PathBounds(*path)
        self.alpha_min, self.alpha_max = self.bounds.alpha_limits(self.model)

    def _vouched_part(
        self, limits: tuple[float, ...], signals: tuple[int, int, int]
    ) -> tuple[float, ...]:
        """Of a pair of limits for each signal."""
        anywhere = (-math.inf, math.inf)
        return (
            (limits[0:2] if signals[0] & self.vouched else anywhere)
            + (limits[2:4] if signals[1] & self.vouched else anywhere)
            + (limits[4:6] if signals[2] & self.vouched else anywhere)
        )


@compiled
def is_kept_by_gentleness(cause: Cause) -> bool:
    """Whether it is a limit on α or on load."""
    return Cause.ALPHA_MAX <= cause <= Cause.NZ_MIN
