"""What `./fep` decides before it installs anything. .ci/run covers the set-up itself."""

import os
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path
from types import SimpleNamespace

import pytest

from fep_sim.provision.cache import SetupError
from fep_sim.provision.environment import prepend, with_local_discovery
from launcher import underlay
from launcher.main import command_for

ROOT = Path(__file__).resolve().parents[2]
SOURCED = {"ROS_DISTRO": "jazzy", "AMENT_PREFIX_PATH": "/opt/ros/jazzy"}
PYTEST = ["python", "-m", "pytest"]


def launch(*arguments, cache, **variables):
    """Run the launcher with the standard library alone, as on a new machine."""
    environment = {"PATH": os.defpath, "XDG_CACHE_HOME": str(cache), **variables}
    command = [sys.executable, "-S", ROOT / "fep", *arguments]
    return subprocess.run(command, env=environment, capture_output=True, text=True, check=False)


def test_arguments_reach_their_command_unchanged():
    assert command_for(ROOT, ["run", "a b.yaml"]) == ["fep", "run", "a b.yaml"]
    assert command_for(ROOT, ["env", "ls", "--help"]) == ["ls", "--help"]


def test_the_whole_suite_runs_from_any_folder_unless_tests_are_named(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "test_mine.py").touch()
    *command, parallel, _, _, option = command_for(ROOT, ["test", "-x"])
    assert (command, option) == ([*PYTEST, str(ROOT / "test")], "-x")
    assert parallel == "--numprocesses=auto"
    assert command_for(ROOT, ["test", "test_mine.py::one"]) == [*PYTEST, "test_mine.py::one"]


@pytest.mark.parametrize(
    ("arguments", "variables", "expected"),
    [
        (["env"], {}, "usage: ./fep env COMMAND"),
        (["demo"], {"CXX": "no-such-compiler"}, "a C++ compiler"),
        (["demo"], {"CC": "no-such-compiler"}, "a C compiler"),
        (["demo"], SOURCED, "jazzy is sourced but has no rclpy"),
    ],
)
def test_what_is_missing_is_named_in_one_line(tmp_path, arguments, variables, expected):
    result = launch(*arguments, cache=tmp_path, **variables)
    assert (result.returncode, result.stdout) == (2, "")
    [line] = result.stderr.splitlines()
    assert expected in line


def test_only_a_sourced_ros_takes_precedence():
    assert underlay.sourced_ros(SOURCED) == Path(find_spec("rclpy").origin).parent
    assert underlay.sourced_ros({"ROS_DISTRO": "jazzy"}) is None
    assert underlay.sourced_ros({"AMENT_PREFIX_PATH": "/opt/ros/jazzy"}) is None


def test_a_sourced_ros_names_the_python_it_was_built_for(monkeypatch):
    other = SimpleNamespace(path=sys.path, version_info=SimpleNamespace(minor=99))
    monkeypatch.setattr(underlay, "sys", other)
    with pytest.raises(SetupError, match=rf"run python3\.{sys.version_info.minor} \./fep"):
        underlay.sourced_ros(SOURCED)


def test_search_paths_do_not_grow_in_nested_calls():
    once = prepend({"PATH": "/bin::/a"}, PATH=[Path("/a")])
    assert once == prepend(once, PATH=[Path("/a")]) == {"PATH": "/a:/bin"}


def test_discovery_is_local_unless_the_user_chose():
    name = "ROS_AUTOMATIC_DISCOVERY_RANGE"
    assert with_local_discovery({}) == {name: "LOCALHOST"}
    assert with_local_discovery({name: "OFF"}) == {name: "OFF"}


def test_the_range_that_sourcing_ros_sets_is_not_taken_for_a_choice():
    name = "ROS_AUTOMATIC_DISCOVERY_RANGE"
    sourced = {"ROS_DISTRO": "jazzy", name: "SUBNET"}
    assert with_local_discovery(sourced)[name] == "LOCALHOST"
    assert with_local_discovery({**sourced, "FEP_ALLOW_NETWORK": "1"})[name] == "SUBNET"
    assert with_local_discovery({"ROS_DISTRO": "humble"})["ROS_LOCALHOST_ONLY"] == "1"
