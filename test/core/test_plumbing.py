"""The parts of the node plumbing that need no ROS."""

import math

import pytest
from scipy.spatial.transform import Rotation

from fep_core.records import DeflectionCommand, PlantState, RunSummary, Tick
from fep_core.ros import board
from fep_core.ros.inbox import Inbox
from fep_core.ros.standard import Level, Reporter, clock_message, imu_message
from fep_core.ros.wire import typestore


def command(step):
    return DeflectionCommand(0.0, step, 0.1)


def test_without_ticks_only_the_message_for_the_step_completes_it():
    inbox = Inbox(ticks=False)
    inbox.put(command(0))
    assert not inbox.has(1)
    inbox.put(command(1))
    assert inbox.has(1)
    assert inbox.take() == command(1)
    assert not inbox.has(2)


def test_a_tick_that_overtakes_its_message_waits_for_it():
    inbox = Inbox(ticks=True)
    inbox.tick(Tick(0, sent=1))
    inbox.tick(Tick(1, sent=1))
    assert not inbox.has(0)
    inbox.put(command(0))
    inbox.put(command(2))
    assert [inbox.has(step) and inbox.take() for step in range(3)] == [command(0), None, False]


def test_the_board_keeps_first_notes_in_order_and_knows_of_its_supervisor(tmp_path):
    supervisor = board.Board(tmp_path / "board", create=True)
    node = board.Board(tmp_path / "board")
    node.leave(board.RECORDER, "first")
    supervisor.leave(board.PLANT, "🛩" * 10_000)
    supervisor.leave(board.RECORDER, "second")
    assert list(node.notes().items()) == [(board.RECORDER, "first"), (board.PLANT, "🛩" * 500)]
    assert supervisor.summary() is None
    node.conclude(RunSummary(False, "why", 4, 3, 2, 1))
    assert supervisor.summary() == (False, "why", 4, 3, 2, 1)
    assert not node.is_abandoned()
    supervisor.close()
    assert node.is_abandoned()
    node.close()


def test_the_imu_has_the_signs_of_rep_103():
    pull_up = PlantState(1.5, 300, 0.1, 0.2, 0.0, 2.0, 100.0, pitch=0.3, roll=0.4)
    imu = typestore().deserialize_cdr(imu_message(pull_up), "sensor_msgs/msg/Imu")
    turn = Rotation.from_quat([getattr(imu.orientation, axis) for axis in "xyzw"])
    nose, left_wing = turn.apply([[1, 0, 0], [0, 1, 0]])
    assert nose == pytest.approx([math.cos(0.3), 0, math.sin(0.3)])
    assert left_wing[2] == pytest.approx(math.sin(0.4) * math.cos(0.3))
    assert imu.angular_velocity.y == -0.2
    assert imu.linear_acceleration.z == 2 * 9.80665
    assert (imu.header.frame_id, imu.header.stamp.nanosec) == ("base_link", 500_000_000)


def test_the_clock_message():
    tick = typestore().deserialize_cdr(clock_message(2.005), "rosgraph_msgs/msg/Clock").clock
    assert (tick.sec, tick.nanosec) == (2, 5_000_000)


@pytest.mark.parametrize("text", ["", "α", "abc", "abcd"])
def test_diagnostics_are_aligned_whatever_their_text(text):
    data = Reporter("plant", "/one", 200).message(1.0, Level.WARN, text, {text: "1", "b": text})
    (entry,) = typestore().deserialize_cdr(data, "diagnostic_msgs/msg/DiagnosticArray").status
    assert (entry.level, entry.name, entry.message) == (1, "one/plant", text)
    assert [(pair.key, pair.value) for pair in entry.values] == [(text, "1"), ("b", text)]


def test_diagnostics_are_due_on_change_and_once_a_second():
    reporter = Reporter("plant", "", 10)
    assert [step for step in range(30) if reporter.is_due(step >= 13)] == [0, 10, 13, 23]
