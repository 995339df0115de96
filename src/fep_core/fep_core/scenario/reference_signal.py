"""The reference over time."""

import math

from fep_core.compiled import Part
from fep_core.model.curve import Curve
from fep_core.records import Reference
from fep_core.scenario.shapes import Shape

_TYPES = ("external", "step", "table", "sine", "square")
_EXTERNAL, _STEP, _TABLE, _SINE, _SQUARE = range(len(_TYPES))


class ReferenceSignal(Part):
    """An angle of attack in radians, or the position of a stick or a lever."""

    _type: int
    _unit: float
    _start: float
    _end: float
    _size: float
    _offset: float
    _frequency: float
    _table: Curve
    _external: float

    def __init__(self, settings: Shape, *, is_stick: bool) -> None:
        self._type, self._is_stick = _TYPES.index(settings.type), is_stick
        self._unit = 1.0 if is_stick else math.radians(1.0)
        self._start, self._end = settings.start_s, settings.end_s or math.inf
        self._size = settings.values[0] if settings.values else math.nan
        self._offset, self._frequency = settings.offset, settings.frequency_hz or 0.0
        self._table = Curve(settings.time_s or (0.0,), settings.values or (math.nan,))
        self._external = math.nan

    def receive(self, reference: Reference) -> None:
        """Hold an outside reference. One that is not finite asks for straight flight."""
        self._external = reference.stick if self._is_stick else reference.alpha

    def at(self, time: float, straight: float) -> float:
        """The value at `time`; `straight` where nothing but straight flight is asked."""
        if self._type == _EXTERNAL:
            return self._external if math.isfinite(self._external) else straight
        if not self._start <= time < self._end:
            return straight
        elapsed = time - self._start
        if self._type == _STEP:
            return self._unit * self._size
        if self._type == _TABLE:
            return self._unit * self._table.at(elapsed)
        cycles = elapsed * self._frequency
        if self._type == _SINE:
            wave = math.sin(math.tau * cycles)
        else:
            wave = 1.0 if (cycles + 1e-9) % 1 < 0.5 else -1.0
        return self._unit * (self._offset + wave * self._size)
