"""What the plant measures: noise, lag, slow rates and faults, and the navigation data."""

import math

import numpy as np
import pytest

from fep_core.records import DeflectionCommand, Navigation, PlantState
from fep_core.scenario.catalogue import find_scenario
from fep_plant.plant import Plant
from fep_plant.sensors import Sensors
from fep_plant.vehicle import NO_TRACK, Motion, Track
from fep_plant.vehicles import nominal_model

DEGREE = math.radians(1)
STATE_FIELDS, TRACK_FIELDS = Motion._fields, Track._fields


def measure(steps=10, truth=lambda time: 1 + time, **keys):
    """Each measured signal at 10 Hz, when every true one is `truth`."""
    sensors, rows = Sensors(find_scenario("c172p_pull", {"rate_hz": 10, **keys}), NO_TRACK), []
    for step in range(steps):
        value = truth(step / 10)
        motion, track = Motion(*[value] * len(STATE_FIELDS)), Track(*[value] * len(TRACK_FIELDS))
        state, navigation = sensors.measure(step / 10, step, motion, track, 0.5)
        rows.append((*state[2:], *navigation[2:]))
    return dict(zip((*STATE_FIELDS, *TRACK_FIELDS), np.array(rows).T, strict=True))


def changed(read):
    perfect = measure(len(read["alpha"]))
    return {name for name in read if not np.array_equal(read[name], perfect[name])}


@pytest.mark.parametrize(
    ("fault", "during"),
    [
        ({"type": "offset", "nz_g": 2}, [3.3, 3.4, 3.5]),
        ({"type": "offset", "signal": "nz", "size": -1}, [0.3, 0.4, 0.5]),
        ({"type": "drift", "nz_g": 10}, [1.3, 2.4, 3.5]),
        ({"type": "stuck", "nz_g": 0}, [0, 0, 0]),
        ({"type": "freeze", "signal": "nz"}, [1.2] * 3),
        ({"type": "lost", "signal": "nz"}, [math.nan] * 3),
    ],
)
def test_a_fault_acts_for_its_interval(fault, during):
    read = measure(8, sensor_faults=[{**fault, "start_s": 0.3, "duration_s": 0.3}])
    assert read["nz"] == pytest.approx([1, 1.1, 1.2, *during, 1.6, 1.7], nan_ok=True)


@pytest.mark.parametrize(
    ("key", "unit"),
    [
        *((key, DEGREE) for key in ("alpha_deg", "q_dps", "pitch_deg", "roll_deg", "delta_deg")),
        *((key, 1) for key in ("airspeed_mps", "nz_g", "altitude_m")),
    ],
)
def test_a_fault_has_its_keys_unit_lasts_to_the_end_and_spares_the_rest(key, unit):
    read, name = measure(sensor_faults=[{"type": "stuck", key: 7}]), key.split("_")[0]
    assert read[name][-1] == pytest.approx(7 * unit)
    assert changed(read) == {name}


def test_a_sensor_that_is_frozen_from_the_start_repeats_its_first_value():
    assert set(measure(sensor_faults=[{"type": "freeze", "signal": "q"}])["q"]) == {1}


@pytest.mark.parametrize(
    ("key", "deviations"),
    [
        ("alpha_deg", {"alpha": DEGREE}),
        ("q_dps", dict.fromkeys(("p", "q", "r"), DEGREE)),
        ("nz_g", dict.fromkeys(("nx", "ny", "nz"), 1)),
        ("airspeed_mps", {"airspeed": 1}),
        ("pitch_deg", {"pitch": DEGREE}),
        ("roll_deg", {"roll": DEGREE, "heading": DEGREE}),
        ("delta_deg", {"delta": DEGREE}),
        ("altitude_m", {"altitude": 1, "density": 1e-4}),
        ("velocity_mps", dict.fromkeys(("v_north", "v_east", "v_down"), 1)),
    ],
)
def test_noise_has_the_declared_size_on_its_own_signals(key, deviations):
    read = measure(1500, lambda _: 1.0, noise={key: 1})
    found = {name: values.std() for name, values in read.items() if np.ptp(values)}
    assert found == pytest.approx(deviations, rel=0.07)


def test_noise_on_another_signal_leaves_the_vanes_draws_alone():
    alone = measure(noise={"alpha_deg": 1})
    together = measure(noise={"alpha_deg": 1, "airspeed_mps": 1, "velocity_mps": 1})
    assert np.array_equal(alone["alpha"], together["alpha"])


@pytest.mark.parametrize(
    ("key", "held"),
    [
        ("air_data_hz", {"alpha", "airspeed", "density"}),
        ("navigation_hz", {"v_north", "v_east", "v_down", "altitude"}),
    ],
)
def test_a_slow_sensor_repeats_its_sample(key, held):
    read = measure(sensors={key: 4})
    assert changed(read) == held
    for name in held:
        assert read[name] == pytest.approx([1, 1, 1, 1.3, 1.3, 1.5, 1.5, 1.5, 1.8, 1.8])


def test_a_lagging_vane_follows_a_ramp_as_a_first_order_lag():
    read, time = measure(sensors={"alpha_lag_s": 0.25}), np.arange(10) / 10
    assert read["alpha"] == pytest.approx(1 + time - 0.25 * (1 - np.exp(-time / 0.25)))
    assert changed(read) == {"alpha"}


def test_an_absent_sensor_reads_nan():
    read = measure(sensors={"absent": ["alpha", "delta"]})
    assert changed(read) == {"alpha", "delta"}
    assert np.isnan([read["alpha"], read["delta"]]).all()


def plant_of(name="c172p_pull", **keys):
    scenario = find_scenario(name, keys)
    return Plant(scenario, nominal_model(scenario))


def test_a_fault_spares_the_truth():
    plant = plant_of(sensor_faults=[{"type": "offset", "alpha_deg": 20}])
    truth, state, _ = plant.sample()
    assert truth.alpha == plant_of().sample()[0].alpha
    assert state.alpha - truth.alpha == pytest.approx(20 * DEGREE)


def test_only_an_aircraft_that_has_navigation_sends_it():
    failed_altimeter = [{"type": "lost", "signal": "altitude"}]
    assert plant_of().sample()[2].altitude == pytest.approx(1500, abs=0.1)
    assert plant_of(sensors={"absent": "navigation"}).sample()[2] is None
    assert plant_of("step", sensor_faults=failed_altimeter).sample()[2] is None


def test_navigation_agrees_with_the_kinematics_in_sign_and_unit():
    plant, samples = plant_of(airspeed_mps=55, turbulence="moderate"), []
    for step in range(800):
        samples.append(plant.sample()[1:])
        plant.receive(DeflectionCommand(0.0, step, samples[0][0].delta - 3 * DEGREE))
        plant.advance()
    states, fixes = zip(*samples, strict=True)
    state, fix = PlantState(*np.array(states).T), Navigation(*np.array(fixes).T)
    heading = np.unwrap(fix.heading)
    sin_roll, cos_roll = np.sin(state.roll), np.cos(state.roll)
    sin_pitch, cos_pitch = np.sin(state.pitch), np.cos(state.pitch)
    turn = (state.q * sin_roll + fix.r * cos_roll) / cos_pitch
    beneath = fix.ny * sin_roll - state.nz * cos_roll
    ahead = 9.80665 * (fix.nx * cos_pitch + beneath * sin_pitch)
    right = 9.80665 * (fix.ny * cos_roll + state.nz * sin_roll)

    def assert_rate(values, rate):
        error = np.gradient(values, state.time) - rate
        assert np.sqrt(np.mean(error**2)) < 0.15 * np.sqrt(np.mean(rate**2))

    assert_rate(fix.altitude, -fix.v_down)
    assert_rate(heading, turn)
    assert_rate(state.roll, fix.p + turn * sin_pitch)
    assert_rate(fix.v_down, 9.80665 * (1 + beneath * cos_pitch - fix.nx * sin_pitch))
    assert_rate(fix.v_north, ahead * np.cos(heading) - right * np.sin(heading))
    assert_rate(fix.v_east, ahead * np.sin(heading) + right * np.cos(heading))
