"""`fep bridge` as a process, beside a vehicle that imports nothing of ours."""

import sys
import time
from functools import partial
from pathlib import Path

import pytest

from fep_analysis import check, read_flight
from fep_core.files.yaml_io import parse_yaml, read_yaml
from fep_core.records import Cause, Mode
from fep_sim.replay import comparison
from fep_sim.replay.offline import replay
from graph_tools import ROOT, diagnoses, engage, peer, set_parameter, wait_for

EXAMPLES = ROOT / "examples" / "bridge"
SCENARIO = EXAMPLES / "cessna.yaml"
LIMITS = read_yaml(SCENARIO)["envelope"]


@pytest.fixture
def bridge(start, domain):
    def bridge(file, *options, scenario=SCENARIO):
        command = (sys.executable, "-m", "fep_cli.main", "bridge", file, "--scenario", scenario)
        return start(*command, *options, domain=domain)

    return bridge


@pytest.fixture
def vehicle(start, domain):
    return lambda *options: start(sys.executable, EXAMPLES / "vehicle.py", *options, domain=domain)


def ready(process):
    line = process.popen.stdout.readline()
    assert "with backup at 100 Hz" in line, process.popen.communicate()
    return process


def stop(process):
    process.press_ctrl_c()
    return process.finish()


def extremes(vehicle):
    """As the vehicle itself reports them."""
    return parse_yaml("\n".join(vehicle.out.splitlines()[-3:]), "vehicle")


def outside(flown):
    return [x for x, (low, high) in LIMITS.items() if flown[x][0] < low or flown[x][1] > high]


def test_the_example_vehicle_imports_nothing_of_ours():
    assert "fep_" not in (EXAMPLES / "vehicle.py").read_text("utf-8")


def test_full_stick_stays_inside_with_write_and_leaves_when_only_watched(bridge, vehicle, tmp_path):
    names = ("protect", "watch")
    bridges = [
        bridge(EXAMPLES / f"{x}.yaml", "--namespace", x, "--out", tmp_path / x) for x in names
    ]
    bridges = list(map(ready, bridges))
    vehicles = [vehicle("--duration-s=11", "--ros-args", "-r", f"__ns:=/{x}") for x in names]
    protected, watched = (extremes(each.finish()) for each in vehicles)
    assert "would have changed" in list(map(stop, bridges))[1].out
    assert outside(protected) == []
    assert protected["pitch_deg"][1] > 25
    assert {"alpha_deg", "pitch_deg"} <= set(outside(watched))
    assert [check(tmp_path / name).verdict for name in names] == ["inside", "violated"]
    flight = read_flight(tmp_path / "watch")
    assert (flight.delta_safe - flight.delta_desired)[flight.mode == Mode.LIMITING].max() > 0.1
    assert (0, "only watching") in diagnoses(tmp_path / "watch", "watch/bridge")
    assert comparison.summarise(replay(flight), 0.0)["identical"]


def test_each_publisher_can_die_and_start_again(bridge, vehicle, start, domain, tmp_path):
    from fep_msgs.msg import FilterStatus

    faults = {
        "imu/data": Cause.SENSOR_NZ,
        "autopilot/elevator": Cause.DESIRED_STALE,
        "air": Cause.SENSOR_ALPHA,
        "odom": Cause.SENSOR_NAVIGATION,
    }

    def relay(topic):
        return start(sys.executable, Path(__file__).with_name("relay.py"), topic, domain=domain)

    def await_status(cause):
        statuses.clear()
        wait_for(lambda: cause in statuses, cause.name)

    guard, statuses = bridge(EXAMPLES / "protect.yaml"), []
    relays = {topic: relay(topic) for topic in faults}
    hidden = [word for topic in faults for word in ("-r", f"{topic}:=hidden/{topic}")]
    ready(guard)
    flying = vehicle("--duration-s=999", "--pull-at-s=999", "--ros-args", *hidden)
    with peer(domain) as node:
        node.create_subscription(
            FilterStatus, "safety_filter/status", lambda x: statuses.append(x.cause), 10
        )
        for topic, fault in faults.items():
            await_status(Cause.NONE)
            relays[topic].popen.kill()
            await_status(fault)
            if topic != "autopilot/elevator":
                guard.await_complaint(f"/{topic} (", "fallen silent")
            relay(topic)
        await_status(Cause.NONE)
    flown = extremes(stop(flying))
    stop(guard)
    assert 0.7 < flown["nz_g"][0] <= flown["nz_g"][1] < 1.3
    assert -4 < flown["pitch_deg"][0] <= flown["pitch_deg"][1] < 6


def test_the_least_vehicle_on_simulated_time_starts_disengaged(bridge, domain, tmp_path):
    from rclpy.qos import DurabilityPolicy, QoSProfile
    from rosgraph_msgs.msg import Clock
    from sensor_msgs.msg import Imu
    from std_msgs.msg import Float32, Float32MultiArray, UInt16MultiArray

    (tmp_path / "least.yaml").write_text(
        "read: {imu: imu, airspeed: 'pitot.data:km/h', desired: '-sticks.data[1]:norm'}\n"
        "write: {delta: '-servos.data[2]:pwm+1500'}\n"
    )
    options = ("--namespace=a/b", "--use-sim-time", "--disengaged", "--out", tmp_path / "bag")
    guard, pulses, steps = ready(bridge(tmp_path / "least.yaml", *options)), [], iter(range(10**9))
    with peer(domain, "a/b") as node:
        latched = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
        node.create_subscription(
            UInt16MultiArray, "servos", lambda x: pulses.append(x.data[2]), latched
        )
        imu, clock = Imu(), Clock()
        imu.linear_acceleration.z = 9.8
        sticks = Float32MultiArray(data=[0.0, 0.9])
        sent = {"/clock": clock, "pitot": Float32(data=180.0), "sticks": sticks, "imu": imu}
        publishers = {x: node.create_publisher(type(sent[x]), x, 10) for x in sent}

        def publish():
            clock.clock.sec, clock.clock.nanosec = divmod(next(steps) * 10**7, 10**9)
            for topic, message in sent.items():
                publishers[topic].publish(message)

        timer = node.create_timer(0.02, publish)
        wait_for(lambda: len(pulses) > 30, "commands")
        assert set(pulses) == {1950}
        timer.cancel()
        time.sleep(0.7)
        count = len(pulses)
        time.sleep(0.5)
        assert len(pulses) == count, "a paused simulator misses nothing"
        timer.reset()
        assert engage(node, True) == (True, "engaged", True)
        assert set_parameter(node, "envelope.roll_deg", [-60.0, 60.0]).successful
        sent = {topic: message for topic, message in sent.items() if topic != "sticks"}
        wait_for(lambda: pulses[-1] < 1700, "the filter to fly without the sticks")
        guard.await_complaint("roll_deg is not kept")
    stop(guard)
    report = check(tmp_path / "bag")
    assert (bool(report.disengaged), report.estimated) == (True, ("alpha",))


def test_what_does_not_fit_the_graph_ends_the_bridge_with_one_line(bridge, domain, tmp_path):
    from geometry_msgs.msg import Vector3Stamped
    from sensor_msgs.msg import Imu
    from std_msgs.msg import Float32

    text = (EXAMPLES / "protect.yaml").read_text("utf-8")
    cases = {
        ("vector.y", "vector.w"): "read.alpha: air has no field 'vector.w'",
        ("imu: imu/data", "imu: air"): "read.imu: air is a geometry_msgs/msg/Vector3Stamped",
        ("servo/aileron", "small"): "write.aileron: small is a std_msgs/msg/Float32 on the graph",
        ("servo/elevator.data", "/air.vector.x"): "write.delta: /air is also read",
    }
    (tmp_path / "quick.yaml").write_text("airframe: benchmark\nenvelope: {alpha_deg: [-5, 5]}")
    bridge = partial(bridge, scenario=tmp_path / "quick.yaml")
    with peer(domain) as node:
        node.create_publisher(Vector3Stamped, "air", 1)
        node.create_subscription(Float32, "small", lambda _: None, 1)
        node.create_publisher(Imu, "imu/date", 1)
        unheard = bridge(EXAMPLES / "watch.yaml", "--duration-s=8", "--out", tmp_path / "bag")
        guards = []
        for number, change in enumerate(cases):
            (tmp_path / f"{number}.yaml").write_text(text.replace(*change))
            guards.append(bridge(tmp_path / f"{number}.yaml"))
        for guard, complaint in zip(guards, cases.values(), strict=True):
            (line,) = (x for x in guard.finish(2).err.splitlines() if "waiting for" not in x)
            assert complaint in line
        said = unheard.finish(2).err
    assert "waiting for /imu/data (imu); did you mean /imu/date?" in said
    assert "nothing usable came on" in said.splitlines()[-1]
    assert not any((tmp_path / "bag").iterdir())


def test_elevons_are_written_and_the_pilots_switches_are_read(bridge, domain, tmp_path):
    from sensor_msgs.msg import Imu
    from std_msgs.msg import Bool, Float32, Float32MultiArray, UInt16, UInt16MultiArray

    from fep_msgs.msg import PhaseStatus

    (tmp_path / "wing.yaml").write_text(
        "read: {imu: imu, airspeed: pitot.data, desired: '-sticks.data[1]:norm', aileron:"
        " 'sticks.data[0]', engage: 'switch.data:pwm-1000', landing: land.data, home: home.data}\n"
        "write: {elevon_left: 'servos.data[0]:pwm-1500', elevon_right: '-servos.data[1]:pwm+1500'}"
    )
    (tmp_path / "x8.yaml").write_text(
        "{airframe: 'jsbsim:x8', airspeed_mps: 18, rate_hz: 100, envelope: {alpha_deg: [-6, 10]}}"
    )
    guard, pulses, phases = (
        ready(bridge(tmp_path / "wing.yaml", scenario=tmp_path / "x8.yaml")),
        [],
        [],
    )
    with peer(domain) as node:
        node.create_subscription(UInt16MultiArray, "servos", lambda x: pulses.append([*x.data]), 1)
        node.create_subscription(PhaseStatus, "safety_filter/phase", phases.append, 10)
        sent = {"pitot": Float32(data=18.0), "sticks": Float32MultiArray(data=[0.3, 0.96])}
        sent |= {"switch": UInt16(data=1500), "land": Bool(), "home": Float32(data=42.0)}
        sent["imu"] = Imu()
        sent["imu"].linear_acceleration.z = 9.8
        publishers = {x: node.create_publisher(type(sent[x]), x, 10) for x in sent}
        node.create_timer(0.01, lambda: [publishers[x].publish(sent[x]) for x in sent])
        wait_for(lambda: len(pulses) > 50, "commands")
        assert pulses[-1] == [1200, 2000], "24° up and 6° to the right, of 30°"
        sent["switch"].data, sent["land"].data = 1900, True
        wait_for(lambda: pulses[-1][1] < 1900, "the filter to limit")
        wait_for(lambda: phases and phases[-1].landing, "the landing switch")
        assert phases[-1].ground_altitude == 42
    stop(guard)
