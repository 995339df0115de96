"""Flights to look around in, shown by Rerun, which is an optional dependency."""

from importlib.util import find_spec

from fep_core.errors import FepError


def require_rerun() -> None:
    """Call this before importing the modules that draw."""
    if find_spec("rerun_bindings") is None:  # `rerun` is also the name of an unrelated package
        raise FepError("the viewer needs the 'view' extra: pip install '.[view]' in a checkout")
