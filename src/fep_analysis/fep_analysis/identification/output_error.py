"""The most likely model: output error, with the turbulence estimated too (filter error).

That holds only if the innovations are white. A propeller's vibration or an autopilot's low-pass
colours them, and the derivatives would then bend to explain the colour. So a fit can be given
`whitening`: whatever earlier innovations foretell of the next is then taken out (Box and Jenkins).
"""

import math
from collections.abc import Mapping
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize

from fep_analysis.identification.short_period import Data, Model, measured, predict
from fep_analysis.identification.whitening import Whitening
from fep_logs.flight import Floats

_NUDGE = 1e-5  # of an unknown's spread, for its slope
# The gain in log-likelihood below which a step is not worth taking. A fit that is not whitened
# only prepares one that is.
_SETTLED, _ROUGHLY_SETTLED = 0.05, 2.0
_MOST_STEPS = 40
_HOPELESS = 1e30


class Unknown(NamedTuple):
    """What is believed beforehand. One that `keeps_its_sign` has its spread in e-folds."""

    start: float
    spread: float
    keeps_its_sign: bool = False

    def at(self, spreads: Floats) -> Floats:
        if self.keeps_its_sign:
            return np.asarray(self.start * np.exp(self.spread * spreads))
        return self.start + self.spread * spreads

    def spreads_to(self, value: float) -> float:
        away = math.log(value / self.start) if self.keeps_its_sign else value - self.start
        return away / self.spread


Unknowns = Mapping[str, Unknown]
"""For each field of `Model`. A spread of 0 fixes it."""


class Fit(NamedTuple):
    """The best model, and others that each lie one deviation from it along an axis of the doubt.

    Attributes:
        by_theory: Cramér and Rao's bound, which holds if the model is right.
        by_scatter: From how the result moves if one window is left out.
        misfit: Each window's mean squared miss, beside what the model expects.
        cost: The negative logarithm of the likelihood.
    """

    best: Model
    by_theory: Model
    by_scatter: Model
    misfit: Floats
    cost: float


class _Likelihood(NamedTuple):
    """Its negative logarithm, with slopes and Fisher's information for each window."""

    cost: float
    slopes: Floats
    information: Floats
    misfit: Floats


def fit(
    data: Data, unknowns: Unknowns, start: Model | None = None, whitening: Whitening | None = None
) -> Fit:
    """Newton's method with Fisher's information, in units of each unknown's spread."""
    free = {name: unknown for name, unknown in unknowns.items() if unknown.spread}
    first = [
        each.spreads_to(getattr(start, name)[0]) if start else 0.0 for name, each in free.items()
    ]
    count, settled = len(free), _SETTLED if whitening else _ROUGHLY_SETTLED

    @lru_cache(maxsize=4)
    def at(*position: float) -> _Likelihood:
        return _likelihood(data, unknowns, np.array(position), whitening)

    def cost(position: Floats) -> float:
        return at(*position).cost + float(position @ position) / 2

    def slope(position: Floats) -> Floats:
        return np.asarray(at(*position).slopes.sum(axis=0) + position)

    def curvature(position: Floats) -> Floats:
        return np.asarray(at(*position).information.sum(axis=0) + np.eye(count))

    def stop_if_settled(position: Floats) -> None:
        if slope(position) @ np.linalg.solve(curvature(position), slope(position)) < 2 * settled:
            raise StopIteration

    position = minimize(
        cost,
        np.array(first),
        method="trust-exact",
        jac=slope,
        hess=curvature,
        callback=stop_if_settled,
        options={"maxiter": _MOST_STEPS, "initial_trust_radius": 0.5, "max_trust_radius": 2.0},
    ).x
    found, whole = at(*position), curvature(position)
    axes = np.linalg.cholesky(np.linalg.inv(whole)).T
    moves = np.linalg.solve(whole - found.information, found.slopes[..., None])[..., 0]
    moves = (moves - moves.mean(axis=0)) * math.sqrt(1 - 1 / len(moves))
    models = (_models(unknowns, position + away) for away in (np.zeros((1, count)), axes, moves))
    best, by_theory, by_scatter = models
    return Fit(best, by_theory, by_scatter, found.misfit, cost(position))


def _models(unknowns: Unknowns, positions: Floats) -> Model:
    free, still = iter(positions.T), np.zeros(len(positions))
    return Model(
        **{n: each.at(next(free) if each.spread else still) for n, each in unknowns.items()}
    )


def _likelihood(
    data: Data, unknowns: Unknowns, position: Floats, whitening: Whitening | None
) -> _Likelihood:
    count, readings = len(position), measured(data.windows)
    is_read = np.isfinite(readings)
    nudged = position + _NUDGE * np.eye(count + 1, count, -1)
    values, variances = (each[:, is_read] for each in predict(_models(unknowns, nudged), data))
    edges = np.cumsum(np.append(0, is_read.sum(axis=(1, 2))))
    windows = [slice(*pair) for pair in pairwise(edges)]
    with np.errstate(all="ignore"):  # a step may try a model that diverges
        spread = whitening.spread if whitening else np.sqrt(variances[0])
        misses = (readings[is_read] - values[0]) / spread
        by_value = (values[1:] - values[0]) / (spread * _NUDGE)
        misfit = np.array([np.mean(misses[rows] ** 2) for rows in windows])
        if whitening and np.abs(by_value).sum() + np.abs(misses).sum() < _HOPELESS:
            cost, misses, by_value = whitening.apply(misses, by_value)
            by_log = np.zeros_like(by_value)
        else:
            cost = float(np.sum(misses**2 + np.log(variances[0])) / 2)
            by_log = (variances[1:] - variances[0]) / (variances[0] * _NUDGE)
        parts = [(by_value[:, rows], by_log[:, rows], misses[rows]) for rows in windows]
        slopes = np.array([s @ (1 - miss**2) / 2 - v @ miss for v, s, miss in parts])
        information = np.array([v @ v.T + s @ s.T / 2 for v, s, _ in parts])
    if not np.isfinite(cost + information.sum()):
        return _Likelihood(_HOPELESS, np.zeros_like(slopes), np.zeros_like(information), misfit)
    return _Likelihood(cost, slopes, information, misfit)
