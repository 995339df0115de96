"""ArduPilot's DataFlash, binary or as text.

pymavlink gives each message's layout. Its own readers make an object of each message, stop at the
first of an unknown type, and print what they skip, so the file is walked here.
"""

import math
import re
import struct
import sys
from abc import abstractmethod
from array import array
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterable, Iterator
from pathlib import Path

import numpy as np
from pymavlink.DFReader import FORMAT_TO_STRUCT, DFFormat, null_term

from fep_core.files.text import is_padded, read_lines
from fep_logs.clocks import own_messages
from fep_logs.flight import Columns
from fep_logs.formats.autopilot import ending
from fep_logs.formats.autopilot.log import (
    PROGRESS_BYTES,
    Log,
    Progress,
    by_instance,
    select,
)
from fep_logs.formats.rosbag.batch import gather

_MARK = b"\xa3\x95"
_FMT = DFFormat(0x80, "FMT", 89, "BBnNZ", "Type,Length,Name,Format,Columns")
BINARY_START = re.compile(re.escape(_MARK + bytes([_FMT.type])) + rb"..[A-Z]\w\w", re.DOTALL)
TEXT_START = re.compile(r'^[ "]*FMT[ "]*,[ "]*\d+[ "]*,[ "]*\d+[ "]*,', re.MULTILINE)

_HEAD = len(_MARK) + 1
_CLOCKS = {"TimeUS": 1e6, "T": 1e3, "TimeMS": 1e3}  # in old GPS messages TimeMS is the satellites'
_INSTANCES = ("I", "C", "Inst", "Instance", "IMU", "Core")


class DataFlash(Log):
    kind, title = "dataflash", "ArduPilot DataFlash"

    def __init__(self, path: Path) -> None:
        super().__init__(path)
        self._formats: dict[str, DFFormat] = {}

    def fields(self, name: str) -> list[str]:
        return list(self._formats[name].columns)

    @abstractmethod
    def _table(self, name: str) -> Columns:
        """The numbers of all messages of this name, and for a parameter its `Name`."""

    def _define(self, number: int, length: int, name: str, codes: str, columns: str) -> bool:
        if not set(codes) <= FORMAT_TO_STRUCT.keys():
            return False
        layout = DFFormat(number, name, length, codes, columns)
        if len(set(layout.columns)) != len(codes):
            return False
        self._formats.setdefault(name, layout)
        return bool(self._formats[name].format == codes)

    def _timed(self, name: str) -> Columns:
        columns = self._table(name)
        clock = next((field for field in _CLOCKS if field in columns), None)
        return {**columns, "time": columns[clock] / _CLOCKS[clock]} if clock else columns

    def _decode(self, name: str) -> dict[int, Columns]:
        columns, layout = self._timed(name), self._formats[name]
        if "time" not in columns:
            return {}
        columns = {field: column for field, column in columns.items() if column.dtype.kind in "iuf"}
        if not np.isfinite(columns["time"]).all():
            self.damage = f"some {name} messages have no time"
            columns = select(columns, np.isfinite(columns["time"]))
        is_numbered = layout.format[1:2] in ("B", "b") and layout.columns[1] in _INSTANCES
        return by_instance(columns, layout.columns[1] if is_numbered else None)

    def _leading_clock(self, name: str) -> float | None:
        """The ticks in a second, of a message that starts with the time since the boot."""
        layout = self._formats.get(name)
        is_timed = layout and layout.format[:1] in ("Q", "I") and name not in ("PARM", "FMTU")
        return _CLOCKS.get(layout.columns[0]) if layout and is_timed else None

    def _take_parameters(self) -> None:
        columns = self._timed("PARM") if "PARM" in self.counts else {}
        if {"Name", "Value"} <= columns.keys():
            times = columns.get("time", np.full(len(columns["Name"]), -math.inf))
            for time, name, value in zip(times, columns["Name"], columns["Value"], strict=True):
                self.parameters[null_term(name)].append((float(time), float(value)))


class BinaryDataFlash(DataFlash):
    def __init__(self, path: Path, progress: Progress) -> None:
        super().__init__(path)
        self._data = path.read_bytes()
        self._offsets: defaultdict[str, array[int]] = defaultdict(lambda: array("q"))
        self._walk(progress)
        self.counts = {name: len(found) for name, found in self._offsets.items() if found}
        self._take_parameters()

    def release(self) -> None:
        super().release()
        del self._data, self._offsets

    def _walk(self, progress: Progress) -> None:
        data, self._formats["FMT"] = self._data, _FMT
        kinds = {_MARK + bytes([_FMT.type]): (_FMT.len, self._offsets["FMT"])}
        size, breaks = ending.unpadded(data), list[tuple[int, int]]()
        place, reported = max(data.find(_MARK), 0), 0
        follows_one, offsets = False, array("q")  # of the last message's kind
        while place < len(data):
            kind = kinds.get(data[place : place + _HEAD])
            if kind is None:
                if follows_one and not data.startswith(_MARK[: len(data) - place], place):
                    offsets.pop()  # nothing shows that its end is its own
                following, follows_one = data.find(_MARK, place + 1), False
                if following < 0:
                    self.cut_short = ending.CUT_OFF if place < size else ending.PADDED
                    break
                is_same = breaks and breaks[-1][1] == place
                breaks.append((breaks.pop()[0] if is_same else place, following))
                place = following
                continue
            length, offsets = kind
            if place + length > len(data):
                self.cut_short = ending.CUT_OFF
                break
            if data[place + 2] == _FMT.type:
                kinds |= self._definition(place)
            offsets.append(place + _HEAD)
            follows_one, place = True, place + length
            if place > reported + PROGRESS_BYTES:
                progress(reported := place, len(data))
        if breaks:
            skipped = sum(stop - start for start, stop in breaks)
            self.damage = f"{skipped} bytes are no message, and were skipped"
        self._drop_older_messages(breaks)

    def _drop_older_messages(self, breaks: list[tuple[int, int]]) -> None:
        places, times = [np.empty(0, int)], [np.empty(0)]
        for name, offsets in self._offsets.items():
            if per_second := self._leading_clock(name):
                places.append(np.array(offsets, int))
                kind = np.dtype([("time", f"<{self._formats[name].format[0]}")])
                times.append(gather(self._data, places[-1], kind)["time"] / per_second)
        order = np.argsort(starts := np.concatenate(places), kind="stable")
        count = own_messages(np.concatenate(times)[order], starts[order], breaks)
        if count < len(starts):
            self.damage = ending.OLDER
            for offsets in self._offsets.values():
                del offsets[bisect_left(offsets, starts[order[count - 1]]) :]

    def _definition(self, place: int) -> dict[bytes, tuple[int, "array[int]"]]:
        number, length, *words = struct.unpack_from(_FMT.msg_struct, self._data, place + _HEAD)
        name, codes, columns = map(null_term, words)
        if number == _FMT.type or length < _HEAD:
            return {}
        is_readable = self._define(number, length, name, codes, columns)
        fits = is_readable and _HEAD + struct.calcsize(self._formats[name].msg_struct) <= length
        return {_MARK + bytes([number]): (length, self._offsets[name] if fits else array("q"))}

    def _table(self, name: str) -> Columns:
        layout = self._formats[name]
        codes = [FORMAT_TO_STRUCT[code][0] for code in layout.format]
        kinds = [f"S{code[:-1]}" if code.endswith("s") else f"<{code}" for code in codes]
        if not kinds:
            return {}
        record = np.dtype({"names": layout.columns, "formats": kinds})
        records = gather(self._data, np.array(self._offsets[name]), record)
        return {
            field: records[field] / round(1 / scale) if scale else records[field]
            for field, scale in zip(layout.columns, layout.msg_mults, strict=True)
        }


class TextDataFlash(DataFlash):
    def __init__(self, path: Path, progress: Progress) -> None:
        super().__init__(path)
        self._lines: defaultdict[str, list[str]] = defaultdict(list)
        size, done, reported = path.stat().st_size, 0, 0
        name, line, names = "", "", list[str]()
        for line in read_lines(path):
            name, _, rest = line.replace('"', "").partition(",")
            self._lines[name := name.strip()].append(rest)
            names.append(sys.intern(name))
            done += len(line)
            if done > reported + PROGRESS_BYTES:
                progress(reported := done, size)
        for definition in self._lines["FMT"]:
            cells = [cell.strip() for cell in definition.split(",")]
            if len(cells) > 4 and cells[0].isdecimal():
                self._define(
                    int(cells[0]), 0, cells[2], cells[3], ",".join(filter(None, cells[4:]))
                )
        self.cut_short = ending.PADDED if is_padded(path) else ""
        if not line.endswith("\n") and (self.cut_short or not self._is_whole(name, line)):
            self.cut_short = self.cut_short or ending.CUT_OFF
            self._lines[names.pop()].pop()
        self._drop_older_lines(names)
        self.counts = {name: len(self._lines[name]) for name in self._formats if self._lines[name]}
        if unknown := sorted(
            n for n in self._lines.keys() - {*self._formats, "FMT"} if n.isupper()
        ):
            self.notes.append(f"not read, as no FMT line defines it: {', '.join(unknown[:10])}")
        self._take_parameters()

    def release(self) -> None:
        super().release()
        self._lines.clear()

    def _drop_older_lines(self, names: list[str]) -> None:
        """`names` has each line's message, in the order of the file."""
        numbers = {name: number for number, name in enumerate(self._lines)}
        kinds, times = np.array([numbers[name] for name in names]), np.full(len(names), np.nan)
        for name, lines in self._lines.items():
            if per_second := self._leading_clock(name):
                cells = [line.partition(",")[0] for line in lines]
                stamps = _what_is_readable(cells, range(len(cells)))
                times[kinds == numbers[name]] = np.fromiter(stamps, float) / per_second
        places = np.flatnonzero(np.isfinite(times))
        count = own_messages(times[places], places, [])
        if count < len(places):
            self.damage = ending.OLDER
            # The line in which the two logs meet may be a piece of each.
            for name in names[places[count - 1] :]:
                self._lines[name].pop()

    def _is_whole(self, name: str, line: str) -> bool:
        return name in self._formats and line.count(",") >= len(self._formats[name].columns)

    def _table(self, name: str) -> Columns:
        layout, lines = self._formats[name], self._lines[name]
        places = [place for place, kind in enumerate(layout.msg_types) if kind in (int, float)]
        numbers = array("d")
        for line in lines:
            cells = line.split(",")
            try:
                numbers.extend([float(cells[place]) for place in places])
            except (ValueError, IndexError):
                numbers.extend(_what_is_readable(cells, places))
        table = np.frombuffer(numbers).reshape(len(lines), len(places))
        columns = {layout.columns[place]: table[:, index] for index, place in enumerate(places)}
        if name == "PARM" and "Name" in layout.columns:
            place = layout.columns.index("Name")
            names = ["".join(line.split(",")[place : place + 1]).strip() for line in lines]
            columns["Name"] = np.array(names)
        return columns


def _what_is_readable(cells: list[str], places: Iterable[int]) -> Iterator[float]:
    for place in places:
        try:
            yield float(cells[place])
        except (ValueError, IndexError):
            yield math.nan
