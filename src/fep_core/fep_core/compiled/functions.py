"""Marking what may be compiled, and the few functions that machine code does in its own way."""

import ctypes
from collections.abc import Callable, Sequence
from enum import Enum
from typing import Any, TypeVar

from fep_core.compiled.sources import digest_of
from fep_core.compiled.structs import Array, Struct

FunctionT = TypeVar("FunctionT", bound=Callable[..., Any])
ValueT = TypeVar("ValueT")
EnumT = TypeVar("EnumT", bound=Enum)

COMPILED: list[Any] = []
ENTRY_POINTS: dict[Any, str] = {}
"""With the digest of each one's sources."""
LOADED: dict[Any, Any] = {}
"""What Python calls in place of each entry point that is loaded."""


def compiled(function: FunctionT) -> FunctionT:
    """Let machine code call a function, or the methods of a named tuple."""
    COMPILED.append(function)
    return function


def entry_point(function: FunctionT) -> FunctionT:
    """Have a function or a method compiled by itself, for its annotated types, and kept on disk.

    Other machine code calls it by its address. So it is compiled once, and only if it is needed.
    """
    ENTRY_POINTS[function] = digest_of(function.__module__)  # now, while they are those imported
    return function


@compiled
def clamp(value: float, lower: float, upper: float) -> float:
    """NaN stays NaN."""
    return min(max(value, lower), upper)


def add_scaled(target: Array, source: Array, factor: float) -> None:
    """`target += factor·source`, which in machine code needs no array in between."""
    target += factor * source


def multiply(target: Array, source: Array, factor: float) -> None:
    """`target *= factor·source`, likewise."""
    target *= factor * source


def clear(struct: Struct) -> None:
    """Set it to zeros again."""
    block: Any = struct
    ctypes.memset(ctypes.addressof(block), 0, ctypes.sizeof(block))


def member(enumeration: type[EnumT], value: int) -> EnumT:
    return enumeration(value)


def present(value: ValueT | None) -> ValueT:
    """What is known not to be None. numba does not learn that from an `if`."""
    assert value is not None
    return value


def as_floats(record: tuple[Any, ...]) -> Sequence[float]:
    """A record's numbers, all of one type, so that machine code can loop over them."""
    return [*map(float, record)]
