"""The bridge file as the map of a bag that the vehicle's own recorder made."""

import json
import math

import numpy as np
import pytest
from rosbags.rosbag2 import Writer

from fep_analysis import read_flight
from fep_analysis.readings import readings_of
from fep_bridge.wiring import read_wiring
from fep_core.ros.standard import imu_message, odometry_message
from fep_core.ros.wire import typestore
from fep_core.scenario.catalogue import find_scenario
from fep_plant.vehicles import nominal_model
from fep_sim.simulation import Simulation

FILE = """
read:
  imu: /imu/data
  odometry: /odom
  airspeed: /pitot.data:kt
  alpha: /vane.data:deg
  desired: -/servo.data:pwm+1500
"""
LIMITS = "airframe: jsbsim:c172p\nrate_hz: 100\nenvelope: {alpha_deg: [-6, 3], cas_mps: [28, 75]}"
FLOAT = "std_msgs/msg/Float64"


@pytest.fixture(scope="module")
def recorded(tmp_path_factory):
    """The folder with the bag and its files, the model, and the steps that were flown."""
    folder, store = tmp_path_factory.mktemp("vehicle"), typestore()
    reference = {"type": "square", "stick": 0.1, "frequency_hz": 0.4}
    keys = {"reference": reference, "protection": "none", "rate_hz": 100, "airspeed_mps": 50}
    scenario = find_scenario("c172p_pull", {**keys, "duration_s": 8})
    model, steps = nominal_model(scenario), list(Simulation(scenario))
    kinds = {"/imu/data": "sensor_msgs/msg/Imu", "/odom": "nav_msgs/msg/Odometry"}
    kinds |= dict.fromkeys(("/pitot", "/vane", "/servo"), FLOAT)
    with Writer(folder / "bag", version=8) as bag:
        topics = {x: bag.add_connection(x, kind, typestore=store) for x, kind in kinds.items()}
        for step in steps:
            state, degrees = step.state, math.degrees(step.safe.delta)
            numbers = {"/pitot": state.airspeed * 3600 / 1852, "/vane": math.degrees(state.alpha)}
            numbers["/servo"] = 1500 - 500 * degrees / abs(model.deflection_deg[degrees > 0])
            due = {x: store.serialize_cdr(store.types[FLOAT](n), FLOAT) for x, n in numbers.items()}
            due["/odom"] = odometry_message(state, step.navigation, 0.0, 0.0)
            due["/imu/data"] = imu_message(state, step.navigation)
            for topic, every in zip(kinds, (1, 10, 5, 5, 2), strict=True):
                if state.step % every == 0:
                    bag.write(topics[topic], state.step * 10**7, due[topic])
    (folder / "vehicle.yaml").write_text(FILE)
    (folder / "limits.yaml").write_text(LIMITS)
    return folder, model, steps


def test_each_signal_is_the_one_that_was_flown(recorded):
    folder, _, steps = recorded
    flight = read_flight(folder / "bag", read_wiring(folder / "vehicle.yaml").as_map())
    for part, names in {
        "state": ("alpha", "q", "nz", "airspeed", "pitch", "roll"),
        "navigation": ("v_north", "v_down", "altitude", "p", "nx"),
        "path_truth": ("cas",),
    }.items():
        for name in names:
            time, values = flight.samples(name)
            flown = [getattr(getattr(steps[round(100 * t)], part), name) for t in time]
            assert values == pytest.approx(flown, abs=0.05 if name == "cas" else 1e-6), name


@pytest.mark.slow
def test_check_and_replay_take_the_file(fep, recorded):
    folder = recorded[0]
    log = (folder / "bag", "--map", folder / "vehicle.yaml", "--json")
    limits = ("--scenario", folder / "limits.yaml")
    checked = fep("check", *log, *limits)
    assert checked.status == 1
    assert json.loads(checked.out)["signals"]["alpha"]["max"] > math.radians(3)
    replayed = json.loads(fep("replay", *log, *limits).out)
    assert (replayed["faults"], 0.1 < replayed["intervention_share"] < 0.9) == ([], True)


def test_identify_is_given_the_command_as_an_angle(recorded):
    folder, model, steps = recorded
    flight = read_flight(folder / "bag", read_wiring(folder / "vehicle.yaml").as_map())
    command = readings_of(flight, np.radians(model.deflection_deg))["command"]
    assert command.values == pytest.approx([steps[round(100 * t)].safe.delta for t in command.time])


def test_a_topic_of_another_type_is_named(fep, recorded):
    folder = recorded[0]
    outcome = fep("check", folder / "bag", "--map", folder / "vehicle.yaml", "--map", "imu=/vane")
    assert (outcome.status, outcome.err.count("\n")) == (2, 1)
    assert "imu: /vane is a std_msgs/msg/Float64, not a sensor_msgs/msg/Imu" in outcome.err
