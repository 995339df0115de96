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

from fep_core import records
from fep_core.errors import FepError, suggestion
from fep_core.ros.wire import join_stamp, layout
from fep_logs.flight import Columns
from fep_logs.formats.rosbag.batch import Batch, Topic, gather
from fep_logs.formats.rosbag.message_types import is_ours, leaf_fields, store_for

_HEADER = np.dtype([("kind", ">u2"), ("", "u2"), ("sec", "<i4"), ("ns", "<u4"), ("frame", "<u4")])
_LITTLE_ENDIAN = 1
_ENCAPSULATION = 4
_NUMPY_CODES = {"d": "<f8", "Q": "<i8", "B": "u1", "?": "?"}


def decode(batch: Batch, fields: Sequence[str] = ()) -> Columns:
    """The given fields of each message, or all of them. A field is a path like `a.b[2].c`.

    A message that does not decode is left out. If none does, `received` is the only column.
    """
    body = _own_body(batch.topic.type)
    if body is not None and {"time", *(body.names or ())} >= set(fields):
        offsets = _body_offsets(batch, body)
        is_usual = offsets > 0
        if is_usual.any() and not any(_deserialise(batch.where(~is_usual))):
            return _decode_own(batch.where(is_usual), offsets[is_usual], body, fields)
    messages = _deserialise(batch)
    valid = [message for message in messages if message]
    columns = _decode_any(batch.topic, valid, fields) if valid else {}
    return {**columns, "received": batch.received[list(map(bool, messages))] / 1e9}


@cache
def _own_body(kind: str) -> np.dtype[np.void] | None:
    """The numbers that follow the header in one of our own stamped messages."""
    name = kind.rpartition("/")[2]
    fields = getattr(getattr(records, name, None), "_fields", ())
    if not is_ours(kind) or "time" not in fields:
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


def _body_offsets(batch: Batch, body: np.dtype[np.void]) -> NDArray[np.int64]:
    """Where each body starts, or 0 if its message lacks the layout that this release writes."""
    has_head = batch.sizes >= _HEADER.itemsize
    heads = np.zeros(len(has_head), _HEADER)
    heads[has_head] = gather(batch.buffer, batch.starts[has_head], _HEADER)
    # Each body starts with an eight-byte number, aligned after a frame_id of any length.
    header_size = _HEADER.itemsize - _ENCAPSULATION + heads["frame"].astype(np.int64)
    offsets = _ENCAPSULATION + (header_size + 7) // 8 * 8
    padding = batch.sizes - offsets - body.itemsize
    return np.where((heads["kind"] == _LITTLE_ENDIAN) & (padding >= 0) & (padding <= 3), offsets, 0)


def _decode_own(
    batch: Batch, offsets: NDArray[np.int64], body: np.dtype[np.void], fields: Sequence[str]
) -> Columns:
    """All messages at once."""
    heads = gather(batch.buffer, batch.starts, _HEADER)
    bodies = gather(batch.buffer, batch.starts + offsets, body)
    return {
        "time": (heads["sec"].astype(np.int64) * 1_000_000_000 + heads["ns"]) / 1e9,
        **{name: bodies[name] for name in fields or body.names or () if name != "time"},
        "received": batch.received / 1e9,
    }


def _deserialise(batch: Batch) -> list[Any]:
    """Each message as an object, or None."""
    if not len(batch.starts):
        return []
    store = store_for(batch.topic)
    deserialise = (
        store.deserialize_cdr if batch.topic.serialization == "cdr" else store.deserialize_ros1
    )

    def attempt(data: bytes) -> Any:
        try:
            return deserialise(data, batch.topic.type)
        except Exception:  # rosbags' generated code checks nothing, and fails in many ways
            return None

    return list(map(attempt, batch.payloads()))


def _decode_any(topic: Topic, messages: list[Any], fields: Sequence[str]) -> Columns:
    leaves = list(leaf_fields(store_for(topic), topic.type))
    columns: Columns = {}
    if _is_stamp(getattr(getattr(messages[0], "header", None), "stamp", None)):
        columns["time"] = _column(messages, "header.stamp", topic, leaves)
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
    first = next((value for value in values if value is not None), np.nan)
    if _is_stamp(first):
        return np.array([join_stamp(v.sec, v.nanosec) if v else np.nan for v in values])
    if isinstance(first, int | float | np.number):
        return np.array(values, bool if all(isinstance(v, bool) for v in values) else float)
    return np.fromiter(values, object, len(values))


def _is_stamp(value: Any) -> bool:
    return all(isinstance(getattr(value, part, None), int) for part in ("sec", "nanosec"))


def _follow(value: Any, path: Sequence[int | str]) -> Any:
    for part in path:
        if isinstance(part, str):
            value = getattr(value, part)
        elif part < len(value):
            value = value[part]
        else:
            return None  # NaN in a column of numbers
    return value
