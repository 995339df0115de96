"""How a program that may itself lack ROS 2 starts the node."""

import json
import sys

from fep_core.scenario.plugins import plugin_arguments

# Idle BLAS threads would take the node's core, and a user's files must not shadow modules.
ENVIRONMENT = {"OPENBLAS_NUM_THREADS": "1", "PYTHONSAFEPATH": "1"}


def node_command(namespace: str, **parameters: str | bool) -> list[str]:
    command = [sys.executable, "-m", "fep_bridge.node", *plugin_arguments()]
    command += ["--ros-args", "-r", f"__ns:=/{namespace}"]
    for name, value in parameters.items():
        command += ["-p", f"{name}:={json.dumps(value, ensure_ascii=False)}"]  # quoted, as YAML
    return [*command, "--disable-external-lib-logs"]
