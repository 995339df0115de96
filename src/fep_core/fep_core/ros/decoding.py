"""CDR bytes as records. Anything can arrive on a topic, so every length is checked.

Older ROS distributions match topics by the type's name alone. A message of an edited type can
have its fields in other places, so one that is too long is refused like one that is too short.
"""

import struct
from collections.abc import Callable
from functools import cache
from typing import Any, NamedTuple

from fep_core.errors import FepError
from fep_core.ros.wire import LITTLE_ENDIAN_CDR, STRUCT_CODES, field_types, join_stamp, layout

_BYTE_ORDERS = {b"\0\0": ">", b"\0\1": "<"}
_ENCAPSULATION = 4
_LONGEST_PADDING = 3


class UndecodableError(FepError):
    """The bytes are not a message of the topic's type."""


class Diagnosis(NamedTuple):
    """A `diagnostic_msgs/DiagnosticStatus`."""

    level: int
    name: str
    message: str
    hardware_id: str
    values: list[tuple[str, str]]


@cache
def decoder(record_type: Any) -> Callable[[bytes], Any]:
    """A function that reads a serialised `fep_msgs` message as a record of this type."""
    kinds, make = field_types(record_type.__name__), record_type._make

    def decode_any(data: bytes) -> Any:
        cursor = _Cursor(data)
        return cursor.finish(make([cursor.read(kind) for kind in kinds]))

    if "time" not in record_type._fields:
        return decode_any
    usual = layout(record_type.__name__)
    size, unpack, new = usual.size, usual.unpack, tuple.__new__

    def decode(data: bytes) -> Any:
        if len(data) == size:
            fields = unpack(data)
            if fields[0] == LITTLE_ENDIAN_CDR and fields[3] == 1:  # and so it has no frame_id
                return new(record_type, (join_stamp(fields[1], fields[2]), *fields[4:]))
        return decode_any(data)

    return decode


def decode_clock(data: bytes) -> float:
    """The time in a `rosgraph_msgs/Clock`."""
    cursor = _Cursor(data)
    return float(cursor.finish(cursor.stamp()))


def decode_diagnosis(data: bytes) -> Diagnosis:
    cursor = _Cursor(data)
    level, texts = cursor.number("B"), (cursor.text(), cursor.text(), cursor.text())
    values = [(cursor.text(), cursor.text()) for _ in range(cursor.number("I"))]
    return Diagnosis(level, *texts, cursor.finish(values))


class _Cursor:
    """Reads one message's fields in order."""

    def __init__(self, data: bytes) -> None:
        if len(data) < _ENCAPSULATION or data[:2] not in _BYTE_ORDERS:
            raise UndecodableError("it is not CDR")
        self._data, self._order, self._at = data, _BYTE_ORDERS[data[:2]], _ENCAPSULATION

    def read(self, kind: str) -> Any:
        """A field of this type. A header is reduced to its time."""
        if kind == "std_msgs/Header":
            time = self.stamp()
            self._take(self.number("I"))
            return time
        return self.text() if kind == "string" else self.number(STRUCT_CODES[kind])

    def number(self, code: str) -> Any:
        size = struct.calcsize(self._order + code)
        self._at += -(self._at - _ENCAPSULATION) % size
        return struct.unpack(self._order + code, self._take(size))[0]

    def stamp(self) -> float:
        return join_stamp(self.number("i"), self.number("I"))

    def text(self) -> str:
        return self._take(self.number("I"))[:-1].decode(errors="replace")

    def finish(self, value: Any) -> Any:
        """`value`, if nothing is left over."""
        if (extra := len(self._data) - self._at) > _LONGEST_PADDING:
            raise UndecodableError(f"it is {extra} bytes too long")
        return value

    def _take(self, size: int) -> bytes:
        start, self._at = self._at, self._at + size
        if self._at > len(self._data):
            raise UndecodableError(f"it ends early, after {len(self._data)} bytes")
        return self._data[start : self._at]
