"""Logs in the autopilots' formats, made up for the benchmarks and the tests."""

import struct
from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from heapq import merge
from typing import Any

import numpy as np
from pymavlink.dialects.v20 import ardupilotmega

Messages = Mapping[str, Mapping[str, Any]]
"""For each name `time` in seconds, and each field's values or its one value.

A name may end in an instance's number, as in `IMU/1`.
"""
Parameters = Mapping[str, float]
Record = tuple[float, bytes]

_FIRST_ARRIVAL = 1.7e9  # [s]


def ulog(messages: Messages, parameters: Parameters) -> bytes:
    def record(kind: bytes, body: bytes) -> bytes:
        return struct.pack("<H", len(body)) + kind + body

    formats, subscriptions, streams = {}, [], []
    for number, (key, columns) in enumerate(messages.items()):
        name, _, instance = key.partition("/")
        fields = _declarations(list(columns)[1:])
        formats[name] = record(b"F", f"{name}:uint64_t timestamp;{fields}".encode())
        subscriptions += [
            record(b"A", struct.pack("<BH", int(instance or 0), number) + name.encode())
        ]
        head = struct.pack("<HcH", 6 + 4 * len(columns), b"D", number)
        streams.append(_binary(head, columns))
    settings = [
        record(b"P", bytes([6 + len(name)]) + f"float {name}".encode() + struct.pack("<f", value))
        for name, value in parameters.items()
    ]
    header = b"ULog\x01\x12\x35\x01" + bytes(8)
    return b"".join([header, *formats.values(), *settings, *subscriptions, *_in_order(streams)])


def dataflash(messages: Messages, parameters: Parameters) -> bytes:
    def define(number: int, name: str, codes: str, fields: str, size: int) -> bytes:
        words = (text.encode() for text in (name, codes, fields))
        return b"\xa3\x95\x80" + struct.pack("<BB4s16s64s", number, 3 + size, *words)

    parts, streams = [define(0, "PARM", "QNf", "TimeUS,Name,Value", 28)], []
    for number, (name, columns) in enumerate(messages.items(), 1):
        codes, fields = _layout(columns)
        parts.append(define(number, name, codes, fields, struct.calcsize(f"<{codes}")))
        streams.append(_binary(bytes([0xA3, 0x95, number]), columns, codes[1:]))
    for name, value in parameters.items():
        parts.append(b"\xa3\x95\x00" + struct.pack("<Q16sf", 0, name.encode(), value))
    return b"".join([*parts, *_in_order(streams)])


def dataflash_text(messages: Messages, parameters: Parameters) -> bytes:
    def lines(name: str, columns: Mapping[str, Any]) -> Iterator[Record]:
        for time, *values in _rows(columns):
            cells = ", ".join(f"{value:.7g}" for value in values)
            yield time, f"{name}, {round(time * 1e6)}, {cells}\n".encode()

    head = ["FMT, 0, 31, PARM, QNf, TimeUS,Name,Value\n"]
    for number, (name, columns) in enumerate(messages.items(), 1):
        head.append(f"FMT, {number}, 0, {name}, {', '.join(_layout(columns))}\n")
    head += [f"PARM, 0, {name}, {value}\n" for name, value in parameters.items()]
    streams = [lines(name, columns) for name, columns in messages.items()]
    return b"".join(["".join(head).encode(), *_in_order(streams)])


def telemetry(messages: Messages, parameters: Parameters) -> bytes:
    """Here the number after a name is the vehicle's."""

    def packets(key: str, columns: Mapping[str, Any]) -> Iterator[Record]:
        name, _, system = key.partition("/")
        link = ardupilotmega.MAVLink(None, int(system or 1), 1)
        kind = getattr(ardupilotmega, f"MAVLink_{name.lower()}_message")
        types = dict(zip(kind.fieldnames, kind.fieldtypes, strict=True))
        for time, *values in _rows(columns):
            given = dict(zip(list(columns)[1:], values, strict=True))
            given |= {"time_boot_ms": time * 1e3, "time_usec": time * 1e6}
            fields = (
                round(given.get(field, 0)) if "int" in type_name else given.get(field, 0)
                for field, type_name in types.items()
            )
            yield (
                time,
                struct.pack(">Q", round((_FIRST_ARRIVAL + time) * 1e6)) + kind(*fields).pack(link),
            )

    names = [name.encode() for name in parameters]
    values = {
        "time": np.zeros(len(names)),
        "param_id": names,
        "param_value": [*parameters.values()],
    }
    streams = [packets(*item) for item in {"PARAM_VALUE": values, **messages}.items()]
    return b"".join(_in_order(streams))


FORMATS: dict[str, Callable[[Messages, Parameters], bytes]] = {
    "ULog": ulog,
    "DataFlash": dataflash,
    "DataFlash as text": dataflash_text,
    "telemetry": telemetry,
}


def _declarations(fields: list[str]) -> str:
    """In ULog's words, in which `q[0]` to `q[3]` are `float[4] q`."""
    arrays = Counter(field.partition("[")[0] for field in fields)
    return "".join(
        f"float {name};" if name in fields else f"float[{size}] {name};"
        for name, size in arrays.items()
    )


def _layout(columns: Mapping[str, Any]) -> tuple[str, str]:
    fields = list(columns)[1:]
    codes = "".join("B" if field in ("I", "C") else "f" for field in fields)
    return f"Q{codes}", ",".join(["TimeUS", *fields])


def _rows(columns: Mapping[str, Any]) -> Iterator[tuple[Any, ...]]:
    count = len(columns["time"])
    return zip(*(np.broadcast_to(each, count).tolist() for each in columns.values()), strict=True)


def _binary(head: bytes, columns: Mapping[str, Any], codes: str = "") -> Iterator[Record]:
    pack = struct.Struct("<Q" + (codes or "f" * (len(columns) - 1))).pack
    return ((time, head + pack(round(time * 1e6), *values)) for time, *values in _rows(columns))


def _in_order(streams: list[Iterator[Record]]) -> Iterator[bytes]:
    return (data for _, data in merge(*streams))
