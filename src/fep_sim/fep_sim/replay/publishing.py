"""Starting the player, which needs ROS 2 where `fep` itself may not have it."""

import json
import subprocess
import sys
from pathlib import Path

from fep_core.ros.signals import stop_signals
from fep_sim.provision.ros import ros_environment

_UNUSABLE = 2


def publish_bag(bag: Path, namespace: str | None, to_namespace: str, *, as_json: bool) -> int:
    """Play `bag` into a live filter node, and return the exit status."""
    order = json.dumps([str(bag), namespace, to_namespace, as_json])
    command = [sys.executable, "-m", "fep_sim.replay.player", order]
    with stop_signals() as signals, subprocess.Popen(command, env=ros_environment()) as player:
        while True:
            try:
                return _UNUSABLE if player.wait(0.1) else 0
            except subprocess.TimeoutExpired:
                if signals:
                    player.send_signal(signals.pop())
