"""Plays a flight to the bridge, each topic at its own rate, and prints the delay of each answer.

`python -m fep_studies.benchmarks.bridge_probe SECONDS`.
"""

import math
import sys
from time import monotonic
from typing import Any

from fep_core import topics
from fep_core.errors import FepError
from fep_core.records import DeflectionCommand
from fep_core.ros import ports
from fep_core.ros.decoding import decoder
from fep_core.ros.intake import LoopNode
from fep_core.ros.loop import Loop, node_process
from fep_core.ros.standard import imu_message, odometry_message
from fep_core.ros.wire import encoder
from fep_sim.simulation import Simulation
from fep_studies.benchmarks.bridge import flown

_EVERY = {topics.DESIRED: 2, topics.STATE: 5, topics.ODOMETRY: 10, topics.IMU: 1}  # steps
_PATIENCE_S = 180.0  # the bridge may have to compile the filter
_SETTLING_S = 1.0


def _bytes_of(record: Any) -> bytes:
    return encoder(record.__class__)(record)


class Probe(Loop):
    def __init__(self, node: LoopNode, duration_s: float) -> None:
        super().__init__(node)
        scenario = flown(duration_s)
        self.delays: dict[int, float] = {}
        self._period = 1 / scenario.rate_hz
        self._steps = [
            {
                topics.DESIRED: _bytes_of(step.desired),
                topics.STATE: _bytes_of(step.state),
                topics.ODOMETRY: odometry_message(step.state, step.navigation, 0.0, 0.0),
                topics.IMU: imu_message(step.state, step.navigation),
            }
            for step in Simulation(scenario)
            if step.state and step.navigation
        ]
        self._outlets = {topic: ports.Outlet(node, topic, ports.ANY_PUBLISHER) for topic in _EVERY}
        self.subscribe(topics.SAFE, decoder(DeflectionCommand), self._hear, ports.ANY_PUBLISHER)
        self._sent_at: list[float] = []
        self._gives_up_at = monotonic() + _PATIENCE_S

    def on_chores(self) -> None:
        if self.deadline < math.inf:
            return
        if all(outlet.publisher.get_subscription_count() for outlet in self._outlets.values()):
            self.deadline = monotonic() + _SETTLING_S
        elif monotonic() > self._gives_up_at:
            raise FepError("the bridge did not subscribe")

    def on_deadline(self) -> None:
        step = len(self._sent_at)
        self.deadline = monotonic() + self._period
        if step == len(self._steps):
            self.is_running = False
            return
        for topic, every in _EVERY.items():
            if topic == topics.IMU:
                self._sent_at.append(monotonic())
                self.delays[step] = math.inf
            if step % every == 0:
                self._outlets[topic].send_bytes(self._steps[step][topic])

    def _hear(self, safe: DeflectionCommand) -> None:
        """A command for a step whose message is yet to be sent is the filter's own prediction."""
        step = round(safe.time / self._period)
        if self.delays.get(step) == math.inf:
            self.delays[step] = monotonic() - self._sent_at[step]


if __name__ == "__main__":
    with node_process("probe") as (probe_node, signals):
        probe = Probe(probe_node, float(sys.argv[1]))
        probe.spin(signals)
        print(*probe.delays.values())
