"""Serialised messages as columns.

Every topic gets `received`, the recorder's clock, and `time` if its messages have a header.
"""

import re
import struct
from collections.abc import Sequence
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray
from rosbags.serde import SerdeError

from fep_core import records
from fep_core.errors import FepError, suggestion
from fep_core.ros.wire import join_stamp, layout
from fep_logs.formats.rosbag.batch import Batch, Topic, gather
from fep_logs.formats.rosbag.message_types import leaf_fields, store_for

Columns = dict[str, NDArray[Any]]

_HEADER = np.dtype([("kind", ">u2"), ("", "u2"), ("sec", "<i4"), ("ns", "<u4"), ("frame", "<u4")])
_LITTLE_ENDIAN = 1
_ENCAPSULATION = 4
_NUMPY_CODES = {"d": "<f8", "Q": "<i8", "B": "u1", "?": "?"}


def decode(batch: Batch, fields: Sequence[str] = ()) -> Columns:
    """The given fields of each message, or all of them. A field is a path like `a.b[2].c`."""
    columns = _decode_own(batch)
    if columns is None or not columns.keys() >= set(fields):
        columns = _decode_any(batch, fields)
    elif fields:
        columns = {name: columns[name] for name in ("time", *fields)}
    return {**columns, "received": batch.received / 1e9}


@cache
def _own_body(kind: str) -> np.dtype[np.void] | None:
    """The numbers that follow the header in one of our own stamped messages."""
    package, _, name = kind.partition("/msg/")
    fields = getattr(getattr(records, name, None), "_fields", ())
    if package != "fep_msgs" or "time" not in fields:
        return None
    codes = layout(name).format.partition("x")[2].lstrip("x")
    places = [index for index, code in enumerate(codes) if code != "x"]
    return np.dtype(
        {
            "names": fields[1:],
            "formats": [_NUMPY_CODES[codes[index]] for index in places],
            "offsets": [struct.calcsize(f"<{codes[:index]}") for index in places],
        }
    )


def _decode_own(batch: Batch) -> Columns | None:
    """All messages at once, if they have the layout that this release writes."""
    body = _own_body(batch.topic.type)
    if body is None or batch.sizes.min() < _HEADER.itemsize:
        return None
    heads = gather(batch.buffer, batch.starts, _HEADER)
    # Each body starts with an eight-byte number, aligned after a frame_id of any length.
    header_size = _HEADER.itemsize - _ENCAPSULATION + heads["frame"].astype(np.int64)
    offsets = _ENCAPSULATION + (header_size + 7) // 8 * 8
    padding = batch.sizes - offsets - body.itemsize
    if np.any((heads["kind"] != _LITTLE_ENDIAN) | (padding < 0) | (padding > 3)):
        return None
    bodies = gather(batch.buffer, batch.starts + offsets, body)
    time = (heads["sec"].astype(np.int64) * 1_000_000_000 + heads["ns"]) / 1e9
    return {"time": time, **{name: bodies[name] for name in body.names or ()}}


def _decode_any(batch: Batch, fields: Sequence[str]) -> Columns:
    topic = batch.topic
    store = store_for(topic)
    try:
        messages = [store.deserialize_cdr(data, topic.type) for data in batch.payloads()]
    except (SerdeError, struct.error, AssertionError, ValueError, IndexError):
        raise FepError(f"{topic.name} has a message that is no valid {topic.type}") from None
    leaves = list(leaf_fields(store, topic.type))
    columns: Columns = {}
    if "header.stamp.sec" in leaves:
        stamps: list[Any] = [_follow(message, ["header", "stamp"]) for message in messages]
        columns["time"] = np.array([join_stamp(stamp.sec, stamp.nanosec) for stamp in stamps])
    for field in fields or [leaf for leaf in leaves if not leaf.startswith("header.")]:
        columns[field] = _column(messages, field, topic, leaves)
    return columns


def _column(messages: list[Any], field: str, topic: Topic, leaves: list[str]) -> NDArray[Any]:
    path = [int(part) if part.isdecimal() else part for part in re.findall(r"[^.\[\]]+", field)]
    try:
        values = [_follow(message, path) for message in messages]
    except (AttributeError, TypeError):
        raise FepError(
            f"{topic.name} has no field '{field}'; {suggestion(field, leaves)}"
        ) from None
    if hasattr(values[0], "nanosec"):
        return np.array([join_stamp(stamp.sec, stamp.nanosec) for stamp in values])
    if isinstance(values[0], int | float | np.number):
        return np.array(values, bool if isinstance(values[0], bool) else float)
    return np.fromiter(values, object, len(values))


def _follow(value: Any, path: Sequence[int | str]) -> Any:
    for part in path:
        if isinstance(part, str):
            value = getattr(value, part)
        elif part < len(value):
            value = value[part]
        else:
            return np.nan
    return value
