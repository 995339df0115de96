"""One of four nodes that send and record a run's bytes again: the least that lockstep could cost.

`python -m fep_studies.benchmarks.recorded_ring ROLE BAG CORE`. They have a run's topics, QoS and
scheduling, and compute, pack and check nothing. Each prints a line once it has matched the others.
The plant starts when its input is closed, and the recorder prints the steps per second.
"""

import json
import signal
import sys
import time
from collections.abc import Callable
from pathlib import Path

from mcap.reader import make_reader
from rclpy.task import Future

from fep_core import topics
from fep_core.errors import FepError
from fep_core.records import FORMAT_VERSION, RunInfo
from fep_core.ros import board, ports
from fep_core.ros.intake import Intake, LoopNode
from fep_core.ros.loop import fastest_executor, node_process
from fep_core.ros.priority import avoid_core, never_preempt, share_core
from fep_logs.formats.rosbag.writer import BagWriter
from fep_sim.recorder.node import FLUSH_S, LOCKSTEP_BATCH_S

Step = list[tuple[str, bytes]]
Signals = list[signal.Signals]

# A node answers once each of its inputs has come.
_INPUTS = {
    board.PLANT: (topics.SAFE,),
    board.CONTROLLER: (topics.STATE,),
    board.FILTER: (topics.STATE, topics.DESIRED),
}
_CHORES_S = 0.5
_PATIENCE_S = 120.0


def _steps_in(bag: Path) -> list[Step]:
    steps: list[Step] = []
    with next(bag.glob("*.mcap")).open("rb") as file:
        for _, channel, message in make_reader(file).iter_messages(log_time_order=False):
            topic = next(name for name in topics.RECORDED if channel.topic.endswith(name))
            if topic == topics.TRUTH:
                steps.append([])
            if steps and topic != topics.RUN_SUMMARY:
                steps[-1].append((topic, message.data))
    return steps


def _sender_of(topic: str) -> str:
    return topic.partition("/")[0] or board.PLANT


def _wait_until(is_so: Callable[[], bool], signals: Signals, pause_s: float = 0.05) -> None:
    deadline = time.monotonic() + _PATIENCE_S
    while not is_so():
        if signals or time.monotonic() > deadline:
            raise FepError("the ring did not finish")
        time.sleep(pause_s)


def _pass_on(
    node: LoopNode, role: str, steps: list[Step], core: int | None, signals: Signals
) -> None:
    own = {topic for step in steps for topic, _ in step if _sender_of(topic) == role}
    outlets = {topic: ports.Outlet(node, topic) for topic in own}
    answers = iter([[(outlets[x].publish, data) for x, data in step if x in own] for step in steps])
    heard = 0
    done: Future[None] = Future()

    def answer() -> None:
        for publish, data in next(answers, ()):
            publish(data)

    def hear(_: bytes) -> None:
        nonlocal heard
        heard += 1
        if heard % len(_INPUTS[role]) == 0:
            answer()

    for topic in _INPUTS[role]:
        node.create_subscription(ports.message_type(topic), topic, hear, ports.RELIABLE, raw=True)
    node.create_timer(_CHORES_S, lambda: done.set_result(None) if signals else None)
    readers = {x: 1 + sum(x in inputs for inputs in _INPUTS.values()) for x in own}
    counts = {x: outlets[x].publisher.get_subscription_count for x in own}
    _wait_until(lambda: all(counts[x]() >= readers[x] for x in own), signals)
    executor = fastest_executor()
    executor.add_node(node)
    never_preempt()
    share_core(core)
    print("matched", flush=True)
    if role == board.PLANT:
        sys.stdin.read()
        answer()
    executor.spin_until_future_complete(done, _PATIENCE_S)
    executor.shutdown()


def _record(
    node: LoopNode, bag: Path, steps: list[Step], core: int | None, signals: Signals
) -> None:
    names = {topic for step in steps for topic, _ in step}
    intakes = {topic: Intake(node, topic, ports.RELIABLE) for topic in names}
    writer = BagWriter(bag, "", RunInfo(FORMAT_VERSION, "", "", "ring", False))
    owed, began, flushed = sum(map(len, steps)), 0.0, 0.0

    def has_written_all() -> bool:
        nonlocal owed, began, flushed
        taken = [(x, data, 0) for x, intake in intakes.items() for data, _ in intake.take()]
        now, owed = time.perf_counter(), owed - len(taken)
        began = began or (now if taken else 0.0)
        writer.write(taken, flush=(is_due := now - flushed > FLUSH_S))
        flushed = now if is_due else flushed
        return owed <= 0

    _wait_until(lambda: all(node.count_publishers(x.topic_name) for x in intakes.values()), signals)
    never_preempt()
    avoid_core(core)
    print("matched", flush=True)
    _wait_until(has_written_all, signals, LOCKSTEP_BATCH_S)
    print(len(steps) / (time.perf_counter() - began))


def main(role: str, bag: Path, core: int | None) -> None:
    steps = _steps_in(bag)
    with node_process(f"ring_{role}") as (node, signals):
        if role == board.RECORDER:
            _record(node, bag.with_name("again"), steps, core, signals)
        else:
            _pass_on(node, role, steps, core, signals)


if __name__ == "__main__":
    main(sys.argv[1], Path(sys.argv[2]), json.loads(sys.argv[3]))
