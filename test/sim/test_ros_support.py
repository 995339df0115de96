"""The environment that node processes get. .ci/run covers the build on first use."""

import subprocess
import sys

import pytest

from fep_core.errors import FepError
from fep_sim.provision.ros import ros_environment


def test_a_child_can_serialise_the_messages():
    program = (
        "from fep_msgs.msg import PlantState\n"
        "from rclpy.serialization import deserialize_message, serialize_message\n"
        "print(deserialize_message(serialize_message(PlantState(step=7)), PlantState).step)"
    )
    output = subprocess.check_output([sys.executable, "-c", program], env=ros_environment())
    assert int(output) == 7


def test_without_ros_it_says_what_to_install(monkeypatch):
    monkeypatch.delitem(sys.modules, "rclpy", raising=False)
    monkeypatch.setattr(sys, "path", [])
    with pytest.raises(FepError, match="'ros' extra"):
        ros_environment()
