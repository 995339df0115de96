"""The environment variables that make a ROS 2 install prefix usable."""

import os
from collections.abc import Mapping
from pathlib import Path

Environment = dict[str, str]

_RANGE = "ROS_AUTOMATIC_DISCOVERY_RANGE"


def prepend(environment: Mapping[str, str], **variables: list[Path]) -> Environment:
    """Return a copy with folders put first on search paths, each folder listed once."""
    result = dict(environment)
    for name, folders in variables.items():
        entries = [*map(str, folders), *result.get(name, "").split(os.pathsep)]
        result[name] = os.pathsep.join(dict.fromkeys(filter(None, entries)))
    return result


def with_prefix(environment: Mapping[str, str], prefix: Path) -> Environment:
    """Put an install prefix's programs, libraries and ROS packages first."""
    return prepend(
        environment,
        PATH=[prefix / "bin"],
        LD_LIBRARY_PATH=[prefix / "lib"],
        AMENT_PREFIX_PATH=[prefix],
        CMAKE_PREFIX_PATH=[prefix],
    )


def with_ros_wheels(environment: Mapping[str, str], site_packages: Path) -> Environment:
    """Activate the ROS wheels that are installed in `site_packages`.

    Left alone, the wheels restart every Python process to set the library path, and shuffle its
    order. Setting the path here, and their guard variable, avoids both.
    """
    result = prepend(environment, LD_LIBRARY_PATH=sorted(site_packages.glob("ros_*.libs")))
    result["_ROS_WHEELS_BOOTSTRAP_COMPLETE"] = "1"
    return with_prefix(result, site_packages.parents[2])


def with_local_discovery(environment: Mapping[str, str]) -> Environment:
    """Keep ROS traffic on this machine, unless the user chose otherwise.

    Sourcing a ROS 2 installation sets the range to SUBNET, so there that value is no choice.
    """
    if environment.get("FEP_ALLOW_NETWORK") == "1":
        return dict(environment)
    result = {_RANGE: "LOCALHOST", **environment}
    distribution = environment.get("ROS_DISTRO")
    if distribution and result[_RANGE] == "SUBNET":
        result[_RANGE] = "LOCALHOST"
    if distribution == "humble":  # it predates the range
        result["ROS_LOCALHOST_ONLY"] = "1"
    return result
