"""The most likely model: output error, with the turbulence estimated too (filter error)."""

import math
from collections.abc import Mapping
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize

from fep_analysis.identification.short_period import Data, Model, measured, predict
from fep_logs.flight import Floats

_NUDGE = 1e-5  # of an unknown's spread, for its slope
_SETTLED = 0.02  # the gain in log-likelihood below which a step is not worth taking
_MOST_STEPS = 40
_HOPELESS = 1e30


class Unknown(NamedTuple):
    """What is believed beforehand. One that `is_positive` has its spread in e-folds."""

    start: float
    spread: float
    is_positive: bool = False

    def at(self, spreads: Floats) -> Floats:
        if self.is_positive:
            return np.asarray(self.start * np.exp(self.spread * spreads))
        return self.start + self.spread * spreads

    def spreads_to(self, value: float) -> float:
        away = math.log(value / self.start) if self.is_positive else value - self.start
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


def fit(data: Data, unknowns: Unknowns, start: Model | None = None) -> Fit:
    """Newton's method with Fisher's information, in units of each unknown's spread."""
    free = {name: unknown for name, unknown in unknowns.items() if unknown.spread}
    first = [
        each.spreads_to(getattr(start, name)[0]) if start else 0.0 for name, each in free.items()
    ]
    count = len(free)

    @lru_cache(maxsize=4)
    def at(*position: float) -> _Likelihood:
        return _likelihood(data, unknowns, np.array(position))

    def cost(position: Floats) -> float:
        return at(*position).cost + float(position @ position) / 2

    def slope(position: Floats) -> Floats:
        return np.asarray(at(*position).slopes.sum(axis=0) + position)

    def curvature(position: Floats) -> Floats:
        return np.asarray(at(*position).information.sum(axis=0) + np.eye(count))

    def stop_if_settled(position: Floats) -> None:
        if slope(position) @ np.linalg.solve(curvature(position), slope(position)) < 2 * _SETTLED:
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


def _likelihood(data: Data, unknowns: Unknowns, position: Floats) -> _Likelihood:
    count, readings = len(position), measured(data.windows)
    is_read = np.isfinite(readings)
    nudged = position + _NUDGE * np.eye(count + 1, count, -1)
    with np.errstate(all="ignore"):  # a step may try a model that diverges
        values, variances = predict(_models(unknowns, nudged), data)
        spread = np.sqrt(variances[0])
        misses = np.where(is_read, (readings - values[0]) / spread, 0.0)
        logs = np.where(is_read, np.log(variances), 0.0)
        by_value = np.where(is_read, (values[1:] - values[0]) / spread, 0.0) / _NUDGE
        by_log = (logs[1:] - logs[0]) / _NUDGE
        slopes = np.sum(by_log * (1 - misses**2) / 2 - by_value * misses, axis=(2, 3)).T
        both = np.stack([by_value, by_log / math.sqrt(2)], axis=-1).reshape(
            count, len(readings), -1
        )
        information = both.transpose(1, 0, 2) @ both.transpose(1, 2, 0)
        cost = float(np.sum(misses**2 + logs[0]) / 2)
        misfit = np.mean(misses**2, axis=(1, 2), where=is_read)
    if not np.isfinite(cost + information.sum()):
        return _Likelihood(_HOPELESS, np.zeros_like(slopes), np.zeros_like(information), misfit)
    return _Likelihood(cost, slopes, information, misfit)
