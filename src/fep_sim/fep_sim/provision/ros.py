"""Finds ROS 2 for the node processes, however `fep` was installed."""

import os
import sys
from importlib.util import find_spec
from pathlib import Path

from fep_core.errors import FepError
from fep_sim.provision.cache import SetupError
from fep_sim.provision.environment import with_local_discovery, with_ros_wheels
from fep_sim.provision.messages import with_messages


def ros_environment() -> dict[str, str]:
    """Return the environment for child processes, in which rclpy and fep_msgs import.

    Where no workspace provides the messages, the first call builds them into the user's cache.
    The calling process is left as it is, and may itself be unable to import either package.

    Raises:
        FepError: ROS 2 is absent, or the messages cannot be built.
    """
    rclpy = _location("rclpy")
    if rclpy is None:
        raise FepError(
            "the ROS engine needs ROS 2: source an installation, or install fep with its 'ros' "
            "extra (pip install '.[ros]' in a checkout). --engine inproc needs neither"
        )
    environment = with_local_discovery(os.environ)
    if (rclpy.parent / "ros_wheels_bootstrapper").is_dir():
        environment = with_ros_wheels(environment, rclpy.parent)
    if _location("fep_msgs") is not None:
        return environment
    if _location("colcon_core") is None:
        raise FepError("building the ROS 2 messages needs colcon-common-extensions: install it")
    installation = f"{rclpy} {rclpy.joinpath('__init__.py').stat().st_mtime_ns}"
    try:
        return with_messages(environment, Path(sys.executable), installation)
    except SetupError as error:
        raise FepError(str(error)) from error


def _location(package: str) -> Path | None:
    """Find a package without importing it. A mere folder of that name does not count."""
    spec = find_spec(package)
    return Path(spec.origin).parent if spec and spec.origin else None
