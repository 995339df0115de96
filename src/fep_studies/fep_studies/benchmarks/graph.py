"""How fast the engines step, how late real time runs, and whether the nodes' memory is flat."""

import json
import re
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from os import getpid
from pathlib import Path
from typing import NamedTuple

import numpy as np

from fep_core.errors import FepError
from fep_core.ros.transport import quickest_transport
from fep_core.scenario.catalogue import find_scenario
from fep_core.scenario.definition import Scenario
from fep_logs.reading import read_flight
from fep_sim.engines.run import Engine, record_run
from fep_sim.graph.domains import claim_core, claim_place
from fep_sim.provision.ros import ros_environment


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


def lockstep_rate(duration_s: float = 30.0) -> float:
    """Steps per second of the recorded graph, from its first step to its last."""
    reached: dict[int, float] = {}

    def note(step: int) -> None:
        reached.setdefault(step, time.perf_counter())

    with _scratch_bag() as bag:
        record_run(_scenario(duration_s), bag, progress=note)
    first, last = min(reached), max(reached)
    return (last - first) / (reached[last] - reached[first])


def ring_rate(laps: int = 6000) -> float:
    """Laps per second of three empty rclpy nodes in a ring, with the settings of lockstep."""
    with ExitStack() as stack:
        domain, namespace = claim_place(stack, "", expects_outsiders=False)
        environment = {**ros_environment(), **quickest_transport(), "ROS_DOMAIN_ID": str(domain)}
        options = [str(laps), json.dumps(claim_core(stack)), "--ros-args"]
        options += ["-r", f"__ns:=/{namespace}", "--disable-external-lib-logs"]
        nodes = [
            stack.enter_context(
                subprocess.Popen(
                    [sys.executable, "-m", f"{__package__}.ring", str(place), *options],
                    env=environment,
                    stdout=subprocess.PIPE,
                )
            )
            for place in range(3)
        ]
        for node in nodes:
            stack.callback(node.terminate)
        said = nodes[0].communicate()[0].split()
    if not said:
        raise FepError("the ring of empty nodes did not finish its laps")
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
