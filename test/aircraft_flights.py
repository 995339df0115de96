"""Flights of the c172p and the 737 with their usual limits, for the tests of the sensors."""

from functools import cache

import numpy as np

from closed_loop import fly
from fep_core.records import Cause

AIRSPEEDS = {"c172p": 55, "737": 150}
HANDS_OFF = {"type": "step", "stick": 0}
PULL = {"type": "step", "stick": 1, "start_s": 2}
REVERSALS = {"type": "square", "stick": 1, "frequency_hz": 1 / 3, "start_s": 2}
NO_NAVIGATION = {"absent": ["navigation"]}
REAL_NOISE = {
    "alpha_deg": 0.1,
    "q_dps": 0.1,
    "nz_g": 0.01,
    "airspeed_mps": 0.2,
    "pitch_deg": 0.05,
    "roll_deg": 0.05,
    "delta_deg": 0.05,
    "altitude_m": 0.3,
    "velocity_mps": 0.05,
}


def fly_aircraft(aircraft, reference=HANDS_OFF, duration_s=8, **keys):
    keys = {"airspeed_mps": AIRSPEEDS[aircraft], "duration_s": duration_s, **keys}
    return fly(f"{aircraft}_pull", reference=reference, **keys)


def fault(kind, start_s=1, **keys):
    return {"type": kind, "start_s": start_s, **keys}


def label(value):
    """A test's id for a mapping of scenario keys."""
    if isinstance(value, dict):
        return "_".join(f"{key}={label(each) or each}" for key, each in value.items()) or "plain"
    return None


def faults_named(flight):
    """When each fault was first named."""
    causes = map(Cause, np.unique(flight.cause).astype(int))
    return {cause: flight.time[flight.cause == cause][0] for cause in causes if cause.is_fault}


@cache
def _left_alone(aircraft, duration_s):
    return fly_aircraft(aircraft, duration_s=duration_s, protection="none")


def assert_no_upset(aircraft, flight):
    sound = _left_alone(aircraft, flight.scenario.duration_s)
    assert abs(flight.nz - sound.nz).max() < 0.3
    assert np.degrees(abs(flight.pitch - sound.pitch).max()) < 5


def share_of_range_used(flight):
    """Of the way from trim to whichever upper limit came nearest."""
    bounds = flight.scenario.envelope.bounds()
    limited = ((flight.alpha, bounds.alpha_max), (flight.nz, bounds.nz_max))
    return max((values.max() - values[0]) / (limit - values[0]) for values, limit in limited)
