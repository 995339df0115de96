"""The roll, drag and thrust terms, each only if the flight shows it clearly."""

import math
from itertools import accumulate
from typing import NamedTuple

import numpy as np
from scipy.optimize import least_squares, minimize_scalar

from fep_analysis.identification.derivatives import Estimate
from fep_analysis.identification.manoeuvres import STEP, band_passed, strongest, windows_of
from fep_analysis.identification.short_period import Condition, Data
from fep_analysis.identification.trim import climb_rate
from fep_analysis.readings import Readings
from fep_core.files.units import GRAVITY
from fep_core.model.atmosphere import SEA_LEVEL_DENSITY
from fep_logs.airborne import within
from fep_logs.flight import Floats, Span
from fep_logs.series import Series

_LEAST_AILERON = 0.01  # RMS, of full travel
_LEAST_EXPLAINED = 0.7
_ROLL_LAGS = (0.02, 5.0)  # [s]
_BLOCK_S, _FEWEST_BLOCKS = 2.0, 15
_ALIKE_BLOCKS = 2.0  # the square root of the number of blocks that one updraught lasts
_LEAST_THROTTLE = 0.01  # RMS of its changes
_SMALL_MPS, _SMALL_LAG_S, _LARGE_LAG_S = 30.0, 0.3, 1.0  # an electric motor's, and an engine's
# What is known of aircraft, with its spread in e-folds: the clean and the induced drag in cruise
# and the full thrust, as shares of the weight, and the power with which the thrust follows.
_USUAL = np.log([0.07, 0.025, 0.4, 1.2])
_SPREADS = np.array([0.5, 0.6, 0.8, 0.3])
_IDLE, _IDLE_SPREAD = 0.15, 0.3  # the throttle at which the propeller just keeps up with the air
_MOST_DOUBT = 0.3  # of a value
_MODEL_ERROR = 0.1  # of each: these terms are coarser than the short period's

Terms = dict[str, Estimate]


class _Line(NamedTuple):
    slopes: Floats
    explained: float


def roll_terms(readings: Readings, flown: list[Span], reference: Condition) -> Terms:
    """`rate` under full aileron in rad/s, and `lag`, which takes in the aileron's own."""
    aileron, bank = readings["aileron"], readings["roll"]
    if not aileron or not (readings["p"] or len(bank.time) > 1):
        return {}
    rolling = readings["p"] or Series(bank.time, np.gradient(bank.values, bank.time))
    spans = strongest(readings, aileron, flown)
    if len(spans) < 2:
        return {}
    data = Data(windows_of(readings, spans), aileron, reference)
    time, (scale, speed) = data.windows.time, data.scales()
    has_sample = np.isfinite(data.windows.q)
    stick, rate = aileron.at(time), band_passed(rolling.smoothed(2 * STEP).at(time))
    if np.std(band_passed(stick)[has_sample]) < _LEAST_AILERON:
        return {}

    def line(lag: float, rows: Floats) -> _Line:
        lags = lag / scale.mean(axis=1)
        response = band_passed(np.array(list(map(_lagged, stick * speed, lags / STEP))))
        taken = has_sample & (rows[:, None] > 0)
        return _regress(rate[taken], response[taken][:, None])

    def solve(rows: Floats) -> Floats:
        bounds = np.log(_ROLL_LAGS)
        best = minimize_scalar(lambda x: -line(math.exp(x), rows).explained, bounds=bounds)
        found = line(math.exp(best.x), rows)
        return np.array([found.slopes[0], math.exp(best.x), found.explained])

    *values, explained = solve(np.ones(len(spans)))
    without_one = np.array([solve(rows)[:2] for rows in 1 - np.eye(len(spans))])
    terms = _with_doubts(("rate", "lag"), np.array(values), without_one)
    return terms if explained > _LEAST_EXPLAINED and _are_clear(terms) else {}


def energy_terms(readings: Readings, flown: list[Span], reference: Condition) -> Terms:
    """`clean` and `induced` drag in level flight, and full `thrust`, as shares of the weight.

    They come from the rate of height plus speed: thrust less drag is V'/g + climb/V. A propeller
    pulls only with the throttle beyond an idle point, which rises with the airspeed. `trim` is the
    throttle of level flight.
    """
    climb, airspeed = climb_rate(readings), readings["airspeed"]
    if not (climb and readings["throttle"]):
        return {}
    time = np.arange(airspeed.time[0], airspeed.time[-1], 5 * STEP)
    speed = airspeed.smoothed(_BLOCK_S).at(time)
    density = np.nan_to_num(readings["density"].at(time), nan=SEA_LEVEL_DENSITY)
    thinness = density / reference.density
    pressure = np.maximum(thinness * (speed / reference.airspeed) ** 2, 1e-3)
    spool = _lagged(readings["throttle"].at(time), thrust_lag(reference.airspeed) / (5 * STEP))
    excess = np.gradient(speed, time) / GRAVITY + climb.at(time) / np.maximum(speed, 1.0)
    load = readings["nz"].smoothed(10 * STEP).at(time)
    columns = (excess, pressure, load**2 / pressure, thinness, spool, speed / reference.airspeed)
    smooth = np.array([Series(time, column).smoothed(2 * _BLOCK_S).values for column in columns])
    inner = [
        (since + _BLOCK_S, until - _BLOCK_S)
        for since, until in flown
        if until - since > 2 * _BLOCK_S
    ]
    is_usable = (
        within(time, inner)
        & (pressure > 0.3)
        & (np.abs(time - time.mean()) < np.ptp(time) / 2 - _BLOCK_S)
    )
    blocks = smooth[:, is_usable][:, :: round(_BLOCK_S / (5 * STEP))]
    if blocks.shape[1] < _FEWEST_BLOCKS:
        return {}
    is_steady = (
        np.std(blocks[4]) < _LEAST_THROTTLE and blocks[4].any()
    )  # thrust and drag are then one
    return {} if is_steady else _fit_energy(blocks)


def thrust_lag(airspeed: float) -> float:
    """A guess by the aircraft's size. The energy changes too slowly to show it."""
    return _SMALL_LAG_S if airspeed < _SMALL_MPS else _LARGE_LAG_S


def jackknife(without_one: Floats) -> Floats:
    """The deviations, from the results that each leave out one part of the data."""
    return np.asarray(np.std(without_one, axis=0) * math.sqrt(len(without_one) - 1))


def _fit_energy(blocks: Floats) -> Terms:
    excess, pressure, loading, thinness, throttle, speed = blocks

    def values(x: Floats) -> Floats:
        return np.append(np.exp(_USUAL + _SPREADS * x[:4]), _IDLE + _IDLE_SPREAD * x[4])

    def apart(x: Floats) -> Floats:
        clean, induced, full, power, idle = values(x)
        beyond = np.maximum(throttle - idle * speed, 0.0) / (1 - idle)
        thrust = thinness * full * beyond**power
        return np.asarray(thrust - clean * pressure - induced * loading - excess)

    def terms(x: Floats) -> Floats:
        clean, induced, full, power, idle = values(x)
        trim = idle + (1 - idle) * min((clean + induced) / full, 1.0) ** (1 / power)
        return np.array([clean, induced, full, trim])

    # The idle point lies below the throttle that was mostly flown.
    most = (0.95 * np.median(throttle / speed) - _IDLE) / _IDLE_SPREAD
    least = -_IDLE / _IDLE_SPREAD
    bounds = ([-5.0] * 4 + [least - 1e-6], [5.0] * 4 + [min(most, 2.6) + 1e-6])
    x, noise = np.append(np.zeros(4), (least + bounds[1][4]) / 2), float(np.std(excess)) + 1e-4
    for _ in range(3):  # the weight of the flight against what is known is how well it fits
        fit = least_squares(
            lambda x, size: np.append(apart(x) / size, x),
            x,
            bounds=bounds,
            args=(_ALIKE_BLOCKS * noise,),
            max_nfev=40,
        )
        x, noise = fit.x, math.sqrt(np.mean(apart(fit.x) ** 2)) + 1e-5
    axes = np.linalg.cholesky(np.linalg.inv(fit.jac.T @ fit.jac)).T
    slopes = np.array([terms(x + 1e-4 * axis) - terms(x) for axis in axes]) / 1e-4
    doubts = np.hypot(np.linalg.norm(slopes, axis=0), _MODEL_ERROR * terms(x))
    names = ("clean", "induced", "thrust", "trim")[: 4 if throttle.any() else 2]
    return dict(zip(names, map(Estimate, terms(x).tolist(), doubts.tolist()), strict=False))


def _lagged(values: Floats, steps: float) -> Floats:
    share = 1 / (1 + 2 * steps)  # by the trapezoidal rule
    pushes = share * (values[1:] + values[:-1])
    lagged = accumulate(
        pushes.tolist(), lambda old, new: (1 - 2 * share) * old + new, initial=values[0]
    )
    return np.fromiter(lagged, float)


def _regress(target: Floats, causes: Floats) -> _Line:
    slopes = np.linalg.lstsq(causes, target, rcond=None)[0]
    missed = np.sum((target - causes @ slopes) ** 2)
    return _Line(slopes.astype(float), float(1 - missed / max(np.sum(target**2), 1e-30)))


def _with_doubts(names: tuple[str, ...], values: Floats, without_one: Floats) -> Terms:
    doubts = np.hypot(jackknife(without_one), _MODEL_ERROR * values)
    return dict(zip(names, map(Estimate, values.tolist(), doubts.tolist()), strict=True))


def _are_clear(terms: Terms) -> bool:
    return all(term.deviation < _MOST_DOUBT * term.value for term in terms.values())
