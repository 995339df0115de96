"""Standard ROS messages as CDR bytes, so that both engines build them with the same code."""

import math
import struct
from collections.abc import Mapping
from enum import IntEnum

from fep_core.files.units import GRAVITY
from fep_core.records import Navigation, PlantState
from fep_core.ros.wire import LITTLE_ENDIAN_CDR, split_stamp

_FRAME, _WORLD = b"base_link\0", b"odom\0"
_STAMP = struct.Struct("<4siI")
# Each 72x and 288x is a covariance of zeros, which stands for unknown.
_IMU = struct.Struct("<4siII10s2x4d72x3d72x3d72x")
_ODOMETRY = struct.Struct("<4siII5s3xI10s6x7d288x6d288x")


class Level(IntEnum):
    """Of a `diagnostic_msgs/DiagnosticStatus`."""

    OK = 0
    WARN = 1
    ERROR = 2


def clock_message(time: float) -> bytes:
    """A `rosgraph_msgs/Clock`."""
    return _STAMP.pack(LITTLE_ENDIAN_CDR, *split_stamp(time))


def _attitude(state: PlantState, yaw: float) -> tuple[float, float, float, float]:
    """As a quaternion, in the axes of REP 103: x forward, y left, z up, so nose up is −y."""
    cos_pitch, sin_pitch = math.cos(state.pitch / 2), -math.sin(state.pitch / 2)
    cos_roll, sin_roll = math.cos(state.roll / 2), math.sin(state.roll / 2)
    x, y = sin_roll * cos_pitch, cos_roll * sin_pitch
    z, w = -sin_roll * sin_pitch, cos_roll * cos_pitch
    if not yaw:
        return x, y, z, w
    cos, sin = math.cos(yaw / 2), math.sin(yaw / 2)
    return cos * x - sin * y, cos * y + sin * x, cos * z + sin * w, cos * w - sin * z


def imu_message(state: PlantState, navigation: Navigation | None = None) -> bytes:
    """A `sensor_msgs/Imu`. Without navigation, the nose points east and all else is 0."""
    yaw = p = yawing = forward = left = 0.0
    if navigation:
        yaw, p, yawing = math.pi / 2 - navigation.heading, navigation.p, -navigation.r
        forward, left = navigation.nx * GRAVITY, -navigation.ny * GRAVITY
    return _IMU.pack(
        LITTLE_ENDIAN_CDR, *split_stamp(state.time), len(_FRAME), _FRAME, *_attitude(state, yaw),
        p, -state.q, yawing,
        forward, left, state.nz * GRAVITY,
    )  # fmt: skip


def odometry_message(state: PlantState, navigation: Navigation, east: float, north: float) -> bytes:
    """A `nav_msgs/Odometry`: the pose is east, north and up, and the twist in the body's axes."""
    cos, sin = math.cos(navigation.heading), math.sin(navigation.heading)
    ahead = navigation.v_north * cos + navigation.v_east * sin
    right = navigation.v_east * cos - navigation.v_north * sin
    cos, sin = math.cos(state.pitch), math.sin(state.pitch)
    ahead, down = ahead * cos - navigation.v_down * sin, ahead * sin + navigation.v_down * cos
    cos, sin = math.cos(state.roll), math.sin(state.roll)
    right, down = right * cos + down * sin, down * cos - right * sin
    return _ODOMETRY.pack(
        LITTLE_ENDIAN_CDR, *split_stamp(state.time), len(_WORLD), _WORLD, len(_FRAME), _FRAME,
        east, north, navigation.altitude, *_attitude(state, math.pi / 2 - navigation.heading),
        ahead, -right, -down,
        navigation.p, -state.q, -navigation.r,
    )  # fmt: skip


class Reporter:
    """One node's entry on /diagnostics, due when its condition changes and once a second."""

    def __init__(self, role: str, namespace: str, rate_hz: float) -> None:
        self._name = f"{namespace.strip('/')}/{role}".lstrip("/")
        self._hardware = hardware_id(namespace)
        self._steps_between = max(round(rate_hz), 1)
        self._steps_left = 0
        self._condition: object = None

    def is_due(self, condition: object) -> bool:
        """Call this once per step."""
        self._steps_left -= 1
        if self._steps_left > 0 and condition == self._condition:
            return False
        self._steps_left, self._condition = self._steps_between, condition
        return True

    def message(self, time: float, level: Level, text: str, values: Mapping[str, str]) -> bytes:
        """A `diagnostic_msgs/DiagnosticArray` with this one entry."""
        data = bytearray(clock_message(time))

        def add_count(count: int) -> None:
            data.extend(bytes(-len(data) % 4) + count.to_bytes(4, "little"))

        def add_strings(*strings: str) -> None:
            for string in strings:
                encoded = string.encode() + b"\0"
                add_count(len(encoded))
                data.extend(encoded)

        add_strings("")  # the header's frame
        add_count(1)
        data.append(level)
        add_strings(self._name, text, self._hardware)
        add_count(len(values))
        for pair in values.items():
            add_strings(*pair)
        return bytes(data)


def hardware_id(namespace: str) -> str:
    """What tells one vehicle's entries from another's on the shared /diagnostics."""
    return f"fep:/{namespace.strip('/')}"
