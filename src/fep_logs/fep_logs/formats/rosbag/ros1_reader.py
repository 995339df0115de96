"""ROS 1 bags, read from front to back: rosbags' own reader refuses one without its index."""

import io
from collections import defaultdict
from collections.abc import Iterator
from typing import BinaryIO

from rosbags.rosbag1.reader import (
    Header,
    ReaderError,
    RecordType,
    decompressors,
    read_bytes,
    read_uint32,
)
from rosbags.typesys.msg import normalize_msgtype

from fep_logs.formats.rosbag.batch import BATCH_BYTES, Batch, DamageError, Topic

MAGIC = b"#ROSBAG V2.0\n"
SERIALIZATION = "ros1"


def read_ros1(stream: BinaryIO, size: int) -> Iterator[Batch]:
    """Every message in the file. `DamageError` follows the last good one."""
    stream.read(len(MAGIC))
    topics: dict[int, Topic] = {}
    pending: defaultdict[Topic, tuple[list[bytes], list[int]]] = defaultdict(lambda: ([], []))
    held, is_closed, failure = 0, False, ""
    payloads, times = list[bytes](), list[int]()
    try:
        for header, data in _records(stream, size):
            kind = header.get_uint8("op")
            if kind == RecordType.BAGHEADER:
                is_closed = 0 < header.get_uint64("index_pos") <= size
            elif kind == RecordType.CONNECTION:
                topic = topics[header.get_uint32("conn")] = _topic(header, data)
                yield Batch.of(topic)
            elif kind == RecordType.MSGDATA:
                payloads, times = pending[topics[header.get_uint32("conn")]]
                payloads.append(data)
                times.append(header.get_time("time"))
                held += len(data)
            if held >= BATCH_BYTES:
                yield from (Batch.of(topic, *messages) for topic, messages in pending.items())
                pending.clear()
                held = 0
    except (ReaderError, KeyError, ValueError, OSError, RuntimeError) as error:
        failure = f"is damaged or cut off ({error})"
        del payloads[-1:], times[-1:]  # padding may have begun inside the last message
    yield from (Batch.of(topic, *messages) for topic, messages in pending.items())
    if failure or not is_closed:
        raise DamageError(failure or "ends before its index")


def _records(stream: BinaryIO, size: int) -> Iterator[tuple[Header, bytes]]:
    """Each record, with those of a chunk in the chunk's place."""
    while stream.tell() < size:
        header, length = Header.read(stream), read_uint32(stream)
        if header.get_uint8("op") != RecordType.CHUNK:
            yield header, read_bytes(stream, length)
            continue
        content = stream.read(min(length, size))
        plain = decompressors[header.get_string("compression")](content) if content else b""
        yield from _records(io.BytesIO(plain), len(plain))
        if len(content) < length:
            raise ReaderError("a chunk lacks its end")


def _topic(header: Header, data: bytes) -> Topic:
    about = Header.read(io.BytesIO(len(data).to_bytes(4, "little") + data))
    kind, definition = about.get_string("type"), about.get_string("message_definition")
    return Topic(header.get_string("topic"), normalize_msgtype(kind), definition, SERIALIZATION)
