"""A ground station's MAVLink log: each packet after the time of its arrival.

pymavlink gives each message's layout and checksum. They are decoded here, all of a kind at once.
"""

import re
from array import array
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterator
from functools import cached_property
from pathlib import Path

import numpy as np
from pymavlink.dialects.v20.ardupilotmega import MAV_AUTOPILOT_INVALID, mavlink_map, x25crc

from fep_core.errors import FepError
from fep_logs.clocks import own_messages
from fep_logs.flight import Columns, Floats
from fep_logs.formats.autopilot import ending
from fep_logs.formats.autopilot.log import PROGRESS_BYTES, Log, Progress, by_instance
from fep_logs.formats.autopilot.log import select as rows_of
from fep_logs.formats.rosbag.batch import gather

_STAMP, _CHECKSUM, _SIGNATURE, _LONGEST_PACKET = 8, 2, 13, 288  # [bytes]
_V1, _V2 = 0xFE, 0xFD
_HEADERS = {_V1: 6, _V2: 10}
_MARKS = re.compile(b"[\xfd\xfe]")
_BOOT_CLOCKS = {"time_boot_ms": 1e3, "time_usec": 1e6}
_LONGEST_TRANSIT = 5.0  # [s] a stamp further from its arrival is on another clock
_NUMBERS = {kind.msgname: number for number, kind in mavlink_map.items()}

Sender = tuple[int, int]
"""A system and its component."""


def _packets(data: bytes) -> Iterator[tuple[int, int, Sender, int]]:
    """Of each packet that is sound: where it starts and ends, its sender and its type."""
    place, end = _STAMP, 0
    while mark := _MARKS.search(data, place):
        start = mark.start()
        place, header = start + 1, _HEADERS[data[start]]
        if start + header > len(data):
            return
        body_end = start + header + data[start + 1]
        if data[start] == _V1:
            system, component, number = data[start + 3 : start + 6]
            stop = body_end + _CHECKSUM
        else:
            system, component = data[start + 5 : start + 7]
            number = int.from_bytes(data[start + 7 : start + 10], "little")
            stop = body_end + _CHECKSUM + _SIGNATURE * (data[start + 2] & 1)
        if kind := mavlink_map.get(number):
            checksum = x25crc(data[start + 1 : body_end] + bytes([kind.crc_extra])).crc
            is_sound = data[body_end : body_end + _CHECKSUM] == checksum.to_bytes(2, "little")
        else:  # of another dialect, so only its place speaks for it
            follows = data[stop + _STAMP : stop + _STAMP + 1]
            is_sound = start == end + _STAMP and (not follows or follows[0] in _HEADERS)
        if is_sound and stop <= len(data):
            yield start, stop, (system, component), number
            place, end = stop + _STAMP, stop


def is_telemetry(head: bytes) -> bool:
    """Whether most of these first bytes of a file are stamped packets."""
    known = [stop - start for start, stop, _, number in _packets(head) if number in mavlink_map]
    return 2 * (sum(known) + _STAMP * len(known)) > len(head)


class Telemetry(Log):
    """One vehicle's messages, on its own clock."""

    kind, title = "telemetry", "MAVLink telemetry"

    def __init__(self, path: Path, progress: Progress, system: str | None = None) -> None:
        super().__init__(path)
        self._data = path.read_bytes()
        self._starts: defaultdict[tuple[Sender, int], array[int]] = defaultdict(lambda: array("q"))
        end = reported = skipped = 0
        for start, stop, sender, number in _packets(self._data):
            self._starts[sender, number].append(start)
            skipped, end = skipped + start - _STAMP - end, stop
            if end > reported + PROGRESS_BYTES:
                progress(reported := end, len(self._data))
        if end < len(self._data):
            self.cut_short = ending.CUT_OFF if ending.unpadded(self._data) > end else ending.PADDED
        self._drop_older_packets()
        if skipped:  # usual on a radio link; what it costs shows as gaps
            self.notes.append(f"{skipped} bytes are no sound packet, and were skipped")
        self._data += bytes(_LONGEST_PACKET)
        self._sender = self._choose_vehicle(system)
        self.counts = {
            mavlink_map[number].msgname: len(starts)
            for (sender, number), starts in self._starts.items()
            if sender == self._sender and number in mavlink_map
        }
        if found := self.messages("PARAM_VALUE"):
            names = (name.partition(b"\0")[0].decode("latin-1") for name in found["param_id"])
            for time, name, value in zip(found["time"], names, found["param_value"], strict=True):
                self.parameters[name].append((float(time), float(value)))

    def fields(self, name: str) -> list[str]:
        return list(mavlink_map[_NUMBERS[name]].fieldnames)

    def release(self) -> None:
        super().release()
        del self._data, self._starts

    def _drop_older_packets(self) -> None:
        places = np.sort(np.concatenate([np.empty(0, int), *self._starts.values()]))
        stamps = gather(self._data, places - _STAMP, np.dtype([("us", ">u8")]))
        count = own_messages(stamps["us"] / 1e6, places, [])
        if count < len(places):
            self.damage = ending.OLDER
            for key, starts in list(self._starts.items()):
                del starts[bisect_left(starts, places[count - 1]) :]  # one may lie across the seam
                if not starts:
                    del self._starts[key]

    def _choose_vehicle(self, wanted: str | None) -> Sender:
        def attitudes(sender: Sender) -> int:
            return len(self._starts.get((sender, _NUMBERS["ATTITUDE"]), ()))

        def is_autopilot(sender: Sender) -> bool:
            if (sender, _NUMBERS["HEARTBEAT"]) not in self._starts:
                return attitudes(sender) > 0
            return bool(self._unpack(sender, "HEARTBEAT")["autopilot"][0] != MAV_AUTOPILOT_INVALID)

        senders = sorted({sender for sender, _ in self._starts})
        vehicles = list(filter(is_autopilot, senders)) or senders
        systems = ", ".join(map(str, sorted({system for system, _ in vehicles})))
        chosen = [each for each in vehicles if wanted is None or str(each[0]) == wanted.strip("/")]
        if not chosen:
            raise FepError(f"{self.path} has no vehicle '{wanted}'; its systems are {systems}")
        best = max(chosen, key=attitudes)
        if wanted is None and "," in systems:
            self.notes.append(f"of systems {systems} only {best[0]} is read; --namespace picks one")
        return best

    def _unpack(self, sender: Sender, name: str) -> Columns:
        kind = mavlink_map[_NUMBERS[name]]
        starts, data = np.array(self._starts[sender, kind.id]), np.frombuffer(self._data, "u1")
        codes = re.findall(r"(\d*)([a-zA-Z])", kind.unpacker.format)
        formats = [f"S{count}" if code == "s" else f"<{count}{code}" for count, code in codes]
        record = np.dtype({"names": kind.ordered_fieldnames, "formats": formats})
        bodies = starts + np.where(data[starts] == _V1, _HEADERS[_V1], _HEADERS[_V2])
        records = gather(self._data, bodies, record)
        # A sender leaves out the zeros at a payload's end.
        is_left_out = np.arange(record.itemsize) >= data[starts + 1, None]
        records.view("u1").reshape(is_left_out.shape)[is_left_out] = 0
        stamps = gather(self._data, starts - _STAMP, np.dtype([("us", ">u8")]))
        columns: Columns = {"arrival": stamps["us"] / 1e6}
        for field in kind.ordered_fieldnames:
            column = records[field]
            if column.ndim == 1:
                columns[field] = column
            else:
                columns |= {f"{field}[{index}]": each for index, each in enumerate(column.T)}
        return columns

    @cached_property
    def _clock(self) -> tuple[Floats, Floats, Floats]:
        """At some arrivals: the vehicle's time less the arrival, and the time of earlier boots."""
        stamped = [name for name in self.counts if "time_boot_ms" in self.fields(name)]
        if not stamped:
            return np.zeros(1), np.zeros(1), np.zeros(1)
        name = "ATTITUDE" if "ATTITUDE" in stamped else max(stamped, key=self.counts.__getitem__)
        found = self._unpack(self._sender, name)
        found = rows_of(found, np.argsort(found["arrival"], kind="stable"))
        arrival, boot = found["arrival"], found["time_boot_ms"] / 1e3
        restarts = np.where(np.diff(boot) < -_LONGEST_TRANSIT, np.diff(arrival - boot), 0.0)
        earlier = np.cumsum(np.append(0.0, restarts))
        return arrival, boot + earlier - arrival, earlier

    def _decode(self, name: str) -> dict[int, Columns]:
        columns = self._unpack(self._sender, name)
        arrivals, leads, earlier = self._clock
        time = columns["arrival"] + np.interp(columns["arrival"], arrivals, leads)
        for field in _BOOT_CLOCKS.keys() & columns.keys():
            own = columns[field] / _BOOT_CLOCKS[field]
            own += earlier[np.searchsorted(arrivals, columns["arrival"], "right").clip(min=1) - 1]
            if np.ptp(own):  # some senders leave it at zero
                time = np.where(np.abs(own - time) < _LONGEST_TRANSIT, own, time)
        instance = getattr(mavlink_map[_NUMBERS[name]], "instance_field", None)
        is_number = instance in columns and columns[instance].dtype.kind in "iu"
        return by_instance({**columns, "time": time}, instance if is_number else "port")
