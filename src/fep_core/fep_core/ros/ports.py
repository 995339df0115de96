"""Publishers and subscriptions that speak in records.

On the control path, messages are packed and unpacked as bytes: that is several times quicker than
building rclpy's message objects.
"""

from collections.abc import Callable
from functools import cache
from importlib import import_module
from typing import Any

from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy
from rclpy.serialization import deserialize_message

from fep_core import topics
from fep_core.ros.wire import encoder, join_stamp, layout

# Deep enough for ten seconds at 200 Hz, so that a reader that was held up loses nothing.
RELIABLE = QoSProfile(depth=2000)
LATCHED = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
# A best-effort subscription matches both kinds of publisher.
ANY_PUBLISHER = QoSProfile(depth=20, reliability=ReliabilityPolicy.BEST_EFFORT)
ANY_PUBLISHER_DEEP = QoSProfile(depth=RELIABLE.depth, reliability=ReliabilityPolicy.BEST_EFFORT)

CLOCK = "clock"
SIM_TIME = "/clock"
_TYPES = {**topics.RECORDED, **dict.fromkeys((CLOCK, SIM_TIME), "rosgraph_msgs/msg/Clock")}


def tick_topic(topic: str) -> str:
    """Where the ticks of `topic` travel."""
    return f"{topic}/tick"


def message_type(topic: str) -> Any:
    """The message class of one of our topics."""
    name = "fep_msgs/msg/Tick" if topic.endswith(tick_topic("")) else _TYPES[topic]
    module, _, class_name = name.replace("/", ".").rpartition(".")
    return getattr(import_module(module), class_name)


@cache
def decoder(record_type: Any) -> Callable[[bytes], Any]:
    """A function that reads a serialised `fep_msgs` message as a record of this type."""
    kind = getattr(import_module("fep_msgs.msg"), record_type.__name__)

    def decode_any(data: bytes) -> Any:
        message: Any = deserialize_message(data, kind)
        return record_type._make(
            join_stamp(message.header.stamp.sec, message.header.stamp.nanosec)
            if field == "time"
            else getattr(message, field)
            for field in record_type._fields
        )

    if "time" not in record_type._fields:
        return decode_any
    unpack, make = layout(record_type.__name__).unpack_from, record_type._make

    def decode(data: bytes) -> Any:
        if data[:2] != b"\0\1" or data[12:16] != b"\1\0\0\0":  # another byte order, or a frame_id
            return decode_any(data)
        _, seconds, nanoseconds, _, *numbers = unpack(data)
        return make((join_stamp(seconds, nanoseconds), *numbers))

    return decode


class Outlet:
    """A publisher that counts what it has sent."""

    def __init__(self, node: Node, topic: str, qos: QoSProfile = RELIABLE) -> None:
        self.publisher = node.create_publisher(message_type(topic), topic, qos)
        self.sent = 0

    def send(self, record: Any) -> None:
        """Publish a record."""
        if record._fields[0] == "time":
            self.publisher.publish(encoder(record.__class__)(record))
        else:
            self.publisher.publish(self.publisher.msg_type(**record._asdict()))
        self.sent += 1

    def send_bytes(self, data: bytes | None) -> None:
        """Publish a serialised message, if there is one."""
        if data is not None:
            self.publisher.publish(data)
            self.sent += 1
