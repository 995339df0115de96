"""The recent accelerations, which tell what the velocity was when a late fix was taken.

A lag in their place would be wrong in step with the gusts, and be learnt as the pitot's scale.
"""

from typing import Annotated

from fep_core.compiled import Array, Struct
from fep_safety_filter.estimation.constants import FIX_INTERVAL, LONGEST_FIX_DELAY
from fep_safety_filter.estimation.geometry import Vector

_REACH = 2 * FIX_INTERVAL  # either side, over which an acceleration is averaged
_SLOTS = round((LONGEST_FIX_DELAY + _REACH) / FIX_INTERVAL) + 2


class Trail(Struct):
    _gained: Vector  # [m/s] since the start, along the earth's axes
    _past: Annotated[Array, (_SLOTS, 3)]  # a ring of that, at each `FIX_INTERVAL`
    _newest: int
    _age: float  # [s] of the newest

    def add(self, acceleration: Vector, elapsed: float) -> None:
        self._gained, self._age = self._gained.plus(acceleration, elapsed), self._age + elapsed
        while self._age >= FIX_INTERVAL:
            self._newest, self._age = (self._newest + 1) % _SLOTS, self._age - FIX_INTERVAL
            for axis, gained in enumerate(self._gained.plus(acceleration, -self._age)):
                self._past[self._newest, axis] = gained

    def correct(self, missed: Vector) -> None:
        self._gained = self._gained.plus(missed, 1.0)

    def look_back(self, axis: int, time: float) -> tuple[float, float]:
        """The velocity that was gained in this last time, and the acceleration at its start."""
        earlier, later = time + _REACH, max(time - _REACH, 0.0)
        then = (self._since(axis, earlier) - self._since(axis, later)) / (earlier - later)
        return self._since(axis, time), then

    def _since(self, axis: int, time: float) -> float:
        slots = (time - self._age) / FIX_INTERVAL
        if not slots > 0:
            return self._beyond(axis, 0) * time / (self._age or 1.0)
        later, earlier = self._beyond(axis, int(slots)), self._beyond(axis, int(slots) + 1)
        return later + slots % 1 * (earlier - later)

    def _beyond(self, axis: int, slots_ago: int) -> float:
        return float(self._gained[axis] - self._past[(self._newest - slots_ago) % _SLOTS, axis])
