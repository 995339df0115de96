"""The filter node between a user's own plant and controller."""

import math
import signal
import sys
import time
from functools import partial
from pathlib import Path

import pytest

from fep_core.model.airframe import BUNDLED
from fep_core.records import Cause, DeflectionCommand, Mode, PlantState
from fep_core.ros.standard import clock_message
from fep_core.ros.wire import encoder
from graph_tools import ROOT, call, engage, parameter_setter, peer, set_parameter, wait_for

msg = pytest.importorskip("fep_msgs.msg")
qos = pytest.importorskip("rclpy.qos")
srv = pytest.importorskip("rcl_interfaces.srv")

NODE = (sys.executable, "-m", "fep_safety_filter.node", "--ros-args")
WITH_FILE = (*NODE, "--params-file", ROOT / "config" / "safety_filter.yaml")


class Vehicle:
    """Sits near the upper limit, and pulls as hard as it can."""

    def __init__(self, node, profile):
        self.statuses, self.commands = [], []
        self.states = node.create_publisher(msg.PlantState, "plant/state", profile)
        self.desired = node.create_publisher(msg.DeflectionCommand, "controller/desired", profile)
        node.create_subscription(msg.FilterStatus, "safety_filter/status", self.statuses.append, 50)
        node.create_subscription(
            msg.DeflectionCommand, "safety_filter/safe", self.commands.append, 50
        )

    def send(self, seconds, alpha=0.17):
        state = msg.PlantState(alpha=alpha, q=0.37, delta=-0.196, airspeed=914.0)
        state.header.stamp.sec, state.header.stamp.nanosec = divmod(round(seconds * 1e9), 10**9)
        self.desired.publish(msg.DeflectionCommand(delta=-0.5))
        self.states.publish(state)

    def await_status(self, act, **fields):
        """Repeat `act` until a status has these fields."""
        self.statuses.clear()

        def find():
            act()
            found = (s for s in self.statuses if all(getattr(s, k) == v for k, v in fields.items()))
            return next(found, None)

        return wait_for(find, f"a status with {fields}")


def test_a_table_follows_the_flaps_on_their_topic_and_is_fixed(start, domain):
    table = "envelope.alpha_deg:='{by: flaps, at: [0, 1], limits: [[-9, 12], [-9, 8]]}'"
    start(*NODE, "-p", "airframe:=benchmark", "-p", "rate_hz:=50", "-p", table, domain=domain)
    with peer(domain, "") as node:
        vehicle = Vehicle(node, qos.qos_profile_sensor_data)
        flaps = node.create_publisher(msg.Flaps, "plant/flaps", 1)

        def send():
            flaps.publish(msg.Flaps(share=0.0, selected=0.0))
            vehicle.send(time.time())

        vehicle.await_status(lambda: vehicle.send(time.time()), alpha_max=math.radians(8))
        vehicle.await_status(send, alpha_max=math.radians(12))
        assert "fixed" in set_parameter(node, "envelope.alpha_deg", [-5.0, 5.0]).reason
        assert set_parameter(node, "envelope.pitch_deg", [-50.0, 50.0]).successful


def test_on_the_wall_clock_with_any_stamps(start, domain):
    # At 50 Hz, since the test's own loop is no faster.
    alone = start(
        *WITH_FILE, "-r", "__ns:=/mine", "-p", "rate_hz:=5e1", "-p", "robot:=other", domain=domain
    )
    with peer(domain, "mine") as node:
        vehicle = Vehicle(node, qos.qos_profile_sensor_data)
        vehicle.await_status(lambda: None, mode=Mode.TRIM, cause=Cause.STATE_STALE, step=0)
        for stamp in (time.time, lambda: 0.0):
            fresh = vehicle.await_status(
                lambda stamp=stamp: vehicle.send(stamp()), state_age=0.0, delta_desired=-0.5
            )
            assert fresh.delta_safe > -0.4
            vehicle.await_status(lambda: None, mode=Mode.TRIM, cause=Cause.STATE_STALE)
        vehicle.await_status(lambda: vehicle.send(0, math.nan), cause=Cause.STATE_NOT_FINITE)
        assert all(math.isfinite(command.delta) for command in vehicle.commands)

        for name, value, reason in [
            ("envelope.alpha_deg", [5.0, -5.0], "alpha_deg: the lower limit 5 must be below"),
            ("envelope.alpha_deg", [math.nan, 5.0], "finite"),
            ("envelope.alpha_deg", "", "needs at least one"),
            ("protection.type", "none", "read-only"),
        ]:
            result = set_parameter(node, name, value)
            assert not result.successful
            assert reason in result.reason
        vehicle.await_status(lambda: None, alpha_max=math.radians(10))
        assert set_parameter(node, "envelope.alpha_deg", "[-8, 7.5]").successful
        vehicle.await_status(lambda: None, alpha_max=math.radians(7.5))

        names = ["rate_hz", "protection.late_steps"]
        request = srv.DescribeParameters.Request(names=names)
        rate, late = call(
            node, srv.DescribeParameters, "safety_filter/describe_parameters", request
        ).descriptors
        assert rate.description
        assert (rate.floating_point_range[0].to_value, late.integer_range[0].to_value) == (1e4, 100)
        request = srv.GetParameters.Request(names=names)
        rate, late = call(node, srv.GetParameters, "safety_filter/get_parameters", request).values
        assert (rate.double_value, late.integer_value) == (50, 3)
    alone.press_ctrl_c()
    alone.finish()


def test_on_simulated_time_a_pause_is_no_fault(start, domain):
    alone = start(*WITH_FILE, "-p", "use_sim_time:=true", domain=domain)
    with peer(domain) as node:
        clock_type = pytest.importorskip("rosgraph_msgs.msg").Clock
        vehicle, clocks = Vehicle(node, 10), node.create_publisher(clock_type, "/clock", 10)
        wait_for(lambda: clocks.get_subscription_count() == 2, "the clock's readers")
        now = 100_000  # ms

        def step(*, has_state=True):
            nonlocal now
            now += 5
            if has_state:
                vehicle.send(now / 1000)
            tick = clock_type()
            tick.clock.sec, tick.clock.nanosec = divmod(now * 10**6, 10**9)
            clocks.publish(tick)

        for _ in range(3):
            vehicle.await_status(step, state_age=0.0, delta_desired=-0.5)
        time.sleep(0.5)  # twice what the filter would coast for on the wall clock
        assert vehicle.statuses[-1].state_age < 0.02

        coasting = vehicle.await_status(lambda: step(has_state=False), cause=Cause.STATE_STALE)
        assert coasting.mode != Mode.TRIM
        now = 0
        vehicle.await_status(step, cause=Cause.CLOCK_JUMP)
        assert vehicle.await_status(step, state_age=0.0).header.stamp.sec < 100
    alone.press_ctrl_c()
    alone.finish()


def test_bad_messages_are_named_and_service_goes_on(start, domain):
    alone = start(*WITH_FILE, "-p", "use_sim_time:=true", "-p", "rate_hz:=40", domain=domain)
    with peer(domain) as node:
        vehicle = Vehicle(node, 10)
        clocks = node.create_publisher(pytest.importorskip("rosgraph_msgs.msg").Clock, "/clock", 10)
        navigation = node.create_publisher(msg.Navigation, "plant/navigation", 10)

        def send(publisher, data):
            publisher.publish(data)
            vehicle.send(time.time())

        for publisher, cause in [
            (vehicle.desired, Cause.DESIRED_UNDECODABLE),
            (vehicle.states, Cause.STATE_UNDECODABLE),
            (clocks, Cause.CLOCK_UNDECODABLE),
            (navigation, Cause.NAVIGATION_UNDECODABLE),
        ]:
            vehicle.await_status(partial(send, publisher, b"\0\1\0\0four"), cause=cause)

        last = PlantState(1e30, 2**64 - 1, 0.0, 0.0, 0.0, 0.0, 914.0)
        for stamp in (-5.0, 1e9, 2e9, 1e30):
            clocks.publish(clock_message(stamp))
            vehicle.states.publish(encoder(PlantState)(last._replace(time=stamp)))
            time.sleep(0.06)
        setter = parameter_setter(node)
        malformed = pytest.importorskip("rcl_interfaces.msg").Parameter(name="engaged")
        malformed.value.type = 200
        setter.call_async(srv.SetParameters.Request(parameters=[malformed]))
        alone.await_complaint("a request failed")
        assert set_parameter(node, "envelope.alpha_deg", "[-9, 9]").successful

        def flood():
            data = encoder(DeflectionCommand)(DeflectionCommand(0.0, 0, 0.1))
            for _ in range(100):
                vehicle.desired.publish(data)
            vehicle.send(time.time())

        for _ in range(10):
            vehicle.await_status(flood, state_age=0.0, delta_desired=-0.5)
        vehicle.await_status(lambda: None, cause=Cause.STATE_STALE)
        vehicle.await_status(lambda: vehicle.send(time.time()), state_age=0.0, delta_desired=-0.5)
    alone.press_ctrl_c()
    assert "/controller/desired floods" in alone.finish().err
    assert alone.err.count("rate_hz: backup needs") == 1


def test_the_switch_navigation_and_sensors(start, domain, tmp_path):
    airframe = tmp_path / "with_weight.yaml"
    airframe.write_text((BUNDLED / "benchmark.yaml").read_text() + "gravity: true\n")
    keys = ("engaged:=false", "enabled:=true", "sensors.absent:=[delta]", f"airframe:={airframe}")
    alone = start(*WITH_FILE, *(word for key in keys for word in ("-p", key)), domain=domain)
    with peer(domain) as node:
        vehicle, estimates = Vehicle(node, 10), []
        node.create_subscription(msg.Estimate, "safety_filter/estimate", estimates.append, 50)
        pull = partial(vehicle.desired.publish, msg.DeflectionCommand(delta=-0.5))
        vehicle.await_status(pull, mode=Mode.DISENGAGED, delta_safe=-0.5)  # with no state at all
        assert engage(node, True) == (True, "engaged", True)
        assert vehicle.await_status(pull, mode=Mode.TRIM).delta_safe > -0.4
        assert "true or false" in set_parameter(node, "engaged", 0).reason
        assert set_parameter(node, "engaged", False).successful
        vehicle.await_status(pull, mode=Mode.DISENGAGED, delta_safe=-0.5)
        assert engage(node, False) == (True, "disengaged", False)

        navigation = node.create_publisher(
            msg.Navigation, "plant/navigation", qos.qos_profile_sensor_data
        )

        def has_navigation():
            navigation.publish(msg.Navigation(v_north=914.0))
            vehicle.send(time.time())
            return any(estimate.navigation_age == 0 for estimate in estimates)

        wait_for(has_navigation, "navigation without a stamp to be used")
        request = srv.GetParameters.Request(names=["sensors.absent"])
        (absent,) = call(node, srv.GetParameters, "safety_filter/get_parameters", request).values
        assert absent.string_array_value == ["delta"]
    alone.press_ctrl_c()
    alone.finish()


def test_ctrl_c_while_the_libraries_load_prints_no_traceback(start, domain, tmp_path):
    run = (sys.executable, "-m", "fep_cli.main", "run", "step", "--out", tmp_path / "bag")
    for command, status, words in [(WITH_FILE, -signal.SIGINT, ""), (run, 2, "fep: interrupted")]:
        process = start(*command, domain=domain)
        maps = Path(f"/proc/{process.popen.pid}/maps")
        wait_for(lambda maps=maps: "pydantic_core" in maps.read_text(), "the imports")
        process.press_ctrl_c()
        assert process.finish(status).err.startswith(words)


@pytest.mark.parametrize(
    ("given", "complaint"),
    [
        ({"envelope.alpha_dge": [-1, 1]}, "did you mean 'envelope.alpha_deg'"),
        ({"envelope.alpha_deg": None}, "envelope: is required"),
        ({"envelop.nz_g": [-1, 1]}, "did you mean 'envelope.nz_g'"),
        ({"nz_g": [-1, 1]}, "unknown parameter 'nz_g'"),
        ({"engage": False}, "did you mean 'engaged'"),
        ({"sensors.absent": ["vane"]}, "sensors.absent"),
        ({"airframe": None}, "airframe: is required"),
        ({"rate_hz": 0}, "rate_hz: should be greater"),
        ({"protection.type": "rc"}, "would protect nothing"),
    ],
)
def test_bad_parameters_are_named(domain, given, complaint):
    from fep_core.errors import FepError
    from fep_safety_filter.ros.parameters import onboard_from_parameters

    with peer(domain) as node:
        for name, value in {
            "airframe": "benchmark",
            "envelope.alpha_deg": [-9, 9],
            **given,
        }.items():
            if value is not None:
                node.declare_parameter(name, value)
        with pytest.raises(FepError, match=complaint):
            onboard_from_parameters(node)
