"""What the paper reads off its flights, in degrees and seconds."""

import math
from collections.abc import Mapping

import numpy as np

from fep_analysis import metrics
from fep_logs.flight import Flight, Floats

Flights = Mapping[str, Flight]
"""By the name of the run."""

_SETTLED = 0.1  # of the reference
_LAST_S = 2.0


def peak(flight: Flight, signal: str = "alpha") -> float:
    """The greatest magnitude of an angle."""
    return math.degrees(np.abs(getattr(flight, signal)).max())


def final(flight: Flight) -> float:
    return math.degrees(flight.alpha[-1])


def lowest_after_leaving(flight: Flight) -> float:
    """The least α from the first sample above the upper limit on."""
    return math.degrees(flight.alpha[np.argmax(flight.alpha > flight.alpha_max) :].min())


def peak_load(flight: Flight) -> float:
    return float(np.abs(flight.nz).max())


def peak_rate(flight: Flight) -> float:
    return math.degrees(metrics.peak_rate(flight))


def final_activity(flight: Flight) -> float:
    """The RMS deflection rate over the last two seconds."""
    rates = np.diff(flight.delta) / np.diff(flight.time)
    return math.degrees(np.sqrt(np.mean(rates[flight.time[1:] > flight.time[-1] - _LAST_S] ** 2)))


def distance(flight: Flight, alpha: Floats) -> float:
    """The greatest difference from another history of α."""
    return math.degrees(np.abs(flight.alpha - alpha).max())


def settling_time(flight: Flight) -> float:
    """From the reference's last change until α stays within 10% of it; NaN if it never does."""
    target = flight.alpha_ref[-1]
    unsettled = np.abs(flight.alpha - target) > _SETTLED * abs(target)
    if unsettled[-1]:
        return math.nan
    return float(flight.time[unsettled][-1] - flight.time[flight.alpha_ref != target][-1])
