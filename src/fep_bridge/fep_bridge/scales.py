"""Between the vehicle's units and signs, and the filter's."""

import math

from fep_bridge.wiring import Wire
from fep_core.model.airframe import Airframe


class Scale:
    """A normalised elevator has the angle's sign: 0 is 0°, and ±1 are the airframe's two stops."""

    def __init__(self, wire: Wire, airframe: Airframe) -> None:
        source = wire.source
        self._sign, self._offset, self._size = source.sign, source.offset, source.size
        self._centre, self._below, self._above = 0.0, 1.0, 1.0
        if wire.is_normalised:
            lower, upper = map(math.radians, airframe.deflection_deg)
            self._centre = 0.0 if lower < 0 < upper else (lower + upper) / 2
            self._below, self._above = self._centre - lower, upper - self._centre

    def to_si(self, value: float) -> float:
        value = (self._sign * value + self._offset) * self._size
        return self._centre + value * (self._above if value > 0 else self._below)

    def from_si(self, value: float) -> float:
        value -= self._centre
        value /= self._above if value > 0 else self._below
        return self._sign * (value / self._size - self._offset)
