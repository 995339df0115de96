"""What the sensors tell of each other: a pitot's scale, a velocity's delay, an attitude's error."""

import math

import numpy as np
from scipy.integrate import cumulative_trapezoid
from scipy.optimize import least_squares

from fep_analysis.identification.derivatives import Estimate
from fep_analysis.identification.path_terms import Terms, jackknife
from fep_analysis.readings import Readings
from fep_core.files.units import GRAVITY
from fep_logs.airborne import within
from fep_logs.flight import Floats, Span
from fep_logs.series import Series

_PARTS = 8  # of the flight, of which one at a time is left out
_STEADY_WIND_S, _FEWEST_SECONDS = 150, 40
_USUAL_SCALE_ERROR = 0.1
_GUSTS = 1.0  # [m/s] by which the two speeds differ from second to second
_MOST_SCALE_DOUBT, _LEAST_SCALE_DOUBT = 0.03, 0.005
_DELAYS = np.arange(-0.1, 0.6, 0.01)  # [s]
_DRIFT_S = 4.0  # over which an integrated accelerometer stays true
_MOST_DELAY_DOUBT = 0.05  # [s]
_WANDER_S = 60.0  # over which an integrated gyro stays truer than an autopilot's attitude
_MAD = 1.4826  # a normal distribution's deviation, in median distances from its middle


def sensor_terms(readings: Readings, flown: list[Span]) -> Terms:
    """`airspeed_scale` and `navigation_delay`, each only if the flight shows it clearly."""
    delay = _velocity_delay(readings, flown)
    scale = _pitot_scale(readings, flown, delay.value if delay else 0.0)
    found = {"airspeed_scale": scale, "navigation_delay": delay}
    return {name: term for name, term in found.items() if term}


def corrected(readings: Readings, terms: Terms) -> Readings:
    """With the true airspeed, and the velocity at its true time."""
    result: Readings = readings.copy()
    if scale := terms.get("airspeed_scale"):
        result["airspeed"] = readings["airspeed"].scaled(1 / (1 + scale.value))
    if delay := terms.get("navigation_delay"):
        for name in ("v_north", "v_east", "v_down"):
            result[name] = readings[name]._replace(time=readings[name].time - delay.value)
    return result


def attitude_errors(readings: Readings) -> dict[str, float]:
    """In degrees. An attitude is an estimate, which is smooth and yet wanders from the gyros'."""
    time, roll = readings["q"].time, np.nan_to_num(readings["roll"].at(readings["q"].time))
    q, p, r, pitch = (readings[name].at(time) for name in ("q", "p", "r", "pitch"))
    r = r if readings["r"] else q * np.tan(np.clip(roll, -1.4, 1.4))  # as in a level turn
    turning = (q * np.sin(roll) + r * np.cos(roll)) * np.tan(np.clip(pitch, -1.4, 1.4))
    rates = {"pitch": q * np.cos(roll) - r * np.sin(roll), "roll": p + turning}
    errors = {}
    for name, rate in rates.items():
        if readings[name] and np.isfinite(rate).all():
            apart = readings[name].at(time) - cumulative_trapezoid(rate, time, initial=0)
            # A line through each part takes up the gyro's bias.
            parts = (time - time[0]) // _WANDER_S + np.cumsum(np.diff(time, prepend=time[0]) > 1)
            edges = np.flatnonzero(np.diff(parts)) + 1
            pieces = zip(np.split(time, edges), np.split(apart, edges), strict=True)
            left = [y - np.polynomial.Polynomial.fit(t, y, 1)(t) for t, y in pieces if len(t) > 9]
            errors[f"{name}_deg"] = math.degrees(_MAD * np.median(np.abs(np.hstack([0.0, *left]))))
    return errors


def _pitot_scale(readings: Readings, flown: list[Span], delay: float) -> Estimate | None:
    """The wind triangle: in turns, the velocity runs round the wind at the true airspeed."""
    if not (readings["v_north"] and readings["v_east"]):
        return None
    time = np.arange(readings["airspeed"].time[0], readings["airspeed"].time[-1], 1.0)
    pitot = readings["airspeed"].smoothed(2.0).near(time, 1.0)
    north, east, down = (
        readings[name].smoothed(2.0).near(time + delay, 1.0)
        for name in ("v_north", "v_east", "v_down")
    )
    rows = np.flatnonzero(within(time, flown) & np.isfinite(pitot + north + east))
    if len(rows) < _FEWEST_SECONDS:
        return None
    rows = rows[:: math.ceil(len(rows) / 1000)]
    spells = np.unique((time[rows] - time[rows[0]]) // _STEADY_WIND_S, return_inverse=True)[1]

    def misses(x: Floats) -> Floats:
        wind_north, wind_east = x[1:].reshape(2, -1)[:, spells]
        level = np.hypot(north[rows] - wind_north, east[rows] - wind_east)
        apart = np.hypot(level, np.nan_to_num(down[rows])) * (1 + x[0]) - pitot[rows]
        # No wind is as fast as the aircraft; that settles it where the flight is straight.
        return np.hstack([apart / _GUSTS, x[0] / _USUAL_SCALE_ERROR, x[1:] / pitot[rows].mean()])

    fit = least_squares(misses, np.zeros(3 + 2 * spells.max()), loss="soft_l1", max_nfev=20)
    whole, parts = fit.jac.T @ fit.jac, np.array_split(np.arange(len(rows)), _PARTS)
    moves = [
        np.linalg.solve(whole - fit.jac[x].T @ fit.jac[x], fit.jac[x].T @ fit.fun[x])[:1]
        for x in parts
    ]
    by_theory = math.sqrt(np.linalg.inv(whole)[0, 0])
    doubt = math.hypot(jackknife(np.array(moves))[0], by_theory, _LEAST_SCALE_DOUBT)
    return Estimate(float(fit.x[0]), doubt) if doubt < _MOST_SCALE_DOUBT else None


def _velocity_delay(readings: Readings, flown: list[Span]) -> Estimate | None:
    """The shift at which the rate of sink best follows the integrated accelerometer."""
    sink, time = readings["v_down"], readings["nz"].time
    sink = sink.where(within(sink.time, flown))
    if len(sink.time) < 10 * _PARTS or sink.period > _DRIFT_S / 8:
        return None
    sink = Series(sink.time[:6000], sink.values[:6000])
    nx, ny, nz, pitch, roll = (
        np.nan_to_num(readings[name].at(time)) for name in ("nx", "ny", "nz", "pitch", "roll")
    )
    up = nx * np.sin(pitch) + (nz * np.cos(roll) - ny * np.sin(roll)) * np.cos(pitch)
    gained = Series(time, cumulative_trapezoid(GRAVITY * (1 - up), time, initial=0))
    costs = []
    for delay in _DELAYS:
        apart = Series(sink.time, sink.values - gained.at(sink.time - delay))
        size = np.abs(apart.values - apart.smoothed(_DRIFT_S).values).clip(max=1.0)  # or a gap
        costs.append([np.sum(part**2) for part in np.array_split(size, _PARTS)])
    total = np.sum(costs, axis=1)
    without_one = _DELAYS[np.argmin(total[:, None] - costs, axis=0)]
    # Nobody knows when, between two samples of a log, the velocity was new.
    doubt = math.hypot(jackknife(without_one[:, None])[0], readings["nz"].period / 2, 0.01)
    is_clear = doubt < _MOST_DELAY_DOUBT and total.min() < 0.9 * total[-1]
    return Estimate(max(round(float(_DELAYS[total.argmin()]), 2), 0.0), doubt) if is_clear else None
