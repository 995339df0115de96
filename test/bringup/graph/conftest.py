import itertools
from contextlib import ExitStack

import pytest

from bringup.graph.tools import Process, Run, wait_for
from fep_bringup.domains import claim_place
from fep_bringup.shared_memory import SharedMemory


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
