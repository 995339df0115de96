"""From an entry point to its machine code. Nothing imports numba before that is asked for."""

from fep_core.compiled.functions import LOADED, FunctionT


def machine_code(function: FunctionT) -> FunctionT:
    """An entry point as machine code, for Python to call. The first use loads or compiles it."""
    if function not in LOADED:
        from fep_core.compiled.linking import load

        load(function)
    return LOADED[function]  # type: ignore[no-any-return]
