"""Nothing that arrives on a topic stops a node."""

import itertools

import numpy as np
import pytest

from fep_analysis import check, read_flight
from fep_core import records, topics
from fep_core.records import Cause, DeflectionCommand
from fep_core.ros.standard import clock_message
from fep_core.ros.wire import encoder, field_types
from graph_tools import messages, peer

ports = pytest.importorskip("fep_core.ros.ports")

CONTROL_PATH = (topics.STATE, topics.DESIRED, topics.SAFE)
SHORT = b"\0\1\0\0\1\2\3\4"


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
    outlets = {name: ports.Outlet(node, name, ports.LATCHED_BY_MANY).send_bytes for name in names}
    kinds = itertools.cycle([lambda _: SHORT, absurd, lambda name: absurd(name)[:-4]])

    def send():
        kind = next(kinds)
        for name, send_bytes in outlets.items():
            send_bytes(kind(name))

    node.create_timer(0.03, send)


@pytest.mark.parametrize(
    ("options", "durations"),
    [((), (10, 60, 240)), (("--realtime",), (2, 8, 32))],
    ids=["lockstep", "realtime"],
)
def test_a_run_finishes_whatever_else_is_published(run, domain, options, durations):
    """No run waits for a stranger. One that ends before discovery does is flown again, longer."""
    ticks = map(ports.tick_topic, CONTROL_PATH)
    names = {*topics.RECORDED, *ticks, ports.CLOCK, ports.ROLL_CALL}
    names -= {topics.RUN_INFO, topics.LIMITS}  # well-formed limits would be judged against
    faults = "[{type: dropout, topic: plant/state, start_s: 0.5, duration_s: 0.02}]"
    keys = {"domain": domain, "faults": faults, "controller__k_i": 20}
    complaints = ["[recorder]: plant/truth: "] + [
        f"[{role}]: run/roll_call: skipped a message that does not decode"
        for role in ("plant", "controller", "safety_filter", "recorder")
    ]
    with peer(domain) as node:
        pester(node, names)
        for duration in durations:
            flown = run("step", *options, duration_s=duration, **keys).finish()
            steps = 200 * duration + 1
            assert f"{steps} steps" in flown.out
            if not (unsaid := [text for text in complaints if text not in flown.err]):
                break
    assert not unsaid
    assert flown.err.count("[plant]: safety_filter/safe: skipped") < 10
    report = check(flown.bag)
    assert report.samples == steps
    assert report.undecodable
    desired = read_flight(flown.bag).messages(topics.DESIRED)
    ours = desired["delta"][desired["time"] <= duration]
    assert len(ours) > 0.75 * steps
    assert np.isfinite(ours).all()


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
