"""A stall speed and tables in flight. docs/limits.md has the figures of these flights."""

import math
from functools import cache

import numpy as np
import pytest

from fep_analysis import check
from fep_core.scenario.loading import build_scenario
from fep_plant.aircraft.model import derive_model
from fep_studies.campaign.harm import fly_to_the_end
from limit_tables import BANK, OF_THE_AIRLINER, OF_THE_CESSNA

CRUISE = {"x8": 18, "aerosonde": 25, "trainer": 14, "c172p": 50, "737": 130}
DRONES = ["x8", "aerosonde", "trainer"]
STALL = {"x8": 9.3, "aerosonde": 15.8, "trainer": 7.3, "c172p": 24.7}  # of their lift curves
SENSORS = {
    "ideal": {},
    "no vane": {
        "sensors": {"absent": ["alpha", "delta"], "air_data_hz": 25},
        "sensor_errors": "autopilot",
        "noise": {"q_dps": 0.3, "nz_g": 0.04, "airspeed_mps": 0.1, "altitude_m": 0.3},
    },
}
SERVO = {"actuator": {"time_constant_s": 0.04, "delay_s": 0.02}}


def fly(name, **keys):
    common = {"airframe": f"jsbsim:{name}", "airspeed_mps": CRUISE[name], "rate_hz": 50}
    return fly_to_the_end(build_scenario({**common, "controller": "stick", **keys}))[0]


@cache
def model_of(name):
    return derive_model(name, CRUISE[name], 1500)


def pull(name, manoeuvre, sensors, **keys):
    """The least distance from the stall in degrees, the share of the lift, and the verdict."""
    sticks = {"reference": {"stick": 1, "start_s": 3}}
    if manoeuvre != "straight":
        sticks["throttle"] = {"share": 1, "start_s": 3}
    if manoeuvre == "turn":
        sticks["roll"] = {"stick": 1, "start_s": 2, "end_s": 2 + 60 / model_of(name).roll.rate_dps}
    keys = {
        "envelope": {"stall_cas_mps": STALL[name]},
        **sticks,
        **SERVO,
        **SENSORS[sensors],
        **keys,
    }
    flight = fly(name, duration_s=20, **keys)
    room = model_of(name).lift_curve.alpha_deg[-1] - math.degrees(flight.alpha.max())
    return room, np.max(flight.nz * (STALL[name] / flight.cas) ** 2), check(flight).passed


def with_flaps(name, stick, throttle, sensors="ideal", **keys):
    return fly(
        name,
        altitude_m=3000,
        duration_s=20 if name == "c172p" else 40,
        reference={"stick": stick, "start_s": 1},
        throttle=throttle,
        flaps={"start_s": 2},
        **{"envelope": OF_THE_CESSNA if name == "c172p" else OF_THE_AIRLINER}
        | SENSORS[sensors]
        | keys,
    )


def descent(name, stick, sensors, **keys):
    keys = {
        "reference": {"stick": stick, "start_s": 1},
        "roll": {"stick": 1, "start_s": 1},
        "envelope": {"alpha_deg": [-6, 10], "pitch_deg": [-30, 30], "roll_deg": BANK},
        **SERVO, **SENSORS[sensors], **keys,
    }  # fmt: skip
    return fly(name, altitude_m=60, ground_m=0, throttle=0, duration_s=40, **keys)


def bank_margin(flight):
    """In degrees, until it first touches the ground."""
    in_the_air = ~np.logical_or.accumulate(flight.on_ground == 1)
    margin = np.interp(flight.height, [5, 40], [15, 55]) - np.degrees(np.abs(flight.roll))
    return margin[in_the_air].min()


@pytest.mark.parametrize("sensors", SENSORS)
@pytest.mark.parametrize("manoeuvre", ["straight", "full throttle", "turn"])
@pytest.mark.parametrize("name", STALL)
def test_a_stall_speed_alone_prevents_the_stall_and_leaves_the_lift(name, manoeuvre, sensors):
    room, lift, has_passed = pull(name, manoeuvre, sensors)
    assert room > 0
    assert lift >= 0.75
    assert has_passed


@pytest.mark.parametrize("name", STALL)
def test_unprotected_the_check_sees_that_stall(name):
    room, _, has_passed = pull(name, "straight", "ideal", protection="none")
    assert room < 0
    assert not has_passed


@pytest.mark.parametrize("throttle", [0, 1])
@pytest.mark.parametrize("stick", [1, -1])
@pytest.mark.parametrize("name", ["c172p", "737"])
def test_the_flaps_run_out_at_full_stick(name, stick, throttle):
    flight = with_flaps(name, stick, throttle)
    assert flight.flaps[-1] == 1
    assert check(flight).passed


def test_without_a_vane_the_lift_of_known_flaps_is_not_taken_for_alpha():
    plain = {**OF_THE_AIRLINER, "alpha_deg": [-6, 9], "cas_mps": [65, 175]}
    told = with_flaps("737", 1, None, "no vane")
    untold = with_flaps("737", 1, None, "no vane", envelope=plain)
    errors = [np.abs(each.alpha_estimate - each.alpha)[-1000:].mean() for each in (told, untold)]
    assert errors[0] < 0.5 * errors[1]


@pytest.mark.parametrize("sensors", SENSORS)
@pytest.mark.parametrize("stick", [0, -1])
@pytest.mark.parametrize("name", DRONES)
def test_the_bank_comes_off_on_the_way_down(name, stick, sensors):
    flight = descent(name, stick, sensors)
    assert flight.height.min() < 5
    assert np.degrees(flight.roll.max()) > 45
    assert bank_margin(flight) > 0
