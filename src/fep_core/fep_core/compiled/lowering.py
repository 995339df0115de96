"""What numba has to know to read and write the fields of a `Struct`."""

import ctypes
from bisect import bisect_right
from functools import cache
from types import NoneType
from typing import Any, get_args

import numba
import numpy as np
from llvmlite import ir
from numba import extending, types
from numba.core import cgutils
from numba.core.typing.templates import AttributeTemplate, signature

from fep_core.compiled.functions import add_scaled, as_floats, clear, member, multiply, present
from fep_core.compiled.structs import Field, Storage, Table, storage_of
from fep_core.compiled.values import WORD, fields_of, is_enum, packing, when_present

# Without reference counts, which cost time and have nothing to count.
OPTIONS = {"error_model": "numpy", "_nrt": False}
ADDRESS, INTEGER = ir.IntType(8).as_pointer(), ir.IntType(64)

_PLAIN = {float: types.float64, int: types.int64, bool: types.boolean, NoneType: types.none}


class StructType(types.Type):  # type: ignore[misc]
    """The address of a block. It is false if it stands for None."""

    def __init__(self, instance_class: Any) -> None:
        self.instance_class = instance_class
        super().__init__(f"{instance_class.__module__}.{instance_class.__name__}")


extending.register_model(StructType)(extending.models.OpaqueModel)


@cache
def numba_type(kind: Any) -> Any:
    """Of an annotation."""
    storage = storage_of(kind)
    if storage in (Storage.STRUCT, Storage.PART):
        return StructType(when_present(kind) or kind)
    if storage is Storage.ARRAY:
        return types.Array(types.float64, len(get_args(kind)[1]), "C")
    if storage is Storage.BUFFER:
        item, dimensions = (float, 2) if kind == Table else (get_args(kind)[0], 1)
        return types.Array(numba_type(item), dimensions, "C")
    if inner := when_present(kind):
        return types.Optional(numba_type(inner))
    if fields := fields_of(kind):
        return types.BaseTuple.from_types([*map(numba_type, fields)], kind)
    return numba.typeof(kind).member_type if is_enum(kind) else _PLAIN[kind or NoneType]


def word(builder: Any, block: Any, offset: int, kind: Any) -> Any:
    """A pointer to a value of this LLVM type in the block."""
    return builder.bitcast(builder.gep(block, [INTEGER(offset)], inbounds=True), kind.as_pointer())


def _load(context: Any, builder: Any, block: Any, offset: int, kind: Any) -> Any:
    typed = numba_type(kind)
    if inner := when_present(kind):
        optional = context.make_helper(builder, typed)
        optional.valid = _load(context, builder, block, offset, bool)
        optional.data = _load(context, builder, block, offset + WORD, inner)
        return optional._getvalue()
    if fields := fields_of(kind):
        items = []
        for field in fields:
            items.append(_load(context, builder, block, offset, field))
            offset += packing(field).size
        return context.make_tuple(builder, typed, items)
    pointer = word(builder, block, offset, context.get_data_type(typed))
    return context.unpack_value(builder, typed, pointer)


def _sure(typed: Any) -> Any:
    return typed.type if isinstance(typed, types.Optional) else typed


def _store(context: Any, builder: Any, block: Any, offset: int, kind: Any, value: Any) -> None:
    if inner := when_present(kind):
        optional = context.make_helper(builder, numba_type(kind), value)
        _store(context, builder, block, offset, bool, optional.valid)
        _store(context, builder, block, offset + WORD, inner, optional.data)
    elif fields := fields_of(kind):
        for field, item in zip(fields, cgutils.unpack_tuple(builder, value), strict=True):
            _store(context, builder, block, offset, field, item)
            offset += packing(field).size
    else:
        value = builder.zext(value, INTEGER) if kind is bool else value
        builder.store(value, word(builder, block, offset, value.type))


@extending.lower_cast(types.BaseNamedTuple, types.BaseNamedTuple)  # type: ignore[untyped-decorator]
def _convert(context: Any, builder: Any, given: Any, wanted: Any, value: Any) -> Any:
    """To numba, a record with a 0 where 0.0 belongs is of another type."""
    items = zip(cgutils.unpack_tuple(builder, value), given, wanted, strict=True)
    return context.make_tuple(builder, wanted, [context.cast(builder, *item) for item in items])


def _view(context: Any, builder: Any, block: Any, field: Field) -> Any:
    typed = numba_type(field.kind)
    item = context.get_data_type(typed.dtype)
    if field.storage is Storage.ARRAY:
        data = word(builder, block, field.offset, item)
        shape = [*map(INTEGER, get_args(field.kind)[1])]
    else:
        data = builder.load(word(builder, block, field.offset, item.as_pointer()))
        places = (field.offset + WORD * (1 + axis) for axis in range(typed.ndim))
        shape = [builder.load(word(builder, block, place, INTEGER)) for place in places]
    strides = [*(builder.mul(length, INTEGER(WORD)) for length in shape[1:]), INTEGER(WORD)]
    view = context.make_array(typed)(context, builder)
    context.populate_array(
        view, data=data, shape=shape, strides=strides, itemsize=INTEGER(WORD), meminfo=None
    )
    return view._getvalue()


@cache
def dispatcher_of(function: Any) -> Any:
    """For a function that only machine code calls."""
    return numba.njit(no_cpython_wrapper=True, no_cfunc_wrapper=True, **OPTIONS)(function)


@extending.infer_getattr
class _Fields(AttributeTemplate):  # type: ignore[misc]
    key = StructType

    def generic_resolve(self, struct: StructType, name: str) -> Any:
        owner = struct.instance_class
        if field := owner.FIELDS.get(name):
            return None if field.storage is Storage.CALLBACK else numba_type(field.kind)
        if isinstance(getattr(owner, name, None), property):
            getter = types.Dispatcher(dispatcher_of(getattr(owner, name).fget))
            return getter.get_call_type(self.context, (struct,), {}).return_type
        return None


@extending.lower_getattr_generic(StructType)  # type: ignore[untyped-decorator]
def _get(context: Any, builder: Any, struct: StructType, block: Any, name: str) -> Any:
    field = struct.instance_class.FIELDS.get(name)
    if field is None:
        getter = types.Dispatcher(dispatcher_of(getattr(struct.instance_class, name).fget))
        types_of_call = getter.get_call_type(context.typing_context, (struct,), {})
        return context.get_function(getter, types_of_call)(builder, [block])
    if field.storage is Storage.VALUE:
        return _load(context, builder, block, field.offset, field.kind)
    if field.storage is Storage.STRUCT:
        return word(builder, block, field.offset, ir.IntType(8))
    if field.storage is Storage.PART:
        return builder.load(word(builder, block, field.offset, ADDRESS))
    return _view(context, builder, block, field)


@extending.lower_setattr_generic(StructType)  # type: ignore[untyped-decorator]
def _set(context: Any, builder: Any, types_of_call: Any, values: Any, name: str) -> None:
    (struct, _), (block, value) = types_of_call.args, values
    storage, kind, offset = struct.instance_class.FIELDS[name]
    if storage is not Storage.VALUE:
        raise TypeError(f"machine code cannot replace {struct}.{name}")
    _store(context, builder, block, offset, kind, value)


@extending.unbox(StructType)  # type: ignore[untyped-decorator]
def _unbox(_: StructType, given: Any, unboxer: Any) -> Any:
    python, builder = unboxer.pyapi, unboxer.builder
    buffer = python.alloca_buffer()
    has_failed = cgutils.is_not_null(builder, python.get_buffer(given, buffer))
    block = builder.load(word(builder, buffer, 0, ADDRESS))  # a Py_buffer begins with its address
    return extending.NativeValue(block, has_failed, lambda: python.release_buffer(buffer))


@extending.intrinsic  # type: ignore[untyped-decorator]
def _is_there(_: Any, struct: Any) -> Any:
    return types.boolean(struct), lambda _, builder, __, v: cgutils.is_not_null(builder, v[0])


@extending.intrinsic  # type: ignore[untyped-decorator]
def _clear(_: Any, struct: Any) -> Any:
    size = INTEGER(ctypes.sizeof(struct.instance_class))
    return types.none(struct), lambda _, builder, __, v: cgutils.memset(builder, v[0], size, 0)


@extending.intrinsic  # type: ignore[untyped-decorator]
def _member(_: Any, enumeration: Any, value: Any) -> Any:
    return enumeration.member_type(enumeration, types.int64), lambda _, __, ___, v: v[1]


@extending.intrinsic  # type: ignore[untyped-decorator]
def _present(_: Any, value: Any) -> Any:
    return _sure(value)(_sure(value)), lambda _, __, ___, v: v[0]


@extending.intrinsic  # type: ignore[untyped-decorator]
def _as_floats(_: Any, record: Any) -> Any:
    result = types.UniTuple(types.float64, len(record))

    def convert(context: Any, builder: Any, _: Any, values: Any) -> Any:
        numbers = zip(cgutils.unpack_tuple(builder, values[0]), record, strict=True)
        floats = [
            context.cast(builder, number, getattr(given, "dtype", given), types.float64)
            for number, given in numbers
        ]
        return context.make_tuple(builder, result, floats)

    return signature(result, record), convert


def _truth(value: Any) -> Any:
    if isinstance(value, StructType):
        return lambda value: _is_there(value)
    return (lambda value: value.value != 0) if isinstance(value, types.IntEnumMember) else None


def _add_scaled(target: Any, source: Any, factor: Any) -> None:
    for place in range(len(target)):
        target[place] += factor * source[place]


def _multiply(target: Any, source: Any, factor: Any) -> None:
    for place in range(len(target)):
        target[place] *= factor * source[place]


for _function, _choose in (
    (add_scaled, lambda *_: _add_scaled),
    (multiply, lambda *_: _multiply),
    (bool, _truth),
    (clear, lambda struct: lambda struct: _clear(struct)),
    (member, lambda enumeration, value: lambda enumeration, value: _member(enumeration, value)),
    (present, lambda value: lambda value: _present(value)),
    (as_floats, lambda record: lambda record: _as_floats(record)),
    (bisect_right, lambda grid, x: lambda grid, x: np.searchsorted(grid, x, "right")),
):
    extending.overload(_function, jit_options=OPTIONS, strict=False)(_choose)
