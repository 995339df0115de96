"""`fep replay --publish` against real nodes, in a ROS domain of the test's own."""

import json
import subprocess
import sys
from contextlib import ExitStack, contextmanager
from importlib.util import find_spec
from itertools import product

import pytest

from fep_core.scenario.catalogue import find_scenario
from fep_sim.graph.domains import claim_place
from fep_sim.provision.ros import ros_environment
from fep_sim.simulation import simulate

pytestmark = [
    pytest.mark.slow,
    pytest.mark.skipif(find_spec("rclpy") is None, reason="ROS 2 is not installed"),
]

FILTER = [
    *("-m", "fep_safety_filter.node", "--ros-args", "-r", "__ns:=/bench"),
    *("-p", "airframe:=benchmark", "-p", "envelope.alpha_deg:=[-10.0, 10.0]"),
]
LIVE_PLANT = """
import time
from fep_core.ros import loop, ports
with loop.node_process("plant") as (node, signals):
    outlet = ports.Outlet(node, "plant/state")
    print("ready", flush=True)
    while not signals:
        time.sleep(0.05)
"""


@pytest.fixture(autouse=True)
def own_domain(monkeypatch):
    monkeypatch.delenv("ROS_DOMAIN_ID", raising=False)
    monkeypatch.setenv("ROS_AUTOMATIC_DISCOVERY_RANGE", "LOCALHOST")
    with ExitStack() as claims:
        place = claim_place(claims, "", expects_outsiders=False)
        monkeypatch.setenv("ROS_DOMAIN_ID", str(place.domain))
        yield


@contextmanager
def running(*arguments):
    """A node that has printed its first line."""
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
    with subprocess.Popen([sys.executable, *arguments], env=ros_environment(), **pipes) as node:
        try:
            node.stdout.readline()
            yield
        finally:
            node.terminate()


def test_a_live_filter_answers_the_recorded_states(fep, rc_bag):
    with running(*FILTER):
        status, out, error = fep("replay", rc_bag, "--publish", "--to-namespace", "bench", "--json")
    assert status == 0, error
    tally = json.loads(out)
    assert (tally["states"], tally["desired"]) == (201, 201)
    assert 0 < tally["interventions"] <= tally["answered"] <= 201


def test_navigation_is_played_ahead_of_its_state():
    from fep_sim.replay.player import schedule

    played = list(schedule(simulate(find_scenario("c172p_pull", {"duration_s": 0.1}))))
    order = ("controller/desired", "plant/navigation", "plant/state")
    assert [(m.step, topic) for _, topic, m in played] == list(product(range(21), order))


def test_nothing_is_played_beside_a_live_plant(fep, rc_bag):
    with running("-c", LIVE_PLANT):
        status, _, error = fep("replay", rc_bag, "--publish")
    assert status == 2
    assert "another node publishes /plant/state" in error
