"""The usual signals in standard messages, as MAVROS and IMU drivers publish them (REP 103)."""

from collections.abc import Collection
from pathlib import Path

import numpy as np

from fep_core.model.atmosphere import SEA_LEVEL_DENSITY
from fep_logs.conventions import CONVENTIONS
from fep_logs.flight import Columns
from fep_logs.formats.rosbag.scan import Scan, scan_bag
from fep_logs.kinematics import standard_density

_IMU = CONVENTIONS["imu"].type
_HUDS = ("mavros_msgs/msg/VFR_HUD", "mavros_msgs/msg/VfrHud")  # in ROS 1 and in ROS 2
_FIELDS = {_IMU: CONVENTIONS["imu"].fields}
_FIELDS |= dict.fromkeys(_HUDS, ("airspeed", "altitude", "throttle"))


def is_from_an_autopilot(scan: Scan) -> bool:
    return any(topic.type.startswith("mavros_msgs/") for topic in scan.topics.values())


def standard_signals(
    path: Path, scan: Scan, taken: Collection[str], notes: list[str], missing: list[str]
) -> list[tuple[Columns, Columns]]:
    """For one topic of each standard type: its messages, and its signals that are not `taken`."""
    names = {name for name in scan.counts if scan.topics[name].type in _FIELDS}
    if not names:
        return []
    found = scan_bag(path, lambda topic: _FIELDS[topic.type] if topic.name in names else None)
    chosen = []
    for kinds, convert in (((_IMU,), _inertial), (_HUDS, _air_data)):
        topics = sorted(name for name in found.columns if scan.topics[name].type in kinds)
        signals = {name: convert(found.columns[name]) for name in topics}
        best = max(signals, key=lambda name: len(signals[name]), default="")
        if left := {
            key: column for key, column in signals.get(best, {}).items() if key not in taken
        }:
            notes.append(f"read from {best}: {', '.join(left)}")
            missing += [found.skipped(best)] if found.undecodable[best] else []
            chosen.append((found.columns[best], left))
    return chosen


def _inertial(imu: Columns) -> Columns:
    """An attitude that never leaves the identity was not filled in."""
    signals = CONVENTIONS["imu"].convert([imu[field] for field in _FIELDS[_IMU]])
    is_filled = any(imu[f"orientation.{part}"].any() for part in "xyz")
    return {
        name: column
        for name, column in signals.items()
        if np.isfinite(column).any() and (is_filled or name not in ("pitch", "roll", "heading"))
    }


def _air_data(hud: Columns) -> Columns:
    ratio = np.sqrt(SEA_LEVEL_DENSITY / standard_density(hud["altitude"]))
    signals = {"cas": hud["airspeed"], "airspeed": hud["airspeed"] * ratio}
    return signals | {name: hud[name] for name in ("altitude", "throttle")}
