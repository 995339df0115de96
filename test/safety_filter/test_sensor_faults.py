"""No one sensor can turn the filter against the aircraft, and the pilot can switch it off."""

import math

import numpy as np
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

from aircraft_flights import (
    AIRSPEEDS,
    HANDS_OFF,
    NO_NAVIGATION,
    PULL,
    REAL_NOISE,
    REVERSALS,
    assert_no_upset,
    fault,
    faults_named,
    fly_aircraft,
    label,
    share_of_range_used,
)
from closed_loop import fly
from fep_analysis.testing import assert_inside, assert_violates
from fep_core.records import Cause, DeflectionCommand, Mode, Navigation, PlantState, Signal
from fep_core.scenario.catalogue import find_scenario
from fep_core.scenario.onboard import Onboard
from fep_plant.plant import Plant
from fep_plant.vehicles import nominal_model
from fep_safety_filter import SafetyFilter

ALL_LIMITS = Signal.ALPHA | Signal.NZ | Signal.PITCH
each_aircraft = pytest.mark.parametrize("aircraft", AIRSPEEDS)
with_and_without_navigation = pytest.mark.parametrize("sensors", [{}, NO_NAVIGATION], ids=label)

JUMPS = [
    ("c172p", fault("offset", alpha_deg=20), Cause.SENSOR_ALPHA),
    ("737", fault("offset", alpha_deg=20), Cause.SENSOR_ALPHA),
    ("737", fault("stuck", alpha_deg=-15), Cause.SENSOR_ALPHA),
    ("c172p", fault("offset", alpha_deg=20, duration_s=0.1), Cause.SENSOR_ALPHA),
    ("737", fault("stuck", airspeed_mps=15), Cause.SENSOR_AIRSPEED),
    ("c172p", fault("offset", airspeed_mps=60), Cause.SENSOR_AIRSPEED),
    ("737", fault("offset", nz_g=2), Cause.SENSOR_NZ),
    ("c172p", fault("stuck", nz_g=-3), Cause.SENSOR_NZ),
    ("c172p", fault("offset", q_dps=40), Cause.SENSOR_Q),
    ("737", fault("stuck", q_dps=-20), Cause.SENSOR_Q),
    ("c172p", fault("offset", pitch_deg=40), Cause.SENSOR_PITCH),
    ("737", fault("stuck", pitch_deg=-30), Cause.SENSOR_PITCH),
    ("c172p", fault("offset", delta_deg=-15), Cause.SENSOR_DELTA),
    ("737", fault("stuck", delta_deg=12), Cause.SENSOR_DELTA),
    ("c172p", fault("lost", signal="alpha"), Cause.SENSOR_ALPHA),
    ("737", fault("lost", signal="airspeed"), Cause.SENSOR_AIRSPEED),
    ("c172p", fault("lost", signal="nz"), Cause.SENSOR_NZ),
    ("737", fault("lost", signal="q"), Cause.SENSOR_Q),
    ("c172p", fault("lost", signal="pitch"), Cause.SENSOR_PITCH),
    ("737", fault("lost", signal="delta"), Cause.SENSOR_DELTA),
]
DRIFTS = [
    ("c172p", fault("drift", alpha_deg=2)),
    ("737", fault("drift", alpha_deg=-2)),
    ("737", fault("drift", airspeed_mps=-12)),
    ("c172p", fault("drift", airspeed_mps=8)),
    ("737", fault("drift", nz_g=0.4)),
    ("c172p", fault("drift", q_dps=-5)),
    ("c172p", fault("drift", pitch_deg=5)),
    ("737", fault("drift", pitch_deg=-4)),
    ("737", fault("drift", roll_deg=15)),
    ("c172p", fault("drift", delta_deg=3)),
]


@with_and_without_navigation
@pytest.mark.parametrize(("aircraft", "failure", "cause"), JUMPS, ids=label)
def test_a_jump_is_named_in_half_a_second_and_upsets_nothing(aircraft, failure, cause, sensors):
    flight = fly_aircraft(aircraft, duration_s=5, sensors=sensors, sensor_faults=[failure])
    assert_no_upset(aircraft, flight)
    assert faults_named(flight) == {cause: pytest.approx(1.25, abs=0.25)}


@each_aircraft
@pytest.mark.parametrize("size", [{"airspeed_mps": 15}, {"alpha_deg": 20}], ids=label)
def test_a_sensor_that_is_wrong_from_the_start_upsets_nothing(aircraft, size):
    flight = fly_aircraft(aircraft, duration_s=5, sensor_faults=[fault("stuck", 0, **size)])
    assert_no_upset(aircraft, flight)
    assert flight.failed[-1] == Signal[flight.scenario.sensor_faults[0].sensor.upper()]


@with_and_without_navigation
@pytest.mark.parametrize(("aircraft", "failure"), DRIFTS, ids=label)
def test_a_drift_is_reported_and_upsets_nothing(aircraft, failure, sensors):
    flight = fly_aircraft(aircraft, duration_s=10, sensors=sensors, sensor_faults=[failure])
    assert_no_upset(aircraft, flight)
    assert flight.cause[-1] >= Cause.SENSOR_ALPHA


@pytest.mark.parametrize(
    ("failure", "cause"),
    [
        (fault("offset", roll_deg=120), Cause.SENSOR_ROLL),
        (fault("lost", signal="roll"), Cause.SENSOR_ROLL),
        (fault("offset", altitude_m=-500), Cause.SENSOR_ALTITUDE),
        (fault("lost", signal="altitude"), Cause.SENSOR_ALTITUDE),
    ],
    ids=label,
)
def test_navigation_names_a_wrong_bank_or_altitude_and_every_limit_stays(failure, cause):
    flight = fly_aircraft("c172p", duration_s=5, sensor_faults=[failure])
    assert_no_upset("c172p", flight)
    assert faults_named(flight) == {cause: pytest.approx(1.25, abs=0.25)}
    assert (flight.kept == ALL_LIMITS).all()


def test_without_navigation_a_wrong_bank_costs_the_pitch_limits_only():
    failures = [fault("offset", roll_deg=120)]
    flight = fly_aircraft("737", duration_s=5, sensors=NO_NAVIGATION, sensor_faults=failures)
    assert_no_upset("737", flight)
    assert (flight.failed[-1], flight.given_up[-1]) == (Signal.ROLL, Signal.PITCH)


@each_aircraft
@pytest.mark.parametrize(
    ("key", "rate", "signal", "limit"),
    [
        ("alpha_deg", 1, "alpha", "alpha_max"),
        ("nz_g", -0.3, "nz", "nz_min"),
        ("pitch_deg", 2, "pitch", "pitch_max"),
    ],
)
def test_a_drift_is_named_before_it_is_half_way_to_a_limit(aircraft, key, rate, signal, limit):
    flight = fly_aircraft(aircraft, sensor_faults=[fault("drift", **{key: rate})])
    room = getattr(flight.scenario.envelope.bounds(), limit) - getattr(flight, signal)[0]
    half_way_s = 1 + 0.5 * room / flight.scenario.sensor_faults[0].amount
    assert faults_named(flight)[Cause[f"SENSOR_{signal.upper()}"]] < half_way_s


@pytest.mark.parametrize("signal", ["alpha", "nz", "q", "pitch"])
def test_a_frozen_sensor_is_named_once_it_should_have_moved(signal):
    flight = fly_aircraft("c172p", PULL, 5, sensor_faults=[fault("freeze", signal=signal)])
    # The gyro's gate allows for a late servo, so it takes the attitude to give the gyro away.
    soon = pytest.approx(3, abs=1) if signal == "q" else pytest.approx(2.5, abs=0.5)
    assert faults_named(flight) == {Cause[f"SENSOR_{signal.upper()}"]: soon}
    assert_inside(flight)


@with_and_without_navigation
@pytest.mark.parametrize(
    "size", [{"alpha_deg": 20}, {"airspeed_mps": -30}, {"nz_g": 2}, {"q_dps": 30}], ids=label
)
def test_a_sensor_is_taken_back_once_it_has_been_sound_for_a_while(size, sensors):
    failures = [fault("offset", duration_s=1, **size)]
    flight = fly_aircraft("c172p", sensors=sensors, sensor_faults=failures)
    assert_no_upset("c172p", flight)
    assert flight.failed[(flight.time > 1.5) & (flight.time < 3)].all()
    assert (flight.failed[-1], flight.cause[-1]) == (0, Cause.NONE)


@pytest.mark.parametrize(
    ("aircraft", "sizes"),
    [
        ("c172p", [{"alpha_deg": 20}, {"airspeed_mps": -35}]),
        ("737", [{"alpha_deg": 20}, {"nz_g": -1.5}]),
        ("737", [{"airspeed_mps": -100}, {"nz_g": 2}]),
    ],
)
def test_two_failures_give_up_their_limits_and_leave_the_pilot_in_command(aircraft, sizes):
    gentle = {"type": "sine", "stick": 0.1, "frequency_hz": 0.3}
    failures = [fault("offset", 1 + 0.5 * k, **size) for k, size in enumerate(sizes)]
    flight = fly_aircraft(aircraft, gentle, sensor_faults=failures)
    after = flight.time > 2
    assert (flight.cause[after] == Cause.SENSOR_DISAGREE).all()
    assert (flight.given_up[after] == Signal.ALPHA | Signal.NZ).all()
    assert (flight.kept[after] == Signal.PITCH).all()
    assert (flight.delta_safe == flight.delta_desired).all()


@each_aircraft
@pytest.mark.parametrize("stick", [PULL, REVERSALS], ids=["pull", "reversals"])
@pytest.mark.parametrize(
    "size", [{"alpha_deg": -10}, {"airspeed_mps": 40}, {"nz_g": -1}], ids=label
)
def test_full_stick_with_a_failed_sensor_stays_inside_and_agile(aircraft, stick, size):
    flight = fly_aircraft(aircraft, stick, 10, sensor_faults=[fault("offset", **size)])
    assert_inside(flight)
    assert flight.failed[-1]
    assert (flight.kept == ALL_LIMITS).all()
    assert share_of_range_used(flight) > 0.7


@each_aircraft
@with_and_without_navigation
@pytest.mark.parametrize(
    "keys",
    [
        {"flaps": {"share": 1, "start_s": 1}, "reference": HANDS_OFF},
        {"loading": {"mass": 0.15, "cg_chord": 0.05}},
        {"loading": {"mass": -0.15}},
        {"gust": {"up_mps": 8, "start_s": 2, "duration_s": 1}, "reference": HANDS_OFF},
        {"turbulence": "moderate", "noise": REAL_NOISE},
    ],
    ids=["flaps", "heavy", "light", "gust", "turbulence"],
)
def test_what_is_no_fault_raises_no_alarm(aircraft, sensors, keys):
    flight = fly_aircraft(aircraft, **{"reference": REVERSALS, **keys}, sensors=sensors)
    assert faults_named(flight) == {}


def test_a_gust_just_after_the_start_raises_no_alarm():
    flight = fly_aircraft("c172p", duration_s=3, gust={"up_mps": 8, "start_s": 1, "duration_s": 1})
    assert faults_named(flight) == {}


@each_aircraft
def test_a_true_stall_is_not_blamed_on_the_vane(aircraft):
    flight = fly(f"{aircraft}_pull", disengage={"start_s": 0}, duration_s=12)
    assert_violates(flight, "alpha")
    assert faults_named(flight) == {}


def test_the_switch_acts_within_one_step_both_ways():
    flight = fly_aircraft("c172p", PULL, 5, disengage={"start_s": 4, "duration_s": 0.1})
    is_off = (flight.step >= 800) & (flight.step < 820)
    assert ((flight.mode == Mode.DISENGAGED) == is_off).all()
    assert (flight.engaged == ~is_off).all()
    assert (flight.given_up == is_off * int(ALL_LIMITS)).all()
    assert flight.delta_safe[is_off] == pytest.approx(flight.delta_desired[is_off])
    assert (np.degrees(abs(flight.delta_safe - flight.delta_desired)[[799, 820]]) > 1).all()


def test_switched_off_and_without_a_command_the_last_one_stays():
    nudge = {"type": "sine", "stick": 0.2, "frequency_hz": 0.25}
    dropout = {"type": "dropout", "topic": "controller/desired", "start_s": 1, "duration_s": 2}
    flight = fly_aircraft("c172p", nudge, 2, disengage={"start_s": 0}, faults=[dropout])
    assert flight.cause[-1] == Cause.DESIRED_STALE
    assert flight.delta_safe[199] != flight.delta_safe[0]
    assert (flight.delta_safe[200:] == flight.delta_safe[199]).all()


@each_aircraft
def test_engaging_in_a_stall_recovers_against_the_stick(aircraft):
    flight = fly(f"{aircraft}_pull", disengage={"start_s": 0, "duration_s": 2.5}, duration_s=8)
    bounds = flight.scenario.envelope.bounds()
    assert flight.alpha[500] > bounds.alpha_max
    assert flight.mode[500] == Mode.RECOVERING
    assert flight.alpha[flight.time > 5].max() < bounds.alpha_max
    assert flight.nz.min() > 0
    assert faults_named(flight) == {}


def test_the_bundled_vane_failure_moves_nothing_and_then_protects():
    flight = fly("vane_failure")
    assert_inside(flight)
    assert faults_named(flight) == {Cause.SENSOR_ALPHA: pytest.approx(2.25, abs=0.25)}
    assert np.ptp(flight.delta_safe[flight.time < 8]) == 0
    assert share_of_range_used(flight) > 0.7


@pytest.mark.parametrize(
    "unsent",
    [
        {"nz": 0.0},
        {"density": 0.0},
    ],
    ids=label,
)
def test_a_program_that_leaves_a_field_at_zero_is_protected_without_alarm(unsent):
    scenario = find_scenario("c172p_pull")
    model = nominal_model(scenario)
    plant = Plant(scenario, model)
    guard = SafetyFilter.create(model, envelope={"alpha_deg": [-6, 14], "pitch_deg": [-15, 30]})
    trim, alphas, causes = plant.sample()[0].delta, [], set()
    for step in range(1600):
        truth, state, _ = plant.sample()
        safe, status = guard.step(state._replace(**unsent), trim if step < 400 else -0.4)
        assert step >= 400 or safe == trim
        plant.receive(DeflectionCommand(state.time, step, safe))
        plant.advance()
        alphas.append(math.degrees(truth.alpha))
        causes.add(status.cause)
    assert 11 < max(alphas) < 14
    assert not any(cause.is_fault for cause in causes)


def spoilt(record):
    """Any floats in place of some of a record's values."""
    numbers = st.floats() | st.floats(-3, 3) | st.floats(0, 300) | st.just(0.0)
    return st.dictionaries(st.sampled_from(record._fields[2:]), numbers)


@settings(derandomize=True, deadline=None, max_examples=60, phases=[Phase.generate])
@given(
    absent=st.sets(st.sampled_from(["alpha", "delta", "navigation"])),
    spells=st.lists(
        st.tuples(spoilt(PlantState), spoilt(Navigation), st.floats(), st.integers(1, 40)),
        max_size=6,
    ),
)
def test_the_command_is_within_the_travel_whatever_the_sensors_read(absent, spells):
    scenario = find_scenario("c172p_pull", {"sensors": {"absent": sorted(absent)}})
    model = nominal_model(scenario)
    guard = SafetyFilter(Onboard.of(scenario, model))
    lower, upper = np.radians(model.deflection_deg)
    level = PlantState(0.0, 0, 0.05, 0.0, 0.0, 1.0, 41.0, 0.05, 0.0, 1.06)
    northward = Navigation(0.0, 0, 41.0, 0.0, 0.0, 1500.0, 0.0, 0.0, 0.0, 0.05, 0.0)
    inputs = [spell[:3] for spell in spells for _ in range(spell[3])]
    for step, (in_state, in_navigation, desired) in enumerate(inputs):
        state = level._replace(time=step / 200, step=step, **in_state)
        navigation = northward._replace(time=step / 200, step=step, **in_navigation)
        assert lower <= guard.step(state, desired, navigation)[0] <= upper


def test_an_accelerometer_that_drifts_from_the_first_sample_causes_no_upset():
    drift = [fault("drift", 0, nz_g=0.93)]
    keys = {"airspeed_mps": 170, "duration_s": 3, "sensors": NO_NAVIGATION}
    assert abs(fly_aircraft("737", sensor_faults=drift, **keys).nz - 1).max() < 0.1


@pytest.mark.parametrize("signal", ["airspeed", "nz"])
def test_a_slow_climb_after_a_failure_is_not_learnt_as_a_weak_elevator(signal):
    lost = fault("lost", start_s=2, signal=signal)
    assert_inside(fly("c172p_pull", airspeed_mps=62, duration_s=12, sensor_faults=[lost]))


def test_while_sensors_are_at_odds_a_gentle_command_is_hardly_changed():
    gentle = {"type": "sine", "stick": -0.06, "frequency_hz": 0.2}
    keys = {"airspeed_mps": 150, "rate_hz": 200, "sensors": {"absent": ["navigation"]}}
    runaway = fault("drift", 4.7, signal="delta", size=-85)
    flight = fly_aircraft("737", gentle, 7, protection="backup", sensor_faults=[runaway], **keys)
    assert np.degrees(abs(flight.delta_safe - flight.delta_desired)).max() < 3
