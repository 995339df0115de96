"""Protection with the sensors and in the air that real aircraft have, and with no margin set."""

import numpy as np
import pytest

from aircraft_flights import (
    AIRSPEEDS,
    PULL,
    REAL_NOISE,
    REVERSALS,
    faults_named,
    fly_aircraft,
    share_of_range_used,
)
from closed_loop import fly, rms_rate_dps
from fep_analysis.testing import assert_inside
from fep_core import topics

BARE = {"absent": ["alpha", "delta"]}
each_aircraft = pytest.mark.parametrize("aircraft", AIRSPEEDS)
each_full_stick = pytest.mark.parametrize("stick", [PULL, REVERSALS], ids=["pull", "reversals"])
with_and_without_vane = pytest.mark.parametrize("sensors", [{}, BARE], ids=["full", "bare"])


def held_back(aircraft, turbulence, absent):
    keys = {"altitude_m": 3000, "turbulence": turbulence, "sensors": {"absent": absent}}
    return fly_aircraft(aircraft, {"type": "step", "stick": 1}, 30, **keys)


@each_aircraft
@pytest.mark.parametrize(
    ("turbulence", "absent", "most_dps"),
    [("light", (), 10), ("moderate", (), 15), ("moderate", BARE["absent"], 15)],
)
def test_at_the_limit_in_turbulence_the_surface_is_calm(aircraft, turbulence, absent, most_dps):
    flight = held_back(aircraft, turbulence, absent)
    assert_inside(flight)
    assert rms_rate_dps(flight, since_s=5) < most_dps


def test_without_a_vane_light_turbulence_stays_inside():
    assert_inside(held_back("c172p", "light", BARE["absent"]))


@each_aircraft
@with_and_without_vane
def test_reversals_in_turbulence_stay_inside(aircraft, sensors):
    assert_inside(fly_aircraft(aircraft, REVERSALS, 12, turbulence="moderate", sensors=sensors))


@each_aircraft
@pytest.mark.parametrize("seed", [0, 1])
def test_with_the_stick_untouched_turbulence_does_not_move_the_surface(aircraft, seed):
    flight = fly_aircraft(aircraft, duration_s=12, turbulence="moderate", seed=seed)
    assert np.ptp(flight.nz) > 0.3
    assert np.ptp(flight.delta_safe) == 0


@each_aircraft
def test_the_filter_measures_the_turbulence(aircraft):
    def measured(rms_mps):
        flight = fly_aircraft(aircraft, turbulence=rms_mps, noise=REAL_NOISE)
        return flight.messages(topics.ESTIMATE)["turbulence"][-1]

    assert measured(0) < 0.5
    assert measured(3) == pytest.approx(3, rel=0.35)


@each_aircraft
@each_full_stick
def test_with_no_vane_and_no_surface_sensor_it_stays_inside_and_agile(aircraft, stick):
    flight = fly_aircraft(aircraft, stick, 12, sensors=BARE)
    assert_inside(flight)
    assert faults_named(flight) == {}
    assert share_of_range_used(flight) > 0.75
    assert np.degrees(np.sqrt(np.mean((flight.alpha_estimate - flight.alpha) ** 2))) < 1.5


@each_aircraft
@each_full_stick
@pytest.mark.parametrize(
    "keys",
    [
        {"sensors": {"alpha_lag_s": 0.08}},
        {"sensors": {"alpha_lag_s": 0.15}},
        {"sensors": {"air_data_hz": 10, "navigation_hz": 5}, "noise": REAL_NOISE},
    ],
    ids=["lag_80_ms", "lag_150_ms", "slow_and_noisy"],
)
def test_late_sensors_keep_it_inside_without_alarm(aircraft, stick, keys):
    flight = fly_aircraft(aircraft, stick, **keys)
    assert_inside(flight)
    assert faults_named(flight) == {}
    assert share_of_range_used(flight) > 0.7


@pytest.mark.parametrize("inputs", ["pull", "reversals"])
def test_the_kink_in_the_fokker100s_lift_is_no_surprise(inputs):
    flight = fly(f"737_{inputs}", airframe="jsbsim:fokker100", airspeed_mps=None, duration_s=12)
    assert_inside(flight)
    assert faults_named(flight) == {}


def test_an_airframe_without_gravity_flies_without_a_vane():
    flight = fly(protection="none", duration_s=0.15, sensors={"absent": ["alpha", "delta"]})
    assert np.degrees(flight.alpha[-1]) > 1
    assert np.degrees(abs(flight.alpha_estimate - flight.alpha).max()) < 0.3
