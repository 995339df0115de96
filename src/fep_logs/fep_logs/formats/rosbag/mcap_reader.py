"""MCAP files, read from front to back so that one without its index or its end is read too.

The `mcap` package makes an object of each message, which takes minutes for a long flight.
"""

import io
import struct
import zlib
from collections.abc import Iterator
from typing import BinaryIO

import lz4.frame
import numpy as np
import zstandard
from mcap.data_stream import ReadDataStream
from mcap.exceptions import McapError
from mcap.opcode import Opcode
from mcap.records import Channel, Schema

from fep_logs.formats.rosbag.batch import BATCH_BYTES, Batch, DamageError, Topic, gather

MAGIC = b"\x89MCAP0\r\n"
MAX_RECORD_BYTES = 2**30

_RECORD = struct.Struct("<BQ")  # opcode, length
_CHUNK = struct.Struct("<16xQII")  # uncompressed size, CRC, length of the compression's name
_MESSAGE = np.dtype(
    [
        ("opcode", "u1"),
        ("length", "<i8"),
        ("channel", "<u2"),
        ("sequence", "<u4"),
        ("log_time", "<i8"),
        ("publish_time", "<i8"),
    ]
)
_DATA_RECORDS = {int(each) for each in (Opcode.SCHEMA, Opcode.CHANNEL, Opcode.MESSAGE)}
_CUT_SHORT = "ends before its footer"


def read_mcap(stream: BinaryIO) -> Iterator[Batch]:
    """Every message in the file. `DamageError` follows the last good one."""
    splitter = _Splitter()
    pending = bytearray()
    try:
        for records in _data_records(stream):
            pending += records
            if len(pending) >= BATCH_BYTES:
                whole, pending = bytes(pending), bytearray()
                yield from splitter.split(whole)
    except DamageError:
        yield from splitter.split(bytes(pending), may_end_early=True)
        raise
    yield from splitter.split(bytes(pending))


def _data_records(stream: BinaryIO) -> Iterator[bytes]:
    """Runs of schema, channel and message records, taken out of their chunks."""
    stream.read(len(MAGIC))
    while True:
        prefix = stream.read(_RECORD.size)
        if len(prefix) < _RECORD.size:
            raise DamageError(_CUT_SHORT)
        opcode, length = _RECORD.unpack(prefix)
        if opcode == Opcode.FOOTER:
            return
        if opcode == 0 or length > MAX_RECORD_BYTES:
            raise DamageError("is damaged: a record has no valid type or length")
        body = stream.read(length)
        is_whole = len(body) == length
        if opcode == Opcode.CHUNK:
            yield _unpack_chunk(body, is_whole=is_whole)
        elif opcode in _DATA_RECORDS:
            yield prefix + body
        if not is_whole:
            raise DamageError(_CUT_SHORT)


def _unpack_chunk(body: bytes, *, is_whole: bool) -> bytes:
    """The records in a chunk; of one that was cut off, as many as can be saved."""
    try:
        size, crc, name_length = _CHUNK.unpack_from(body)
        if size > MAX_RECORD_BYTES:
            raise DamageError(f"has a chunk beyond the limit of {MAX_RECORD_BYTES // 2**20} MiB")
        name_end = _CHUNK.size + name_length
        compression, records = body[_CHUNK.size : name_end], body[name_end + 8 :]
        if compression == b"zstd":
            records = zstandard.ZstdDecompressor().stream_reader(records).read(size)
        elif compression == b"lz4":
            records = lz4.frame.LZ4FrameDecompressor().decompress(records, size)
    except (struct.error, zstandard.ZstdError, RuntimeError):
        raise DamageError("has a damaged chunk" if is_whole else _CUT_SHORT) from None
    if is_whole and (len(records) != size or crc not in (0, zlib.crc32(records))):
        raise DamageError("has a damaged chunk")
    return records


class _Splitter:
    """Sorts records into batches, remembering the schemas and channels declared so far."""

    def __init__(self) -> None:
        self._schemas: dict[int, Schema] = {}
        self._topics: dict[int, Topic] = {}

    def split(self, records: bytes, *, may_end_early: bool = False) -> Iterator[Batch]:
        offsets: list[int] = []
        position, end = 0, len(records)
        unpack, message, prefix = _RECORD.unpack_from, int(Opcode.MESSAGE), _RECORD.size
        while position + prefix <= end:
            opcode, length = unpack(records, position)
            following = position + prefix + length
            if opcode not in _DATA_RECORDS and not 0 < length <= end - position:
                del offsets[-1:]  # padding, which may have begun inside that message
                break
            if following > end or (opcode == message and prefix + length < _MESSAGE.itemsize):
                break
            if opcode == message:
                offsets.append(position)
            else:
                yield from self._declare(opcode, records[position + prefix : following])
            position = following

        starts = np.array(offsets, np.int64)
        heads = gather(records, starts, _MESSAGE)
        sizes = heads["length"] + prefix - _MESSAGE.itemsize
        for channel in np.unique(heads["channel"]).tolist():
            if channel not in self._topics:
                raise DamageError("is damaged: it has messages of no known topic")
            rows = np.flatnonzero(heads["channel"] == channel)
            payloads = starts[rows] + _MESSAGE.itemsize
            yield Batch(
                self._topics[channel], records, payloads, sizes[rows], heads["log_time"][rows]
            )
        if position != end and not may_end_early:
            raise DamageError("has a damaged chunk")

    def _declare(self, opcode: int, body: bytes) -> Iterator[Batch]:
        stream = ReadDataStream(io.BytesIO(body))
        try:
            if opcode == Opcode.SCHEMA:
                schema = Schema.read(stream)
                self._schemas[schema.id] = schema
            elif opcode == Opcode.CHANNEL:
                channel = Channel.read(stream)
                known = self._schemas.get(channel.schema_id)
                kind, definition = (known.name, known.data) if known else ("", b"")
                self._topics[channel.id] = topic = Topic(
                    channel.topic, kind, definition.decode(errors="replace"),
                    channel.message_encoding,
                )  # fmt: skip
                yield Batch.of(topic)
        except (McapError, struct.error, ValueError, OverflowError):
            raise DamageError("is damaged: the description of a topic is unreadable") from None
