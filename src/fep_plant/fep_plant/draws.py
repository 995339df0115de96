"""Seeded random numbers, drawn in batches."""

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from fep_core.compiled import Array, Part

_BATCH = 512


class Draws(Part):
    """A generator's standard normal numbers, one by one."""

    _batch: Sequence[float]
    _used: int
    _refill: Callable[[], None]

    def __init__(self, generator: np.random.Generator) -> None:
        self._batch, self._used = [0.0] * _BATCH, _BATCH
        self._refill = partial(_fill, np.asarray(self._batch), generator)

    def next(self) -> float:
        if self._used == _BATCH:
            self._refill()
            self._used = 0
        self._used += 1
        return self._batch[self._used - 1]


def _fill(batch: Array, generator: np.random.Generator) -> None:
    generator.standard_normal(out=batch)
