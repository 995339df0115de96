"""From the filter's command to the bounds that the script holds the autopilot to.

A command that the filter has changed becomes a bound. One that it has passed must fly with no
delay, and yet the next may be a full stick that the filter hears of only a round trip later. So
the demand may run ahead of the last one passed, by as much as can do no harm in that time.
"""

import math

from fep_bridge.mavlink.protocol import FREE, Bounds, Shares, Span
from fep_bridge.scales import Travel
from fep_core.model.airframe import Airframe
from fep_core.records import FilterStatus, Mode, Signal
from fep_safety_filter.safety_filter import SafetyFilter

_RISKED = 0.5  # of the margin to a limit
_UNTOUCHED = 1e-6  # of the travel; a change below it is rounding
_HANDS_OFF = (Mode.FALLBACK, Mode.TRIM, Mode.DISENGAGED)  # the autopilot knows better then


class Bounding:
    def __init__(self, model: Airframe, safety_filter: SafetyFilter) -> None:
        self._model, self._filter, self._travel = model, safety_filter, Travel.of_elevator(model)
        self._nose_up = math.copysign(1.0, model.dynamics(model.airspeed_mps).m_delta)

    def deflection(self, elevator: float) -> float:
        return self._travel.angle(self._nose_up * elevator)

    def bounds(self, status: FilterStatus, demand: Shares, exposure: float) -> Bounds:
        """`exposure` is for how long a demand flies before the filter's answer to it does."""
        estimate, controls = self._filter.estimate, self._filter.controls
        if status.mode in _HANDS_OFF or not estimate:
            return Bounds()
        safe = Shares(
            controls.aileron if controls else math.nan,
            self._elevator(status.delta_safe),
            controls.throttle if controls else math.nan,
        )
        airspeed = estimate.airspeed if estimate.airspeed > 0 else self._model.airspeed_mps
        pitching = rolling = (-math.inf, math.inf)
        if estimate.kept & (Signal.ALPHA | Signal.NZ):
            pitching = self._pitching(status, airspeed, exposure)
        if estimate.kept & Signal.ROLL and (course := self._filter.path_status):
            margins = estimate.roll - course.roll_min, course.roll_max - estimate.roll
            rolling = self._rolling(safe.aileron, margins, airspeed, exposure)
        return Bounds(
            _span(demand.aileron, safe.aileron, rolling),
            _span(demand.elevator, safe.elevator, pitching),
            _span(max(demand.throttle, 0.0), safe.throttle, (-math.inf, math.inf)),
        )

    def _elevator(self, delta: float) -> float:
        return self._nose_up * self._travel.share(delta)

    def _pitching(self, status: FilterStatus, airspeed: float, exposure: float) -> Span:
        """A deflection δ for a short time T moves α by `Mδ·δ·T/ω`, and by `Mδ·δ/ω²` if it stays."""
        state = self._filter.state
        model = self._model.dynamics(airspeed, state.density if state else 0.0)
        frequency = model.frequency()
        per_alpha = _RISKED * frequency * max(frequency, 1 / exposure) / model.m_delta
        return (
            self._elevator(status.delta_safe - per_alpha * max(status.margin_lower, 0.0)),
            self._elevator(status.delta_safe + per_alpha * max(status.margin_upper, 0.0)),
        )

    def _rolling(self, aileron: float, margins: Span, airspeed: float, exposure: float) -> Span:
        assert self._model.roll, "a limit on the bank needs the roll response"
        full_rate = math.radians(self._model.roll.rate_dps) * airspeed / self._model.airspeed_mps
        left, right = (_RISKED * max(margin, 0.0) / (full_rate * exposure) for margin in margins)
        return aileron - left, aileron + right


def _span(demand: float, safe: float, harmless: Span) -> Span:
    least, most = harmless
    demand = min(max(demand, -1.0), 1.0)
    if safe > demand + _UNTOUCHED:
        least = safe
    elif safe < demand - _UNTOUCHED:
        most = safe
    if not least <= most or math.isnan(demand + safe):
        return FREE
    return min(max(least, -1.0), 1.0), min(max(most, -1.0), 1.0)
