"""The reference over time."""

import math

from fep_core.model.airframe import interpolate
from fep_core.records import Reference
from fep_core.scenario.shapes import Shape


class ReferenceSignal:
    """An angle of attack in radians, or the position of a stick or a lever."""

    def __init__(self, settings: Shape, *, is_stick: bool) -> None:
        self._settings = settings
        self._is_stick = is_stick
        self._unit = 1.0 if is_stick else math.radians(1.0)
        self._values = settings.values
        self._external: float | None = None

    def receive(self, reference: Reference) -> None:
        """Hold an outside reference. One that is not finite asks for straight flight."""
        value = reference.stick if self._is_stick else reference.alpha
        self._external = value if math.isfinite(value) else None

    def at(self, time: float) -> float | None:
        """The value at `time`, or None where nothing but straight flight is asked."""
        settings = self._settings
        if settings.type == "external":
            return self._external
        if not settings.start_s <= time < (settings.end_s or math.inf):
            return None
        elapsed = time - settings.start_s
        if settings.type == "step":
            return self._unit * self._values[0]
        if settings.type == "table":
            return self._unit * interpolate(elapsed, settings.time_s or (), self._values)
        cycles = elapsed * (settings.frequency_hz or 0.0)
        if settings.type == "sine":
            wave = math.sin(math.tau * cycles)
        else:
            wave = 1.0 if (cycles + 1e-9) % 1 < 0.5 else -1.0
        return self._unit * (settings.offset + wave * self._values[0])
