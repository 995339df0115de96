"""What the two kinds of vehicle have in common.

Each has a `trim_delta`, where the actuator goes when commands stop; gives its `motion`; and can
`fly` a command from a time for a duration.
"""

import math
from typing import NamedTuple

from fep_core.compiled import Part
from fep_core.scenario.definition import Gust


class Motion(NamedTuple):
    """The true state, with the fields and units of `PlantState`."""

    alpha: float
    q: float
    delta: float
    nz: float
    airspeed: float
    pitch: float
    roll: float
    density: float


class Track(NamedTuple):
    """The rest of the true state, with the fields and units of `Navigation`."""

    v_north: float
    v_east: float
    v_down: float
    altitude: float
    heading: float
    p: float
    r: float
    nx: float
    ny: float


NO_TRACK = Track(*[0.0] * len(Track._fields))


class Place(NamedTuple):
    """With the fields and units of `PathTruth`."""

    north: float
    east: float
    altitude: float
    cas: float
    aileron: float
    throttle: float


class Updraught(Part):
    """A scenario's 1−cos gust."""

    _start: float
    _duration: float
    _peak: float

    def __init__(self, gust: Gust) -> None:
        self._start, self._duration, self._peak = gust.start_s, gust.duration_s, gust.up_mps

    def at(self, time: float) -> float:
        """The air's upward speed."""
        phase = (time - self._start) / self._duration
        return 0.5 * self._peak * (1 - math.cos(math.tau * phase)) if 0 < phase < 1 else 0.0
