"""Messages that hold several signals, and their frames. A value is one number or a column."""

import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from fep_core.files.units import GRAVITY
from fep_logs.kinematics import euler_angles

Signals = dict[str, Any]


class Convention(NamedTuple):
    """`convert` takes the values of `fields`. Without a `type`, they are below a named field."""

    type: str
    fields: tuple[str, ...]
    convert: Callable[[Sequence[Any]], Signals]

    @property
    def signals(self) -> list[str]:
        return list(self.convert(np.ones(len(self.fields)).tolist()))


def _unless(is_unknown: Any, signals: Signals) -> Signals:
    blank = np.where(is_unknown, np.nan, 1.0)
    return {name: value * blank for name, value in signals.items()}


def _attitude(quaternion: Sequence[Any]) -> Signals:
    """From forward-right-down to north-east-down. A quaternion of zeros is no attitude."""
    w, x, y, z = map(np.asarray, quaternion)
    return _unless((w == 0) & (x == 0) & (y == 0) & (z == 0), euler_angles(w, x, y, z))


def _ros_attitude(quaternion: Sequence[Any]) -> Signals:
    """From forward-left-up to east-north-up."""
    roll, pitch, yaw = _attitude(quaternion).values()
    return {"pitch": -pitch, "roll": roll, "heading": math.pi / 2 - yaw}


def _ros_rates(x: Any, y: Any, z: Any) -> Signals:
    return {"q": -y, "p": x, "r": -z}


def _imu(values: Sequence[Any]) -> Signals:
    """By REP 103 and REP 145: a covariance that starts with -1 marks what is not measured."""
    x, y, z, no_attitude, no_rates, no_forces = values[7:]
    forces = {"nz": z / GRAVITY, "nx": x / GRAVITY, "ny": -y / GRAVITY}
    return {
        **_unless(no_attitude == -1, _ros_attitude(values[:4])),
        **_unless(no_rates == -1, _ros_rates(*values[4:7])),
        **_unless(no_forces == -1, forces),
    }


def _odometry(values: Sequence[Any]) -> Signals:
    """The twist is in the body's axes. Many publishers leave the angular parts at zero."""
    w, x, y, z, p, q, r, ahead, left, up, altitude = map(np.asarray, values)
    with np.errstate(all="ignore"):
        two = 2 / (w * w + x * x + y * y + z * z)
        # v + 2w·(u × v) + 2u × (u × v), for the quaternion (w, u)
        a, b, c = y * up - z * left, z * ahead - x * up, x * left - y * ahead
        return {
            "v_north": left + two * (w * b + z * a - x * c),
            "v_east": ahead + two * (w * a + y * c - z * b),
            "v_down": -up - two * (w * c + x * b - y * a),
            "altitude": altitude,
            **_unless((x == 0) & (y == 0), _ros_attitude(values[:4])),
            **_unless((p == 0) & (q == 0) & (r == 0), _ros_rates(p, q, r)),
        }


def _parts(field: str, parts: str = "xyz") -> list[str]:
    return [f"{field}.{part}" for part in parts]


_IMU_FIELDS = (
    *_parts("orientation", "wxyz"),
    *_parts("angular_velocity"),
    *_parts("linear_acceleration"),
    *(f"{x}_covariance[0]" for x in ("orientation", "angular_velocity", "linear_acceleration")),
)
_ODOMETRY_FIELDS = (
    *_parts("pose.pose.orientation", "wxyz"),
    *_parts("twist.twist.angular"),
    *_parts("twist.twist.linear"),
    "pose.pose.position.z",
)
CONVENTIONS = {
    "attitude": Convention("", ("[0]", "[1]", "[2]", "[3]"), _attitude),
    "imu": Convention("sensor_msgs/msg/Imu", _IMU_FIELDS, _imu),
    "odometry": Convention("nav_msgs/msg/Odometry", _ODOMETRY_FIELDS, _odometry),
}
"""Where two have a signal, the first counts."""
