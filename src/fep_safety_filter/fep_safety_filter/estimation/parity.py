"""A parity relation that tells the airspeed without the pitot, and without the Kalman filter.

The elevator and the pitch rate set α, so with the load they give the dynamic pressure. Gusts hardly
touch that relation, while over the ground they hide an error of several metres per second. It
stands apart because a failing pitot misleads all that the filter knows, and its tests with it.
"""

import math
from typing import Annotated, NamedTuple

from fep_core.compiled import Array, Struct, clear, compiled
from fep_safety_filter.estimation import constants as c
from fep_safety_filter.estimation.aircraft import Aircraft
from fep_safety_filter.estimation.geometry import Vector
from fep_safety_filter.smoothing import median, toward

_TRIM = c.WANDERS["trim"].deviation


@compiled
class Lift(NamedTuple):
    due: Vector  # by the elevator, the pitch rate and the pitch acceleration
    missing: float  # of their sum

    def given(self) -> float:
        return self.due.x + self.due.y + self.due.z - self.missing

    def plus(self, other: "Lift", factor: float) -> "Lift":
        return Lift(self.due.plus(other.due, factor), self.missing + factor * other.missing)

    def toward(self, new: "Lift", elapsed: float, lag: float) -> "Lift":
        return self.plus(new.plus(self, -1.0), toward(0.0, 1.0, elapsed, lag))


class Parity(Struct):
    """Lift is an angle, as in `Aircraft`. The error of each term is learnt from quick changes."""

    error: float  # the share by which the airspeed that it was given is too high
    airspeed: float  # without that error, over the last moments
    deviation: float  # of the error
    significance: float  # the same in deviations
    is_confirmed: bool  # by the accelerometers
    _experience: float  # [s]
    _loads: Lift  # [g]
    _per_lift: float
    _late: float  # [rad] the lift that a late surface would not have given yet
    _lift: Lift
    _recent: Lift
    _usual: Lift
    _errors: Vector
    _learnt: Annotated[Array, (3, 3)]  # what their covariance has lost
    _scatter: float  # [rad²]
    _q: float
    _speed: float
    _held_for: float  # [s] for which the pitot has read just that
    _gust: float  # [m/s] the change of the airspeed that the accelerometers have not shown
    _gusts: float  # [m/s] RMS, which a fault has had no time to raise

    def compare(
        self, aircraft: Aircraft, readings: Vector, delta: float, moved: float, elapsed: float
    ) -> None:
        """Take the airspeed, the load and the pitch rate. The surface has just `moved` so far."""
        (speed, load, q), model = readings, aircraft.model
        if not (speed > 0 and model.m_alpha < 0 and math.isfinite(load + q)):
            self.error, self.deviation, self.significance, self._per_lift = 0.0, math.inf, 0.0, 0.0
            return
        per_lift, ratio = aircraft.load_per_lift(speed), speed / model.airspeed
        alpha = -(model.m_delta * delta + model.m_0) / model.m_alpha
        per_moment, lag = 1 / (model.m_alpha * ratio * ratio), c.PARITY_LAG * (self._per_lift > 0)
        damping, turning = -model.m_q * q * ratio, (q - self._q) / elapsed * (lag > 0)
        due = Vector(aircraft.clean_lift(alpha, delta), damping * per_moment, turning * per_moment)
        due, self._q = due.times(per_lift), q
        self._loads = self._loads.toward(Lift(due, Lift(due, load).given()), elapsed, lag)
        self._per_lift = toward(self._per_lift, per_lift, elapsed, lag)
        self._late = toward(self._late, moved * model.m_delta / model.m_alpha, elapsed, lag)
        per_load = 1 / self._per_lift
        self._lift = Lift(self._loads.due.times(per_load), self._loads.missing * per_load)
        if not self._experience:  # the model as it is, in cruise
            cruising = aircraft.clean_lift(aircraft.trim_alpha, aircraft.trim_delta)
            self._usual = Lift(Vector(cruising, 0.0, 0.0), 0.0)
        self._weigh(c.STALL_MISFIT * (not aircraft.least_alpha < alpha < aircraft.most_alpha))
        self.airspeed = speed * math.sqrt(self._per_lift / per_lift) / (1 + self.error)

    def learn(self, speed: float, speeding: float, gusts: float, elapsed: float) -> None:
        """From a pitot that is in use, the less the more it is in doubt. Least squares."""
        self._held_for = self._held_for + elapsed if speed == self._speed else 0.0
        if self._speed:
            self._gust += speed - self._speed - speeding * elapsed
        self._gust, self._speed = toward(self._gust, 0.0, elapsed, c.PARITY_LEAK), speed
        age = self._experience
        self._gusts = toward(self._gusts, gusts, elapsed, min(age, c.PARITY_HABIT))
        self._recent = self._recent.toward(self._lift, elapsed, min(age, c.PARITY_TREND))
        lesson = elapsed / (1 + (2 * self.significance / c.PARITY_EVIDENCE) ** 4)
        memory = min(max(age, age * age / c.PARITY_TREND), c.PARITY_MEMORY)
        self._usual = self._usual.toward(self._lift, lesson, memory)
        change = self._lift.plus(self._recent, -1.0)
        residual, gain = change.missing - self._errors.dot(change.due), self._spread(change.due)
        noise = (self._scatter + c.LIFT_NOISE * c.LIFT_NOISE) * 2 * c.PARITY_LAG / lesson
        weight = (age > 2 * c.PARITY_LAG) / (change.due.dot(gain) + noise)
        self._errors = self._errors.plus(gain, residual * weight)
        for row in range(3):
            for column in range(3):
                self._learnt[row, column] += gain[row] * gain[column] * weight
        self._scatter = toward(self._scatter, residual**2, lesson, min(age, c.PARITY_HABIT))
        self._experience += elapsed
        self._confirm(speed)

    def restart_smoothing(self) -> None:
        self._per_lift = 0.0

    def pause(self) -> None:
        """While there is no pitot to learn from."""
        self._speed = self._gust = 0.0
        self.is_confirmed = False

    def has_opinion(self) -> bool:
        """Enough of one to stand in for the pitot: without lift, nothing tells of the airspeed."""
        return self.deviation < c.PITOT.tolerance and self._loads.given() > 0.5

    def _weigh(self, stalled: float) -> None:
        """A fault moves the elevator slowly too, so no lesson applies to a slow change."""
        (lasting, damping, turning), missing = self._lift.plus(self._usual, -1.0)
        quick = (self._lift.due.x - self._recent.due.x) * (self._speed > 0)
        change = Vector(median(0.0, quick, lasting), damping, turning)
        missing -= self._errors.dot(change)
        due = self._lift.given() + missing
        unlearnt = _TRIM / (1 + (self._experience / c.PARITY_LAG / 2) ** 2)
        misfit = Vector(lasting, damping, 2 * self._late).times(c.PARITY_MISFIT)
        variance = misfit.dot(misfit) + change.dot(self._spread(change)) + 2 * self._scatter
        deviation = math.sqrt(variance + c.PARITY_NOISE**2 + unlearnt**2 + stalled**2)
        size = max(abs(due), deviation)
        share = missing * math.copysign(1.0, due) / size  # of the dynamic pressure
        self.error = 1 / math.sqrt(max(1 - share, 0.25)) - 1
        self.deviation, self.significance = 0.5 * deviation / size, share * size / deviation

    def _confirm(self, speed: float) -> None:
        """Flaps or a jam break it too, but then the airspeed follows the accelerometers."""
        gusts = math.hypot(c.LEVEL_GUSTS * self._gusts / speed, c.PITOT.jump / 2)
        own, read = abs(self.significance), self.error / (1 + self.error)
        shown = self._gust / speed * math.copysign(1.0, read)
        # Twice the logarithm of the odds that it is the aircraft which has changed.
        odds = (abs(read) - shown) ** 2 / (gusts**2 + self.deviation**2) - (shown / gusts) ** 2
        is_clear = math.hypot(own, max(shown / gusts, 0.0)) > c.PARITY_EVIDENCE + 0.5
        is_frozen = self._held_for > c.LONGEST_FIX_HOLD and own > 0.5 * c.PARITY_EVIDENCE
        is_broken = own > c.PARITY_EVIDENCE
        self.is_confirmed = is_frozen or (is_broken and is_clear and odds < c.PARITY_ODDS)
        if is_broken and odds > 3 * c.PARITY_ODDS and not is_frozen:
            clear(self)

    def _spread(self, change: Vector) -> Vector:
        """The covariance of the terms' errors, times a change."""
        learnt, spread = self._learnt, change.times(c.PARITY_FIRST * c.PARITY_FIRST)
        for row in range(3):
            spread = spread.plus(
                Vector(learnt[row, 0], learnt[row, 1], learnt[row, 2]), -change[row]
            )
        return spread
