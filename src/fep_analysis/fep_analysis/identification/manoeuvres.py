"""The parts of a flight in which the elevator worked hardest, on one even grid."""

import math
from collections.abc import Iterator
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from scipy.interpolate import CubicSpline, PchipInterpolator
from scipy.ndimage import gaussian_filter1d

from fep_analysis.readings import Readings, noise_of
from fep_core.model.atmosphere import SEA_LEVEL_DENSITY
from fep_logs.airborne import within
from fep_logs.clocks import stretches
from fep_logs.flight import Floats, Span
from fep_logs.series import Series

STEP = 0.02  # [s] of the grid
OUTPUTS = ("q", "nz", "alpha")
_LONGEST_S, _SHORTEST_S, _FEWEST = 10.0, 3.0, 4
_MOST = 16
_WEAKEST = 0.2  # beside the third strongest; the two strongest may be a take-off and a landing
_LEAST_MOVE = math.radians(0.05)  # RMS
_LONGEST_PAUSE_S = 0.35
_SLOWEST = 0.55  # of the usual airspeed
_BAND_S = (0.04, 1.0)  # the widths of two Gaussians, between which lie 0.2 to 3 Hz
_AIR_DATA_S = 0.6  # the airspeed is averaged over this, as its noise would pass for lift


class Windows(NamedTuple):
    """A row for each manoeuvre. An output is NaN where it has no sample, as after a row's end."""

    time: Floats
    q: Floats
    nz: Floats
    alpha: Floats
    airspeed: Floats
    density: Floats
    pitch: Floats
    roll: Floats

    def pick(self, rows: Any) -> "Windows":
        return Windows(*(column[rows] for column in self))

    @property
    def spans(self) -> list[Span]:
        times = (time[np.isfinite(q)] for time, q in zip(self.time, self.q, strict=True))
        return [(float(time[0]), float(time[-1])) for time in times]


def band_passed(values: Floats) -> Floats:
    """Rows on the grid, without their noise and their trim."""
    fast, slow = (gaussian_filter1d(values, width / STEP, mode="nearest") for width in _BAND_S)
    return np.asarray(fast - slow)


def averaged(series: Series) -> Series:
    """A signal that is faster than the grid, without what the grid cannot hold."""
    return series.smoothed(2 * STEP)


def as_input(series: Series, windows: Windows) -> Series:
    """A surface or its command, with curves between slow samples. Lines would blunt each step."""
    if series.period <= STEP:
        return averaged(series)
    starts, ends = np.transpose(windows.spans)
    time = np.unique([np.arange(-1.5, np.max(ends - starts) + 1, STEP / 2) + x for x in starts])
    inside = np.clip(time, series.time[0], series.time[-1])
    return Series(time, PchipInterpolator(series.time, series.values)(inside))


def strongest(readings: Readings, surface: Series, flown: list[Span]) -> list[Span]:
    """The spans in which `surface` moved most, the strongest first."""
    spans = list(_tiles(readings, surface, flown))
    smooth = averaged(surface)
    moves = np.array([np.std(band_passed(smooth.at(np.arange(*span, STEP)))) for span in spans])
    order = np.argsort(-moves, kind="stable")[:_MOST]
    if not len(order):
        return []
    from_noise = noise_of(surface) * min(math.sqrt(surface.period / (4 * _BAND_S[0])), 1.0)
    least = max(_LEAST_MOVE, 2 * from_noise, _WEAKEST * moves[order[:3][-1]])
    return [spans[index] for index in order if moves[index] > least]


def windows_of(readings: Readings, spans: list[Span]) -> Windows:
    starts, ends = np.transpose(spans)
    time = starts[:, None] + STEP * np.arange(round(np.max(ends - starts) / STEP))
    held = np.minimum(time, ends[:, None])
    q, nz, alpha = (_sampled(averaged(readings[name]), time, ends) for name in OUTPUTS)
    airspeed, density = (
        readings[n].smoothed(_AIR_DATA_S).at(held) for n in ("airspeed", "density")
    )
    pitch, roll = (np.nan_to_num(readings[name].at(held)) for name in ("pitch", "roll"))
    return Windows(
        time, q, nz, alpha, airspeed, np.nan_to_num(density, nan=SEA_LEVEL_DENSITY), pitch, roll
    )


def filled(rows: Floats) -> Floats:
    """An output with straight lines between its samples."""
    steps = np.arange(rows.shape[1], dtype=float)
    return np.array([Series(steps, row).at(steps) for row in rows])


def _tiles(readings: Readings, surface: Series, flown: list[Span]) -> Iterator[Span]:
    """Each unbroken stretch of flight, cut into equal parts."""
    time, airspeed = readings["q"].time, readings["airspeed"]
    is_usable = within(time, flown)
    if not is_usable.any():
        return
    speeds = airspeed.smoothed(_AIR_DATA_S).at(time)
    is_usable &= speeds > max(_SLOWEST * np.median(speeds[is_usable]), 1.0)
    for series in (readings["q"], readings["nz"], surface, airspeed):
        pauses = np.diff(series.time, prepend=-np.inf, append=np.inf)
        longest = max(_LONGEST_PAUSE_S, 5 * series.period)
        is_usable &= pauses[np.searchsorted(series.time, time, "right")] < longest
    spans = [
        (time[first], time[stop - 1]) for first, stop in zip(*stretches(is_usable), strict=True)
    ]
    length = np.clip(sum(end - start for start, end in spans) / _FEWEST, _SHORTEST_S, _LONGEST_S)
    for start, end in spans:
        if end - start >= _SHORTEST_S:
            edges = np.linspace(start, end, max(round((end - start) / length), 1) + 1)
            yield from pairwise(time[np.searchsorted(time, edges).clip(max=len(time) - 1)].tolist())


def _sampled(series: Series, time: Floats, ends: Floats) -> Floats:
    """Values at the nodes that are nearest to a sample, so that no sample counts twice."""
    values = np.full(time.shape, np.nan)
    for row, (grid, end) in enumerate(zip(time, ends, strict=True)):
        near = series.where((series.time > grid[0] - 0.5) & (series.time < end + 0.5))
        inside = near.time[(near.time >= grid[0]) & (near.time < end)]
        if len(inside) > 1:
            nodes = np.unique(
                np.round((inside - grid[0]) / STEP).astype(int).clip(max=len(grid) - 1)
            )
            values[row, nodes] = CubicSpline(near.time, near.values)(grid[nodes])
    return values
