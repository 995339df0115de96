"""The node that plays a bag's measurements and desired commands into a live filter."""

from fep_core.ros import startup  # noqa: F401

# isort: split
import json
import re
import signal
import sys
from bisect import bisect_right
from collections.abc import Iterator
from itertools import accumulate
from time import monotonic
from typing import Any

import numpy as np

from fep_analysis.metrics import intervenes
from fep_core import topics
from fep_core.errors import FepError, warn
from fep_core.records import DeflectionCommand, FilterStatus, Navigation, PlantState
from fep_core.ros import ports
from fep_core.ros.decoding import decoder
from fep_core.ros.intake import LoopNode
from fep_core.ros.loop import Loop, node_process
from fep_logs.flight import Columns, Flight
from fep_logs.reading import read_flight
from fep_sim.replay.inputs import record

_PATIENCE_S = 30.0
_SETTLE_S = 1.0  # for the other side to match too, and for a plant that is there to be seen
_LAST_ANSWER_S = 0.5
_REQUIRED = (topics.DESIRED, topics.STATE)
# In the order in which those of one instant are sent, each with its key in the tally.
_INPUTS: dict[str, tuple[Any, str]] = {
    topics.DESIRED: (DeflectionCommand, "desired"),
    topics.NAVIGATION: (Navigation, "navigation"),
    topics.STATE: (PlantState, "states"),
}


def schedule(flight: Flight) -> Iterator[tuple[float, str, Any]]:
    """Each message with its topic and its time from the start, in the order to send them."""
    recorded = {topic: found for topic in _INPUTS if len((found := flight.messages(topic))["time"])}
    for topic in _REQUIRED:
        if topic not in recorded:
            raise FepError(f"{flight.name} has no {topic} to play; {flight.source}")
    period = 1 / flight.scenario.rate_hz if flight.scenario else 0.0
    times = [_due(columns, period, recorded[topics.STATE]) for columns in recorded.values()]
    # A filter that runs alone answers a state at once, so the desired command must be ahead.
    times[0] = times[0] - period / 2
    due = np.concatenate(times)
    names, firsts = list(recorded), [0, *accumulate(map(len, times))]

    def messages() -> Iterator[tuple[float, str, Any]]:
        start = due.min()
        for index in np.argsort(due, kind="stable").tolist():
            place = bisect_right(firsts, index) - 1
            topic, row = names[place], index - firsts[place]
            yield due[index] - start, topic, record(_INPUTS[topic][0], recorded[topic], row)

    return messages()


def _due(columns: Columns, period: float, states: Columns) -> Any:
    """A run of ours has its steps' times, however fast it was flown; others the recorder's."""
    if not period:
        return columns["received"]
    if columns["step"].any():
        return np.maximum.accumulate(columns["step"]) * period
    return np.interp(columns["received"], states["received"], states["step"] * period)


class Player(Loop):
    """Waits for a filter, plays, and counts what the filter makes of it."""

    def __init__(self, node: LoopNode, messages: Iterator[tuple[float, str, Any]]) -> None:
        super().__init__(node)
        self.tally = dict.fromkeys(
            ("states", "desired", "navigation", "answered", "interventions"), 0
        )
        self._messages = messages
        self._next: tuple[float, str, Any] | None = next(messages)
        self._outlets = {topic: ports.Outlet(node, topic) for topic in _INPUTS}
        self._born = self._unmatched_at = monotonic()
        self._start: float | None = None
        self.subscribe(topics.FILTER_STATUS, decoder(FilterStatus), self._hear)

    def on_chores(self) -> None:
        """Start once the filter has matched, unless a vehicle is flying on these topics."""
        now, resolve = monotonic(), self.node.resolve_topic_name
        if self.node.count_publishers(resolve(topics.STATE)) > 1:
            raise FepError(
                f"another node publishes {resolve(topics.STATE)}, and recorded states must not "
                "reach the filter of a live vehicle; use --to-namespace or another ROS_DOMAIN_ID"
            )
        if self._start is not None:
            return
        is_heard = all(self._outlets[t].publisher.get_subscription_count() for t in _REQUIRED)
        if not (is_heard and self.node.count_publishers(resolve(topics.FILTER_STATUS))):
            self._unmatched_at = now
            if now - self._born > _PATIENCE_S:
                raise FepError(
                    f"no safety_filter node subscribed to {resolve(topics.STATE)} within "
                    f"{_PATIENCE_S:g} s; start one first"
                )
        elif now - self._unmatched_at > _SETTLE_S:
            self._start = self.deadline = now

    def on_deadline(self) -> None:
        """Send the message that is due."""
        if self._next is None or self._start is None:
            self.is_running = False
            return
        _, topic, message = self._next
        self._outlets[topic].send(message)
        self.tally[_INPUTS[topic][1]] += 1
        self._next = next(self._messages, None)
        self.deadline = self._start + self._next[0] if self._next else monotonic() + _LAST_ANSWER_S

    def on_signal(self, number: signal.Signals) -> None:
        """Stop with one line."""
        raise FepError(f"the replay was stopped by {number.name}")

    def _hear(self, status: FilterStatus) -> None:
        if self._start is not None and status.state_age == 0:
            self.tally["answered"] += 1
            self.tally["interventions"] += bool(intervenes(status.mode))


def main() -> None:
    """Carry out the order that `publish_bag` passes."""
    bag, namespace, to_namespace, as_json = json.loads(sys.argv[1])
    to_namespace = f"/{to_namespace.strip('/')}"
    if not re.fullmatch(r"/|(/[A-Za-z_]\w*)+", to_namespace, re.ASCII):
        sys.exit(f"fep: --to-namespace: '{to_namespace}' is no valid ROS namespace")
    with node_process("replay", namespace=to_namespace) as (node, signals):
        player = Player(node, schedule(read_flight(bag, namespace=namespace)))
        warn(f"playing {bag} once a filter node in {to_namespace} has matched")
        player.spin(signals)
        tally = player.tally
        if not tally["answered"]:
            raise FepError(f"the filter answered none of {tally['states']} states")
    words = (
        "Published {states} states, {navigation} navigation messages and {desired} desired "
        "commands. The live filter answered {answered} states and intervened at {interventions}.\n"
        "This is open loop: the states are as recorded, and do not answer its commands."
    )
    print(json.dumps({**tally, "open_loop": True}, indent=2) if as_json else words.format(**tally))


if __name__ == "__main__":
    main()
