"""Compilation with numba, and the parts of `fep_core` that compiled code shares."""

from collections.abc import Callable, Sequence
from functools import cache
from typing import Annotated, Any, TypeVar, cast, get_args, get_origin, get_type_hints

import numba
import numpy as np
from numpy.typing import NDArray

from fep_core.model import actuator, atmosphere, dynamics
from fep_safety_filter.code_cache import CodeCache

FunctionT = TypeVar("FunctionT", bound=Callable[..., Any])
RecordT = TypeVar("RecordT")
Array = NDArray[np.float64]


@cache  # numba knows the same object at once, but takes microseconds to compare two
def _record_type(layout: type) -> np.dtype[np.void]:
    """The record that a class describes, for memory that compiled code changes in place.

    Each field is annotated as a number, another such class, or `Annotated[Array, shape]`.
    A class with a `vector` can also be read as one, in the order of its other fields.
    """
    fields: dict[str, Any] = {}
    size = 0
    for name, kind in get_type_hints(layout, include_extras=True).items():
        if name == "vector":
            fields[name] = (np.dtype((float, len(fields))), 0)
            continue
        if get_origin(kind) is Annotated:
            inner = np.dtype((float, get_args(kind)[1]))
        else:
            inner = np.dtype(kind) if kind in (float, int, bool) else _record_type(kind)
        fields[name] = (inner, size)
        size += max(inner.itemsize, 8)  # every field is aligned
    formats, offsets = zip(*fields.values(), strict=True)
    described: Any = {"names": [*fields], "formats": formats, "offsets": offsets, "itemsize": size}
    return np.dtype((np.record, np.dtype(described)))


def boxed_record(layout: type[RecordT]) -> Sequence[RecordT]:
    """A record of zeros, in an array of one: numba takes that in far more quickly."""
    return cast(Sequence[RecordT], np.zeros(1, _record_type(cast(type, layout))))


def compiled(function: FunctionT) -> FunctionT:
    """For functions that only compiled code calls."""
    options = {"error_model": "numpy", "no_cpython_wrapper": True, "no_cfunc_wrapper": True}
    return cast(FunctionT, numba.njit(**options)(function))


def entry_point(function: FunctionT) -> FunctionT:
    """For a function that Python calls. Its machine code is kept between runs."""
    dispatcher: Any = numba.njit(error_model="numpy")(function)
    dispatcher._cache = CodeCache(f"{function.__module__}.{function.__name__}")
    return cast(FunctionT, dispatcher)


deflection_after = compiled(actuator.deflection_after)
lead_for = compiled(actuator.lead_for)
calibrated_airspeed = compiled(atmosphere.calibrated_airspeed)
alpha_rate = compiled(dynamics.Dynamics.alpha_rate)
load_factor = compiled(dynamics.Dynamics.load_factor)
trim = compiled(dynamics.Dynamics.trim)
frequency = compiled(dynamics.Dynamics.frequency)


@compiled
def clamp(value: float, lower: float, upper: float) -> float:
    return min(max(value, lower), upper)
