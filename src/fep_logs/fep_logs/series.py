"""One signal on its own clock, and the merging of several into rows."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from fep_logs.clocks import usual_period
from fep_logs.flight import Columns, Flight, Floats, Mask


class Series(NamedTuple):
    """Samples in SI units. `origin` says where in the log they are."""

    time: Floats
    values: Floats
    origin: str = ""

    @classmethod
    def of(cls, flight: Flight, signal: str) -> "Series":
        """The finite samples of a flight's column."""
        return cls(*flight.samples(signal), signal).finite()

    def __bool__(self) -> bool:
        return bool(np.isfinite(self.values).any())

    @property
    def period(self) -> float:
        return usual_period(self.time)

    def where(self, rows: Mask) -> "Series":
        return Series(self.time[rows], self.values[rows], self.origin)

    def finite(self) -> "Series":
        return self.where(np.isfinite(self.values))

    def scaled(self, factor: Floats | float) -> "Series":
        return self._replace(values=self.values * factor)

    def at(self, time: Floats) -> Floats:
        """Linear between the finite samples, and constant beyond them. NaN if there are none."""
        if not self:
            return np.full(np.shape(time), np.nan)
        known = self.finite()
        return np.asarray(np.interp(time, known.time, known.values))

    def near(self, time: Floats, reach: float) -> Floats:
        """As `at`, but NaN where no sample is within `reach` seconds."""
        edges = np.concatenate([[-np.inf], self.time, [np.inf]])
        after = np.searchsorted(edges, time).clip(1, len(edges) - 1)
        nearest = np.minimum(time - edges[after - 1], edges[after] - time)
        return np.where(nearest < reach, self.at(time), np.nan)

    def held(self, time: Floats) -> Floats:
        """The newest value at each time, or before the first, that one. NaN if there are none."""
        if not len(self.time):
            return np.full(np.shape(time), np.nan)
        return np.asarray(self.values[np.searchsorted(self.time, time, "right").clip(min=1) - 1])

    def flag(self, holds: Mask) -> "Series":
        """1 at the samples where it holds, and else 0."""
        return self._replace(values=holds.astype(float))

    def in_order(self) -> "Series":
        """Sorted by time, with the first sample of each."""
        time, firsts = np.unique(self.time, return_index=True)
        return Series(time, self.values[firsts], self.origin)

    def smoothed(self, width: float) -> "Series":
        """Averaged under a centred Hann window `width` seconds wide, which cannot overshoot."""
        reach = round(width / 2 / self.period) if self.period else 0
        if reach < 2:
            return self
        window, is_known = np.hanning(2 * reach + 1), np.isfinite(self.values)
        total, weight = (
            np.convolve(column, window)[reach:-reach]
            for column in (np.where(is_known, self.values, 0.0), is_known.astype(float))
        )
        return self._replace(values=np.divide(total, weight, self.values.copy(), where=is_known))


ABSENT = Series(np.empty(0), np.empty(0))


def first_of(*candidates: Series) -> Series:
    """The first that has a value."""
    return next(filter(None, candidates), ABSENT)


def interleave(signals: dict[str, Series]) -> tuple[Columns, dict[str, Mask]]:
    """The rows, and for each signal those that have it.

    Samples of different signals share a row if they share a time; those of one never do.
    `signals` is used up, so that a long log is not in the memory twice.
    """
    time, places = _merged({id(series.time): series.time for series in signals.values()})
    masks = {key: np.bincount(rows, minlength=len(time)) > 0 for key, rows in places.items()}
    clocks = {name: id(series.time) for name, series in signals.items()}
    rows: Columns = {"time": time}
    for name, key in clocks.items():
        rows[name] = np.full(len(time), np.nan)
        rows[name][places[key]] = signals.pop(name).values
    return rows, {name: masks[key] for name, key in clocks.items()}


def _merged(clocks: dict[int, Floats]) -> tuple[Floats, dict[int, NDArray[np.intp]]]:
    """All the times, and where among them each clock's are."""
    keys = {key: time + 1j * _repeats(time) for key, time in clocks.items()}  # they sort as pairs
    merged = np.unique(np.concatenate(list(keys.values())))
    return merged.real.copy(), {key: np.searchsorted(merged, each) for key, each in keys.items()}


def _repeats(time: Floats) -> NDArray[Any]:
    """For each sample, how many earlier ones have its time."""
    order = np.argsort(time, kind="stable")
    counts = np.empty(len(time))
    counts[order] = np.arange(len(time)) - np.searchsorted(time[order], time[order])
    return counts
