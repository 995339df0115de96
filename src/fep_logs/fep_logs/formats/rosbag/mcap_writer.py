"""An indexed MCAP file, written chunk by chunk so that a kill loses only the open chunk.

The records are the `mcap` package's, but messages and their indexes are packed here, for speed.
"""

import struct
import zlib
from collections import defaultdict
from collections.abc import Iterable
from pathlib import Path

import zstandard
from mcap import records
from mcap.data_stream import RecordBuilder
from mcap.opcode import Opcode
from mcap.writer import MCAP0_MAGIC

_CHUNK_BYTES = 2**19
_MESSAGE = struct.Struct("<BQHIQQ")  # opcode, length, channel, sequence, log and publish time
_MESSAGE_FIELDS = _MESSAGE.size - struct.calcsize("<BQ")
_MESSAGE_OPCODE = int(Opcode.MESSAGE)
_FOOTER_TAIL = 4  # the checksum, which covers all of the summary before it


def _packed(items: Iterable[records.McapRecord]) -> bytes:
    builder = RecordBuilder()
    for item in items:
        item.write(builder)
    return bytes(builder.end())  # type: ignore[no-untyped-call]


class McapFile:
    """Takes messages in the order of their times."""

    def __init__(self, path: Path, profile: str) -> None:
        self.counts: dict[int, int] = {}
        """Messages on disk, by channel."""
        self.last_ns = 0
        self._file = path.open("xb")
        self._schemas: dict[str, records.Schema] = {}
        self._channels: list[records.Channel] = []
        self._chunk = bytearray()
        self._index: defaultdict[int, list[int]] = defaultdict(list)  # time, offset, time, ...
        self._chunk_indexes: list[bytes] = []
        self._compressor = zstandard.ZstdCompressor(level=1)
        self._file.write(MCAP0_MAGIC + _packed([records.Header(profile=profile, library="fep")]))

    def add_channel(self, topic: str, kind: str, definition: str, metadata: dict[str, str]) -> int:
        """A channel of CDR messages."""
        if kind not in self._schemas:
            self._schemas[kind] = records.Schema(
                id=len(self._schemas) + 1, name=kind, encoding="ros2msg", data=definition.encode()
            )
            self._file.write(_packed([self._schemas[kind]]))
        channel = records.Channel(
            id=len(self._channels) + 1,
            topic=topic,
            message_encoding="cdr",
            metadata=metadata,
            schema_id=self._schemas[kind].id,
        )
        self._channels.append(channel)
        self._file.write(_packed([channel]))
        self.counts[channel.id] = 0
        return channel.id

    def add_message(self, channel: int, data: bytes, time_ns: int) -> None:
        """Add to the open chunk."""
        chunk = self._chunk
        offset, length = len(chunk), _MESSAGE_FIELDS + len(data)
        self._index[channel] += (time_ns, offset)
        chunk += _MESSAGE.pack(_MESSAGE_OPCODE, length, channel, 0, time_ns, time_ns)
        chunk += data
        if offset > _CHUNK_BYTES:
            self.flush()

    def flush(self) -> None:
        """Hand the open chunk to the operating system."""
        if self._chunk:
            self._write_chunk()
        self._file.flush()

    def finish(self) -> None:
        """Write the summary, without which a reader knows that the file was cut short."""
        self.flush()
        self._file.write(_packed([records.DataEnd(data_section_crc=0)]))
        statistics = records.Statistics(
            attachment_count=0,
            channel_count=len(self._channels),
            channel_message_counts=self.counts,
            chunk_count=len(self._chunk_indexes),
            message_count=sum(self.counts.values()),
            message_start_time=0,
            message_end_time=self.last_ns,
            metadata_count=0,
            schema_count=len(self._schemas),
        )
        groups = {
            Opcode.SCHEMA: _packed(self._schemas.values()),
            Opcode.CHANNEL: _packed(self._channels),
            Opcode.STATISTICS: _packed([statistics]),
            Opcode.CHUNK_INDEX: b"".join(self._chunk_indexes),
        }
        start = end = self._file.tell()
        offsets = []
        for opcode, group in groups.items():
            offsets.append(records.SummaryOffset(opcode, end, len(group)))
            end += len(group)
        footer = records.Footer(summary_start=start, summary_offset_start=end, summary_crc=0)
        summary = b"".join(groups.values()) + _packed([*offsets, footer])[:-_FOOTER_TAIL]
        self._file.write(summary + struct.pack("<I", zlib.crc32(summary)) + MCAP0_MAGIC)
        self._file.flush()

    def close(self) -> None:
        """Let go of the file, finished or not."""
        self._file.close()

    def _write_chunk(self) -> None:
        plain, index = self._chunk, self._index
        self._chunk, self._index = bytearray(), defaultdict(list)
        first = min(entries[0] for entries in index.values())
        self.last_ns = max(entries[-2] for entries in index.values())
        compressed = self._compressor.compress(plain)
        shared = {
            "compression": "zstd",
            "message_start_time": first,
            "message_end_time": self.last_ns,
            "uncompressed_size": len(plain),
        }
        start = self._file.tell()
        chunk = records.Chunk(data=compressed, uncompressed_crc=zlib.crc32(plain), **shared)  # type: ignore[arg-type]
        length = self._file.write(_packed([chunk]))
        offsets = {}
        for channel, entries in index.items():
            offsets[channel], size = self._file.tell(), 8 * len(entries)
            fields = (Opcode.MESSAGE_INDEX, size + 6, channel, size, *entries)
            self._file.write(struct.pack(f"<BQHI{len(entries)}Q", *fields))
            self.counts[channel] += len(entries) // 2
        chunk_index = records.ChunkIndex(
            chunk_start_offset=start,
            chunk_length=length,
            message_index_offsets=offsets,
            message_index_length=self._file.tell() - start - length,
            compressed_size=len(compressed),
            **shared,  # type: ignore[arg-type]
        )
        self._chunk_indexes.append(_packed([chunk_index]))
