"""The roll, drag and thrust terms, each only if the flight shows it clearly."""

import math
from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize_scalar
from scipy.signal import lfilter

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
_BLOCK_S, _FEWEST_BLOCKS, _PARTS = 2.0, 15, 8
_THRUST_LAG_S = 1.0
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

    They come from the rate of height plus speed: thrust less drag is V'/g + climb/V.
    """
    climb, airspeed = climb_rate(readings), readings["airspeed"]
    if not (climb and readings["throttle"]):
        return {}
    time = np.arange(airspeed.time[0], airspeed.time[-1], 5 * STEP)
    speed = airspeed.smoothed(_BLOCK_S).at(time)
    density = np.nan_to_num(readings["density"].at(time), nan=SEA_LEVEL_DENSITY)
    thinness = density / reference.density
    pressure = np.maximum(thinness * (speed / reference.airspeed) ** 2, 1e-3)
    spool = _lagged(readings["throttle"].at(time), _THRUST_LAG_S / (5 * STEP))
    excess = np.gradient(speed, time) / GRAVITY + climb.at(time) / np.maximum(speed, 1.0)
    load = readings["nz"].smoothed(10 * STEP).at(time)
    columns = (excess, -pressure, -(load**2) / pressure, thinness * spool)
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
    target, *causes = smooth[:, is_usable][:, :: round(_BLOCK_S / (5 * STEP))]
    if len(target) < _FEWEST_BLOCKS:
        return {}
    names = ("clean", "induced", "thrust")[: 2 + bool(causes[2].any())]
    matrix = np.transpose(causes[: len(names)])
    if np.linalg.cond(matrix) > 1e3:
        return {}
    parts = np.arange(len(target)) * _PARTS // len(target)
    without_one = [_regress(target[parts != n], matrix[parts != n]).slopes for n in range(_PARTS)]
    terms = _with_doubts(names, _regress(target, matrix).slopes, np.array(without_one))
    is_steady = len(names) == 3 and np.std(causes[2]) < 0.03  # thrust and drag are then one
    return terms if _are_clear(terms) and not is_steady else {}


def _lagged(values: Floats, steps: float) -> Floats:
    share = 1 / (1 + 2 * steps)  # by the trapezoidal rule
    return np.asarray(values[0] + lfilter([share, share], [1, 2 * share - 1], values - values[0]))


def _regress(target: Floats, causes: Floats) -> _Line:
    slopes = np.linalg.lstsq(causes, target, rcond=None)[0]
    missed = np.sum((target - causes @ slopes) ** 2)
    return _Line(slopes.astype(float), float(1 - missed / max(np.sum(target**2), 1e-30)))


def _with_doubts(names: tuple[str, ...], values: Floats, without_one: Floats) -> Terms:
    """By the jackknife."""
    scatter = np.std(without_one, axis=0) * math.sqrt(len(without_one) - 1)
    doubts = np.hypot(scatter, _MODEL_ERROR * values)
    return dict(zip(names, map(Estimate, values.tolist(), doubts.tolist()), strict=True))


def _are_clear(terms: Terms) -> bool:
    return all(term.deviation < _MOST_DOUBT * term.value for term in terms.values())
