"""Standard ROS messages as CDR bytes, so that both engines build them with the same code."""

import math
import struct
from collections.abc import Mapping
from enum import IntEnum

from fep_core.files.units import GRAVITY
from fep_core.records import PlantState
from fep_core.ros.wire import split_stamp

_CDR = b"\x00\x01\x00\x00"
_FRAME = b"base_link\0"
_STAMP = struct.Struct("<4siI")
# Each 72x is a covariance of zeros, which stands for unknown.
_IMU = struct.Struct("<4siII10s2x4d72x3d72x3d72x")


class Level(IntEnum):
    """Of a `diagnostic_msgs/DiagnosticStatus`."""

    OK = 0
    WARN = 1
    ERROR = 2


def clock_message(time: float) -> bytes:
    """A `rosgraph_msgs/Clock`."""
    return _STAMP.pack(_CDR, *split_stamp(time))


def imu_message(state: PlantState) -> bytes:
    """A `sensor_msgs/Imu` in the axes of REP 103: x forward, y left, z up, so nose up is −y."""
    cos_pitch, sin_pitch = math.cos(state.pitch / 2), -math.sin(state.pitch / 2)
    cos_roll, sin_roll = math.cos(state.roll / 2), math.sin(state.roll / 2)
    return _IMU.pack(
        _CDR, *split_stamp(state.time), len(_FRAME), _FRAME,
        sin_roll * cos_pitch, cos_roll * sin_pitch, -sin_roll * sin_pitch, cos_roll * cos_pitch,
        0.0, -state.q, 0.0,
        0.0, 0.0, state.nz * GRAVITY,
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
