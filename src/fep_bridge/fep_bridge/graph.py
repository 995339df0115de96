"""Connecting the file's topics as they appear, and saying what is missing or has gone."""

from collections.abc import Callable, Iterator, Mapping
from difflib import get_close_matches
from functools import partial

from fep_bridge.links import Reader, Readings, Writer, by_topic, find_type
from fep_bridge.timing import Pulse
from fep_bridge.wiring import SETTINGS, Wire, Wiring, refuse_loops
from fep_core.errors import FepError
from fep_core.model.airframe import Airframe
from fep_core.ros import ports
from fep_core.ros.loop import Loop

_STALL_S = 0.5  # a shorter silence of the whole vehicle is no news of one topic


class Graph:
    """The bridge's side of the vehicle's topics.

    Attributes:
        names: Each topic's name on the graph.
        refused: What is wrong with each topic that does not fit the file.
    """

    def __init__(
        self,
        loop: Loop,
        wiring: Wiring,
        airframe: Airframe,
        take: Callable[[str, tuple[Readings, float]], None],
    ) -> None:
        self.writers: dict[str, Writer] = {}
        self.refused: dict[str, str] = {}
        self._loop, self._node, self._airframe, self._take = loop, loop.node, airframe, take
        self._path = wiring.path
        self._reads, self._writes = (
            by_topic(wiring.reads.values()),
            by_topic(wiring.writes.values()),
        )
        self._subscribed: set[str] = set()
        try:
            self.names = {x: self._node.resolve_topic_name(x) for x in self._reads | self._writes}
            refuse_loops(wiring.reads.values(), wiring.writes.values(), self.names.get)
        except (FepError, RuntimeError) as error:
            raise FepError(f"{self._path}: {str(error).splitlines()[0]}") from None

    def connect(self) -> None:
        """Link the topics whose types have become known."""
        for topic, wires in (self._reads | self._writes).items():
            try:
                if topic in self._writes:
                    self._connect_writer(topic, wires)
                elif topic not in self._subscribed:
                    self._connect_reader(topic, wires)
                self.refused.pop(topic, None)
            except FepError as error:
                self.refused[topic] = f"{self._path}: {error}"

    def _connect_reader(self, topic: str, wires: list[Wire]) -> None:
        if publishers := self._node.get_publishers_info_by_topic(self.names[topic]):
            reader = Reader(wires, find_type(wires, publishers), self._airframe)
            take = partial(self._take, topic)
            self._loop.subscribe(topic, reader.decode, take, ports.ANY_PUBLISHER, kind=reader.kind)
            self._subscribed.add(topic)

    def _connect_writer(self, topic: str, wires: list[Wire]) -> None:
        kind = find_type(wires, self._node.get_subscriptions_info_by_topic(self.names[topic]))
        if kind and topic not in self.writers:
            self.writers[topic] = Writer(self._node, wires, kind, self._airframe)

    def troubles(self, pulses: Mapping[str, Pulse], now: float) -> Iterator[tuple[str, str]]:
        """Each topic that is not in order, and why."""
        for topic, wires in (self._reads | self._writes).items():
            name = self.names[topic]
            named = f"{name} ({', '.join(wire.key for wire in wires)})"
            if topic in self.refused:
                yield name, self.refused[topic]
            elif topic in self._writes:
                if not self._node.count_subscribers(name):
                    yield name, f"waiting for a subscriber to {named}{self._hint(name)}"
                elif self._node.count_publishers(name) > 1:
                    yield name, f"another node also publishes {named}, past the filter"
            elif not pulses[topic].was_heard:
                yield name, f"waiting for {named}{self._hint(name)}"
            elif all(wire.key in SETTINGS for wire in wires):
                continue  # it may speak only of changes
            elif pulses[topic].is_lost or pulses[topic].is_silent(now - _STALL_S):
                yield name, f"{named} has fallen silent"

    def _hint(self, name: str) -> str:
        others = {x for x, _ in self._node.get_topic_names_and_types()} - {*self.names.values()}
        near = get_close_matches(name, others, n=1, cutoff=0.75)
        return f"; did you mean {near[0]}?" if near else ""
