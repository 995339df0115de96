"""What the filter believes at the newest state, and the limits that this lets it keep."""

import math
from typing import TypeVar

from fep_core.model.airframe import uprightness
from fep_core.model.dynamics import Dynamics
from fep_core.model.envelope import Bounds, Envelope, PathBounds
from fep_core.records import Cause, PlantState, Signal
from fep_core.scenario.onboard import Onboard
from fep_safety_filter.estimation.estimator import Estimator
from fep_safety_filter.estimation.observer import Trust
from fep_safety_filter.inputs.command_log import CommandLog

BoundsT = TypeVar("BoundsT", Bounds, PathBounds)

_LIMITED = {
    "alpha": Signal.ALPHA,
    "nz": Signal.NZ,
    "pitch": Signal.PITCH,
    "roll": Signal.ROLL,
    "cas": Signal.AIRSPEED,
    "altitude": Signal.ALTITUDE,
}
# Speed and height are kept by pointing the lift, so that takes the air data and the attitude.
_BY_LIFT, _FOR_LIFT = Signal.AIRSPEED | Signal.ALTITUDE, Signal.AIRSPEED | Signal.PITCH
KEPT_BY_GENTLENESS = (Cause.ALPHA_MIN, Cause.ALPHA_MAX, Cause.NZ_MIN, Cause.NZ_MAX)
_GENTLE = 0.4  # of the way from straight flight to a limit
_WIDEST = 0.25  # [rad] stands in for a limit on α that is not set


class Belief:
    """Without gravity there is no cross-check, so with every sensor fitted it is the reading.

    Attributes:
        state: The values to fly on, once there are any.
        model: The nominal model at that flight condition.
        bounds, path_bounds: The limits on the signals that it vouches for.
        limited, vouched, failed, disputed: Sums of `Signal`. Those vouched for are limited too.
        fault: The sensor fault to report.
    """

    def __init__(self, onboard: Onboard, sent: CommandLog) -> None:
        airframe, fitted = onboard.model, onboard.sensors
        needs_estimator = (
            airframe.gravity or fitted.absent or fitted.alpha_lag_s or fitted.air_data_hz
        )
        self.estimator = Estimator(onboard) if needs_estimator else None
        self.state: PlantState | None = None
        self.trust = Trust()
        self.failed = self.disputed = 0
        self.fault, self._has_height = Cause.NONE, False
        self._airframe = airframe
        self._actuator = onboard.actuator.on(airframe)
        self._sent = sent
        self._commanded = math.nan
        self._condition = (airframe.airspeed_mps, 0.0, 1.0)
        self.model = self._nominal = airframe.dynamics(*self._condition)
        self.set_envelope(onboard.envelope)

    def set_envelope(self, envelope: Envelope) -> None:
        self._stated, self._stated_path = envelope.bounds(), envelope.path_bounds()
        self.limited = int(sum(_LIMITED[key.partition("_")[0]] for key in envelope.keys_given()))
        self._choose_bounds()

    def update(self, measured: PlantState) -> bool:
        """Take a state that the gate has admitted, and tell whether the sensors' health changed."""
        state, has_changed = measured, False
        if estimator := self.estimator:
            state = self._estimate(estimator, measured)
            self.trust = estimator.trust
            health = estimator.failed, estimator.disputed
            if has_changed := health != (self.failed, self.disputed):
                self._change_health(*health)
            if estimator.has_height != self._has_height:
                self._has_height = estimator.has_height
                self._change_health(*health)
        self.state = state
        upright = (
            uprightness(state.alpha, state.pitch, state.roll) if self._airframe.gravity else 1.0
        )
        if (condition := (state.airspeed, state.density, upright)) != self._condition:
            self._condition = condition
            self.model = self._airframe.dynamics(*map(float, condition))
            self.alpha_limits = self.bounds.alpha_limits(self.model)
        return has_changed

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
        if cause in KEPT_BY_GENTLENESS:
            is_in_doubt = bool(is_in_doubt or self.failed or estimator.doubts_the_lift)
        if not is_in_doubt:
            return False
        # The airspeed may be what is wrong, so the airframe's own is asked as well.
        is_gentle = any(self._is_gentle(desired, model) for model in (self.model, self._nominal))
        if is_gentle:
            estimator.stay_wary()
        return is_gentle

    def _is_gentle(self, desired: float, model: Dynamics) -> bool:
        lower, upper = (min(max(x, -_WIDEST), _WIDEST) for x in self._stated.alpha_limits(model))
        level = model.level_alpha()
        ends = [model.trim(level + _GENTLE * (limit - level))[1] for limit in (lower, upper)]
        return model.m_alpha < 0 and lower < level < upper and min(ends) <= desired <= max(ends)

    def _estimate(self, estimator: Estimator, measured: PlantState) -> PlantState:
        last, actuator = self.state, self._actuator
        if last is None:
            elapsed = math.inf
            self._commanded = estimator.trim_delta if math.isnan(measured.delta) else measured.delta
            self._commanded = actuator.clip(self._commanded)
            self.model = self._airframe.dynamics(self.model.airspeed, float(measured.density))
        else:
            elapsed = measured.time - last.time if measured.time > last.time else math.inf
            acting = self._sent.between(last.time, measured.time - actuator.delay, self._commanded)
            for command, duration in acting:
                self._commanded = actuator.after(self._commanded, command, duration)
        return estimator.estimate(measured, self.model, self._stated, self._commanded, elapsed)

    def _change_health(self, failed: int, disputed: int) -> None:
        self.failed, self.disputed = failed, disputed
        names = [signal.name for signal in Signal if signal & failed]
        self.fault = Cause[f"SENSOR_{names[0]}"] if names else Cause.NONE
        if disputed:
            self.fault = Cause.SENSOR_DISAGREE
        self._choose_bounds()

    def _choose_bounds(self) -> None:
        unsure = self.disputed | (_BY_LIFT if self.disputed & _FOR_LIFT else 0)
        if not self._has_height:  # nor is there a ground speed to stand in for the pitot
            unsure |= Signal.ALTITUDE | (self.failed & Signal.AIRSPEED)
        self.vouched = int(self.limited & ~unsure)
        self.bounds = self._vouched_part(self._stated)
        self.path_bounds = self._vouched_part(self._stated_path)
        self.alpha_limits = self.bounds.alpha_limits(self.model)

    def _vouched_part(self, stated: BoundsT) -> BoundsT:
        limits = (
            limit
            if _LIMITED[name.partition("_")[0]] & self.vouched
            else (math.inf if name.endswith("max") else -math.inf)
            for name, limit in stated._asdict().items()
        )
        return type(stated)(*limits)
