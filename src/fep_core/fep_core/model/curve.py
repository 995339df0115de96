"""A function that is given as a table."""

from bisect import bisect_right
from collections.abc import Sequence

from fep_core.compiled import Part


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
