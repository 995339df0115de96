"""ArduPilot's DataFlash, binary or as text.

pymavlink gives each message's layout. Its own readers make an object of each message, stop at the
first of an unknown type, and print what they skip, so the file is walked here.
"""

import math
import re
import struct
from abc import abstractmethod
from array import array
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from pymavlink.DFReader import FORMAT_TO_STRUCT, DFFormat, null_term

from fep_core.files.text import read_lines
from fep_logs.flight import Columns
from fep_logs.formats.autopilot.log import (
    CUT_OFF,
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
        size = len(data.rstrip(b"\0\xff"))  # flash memory is written in whole pages
        place = max(data.find(_MARK), 0)
        skipped = reported = 0
        while place < size:
            kind = kinds.get(data[place : place + _HEAD])
            if kind is None:
                following = data.find(_MARK, place + 1)
                if following < 0:
                    self.cut_short = CUT_OFF
                    break
                skipped, place = skipped + following - place, following
                continue
            length, offsets = kind
            if place + length > len(data):
                self.cut_short = CUT_OFF
                break
            if data[place + 2] == _FMT.type:
                kinds |= self._definition(place)
            offsets.append(place + _HEAD)
            place += length
            if place > reported + PROGRESS_BYTES:
                progress(reported := place, len(data))
        if skipped:
            self.damage = f"{skipped} bytes are no message, and were skipped"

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
        name = line = ""
        for line in read_lines(path):
            name, _, rest = line.replace('"', "").partition(",")
            self._lines[name := name.strip()].append(rest)
            done += len(line)
            if done > reported + PROGRESS_BYTES:
                progress(reported := done, size)
        for definition in self._lines["FMT"]:
            cells = [cell.strip() for cell in definition.split(",")]
            if len(cells) > 4 and cells[0].isdecimal():
                self._define(
                    int(cells[0]), 0, cells[2], cells[3], ",".join(filter(None, cells[4:]))
                )
        if not line.endswith("\n") and not self._is_whole(name, line):
            self.cut_short = CUT_OFF
            self._lines[name].pop()
        self.counts = {name: len(self._lines[name]) for name in self._formats if self._lines[name]}
        if unknown := sorted(
            n for n in self._lines.keys() - {*self._formats, "FMT"} if n.isupper()
        ):
            self.notes.append(f"not read, as no FMT line defines it: {', '.join(unknown[:10])}")
        self._take_parameters()

    def release(self) -> None:
        super().release()
        self._lines.clear()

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


def _what_is_readable(cells: list[str], places: list[int]) -> Iterator[float]:
    for place in places:
        try:
            yield float(cells[place])
        except (ValueError, IndexError):
            yield math.nan
