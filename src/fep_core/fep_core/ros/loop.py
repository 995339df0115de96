"""The life of a node's process: one thread that serves messages, a deadline and slow chores."""

import gc
import math
import signal
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from time import monotonic
from typing import Any

import rclpy
from rclpy.executors import Executor, SingleThreadedExecutor
from rclpy.qos import QoSProfile
from rclpy.signals import SignalHandlerOptions
from rclpy.task import Future

from fep_core.errors import FepError, printable
from fep_core.ros import ports
from fep_core.ros.decoding import UndecodableError
from fep_core.ros.intake import Intake, LoopNode
from fep_core.ros.signals import stop_signals
from fep_core.ros.transport import prefer_udp

_UNUSABLE = 2
_CHORES_EVERY_S = 0.05
_COMPLAIN_EVERY_S = 5.0
_LONGEST_BACKLOG = 200  # messages served past a deadline; a flood must not put it off for ever


def fastest_executor() -> Executor:
    """The events executor, where the ROS distribution has one."""
    try:
        from rclpy.experimental.events_executor import EventsExecutor
    except ImportError:
        return SingleThreadedExecutor()
    return EventsExecutor()


class Loop:
    """Drives a node. Subclasses subscribe, set `deadline`, and override the `on_` methods."""

    def __init__(self, node: LoopNode) -> None:
        self.node = node
        self.deadline = math.inf
        """When `on_deadline` is due, on the monotonic clock."""
        self.is_running = True
        self._until = 0.0
        self._interruption: Future[None] = Future()
        self._intakes: list[tuple[Callable[[bytes], None], Intake]] = []
        self._quiet_until: dict[str, float] = {}

    def subscribe(
        self,
        topic: str,
        decode: Callable[[bytes], Any],
        callback: Callable[[Any], None],
        qos: QoSProfile = ports.RELIABLE,
        *,
        wakes: bool = True,
        kind: Any = None,
    ) -> None:
        """Call `callback` with each message on `topic`, as `decode` reads it.

        Unless the topic `wakes` the node, its messages wait for `poll` or for the next chores.
        One that wakes it and is not ours needs its message class as `kind`.
        """

        def serve(data: bytes) -> None:
            try:
                callback(decode(data))
            except UndecodableError as error:
                self.complain(topic, f"skipped a message that does not decode: {error}")
                self._attempt(self.on_undecodable, topic)
            except FepError as error:
                self.on_error(error)

        def arrive(data: bytes) -> None:
            try:
                serve(data)
            except Exception as error:  # from the executor, it would pass for a failed service
                self._interruption.set_exception(error)
            if self.deadline < math.inf or monotonic() >= self._until or not self.is_running:
                self._interruption.set_result(None)

        if wakes:
            kind = kind or ports.message_type(topic)
            self.node.create_subscription(kind, topic, arrive, qos, raw=True)
        else:
            self._intakes.append((serve, Intake(self.node, topic, qos)))

    def poll(self) -> None:
        """Serve the topics that do not wake the node."""
        for serve, intake in self._intakes:
            for data, _ in intake.take():
                serve(data)

    def complain(self, topic: str, complaint: str) -> None:
        """Log what is wrong on `topic`, but only now and then."""
        if (now := monotonic()) >= self._quiet_until.get(topic, 0.0):
            self._quiet_until[topic] = now + _COMPLAIN_EVERY_S
            self.node.get_logger().warning(printable(f"{topic}: {complaint}"))

    def spin(self, signals: list[signal.Signals]) -> None:
        """Serve until `is_running` is cleared."""
        executor = fastest_executor()
        executor.add_node(self.node)
        gc.freeze()  # a full collection of all that was imported would take many periods
        chores, backlog = 0.0, 0
        try:
            while self.is_running:
                has_served = self._serve_until(executor, min(self.deadline, chores))
                now = monotonic()
                if now >= self.deadline:
                    # What is waiting comes first: it may be what the deadline was set for.
                    backlog += 1
                    if not has_served or backlog > _LONGEST_BACKLOG:
                        self.deadline, backlog = math.inf, 0
                        self._attempt(self.on_deadline)
                if now >= chores:
                    chores = now + _CHORES_EVERY_S
                    if signals:
                        self.on_signal(signals.pop())
                    self.poll()
                    self._attempt(self.on_chores)
        finally:
            executor.shutdown()

    def on_deadline(self) -> None:
        """The deadline has passed, and every message that came before has been served."""

    def on_chores(self) -> None:
        """Called some twenty times a second."""

    def on_signal(self, number: signal.Signals) -> None:
        """The process was asked to stop."""
        self.is_running = False

    def on_undecodable(self, topic: str) -> None:
        """A message on `topic` did not decode. It has been logged, and is skipped."""

    def on_error(self, error: FepError) -> None:
        """A callback could not go on."""
        raise error

    def _serve_until(self, executor: Executor, until: float) -> bool:
        """Serve until then at the latest, and tell whether a message cut that short.

        Leaving the executor costs time. So a node without a deadline stays there, until a message
        brings one or stops the node. With one, not even a flood of service calls may hold it.
        """
        self._until, self._interruption = until, Future()
        timeout = max(until - monotonic(), 0.0)
        try:
            if self.deadline < math.inf:
                executor.spin_once(timeout)
            else:
                executor.spin_until_future_complete(self._interruption, timeout)
        except Exception as error:  # rclpy's parameter services raise on a malformed request
            self.complain("services", f"a request failed: {error!r}")
        self._interruption.result()  # raises what a callback has
        return bool(self._interruption.done())

    def _attempt(self, callback: Callable[..., None], *arguments: Any) -> None:
        try:
            callback(*arguments)
        except FepError as error:
            self.on_error(error)


@contextmanager
def node_process(name: str, **options: Any) -> Iterator[tuple[LoopNode, list[signal.Signals]]]:
    """A node and the stop signals that reach it. A `FepError` exits with one line."""
    prefer_udp()
    with stop_signals() as signals:
        rclpy.init(signal_handler_options=SignalHandlerOptions.NO)
        node = LoopNode(name, **options)
        try:
            yield node, signals
        except FepError as error:
            print(f"fep: {error}", file=sys.stderr)
            sys.exit(_UNUSABLE)
        finally:
            node.destroy_node()
            rclpy.shutdown()
