"""Compilation with numba, and the parts of `fep_core` that compiled code shares."""

import hashlib
import os
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

from fep_core import actuator, dynamics, envelope, records

FunctionT = TypeVar("FunctionT", bound=Callable[..., Any])


def compiled(function: FunctionT) -> FunctionT:
    """For functions that only compiled code calls."""
    options = {"error_model": "numpy", "no_cpython_wrapper": True, "no_cfunc_wrapper": True}
    return cast(FunctionT, numba.njit(**options)(function))


def entry_point(function: FunctionT) -> FunctionT:
    """For a function that Python calls. Its machine code is kept between runs.

    numba notices a change to the function's own file only, not to what it calls. So the cache's
    folder is named after every source that goes into it.
    """
    shared = (Path(str(module.__file__)) for module in (actuator, dynamics, envelope, records))
    sources = (*sorted(Path(__file__).parent.glob("*.py")), *shared)
    digest = hashlib.sha256(b"".join(path.read_bytes() for path in sources)).hexdigest()
    config: Any = numba.config
    users_choice = config.CACHE_DIR
    cache = Path(users_choice or os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache"))
    config.CACHE_DIR = str(cache / "fep" / "numba" / digest[:16])
    try:
        return cast(FunctionT, numba.njit(cache=True, error_model="numpy")(function))
    finally:
        config.CACHE_DIR = users_choice


deflection_after = compiled(actuator.deflection_after)
lead_for = compiled(actuator.lead_for)
alpha_rate = compiled(dynamics.Dynamics.alpha_rate)
load_factor = compiled(dynamics.Dynamics.load_factor)
trim = compiled(dynamics.Dynamics.trim)
frequency = compiled(dynamics.Dynamics.frequency)


@compiled
def clamp(value: float, lower: float, upper: float) -> float:
    return min(max(value, lower), upper)
