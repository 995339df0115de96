"""How each signal is named and shown to people."""

import math
from typing import NamedTuple

_DEGREES = math.degrees(1.0)


class Signal(NamedTuple):
    """`scale` turns the SI value into `unit`."""

    title: str
    unit: str
    scale: float
    si_unit: str

    def show(self, value: float, digits: int = 3) -> str:
        """An SI value in the unit that people use."""
        shown = value * self.scale
        if abs(shown) >= 1e9:
            return f"{shown:.{digits}g}{self.suffix}"
        return f"{round(shown, digits) + 0.0:.{digits}f}{self.suffix}"

    def show_excess(self, value: float, digits: int = 3) -> str:
        """The same for a distance beyond a limit, which must never look like none."""
        shown = value * self.scale
        if not 0 < abs(shown) < 10**-digits:
            return self.show(value, digits)
        return f"{'under ' if shown > 0 else '0 to -'}{10**-digits:.{digits}f}{self.suffix}"

    @property
    def suffix(self) -> str:
        """The unit as it follows a number."""
        return self.unit if self.unit.startswith("°") else f" {self.unit}"

    @property
    def axis_label(self) -> str:
        """The label of a figure's axis."""
        return f"{self.title} [{self.unit}]"


SIGNALS = {
    "alpha": Signal("Angle of attack", "°", _DEGREES, "rad"),
    "nz": Signal("Load factor", "g", 1.0, "g"),
    "pitch": Signal("Pitch", "°", _DEGREES, "rad"),
    "delta": Signal("Deflection", "°", _DEGREES, "rad"),
    "rate": Signal("Deflection rate", "°/s", _DEGREES, "rad/s"),
    "q": Signal("Pitch rate", "°/s", _DEGREES, "rad/s"),
    "roll": Signal("Roll", "°", _DEGREES, "rad"),
    "airspeed": Signal("Airspeed", "m/s", 1.0, "m/s"),
    "cas": Signal("CAS", "m/s", 1.0, "m/s"),
    "altitude": Signal("Altitude", "m", 1.0, "m"),
    "height": Signal("Height", "m", 1.0, "m"),
    "elevator": Signal("Elevator", "%", 100.0, "1"),
    "aileron": Signal("Aileron", "%", 100.0, "1"),
    "throttle": Signal("Throttle", "%", 100.0, "1"),
}
