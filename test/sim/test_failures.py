"""A run that cannot finish says why in one line, and leaves a readable bag and nothing else."""

import math
import resource
from contextlib import suppress

import numpy as np
import psutil
import pytest

from fep_analysis import check, read_flight
from fep_core.records import Delivery
from fep_core.scenario.catalogue import find_scenario
from fep_sim.engines.ros import run_ros
from graph_tools import diagnoses, peer, wait_for

msg = pytest.importorskip("fep_msgs.msg")

ENDLESS = {"duration_s": 3000}


@pytest.mark.parametrize("engine", ["ros", "inproc"])
def test_ctrl_c(run, engine):
    flying = run("step", "--engine", engine, **ENDLESS).fly_until(0.5)
    segments = flying.shared_memory()
    flying.press_ctrl_c()
    assert flying.fail().startswith("fep: interrupted; the flight up to about ")
    assert flying.out == ""
    flight = read_flight(flying.bag)
    assert (flight.summary.finished, flight.summary.reason) == (False, "interrupted")
    assert flight.summary.steps == len(flight)
    assert not any(segment.exists() for segment in segments)


def test_ctrl_c_while_the_nodes_start(run):
    starting = run("step", **ENDLESS)
    wait_for(lambda: len(starting.members()) == 5, "the nodes")
    starting.press_ctrl_c()
    assert starting.fail() == "fep: interrupted"
    assert not starting.bag.exists()


@pytest.mark.parametrize("role", ["plant", "controller"])
def test_a_dead_node_ends_lockstep(run, role):
    flying = run("step", **ENDLESS).fly_until(0.5)
    segments = flying.shared_memory()
    flying.node(role).kill()
    reason = f"the {role} node was killed by SIGKILL"
    assert flying.fail().startswith(f"fep: {reason}; ")
    report = check(flying.bag)
    assert reason in report.cut_short
    assert not report.gaps
    assert len(segments) >= 4
    assert not any(segment.exists() for segment in segments)


@pytest.mark.slow
def test_a_frozen_node_is_named(tmp_path):
    def freeze_the_filter(_):
        for child in psutil.Process().children():
            with suppress(psutil.NoSuchProcess):
                if "fep_safety_filter.node" in child.cmdline():
                    child.suspend()

    scenario, before = find_scenario("step", ENDLESS), psutil.Process().children()
    summary = run_ros(scenario, tmp_path, "", freeze_the_filter, realtime=False, patience_s=3)
    assert summary.reason.startswith("the safety_filter node did not answer step")
    assert read_flight(tmp_path).summary == summary
    assert psutil.Process().children() == before


def test_the_nodes_do_not_outlive_a_killed_command(run):
    flying = run("step", **ENDLESS).fly_until(0.5)
    flying.popen.kill()
    wait_for(lambda: not flying.members(), "the nodes to exit")
    assert "was killed" in check(flying.bag).cut_short


def test_a_killed_recorder_loses_at_most_the_last_second(run, domain):
    with peer(domain) as node:
        steps = []
        node.create_subscription(msg.PlantState, "plant/state", lambda m: steps.append(m.step), 1)
        flying = run("step", "--realtime", domain=domain, **ENDLESS).fly_until(1.2)
        recorder = flying.node("recorder")
        flown = wait_for(lambda: steps, "a state")[-1]
        recorder.kill()
        assert flying.fail().startswith("fep: the recorder node was killed by SIGKILL")
    report = check(flying.bag)
    assert report.cut_short
    assert not report.gaps
    assert flown - report.samples <= 200


def test_a_full_disk_is_an_error(run):
    flying = run("step", **ENDLESS).fly_until(0.5)
    # A limit on the size of files fails a write halfway, as a full disk does.
    size = sum(file.stat().st_size for file in flying.bag.iterdir()) + 50_000
    flying.node("recorder").rlimit(resource.RLIMIT_FSIZE, (size, size))
    assert (
        flying.fail() == f"fep: cannot write the bag {flying.bag}: File too large; it is cut short"
    )
    assert check(flying.bag).cut_short


def test_without_the_filter_the_actuator_goes_to_trim(run):
    flying = run("step", "--realtime", protection="backup", duration_s=4).fly_until(0.3)
    flying.node("safety_filter").kill()
    flying.finish()
    assert "the safety_filter node was killed by SIGKILL" in flying.err
    assert "the actuator timed out to trim" in flying.out
    flight = read_flight(flying.bag)
    assert flight.summary.finished
    assert flight.summary.timed_out == np.sum(flight.delivery == Delivery.TIMED_OUT) > 0
    assert abs(flight.delta).max() > math.radians(5)
    assert flight.delta[-1] == pytest.approx(0, abs=1e-6)
    assert diagnoses(flying.bag, "plant")[-1][0] == 2
