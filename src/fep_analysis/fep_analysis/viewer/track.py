"""Where the aircraft was and how it lay, from whichever signals a log has."""

from typing import NamedTuple

import numpy as np
from scipy.spatial.transform import Rotation

from fep_analysis.verdict.limits import FlightLimits
from fep_logs.flight import Flight, Floats
from fep_logs.kinematics import unwound
from fep_logs.series import Series

_LONGEST_STEP_S = 5.0  # the aircraft is not moved across a longer gap in the log


class Track(NamedTuple):
    """With a row for each of the flight's, in axes that point east, north and up.

    Attributes:
        position: From the place where the log starts, and from the ground if that is known.
        attitude: Quaternions (x, y, z, w) of axes that point forward, left and up.
        floor: The height of the tighter of the two floors, or -inf.
        caveat: What is only inferred, in words for a title.
    """

    position: Floats
    attitude: Floats
    floor: Floats
    caveat: str

    @classmethod
    def of(cls, flight: Flight, limits: FlightLimits) -> "Track | None":
        """None for a flight that has no altitude or no speed."""
        has_speed = any(map(flight.has, ("north", "v_north", "airspeed", "cas")))
        if not (flight.is_timed and flight.has("altitude") and has_speed):
            return None
        east, north, caveat = _over_the_ground(flight)
        altitude = _column(flight, "altitude")
        ground = limits.airfield.ground_m or 0.0
        if flight.has("height"):
            ground = float(np.median(altitude - _column(flight, "height")))
        floor = np.maximum(
            _lower_limit(flight, limits, "altitude") - ground,
            _lower_limit(flight, limits, "height"),
        )
        position = np.column_stack((east, north, altitude - ground))
        return cls(position, _attitude(flight), floor, caveat)


def _column(flight: Flight, signal: str) -> Floats:
    """A value in every row; zeros for a signal that is absent."""
    series = Series.of(flight, signal).in_order()
    if signal in ("roll", "heading"):
        series = unwound(series)
    return series.at(flight.time) if series else np.zeros(len(flight))


def _lower_limit(flight: Flight, limits: FlightLimits, signal: str) -> Floats:
    stated = limits.stated(flight, signal)
    if not len(stated.time):
        return np.full(len(flight), -np.inf)
    return Series(stated.time, stated.lower).held(flight.time)


def _over_the_ground(flight: Flight) -> tuple[Floats, Floats, str]:
    if flight.has("north"):
        return _column(flight, "east"), _column(flight, "north"), ""
    if flight.has("v_north"):
        east, north = _column(flight, "v_east"), _column(flight, "v_north")
        caveat = "integrated from the velocity"
    else:
        speed = _column(flight, "airspeed" if flight.has("airspeed") else "cas")
        heading = _column(flight, "heading")
        east, north = speed * np.sin(heading), speed * np.cos(heading)
        caveat = "through the air" if flight.has("heading") else "turns are unrolled"
    steps = np.diff(flight.time, prepend=flight.time[0])
    steps[(steps < 0) | (steps > _LONGEST_STEP_S)] = 0.0
    return np.cumsum(east * steps), np.cumsum(north * steps), caveat


def _attitude(flight: Flight) -> Floats:
    heading = _column(flight, "heading")
    if not flight.has("heading"):
        heading = np.arctan2(_column(flight, "v_east"), _column(flight, "v_north"))
    angles = (np.pi / 2 - heading, -_column(flight, "pitch"), _column(flight, "roll"))
    return np.asarray(Rotation.from_euler("ZYX", np.column_stack(angles)).as_quat())
