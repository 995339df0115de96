"""Small drones with an autopilot's sensors, and the reported cases that once went wrong."""

import json
import math

import numpy as np
import pytest

from aircraft_flights import fault, faults_named, fly_aircraft
from drone_flights import CALM, CRUISE, fly_drone, fly_from_rest_to_rest, leg
from fep_analysis.testing import assert_inside
from fep_core.records import Cause, Phase, Signal
from fep_core.scenario.catalogue import find_scenario
from fep_sim.simulation import simulate
from fep_studies.campaign.harm import changed_share
from level_flight import LevelFlight
from recordings import DATA, needs_public_data

pytestmark = pytest.mark.slow
each_drone = pytest.mark.parametrize("name", ["x8", "aerosonde", "trainer"])


@each_drone
def test_circuits_in_light_turbulence_are_left_alone(name):
    flight = fly_drone(name, protection="backup", turbulence="light", duration_s=40)
    assert changed_share(flight) <= 0.005
    assert faults_named(flight) == {}


@each_drone
@pytest.mark.parametrize("rate", [-0.05, 0.05])
def test_without_a_vane_a_drifting_pitot_is_named_and_full_stick_does_not_stall(name, rate):
    flight = fly_drone(
        name,
        [leg(name, 100)],
        protection="backup",
        turbulence="none",
        duration_s=28,
        sensor_faults=[fault("drift", 12, airspeed_mps=rate * CRUISE[name])],
        reference={"stick": 1, "start_s": 20},
    )
    assert faults_named(flight).keys() == {Cause.SENSOR_AIRSPEED}
    error = abs(rate) * CRUISE[name] * (flight.time - 12) / flight.airspeed
    assert faults_named(flight)[Cause.SENSOR_AIRSPEED] < flight.time[error > 0.25][0] + 1.5
    assert np.degrees(flight.alpha.max()) < 12


def test_a_catapult_does_not_make_it_close_the_throttle():
    keys = {"protection": "backup", "sensor_errors": "autopilot", "duration_s": 12}
    flight = fly_from_rest_to_rest("aerosonde", **keys)
    assert (flight.phase[100], flight.phase[-1]) == (Phase.GROUND, Phase.TAKE_OFF)
    assert np.array_equal(flight.throttle, flight.throttle_desired)


def test_the_j3cub_does_not_stall_without_a_vane():
    flight = fly_aircraft(
        "c172p",
        {"type": "step", "stick": 1},
        20,
        airframe="jsbsim:J3Cub",
        airspeed_mps=41,
        sensors={"absent": ["alpha", "delta"]},
        **{"envelope.alpha_deg": [-6, 10.5]},
    )
    assert_inside(flight)


@needs_public_data
@pytest.mark.parametrize(
    ("name", "named"),
    [("no_vane_pitot", Signal.AIRSPEED), ("altitude_noise", 0), ("fast_servo", 0)],
)
def test_a_reported_scenario_stays_inside_and_names_only_what_failed(name, named):
    flight = simulate(find_scenario(str(DATA / "reports" / f"{name}.yaml")))
    assert_inside(flight)
    assert flight.failed.max() == named
    assert not flight.given_up.any()


@needs_public_data
@pytest.mark.parametrize(
    ("log", "scenario"),
    [
        ("reports/bumpy_start.csv", "reports/model_limits.yaml"),
        ("flight/slow_px4.csv", "flight/slow_px4.yaml"),
        ("flight/aerobatic_arduplane.csv", "flight/aerobatic_arduplane.yaml"),
    ],
)
def test_no_sound_sensor_of_a_log_is_named(fep, log, scenario):
    answer = fep("replay", DATA / log, f"--scenario={DATA / scenario}", "--json")
    assert json.loads(answer.out)["faults"] == []


@each_drone
def test_a_pitot_that_freezes_as_the_aircraft_slows_in_rough_air_does_not_stall_it(name):
    flight = fly_drone(
        name,
        protection="backup",
        turbulence="moderate",
        duration_s=36,
        sensor_faults=[fault("freeze", 10, signal="airspeed")],
        throttle={"share": 0, "start_s": 12},
        reference={"stick": 1, "start_s": 28},
    )
    assert faults_named(flight).keys() == {Cause.SENSOR_AIRSPEED}
    assert np.degrees(flight.alpha.max()) < 12.5


def test_in_a_spiral_that_it_cannot_end_the_load_gives_way_and_the_stall_is_still_kept():
    keys = {"altitude_m": 600, "duration_s": 40, **CALM}
    keys["mishaps"] = [{"type": "jam", "control": "aileron", "start_s": 5.4}]
    legs = [leg("aerosonde", 5, 600), leg("aerosonde", 100, 600, roll_deg=7)]
    bare, kept = (fly_drone("aerosonde", legs, protection=p, **keys) for p in ("none", "backup"))
    assert np.degrees(bare.alpha.max()) > 12 > 10 > np.degrees(kept.alpha.max())
    assert kept.altitude.min() > bare.altitude.min() - 50
    assert int(kept.given_up[-1]) & Signal.NZ
    assert not int(kept.given_up.max()) & Signal.ALPHA


@each_drone
def test_a_pitot_that_jumps_to_a_low_reading_does_not_move_the_estimate(name):
    stuck = [fault("stuck", 10, airspeed_mps=0.2 * CRUISE[name])]
    flight = fly_drone(name, protection="backup", duration_s=16, sensor_faults=stuck)
    assert faults_named(flight).keys() == {Cause.SENSOR_AIRSPEED}
    assert np.degrees(abs(flight.alpha_estimate - flight.alpha)[flight.time > 10].max()) < 3


@each_drone
@pytest.mark.parametrize("delay_s", [0.1, 0.2])
def test_a_delay_that_nobody_declared_is_learnt_and_the_swings_die_away(name, delay_s):
    late = {"type": "delay", "topic": "safety_filter/safe", "start_s": 0, "duration_s": 30}
    keys = {"turbulence": "light", "duration_s": 20, "reference": {"stick": 1, "start_s": 5}}
    flight = fly_drone(name, protection="backup", faults=[late | {"delay_s": delay_s}], **keys)
    assert flight.nz[flight.time > 15].std() < 0.3
    assert np.degrees(flight.alpha[flight.time > 10].max()) < 10


@pytest.mark.parametrize("frequency_hz", [5, 7, 10])
def test_a_vibration_that_is_aliased_to_a_few_hertz_does_not_make_alpha_drift(frequency_hz):
    def shake(time):
        return 0.17 * math.sin(math.tau * frequency_hz * time)

    flight = LevelFlight(100, name="aerosonde", sensors={"absent": ["alpha", "delta"]})
    estimate = flight.fly(
        60, nz=lambda time: 1 + shake(time), nx=lambda t: flight.fix.nx + shake(t)
    )
    assert math.degrees(abs(estimate.alpha - flight.state.alpha)) < 1


@each_drone
def test_a_pull_under_full_aileron_does_not_carry_the_bank_past_its_limit(name):
    sticks = {key: {"stick": 1, "start_s": 5} for key in ("reference", "roll")}
    keys = {"turbulence": "none", "wind": None, "throttle": 1, "duration_s": 9, "seed": 40}
    flight = fly_drone(name, protection="backup", **sticks, **keys)
    assert 45 < np.degrees(flight.roll.max()) < 55


def test_once_it_is_rolling_out_the_elevator_is_the_pilots():
    flight = simulate(find_scenario("x8_whole_flight"))
    rolling = (flight.time > 60) & (flight.cas < 8) & (flight.phase == Phase.LANDING)
    assert rolling.any()
    assert np.array_equal(flight.delta_safe[rolling], flight.delta_desired[rolling])
