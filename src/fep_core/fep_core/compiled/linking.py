"""The calls: from Python to machine code, within machine code, and back to Python."""

import ctypes
import inspect
import sys
from collections.abc import Callable
from functools import cache, partial
from typing import Any, get_args, get_type_hints

import numba
from llvmlite import binding, ir
from numba import extending, types
from numba.core import cgutils
from numba.core.typing.templates import AttributeTemplate, signature

from fep_core.compiled.cache import CodeCache
from fep_core.compiled.functions import COMPILED, ENTRY_POINTS, LOADED
from fep_core.compiled.lowering import ADDRESS, OPTIONS, StructType, dispatcher_of, numba_type, word
from fep_core.compiled.structs import Storage


class _Slot(ctypes.Structure):
    """Where machine code finds an entry point, and whom it asks if that is not loaded yet."""

    _fields_ = (("address", ctypes.c_void_p), ("load", ctypes.py_object))


def load(function: Any) -> None:
    """Take the entry point's code from the cache, or else compile it."""
    if numba.config.DISABLE_JIT:
        LOADED[function] = function
        return
    for each in (*COMPILED, *ENTRY_POINTS):
        _introduce(each)
    dispatcher: Any = numba.njit(no_cfunc_wrapper=True, **OPTIONS)(function)
    dispatcher._cache = CodeCache(_name(function), ENTRY_POINTS[function])
    dispatcher.compile(_signature(function))
    (result,) = dispatcher.overloads.values()
    _slot(function).address = result.library.get_pointer_to_function(result.fndesc.llvm_func_name)
    _slot(function).dispatcher = dispatcher  # it owns the code
    LOADED[function] = result.entry_point  # the dispatcher would seek a signature at each call


def _name(function: Any) -> str:
    return f"{function.__module__}.{function.__qualname__}"


def _signature(function: Any) -> Any:
    hints = get_type_hints(function, include_extras=True)
    if owner := function.__qualname__.rpartition(".")[0]:
        hints["self"] = getattr(sys.modules[function.__module__], owner)
    arguments = (numba_type(hints[name]) for name in inspect.signature(function).parameters)
    return signature(numba_type(hints["return"]), *arguments)


@cache
def _slot(function: Any) -> _Slot:
    slot = _Slot(None, partial(load, function))
    binding.add_symbol(_name(function), ctypes.addressof(slot))
    return slot


@cache
def _introduce(marked: Any) -> None:
    if inspect.isfunction(marked):
        extending.overload(marked, jit_options=OPTIONS, strict=False)(lambda *_: _callee(marked))
    if marked in ENTRY_POINTS:
        _slot(marked)


class _Method(types.BoundFunction):  # type: ignore[misc]
    def __init__(self, this: Any, name: str) -> None:
        self.this, self._callee = this, types.Dispatcher(_method(this.instance_class, name))
        types.Callable.__init__(self, f"{this}.{name}")

    @property
    def key(self) -> Any:
        return self.this, self._callee

    def get_call_type(self, context: Any, given: Any, keywords: Any) -> Any:
        arguments = (self.this, *map(types.unliteral, given))
        return self._callee.get_call_type(context, arguments, keywords).as_method()

    def get_impl_key(self, types_of_call: Any) -> Any:
        return self._callee.get_impl_key(types_of_call)


extending.register_model(_Method)(lambda models, method: models[method.this])


@extending.infer_getattr
class _Methods(AttributeTemplate):  # type: ignore[misc]
    key = types.Type

    def generic_resolve(self, this: Any, name: str) -> Any:
        owner = getattr(this, "instance_class", None)
        is_ours = isinstance(this, StructType) or owner in COMPILED
        return _Method(this, name) if is_ours and _method(owner, name) else None


@cache
def _method(owner: Any, name: str) -> Any:
    field, method = getattr(owner, "FIELDS", {}).get(name), vars(owner).get(name)
    if field and field.storage is Storage.CALLBACK:
        return dispatcher_of(_through(partial(_call_back, field.offset, *get_args(field.kind))))
    return dispatcher_of(_callee(method)) if inspect.isfunction(method) else None


def _callee(function: Any) -> Any:
    return _through(partial(_call_entry, function)) if function in ENTRY_POINTS else function


def _through(describe: Callable[[], tuple[Any, Any]]) -> Any:
    """A function with the signature that `describe` gives, and the code that it emits."""

    @extending.intrinsic  # type: ignore[untyped-decorator]
    def call(_: Any, given: Any) -> Any:
        wanted, emit = describe()

        def convert_and_emit(context: Any, builder: Any, _: Any, packed: Any) -> Any:
            values = cgutils.unpack_tuple(builder, packed[0])
            kinds = zip(values, given, wanted.args, strict=True)
            converted = [
                x if new is None else context.cast(builder, x, old, new) for x, old, new in kinds
            ]
            return emit(context, builder, converted)

        return signature(wanted.return_type, given), convert_and_emit

    return lambda first, *others: call((first,) + others)  # noqa: RUF005 (numba lacks that)


def _call_entry(function: Any) -> tuple[Any, Any]:
    wanted = _signature(function)

    def emit(context: Any, builder: Any, values: list[Any]) -> Any:
        module, convention = builder.module, context.call_conv
        slot = module.globals.get(_name(function))
        slot = slot or ir.GlobalVariable(module, ir.IntType(8), _name(function))
        callee = convention.get_function_type(wanted.return_type, wanted.args).as_pointer()
        address = word(builder, slot, _Slot.address.offset, callee)
        with cgutils.if_unlikely(builder, cgutils.is_null(builder, builder.load(address))):
            loader = builder.load(word(builder, slot, _Slot.load.offset, ADDRESS))
            context.get_python_api(builder).decref(_call_python(context, builder, loader, []))
        status, result = convention.call_function(
            builder, builder.load(address), wanted.return_type, wanted.args, values
        )
        with cgutils.if_unlikely(builder, status.is_error):
            convention.return_status_propagate(builder, status)
        return result

    return wanted, emit


def _call_back(offset: int, parameters: list[Any], returned: Any) -> tuple[Any, Any]:
    kinds, result_kind = [*map(numba_type, parameters)], numba_type(returned)

    def emit(context: Any, builder: Any, values: list[Any]) -> Any:
        python, (block, *arguments) = context.get_python_api(builder), values
        objects = [python.from_native_value(*pair) for pair in zip(kinds, arguments, strict=True)]
        callback = builder.load(word(builder, block, offset, ADDRESS))
        answer = _call_python(context, builder, callback, objects)
        result = python.to_native_value(result_kind, answer)
        python.decref(answer)
        with cgutils.if_unlikely(builder, result.is_error):
            context.call_conv.return_exc(builder)
        return result.value

    return signature(result_kind, None, *kinds), emit


def _call_python(context: Any, builder: Any, callback: Any, objects: list[Any]) -> Any:
    """What it raises passes through all machine code, to the Python that called that."""
    python = context.get_python_api(builder)
    answer = python.call_function_objargs(callback, objects)
    for each in objects:
        python.decref(each)
    with cgutils.if_unlikely(builder, cgutils.is_null(builder, answer)):
        context.call_conv.return_exc(builder)
    return answer
