"""Numbers, enumerations and named tuples of them, any of which may be None, as words of 8 bytes."""

import struct
from collections.abc import Callable
from enum import Enum
from functools import cache
from types import NoneType
from typing import Any, get_args, get_type_hints

WORD = 8
_CODES = {float: "d", int: "q", bool: "q"}


def when_present(kind: Any) -> Any:
    """The X of `X | None`, and None for any other annotation."""
    choices = get_args(kind)
    return choices[0] if len(choices) == 2 and choices[1] is NoneType else None


@cache
def fields_of(kind: Any) -> tuple[Any, ...]:
    """The annotations of a named tuple; none for anything else."""
    return tuple(get_type_hints(kind).values()) if hasattr(kind, "_fields") else ()


def is_enum(kind: Any) -> bool:
    return isinstance(kind, type) and issubclass(kind, Enum)


@cache
def packing(kind: Any) -> struct.Struct:
    """A value that may be None begins with a word that tells whether it is there."""
    if inner := when_present(kind):
        return struct.Struct("q" + packing(inner).format)
    if fields := fields_of(kind):
        return struct.Struct("".join(packing(field).format for field in fields))
    return struct.Struct("q" if is_enum(kind) else _CODES[kind])


def words_of(kind: Any, value: Any) -> Any:
    if inner := when_present(kind):
        return (0,) * len(packing(kind).format) if value is None else (1, *words_of(inner, value))
    if not (fields := fields_of(kind)):
        return (value,)
    if len(packing(kind).format) == len(fields):
        return value
    return [word for pair in zip(fields, value, strict=True) for word in words_of(*pair)]


@cache
def reader(kind: Any) -> Callable[[Any, int], Any]:
    """A function that reads such a value from a block of memory, at an offset."""
    unpack, new = packing(kind).unpack_from, tuple.__new__
    if inner := when_present(kind):
        is_there, read = packing(int).unpack_from, reader(inner)
        return lambda block, at: read(block, at + WORD) if is_there(block, at)[0] else None
    if not (fields := fields_of(kind)):
        convert = cache(kind) if is_enum(kind) else kind
        return lambda block, at: convert(unpack(block, at)[0])
    if len(packing(kind).format) > len(fields):
        sizes = [packing(field).size for field in fields]
        parts = [(reader(field), sum(sizes[:index])) for index, field in enumerate(fields)]
        return lambda block, at: new(kind, [read(block, at + skip) for read, skip in parts])
    special = [
        (index, cache(each)) for index, each in enumerate(fields) if each not in (float, int)
    ]
    if not special:
        return lambda block, at: new(kind, unpack(block, at))

    def read_converting(block: Any, at: int) -> Any:
        words = [*unpack(block, at)]
        for index, convert in special:
            words[index] = convert(words[index])
        return new(kind, words)

    return read_converting
