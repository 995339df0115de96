"""Vectors, and the attitude as a rotation from the body's axes to north, east and down."""

import math
from typing import NamedTuple

from fep_core.compiled import clamp, compiled


@compiled
class Vector(NamedTuple):
    x: float
    y: float
    z: float

    def plus(self, other: "Vector", factor: float) -> "Vector":
        return Vector(
            self.x + factor * other.x, self.y + factor * other.y, self.z + factor * other.z
        )

    def times(self, factor: float) -> "Vector":
        return Vector(factor * self.x, factor * self.y, factor * self.z)

    def toward(self, other: "Vector", elapsed: float, lag: float) -> "Vector":
        """One step of a first-order lag."""
        return self.plus(other.plus(self, -1.0), elapsed / (lag + elapsed))

    def dot(self, other: "Vector") -> float:
        return self.x * other.x + self.y * other.y + self.z * other.z

    def cross(self, other: "Vector") -> "Vector":
        x, y, z = other
        return Vector(self.y * z - self.z * y, self.z * x - self.x * z, self.x * y - self.y * x)

    def length(self) -> float:
        return math.sqrt(self.dot(self))


AXES = (Vector(1.0, 0.0, 0.0), Vector(0.0, 1.0, 0.0), Vector(0.0, 0.0, 1.0))


@compiled
class Attitude(NamedTuple):
    """Each of the earth's axes, in the body's."""

    north: Vector
    east: Vector
    down: Vector

    def to_earth(self, body: Vector) -> Vector:
        return Vector(self.north.dot(body), self.east.dot(body), self.down.dot(body))

    def to_body(self, earth: Vector) -> Vector:
        return self.north.times(earth.x).plus(self.east, earth.y).plus(self.down, earth.z)

    def turned(self, angle: Vector) -> "Attitude":
        """After a small rotation about the body's axes."""
        down = _left_behind(self.down, angle)
        down = down.times(1 / down.length())
        east = down.cross(_left_behind(self.north, angle))
        east = east.times(1 / east.length())
        return Attitude(east.cross(down), east, down)

    def roll(self) -> float:
        return math.atan2(self.down.y, self.down.z)

    def pitch(self) -> float:
        return -math.asin(clamp(self.down.x, -1.0, 1.0))

    def heading(self) -> float:
        return math.atan2(self.east.x, self.north.x)


@compiled
def _left_behind(axis: Vector, angle: Vector) -> Vector:
    swept = angle.cross(axis)
    return axis.plus(swept, angle.dot(angle) / 6 - 1).plus(angle.cross(swept), 0.5)


@compiled
def attitude_of(roll: float, pitch: float, heading: float) -> Attitude:
    cos_pitch, sin_pitch = math.cos(pitch), math.sin(pitch)
    down = Vector(-sin_pitch, math.sin(roll) * cos_pitch, math.cos(roll) * cos_pitch)
    right = Vector(0.0, math.cos(roll), -math.sin(roll))
    ahead, cos, sin = right.cross(down), math.cos(heading), math.sin(heading)
    return Attitude(ahead.times(cos).plus(right, -sin), ahead.times(sin).plus(right, cos), down)
