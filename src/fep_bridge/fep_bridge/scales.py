"""Between the vehicle's units and signs, and the filter's."""

import math

from fep_bridge.wiring import MIXED, Wire
from fep_core.model.airframe import Airframe


class Travel:
    """A surface's angle as a share of its travel: 0 is 0°, and ±1 are the two stops."""

    def __init__(self, lower: float, upper: float) -> None:
        self._centre = 0.0 if lower < 0 < upper else (lower + upper) / 2
        self._below, self._above = self._centre - lower, upper - self._centre

    @classmethod
    def of_elevator(cls, airframe: Airframe) -> "Travel":
        return cls(*map(math.radians, airframe.deflection_deg))

    def angle(self, share: float) -> float:
        return self._centre + share * (self._above if share > 0 else self._below)

    def share(self, angle: float) -> float:
        angle -= self._centre
        return angle / (self._above if angle > 0 else self._below)


class Scale:
    """A normalised surface has the angle's sign."""

    def __init__(self, wire: Wire, airframe: Airframe) -> None:
        source = wire.source
        self._sign, self._offset, self._size = source.sign, source.offset, source.size
        self._travel = Travel(-1.0, 1.0)
        if wire.is_normalised and wire.key in MIXED:
            travel, _ = airframe.shared_travel()
            self._travel = Travel(-travel, travel)
        elif wire.is_normalised:
            self._travel = Travel.of_elevator(airframe)

    def to_si(self, value: float) -> float:
        return self._travel.angle((self._sign * value + self._offset) * self._size)

    def from_si(self, value: float) -> float:
        return self._sign * (self._travel.share(value) / self._size - self._offset)
