"""The aircraft as it was known a while ago, and what it says of the pitot.

The elevator sets α whatever the airspeed, so it and the load tell the airspeed. Gusts hardly
touch that relation, while over the ground they hide an error of several metres per second.
"""

import math

from fep_core.compiled import Struct
from fep_safety_filter.estimation.aircraft import Aircraft, flow_of
from fep_safety_filter.estimation.constants import PARITY_MEMORY, UNLEARNING
from fep_safety_filter.estimation.states import States, place_of
from fep_safety_filter.smoothing import toward

MODEL = tuple(map(place_of, ("weight", "lift", "trim", "camber", "power", "stability")))
_CHANGES = tuple(map(place_of, ("lift", "trim", "camber", "surface", "nz_error")))


class Hindsight(Struct):
    x: States  # the mean of those of the `MODEL`
    pitot_error: float  # a share
    _age: float  # [s] since the aircraft last changed
    _load: float
    _due: float  # the load that the elevator should give at the airspeed that is read
    _q: float

    def follow(self, x: States, pending: States, elapsed: float) -> None:
        """What is `pending` may be a real change of the aircraft, such as by flaps."""
        for state in _CHANGES:
            self._age *= not pending.vector[state]
        for state in MODEL:
            memory = min(0.5 * self._age, UNLEARNING)
            self.x.vector[state] = toward(self.x.vector[state], x.vector[state], elapsed, memory)
        self._age += elapsed

    def judge(
        self, aircraft: Aircraft, x: States, commanded: float, airspeed: float, elapsed: float
    ) -> None:
        """It has no opinion on an `airspeed` of NaN, nor of an aircraft that is not stable."""
        flow, turned, self._q = flow_of(x.velocity()), x.q - self._q, x.q
        stiffness = -aircraft.model.m_alpha * (1 + self.x.stability)
        if not (airspeed > 0 and self._age > 2 * PARITY_MEMORY and stiffness > 0):
            self.pitot_error, self._load, self._due = 0.0, 1.0, 1.0
            return
        missing = aircraft.pitch_acceleration(self.x, flow, x.q, commanded) - turned / elapsed
        lift = aircraft.lift(self.x, flow.alpha, commanded)
        lift += (1 + self.x.weight) * aircraft.lift_slope(flow.alpha) * missing / stiffness
        due, load = lift * aircraft.load_per_lift(airspeed), aircraft.load(x, flow, commanded)
        self._due = toward(self._due, due, elapsed, PARITY_MEMORY)
        self._load = toward(self._load, load, elapsed, PARITY_MEMORY)
        self.pitot_error = 0.0
        if self._load > 0.5:  # without lift, it says nothing of the airspeed
            self.pitot_error = math.sqrt(max(self._due, 0.0) / self._load) - 1
