"""A function that is given as a table."""

from bisect import bisect_right
from collections.abc import Sequence, Sized
from itertools import pairwise

from fep_core.compiled import Part


def check_table(key: str, grid: Sequence[float], other: str, values: Sized) -> None:
    """Raise `ValueError` unless the values of the keys `key` and `other` make a table."""
    if len(grid) != len(values):
        raise ValueError(f"{key} has {len(grid)} entries and {other} {len(values)}")
    if any(left >= right for left, right in pairwise(grid)):
        raise ValueError(f"{key} must rise from each entry to the next")


class Curve(Part):
    """Linear between the points of a rising grid, and constant beyond its ends."""

    _grid: Sequence[float]
    _values: Sequence[float]

    def __init__(self, grid: Sequence[float], values: Sequence[float]) -> None:
        self._grid, self._values = grid, values

    def at(self, x: float) -> float:
        grid, values = self._grid, self._values
        right = bisect_right(grid, x)
        if right == 0 or right == len(grid):
            return values[max(right - 1, 0)]
        share = (x - grid[right - 1]) / (grid[right] - grid[right - 1])
        return values[right - 1] + share * (values[right] - values[right - 1])

    def least(self, low: float, high: float) -> float:
        """Of its values from `low` to `high`."""
        least = min(self.at(low), self.at(high))
        for place, x in enumerate(self._grid):
            if low < x < high:
                least = min(least, self._values[place])
        return least
