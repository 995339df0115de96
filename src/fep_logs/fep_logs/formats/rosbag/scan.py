"""One pass over a bag: what it holds, and the columns of the topics that are asked for."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fep_core.errors import FepError, printable
from fep_logs.flight import Columns
from fep_logs.formats.rosbag.batch import Topic
from fep_logs.formats.rosbag.decoding import decode
from fep_logs.formats.rosbag.message_types import is_ours
from fep_logs.formats.rosbag.storage import Storage, expanded

Selector = Callable[[Topic], Sequence[str] | None]
"""The fields to decode of a topic: an empty list for all of them, None to skip the topic."""


@dataclass
class Scan:
    """The result of a pass. `first` and `last` are on the recorder's clock, in seconds.

    `counts` includes the messages that are `undecodable`, and `columns` does not.
    """

    path: Path
    topics: dict[str, Topic] = field(default_factory=dict)
    counts: Counter[str] = field(default_factory=Counter)
    columns: dict[str, Columns] = field(default_factory=dict)
    undecodable: Counter[str] = field(default_factory=Counter)
    damage: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    first: float = np.inf
    last: float = -np.inf

    def holdings(self) -> str:
        """What the bag holds, as the end of an error message."""
        listed = [
            f"{name} ({topic.type}, {self.counts[name]} messages)"
            for name, topic in sorted(self.topics.items())
        ]
        damage = "".join(f"; it is cut short: {reason}" for reason in self.damage)
        odd = "".join(f"; {line}" for line in [*map(self.skipped, self.undecodable), *self.notes])
        return printable(f"the bag holds {', '.join(listed) or 'no topics'}{damage}{odd}")

    def skipped(self, name: str) -> str:
        """A topic's messages that did not decode, in words."""
        return (
            f"skipped {self.undecodable[name]} of the {self.counts[name]} messages on {name} "
            f"as no valid {self.topics[name].type}"
        )


class _GrowingColumn:
    """Grows in place. Joining a list of parts would need the memory twice."""

    def __init__(self, dtype: np.dtype[Any]) -> None:
        self._dtype = dtype
        self._numbers = bytearray()
        self._objects: list[NDArray[Any]] = []

    def takes(self, values: NDArray[Any]) -> bool:
        return self._dtype.hasobject or not values.dtype.hasobject

    def extend(self, values: NDArray[Any]) -> None:
        if self._dtype.hasobject:
            self._objects.append(values)
        else:
            with np.errstate(invalid="ignore"):  # a step number beyond 2⁶³
                self._numbers += values.astype(self._dtype, copy=False).tobytes()

    def finish(self) -> NDArray[Any]:
        if self._objects:
            return np.concatenate(self._objects)
        return np.frombuffer(self._numbers, self._dtype)


def scan_bag(path: Path, select: Selector = lambda _: None, *, verify: bool = False) -> Scan:
    """Read the bag once, from front to back.

    With `verify`, topics of our own types are decoded even if not selected, to count the invalid.
    """
    storage = Storage(path)
    scan = Scan(storage.path, notes=storage.notes)
    growing: dict[str, dict[str, _GrowingColumn]] = {}
    for batch in storage:
        name = batch.topic.name
        if not scan.counts[name]:
            scan.topics[name] = batch.topic
        if not len(batch.starts):
            continue
        scan.counts[name] += len(batch.starts)
        scan.first = min(scan.first, int(batch.received.min()) / 1e9)
        scan.last = max(scan.last, int(batch.received.max()) / 1e9)
        fields, first = select(batch.topic), scan.topics[name]
        if batch.topic.type != first.type and (fields, select(first)) != (None, None):
            raise FepError(printable(f"{scan.path}: {name} is recorded with more than one type"))
        if fields is None and not (verify and is_ours(batch.topic.type)):
            continue
        try:
            decoded = decode(expanded(batch), fields or ())
        except FepError as error:
            raise FepError(printable(f"{scan.path}: {error}")) from None
        if skipped := len(batch.starts) - len(decoded["received"]):
            scan.undecodable[name] += skipped
        if fields is None or not len(decoded["received"]):
            continue
        if name not in growing:
            growing[name] = {key: _GrowingColumn(part.dtype) for key, part in decoded.items()}
        if decoded.keys() != growing[name].keys() or not all(
            growing[name][key].takes(part) for key, part in decoded.items()
        ):
            raise FepError(printable(f"{scan.path}: {name} has more than one definition"))
        for key, part in decoded.items():
            growing[name][key].extend(part)
    scan.damage = storage.damage
    for name, columns in growing.items():
        scan.columns[name] = {key: column.finish() for key, column in columns.items()}
    return scan
