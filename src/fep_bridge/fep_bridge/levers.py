"""The commands as they were asked for, and as a servo can take them."""

import math

from fep_bridge.wiring import COMMANDS, PAIRS
from fep_core.model.airframe import Airframe
from fep_core.records import Controls, FilterStatus, Mode, Signal
from fep_safety_filter.safety_filter import SafetyFilter

_LEVELLING_RATE = 1.0  # [1/s] roll rate for each radian of bank
_USUAL_ROLL_RATE_DPS, _MOST_AILERON = 90.0, 0.5


def _within(value: float, least: float, most: float) -> float:
    """NaN stays NaN."""
    return min(max(value, least), most)


class Asked:
    """The newest of each command, until it is stale."""

    def __init__(self, timeout: float) -> None:
        self._timeout = timeout
        self._newest = dict.fromkeys(COMMANDS, (math.nan, -math.inf))

    def offer(self, key: str, value: float, now: float) -> None:
        self._newest[key] = value if math.isfinite(value) else math.nan, now

    def at(self, now: float) -> tuple[float, float, float]:
        """Elevator, aileron and throttle. One that is absent or stale is NaN."""
        elevator, aileron, throttle = (
            value if now - arrival <= self._timeout else math.nan
            for value, arrival in self._newest.values()
        )
        return elevator, _within(aileron, -1.0, 1.0), _within(throttle, 0.0, 1.0)


class Levers:
    """Numbers for the aileron and the throttle, where the filter answers "level" and "trim"."""

    def __init__(self, safety_filter: SafetyFilter, airframe: Airframe) -> None:
        self._filter = safety_filter
        full_rate = airframe.roll.rate_dps if airframe.roll else _USUAL_ROLL_RATE_DPS
        self._gain = _LEVELLING_RATE / math.radians(full_rate)
        self._throttle = math.nan

    def safe(self, status: FilterStatus, asked: Controls) -> Controls:
        """Without a command the wings are levelled, and the throttle stays: NaN until the first.

        Where no limit needs them, they are the pilot's even while the filter has no state.
        """
        safety_filter = self._filter
        is_free = status.mode is Mode.DISENGAGED or not safety_filter.envelope.limits_the_path
        _, _, aileron, throttle = asked if is_free else safety_filter.controls or Controls(0.0, 0)
        if math.isnan(aileron):
            aileron = self._levelling(status)
        if not math.isnan(throttle):
            self._throttle = throttle
        return Controls(status.time, status.step, aileron, self._throttle)

    def _levelling(self, status: FilterStatus) -> float:
        estimate = self._filter.estimate
        is_off = status.mode in (Mode.TRIM, Mode.DISENGAGED)
        if is_off or not estimate or estimate.disputed & Signal.ROLL or math.isnan(estimate.roll):
            return 0.0
        return _within(-self._gain * estimate.roll, -_MOST_AILERON, _MOST_AILERON)


class Mixer:
    """The angles of two surfaces that share the elevator's work, with the elevator's sign."""

    def __init__(self, kind: str, airframe: Airframe) -> None:
        self._left, self._right = PAIRS[kind]
        self._is_vtail = kind == "vtail"
        self._travel, self._lateral = airframe.shared_travel()
        self._up = math.copysign(1.0, airframe.dynamics(airframe.airspeed_mps).m_delta)

    def surfaces(self, status: FilterStatus, aileron: float, rudder: float) -> dict[str, float]:
        """The filter does not know the rudder, which so gets only what the elevator leaves."""
        delta, travel = status.delta_safe, self._travel
        left_up = -aileron * self._lateral
        if self._is_vtail:
            spare = math.inf if status.mode is Mode.DISENGAGED else max(travel - abs(delta), 0.0)
            left_up = _within(rudder * self._lateral, -spare, spare)
        return {
            self._left: _within(delta + self._up * left_up, -travel, travel),
            self._right: _within(delta - self._up * left_up, -travel, travel),
        }
