"""Having Fast DDS use `transport.xml` or `lockstep.xml`, which say why."""

import os
from pathlib import Path

_TRANSPORTS = "FASTDDS_BUILTIN_TRANSPORTS"
_PROFILE = "FASTDDS_DEFAULT_PROFILES_FILE"
_OLD_PROFILE = "FASTRTPS_DEFAULT_PROFILES_FILE"  # newer distributions warn of this name
_OLD_DISTRIBUTIONS = ("humble", "iron", "jazzy")


def prefer_udp() -> None:
    """Call this before making a node. A user's own choice of transports stands."""
    is_chosen = any(map(os.environ.get, (_PROFILE, _OLD_PROFILE, _TRANSPORTS)))
    # This older switch confines only the transport that ROS adds to the machine, and not ours.
    if not is_chosen and os.environ.get("ROS_LOCALHOST_ONLY") != "1":
        name = _OLD_PROFILE if os.environ.get("ROS_DISTRO") in _OLD_DISTRIBUTIONS else _PROFILE
        os.environ[name] = str(Path(__file__).with_suffix(".xml"))


def quickest_transport() -> dict[str, str]:
    """The variables for nodes that can wait out a stall. A user's own choices stand."""
    variables = {_TRANSPORTS: os.environ.get(_TRANSPORTS) or "DEFAULT"}  # with shared memory
    is_chosen = any(map(os.environ.get, (_PROFILE, _OLD_PROFILE)))
    if not is_chosen and os.environ.get("ROS_DISTRO") not in _OLD_DISTRIBUTIONS:
        variables[_PROFILE] = str(Path(__file__).with_name("lockstep.xml"))
    return variables
