"""Records as CDR bytes, straight from the message definitions, with no ROS installed."""

import struct
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

if TYPE_CHECKING:
    from rosbags.typesys.store import Typestore

DEFINITIONS = Path(__file__).parent / "definitions"

STRUCT_CODES = {"float64": "d", "uint64": "Q", "uint32": "I", "uint8": "B", "bool": "?"}
LITTLE_ENDIAN_CDR = b"\x00\x01\x00\x00"
_HEADER = "<4siIIx"  # encapsulation, seconds, nanoseconds, and an empty frame_id
_LAST_SECOND = 2**31 - 1
_LAST_STEP = 2**64 - 1


@cache
def typestore() -> "Typestore":
    """The standard ROS 2 types and those of `fep_msgs`."""
    from rosbags.typesys import Stores, get_types_from_msg, get_typestore  # slow to load

    store = get_typestore(Stores.ROS2_JAZZY)
    for path in sorted(DEFINITIONS.glob("*.msg")):
        store.register(get_types_from_msg(path.read_text("utf-8"), f"fep_msgs/msg/{path.stem}"))
    return store


def split_stamp(time: float) -> tuple[int, int]:
    """Seconds and nanoseconds; of the nearest time that a stamp can hold."""
    if not -_LAST_SECOND <= time <= _LAST_SECOND:
        return (-_LAST_SECOND if time < 0 else _LAST_SECOND), 0
    return divmod(round(time * 1e9), 1_000_000_000)


def join_stamp(seconds: int, nanoseconds: int) -> float:
    return (seconds * 1_000_000_000 + nanoseconds) / 1e9


def field_types(name: str) -> list[str]:
    """The type of each field of a message of `fep_msgs`."""
    lines = (DEFINITIONS / f"{name}.msg").read_text("utf-8").splitlines()
    fields = [line.partition("#")[0] for line in lines]
    return [field.split()[0] for field in fields if field.strip() and "=" not in field]


@cache
def layout(name: str) -> struct.Struct:
    """The bytes of a message that holds a header, with an empty frame, and then numbers."""
    _header, *kinds = field_types(name)
    pattern = _HEADER
    for kind in kinds:
        code = STRUCT_CODES[kind]
        # CDR aligns each number to its size, counted from the end of the encapsulation.
        offset = struct.calcsize(pattern) - len(LITTLE_ENDIAN_CDR)
        pattern += "x" * (-offset % struct.calcsize(code)) + code
    return struct.Struct(pattern)


@cache
def encoder(record_type: type[NamedTuple]) -> Callable[[Any], bytes]:
    """A function that serialises records of this type as their `fep_msgs` message."""
    name = record_type.__name__
    if "time" not in record_type._fields:
        store, full_name = typestore(), f"fep_msgs/msg/{name}"
        return lambda record: bytes(store.serialize_cdr(store.types[full_name](*record), full_name))
    pack = layout(name).pack

    def encode(record: Any) -> bytes:
        try:
            seconds, nanoseconds = divmod(round(record[0] * 1e9), 1_000_000_000)
            return pack(LITTLE_ENDIAN_CDR, seconds, nanoseconds, 1, *record[1:])
        except (struct.error, OverflowError, ValueError):
            return encode_absurd(record)

    def encode_absurd(record: Any) -> bytes:
        """Its time or its step was counted on from an absurd one that somebody sent."""
        if not 0 <= getattr(record, "step", 0) <= _LAST_STEP:
            record = record._replace(step=0)
        return pack(LITTLE_ENDIAN_CDR, *split_stamp(record[0]), 1, *record[1:])

    return encode
