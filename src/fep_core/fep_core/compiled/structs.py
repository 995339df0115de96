"""Classes whose annotated fields lie in one block of memory."""

import ctypes
import struct
from array import array
from collections.abc import Callable, MutableSequence, Sequence
from enum import Enum, auto
from typing import (
    TYPE_CHECKING,
    Annotated,
    Any,
    NamedTuple,
    get_args,
    get_origin,
    get_type_hints,
)

import numpy as np
from numpy.typing import NDArray

from fep_core.compiled.values import WORD, packing, reader, when_present, words_of

Array = NDArray[np.float64]
Table = Annotated[Array, "rows and columns"]

_NUMBERS = {float: ctypes.c_double, int: ctypes.c_int64, bool: ctypes.c_int64}


class Storage(Enum):
    """How a field is kept, by its annotation."""

    VALUE = auto()  # any of `values`
    STRUCT = auto()  # in the block itself
    ARRAY = auto()  # `Annotated[Array, shape]`, likewise
    PART = auto()  # its address, or 0 for None
    BUFFER = auto()  # a `Sequence` of numbers or parts, or a `Table`: its address and its shape
    CALLBACK = auto()  # a `Callable`, which machine code calls through the interpreter


class Field(NamedTuple):
    storage: Storage
    kind: Any
    offset: int


def storage_of(kind: Any) -> Storage:
    if kind == Table or get_origin(kind) in (Sequence, MutableSequence):
        return Storage.BUFFER
    if get_origin(kind) is Callable:
        return Storage.CALLBACK
    if get_origin(kind) is Annotated:
        return Storage.ARRAY
    if isinstance(inner := when_present(kind) or kind, _Layout):
        return Storage.PART if issubclass(inner, Part) else Storage.STRUCT
    return Storage.VALUE


def _size(storage: Storage, kind: Any) -> int:
    if storage is Storage.VALUE:
        return packing(kind).size
    if storage is Storage.ARRAY:
        return WORD * int(np.prod(get_args(kind)[1]))
    return 3 * WORD if storage is Storage.BUFFER else WORD


def _value(field: Field) -> property:
    _, kind, offset = field
    read, pack = reader(kind), packing(kind).pack_into
    return property(
        lambda block: read(block, offset),
        lambda block, value: pack(block, offset, *words_of(kind, value)),
    )


def _array(field: Field) -> property:
    shape = get_args(field.kind)[1]
    return property(lambda block: np.ndarray(shape, float, block, field.offset))


class _Reference:
    """Tells the block where an object is. With no `__get__`, Python reads it as any attribute."""

    def __init__(self, name: str, field: Field) -> None:
        self._name, self._field = name, field

    def __set__(self, block: Any, value: Any) -> None:
        storage, kind, offset = self._field
        if storage is Storage.PART:
            words = [0 if value is None else ctypes.addressof(value)]
        elif storage is Storage.CALLBACK:
            words = [id(value)]
        elif kind == Table:
            value = np.ascontiguousarray(value, float)
            words = [value.ctypes.data, *value.shape]
        elif (item := get_args(kind)[0]) in _NUMBERS:
            value = array(packing(item).format, value)
            words = [*value.buffer_info()]
        else:
            value = _Parts(value)
            words = [*value.addresses.buffer_info()]
        block.__dict__[self._name] = value
        struct.pack_into(f"{len(words)}q", block, offset, *words)


class _Parts(tuple[Any, ...]):
    def __init__(self, parts: Any) -> None:
        self.addresses = array("q", map(ctypes.addressof, self))


class _Layout(type(ctypes.Structure)):  # type: ignore[misc]
    def __init__(cls, *definition: Any) -> None:
        super().__init__(*definition)
        if cls.__module__ == __name__:
            return
        members: list[tuple[str, Any]] = []
        cls.FIELDS, size = {}, 0
        for name, kind in get_type_hints(cls, include_extras=True).items():
            storage = storage_of(kind)
            cls.FIELDS[name] = field = Field(storage, kind, size)
            if name == "vector":  # all the fields before it, as one array
                cls.FIELDS[name] = Field(storage, kind, 0)
                cls.vector = _array(cls.FIELDS[name])
                continue
            if storage is Storage.STRUCT or kind in (float, int):
                members.append((name, _NUMBERS.get(kind, kind)))
            elif kind is bool:
                members += [(name, ctypes.c_bool), (f"after {name}", ctypes.c_char * (WORD - 1))]
            else:
                members.append(
                    (f"words of {name}", ctypes.c_int64 * (_size(storage, kind) // WORD))
                )
                access = {Storage.VALUE: _value, Storage.ARRAY: _array}.get(storage)
                setattr(cls, name, access(field) if access else _Reference(name, field))
            size += -(-ctypes.sizeof(members[-1][1]) // WORD) * WORD
        cls._fields_ = members


if TYPE_CHECKING:  # to a type checker, a ctypes structure has every attribute
    _Block = object
else:
    _Block = _Layout("_Block", (ctypes.Structure,), {"__module__": __name__})


class Struct(_Block):
    """Plain memory that starts as zeros. As a field of another class, it lies inside that."""


class Part(Struct):
    """An object, which others refer to. Its `__init__` runs in Python, and sets its references.

    Machine code cannot change a reference, and does not see attributes without an annotation.
    """

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self).__new__, (type(self),), (bytes(self), self.__dict__)  # type: ignore[call-overload]

    def __setstate__(self, state: tuple[bytes, dict[str, Any]]) -> None:
        """A copy refers to the copies of the original's parts."""
        ctypes.memmove(ctypes.addressof(self), state[0], len(state[0]))  # type: ignore[arg-type]
        for name, value in state[1].items():
            setattr(self, name, value)
