"""The vehicle's topics: finding their types on the graph, reading them and writing them."""

import math
from collections.abc import Callable, Iterable, Mapping
from typing import Any

from rclpy.node import Node
from rclpy.serialization import deserialize_message

from fep_bridge.fields import Field, message_class
from fep_bridge.scales import Scale
from fep_bridge.wiring import Wire
from fep_core.model.airframe import Airframe
from fep_core.ros import ports
from fep_core.ros.decoding import UndecodableError
from fep_core.ros.wire import join_stamp, split_stamp
from fep_logs.conventions import CONVENTIONS

Readings = dict[str, dict[str, float]]
"""The signals of one message, by the key of their wire."""
_HEADER = "std_msgs/Header"


def by_topic(wires: Iterable[Wire]) -> dict[str, list[Wire]]:
    grouped: dict[str, list[Wire]] = {}
    for wire in wires:
        grouped.setdefault(wire.topic, []).append(wire)
    return grouped


def find_type(wires: list[Wire], endpoints: Iterable[Any]) -> str:
    """The one type on which the file and the topic's other nodes agree; or nothing as yet."""
    found = sorted({endpoint.topic_type for endpoint in endpoints})
    for wire in wires:
        if wire.type and found and wire.type not in found:
            raise wire.error(f"{wire.topic} is a {found[0]} on the graph, not a {wire.type}")
    stated = next((wire.type for wire in wires if wire.type), "")
    if len(found) > 1 and not stated:
        raise wires[0].error(f"{wires[0].topic} has several types: {' and '.join(found)}")
    return stated or next(iter(found), "")


def _has_header(kind: Any) -> bool:
    return bool(kind.get_fields_and_field_types().get("header") == _HEADER)


class Reader:
    """Turns the messages of one topic into signals."""

    def __init__(self, wires: list[Wire], type_name: str, airframe: Airframe) -> None:
        self.kind = message_class(type_name, wires[0])
        self._is_stamped = _has_header(self.kind)
        self._readers = {wire.key: self._reader(wire, airframe) for wire in wires}

    def decode(self, data: bytes) -> tuple[Readings, float]:
        """The signals, and the stamp or 0."""
        try:
            message = deserialize_message(data, self.kind)
        except Exception:  # which error, depends on the middleware
            raise UndecodableError(f"it is no {self.kind.__name__}") from None
        stamp = message.header.stamp if self._is_stamped else None
        readings = {key: read(message) for key, read in self._readers.items()}
        return readings, join_stamp(stamp.sec, stamp.nanosec) if stamp else 0.0

    def _reader(self, wire: Wire, airframe: Airframe) -> Callable[[Any], dict[str, float]]:
        if not (convention := CONVENTIONS.get(wire.key)):
            field, scale = Field(self.kind, wire.field, wire), Scale(wire, airframe)
            return lambda message: {wire.key: scale.to_si(field.get(message))}
        fields = [Field(self.kind, wire.field + path, wire) for path in convention.fields]

        def read(message: Any) -> dict[str, float]:
            signals = convention.convert([field.get(message) for field in fields])
            return {name: float(value) for name, value in signals.items()}

        return read


class Writer:
    """Publishes the commands that share one topic. Its other fields keep their defaults."""

    def __init__(self, node: Node, wires: list[Wire], type_name: str, airframe: Airframe) -> None:
        kind = message_class(type_name, wires[0])
        self._outputs = [(x.key, Field(kind, x.field, x), Scale(x, airframe)) for x in wires]
        for wire, (_, field, scale) in zip(wires, self._outputs, strict=True):
            if field.is_integer and abs(scale.from_si(0.1) - scale.from_si(0.0)) < 1:
                raise wire.error(f"{wire.source.name} is an integer, too coarse for this unit")
        self._message, self._is_stamped = kind(), _has_header(kind)
        # Reliable and latched, so that every kind of subscriber matches.
        self._publisher = node.create_publisher(kind, wires[0].topic, ports.LATCHED)

    def send(self, commands: Mapping[str, float], time: float) -> None:
        """Nothing is sent while one of the topic's commands is unknown."""
        message = self._message
        for key, field, scale in self._outputs:
            if math.isnan(command := commands[key]):
                return
            field.set(message, scale.from_si(command))
        if self._is_stamped:
            message.header.stamp.sec, message.header.stamp.nanosec = split_stamp(time)
        self._publisher.publish(message)
