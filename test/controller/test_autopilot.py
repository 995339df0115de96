"""The autopilot, and the stick beside it."""

import numpy as np
import pytest

from closed_loop import fly
from drone_flights import CALM, CRUISE, fly_drone, leg
from fep_analysis.testing import assert_inside


@pytest.mark.parametrize("name", CRUISE)
def test_it_holds_each_leg_and_begins_again(name):
    legs = [leg(name, 40, 115, 1.05, 20), leg(name, 40)]
    flight = fly_drone(name, legs, **CALM, duration_s=120)
    for time, each in zip((39, 79, 119), [*legs, legs[0]], strict=True):
        row = 50 * time
        assert flight.altitude[row] == pytest.approx(each["altitude_m"], abs=1)
        assert flight.cas[row] == pytest.approx(each["cas_mps"], rel=0.02)
        assert np.degrees(flight.roll[row]) == pytest.approx(each["roll_deg"], abs=1)


@pytest.mark.parametrize("name", ["x8", "aerosonde", "trainer"])
def test_it_flies_circuits_in_wind_and_moderate_turbulence(name):
    report = assert_inside(fly_drone(name, duration_s=90))
    assert 80 < report.signals["altitude"].min < report.signals["altitude"].max < 135


def test_it_flies_without_a_pitot():
    flight = fly_drone("x8", sensors={"absent": ["airspeed"]}, duration_s=60)
    assert abs(flight.altitude - 105).max() < 20


def test_the_pilot_takes_one_control_and_gives_it_back():
    stick = {"stick": 0.3, "start_s": 2, "end_s": 3}
    flight = fly_drone("x8", [leg("x8", 10)], **CALM, roll=stick, duration_s=15)
    held = (flight.time >= 2) & (flight.time < 3)
    assert (flight.aileron_desired[held] == 0.3).all()
    assert np.ptp(flight.delta_desired[held]) > 0
    assert np.degrees([flight.roll.max(), flight.roll[-1]]) == pytest.approx([28, 0], abs=4)


def test_a_centred_stick_stays_centred_whatever_the_pitot_reads():
    blocked = [{"type": "stuck", "airspeed_mps": 15}]
    keys = {"sensors": {"absent": ["alpha", "delta"]}, "sensor_faults": blocked, "duration_s": 10}
    flight = fly("c172p_pull", **keys, reference={"stick": 0}, protection="none")
    assert np.ptp(flight.altitude) < 1
