"""Moments of the path's law, short enough to run uncompiled, so that coverage sees every branch."""

import math

import numpy as np
import pytest

from closed_loop import fly
from fep_core.errors import FepError
from fep_core.model.airframe import Thrust
from fep_core.records import Cause, Mode, Signal
from fep_safety_filter import SafetyFilter
from level_flight import LIMITS, LevelFlight

WHOLE = {**LIMITS, "roll_deg": [-60, 60], "cas_mps": [28, 75], "altitude_m": [300, None]}


def level(has_navigation=True, changes=None, **limits):
    keys = {"protection": "backup", "envelope": {**WHOLE, **limits}}
    return LevelFlight(has_navigation=has_navigation, changes=changes, **keys)


def moment(duration_s, **keys):
    return fly("floor", rate_hz=20, duration_s=duration_s, **keys)


def test_controls_that_are_clear_of_the_limits_pass_and_stale_ones_do_not():
    flight = level()
    assert flight.guard.controls is flight.guard.path_status is None
    flight.fly(0.1)
    flight.guard.step(None, flight.trim, aileron=0.1, throttle=7)
    assert flight.guard.controls[2:] == (0.1, 1.0)
    flight.fly(0.4)
    assert np.isnan(flight.guard.controls[2:]).all()
    assert flight.guard.path_status.cas == pytest.approx(51.2, abs=0.5)


@pytest.mark.parametrize("protection", ["none", "cbf"])
def test_other_protections_pass_the_controls_and_keep_no_limit_on_them(protection):
    flight = LevelFlight(protection=protection, envelope=WHOLE)
    flight.guard.request_controls(1.0, 0.0)
    flight.guard.flown(0.0, 1.0, 0.0)
    assert not flight.fly(0.1).kept & (Signal.ROLL | Signal.AIRSPEED | Signal.ALTITUDE)
    assert (flight.guard.controls[2:], flight.guard.path_status) == ((1.0, 0.0), None)


@pytest.mark.parametrize(("stick", "cause"), [(1, Cause.ROLL_MAX), (-1, Cause.ROLL_MIN)])
@pytest.mark.parametrize("absent", [[], ["navigation"]])
def test_the_aileron_is_taken_off_before_the_limit(stick, cause, absent):
    keys = {"envelope": {"roll_deg": [-25, 25]}, "sensors.absent": absent}
    flight = moment(1.2, roll={"stick": stick}, **keys)
    assert 15 < np.degrees(abs(flight.roll).max()) < 25
    assert (flight.mode[-1], flight.cause[-1]) == (Mode.LIMITING, cause)


@pytest.mark.parametrize(
    ("limits", "stick", "cause"),
    [
        ({"altitude_m": [585, None]}, -1, Cause.ALTITUDE_MIN),
        ({"altitude_m": [None, 615]}, 1, Cause.ALTITUDE_MAX),
        ({"cas_mps": [None, 55.5]}, -1, Cause.CAS_MAX),
        ({"cas_mps": [50, None]}, 1, Cause.CAS_MIN),
    ],
)
def test_each_limit_holds_the_elevator_back(limits, stick, cause):
    flight = moment(1, reference={"stick": stick}, throttle=None, envelope={**LIMITS, **limits})
    assert cause in flight.cause
    # Without the limit, these sticks give 3.1 g and -0.3 g, and end near 2.9 g and 0.2 g.
    assert 0.5 < flight.nz.min() < flight.nz.max() < 2.5
    assert flight.nz[-1] == pytest.approx(1, abs=0.5)


def test_a_steep_dive_is_pulled_out_with_the_wings_levelled():
    sink = {"v_down": 30, "v_north": lambda time: 46 + time / 1e6, "pitch": -0.55, "roll": 0.3}
    flight = level(pitch_deg=None)
    flight.fly(0.05, altitude=330, **sink)
    assert flight.guard.path_status.load_min > 2.5
    assert math.degrees(flight.guard.path_status.roll_max) < 10


@pytest.mark.parametrize(("roll", "has_upper_bound"), [(1.4, False), (2.6, True)])
def test_beyond_a_wing_tip_there_is_no_pull(roll, has_upper_bound):
    flight = level(roll_deg=None)
    flight.fly(0.05, roll=roll, nz=math.cos(roll), v_down=40, v_north=38, pitch=-0.8, altitude=320)
    flight.guard._core.belief.estimator.age = 9  # or the bank would not be believed yet
    flight.guard.request_controls(0.0, 0.5)
    flight.guard.command()
    status = flight.guard.path_status
    assert math.isfinite(status.load_max) == has_upper_bound
    assert (status.load_min == 0) == has_upper_bound
    assert status.aileron_safe == -1


def test_far_from_any_limit_an_inverted_aircraft_may_have_any_load():
    flight = level(roll_deg=None, pitch_deg=None)
    flight.fly(0.05, roll=3, nz=-1)
    assert flight.guard.path_status[-4:-2] == (-math.inf, math.inf)


@pytest.mark.parametrize(
    ("limits", "cause"),
    [
        ({"cas_mps": [55, None], "altitude_m": [1520, None]}, Cause.CAS_MIN),
        ({"cas_mps": [None, 48], "altitude_m": [None, 1480]}, Cause.CAS_MAX),
    ],
)
def test_where_speed_and_height_conflict_the_speed_comes_first(limits, cause):
    flight = level(**limits)
    flight.fly(1.5)
    status = flight.guard.path_status
    assert status.load_min == status.load_max
    assert (flight.status.mode, flight.status.cause) == (Mode.RECOVERING, cause)
    assert (status.throttle_safe > 0.75) == (cause is Cause.CAS_MIN)


def test_without_thrust_the_floor_is_given_up_until_the_aircraft_is_above_it():
    flight = level(changes={"thrust": Thrust(full_n=0), "roll": None}, roll_deg=None)
    flight.guard.set_envelope({**LIMITS, "altitude_m": [1800, None]})
    assert flight.fly(0.2).given_up == Signal.ALTITUDE
    assert flight.status.cause is Cause.FLOOR_GIVEN_UP
    flight.guard.set_envelope({**LIMITS, "altitude_m": [1000, None]})
    assert flight.fly(0.1).given_up == 0


@pytest.mark.parametrize(("sink", "given_up"), [(0, 0), (5, Signal.ALTITUDE)])
def test_a_throttle_that_gives_only_a_glide_gives_up_the_floor_with_speed_to_spare(sink, given_up):
    flight, speed = level(altitude_m=[1470, None]), 52
    pitch, flight.levers = flight.state.alpha - sink / speed, (0.0, 1.0)
    along = {"airspeed": speed, "v_north": speed, "v_down": sink, "nx": math.sin(pitch)}
    along = {name: lambda time, x=value: x + 1e-6 * time for name, value in along.items()}
    estimate = flight.fly(4, pitch=pitch, altitude=lambda time: 1500 - sink * time, **along)
    assert estimate.given_up == given_up


def test_limits_on_the_path_can_be_added_in_flight_if_the_airframe_has_the_terms():
    unknown = {"thrust": Thrust(full_n=2000), "roll": None}
    flight = LevelFlight(protection="backup", changes=unknown)
    for guard in (flight.guard, SafetyFilter.create(envelope=LIMITS)):
        guard.prepare_for_path_limits()
        guard.command()
        assert guard.path_status is None
    with pytest.raises(FepError, match="roll_deg needs roll in the airframe file"):
        flight.guard.set_envelope(WHOLE)
    flight.guard.set_envelope({"cas_mps": [28, 75]})
    assert flight.fly(0.1).kept == Signal.AIRSPEED
    with pytest.raises(FepError, match="cas_mps needs gravity and drag and thrust"):
        SafetyFilter.create("benchmark", envelope={"cas_mps": [100, None]})


def test_the_floor_is_given_up_without_navigation_and_the_speeds_without_the_pitot_too():
    flight = level(has_navigation=False)
    assert flight.fly(0.6).given_up == Signal.ALTITUDE
    assert flight.fly(0.2, airspeed=math.nan).given_up == Signal.ALTITUDE | Signal.AIRSPEED


def test_the_floor_returns_with_the_navigation_at_the_height_that_it_then_reads():
    flight = level()
    flight.fly(0.3)
    flight.has_navigation = False
    assert flight.fly(1.7).given_up == Signal.ALTITUDE
    flight.has_navigation = True
    estimate = flight.fly(0.3, altitude=1400)
    assert (estimate.failed, estimate.given_up) == (0, 0)
    assert estimate.altitude == pytest.approx(1400, abs=0.01)


def test_a_failed_altimeter_raises_the_floor_as_time_goes_by():
    flight = level(altitude_m=[1489, None])
    flight.fly(0.6)
    before = flight.guard.path_status.load_min
    assert flight.fly(1.5, altitude=math.nan).kept & Signal.ALTITUDE
    assert flight.guard.path_status.load_min > before


def test_a_step_that_brings_no_new_state_changes_no_estimate():
    flight = level()
    flight.fly(0.2)
    cas = flight.guard.path_status.cas
    flight.guard.request_controls(0.0, 0.5)
    flight.guard.request_controls(0.0, 0.6)
    flight.guard.command()
    assert (flight.guard.path_status.cas, flight.guard.controls.throttle) == (cas, 0.6)


def test_an_unstable_airframe_has_no_end_to_its_elevators_reach():
    flight = level(changes={"cm_alpha": 0.8})
    flight.fly(0.05)
    assert flight.guard._core.backup.memory.most_alpha == math.inf


def test_a_dive_that_no_recovery_ends_asks_for_all_the_load():
    flight = level(changes={"roll": None}, roll_deg=None, pitch_deg=None)
    flight.fly(0.05, roll=1.25, v_down=5, altitude=340)
    assert flight.guard.path_status.load_min > 3


def test_a_dive_that_is_only_just_safe_gets_only_as_much_load_as_it_needs():
    loads = []
    for altitude in range(352, 384, 4):
        flight = level(pitch_deg=None, cas_mps=None)
        flight.fly(0.05, v_down=30, v_north=46, pitch=-0.57, altitude=altitude)
        loads.append(flight.guard.path_status.load_min)
    assert loads == sorted(loads, reverse=True)
    assert any(-0.5 < load < 2.5 for load in loads)


def test_the_switch_frees_all_three_controls():
    flight = level(roll_deg=[-1, 1])
    for engaged, passes in ((False, True), (True, False)):
        flight.guard.set_engaged(engaged)
        flight.guard.request_controls(1.0, 0.5)
        flight.fly(0.1)
        assert (flight.guard.controls.aileron == 1) == passes


def test_a_filter_that_only_watches_is_told_what_was_flown():
    flight = level()
    flight.guard.flown(0.0)  # before any command, there is nothing to replace
    for _ in range(8):
        flight.fly(0.05, delta=math.nan)
        flight.guard.flown(math.nan)
        flight.guard.flown(flight.trim + 0.01, 0.0, 1.0)
    assert flight.guard.estimate.delta == pytest.approx(flight.trim + 0.01, abs=1e-3)


def test_an_estimate_that_is_not_finite_lets_no_control_through():
    flight = level()
    flight.fly(0.1)
    flight.guard._core.belief.estimator.kalman.covariance.matrix[:] = math.nan
    flight.levers = (1.0, 1.0)
    flight.fly(0.05)
    assert flight.status.cause is Cause.FILTER_ERROR
    assert np.isnan(flight.guard.controls[2:]).all()
