"""What the filter believes at the newest state, and the limits that this lets it keep."""

import math

from fep_core.model.airframe import uprightness
from fep_core.model.dynamics import Dynamics
from fep_core.model.envelope import Bounds, Envelope
from fep_core.records import Cause, PlantState, Signal
from fep_core.scenario.onboard import Onboard
from fep_safety_filter.estimation.estimator import Estimator
from fep_safety_filter.estimation.observer import Trust
from fep_safety_filter.inputs.command_log import CommandLog

_LIMITED = {Signal.ALPHA: "alpha", Signal.NZ: "nz", Signal.PITCH: "pitch"}
_PITCH = (Cause.PITCH_MIN, Cause.PITCH_MAX)
_GENTLE = 0.4  # of the way from straight flight to a limit
_WIDEST = 0.25  # [rad] stands in for a limit on α that is not set


class Belief:
    """Without gravity there is no cross-check, so with every sensor fitted it is the reading.

    Attributes:
        state: The values to fly on, once there are any.
        model: The nominal model at that flight condition.
        bounds: The limits on the signals that it vouches for.
        limited, failed, disputed: Sums of `Signal`.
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
        self.fault = Cause.NONE
        self._airframe = airframe
        self._actuator = onboard.actuator.on(airframe)
        self._sent = sent
        self._commanded = math.nan
        self._condition = (airframe.airspeed_mps, 0.0, 1.0)
        self.model = self._nominal = airframe.dynamics(*self._condition)
        self.set_envelope(onboard.envelope)

    def set_envelope(self, envelope: Envelope) -> None:
        self._stated = stated = envelope.bounds()
        limited = (
            signal for signal, name in _LIMITED.items() if getattr(stated, f"{name}_max") < math.inf
        )
        self.limited = int(sum(limited))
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

        While a verdict is pending, or a failure has left the other sensors without a check, one
        witness is still beyond doubt: a stable aircraft is not thrown out by a gentle command.
        That says nothing of the pitch, so a settled estimate does keep its limit.
        """
        estimator = self.estimator
        if not (estimator and (estimator.is_unsettled or (self.failed and cause not in _PITCH))):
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
        given_up = {
            f"{name}_{side}": limit
            for signal, name in _LIMITED.items()
            if signal & self.disputed
            for side, limit in (("min", -math.inf), ("max", math.inf))
        }
        self.bounds: Bounds = self._stated._replace(**given_up)
        self.alpha_limits = self.bounds.alpha_limits(self.model)
