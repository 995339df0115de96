"""The bridge file, its units, and the fields that it names."""

import math
from pathlib import Path

import pytest

from fep_bridge.fields import Field, message_class
from fep_bridge.scales import Scale
from fep_bridge.settings import read_scenario
from fep_bridge.wiring import read_wiring
from fep_core.errors import FepError
from fep_core.files.yaml_io import dump_yaml
from fep_core.model.airframe import load_airframe

EXAMPLES = Path(__file__).parents[2] / "examples" / "bridge"
LEAST = {"imu": "/imu/data", "airspeed": "/air.vector.x:kt", "desired": "/stick.data:deg"}
AIRFRAME = load_airframe("benchmark").model_copy(update={"deflection_deg": (-30.0, 20.0)})


@pytest.fixture
def file(tmp_path):
    def write(write=None, **read):
        read = {key: text for key, text in (LEAST | read).items() if text}
        (tmp_path / "bridge.yaml").write_text(dump_yaml({"read": read, "write": write}))
        return tmp_path / "bridge.yaml"

    return write


@pytest.mark.parametrize(
    ("keys", "complaint"),
    [
        ({"alpah": "/air.vector.y"}, "unknown key 'alpah'; did you mean 'alpha'?"),
        ({"alpha": "/air.vector.y:kt"}, "read.alpha: 'kt' is no unit of alpha; give one of rad"),
        ({"desired": "/stick.data:furlong"}, "give one of rad, deg, norm"),
        ({"alpha": "/air:deg"}, "read.alpha: '/air:deg' should be TOPIC.FIELD"),
        ({"alpha": "/a ir.x"}, "should be TOPIC.FIELD"),
        ({"imu": "/imu.x"}, "should be a topic of sensor_msgs/msg/Imu"),
        ({"imu": None}, "read.imu: is required"),
        ({"airspeed": None}, "read.airspeed: is required"),
        ({"desired": None}, "read.desired: is required"),
        ({"write": {"delta": "/stick.data"}}, "write.delta: /stick is also read, as desired"),
        ({"write": {"delta": "-/s.x:pwm-1500"}}, "write `delta: -/s.x:pwm+1500`"),
        ({"altitude": "/air.height_yd"}, "seems to be in yd"),
        ({"write": {"elevon_left": "/s.x"}}, "write.elevon_right: is required beside"),
        ({"write": {"delta": "/s.x", "vtail_left": "/s.y"}}, "takes the place of delta"),
        ({"write": {"vtail_left": "/s.x", "vtail_right": "/s.y"}}, "read.rudder: is required"),
        ({"engage": "/rc.x:deg"}, "read.engage: 'deg' is no unit of engage"),
        ({"write": {"delta": None}}, "write.delta: is required"),
        ({"write": {"delta": {"to": "/s.data", "type": "Float64"}}}, "should be like std_msgs"),
        ({"write": {"delta": "/s.x", "throttle": "/s.y"}}, "read.throttle: is required to write"),
        ({"write": {"delta": "/s.x", "aileron": "/s.x"}}, "/s.x is written already, as delta"),
    ],
)
def test_a_mistake_gets_one_line(fep, file, keys, complaint):
    outcome = fep("bridge", file(**keys), "--scenario", EXAMPLES / "cessna.yaml")
    (line,) = outcome.err.splitlines()
    assert (outcome.status, complaint in line, "bridge.yaml" in line) == (2, True, True), line


@pytest.mark.parametrize(
    ("scenario", "complaint"),
    [
        ("envelope: {alpha_deg: [-5, 9]}", "airframe: is required"),
        ("airframe: benchmark\nenvelope: {roll_deg: [-9, 9]}", "write.aileron: is required"),
        ("airframe: benchmark\nenvelope: {altitude_m: [9, null]}", "read.odometry: is required"),
        ("airframe: benchmark\nenvelope: {height_m: [9, null]}", "required to keep height_m"),
        ("airframe: benchmark\nenvelop: {}", "did you mean 'envelope'"),
    ],
)
def test_a_scenario_that_the_file_cannot_keep_is_refused(file, tmp_path, scenario, complaint):
    (tmp_path / "s.yaml").write_text(scenario)
    with pytest.raises(FepError, match=complaint):
        read_scenario(str(tmp_path / "s.yaml"), read_wiring(file({"delta": "/servo.data"})))


def test_the_filter_is_told_what_the_file_lacks(file):
    scenario = read_scenario("c172p_pull", read_wiring(file(delta="/air.vector.z")))
    assert scenario.sensors.absent == ("alpha", "navigation")


@pytest.mark.parametrize("name", ["watch", "protect", "mavros", "px4"])
def test_the_examples_are_whole_and_only_one_writes(name):
    wiring = read_wiring(EXAMPLES / f"{name}.yaml")
    wiring.require_all_to_fly()
    assert bool(wiring.writes) == (name == "protect")


@pytest.mark.parametrize(
    ("source", "theirs", "degrees"),
    [
        ("/s.data:deg", 12.0, 12.0),
        ("-/s.data:deg+2", 12.0, -10.0),
        ("/s.data:norm", -0.5, -15.0),
        ("/s.data:norm", 0.5, 10.0),
        ("-/s.data:%", 100.0, -30.0),
        ("-/s.data:pwm+1500", 1250.0, 10.0),
    ],
)
def test_units_and_signs_go_both_ways(file, source, theirs, degrees):
    scale = Scale(read_wiring(file(desired=source)).reads["desired"], AIRFRAME)
    assert scale.to_si(theirs) == pytest.approx(math.radians(degrees))
    assert scale.from_si(math.radians(degrees)) == pytest.approx(theirs)


@pytest.mark.parametrize(
    ("kind", "path", "value", "stored"),
    [
        ("std_msgs/msg/Float32MultiArray", "data[2]", 0.5, 0.5),
        ("std_msgs/msg/UInt16", "data", 1499.7, 1500),
        ("std_msgs/msg/Int8", "data", -500.0, -128),
        ("sensor_msgs/msg/Imu", "orientation_covariance[8]", 2.0, 2.0),
        ("geometry_msgs/msg/PoseArray", "poses[1].position.z", 3.0, 3.0),
    ],
)
def test_any_number_in_a_message_is_written_and_read(file, kind, path, value, stored):
    pytest.importorskip("rclpy")
    wire = read_wiring(file()).reads["desired"]
    message = message_class(kind, wire)()
    field = Field(type(message), path, wire)
    assert not abs(field.get(message)) > 0
    field.set(message, value)
    assert field.get(message) == stored


@pytest.mark.parametrize(
    ("kind", "path", "complaint"),
    [
        ("geometry_msgs/msg/Vector3Stamped", "vectr.x", "did you mean 'vector'"),
        ("geometry_msgs/msg/Vector3Stamped", "vector", "not a number; name one of x, y, z"),
        ("std_msgs/msg/String", "data", "is a string, not a number"),
        ("std_msgs/msg/Float64", "data.x", "'data' is a double"),
        ("std_msgs/msg/Float64", "data[0]", "is no array"),
        ("std_msgs/msg/Float64MultiArray", "data", r"as in data\[0\]"),
        ("sensor_msgs/msg/Imu", "orientation_covariance[9]", "has only 9 elements"),
        ("std_msgs/msg/Flot64", "data", "did you mean 'Float64'"),
        ("absent_msgs/msg/Servo", "data", "is not installed"),
    ],
)
def test_a_wrong_field_or_type_is_named(file, kind, path, complaint):
    pytest.importorskip("rclpy")
    wire = read_wiring(file()).reads["desired"]
    with pytest.raises(FepError, match=f"read.desired: .*{complaint}"):
        Field(message_class(kind, wire), path, wire)


def test_a_throttles_pulse_runs_from_end_to_end(file):
    scale = Scale(read_wiring(file(throttle="/s.data:pwm-1000")).reads["throttle"], AIRFRAME)
    assert (scale.to_si(2000), scale.from_si(0.5)) == (1.0, 1500.0)
