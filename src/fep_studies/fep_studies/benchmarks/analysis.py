"""The time and memory that `fep check` takes, and how they grow with a bag's length."""

import json
import resource
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory
from time import perf_counter
from typing import Any

from fep_core.errors import FepError
from fep_core.scenario.catalogue import find_scenario
from fep_sim.engines.run import Engine, record_run

# With noise and a moving reference, the bag compresses no better than a real one.
_FLIGHT = {
    "reference": {"type": "sine", "alpha_deg": 12, "frequency_hz": 0.1},
    "protection": "rc",
    "noise": {"alpha_deg": 0.05, "q_dps": 0.2},
}
# The child reports its own peak: the one in its rusage starts from that of this process.
_MEASURED_CHECK = """
import atexit, sys
from fep_cli.main import main
atexit.register(lambda: print(open("/proc/self/status").read(), file=sys.stderr))
main(["check", sys.argv[1], "--json"])
"""


def measure_check(duration_s: float = 3600.0) -> dict[str, Any]:
    """`fep check`, start-up included, on a 200 Hz bag of this length and on a tenth of it.

    Both bags are flown first, which takes far longer than checking them.
    A `time_ratio` of 10 or less means that time grows no faster than the length.
    """
    short, long = _measure(duration_s / 10), _measure(duration_s)
    return {"short": short, "long": long, "time_ratio": long["cpu_s"] / short["cpu_s"]}


def _measure(duration_s: float) -> dict[str, float]:
    with TemporaryDirectory(prefix="fep-bench-") as folder:
        bag = Path(folder, "bag")
        record_run(find_scenario("step", {**_FLIGHT, "duration_s": duration_s}), bag, Engine.INPROC)
        command = [sys.executable, "-c", _MEASURED_CHECK, str(bag)]
        started, used = perf_counter(), _children_cpu()
        child = subprocess.run(command, capture_output=True, text=True, check=False)
        wall, cpu = perf_counter() - started, _children_cpu() - used
    if child.returncode not in (0, 1):
        raise FepError(f"fep check failed in the benchmark: {child.stderr.partition('Name:')[0]}")
    return {
        "duration_s": duration_s,
        "samples": json.loads(child.stdout)["samples"],
        "wall_s": wall,
        "cpu_s": cpu,
        "peak_memory_mb": int(child.stderr.partition("VmHWM:")[2].split()[0]) * 1024 / 1e6,
    }


def _children_cpu() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime
