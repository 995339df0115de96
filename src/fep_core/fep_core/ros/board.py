"""A small shared file on which the processes of one run leave word for each other.

It carries what a topic cannot: that a process has died, or that its supervisor has. All its space
is taken at the start, so it still works when the disk is full.
"""

import fcntl
import json
import mmap
import time
from pathlib import Path
from typing import Any

from fep_core.records import RunSummary

SUPERVISOR = "supervisor"
PLANT = "plant"
CONTROLLER = "controller"
FILTER = "safety_filter"
RECORDER = "recorder"
ARDUPILOT = "ardupilot"
"""The only node of a run with ArduPlane, which does the work of those four."""

INTERRUPTED = "interrupted"

_SUMMARY = "summary"
_SLOTS = (SUPERVISOR, PLANT, CONTROLLER, FILTER, RECORDER, ARDUPILOT, _SUMMARY)
_SLOT_BYTES = 8192
_LONGEST_NOTE = 500  # characters; even escaped, they fit a slot
_PROGRESS = len(_SLOTS)  # the integers are the length of each slot's text, then this one
_INTEGER_BYTES = 8 * (_PROGRESS + 1)


class Board:
    """The supervisor creates it, and holds a lock on it for as long as it lives."""

    def __init__(self, path: Path, *, create: bool = False) -> None:
        if create:
            path.write_bytes(bytes(_INTEGER_BYTES + len(_SLOTS) * _SLOT_BYTES))
        self._file = path.open("r+b")
        if create:
            fcntl.flock(self._file, fcntl.LOCK_EX)
        self._memory = mmap.mmap(self._file.fileno(), 0)
        self._integers = memoryview(self._memory)[:_INTEGER_BYTES].cast("q")

    @property
    def recorded_steps(self) -> int:
        """How many steps the recorder has received."""
        return self._integers[_PROGRESS]

    @recorded_steps.setter
    def recorded_steps(self, steps: int) -> None:
        self._integers[_PROGRESS] = steps

    def leave(self, role: str, note: str) -> None:
        """Say in one line why `role` has left the run. Its first note stands."""
        self._write(role, [time.monotonic(), note[:_LONGEST_NOTE]])

    def notes(self) -> dict[str, str]:
        """The note of each role that has left, the earliest first."""
        found = [(*note, role) for role in _SLOTS[:-1] if (note := self._read(role))]
        return {role: text for _, text, role in sorted(found)}

    def conclude(self, summary: RunSummary) -> None:
        """Say that the bag is closed, and how it ends."""
        self._write(_SUMMARY, [*summary._replace(reason=summary.reason[:_LONGEST_NOTE])])

    def summary(self) -> RunSummary | None:
        """The end of the bag, once that is closed."""
        fields = self._read(_SUMMARY)
        return RunSummary(*fields) if fields else None

    def is_abandoned(self) -> bool:
        """Tell a node whether the supervisor is gone."""
        try:
            fcntl.flock(self._file, fcntl.LOCK_SH | fcntl.LOCK_NB)
        except BlockingIOError:
            return False
        return True

    def close(self) -> None:
        """Let go of the file and of its lock."""
        self._integers.release()
        self._memory.close()
        self._file.close()

    def _write(self, slot: str, value: list[Any]) -> None:
        index, data = _SLOTS.index(slot), json.dumps(value).encode()
        if not self._integers[index]:
            start = _INTEGER_BYTES + index * _SLOT_BYTES
            self._memory[start : start + len(data)] = data
            self._integers[index] = len(data)  # last, so that no reader sees half a text

    def _read(self, slot: str) -> list[Any]:
        index = _SLOTS.index(slot)
        start, length = _INTEGER_BYTES + index * _SLOT_BYTES, self._integers[index]
        return list(json.loads(self._memory[start : start + length])) if length else []
