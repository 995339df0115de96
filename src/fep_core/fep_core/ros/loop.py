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
from rclpy.node import Node
from rclpy.qos import QoSProfile
from rclpy.signals import SignalHandlerOptions

from fep_core.errors import FepError
from fep_core.ros import ports
from fep_core.ros.signals import stop_signals
from fep_core.ros.transport import prefer_udp

_UNUSABLE = 2
_CHORES_EVERY_S = 0.05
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

    def __init__(self, node: Node) -> None:
        self.node = node
        self.deadline = math.inf
        """When `on_deadline` is due, on the monotonic clock."""
        self.is_running = True
        self._served = 0

    def subscribe(
        self,
        topic: str,
        decode: Callable[[bytes], Any],
        callback: Callable[[Any], None],
        qos: QoSProfile = ports.RELIABLE,
    ) -> None:
        """Call `callback` with each message on `topic`, as `decode` reads it."""

        def serve(data: bytes) -> None:
            self._served += 1
            self._attempt(callback, decode(data))

        self.node.create_subscription(ports.message_type(topic), topic, serve, qos, raw=True)

    def spin(self, signals: list[signal.Signals], executor: Executor | None = None) -> None:
        """Serve until `is_running` is cleared."""
        executor = executor or fastest_executor()
        executor.add_node(self.node)
        gc.freeze()  # a full collection of all that was imported would take many periods
        chores, backlog = 0.0, 0
        try:
            while self.is_running:
                served = self._served
                executor.spin_once(max(min(self.deadline, chores) - monotonic(), 0.0))
                now = monotonic()
                if now >= self.deadline:
                    # What is waiting comes first: it may be what the deadline was set for.
                    backlog += 1
                    if self._served == served or backlog > _LONGEST_BACKLOG:
                        self.deadline, backlog = math.inf, 0
                        self._attempt(self.on_deadline)
                if now >= chores:
                    chores = now + _CHORES_EVERY_S
                    if signals:
                        self.on_signal(signals.pop())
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

    def on_error(self, error: FepError) -> None:
        """A callback could not go on."""
        raise error

    def _attempt(self, callback: Callable[..., None], *arguments: Any) -> None:
        try:
            callback(*arguments)
        except FepError as error:
            self.on_error(error)


@contextmanager
def node_process(name: str, **options: Any) -> Iterator[tuple[Node, list[signal.Signals]]]:
    """A node and the stop signals that reach it. A `FepError` exits with one line."""
    prefer_udp()
    with stop_signals() as signals:
        rclpy.init(signal_handler_options=SignalHandlerOptions.NO)
        node = Node(name, **options)
        try:
            yield node, signals
        except FepError as error:
            print(f"fep: {error}", file=sys.stderr)
            sys.exit(_UNUSABLE)
        finally:
            node.destroy_node()
            rclpy.shutdown()
