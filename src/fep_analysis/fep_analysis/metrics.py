"""Figures of merit of one flight. Each is NaN where the flight lacks what it needs."""

import math

import numpy as np
from numpy.typing import ArrayLike

from fep_analysis.verdict.limits import EnvelopeSource, FlightLimits
from fep_core.records import Mode
from fep_logs.flight import Flight, Floats, Mask

_AT_THE_LIMIT = 0.99  # of the rate limit


def t90(flight: Flight, target: float | None = None) -> float:
    """The time at which α first reaches 90% of `target`, in radians; NaN if it never does.

    The default target is the largest reference, clipped to the limits in force.
    Times between samples are interpolated.
    """
    target = _reachable_reference(flight) if target is None else target
    time, alpha = flight.samples("alpha")
    shortfall = math.copysign(1.0, target) * (0.9 * target - alpha)
    reached = np.flatnonzero(shortfall <= 0)
    if not len(reached):
        return math.nan
    row = reached[0]
    if row == 0 or not np.isfinite(shortfall[row - 1]):
        return float(time[row])
    share = shortfall[row - 1] / (shortfall[row - 1] - shortfall[row])
    return float(time[row - 1] + share * (time[row] - time[row - 1]))


def intervenes(mode: ArrayLike) -> Mask:
    """Where a filter in these modes changed the command. One that is disengaged did not."""
    modes = np.asarray(mode)
    return np.asarray((modes > Mode.PASSING) & (modes != Mode.DISENGAGED))


def intervention_share(flight: Flight) -> float:
    """The share of the filter's steps in which it did not pass the desired command untouched."""
    known = np.count_nonzero(np.isfinite(flight.mode))
    return np.count_nonzero(intervenes(flight.mode)) / known if known else math.nan


def actuator_effort(flight: Flight) -> float:
    """The distance that the surface travelled, ∫|δ'| dt, in radians."""
    delta = flight.delta[np.isfinite(flight.delta)]
    return float(np.abs(np.diff(delta)).sum()) if len(delta) else math.nan


def peak_rate(flight: Flight) -> float:
    """The surface's highest mean rate over one step, in rad/s."""
    rates = np.abs(FlightLimits().trace(flight, "rate").values)
    return float(np.nanmax(rates)) if np.isfinite(rates).any() else math.nan


def rms_rate(flight: Flight) -> float:
    """The root of the surface's mean squared rate over time, in rad/s."""
    rates, periods = _surface_steps(flight)
    with np.errstate(over="ignore"):
        return math.sqrt(np.average(rates**2, weights=periods)) if len(rates) else math.nan


def rate_limited_share(flight: Flight, envelope: EnvelopeSource = None) -> float:
    """The share of the time in which the surface moved at its rate limit, within 1%.

    A scenario file as `envelope` brings the actuator, as it does to `check`.
    """
    actuator = FlightLimits.of(flight, envelope).actuator
    rates, periods = _surface_steps(flight)
    if actuator is None or not len(rates):
        return math.nan
    return float(np.average(np.abs(rates) >= _AT_THE_LIMIT * actuator.rate, weights=periods))


def _surface_steps(flight: Flight) -> tuple[Floats, Floats]:
    """The surface's rate in each step that has one, and how long that step is."""
    rates = FlightLimits().trace(flight, "rate").values
    periods = np.diff(flight.samples("delta")[0])
    known = np.isfinite(rates) & flight.is_timed
    return rates[known], periods[periods > 0][known]


def _reachable_reference(flight: Flight) -> float:
    reachable = np.fmin(np.fmax(flight.alpha_ref, flight.alpha_min), flight.alpha_max)
    reachable = reachable[np.isfinite(flight.alpha_ref)]
    return float(reachable[np.abs(reachable).argmax()]) if len(reachable) else math.nan
