"""Small functions of signals that the estimator and the laws share."""

import math

from fep_core.compiled import compiled

DEGREE = math.pi / 180


@compiled
def toward(old: float, new: float, elapsed: float, lag: float) -> float:
    """One step of a first-order lag."""
    return old + (new - old) * elapsed / (lag + elapsed)


@compiled
def peak(old: float, new: float, elapsed: float, lag: float) -> float:
    """The same, but it follows a rise at once."""
    return max(new, toward(old, new, elapsed, lag))


@compiled
def median(first: float, second: float, third: float) -> float:
    return max(min(first, second), min(max(first, second), third))


@compiled
def wrapped(angle: float) -> float:
    """Within ±π."""
    return (angle + math.pi) % math.tau - math.pi
