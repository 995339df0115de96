"""The aileron and the throttle, from a scenario to the aircraft and into what viewers read."""

import math

import numpy as np
import pytest

from closed_loop import fly
from fep_analysis import read_flight
from fep_core.errors import FepError
from fep_core.model.atmosphere import calibrated_airspeed
from fep_core.ros.wire import typestore
from fep_core.scenario.catalogue import find_scenario
from fep_core.scenario.loading import build_scenario
from fep_plant.aircraft.model import derive_model
from fep_plant.telemetry import PlantTelemetry
from fep_sim.simulation import Simulation

FREE = {"protection": "none", "reference": {"stick": 0}, "rate_hz": 50, "altitude_m": 1500}


@pytest.mark.parametrize(("name", "aircraft"), [("floor", "c172p"), ("overspeed", "737")])
def test_the_derived_terms_are_those_that_are_flown(name, aircraft):
    rolled = fly(name, **FREE, roll={"stick": 0.4}, throttle=None, duration_s=2)
    model = rolled.model
    assert model == derive_model(f"jsbsim:{aircraft}", model.airspeed_mps, 1500.0)
    assert np.degrees(rolled.p.max()) == pytest.approx(0.4 * model.roll.rate_dps, rel=0.25)
    idle, full = (fly(name, **FREE, throttle=share, duration_s=12) for share in (0, 1))
    added = (full.nx[-1] - idle.nx[-1]) * 9.81 * model.mass_kg
    assert added == pytest.approx(model.thrust.full_n, rel=0.35)


def test_without_a_roll_stick_the_wings_are_held_level_and_the_throttle_at_trim():
    flight = fly("floor", **FREE, throttle={"share": 1, "start_s": 1, "end_s": 3}, duration_s=5)
    assert np.degrees(abs(flight.roll).max()) < 0.5
    trim = flight.model.thrust.trim
    assert flight.throttle[[0, 100, -1]] == pytest.approx([trim, 1, trim], abs=1e-3)
    assert np.array_equal(flight.throttle, flight.throttle_desired)


def test_the_controls_share_the_fate_of_the_deflection():
    lost = {"type": "dropout", "topic": "safety_filter/safe", "start_s": 0.2, "duration_s": 9}
    flight = fly("floor", **FREE, roll={"stick": 1}, faults=[lost], duration_s=4)
    assert np.degrees(flight.roll.max()) > 10
    assert np.degrees(abs(flight.roll[-1])) < 1


def test_the_calibrated_airspeed_is_jsbsims():
    flight = fly("overspeed", **{**FREE, "altitude_m": 9000}, airspeed_mps=230, duration_s=0.1)
    ours = calibrated_airspeed(flight.airspeed[0], flight.density[0])
    assert ours == pytest.approx(flight.cas[0], rel=1e-3)


def test_imu_and_odometry_follow_rep_103():
    keys = {**FREE, "roll": {"stick": 0.5}, "reference": {"stick": 0.2}, "duration_s": 2}
    *_, step = Simulation(find_scenario("floor", keys))
    telemetry, state, fix = PlantTelemetry("", 50), step.state, step.navigation
    imu = typestore().deserialize_cdr(telemetry.imu(0, state, fix), "sensor_msgs/msg/Imu")
    data = telemetry.odometry(step.path_truth, state, fix)
    odometry = typestore().deserialize_cdr(data, "nav_msgs/msg/Odometry")
    assert bytes(typestore().serialize_cdr(odometry, "nav_msgs/msg/Odometry")) == data
    assert (odometry.header.frame_id, odometry.child_frame_id) == ("odom", "base_link")
    assert imu.orientation == odometry.pose.pose.orientation

    from scipy.spatial.transform import Rotation

    def vector(message, axes="xyz"):
        return [getattr(message, axis) for axis in axes]

    to_world = Rotation.from_quat(vector(imu.orientation, "xyzw"))
    velocity = to_world.apply(vector(odometry.twist.twist.linear))
    assert velocity == pytest.approx([fix.v_east, fix.v_north, -fix.v_down])
    assert to_world.apply([1, 0, 0])[2] == pytest.approx(math.sin(state.pitch))
    assert vector(imu.angular_velocity) == [fix.p, -state.q, -fix.r]
    east, north, up = vector(odometry.pose.pose.position)
    assert (east > 1, north, up) == (True, pytest.approx(108, abs=4), fix.altitude)


def test_a_bag_gives_back_the_flight_and_its_verdict(fep):
    assert fep("run", "floor", "--engine=inproc", "--out=bag", "--set=rate_hz=50").status == 0
    flight, flown = read_flight("bag"), fly("floor", rate_hz=50)
    for name in ("altitude", "cas", "aileron", "throttle", "aileron_desired", "throttle_desired"):
        np.testing.assert_array_equal(getattr(flight, name), getattr(flown, name))
    assert "above 300 m" in fep("check", "bag").out
    assert fep("replay", "bag").status == 0
    assert fep("plot", "bag").status == 0


def test_another_protection_says_what_it_does_not_keep(fep):
    keys = ("--set=protection=cbf", "--set=duration_s=0.1")
    said = fep("run", "floor", "--engine=inproc", "--out=bag", *keys).err
    assert "cbf does not keep pitch_deg, roll_deg, cas_mps, altitude_m" in said


def test_a_throttle_table_is_read_from_a_file(tmp_path):
    (tmp_path / "lever.csv").write_text("time_s,share\n0,0.2\n2,1\n")
    keys = {**find_scenario("floor").to_mapping(), "throttle": {"file": "lever.csv"}}
    assert build_scenario(keys, folder=tmp_path).throttle.values == (0.2, 1)


@pytest.mark.parametrize(
    ("name", "keys", "complaint"),
    [
        ("floor", {"throttle": 2}, "share must lie within 0 and 1"),
        ("floor", {"roll": {"type": "sine", "stick": 1}}, "needs frequency_hz"),
        ("floor", {"envelope.cas_mps": [None, None]}, "needs a lower or an upper limit"),
        ("floor", {"envelope.cas_mps": [75, 28]}, "must be below the upper limit"),
        ("floor", {"envelope.roll_deg": [10, 60]}, "must hold level flight"),
        ("floor", {"sensors.absent": ["navigation"]}, "altitude_m needs navigation"),
        ("floor", {"controller": "external"}, "your own node sends"),
        ("step", {"throttle": 1}, "throttle: needs a JSBSim aircraft"),
        ("step", {"envelope.roll_deg": [-9, 9]}, "need a JSBSim aircraft"),
    ],
)
def test_what_cannot_be_flown_is_named(name, keys, complaint):
    with pytest.raises(FepError, match=complaint):
        fly(name, **keys)
