"""How long the bridge takes from an IMU's message to the safe command, as the vehicle sees it."""

import subprocess
import sys
import tempfile
from contextlib import ExitStack
from pathlib import Path
from typing import NamedTuple

import numpy as np

from fep_bridge.starting import ENVIRONMENT, node_command
from fep_core.errors import FepError
from fep_core.files.yaml_io import dump_yaml
from fep_core.scenario.catalogue import find_scenario
from fep_core.scenario.definition import Scenario
from fep_sim.graph.domains import claim_place
from fep_sim.provision.ros import ros_environment

_WIRING = {
    "read": {
        "imu": "plant/imu",
        "odometry": "plant/odometry",
        **{name: f"plant/state.{name}" for name in ("airspeed", "alpha", "delta")},
        "desired": "controller/desired.delta",
    },
    "write": {"delta": "safety_filter/safe.delta"},
}


class Latency(NamedTuple):
    """A message without an answer counts as infinitely slow."""

    p50_s: float
    p99_s: float
    answered_share: float


def flown(duration_s: float) -> Scenario:
    return find_scenario("c172p_reversals", {"rate_hz": 100, "duration_s": duration_s})


def latency(duration_s: float = 20.0) -> Latency:
    """While the bridge also records."""
    with ExitStack() as stack:
        domain, namespace = claim_place(stack, "", expects_outsiders=False)
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="fep-bench-")))
        files = {"file": _WIRING, "scenario": flown(duration_s).to_mapping()}
        for name, document in files.items():
            (folder / f"{name}.yaml").write_text(dump_yaml(document), "utf-8")
        paths = {name: str(folder / f"{name}.yaml") for name in files}
        environment = {**ENVIRONMENT, **ros_environment(), "ROS_DOMAIN_ID": str(domain)}
        command = node_command(namespace, bag=str(folder / "bag"), **paths)
        quiet = subprocess.DEVNULL
        bridge = subprocess.Popen(command, env=environment, stdout=quiet, stderr=quiet)
        stack.enter_context(bridge)
        stack.callback(bridge.terminate)
        probe = [sys.executable, "-m", f"{__package__}.bridge_probe", str(duration_s)]
        probe += ["--ros-args", "-r", f"__ns:=/{namespace}", "--disable-external-lib-logs"]
        said = subprocess.run(probe, env=environment, stdout=subprocess.PIPE, check=False).stdout
    delays = np.array(said.split(), float)
    if not np.isfinite(delays).any():
        raise FepError("the bridge did not answer")
    p50, p99 = np.quantile(delays, [0.5, 0.99], method="higher")
    return Latency(float(p50), float(p99), float(np.isfinite(delays).mean()))
