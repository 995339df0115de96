"""PX4's ULog, through pyulog."""

import io
import math
import re
import struct
from contextlib import redirect_stdout
from pathlib import Path
from typing import Any

import numpy as np
from pyulog import ULog

from fep_core.errors import FepError
from fep_core.files.text import is_padded
from fep_logs.clocks import own_messages
from fep_logs.flight import Columns
from fep_logs.formats.autopilot import ending
from fep_logs.formats.autopilot.log import PROGRESS_BYTES, Log, Progress, select

_STALE_S = 2.0
_DAMAGED = "parts of the file are damaged, and were skipped"
_FILE_HEADER = 16  # [bytes]
_HEAD = struct.Struct("<HB")  # a message's length and type
_DATA = struct.Struct("<HBHQ")  # and of one with data, its topic and time
_TYPES = frozenset(b"BFIMPQARDLCSO")
_MAYBE_DATA = re.compile(b"(?=..D)", re.DOTALL)


class _WatchedFile(io.BufferedReader):
    """pyulog tells neither how far it has come, nor whether the last message was whole."""

    def __init__(self, raw: Any, size: int, progress: Progress) -> None:
        super().__init__(raw)
        self.size = size
        self.ends_between_messages = False
        self._progress, self._unreported = progress, 0

    def read(self, size: int | None = -1, /) -> bytes:
        data = super().read(size)
        self._unreported += len(data)
        if self._unreported > PROGRESS_BYTES:
            self._progress(self.tell(), self.size)
            self._unreported = 0
        if len(data) != size:
            self.ends_between_messages = not data and size == len(b"LLT")  # length and type
        return data


def _parse(path: Path, raw: Any, size: int, progress: Progress) -> tuple[ULog, bool]:
    """And whether its last message was whole."""
    with _WatchedFile(raw, size, progress) as file, redirect_stdout(io.StringIO()):
        try:
            return ULog(file), file.ends_between_messages
        except Exception as error:  # what it raises depends on its version and the damage
            raise FepError(f"{path} is a ULog that cannot be read: {error}") from None


def _goes_back(ulog: ULog) -> bool:
    stamps = (topic.data.get("timestamp", np.empty(0)) for topic in ulog.data_list)
    return any(np.any(each[1:] < each[:-1]) for each in stamps)


def _sound_part(data: bytes) -> tuple[bytes, str, str]:
    """The messages that are whole and this log's own; why it ends early; and what is damaged."""
    sizes: dict[int, int] = {}
    places, times, breaks = list[int](), list[float](), list[tuple[int, int]]()

    def end_of(place: int, is_sought: bool = False) -> int:
        """Of the message that starts here, or 0 if none does."""
        if place + _HEAD.size > len(data):
            return 0
        length, kind = _HEAD.unpack_from(data, place)
        end: int = place + _HEAD.size + length
        if kind not in _TYPES or not length or end > len(data):
            return 0
        if kind != ord("D"):
            return end
        if end < place + _DATA.size:
            return 0
        _, _, topic, stamp = _DATA.unpack_from(data, place)
        if sizes.get(topic, 0 if is_sought else length) != length:
            return 0
        if topic in sizes and not is_sought:  # a topic's first is from before the log
            places.append(place)
            times.append(stamp / 1e6)
        sizes[topic] = length
        return end

    last = place = _FILE_HEADER
    cut_short, size = "", len(data)
    while place < len(data):
        if end := end_of(place):
            last, place = place, end
            continue
        # Nothing shows that the end of the message before is its own.
        if places and places[-1] == last:
            del places[-1], times[-1]
        starts = (mark.start() for mark in _MAYBE_DATA.finditer(data, place + 1))
        following = next((start for start in starts if end_of(start, is_sought=True)), 0)
        if not following:
            cut_short = ending.CUT_OFF if place < ending.unpadded(data) else ending.PADDED
            size = last
            break
        breaks.append((last, following))
        last = place = following
    damage = _DAMAGED if breaks else ""
    count = own_messages(np.array(times), np.array(places), breaks)
    if count < len(places):
        size, damage = places[count - 1], ending.OLDER
    edges = np.minimum([0, *np.ravel(breaks), size], size).astype(int).reshape(-1, 2)
    return b"".join(data[start:stop] for start, stop in edges), cut_short, damage


class Px4Log(Log):
    kind, title = "ulog", "PX4 ULog"

    def __init__(self, path: Path, progress: Progress) -> None:
        super().__init__(path)
        ulog, is_whole = _parse(path, io.FileIO(path), path.stat().st_size, progress)
        if ulog.file_corruption or not is_whole or _goes_back(ulog) or is_padded(path):
            self.cut_short = "" if is_whole else ending.CUT_OFF
            self.damage = _DAMAGED if ulog.file_corruption else ""
            data, cut_short, damage = _sound_part(path.read_bytes())
            if cut_short or damage:
                self.cut_short, self.damage = cut_short, damage
                ulog, _ = _parse(path, io.BytesIO(data), len(data), progress)
                self.damage = damage or (_DAMAGED if ulog.file_corruption else "")
        if lost := sum(dropout.duration for dropout in ulog.dropouts):
            self.notes.append(f"the logger says that it dropped {lost / 1e3:.3f} s in all")
        self._start = ulog.start_timestamp / 1e6
        self._topics: dict[str, dict[int, Columns]] = {}
        for topic in ulog.data_list:
            if "timestamp" in topic.data:
                self._topics.setdefault(topic.name, {})[topic.multi_id] = topic.data
                count = len(topic.data["timestamp"])
                self.counts[topic.name] = self.counts.get(topic.name, 0) + count
        initial = ((-math.inf, name, value) for name, value in ulog.initial_parameters.items())
        for stamp, name, value in (*initial, *ulog.changed_parameters):
            if isinstance(value, int | float):
                self.parameters[name].append((stamp / 1e6, float(value)))

    def fields(self, name: str) -> list[str]:
        columns = next(iter(self._topics[name].values()))
        return [field for field in columns if not field.startswith("_padding")]

    def release(self) -> None:
        super().release()
        self._topics.clear()

    def _decode(self, name: str) -> dict[int, Columns]:
        instances = {}
        for instance, columns in self._topics[name].items():
            timed = {**columns, "time": columns["timestamp"] / 1e6}
            # Each topic begins with its last message from before the log, or else with zeros.
            is_real = timed["time"] > 0
            if is_real.sum() > 1 and timed["time"][0] < self._start <= timed["time"][1]:
                is_real[0] = timed["time"][1] - timed["time"][0] < _STALE_S
            instances[instance] = timed if is_real.all() else select(timed, is_real)
        return instances
