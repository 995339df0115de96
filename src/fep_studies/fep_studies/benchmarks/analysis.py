"""The time and memory that `fep check` and `fep view` take on long bags and autopilots' logs."""

import json
import resource
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory
from time import perf_counter
from typing import Any

import numpy as np

from fep_analysis.viewer import require_rerun
from fep_core.errors import FepError
from fep_core.scenario.catalogue import find_scenario
from fep_sim.engines.run import Engine, record_run
from fep_studies.benchmarks import made_up_logs

# With noise and a moving reference, the bag compresses no better than a real one.
_FLIGHT = {
    "reference": {"type": "sine", "alpha_deg": 12, "frequency_hz": 0.1},
    "protection": "rc",
    "noise": {"alpha_deg": 0.05, "q_dps": 0.2},
}
_LIMITS = {"FW_P_LIM_MIN": -30, "FW_P_LIM_MAX": 30}
# For each message its rate in Hz, and the value about which each field scatters.
_MESSAGES: dict[str, dict[str, tuple[float, dict[str, float]]]] = {
    "ULog": {
        "sensor_combined": (250, {
            **{f"gyro_rad[{axis}]": 0 for axis in range(3)},
            **{f"accelerometer_m_s2[{axis}]": -9.8 * (axis == 2) for axis in range(3)},
        }),
        "vehicle_attitude": (50, {f"q[{part}]": part == 0 for part in range(4)}),
        "vehicle_local_position": (10, {"vx": 20, "vy": 0, "vz": 0}),
        "airspeed_validated": (10, {"calibrated_airspeed_m_s": 20, "true_airspeed_m_s": 20}),
    },
    "DataFlash": {
        "IMU": (300, {"GyrX": 0, "GyrY": 0, "GyrZ": 0, "AccX": 0, "AccY": 0, "AccZ": -9.8}),
        "ATT": (25, {"Roll": 0, "Pitch": 0, "Yaw": 0}),
        "AETR": (25, {"Ail": 0, "Elev": 0, "Thr": 50}),
        "ARSP": (10, {"Airspeed": 20}),
    },
    "telemetry": {
        "ATTITUDE": (50, dict.fromkeys(("roll", "pitch", "yaw", "pitchspeed", "yawspeed"), 0)),
        "RAW_IMU": (50, {"zacc": -1000, "zmag": 300}),
        "VFR_HUD": (10, {"airspeed": 20, "alt": 100, "throttle": 50}),
    },
}  # fmt: skip
# The child reports its own peak: the one in its rusage starts from that of this process.
_MEASURED = """
import atexit, sys
from fep_cli.main import main
atexit.register(lambda: print(open("/proc/self/status").read(), file=sys.stderr))
main(sys.argv[1:])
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
        return {"duration_s": duration_s, **_timed_check(bag)}


def measure_logs(megabytes: float = 100.0) -> Iterator[tuple[str, dict[str, float]]]:
    """The same on a log of each format. Every message in it is one that the check decodes."""
    for name, write in made_up_logs.FORMATS.items():
        per_second = len(write(_busy_log(name, 10.0), _LIMITS)) / 10
        with TemporaryDirectory(prefix="fep-bench-") as folder:
            log = Path(folder, "log")
            size = log.write_bytes(write(_busy_log(name, megabytes * 1e6 / per_second), _LIMITS))
            yield name, {"size_mb": size / 1e6, **_timed_check(log)}


def _busy_log(kind: str, duration_s: float) -> made_up_logs.Messages:
    generator, messages = np.random.default_rng(0), {}
    for number, (name, (rate_hz, fields)) in enumerate(_MESSAGES[kind.split()[0]].items()):
        time = 1 + np.arange(0, duration_s, 1 / rate_hz) + 1e-3 * number
        noise = generator.normal(0.0, 0.01, len(time))
        messages[name] = {"time": time, **{field: value + noise for field, value in fields.items()}}
    return messages


def measure_view(duration_s: float = 3600.0) -> dict[str, float]:
    """Until the file that the browser loads is written."""
    require_rerun()
    with TemporaryDirectory(prefix="fep-bench-") as folder:
        bag, file = Path(folder, "bag"), Path(folder, "view.rrd")
        record_run(find_scenario("x8_circuits", {"duration_s": duration_s}), bag, Engine.INPROC)
        found = _timed("view", str(bag), f"--save={file}")[1]
        return {**found, "size_mb": file.stat().st_size / 1e6}


def _timed_check(log: Path) -> dict[str, float]:
    printed, found = _timed("check", str(log), "--json")
    return {"samples": json.loads(printed)["samples"], **found}


def _timed(*arguments: str) -> tuple[str, dict[str, float]]:
    command = [sys.executable, "-c", _MEASURED, *arguments]
    started, used = perf_counter(), _children_cpu()
    child = subprocess.run(command, capture_output=True, text=True, check=False)
    wall, cpu = perf_counter() - started, _children_cpu() - used
    if child.returncode not in (0, 1):
        reason = child.stderr.partition("Name:")[0]
        raise FepError(f"fep {arguments[0]} failed in the benchmark: {reason}")
    return child.stdout, {
        "wall_s": wall,
        "cpu_s": cpu,
        "peak_memory_mb": int(child.stderr.partition("VmHWM:")[2].split()[0]) * 1024 / 1e6,
        "shows_progress": "Reading" in child.stderr,
    }


def _children_cpu() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime
