import fcntl
import itertools
import os
import signal
import sys
from contextlib import ExitStack
from pathlib import Path
from typing import NamedTuple

import pytest

from fep_cli.main import main
from fep_core.scenario import plugins
from fep_core.scenario.settings import CONTROLLERS, PROTECTIONS
from fep_sim.graph.domains import claim_place
from fep_sim.graph.shared_memory import SharedMemory
from graph_tools import Process, Run, wait_for
from recordings import fly

# A shell starts a background job with Ctrl-C ignored, and the processes that tests interrupt
# would inherit that.
signal.signal(signal.SIGINT, signal.default_int_handler)

_IS_PARALLEL = "PYTEST_XDIST_WORKER" in os.environ


@pytest.hookimpl(tryfirst=True)  # before -m selects
def pytest_collection_modifyitems(items):
    for item in items:
        if _IS_PARALLEL:  # a file's tests share fixtures, so they stay together
            group = "ros" if "started" in item.fixturenames else item.path.stem
            item.add_marker(pytest.mark.xdist_group(group))
        if not item.get_closest_marker("slow") and "started" not in item.fixturenames:
            item.add_marker("quick")


@pytest.hookimpl(wrapper=True)
def pytest_runtest_protocol(item):
    """A test that starts ROS processes has the machine to itself, as it may fly in real time."""
    if not _IS_PARALLEL:
        return (yield)
    folder = Path(item.config.option.basetemp).parent
    with (folder / "queue").open("a") as queue, (folder / "machine").open("a") as machine:
        fcntl.flock(queue, fcntl.LOCK_EX)  # or it would wait for ever on the others' turns
        fcntl.flock(machine, fcntl.LOCK_EX if "started" in item.fixturenames else fcntl.LOCK_SH)
        fcntl.flock(queue, fcntl.LOCK_UN)
        return (yield)


class Outcome(NamedTuple):
    status: int
    out: str
    err: str


@pytest.fixture(scope="session")
def rc_bag(tmp_path_factory):
    return fly(tmp_path_factory.mktemp("bags") / "rc", protection="rc")


@pytest.fixture(scope="session")
def cbf_bag(tmp_path_factory):
    return fly(tmp_path_factory.mktemp("bags") / "cbf", protection="cbf")


@pytest.fixture
def fep(capfd, tmp_path, monkeypatch):
    """Runs a command in an empty folder that holds only limits.yaml."""
    monkeypatch.chdir(tmp_path)
    (tmp_path / "limits.yaml").write_text("envelope: {alpha_deg: [-5, 15]}\n")

    def run(*arguments):
        with pytest.raises(SystemExit) as stop:
            main([str(argument) for argument in arguments])
        outcome = Outcome(stop.value.code, *capfd.readouterr())
        assert "Traceback" not in outcome.err
        return outcome

    return run


@pytest.fixture(autouse=True)
def _local_and_in_no_domain(monkeypatch):
    monkeypatch.setenv("ROS_AUTOMATIC_DISCOVERY_RANGE", "LOCALHOST")
    monkeypatch.delenv("ROS_DOMAIN_ID", raising=False)


@pytest.fixture
def domain():
    with ExitStack() as claims:
        yield claim_place(claims, "", expects_outsiders=False).domain


@pytest.fixture
def started():
    """Processes to end with the test, however that goes."""
    pytest.importorskip("rclpy")
    processes, shared_memory = [], SharedMemory()
    yield processes
    left = [member for process in processes for member in process.members()]
    for member in left:
        member.kill()
    for process in processes:
        if process.out is None:
            process.popen.communicate()
    wait_for(lambda: not any(process.members() for process in processes), "the kill")
    shared_memory.remove_abandoned()


@pytest.fixture
def start(started):
    def start(*command, domain=None):
        started.append(Process(command, domain))
        return started[-1]

    return start


@pytest.fixture
def run(started, tmp_path):
    numbers = itertools.count()

    def run(*arguments, **keys):
        started.append(Run(tmp_path / f"bag{next(numbers)}", *arguments, **keys))
        return started[-1]

    return run


@pytest.fixture
def own_plugins(monkeypatch):
    """What the test loads is forgotten after it."""
    monkeypatch.setattr(plugins, "_LOADED", [])
    monkeypatch.setattr(sys, "path", [*sys.path])
    for registry in (CONTROLLERS, PROTECTIONS):
        monkeypatch.setattr(registry, "classes", {})
