"""Bank, speed and altitude, kept on JSBSim's aircraft."""

import numpy as np
import pytest

from aircraft_flights import NO_NAVIGATION, REAL_NOISE, fault, faults_named, label
from closed_loop import fly, rms_rate_dps
from fep_analysis import check
from fep_analysis.testing import assert_inside, assert_violates
from fep_core.records import Cause, Mode, Signal

SCENARIOS = {"c172p": "floor", "737": "overspeed"}
CENTRED, FORWARD, BACK = ({"stick": stick} for stick in (0, -1, 1))
both_aircraft = pytest.mark.parametrize("aircraft", SCENARIOS)


def fly_whole(aircraft, pitch=CENTRED, roll=None, throttle=None, **keys):
    keys = {"rate_hz": 50, "duration_s": 30, "altitude_m": 600, **keys}
    return fly(SCENARIOS[aircraft], reference=pitch, roll=roll, throttle=throttle, **keys)


@pytest.mark.parametrize(
    ("name", "signal"),
    [
        ("spiral_dive", "roll"),
        ("turning_stall", "alpha"),
        ("overspeed", "cas"),
        ("floor", "altitude"),
    ],
)
def test_a_bundled_scenario_violates_only_unprotected(name, signal):
    assert_violates(fly(name, protection="none", rate_hz=50), signal)
    flight = fly(name, rate_hz=50)
    assert_inside(flight)
    assert faults_named(flight) == {}


@both_aircraft
@pytest.mark.parametrize("throttle", [0, 1])
@pytest.mark.parametrize(
    ("pitch", "roll"),
    [
        (FORWARD, {"stick": 1}),
        (BACK, {"stick": -1}),
        (
            {"type": "square", "stick": 1, "frequency_hz": 0.3},
            {"type": "square", "stick": 1, "frequency_hz": 0.2},
        ),
    ],
    ids=label,
)
def test_full_sticks_stay_inside(aircraft, pitch, roll, throttle):
    assert_inside(fly_whole(aircraft, pitch, roll, throttle))


@both_aircraft
def test_the_limits_are_nearly_reached_and_the_surface_comes_to_rest(aircraft):
    spiral = fly_whole(aircraft, FORWARD, {"stick": 1}, 1, altitude_m=1500, duration_s=90)
    climb = fly_whole(aircraft, BACK, duration_s=50)
    limits = spiral.scenario.envelope
    assert np.degrees(spiral.roll.max()) > limits.roll_deg[1] - 3
    assert spiral.cas.max() > 0.96 * limits.cas_mps[1]
    assert spiral.altitude.min() < 330
    assert climb.cas.min() < 1.04 * limits.cas_mps[0]
    for flight in (spiral, climb):
        assert_inside(flight)
        assert rms_rate_dps(flight, flight.time[-1] - 5) < 1


@both_aircraft
def test_a_gentle_turn_passes_bit_for_bit(aircraft):
    roll = {"stick": 0.3, "start_s": 1, "end_s": 2.1 if aircraft == "c172p" else 3.2}
    flight = fly_whole(aircraft, roll=roll, throttle=0.6, altitude_m=1500, duration_s=10)
    assert 28 < np.degrees(flight.roll.max()) < 42
    assert (flight.mode == Mode.PASSING).all()
    for name in ("aileron", "throttle"):
        assert np.array_equal(getattr(flight, name), getattr(flight, f"{name}_desired"))
    assert np.array_equal(flight.delta_safe, flight.delta_desired)


def test_thrust_is_added_only_when_floor_and_least_speed_need_it():
    flight = fly_whole("c172p", FORWARD, throttle=0, duration_s=60)
    assert_inside(flight)
    assert flight.cas[flight.throttle > 0].max() < 50
    assert flight.throttle[-1] > 0.3


def test_a_glider_gives_up_the_floor_and_says_so():
    envelope = {"alpha_deg": [-6, 10], "cas_mps": [17, 48], "altitude_m": [300, None]}
    glider = {"airframe": "jsbsim:sgs126", "airspeed_mps": 25, "envelope": envelope}
    flight = fly_whole("c172p", altitude_m=320, duration_s=50, **glider)
    report = check(flight)
    assert [name for name, each in report.signals.items() if each.excursions] == ["altitude"]
    assert [episode.name for episode in report.given_up] == ["altitude"]
    assert (flight.cause[flight.altitude < 300] == Cause.FLOOR_GIVEN_UP).all()


@both_aircraft
def test_a_flight_that_starts_below_the_floor_is_brought_back_gently(aircraft):
    flight = fly_whole(aircraft, altitude_m=250, duration_s=35)
    assert flight.mode[0] == Mode.RECOVERING
    assert flight.altitude[-1] > 300
    assert abs(flight.nz - 1).max() < 0.2
    assert faults_named(flight) == {}


def test_a_ceiling_is_kept():
    flight = fly_whole("c172p", BACK, throttle=1, **{"envelope.altitude_m": [300, 680]})
    assert 650 < assert_inside(flight).signals["altitude"].max < 680


def test_bank_and_speed_need_no_navigation():
    keys = {"sensors": NO_NAVIGATION, "noise": REAL_NOISE, "envelope.altitude_m": None}
    square = {"type": "square", "stick": 1, "frequency_hz": 0.2}
    flight = fly_whole("c172p", FORWARD, square, 1, altitude_m=2000, **keys)
    assert_inside(flight)
    assert faults_named(flight) == {}


@pytest.mark.parametrize(
    ("failure", "has_navigation"),
    [
        (fault("offset", altitude_m=-500), True),
        (fault("drift", altitude_m=-30), True),
        (fault("stuck", 0, altitude_m=0), True),
        (fault("offset", 0, roll_deg=180), True),
        (fault("offset", pitch_deg=-30), True),
        (fault("drift", roll_deg=90), False),
        (fault("stuck", 0, airspeed_mps=15), False),
    ],
    ids=label,
)
def test_a_failed_sensor_causes_no_upset(failure, has_navigation):
    keys = {"roll": CENTRED, "altitude_m": 400, "duration_s": 10}
    if not has_navigation:
        keys |= {"sensors": NO_NAVIGATION, "envelope.altitude_m": None}
    sound, failed = (fly_whole("c172p", sensor_faults=x, **keys) for x in ([], [failure]))
    assert abs(failed.nz - sound.nz).max() < 0.3
    assert np.degrees(abs(failed.pitch - sound.pitch).max()) < 5
    assert np.degrees(abs(failed.roll - sound.roll).max()) < 5
    assert Cause.FILTER_ERROR not in faults_named(failed)


def test_the_floor_is_kept_without_the_altimeter():
    flight = fly_whole("c172p", FORWARD, sensor_faults=[fault("offset", altitude_m=300)])
    assert_inside(flight)
    assert flight.failed[-1] == Signal.ALTITUDE


def test_a_failed_sensor_does_not_let_a_centred_stick_undo_a_pull_out():
    lost, push = [fault("lost", signal="alpha")], {"stick": -1, "end_s": 4}
    keys = {"altitude_m": 1050, "duration_s": 25, "envelope.cas_mps": None}
    flight = fly_whole("737", push, sensor_faults=lost, **{**keys, "envelope.pitch_deg": None})
    assert (flight.cause > Cause.FLOOR_GIVEN_UP).sum() > 1000
    assert flight.nz.max() > 1.8
    assert_inside(flight)
