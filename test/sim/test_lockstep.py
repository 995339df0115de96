"""Real nodes in lockstep, judged by their bags."""

import json
import math

import numpy as np
import pytest

from fep_analysis import read_flight, recorded_scenario
from fep_analysis.testing import assert_complete, assert_inside, assert_violates
from fep_core import topics
from fep_core.records import Phase
from fep_core.scenario.catalogue import find_scenario
from fep_core.scenario.loading import build_scenario
from fep_sim.engines.ros import run_ros
from fep_sim.engines.run import Engine, record_run
from fep_sim.replay.offline import replay
from graph_tools import diagnoses, messages, peer, set_parameter
from limit_tables import OF_THE_CESSNA

msg = pytest.importorskip("fep_msgs.msg")
qos = pytest.importorskip("rclpy.qos")


def assert_same_as_in_process(bag, namespace=""):
    """Every message of every topic, in the same order and at the same time, to the last bit."""
    twin = bag.with_name(f"{bag.name}_twin")
    record_run(build_scenario(recorded_scenario(bag)), twin, Engine.INPROC, namespace=namespace)

    def comparable(path):
        for topic, time, message in messages(path):
            for wall_or_engine in ("solve_time", "engine"):
                if hasattr(message, wall_or_engine):
                    setattr(message, wall_or_engine, None)
            yield topic, time, repr(message)

    with np.printoptions(floatmode="unique"):
        for ours, theirs in zip(comparable(bag), comparable(twin), strict=True):
            assert ours == theirs


def test_reference_clipping_overshoots_where_the_barrier_holds(run):
    clipped, filtered = run("step", protection="rc", duration_s=1), run("step", duration_s=4)
    peak = assert_violates(clipped.finish().bag, "alpha").signals["alpha"].max
    assert math.degrees(peak) == pytest.approx(11.9, abs=0.1)

    report = assert_inside(filtered.finish().bag)
    assert {"alpha", "delta", "rate"} <= report.signals.keys()
    flight = assert_complete(filtered.bag)
    assert flight.time[np.argmax(flight.alpha >= math.radians(9))] == pytest.approx(2.97, rel=0.1)
    assert filtered.out == f"{filtered.bag}: 801 steps of cbf\n"
    assert filtered.err == ""
    for finished in (clipped, filtered):
        assert_same_as_in_process(finished.bag)


def test_the_flaps_reach_the_filter_node(run):
    keys = {"envelope": json.dumps(OF_THE_CESSNA), "flaps__start_s": 0.2}
    flown = run("c172p_pull", duration_s=2, rate_hz=50, **keys).finish()
    assert read_flight(flown.bag).flaps[-1] == pytest.approx(0.3, abs=0.01)
    assert_same_as_in_process(flown.bag)


def test_two_runs_in_one_domain_and_namespace_do_not_disturb_each_other(run, domain):
    common = {"domain": domain, "duration_s": 3, "noise__alpha_deg": 0.05, "controller__k_i": 20}
    runs = [run(name, "--namespace", "/a/b", **common) for name in ("disturbance", "faults")]
    for finished in [started.finish() for started in runs]:
        assert_same_as_in_process(finished.bag, "a/b")


def test_navigation_the_switch_and_failed_sensors_are_the_same_in_both_engines(run):
    faults = [
        {"type": "dropout", "topic": "plant/state", "start_s": 0.3, "duration_s": 0.05},
        {"type": "delay", "topic": "plant/state", "start_s": 1, "duration_s": 0.1, "delay_s": 0.02},
    ]
    keys = {"sensor_faults": "[{type: offset, alpha_deg: 20, start_s: 0.5}]", "faults": faults}
    switch = "{start_s: 1.5, duration_s: 0.25}"
    bag = run("c172p_pull", duration_s=2, disengage=switch, noise__q_dps=0.1, **keys).finish().bag
    assert_same_as_in_process(bag)
    assert len(messages(bag, "/plant/navigation")) == 401
    assert [e.step for *_, e in messages(bag, "/safety_filter/estimate") if not e.engaged] == [
        *range(300, 350)
    ]
    assert any("disengaged; " in text for _, text in diagnoses(bag, "safety_filter"))


def test_a_drones_launch_and_landing_switch_are_the_same_in_both_engines(run):
    keys = {"duration_s": 4.5, "launch__start_s": 3, "landing": "{start_s: 4.3}"}
    bag = run("x8_whole_flight", **keys).finish().bag
    assert_same_as_in_process(bag)
    flight = read_flight(bag)
    assert flight.phase[[145, 200, -1]].tolist() == [Phase.GROUND, Phase.TAKE_OFF, Phase.LANDING]
    assert np.isfinite(flight.messages(topics.INNOVATIONS)["airspeed_test_ratio"]).any()
    again = replay(flight)
    assert np.array_equal(again.replayed, again.recorded)


@pytest.mark.usefixtures("started")
@pytest.mark.parametrize(
    ("name", "keys"),
    [("faults", {"controller.k_i": 20}), ("x8_whole_flight", {"launch.start_s": 1})],
)
def test_the_machine_code_of_a_long_run_flies_the_same(tmp_path, monkeypatch, name, keys):
    monkeypatch.setattr("fep_sim.graph.description.LONG_STEPS", 1)
    assert record_run(find_scenario(name, {"duration_s": 3, **keys}), tmp_path / "bag").finished
    assert_same_as_in_process(tmp_path / "bag")


def test_an_outside_controller_that_echoes_the_step_flies_in_lockstep(run, domain):
    with peer(domain) as node:
        best_effort = qos.qos_profile_sensor_data
        commands = node.create_publisher(msg.DeflectionCommand, "controller/desired", best_effort)
        to_lose, clocks = {0, 50}, []

        def answer(state):
            if state.step in to_lose:
                to_lose.remove(state.step)
                return
            command = msg.DeflectionCommand(step=state.step, delta=-0.002 * state.step)
            command.header.frame_id = "elevator"
            commands.publish(command)

        node.create_subscription(msg.PlantState, "plant/state", answer, best_effort)
        clock = pytest.importorskip("rosgraph_msgs.msg").Clock
        node.create_subscription(clock, "/clock", clocks.append, 1000)
        bag = run("external", domain=domain, duration_s=1).finish().bag
    flight = assert_complete(bag)
    assert_inside(flight)
    assert np.array_equal(flight.delta_desired, -0.002 * flight.step)
    assert flight.alpha.max() > math.radians(8)
    assert 0.5 < max(tick.clock.sec + tick.clock.nanosec / 1e9 for tick in clocks) <= 1


@pytest.mark.slow
def test_an_outside_controller_that_does_not_echo_is_told_to_use_realtime(
    tmp_path, domain, monkeypatch
):
    monkeypatch.setenv("ROS_DOMAIN_ID", str(domain))
    with peer(domain) as node:
        commands = node.create_publisher(msg.DeflectionCommand, "controller/desired", 1)
        node.create_timer(0.02, lambda: commands.publish(msg.DeflectionCommand()))
        scenario = find_scenario("external")
        summary = run_ros(scenario, tmp_path / "bag", "", print, realtime=False, patience_s=3)
    assert not summary.finished
    assert "did not answer step 1" in summary.reason
    assert "--realtime" in summary.reason


def test_lockstep_waits_for_an_outside_reference(run, domain):
    with peer(domain) as node:
        references = node.create_publisher(msg.Reference, "controller/reference", 1)
        node.create_timer(0.1, lambda: references.publish(msg.Reference(alpha=0.1)))
        bag = run("external_reference", domain=domain, duration_s=2).finish().bag
    flight = read_flight(bag)
    assert np.all(flight.alpha_ref == 0.1)
    assert flight.alpha[-1] == pytest.approx(0.1, abs=1e-3)


def test_the_whole_envelope_is_the_same_in_both_engines(run):
    lost = [
        {"type": "dropout", "topic": topic, "start_s": start, "duration_s": 0.3}
        for topic, start in (("controller/desired", 2.2), ("safety_filter/safe", 2.8))
    ]
    bag = run("spiral_dive", duration_s=4, rate_hz=100, faults=lost).finish().bag
    assert math.degrees(assert_inside(bag).signals["roll"].max) > 45
    assert_same_as_in_process(bag)


def test_a_limit_on_speed_is_set_in_flight_and_takes_the_throttle_off(run, domain):
    keys = {"reference__stick": 0, "airspeed_mps": 55, "rate_hz": 50, "duration_s": 20_000}
    flying = run("c172p_pull", domain=domain, **keys)
    flying.fly_until(1)
    with peer(domain) as node:
        assert set_parameter(node, "envelope.cas_mps", [-math.inf, 48.0]).successful
    flying.fly_until(flying.flown() + 25)
    flying.press_ctrl_c()
    flying.fail()
    flight = read_flight(flying.bag)
    ((since, limits),) = flight.path_limit_changes
    assert (limits.cas_min, limits.cas_max) == (-math.inf, 48)
    assert flight.cas[flight.time <= since][-1] > 50 > 48 > flight.cas[-1]
    assert flight.throttle.min() < flight.throttle[0] - 0.1
    assert assert_violates(flight, "cas").signals["cas"].excursions[0].start == since


def test_an_outside_controller_flies_aileron_and_throttle(run, domain):
    keys = {"controller": "external", "roll": "null", "throttle": "null", "reference": "null"}
    with peer(domain) as node:
        deflections = node.create_publisher(msg.DeflectionCommand, "controller/desired", 10)
        controls = node.create_publisher(msg.Controls, "controller/desired_controls", 10)

        def answer(state):
            controls.publish(msg.Controls(step=state.step, aileron=1.0, throttle=0.25))
            deflections.publish(msg.DeflectionCommand(step=state.step, delta=0.07))

        node.create_subscription(msg.PlantState, "plant/state", answer, 10)
        bag = run("spiral_dive", domain=domain, duration_s=3, rate_hz=100, **keys).finish().bag
    flight = assert_complete(bag)
    assert math.degrees(assert_inside(flight).signals["roll"].max) > 55
    assert (flight.aileron_desired[-1], flight.throttle[-1]) == (1, 0.25)
