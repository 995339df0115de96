"""How fast the engines step, how late real time runs, and whether the nodes' memory is flat."""

import json
import re
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from os import getpid
from pathlib import Path
from subprocess import PIPE
from typing import NamedTuple

import numpy as np

from fep_core.errors import FepError
from fep_core.ros import board
from fep_core.ros.transport import quickest_transport
from fep_core.scenario.catalogue import find_scenario
from fep_core.scenario.definition import Scenario
from fep_logs.reading import read_flight
from fep_sim.engines.run import Engine, record_run
from fep_sim.graph.domains import claim_core, claim_place
from fep_sim.provision.ros import ros_environment

_Process = subprocess.Popen[bytes]


class Timeliness(NamedTuple):
    """Of a real-time run. A command that missed its step counts as infinitely slow."""

    commands: int
    late_share: float
    """Of the commands that were late, missing or timed out."""
    p50_s: float
    """From a state to its safe command."""
    p99_s: float


def _scenario(duration_s: float) -> Scenario:
    """A square wave beyond both limits, which keeps the backup filter at work."""
    reference = {"type": "square", "alpha_deg": 15, "frequency_hz": 0.5}
    keys = {"protection": "backup", "reference": reference, "duration_s": duration_s}
    return find_scenario("step", keys)


@contextmanager
def _scratch_bag() -> Iterator[Path]:
    with tempfile.TemporaryDirectory(prefix="fep-bench-") as folder:
        yield Path(folder) / "bag"


def inproc_rate(duration_s: float = 60.0) -> float:
    """Steps per second of a whole recorded run at 200 Hz, once the code is loaded."""
    with _scratch_bag() as bag:
        record_run(_scenario(0.1), bag, Engine.INPROC)
    with _scratch_bag() as bag:
        started = time.perf_counter()
        summary = record_run(_scenario(duration_s), bag, Engine.INPROC)
        return summary.steps / (time.perf_counter() - started)


def lockstep_and_floor(duration_s: float = 30.0) -> tuple[float, float]:
    """Steps per second of the recorded graph, and of a ring that only passes on its messages."""
    reached: dict[int, float] = {}

    def note(step: int) -> None:
        reached.setdefault(step, time.perf_counter())

    with _scratch_bag() as bag:
        record_run(_scenario(duration_s), bag, progress=note)
        first, last = min(reached), max(reached)
        return (last - first) / (reached[last] - reached[first]), _recorded_ring_rate(bag)


def ring_rate(laps: int = 6000) -> float:
    """Laps per second of three empty rclpy nodes in a ring, with the settings of lockstep."""
    with _ring("ring", "012", str(laps)) as nodes:
        return _rate_from(nodes[0])


def _recorded_ring_rate(bag: Path) -> float:
    roles = (board.PLANT, board.CONTROLLER, board.FILTER, board.RECORDER)
    with _ring("recorded_ring", roles, str(bag)) as nodes:
        if not all(node.stdout and node.stdout.readline() for node in nodes):
            raise FepError("the nodes of the ring did not find each other")
        assert nodes[0].stdin
        nodes[0].stdin.close()  # the plant starts at that
        return _rate_from(nodes[-1])


@contextmanager
def _ring(module: str, places: Sequence[str], argument: str) -> Iterator[list[_Process]]:
    with ExitStack() as stack:
        domain, namespace = claim_place(stack, "", expects_outsiders=False)
        environment = {**ros_environment(), **quickest_transport(), "ROS_DOMAIN_ID": str(domain)}
        options = [argument, json.dumps(claim_core(stack)), "--ros-args"]
        options += ["-r", f"__ns:=/{namespace}", "--disable-external-lib-logs"]
        nodes = []
        for place in places:
            command = [sys.executable, "-m", f"{__package__}.{module}", place, *options]
            node = subprocess.Popen(command, env=environment, stdin=PIPE, stdout=PIPE)
            nodes.append(stack.enter_context(node))
            stack.callback(node.terminate)
        yield nodes


def _rate_from(node: _Process) -> float:
    said = node.stdout.read().split() if node.stdout else []
    if not said:
        raise FepError("a ring of nodes did not finish its laps")
    return float(said[-1])


def timeliness(duration_s: float = 60.0) -> Timeliness:
    """Fly `backup` in real time at 200 Hz."""
    with _scratch_bag() as bag:
        summary = record_run(_scenario(duration_s), bag, realtime=True)
        latency = np.nan_to_num(read_flight(bag).latency[1:], nan=np.inf)
    p50, p99 = np.quantile(latency, [0.5, 0.99], method="higher")
    late = summary.late + summary.missing + summary.timed_out
    return Timeliness(len(latency), late / len(latency), float(p50), float(p99))


def memory(duration_s: float = 60.0, *, realtime: bool = False) -> dict[str, tuple[int, int]]:
    """Each node's peak resident bytes after `duration_s` of flight, and after ten times that."""
    first: dict[str, int] = {}
    last: dict[str, int] = {}
    scenario, sampled_at = _scenario(10 * duration_s), 0.0

    def sample(step: int) -> None:
        nonlocal sampled_at
        if step >= duration_s * scenario.rate_hz and time.monotonic() > sampled_at + 0.2:
            sampled_at = time.monotonic()
            last.update(_peak_memory_of_nodes())
            first.update({**last, **first})

    with _scratch_bag() as bag:
        record_run(scenario, bag, realtime=realtime, progress=sample)
    return {role: (first[role], last[role]) for role in sorted(first)}


def _peak_memory_of_nodes() -> Iterator[tuple[str, int]]:
    for process in Path("/proc").glob("[0-9]*"):
        with suppress(OSError):  # it has just ended
            status = (process / "status").read_text("utf-8", "replace")
            if f"\nPPid:\t{getpid()}\n" in status:
                role = re.search(rb"(\w+)\.json", (process / "cmdline").read_bytes())
                peak = re.search(r"VmHWM:\s*(\d+) kB", status)
                if role and peak:
                    yield role[1].decode(), 1024 * int(peak[1])
