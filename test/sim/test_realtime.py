"""Real nodes on the wall clock. No assertion here counts on a quiet machine."""

import math
import sys
from pathlib import Path

import numpy as np
import pytest

from fep_analysis import check, read_flight
from fep_analysis.testing import assert_complete
from fep_core import topics
from fep_core.records import Cause, Delivery, Mode
from fep_sim.replay.offline import replay
from fep_sim.simulation import simulate
from graph_tools import (
    ROOT,
    assert_inside_unless_stalled,
    call,
    diagnoses,
    engage,
    messages,
    peer,
    set_parameter,
    wait_for,
)

msg = pytest.importorskip("fep_msgs.msg")
srv = pytest.importorskip("std_srvs.srv")


def test_until_a_command_is_late_real_time_gives_the_lockstep_numbers(run):
    keys = {"rate_hz": 25, "duration_s": 2, "airspeed_mps": 150, "controller__k_i": 5}
    flight = assert_complete(run("step", "--realtime", protection="backup", **keys).finish().bag)
    lockstep = simulate(flight.scenario)
    is_late = flight.delivery != Delivery.ON_TIME
    assert sum(flight.summary[3:]) == is_late.sum()
    on_time = np.argmax(is_late) if is_late.any() else len(flight)
    if on_time < 5:
        pytest.skip("the machine is too busy for even a few steps at 25 Hz")
    assert np.array_equal(flight.alpha[:on_time], lockstep.alpha[:on_time])
    assert np.array_equal(flight.delta[:on_time], lockstep.delta[:on_time])
    assert np.all(flight.latency[1:on_time] > 0)


def test_the_switch_works_in_flight_and_the_bag_replays_exactly(run, domain):
    keys = {"rate_hz": 50, "duration_s": 600, "disengage": "{start_s: 0.2}", "noise__nz_g": 0.01}
    flying = run("c172p_pull", "--realtime", domain=domain, **keys).fly_until(0.4)
    with peer(domain) as node:
        assert engage(node, True) == (True, "engaged", True)
        assert call(
            node, srv.SetBool, "safety_filter/landing", srv.SetBool.Request(data=True)
        ).success
    flying.fly_until(flying.flown() + 1).press_ctrl_c()
    flying.fail()
    flight = read_flight(flying.bag)
    (off,) = check(flight).disengaged
    assert off.start == pytest.approx(0.2)
    assert flight.mode[-3] != Mode.DISENGAGED
    assert flight.landing[[0, -3]].tolist() == [0, 1]
    assert np.nanmedian(flight.messages(topics.ESTIMATE)["navigation_age"]) == 0
    again = replay(flight)
    assert np.array_equal(again.replayed, again.recorded)


def test_a_protection_in_the_controller_can_be_reset_but_not_disengaged(run, domain):
    flying = run("step", "--realtime", domain=domain, protection="rc", duration_s=600)
    with peer(domain) as node:
        refusal = "engaged: rc acts in the controller, which has no switch"
        assert engage(node, False) == (False, refusal, True)
        assert call(node, srv.Trigger, "safety_filter/reset", srv.Trigger.Request()).success
    flying.press_ctrl_c()
    flying.fail()


def test_the_reckless_example_may_start_late_be_killed_and_restart(run, start, domain):
    example = (sys.executable, ROOT / "examples" / "reckless_controller.py")
    flying = run("external", "--realtime", domain=domain, duration_s=600).fly_until(0.1)
    # Over the ports of shared memory, a node that joins or dies would stall the filter.
    assert not [m.path for m in flying.node("safety_filter").memory_maps() if "_port" in m.path]

    def heard_since(time):
        flight = read_flight(flying.bag)
        return flight.time[np.isfinite(flight.delta_desired) & (flight.time > time)]

    first = start(*example, domain=domain)
    flying.fly_until(wait_for(lambda: heard_since(0).tolist(), "the example")[0] + 4.5)
    first.popen.kill()
    killed = flying.fly_until(flying.flown() + 1.5).flown()
    second = start(*example, domain=domain)
    wait_for(lambda: len(heard_since(killed)), "the example to return")
    for process in (second, flying):
        process.press_ctrl_c()
    second.finish()
    flying.fail()

    flight = read_flight(flying.bag)
    assert np.isfinite(flight.messages(topics.SAFE)["delta"]).all()
    assert np.isfinite(flight.messages(topics.TRUTH)["command"]).all()
    assert min(flight.alpha.max(), -flight.alpha.min()) > math.radians(8)
    faults = (
        Cause.DESIRED_ABSENT,
        Cause.DESIRED_NOT_FINITE,
        Cause.DESIRED_ABSURD,
        Cause.DESIRED_STALE,
    )
    texts = " ".join(text for _, text in diagnoses(flying.bag, "safety_filter"))
    for fault in faults:
        assert set(flight.mode[flight.cause == fault]) <= {Mode.FALLBACK, Mode.RECOVERING}
        assert fault.name.lower() in texts
    assert_inside_unless_stalled(flight)


@pytest.mark.parametrize("example", ["reckless_controller.py", "bridge/vehicle.py"])
def test_an_example_ends_cleanly_on_ctrl_c_while_ros_loads(start, domain, example):
    process = start(sys.executable, ROOT / "examples" / example, domain=domain)
    maps = Path(f"/proc/{process.popen.pid}/maps")
    wait_for(lambda: "rclpy" in maps.read_text(), "the imports")
    process.press_ctrl_c()
    process.finish()


def test_a_dropout_of_50_ms_in_a_full_pull_causes_no_violation(run):
    flight = assert_complete(run("state_dropout", "--realtime").finish().bag)
    assert len(flight.messages(topics.STATE)["step"]) == len(flight) - 10
    assert Cause.STATE_STALE in flight.cause  # a filter that fell silent is no busy machine
    assert flight.alpha.max() > math.radians(9)
    assert_inside_unless_stalled(flight)


def test_faults_are_found_without_ticks_and_clear_by_themselves(run):
    bag = run("faults", "--realtime").finish().bag
    flight = assert_complete(bag)
    found = {fault.name for fault in check(flight).faults}
    assert found >= {"state_stale", "state_repeated", "state_not_finite", "command_timed_out"}
    assert found >= {"desired_stale", "desired_not_finite"}
    status = flight.messages(topics.FILTER_STATUS)
    delayed = (status["time"] > 2.05) & (status["time"] < 2.29)
    assert np.median(status["state_age"][delayed]) == pytest.approx(0.02, abs=0.006)
    assert Mode.TRIM in flight.mode
    assert (2, "state_stale: going to trim") in diagnoses(bag, "safety_filter")
    assert not Cause(status["cause"][-1]).is_fault


def test_two_vehicles_share_a_graph_and_one_gets_new_limits(run, domain):
    keys = {"domain": domain, "protection": "backup", "duration_s": 600}
    left = run("step", "--realtime", "--namespace", "left", **keys)
    right = run("step", "--realtime", "--namespace", "right", reference__alpha_deg=-15, **keys)
    for flying in (left, right):
        flying.fly_until(0.5)
    with peer(domain, "left") as node:
        assert set_parameter(node, "envelope.alpha_deg", [-5, 5]).successful
        assert node.count_publishers("/clock") == 0
    left.fly_until(left.flown() + 2)
    for flying in (left, right):
        flying.press_ctrl_c()
        flying.fail()

    changed, unchanged = read_flight(left.bag), read_flight(right.bag)
    ((_, limits),) = changed.limit_changes
    assert limits.alpha_max == changed.alpha_max[-20] == math.radians(5)
    assert math.degrees(np.median(changed.alpha[-100:])) == pytest.approx(4.5, abs=1)
    assert not unchanged.limit_changes
    assert math.degrees(np.median(unchanged.alpha[-100:])) == pytest.approx(-9.5, abs=1)
    names = {message.status[0].name for _, _, message in messages(left.bag, "/diagnostics")}
    assert names == {"left/plant", "left/safety_filter"}
