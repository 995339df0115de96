"""The launch files, under upstream's `ros2 launch`."""

import shutil
import sys

import pytest

from fep_analysis import check, read_flight
from fep_analysis.testing import assert_complete
from graph_tools import ROOT, peer, wait_for

pytest.importorskip("launch_ros", reason="launch_ros comes only with a ROS 2 installation")
msg = pytest.importorskip("fep_msgs.msg")

LAUNCH = (shutil.which("ros2"), "launch", "fep_bringup")


@pytest.mark.parametrize("protection", ["rc", "mbcf", "cbf", "cbf_clf", "backup"])
def test_each_protection_has_a_file_with_described_arguments(protection):
    from ament_index_python import get_package_share_directory
    from launch.launch_description_sources import get_launch_description_from_python_launch_file

    file = f"{get_package_share_directory('fep_bringup')}/launch/{protection}.launch.py"
    description = get_launch_description_from_python_launch_file(file)
    assert list(description.entities[0].launch_arguments) == [("protection", protection)]
    arguments = {argument.name: argument for argument in description.get_launch_arguments()}
    for name in ("scenario", "namespace", "bag", "realtime", "engaged", "log_level"):
        assert arguments[name].description != "no description given"


def test_a_launch_records_a_bag_and_exits_by_itself(start, tmp_path):
    arguments = (f"bag:={tmp_path}/a bag", "namespace:=one", "overrides:={duration_s: 1}")
    launch = start(*LAUNCH, "rc.launch.py", *arguments).finish()
    flight = assert_complete(read_flight(tmp_path / "a bag", namespace="one"))
    assert (flight.protection, len(flight)) == ("rc", 201)
    assert "ERROR" not in launch.out + launch.err


@pytest.mark.parametrize(
    ("end", "status", "reason"),
    [
        (lambda launch: launch.press_ctrl_c(), 0, "interrupted"),
        (lambda launch: launch.node("controller").kill(), 1, "controller node was killed"),
    ],
    ids=["ctrl_c", "dead_node"],
)
def test_a_launch_that_ends_early_says_why(start, tmp_path, end, status, reason):
    arguments = (f"bag:={tmp_path}/bag", "overrides:={duration_s: 3000}")
    launch = start(*LAUNCH, "cbf.launch.py", *arguments)
    wait_for(lambda: sum(f.stat().st_size for f in tmp_path.glob("bag/*")) > 50_000, "the flight")
    end(launch)
    assert reason in launch.finish(status).out
    assert reason in check(tmp_path / "bag").cut_short


def test_a_launch_can_start_disengaged_and_warns_of_its_rate(start, tmp_path):
    arguments = (f"bag:={tmp_path}/bag", "engaged:=false", "overrides:={rate_hz: 20}")
    launch = start(*LAUNCH, "cbf.launch.py", *arguments).finish()
    assert "cbf needs 62 Hz" in launch.err
    assert [off.samples for off in check(tmp_path / "bag").disengaged] == [201]


def test_a_bad_argument_fails_the_launch(start):
    launch = start(*LAUNCH, "sil.launch.py", "scenario:=stpe").finish(1)
    assert "did you mean 'step'" in launch.out


def test_the_filter_launches_alone(start, domain):
    arguments = ("namespace:=mine", "use_sim_time:=true", "engaged:=false")
    launch = start(*LAUNCH, "safety_filter.launch.py", *arguments, domain=domain)
    with peer(domain, "mine") as node:
        statuses = []
        node.create_subscription(msg.FilterStatus, "safety_filter/status", statuses.append, 1)
        assert wait_for(lambda: statuses, "a status")[0].alpha_max == pytest.approx(0.174533)
        assert statuses[0].mode == msg.FilterStatus.MODE_DISENGAGED
        assert node.count_subscribers("/clock")
    launch.press_ctrl_c()
    launch.finish()


def test_the_bridge_launches_and_fails_the_launch_with_its_error(start, domain, tmp_path):
    examples = ROOT / "examples" / "bridge"
    files = (f"file:={examples}/watch.yaml", f"scenario:={examples}/cessna.yaml")
    options = ("namespace:=mine", "engaged:=false", f"bag:={tmp_path}/a bag")
    launch = start(*LAUNCH, "bridge.launch.py", *files, *options, domain=domain)
    start(sys.executable, examples / "vehicle.py", "--ros-args", "-r", "__ns:=/mine", domain=domain)
    wait_for(lambda: sum(f.stat().st_size for f in tmp_path.glob("a bag/*")) > 50_000, "the flight")
    launch.press_ctrl_c()
    launch.finish()
    assert check(tmp_path / "a bag").disengaged
    failed = start(*LAUNCH, "bridge.launch.py", "file:=absent.yaml", files[1], domain=domain)
    assert "absent.yaml" in failed.finish(1).out
