"""Publishers and subscriptions that speak in records.

On the control path, messages are packed and unpacked as bytes: that is several times quicker than
building rclpy's message objects.
"""

from collections.abc import Callable
from importlib import import_module
from typing import Any

from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy

from fep_core import topics
from fep_core.ros.wire import encoder

# Deep enough for ten seconds at 200 Hz, so that a reader that was held up loses nothing.
RELIABLE = QoSProfile(depth=2000)
LATCHED = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
LATCHED_BY_MANY = QoSProfile(depth=20, durability=DurabilityPolicy.TRANSIENT_LOCAL)
WITH_HISTORY = QoSProfile(depth=RELIABLE.depth, durability=DurabilityPolicy.TRANSIENT_LOCAL)
# A best-effort subscription matches both kinds of publisher.
ANY_PUBLISHER = QoSProfile(depth=20, reliability=ReliabilityPolicy.BEST_EFFORT)
ANY_PUBLISHER_DEEP = QoSProfile(depth=RELIABLE.depth, reliability=ReliabilityPolicy.BEST_EFFORT)

CLOCK = "clock"
SIM_TIME = "/clock"
ROLL_CALL = "run/roll_call"
_TYPES = {
    **topics.RECORDED,
    topics.BRIDGED_STATE: topics.RECORDED[topics.STATE],
    topics.BRIDGED_NAVIGATION: topics.RECORDED[topics.NAVIGATION],
    **dict.fromkeys((CLOCK, SIM_TIME), "rosgraph_msgs/msg/Clock"),
    ROLL_CALL: "diagnostic_msgs/msg/DiagnosticStatus",
}


def tick_topic(topic: str) -> str:
    """Where the ticks of `topic` travel."""
    return f"{topic}/tick"


def message_type(topic: str) -> Any:
    """The message class of one of our topics."""
    name = "fep_msgs/msg/Tick" if topic.endswith(tick_topic("")) else _TYPES[topic]
    module, _, class_name = name.replace("/", ".").rpartition(".")
    return getattr(import_module(module), class_name)


def is_for_outsiders(qos: QoSProfile) -> bool:
    """Whether a subscription with this QoS is one to a user's node."""
    return bool(qos.reliability == ReliabilityPolicy.BEST_EFFORT)


class Outlet:
    """A publisher that counts what it has sent, and shows each serialised message to `tap`."""

    def __init__(
        self,
        node: Node,
        topic: str,
        qos: QoSProfile = RELIABLE,
        tap: Callable[[str, bytes], None] | None = None,
    ) -> None:
        self._topic, self._tap = topic, tap
        qos = WITH_HISTORY if topic in topics.SENT_ON_CHANGE else qos  # for a reader that is late
        self.publisher = node.create_publisher(message_type(topic), topic, qos)
        self.publish: Callable[[bytes], None] = self.publisher.handle.publish_raw
        """Uncounted, and without rclpy's guard against another thread destroying the publisher."""
        self.sent = 0

    def send(self, record: Any) -> None:
        """Publish a record."""
        if record._fields[0] == "time":
            self.send_bytes(encoder(record.__class__)(record))
        else:
            self.publisher.publish(self.publisher.msg_type(**record._asdict()))
            self.sent += 1

    def send_bytes(self, data: bytes | None) -> None:
        """Publish a serialised message, if there is one."""
        if data is not None:
            self.publish(data)
            self.sent += 1
            if self._tap:
                self._tap(self._topic, data)
