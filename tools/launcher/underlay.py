"""Decides where ROS 2 comes from, and whether this Python can use it."""

import os
import platform
import re
import sys
from collections.abc import Mapping
from importlib.machinery import PathFinder
from pathlib import Path

from fep_sim.provision.cache import SetupError

_WHEEL_PYTHONS = ((3, 10), (3, 11), (3, 12), (3, 13))


def sourced_ros(environment: Mapping[str, str]) -> Path | None:
    """Return the rclpy package of the sourced ROS 2, or None when no ROS 2 is sourced."""
    distribution = environment.get("ROS_DISTRO")
    if not (distribution and environment.get("AMENT_PREFIX_PATH")):
        return None
    folders = [*environment.get("PYTHONPATH", "").split(os.pathsep), *sys.path]
    spec = PathFinder.find_spec("rclpy", [folder for folder in folders if folder])
    if spec is None or spec.origin is None:
        raise SetupError(
            f"ROS 2 {distribution} is sourced but has no rclpy: install "
            f"ros-{distribution}-ros-base, or use a shell in which ROS 2 is not sourced"
        )
    rclpy = Path(spec.origin).parent
    built_for = re.findall(r"\.cpython-3(\d+)", " ".join(os.listdir(rclpy)))
    if built_for and str(sys.version_info.minor) not in built_for:
        python = f"python3.{built_for[0]}"
        raise SetupError(f"ROS 2 {distribution} was built for {python}: run {python} ./fep")
    return rclpy


def require_wheel_platform() -> None:
    """Refuse a machine or a Python for which there are no ROS wheels."""
    machine = f"{platform.system()} {platform.machine()}"
    if machine != "Linux x86_64":
        raise SetupError(f"there are no ROS wheels for {machine}: source a ROS 2 installation")
    if sys.version_info[:2] not in _WHEEL_PYTHONS:
        raise SetupError(
            f"the ROS wheels need Python 3.10 to 3.13, not {platform.python_version()}: "
            "run, for example, python3.13 ./fep, or source a ROS 2 installation"
        )
