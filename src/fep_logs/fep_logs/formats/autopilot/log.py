"""What the autopilots' formats have in common: named messages with fields, and parameters."""

import math
from abc import ABC, abstractmethod
from collections import defaultdict
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

import numpy as np

from fep_core.errors import printable
from fep_logs.flight import Columns
from fep_logs.series import ABSENT, Series

Progress = Callable[[int, int], None]
"""Takes the bytes that have been read, and the size of the file."""

PROGRESS_BYTES = 2**20


class Log(ABC):
    """An opened log. Messages are decoded when they are first asked for.

    Attributes:
        counts: The number of messages of each name.
        parameters: Each value that a parameter took, after the time from which it holds.
        damage: What was lost in the midst of the file, or an empty string.
    """

    kind: str
    title: str

    def __init__(self, path: Path) -> None:
        self.path = path
        self.counts: dict[str, int] = {}
        self.parameters: defaultdict[str, list[tuple[float, float]]] = defaultdict(list)
        self.cut_short = ""
        self.damage = ""
        self.notes: list[str] = []
        self._chosen: dict[tuple[str, int | None], Columns] = {}

    @abstractmethod
    def fields(self, name: str) -> list[str]:
        """The fields of one of `counts`."""

    @abstractmethod
    def _decode(self, name: str) -> dict[int, Columns]:
        """For each sensor instance, the numeric fields, and `time` in seconds."""

    def messages(self, name: str, instance: int | None = None) -> Columns:
        """One instance's columns in order of time, by default the first's. Empty if not logged."""
        if (name, instance) not in self._chosen:
            instances = self._decode(name) if self.counts.get(name) else {}
            chosen = min(instances, default=0) if instance is None else instance
            columns = instances.get(chosen, {})
            if columns and np.any(np.diff(columns["time"]) < 0):
                columns = select(columns, np.argsort(columns["time"], kind="stable"))
            self._chosen[name, instance] = columns
            if columns and len(instances) > 1:
                columns["instance"] = np.array([chosen])
        return self._chosen[name, instance]

    def series(
        self, name: str, field: str, scale: float = 1.0, instance: int | None = None
    ) -> Series:
        """One field times `scale`, or an empty series."""
        columns = self.messages(name, instance)
        if field not in columns:
            return ABSENT
        which = f"[{columns['instance'][0]}]" if "instance" in columns else ""
        with np.errstate(invalid="ignore"):  # a damaged number can be a signalling NaN
            values = columns[field].astype(float) * scale
        return Series(columns["time"], values, f"{name}{which}.{field}")

    def release(self) -> None:
        """Free the memory of the messages. The counts and the parameters stay."""
        self._chosen.clear()

    def parameter(self, name: str, time: float = math.inf) -> float | None:
        """The value at `time`; or if it was first logged later, that one."""
        history = self.parameters.get(name)
        if not history:
            return None
        return next((value for since, value in reversed(history) if since <= time), history[0][1])

    def parameter_series(self, name: str) -> Series:
        """Each value from its time on, for `Series.held`."""
        time, values = np.reshape(self.parameters.get(name, ()), (-1, 2)).T
        return Series(time, values, name)

    def holdings(self) -> str:
        """What the log holds, as the end of an error message."""
        cut = f"; it is cut short: {self.cut_short}" if self.cut_short else ""
        return printable(f"the log holds {', '.join(sorted(self.counts)) or 'no messages'}{cut}")


def select(columns: Columns, rows: Any) -> Columns:
    return {field: column[rows] for field, column in columns.items()}


def by_instance(columns: Columns, field: str | None) -> dict[int, Columns]:
    """The messages of each sensor, where `field` numbers them."""
    if field not in columns:
        return {0: columns}
    numbers: Iterable[float] = np.unique(columns[field][np.isfinite(columns[field])])
    return {int(number): select(columns, columns[field] == number) for number in numbers}
