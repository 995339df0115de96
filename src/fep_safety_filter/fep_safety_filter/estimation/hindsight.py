"""The aircraft as it was known a while ago, and what it says of the pitot.

The elevator sets α whatever the airspeed, so it and the load tell the airspeed. Gusts hardly
touch that relation, while over the ground they hide an error of several metres per second.
"""

import math

from fep_core.compiled import Struct, clamp
from fep_safety_filter.estimation.aircraft import Aircraft, flow_of
from fep_safety_filter.estimation.constants import (
    PARITY_MEMORY,
    PARITY_MISFIT,
    UNLEARNING,
    USUAL_MEMORY,
)
from fep_safety_filter.estimation.states import States, place_of
from fep_safety_filter.smoothing import toward

MODEL = tuple(map(place_of, ("weight", "lift", "trim", "camber", "power", "stability")))
_CHANGES = tuple(map(place_of, ("lift", "trim", "camber", "surface", "nz_error")))


class Hindsight(Struct):
    x: States  # the mean of those of the `MODEL`
    pitot_error: float  # a share
    airspeed: float  # that it goes with; NaN if it has no opinion
    _read: float
    age: float  # [s] since the aircraft last changed
    _usual_lift: float  # [rad] at which it was learnt
    _load: float
    _due: float  # the load that the elevator should give at the airspeed that is read
    _damping: float  # [rad] the α that the pitch rate is worth
    _q: float

    def follow(self, x: States, pending: States, elapsed: float) -> None:
        """What is `pending` may be a real change of the aircraft, such as by flaps."""
        for state in _CHANGES:
            self.age *= not pending.vector[state]
        self.age += elapsed
        for state in MODEL:
            self.x.vector[state] = self._mean(self.x.vector[state], x.vector[state], elapsed)

    def judge(
        self, aircraft: Aircraft, x: States, commanded: float, airspeed: float, elapsed: float
    ) -> None:
        """It has no opinion on an `airspeed` of NaN, nor of an aircraft that is not stable."""
        flow, turned, self._q = flow_of(x.velocity()), x.q - self._q, x.q
        model, self.pitot_error, self.airspeed = aircraft.model, 0.0, math.nan
        stiffness = -model.m_alpha * (1 + self.x.stability)
        if not (airspeed > 0 and stiffness > 0):
            self._load, self._due, self._damping, self._read = 1.0, 1.0, 0.0, flow.speed
            return
        missing = aircraft.pitch_acceleration(self.x, flow, x.q, commanded) - turned / elapsed
        lift = aircraft.lift(self.x, flow.alpha, commanded)
        lift += (1 + self.x.weight) * aircraft.lift_slope(flow.alpha) * missing / stiffness
        self._usual_lift = self._mean(self._usual_lift, lift, elapsed)
        per_lift, load = aircraft.load_per_lift(airspeed), aircraft.load(x, flow, commanded)
        self._load = toward(self._load, load, elapsed, PARITY_MEMORY)
        self._due = toward(self._due, lift * per_lift, elapsed, PARITY_MEMORY)
        self._damping = toward(self._damping, model.m_q * x.q / stiffness, elapsed, PARITY_MEMORY)
        self._read = toward(self._read or airspeed, airspeed, elapsed, PARITY_MEMORY)
        changed = abs(self._due - self._usual_lift * per_lift) + abs(self._damping) * per_lift
        has_lift = self._load > 0.5  # without it, nothing tells of the airspeed
        is_clear = abs(self._due - self._load) > PARITY_MISFIT * changed
        if has_lift and is_clear and self.age > USUAL_MEMORY:
            self.pitot_error = math.sqrt(max(self._due, 0.0) / self._load) - 1
            self.airspeed = self._read / max(1 + self.pitot_error, 0.5)

    def _mean(self, old: float, new: float, elapsed: float) -> float:
        memory = clamp(self.age - 0.6 * USUAL_MEMORY, PARITY_MEMORY, UNLEARNING)
        return toward(old, new, elapsed, memory)
