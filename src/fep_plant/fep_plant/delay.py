"""A pure delay."""

from collections.abc import MutableSequence

from fep_core.compiled import Part


class Delay(Part):
    """Gives each value back so many steps later."""

    _values: MutableSequence[float]
    _oldest: int

    def __init__(self, steps: int, first: float) -> None:
        self._values = [first] * (steps + 1)

    def passed(self, value: float) -> float:
        self._values[self._oldest] = value
        self._oldest = self._oldest + 1 if self._oldest + 1 < len(self._values) else 0
        return self._values[self._oldest]
