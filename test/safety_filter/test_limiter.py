"""The classical limiter, on a full-size aircraft."""

import numpy as np
import pytest

from closed_loop import fly
from fep_core.errors import FepError
from fep_core.records import Cause
from fep_safety_filter import SafetyFilter


@pytest.mark.parametrize("absent", [[], ["alpha", "delta"]], ids=["vane", "no_vane"])
def test_it_keeps_a_turning_pull_from_the_stall(absent):
    flight = fly("turning_stall", protection="limiter", rate_hz=50, sensors={"absent": absent})
    assert 8 < np.degrees(flight.alpha.max()) < 14
    assert flight.cas.min() > 0.95 * 28
    assert not any(Cause(int(cause)).is_fault for cause in np.unique(flight.cause))


def test_it_keeps_the_bank_and_the_speed_in_a_spiral():
    flight = fly("spiral_dive", protection="limiter", rate_hz=50)
    assert 45 < np.degrees(flight.roll.max()) < 60
    assert flight.cas.max() < 75


def test_it_keeps_the_floor():
    assert 300 < fly("floor", protection="limiter", rate_hz=50).altitude.min() < 340


def test_it_leaves_level_flight_alone():
    flight = fly("floor", protection="limiter", rate_hz=50, throttle=None, **{"reference.stick": 0})
    assert np.array_equal(flight.delta_safe, flight.delta_desired)


def test_it_needs_gravity():
    with pytest.raises(FepError, match="limiter needs an airframe with gravity"):
        SafetyFilter.create(envelope={"alpha_deg": [-10, 10]}, protection="limiter")
