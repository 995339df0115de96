"""Nothing that arrives on a topic stops a node."""

import itertools
import sys

import numpy as np
import pytest

from fep_analysis import check, read_flight
from fep_core import records, topics
from fep_core.records import Cause, DeflectionCommand
from fep_core.ros.standard import clock_message
from fep_core.ros.wire import encoder, field_types
from graph_tools import messages, peer, wait_for

ports = pytest.importorskip("fep_core.ros.ports")

CONTROL_PATH = (topics.STATE, topics.DESIRED, topics.SAFE)
ROLES = ("plant", "controller", "safety_filter", "recorder")
SHORT = b"\0\1\0\0\1\2\3\4"
BUGGY_NODE = """
from fep_core.ros import loop, ports
with loop.node_process("buggy") as (node, signals):
    buggy, outlet = loop.Loop(node), ports.Outlet(node, ports.CLOCK)
    buggy.subscribe(ports.CLOCK, bytes, lambda _: 1 / 0)
    buggy.on_chores = lambda: outlet.send_bytes(bytes(12))
    try:
        buggy.spin(signals)
    except ZeroDivisionError:
        print("raised")
"""


def absurd(topic):
    """A well-formed message with the largest stamp and counts."""
    name = ports.message_type(topic).__name__
    if not hasattr(records, name):
        return clock_message(2e9) if name == "Clock" else SHORT
    kind = getattr(records, name)
    values = {"std_msgs/Header": 1e30, "uint64": 2**64 - 1, "string": "", "float64": 1e300}
    return encoder(kind)(kind._make(values.get(field, 1) for field in field_types(name)))


def pester(node, names):
    """Send one kind of bad message after another on each topic."""
    outlets = {name: ports.Outlet(node, name, ports.LATCHED_BY_MANY) for name in names}
    kinds = itertools.cycle([lambda _: SHORT, absurd, lambda name: absurd(name)[:-4]])

    def send():
        kind = next(kinds)
        for name, outlet in outlets.items():
            outlet.send_bytes(kind(name))

    node.create_timer(0.03, send)
    return outlets


def deliver(outlet, readers):
    """One message that does not decode, to so many subscribers."""
    wait_for(lambda: outlet.publisher.get_subscription_count() >= readers, "the readers")
    outlet.send_bytes(SHORT)
    assert outlet.publisher.wait_for_all_acked()


@pytest.mark.parametrize("options", [(), ("--realtime",)], ids=["lockstep", "realtime"])
def test_a_run_finishes_whatever_else_is_published(run, domain, options):
    """Lockstep waits for a reference, which the stranger sends once every node has heard it."""
    duration = 10  # in real time, ample for that
    ticks = map(ports.tick_topic, CONTROL_PATH)
    names = {*topics.RECORDED, *ticks, ports.CLOCK, ports.ROLL_CALL}
    names -= {topics.RUN_INFO, topics.LIMITS}  # well-formed limits would be judged against
    faults = "[{type: dropout, topic: plant/state, start_s: 0.5, duration_s: 0.02}]"
    keys = {"faults": faults, "reference": "external", "controller__k_i": 20}
    with peer(domain) as node:
        outlets = pester(node, names - {topics.REFERENCE})
        flown = run("step", *options, domain=domain, duration_s=duration, **keys)
        deliver(outlets[ports.ROLL_CALL], len(ROLES))
        deliver(outlets[topics.TRUTH], 1)
        pester(node, {topics.REFERENCE})
        flown.finish()
    steps = 200 * duration + 1
    assert f"{steps} steps" in flown.out
    assert "[recorder]: plant/truth: " in flown.err
    for role in ROLES:
        assert f"[{role}]: run/roll_call: skipped a message that does not decode" in flown.err
    assert flown.err.count("[plant]: safety_filter/safe: skipped") < 10
    report = check(flown.bag)
    assert report.samples == steps
    assert report.undecodable
    desired = read_flight(flown.bag).messages(topics.DESIRED)
    ours = desired["delta"][desired["time"] <= duration]
    assert len(ours) > 0.75 * steps
    assert np.isfinite(ours).all()


def test_a_bug_in_a_callback_is_not_taken_for_a_bad_request(start, domain):
    assert start(sys.executable, "-c", BUGGY_NODE, domain=domain).finish().out == "raised\n"


def test_lockstep_flies_on_beside_a_controller_with_an_edited_message(run, domain):
    with peer(domain) as node:
        desired = ports.Outlet(node, topics.DESIRED)

        def answer(state):
            data = encoder(DeflectionCommand)(DeflectionCommand(0.0, state.step, -0.01))
            desired.send_bytes(data[:-4] if 50 <= state.step < 150 else data)

        node.create_subscription(ports.message_type(topics.STATE), topics.STATE, answer, 10)
        bag = run("external", domain=domain, duration_s=1).finish().bag
    causes = [status.cause for *_, status in messages(bag, "/safety_filter/status")]
    assert set(causes[50:90]) == {Cause.DESIRED_UNDECODABLE}
    assert all(Cause(cause).is_fault for cause in causes[50:150])
    assert not any(Cause(cause).is_fault for cause in causes[150:])
