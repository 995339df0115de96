"""What users are told: the one exception that they are meant to see, and warnings."""

import sys
from collections.abc import Iterable
from difflib import get_close_matches


class FepError(Exception):
    """Unusable input, or a run that could not finish. The message names the cause."""


class ImpactError(FepError):
    """A simulated aircraft has met the ground harder than a landing does."""


def printable(text: str) -> str:
    """Text from a recording, with control characters spelled out so that they stay text."""
    return "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in text)


def warn(message: str) -> None:
    """One line on standard error."""
    print(f"fep: {printable(message)}", file=sys.stderr)


def suggestion(name: str, valid: Iterable[str]) -> str:
    """A hint to follow the report of an unknown name: the nearest valid one, or all of them."""
    names = sorted(valid)
    nearest = get_close_matches(name.lower(), names, n=1, cutoff=0.5)
    return f"did you mean '{nearest[0]}'?" if nearest else f"choose from {', '.join(names)}"
