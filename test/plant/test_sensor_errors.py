"""The errors of an autopilot's sensors."""

import numpy as np
import pytest

from drone_flights import CALM, fly_drone
from fep_core import topics
from fep_core.scenario.catalogue import find_scenario
from fep_plant.sensor_errors import draw_sizes


def sensed(name="x8", duration_s=30, **keys):
    """A flight with the sticks held, which its sensors cannot change, and what they read."""
    held = {"controller": "stick", "reference": {"stick": 0.05}, "roll": {"stick": 0.02}}
    flight = fly_drone(name, **CALM | held | {"sensors": {}} | keys, duration_s=duration_s)
    return flight, flight.messages(topics.STATE)


def test_a_stated_error_is_the_only_one():
    flight, state = sensed(sensor_errors={"airspeed_scale": 0.08, "gyro_bias_dps": 0.5})
    assert state["airspeed"] == pytest.approx(1.08 * flight.airspeed)
    assert np.degrees(state["q"] - flight.q) == pytest.approx(0.5)
    assert state["nz"] == pytest.approx(flight.nz)
    assert state["pitch"] == pytest.approx(flight.pitch)


@pytest.mark.parametrize("section", ["sensors", "sensor_errors"])
def test_the_velocity_comes_late(section):
    (prompt, _), (late, _) = sensed(), sensed(**{section: {"navigation_delay_s": 0.2}})
    assert np.array_equal(late.v_east[10:], prompt.v_east[:-10])


def test_the_heading_jumps_and_comes_back():
    jump = {"heading_jump_deg": 70, "heading_jump_s": 2}
    (sound, _), (jumped, _) = sensed(), sensed(sensor_errors=jump)
    error = (np.degrees(jumped.heading - sound.heading) + 180) % 360 - 180
    assert error[[99, 100, -1]] == pytest.approx([0, 70, 70 * np.exp(-28 / 30)], abs=0.01)


@pytest.mark.parametrize("name", ["x8", "c172p"])
def test_the_grade_shakes_wanders_and_slows(name):
    flight, state = sensed(name, 10, sensor_errors="autopilot")
    assert 0.01 < (state["nz"] - flight.nz).std() < 0.15
    tilt = np.degrees(state["pitch"] - flight.pitch)
    assert np.abs(np.diff(tilt)).max() < 0.05 < np.abs(tilt).max() < 4
    assert np.count_nonzero(np.diff(flight.v_north)) in (50, 100)


def test_the_seed_draws_the_grade_and_a_key_replaces_one_draw():
    def sizes(**keys):
        return draw_sizes(find_scenario("x8_circuits", keys)).values

    drawn = [sizes(seed=seed) for seed in range(50)]
    delays, scales = ([each[k] for each in drawn] for k in ("navigation_delay_s", "airspeed_scale"))
    assert (min(delays), max(delays)) == pytest.approx((0.05, 0.25), abs=0.02)
    assert (min(scales), max(scales)) == pytest.approx((-0.05, 0.05), abs=0.01)
    assert sizes(**{"sensor_errors.airspeed_scale": 0.2}) == drawn[0] | {"airspeed_scale": 0.2}


def test_an_absent_pitot_reads_nothing():
    _, state = sensed(duration_s=0.1, sensors={"absent": "airspeed"})
    assert np.isnan(state["airspeed"]).all()
