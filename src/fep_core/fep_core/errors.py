"""The one exception that users are meant to see."""

from collections.abc import Iterable
from difflib import get_close_matches


class FepError(Exception):
    """Unusable input, or a run that could not finish. The message names the cause."""


def suggestion(name: str, valid: Iterable[str]) -> str:
    """A hint to follow the report of an unknown name: the nearest valid one, or all of them."""
    names = sorted(valid)
    nearest = get_close_matches(name.lower(), names, n=1, cutoff=0.5)
    return f"did you mean '{nearest[0]}'?" if nearest else f"choose from {', '.join(names)}"
