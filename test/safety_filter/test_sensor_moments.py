"""Moments of the estimator, short enough to run uncompiled, so that coverage sees every branch.

Most have no protection law, which costs more than the estimator and is not what they test.
"""

import math

import numpy as np
import pytest

from aircraft_flights import NO_NAVIGATION, REAL_NOISE, fault, faults_named, fly_aircraft, label
from closed_loop import fly
from fep_core.records import Cause, Mode, Navigation, PlantState, Signal
from fep_plant.aircraft.model import derive_model
from fep_safety_filter import SafetyFilter
from fep_safety_filter.estimation.constants import CONFIRMATION
from level_flight import RATE_HZ, LevelFlight

PULL = {"type": "step", "stick": 0.5, "start_s": 0.6}


def moment(duration_s, *failures, **keys):
    keys = {"rate_hz": RATE_HZ, "protection": "none", "sensor_faults": failures, **keys}
    return fly_aircraft("c172p", duration_s=duration_s, **keys)


def settled(**keys):
    flight = LevelFlight(**keys)
    assert flight.fly(0.6).failed == 0
    return flight


@pytest.mark.parametrize("has_navigation", [True, False])
@pytest.mark.parametrize(
    ("name", "wrong"),
    [
        ("alpha", 0.4),
        ("airspeed", 20),
        ("nz", 3),
        ("q", 0.7),
        ("pitch", 0.7),
        ("roll", 2),
        ("delta", -0.3),
    ],
)
def test_a_sensor_that_jumps_is_named_and_replaced(name, wrong, has_navigation):
    flight = settled(has_navigation=has_navigation)
    estimate = flight.fly(0.2, **{name: wrong})
    assert estimate.failed == Signal[name.upper()]
    assert getattr(estimate, name) == pytest.approx(getattr(flight.state, name), abs=0.02, rel=0.01)


def test_an_altimeter_that_jumps_is_named_and_replaced():
    estimate = settled().fly(0.2, altitude=1000)
    assert (estimate.failed, estimate.altitude) == (Signal.ALTITUDE, pytest.approx(1500, abs=1))


def test_one_wild_sample_is_dropped_without_a_word():
    flight = settled(rate_hz=50)
    for estimate in (flight.fly(0.02, alpha=0.4), flight.fly(0.02), flight.fly(0.06)):
        assert (estimate.failed, estimate.alpha) == (0, pytest.approx(flight.state.alpha, abs=1e-3))


def test_a_lost_sensor_is_taken_back_after_it_has_been_sound():
    flight = settled()
    assert flight.fly(0.2, alpha=math.nan).failed == Signal.ALPHA
    assert flight.fly(1).failed == Signal.ALPHA
    assert flight.fly(2.5).failed == 0
    assert flight.status.cause is Cause.NONE


def test_a_drifting_vane_is_named_by_its_witnesses():
    flight = settled()
    estimate = flight.fly(1.2, alpha=lambda time: flight.state.alpha + math.radians(4) * time)
    assert estimate.failed == Signal.ALPHA
    assert math.degrees(estimate.alpha - flight.state.alpha) == pytest.approx(0, abs=1.5)


def test_a_load_that_rises_faster_than_flaps_could_raise_it_is_not_learnt_as_lift():
    flight = settled(rate_hz=50)
    estimate = flight.fly(0.5, nz=lambda time: 1 + 4 * time)
    assert (estimate.failed, estimate.nz) == (Signal.NZ, pytest.approx(1, abs=0.1))


def test_a_heading_that_jumps_and_slides_back_does_not_turn_the_estimate():
    flight = settled(name="x8")
    flight.fly(1, heading=lambda time: 1e-6 * time)
    for start in (1.2, 0.8, 0.4):
        flight.fly(1, heading=lambda time, start=start: start - 0.4 * time)
        assert abs(flight.guard._core.belief.estimator.kalman.attitude.heading()) < 0.02


def test_a_drifting_gyro_is_named_by_the_attitude():
    assert settled().fly(2, q=lambda time: math.radians(8) * time).failed == Signal.Q


def test_without_navigation_a_drifting_pitot_is_named_by_the_lift():
    estimate = settled(has_navigation=False).fly(2, airspeed=lambda time: 55 + 10 * time)
    assert estimate.failed == Signal.AIRSPEED


def test_without_a_vane_a_slowly_draining_pitot_is_named():
    flight = LevelFlight(rate_hz=10, name="x8", sensors={"absent": ["alpha"]})
    assert flight.fly(1).failed == 0
    assert flight.fly(8, airspeed=lambda time: 18 * (1 - 0.05 * time)).failed == Signal.AIRSPEED


def test_a_first_bank_that_the_load_and_the_pitch_rate_deny_is_not_believed():
    assert LevelFlight().fly(0.05, roll=2).roll == pytest.approx(0, abs=0.01)


def test_without_navigation_a_bank_that_turns_nothing_is_not_believed():
    estimate = settled(has_navigation=False).fly(2.5, roll=lambda time: min(time, 0.8))
    assert Signal.ROLL in estimate.failed | estimate.disputed
    assert estimate.roll == 0


def test_without_gyro_and_attitude_the_limits_are_given_up_and_the_command_passes():
    flight = settled()
    estimate = flight.fly(0.2, q=math.nan, pitch=math.nan)
    assert Signal.ALPHA | Signal.NZ | Signal.PITCH in estimate.disputed
    assert flight.status[2:4] == (Mode.PASSING, Cause.SENSOR_DISAGREE)
    assert (flight.status.delta_safe, flight.status.alpha_max) == (flight.trim, math.inf)


@pytest.mark.parametrize("has_navigation", [True, False])
@pytest.mark.parametrize("other", ["nz", "airspeed"])
def test_two_lost_sensors_are_both_named(other, has_navigation):
    estimate = settled(has_navigation=has_navigation).fly(0.2, alpha=math.nan, **{other: math.nan})
    assert estimate.failed == Signal.ALPHA | Signal[other.upper()]


def test_a_pitot_that_is_wrong_from_the_start_is_named_by_the_lift():
    flight = LevelFlight(has_navigation=False)
    estimate = flight.fly(1.5, airspeed=lambda time: 165 + 1e-6 * time)
    assert estimate.failed == Signal.AIRSPEED
    assert estimate.airspeed == pytest.approx(55, abs=3)


@pytest.mark.parametrize("wrong", [{"alpha": 0.4}, {"pitch": 0.7}], ids=["alpha", "pitch"])
def test_a_first_reading_beyond_a_limit_changes_no_gentle_command(wrong):
    flight = LevelFlight(protection="backup")
    assert flight.fly(0.05, **wrong).given_up == 0
    assert flight.status.delta_safe == flight.trim


def test_on_an_unstable_airframe_no_command_counts_as_gentle():
    flight = LevelFlight(protection="backup", changes={"cm_alpha": 0.1})
    flight.fly(0.05, pitch=0.7, v_down=-35, v_north=42)
    assert flight.status.delta_safe != flight.trim
    assert flight.status.cause is Cause.PITCH_MAX


def test_a_hard_command_is_limited_from_the_first_step():
    flight = LevelFlight(name="x8", protection="backup", envelope={"alpha_deg": [-6, 6]})
    flight.trim -= 0.4
    flight.fly(0.05)
    assert (flight.status.mode, flight.status.cause) == (Mode.LIMITING, Cause.ALPHA_MAX)


def test_a_velocity_that_jumps_is_blamed_and_not_the_pitot():
    assert settled().fly(0.2, v_north=90).failed == Signal.NAVIGATION


def test_a_first_velocity_that_no_wind_explains_is_blamed_and_not_the_pitot():
    estimate = LevelFlight().fly(1, v_north=lambda time: -100 + 1e-6 * time)
    assert (estimate.failed, estimate.airspeed) == (Signal.NAVIGATION, pytest.approx(55, abs=1))


def test_a_climb_rate_alone_is_used_as_navigation():
    flight = LevelFlight()
    estimate = flight.fly(0.6, v_north=math.nan, v_east=math.nan, v_down=lambda time: 1e-6 * time)
    assert estimate.failed == 0
    assert flight.guard.innovations.fused & Signal.NAVIGATION


def test_navigation_that_stops_is_named_once_it_is_stale():
    flight = settled()
    flight.has_navigation = False
    assert flight.fly(0.5).failed == 0
    estimate = flight.fly(1.2)
    assert (estimate.failed, estimate.navigation_age) == (Signal.NAVIGATION, pytest.approx(1.7))


def test_a_fix_without_accelerations_still_stands_in_for_the_pitot():
    flight, bare = LevelFlight(), dict.fromkeys(("heading", "p", "r", "nx", "ny"), math.nan)
    flight.fly(0.6, **bare)
    estimate = flight.fly(0.2, airspeed=15, **bare)
    assert (estimate.failed, estimate.airspeed) == (Signal.AIRSPEED, pytest.approx(55, abs=0.5))


def test_navigation_that_is_declared_absent_is_ignored():
    estimate = LevelFlight(sensors=NO_NAVIGATION).fly(0.1)
    assert np.isnan([estimate.altitude, estimate.navigation_age]).all()


def test_a_gap_in_the_states_does_not_clear_a_failed_sensor():
    flight = settled()
    flight.fly(0.2, alpha=0.4)
    estimate = flight.fly(0.1, alpha=0.4, time=lambda time: 2 + time)
    assert estimate.failed == Signal.ALPHA
    assert estimate.alpha == pytest.approx(flight.state.alpha, abs=0.01)


def test_a_lost_density_is_held_at_its_last_value():
    flight = LevelFlight()
    flight.fly(0.05)
    flight.fly(0.05, density=math.nan)
    assert flight.guard.state.density == flight.state.density


def test_a_load_factor_that_is_neither_sent_nor_limited_is_no_fault():
    estimate = LevelFlight(envelope={"alpha_deg": [-6, 14]}).fly(0.2, nz=0.0)
    assert (estimate.failed, estimate.nz) == (0, pytest.approx(1, abs=0.02))


def test_a_vertical_climb_is_not_held_against_the_attitude():
    flight = LevelFlight(has_navigation=False)
    estimate = flight.fly(0.2, pitch=1.5, alpha=-0.03, nz=0.07, roll=lambda time: 5 * time)
    assert (estimate.failed, estimate.pitch) == (0, pytest.approx(1.5, abs=0.01))


def test_a_pitch_beyond_the_vertical_is_taken_as_inverted_flight():
    estimate = LevelFlight(has_navigation=False).fly(0.05, pitch=math.pi - 0.2, nz=-1)
    assert (estimate.pitch, abs(estimate.roll)) == pytest.approx((0.2, math.pi), abs=0.01)


def test_the_estimate_is_due_only_when_it_has_news_if_nothing_is_cross_checked():
    guard = SafetyFilter.create(envelope={"alpha_deg": [-10, 10]}, protection="none")
    assert guard.estimate is None
    guard.navigate(Navigation(0.0, 0, 914.0, 0.0, 0.0))
    guard.step(None, 0.0)
    assert guard.estimate_if_due().engaged
    assert guard.estimate_if_due() is None


def test_an_undecodable_message_is_named_as_the_reason_for_a_stale_state():
    flight = LevelFlight()
    flight.fly(0.05)
    flight.guard.report(Cause.STATE_UNDECODABLE)
    assert flight.guard.step(None, flight.trim)[1].cause is Cause.STATE_UNDECODABLE


def test_switched_off_it_holds_the_last_command():
    guard = LevelFlight().guard
    guard.set_engaged(False)
    assert [guard.step(None, desired)[0] for desired in (0.1, math.nan)] == [0.1, 0.1]


def test_the_switch_and_the_law_work_on_the_estimate():
    switch = {"start_s": 0.05, "duration_s": 0.1}
    flight = moment(0.2, protection="backup", disengage=switch, sensors={"absent": ["alpha"]})
    assert list(flight.mode) == [Mode.PASSING, *[Mode.DISENGAGED] * 2, *[Mode.PASSING] * 2]


def test_noise_turbulence_and_slow_sensors_raise_no_alarm():
    sensors = {"air_data_hz": 10, "navigation_hz": 5, "alpha_lag_s": 0.05}
    assert faults_named(moment(1, noise=REAL_NOISE, turbulence="light", sensors=sensors)) == {}


@pytest.mark.parametrize("sensors", [{}, NO_NAVIGATION], ids=label)
def test_a_frozen_vane_is_named_in_a_pull(sensors):
    flight = moment(
        1.3, fault("freeze", 0.5, signal="alpha"), reference=PULL, sensors=sensors, rate_hz=50
    )
    assert list(faults_named(flight)) == [Cause.SENSOR_ALPHA]
    assert np.degrees(flight.alpha_estimate[-1] - flight.alpha[-1]) == pytest.approx(0, abs=1.5)


def test_a_true_stall_and_the_way_out_of_it_are_believed():
    stick = {"type": "step", "stick": 1, "end_s": 2}
    flight = moment(3, reference=stick, airspeed_mps=35, rate_hz=25)
    assert np.degrees(flight.alpha_estimate.max()) > 18
    assert np.degrees(flight.alpha_estimate[-1]) < 14
    assert faults_named(flight) == {}


def test_an_airframe_without_gravity_makes_up_for_a_lagging_vane():
    flight = fly(protection="none", duration_s=0.15, sensors={"alpha_lag_s": 0.05})
    assert np.degrees(flight.alpha[-1]) > 1
    assert np.degrees(abs(flight.alpha_estimate - flight.alpha).max()) < 0.3


def test_without_a_vane_an_unstable_airframe_gets_its_alpha_from_lift_and_path():
    flight = LevelFlight(changes={"cm_alpha": 0.1}, sensors={"absent": ["alpha"]})
    estimate = flight.fly(0.3)
    assert (estimate.failed, estimate.alpha) == (0, pytest.approx(flight.state.alpha, abs=0.005))


def test_a_pitot_that_the_ground_speed_confirms_is_not_blamed_for_a_wrong_model():
    flight = LevelFlight()
    fast = dict.fromkeys(("airspeed", "v_north"), lambda time: 165 + 1e-6 * time)
    assert flight.fly(1, **fast).failed == 0


def test_a_density_next_to_zero_does_not_raise():
    model = derive_model("c172p", 55.0, 1500.0)
    guard = SafetyFilter.create(model, envelope={"alpha_deg": [-6, 14], "nz_g": [-1.52, 3.8]})
    state = PlantState(0.0, 0, 0.05, 0.0, 0.0, 1.0, 41.0, 0.05, 0.0, 5e-324)
    assert math.isfinite(guard.step(state, 0.0)[0])


@pytest.mark.parametrize("name", ["pitch", "roll"])
def test_an_attitude_that_drifted_is_replaced_from_where_it_was_true(name):
    flight = settled()
    true = getattr(flight.state, name)
    estimate = flight.fly(3, **{name: lambda time: true + math.radians(6) * time})
    assert estimate.failed == Signal[name.upper()]
    assert math.degrees(getattr(estimate, name) - true) == pytest.approx(0, abs=1.5)


def test_silent_air_data_cost_no_limit_while_there_is_navigation():
    silent = dict.fromkeys(("alpha", "airspeed", "delta"), math.nan)
    flight = settled(protection="backup")
    estimate = flight.fly(0.3, **silent)
    assert (estimate.failed, estimate.given_up) == (
        Signal.ALPHA | Signal.AIRSPEED | Signal.DELTA,
        0,
    )
    assert estimate.alpha == pytest.approx(flight.state.alpha, abs=2e-3)
    assert settled(has_navigation=False).fly(0.3, **silent).disputed & Signal.ALPHA


def test_without_the_imu_the_pilot_flies_and_its_return_restores_every_limit():
    flight = settled(protection="backup", has_navigation=False)
    assert flight.fly(0.3, **dict.fromkeys(("q", "nz", "pitch", "roll"), math.nan)).kept == 0
    assert flight.status.mode is Mode.PASSING
    estimate = flight.fly(0.1, pitch=0.3)
    assert (estimate.failed, estimate.given_up) == (0, 0)


@pytest.mark.parametrize(("settling_s", "passes"), [(0.1, True), (CONFIRMATION, False)])
def test_a_gentle_command_passes_against_a_load_limit_only_while_the_estimate_is_young(
    settling_s, passes
):
    flight = LevelFlight(protection="backup")
    flight.fly(settling_s)
    flight.guard.set_envelope({"nz_g": [-0.5, 1.01]})
    stated = flight.guard._core.belief.schedule
    stated.bounds = stated.bounds._replace(nz_max=3.0)  # by which the trim is gentle
    flight.fly(0.05)
    assert (flight.status.delta_safe == flight.trim) == passes


def test_an_estimate_that_is_not_finite_gives_trim_and_starts_again():
    flight = LevelFlight(protection="backup")
    flight.fly(0.5)
    flight.guard._core.belief.estimator.kalman.covariance.matrix[:] = math.nan
    flight.fly(0.05)
    assert flight.status.cause is Cause.FILTER_ERROR
    assert flight.status.delta_safe == pytest.approx(flight.trim, abs=1e-3)
    assert flight.fly(0.1).airspeed == pytest.approx(55)
    assert flight.status.cause is Cause.NONE
