"""What every kind of storage file yields: serialised messages, many at a time."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

BATCH_BYTES = 2**22


class DamageError(Exception):
    """A storage file cannot be read any further. All that came before is good."""


class Topic(NamedTuple):
    """A recorded topic. The definition is empty if the bag does not embed it."""

    name: str
    type: str
    definition: str = ""
    serialization: str = "cdr"


class Batch(NamedTuple):
    """Messages of one topic, as slices of `buffer`, with the recorder's clock in nanoseconds."""

    topic: Topic
    buffer: bytes
    starts: NDArray[np.int64]
    sizes: NDArray[np.int64]
    received: NDArray[np.int64]

    @classmethod
    def of(cls, topic: Topic, payloads: Sequence[bytes] = (), times: Sequence[int] = ()) -> "Batch":
        """A batch of separate payloads. An empty one only announces its topic."""
        sizes = np.fromiter(map(len, payloads), np.int64, len(payloads))
        starts = np.cumsum(sizes) - sizes
        return cls(topic, b"".join(payloads), starts, sizes, np.array(times, np.int64))

    def where(self, rows: NDArray[np.bool_]) -> "Batch":
        """Some of the messages."""
        return Batch(
            self.topic, self.buffer, self.starts[rows], self.sizes[rows], self.received[rows]
        )

    def payloads(self) -> list[bytes]:
        """Each message's bytes."""
        spans = zip(self.starts.tolist(), self.sizes.tolist(), strict=True)
        return [self.buffer[start : start + size] for start, size in spans]


def gather(buffer: bytes, offsets: NDArray[np.int64], dtype: np.dtype[np.void]) -> NDArray[np.void]:
    """One record of `dtype` from each offset in `buffer`."""
    if not len(offsets):
        return np.empty(0, dtype)
    windows = np.lib.stride_tricks.sliding_window_view(np.frombuffer(buffer, "u1"), dtype.itemsize)
    records: NDArray[np.void] = windows[offsets].view(dtype)[:, 0]
    return records
