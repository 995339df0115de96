"""What the plant asks of a vehicle model."""

import math
from typing import NamedTuple, Protocol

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


class Place(NamedTuple):
    """With the fields and units of `PathTruth`."""

    north: float
    east: float
    altitude: float
    cas: float
    aileron: float
    throttle: float


class Vehicle(Protocol):
    trim_delta: float
    """The deflection of straight flight, where the actuator goes when commands stop."""

    def motion(self) -> Motion:
        """The state now."""

    def track(self) -> Track | None:
        """The rest of it, for a vehicle that moves through space."""

    def place(self) -> Place | None:
        """Where such a vehicle is, and where its aileron and throttle stand."""

    def steer(self, aileron: float, throttle: float) -> None:
        """Hold these from now on, as in `Controls`."""

    def fly(self, command: float, time: float, duration: float) -> None:
        """Hold `command` on the actuator from `time` for `duration`."""


def gust_speed(gust: Gust, time: float) -> float:
    """The air's upward speed."""
    phase = (time - gust.start_s) / gust.duration_s
    return 0.5 * gust.up_mps * (1 - math.cos(math.tau * phase)) if 0 < phase < 1 else 0.0
