"""The node behind `fep view --live`. No publisher ever waits for it."""

from fep_core.ros import startup  # noqa: F401

# isort: split
import argparse
import os
from contextlib import closing
from functools import partial
from time import monotonic
from typing import Any

from fep_analysis.verdict.limits import EnvelopeSource
from fep_analysis.viewer.following import STAND_INS, Followed
from fep_analysis.viewer.serving import LOOPBACK, Site, without_usage_data
from fep_analysis.viewer.viewer import Viewer
from fep_core import records, topics
from fep_core.errors import FepError, warn
from fep_core.ros import ports
from fep_core.ros.decoding import decoder
from fep_core.ros.intake import LoopNode
from fep_core.ros.loop import Loop, node_process
from fep_core.ros.priority import never_preempt
from fep_logs.flight import Flight
from fep_logs.formats.rosbag.recorded_run import settings_in

_AT_EACH_STEP = (
    *(topics.TRUTH, topics.STATE, topics.NAVIGATION, *STAND_INS),
    *(topics.PATH_TRUTH, topics.AMBIENT_TRUTH, topics.FLAPS),
    *(topics.FILTER_STATUS, topics.PATH_STATUS, topics.ESTIMATE),
)
_SHORTEST_PAUSE_S = 0.4
_PAUSE_PER_WORK = 4  # so that drawing takes at most a fifth of a core


class Follower(Loop):
    """Each new run in its namespace becomes another flight in the viewer."""

    def __init__(self, node: LoopNode, viewer: Viewer) -> None:
        super().__init__(node)
        self._viewer = viewer
        self._shown: list[Flight] = []
        self._begin()
        self._listen(topics.RUN_INFO, self._take_info, ports.LATCHED)
        for topic in _AT_EACH_STEP:
            take = partial(self._take, STAND_INS.get(topic, topic))
            self._listen(topic, take, ports.ANY_PUBLISHER_DEEP)
        for topic in topics.SENT_ON_CHANGE:
            self._listen(topic, partial(self._take, topic), ports.WITH_HISTORY)
        self.deadline = 0.0

    def on_deadline(self) -> None:
        began = monotonic()
        self.draw()
        now = monotonic()
        self.deadline = now + max(_PAUSE_PER_WORK * (now - began), _SHORTEST_PAUSE_S)

    def on_error(self, error: FepError) -> None:
        self.complain("viewer", str(error))

    def draw(self) -> None:
        flight, earlier = self._followed.flight(), self._shown[self._number :]
        if flight and not (earlier and len(earlier[0]) == len(flight)):
            if not earlier:
                warn(f"following {flight.name}")
            self._shown[self._number :] = [flight]
            self._viewer.show(self._shown)

    def _listen(self, topic: str, take: Any, qos: Any) -> None:
        record = getattr(records, ports.message_type(topic).__name__)
        self.subscribe(topic, decoder(record), take, qos, wakes=False)

    def _begin(self) -> None:
        self._number = len(self._shown)
        self._followed = Followed(f"flight {self._number + 1}")

    def _take_info(self, info: records.RunInfo) -> None:
        if self._followed.settings:
            self._begin()
        self._followed.settings = (*settings_in(info._asdict(), topics.RUN_INFO), info.engine)

    def _take(self, topic: str, record: Any) -> None:
        if self._followed.has_restarted(topic, record):
            self._begin()
        self._followed.add(topic, record)


def follow(envelope: EnvelopeSource, port: int) -> None:
    with (
        node_process("viewer") as (node, signals),
        closing(Site(port)) as site,
        without_usage_data(),
    ):
        viewer = Viewer(envelope, is_live=True)
        try:
            relay = viewer.recording.serve_relay(bind_ip=LOOPBACK, grpc_port=port and port + 1)
        except RuntimeError as error:
            raise FepError(f"cannot serve the data on port {port + 1}: {error}") from None
        site.open(relay)
        follower = Follower(node, viewer)
        never_preempt()
        os.nice(10)
        domain = node.context.get_domain_id()
        warn(
            f"listening in {node.get_namespace()} of ROS domain {domain} until Ctrl-C; "
            f"start a run or a bridge with ROS_DOMAIN_ID={domain}"
        )
        follower.spin(signals)


if __name__ == "__main__":
    parser = argparse.ArgumentParser()
    parser.add_argument("--scenario")
    parser.add_argument("--port", type=int)
    given, _ = parser.parse_known_args()
    follow(given.scenario, given.port)
