"""One pass over a bag: what it holds, and the columns of the topics that are asked for."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fep_core.errors import FepError, printable
from fep_logs.formats.rosbag.batch import Topic
from fep_logs.formats.rosbag.decoding import Columns, decode
from fep_logs.formats.rosbag.storage import Storage, expanded

Selector = Callable[[Topic], Sequence[str] | None]
"""The fields to decode of a topic: an empty list for all of them, None to skip the topic."""


@dataclass
class Scan:
    """The result of a pass. `first` and `last` are on the recorder's clock, in seconds."""

    path: Path
    topics: dict[str, Topic] = field(default_factory=dict)
    counts: Counter[str] = field(default_factory=Counter)
    columns: dict[str, Columns] = field(default_factory=dict)
    damage: list[str] = field(default_factory=list)
    first: float = np.inf
    last: float = -np.inf

    def holdings(self) -> str:
        """What the bag holds, as the end of an error message."""
        listed = [
            f"{name} ({topic.type}, {self.counts[name]} messages)"
            for name, topic in sorted(self.topics.items())
        ]
        damage = "".join(f"; it is cut short: {reason}" for reason in self.damage)
        return printable(f"the bag holds {', '.join(listed) or 'no topics'}{damage}")


class _GrowingColumn:
    """Grows in place. Joining a list of parts would need the memory twice."""

    def __init__(self, dtype: np.dtype[Any]) -> None:
        self._dtype = dtype
        self._numbers = bytearray()
        self._objects: list[NDArray[Any]] = []

    def extend(self, values: NDArray[Any]) -> None:
        if self._dtype.hasobject:
            self._objects.append(values)
        else:
            self._numbers += values.astype(self._dtype, copy=False).tobytes()

    def finish(self) -> NDArray[Any]:
        if self._objects:
            return np.concatenate(self._objects)
        return np.frombuffer(self._numbers, self._dtype)


def scan_bag(path: Path, select: Selector = lambda _: None) -> Scan:
    """Read the bag once, from front to back."""
    storage = Storage(path)
    scan = Scan(storage.path)
    growing: dict[str, dict[str, _GrowingColumn]] = {}
    for batch in storage:
        name = batch.topic.name
        scan.topics.setdefault(name, batch.topic)
        if not len(batch.starts):
            continue
        scan.counts[name] += len(batch.starts)
        scan.first = min(scan.first, int(batch.received.min()) / 1e9)
        scan.last = max(scan.last, int(batch.received.max()) / 1e9)
        fields = select(batch.topic)
        if fields is None:
            continue
        try:
            decoded = decode(expanded(batch), fields)
        except FepError as error:
            raise FepError(f"{scan.path}: {error}") from None
        if name not in growing:
            growing[name] = {key: _GrowingColumn(part.dtype) for key, part in decoded.items()}
        if decoded.keys() != growing[name].keys():
            raise FepError(f"{scan.path}: {name} is recorded with more than one type")
        for key, part in decoded.items():
            growing[name][key].extend(part)
    scan.damage = storage.damage
    for name, columns in growing.items():
        scan.columns[name] = {key: column.finish() for key, column in columns.items()}
    return scan
