"""How the nodes of a run agree that it can start, and on what each has sent."""

from collections.abc import Iterable, Mapping
from enum import IntEnum
from typing import Any, NamedTuple

from diagnostic_msgs.msg import DiagnosticStatus, KeyValue
from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile

from fep_core.ros.ports import LATCHED

_TOPIC = "run/roll_call"
_SUBSCRIBES = "subscribes"


class Phase(IntEnum):
    """How far a node has come."""

    ABSENT = 0
    PRESENT = 1
    """It has made its publishers and subscriptions."""
    READY = 2
    """Each of them has matched its counterparts in the other nodes."""
    DONE = 3
    """It will send no more."""


class Answer(NamedTuple):
    """What a node last said. Topics go by their names on the graph."""

    phase: Phase
    name: str
    subscribes: frozenset[str]
    sent: Mapping[str, int]


class RollCall:
    """Each node keeps its latest answer on a latched topic."""

    def __init__(self, node: Node, role: str, roles: Iterable[str], run: str) -> None:
        absent = Answer(Phase.ABSENT, "", frozenset(), {})
        self.others = {other: absent for other in roles if other != role}
        self.phase = Phase.ABSENT
        self._node = node
        self._role = role
        self._run = run
        self._sent: Mapping[str, int] = {}
        self._publisher = node.create_publisher(DiagnosticStatus, _TOPIC, LATCHED)
        history = QoSProfile(depth=20, durability=DurabilityPolicy.TRANSIENT_LOCAL)
        node.create_subscription(DiagnosticStatus, _TOPIC, self._hear, history)

    def answer(self, phase: Phase, sent: Mapping[str, int]) -> None:
        """Tell the others, with the count of messages on each topic that this node publishes."""
        self.phase, self._sent = phase, sent
        values = [KeyValue(key=topic, value=str(count)) for topic, count in sent.items()]
        values += [KeyValue(key=s.topic_name, value=_SUBSCRIBES) for s in self._node.subscriptions]
        self._publisher.publish(
            DiagnosticStatus(
                name=self._role,
                message=f"{phase.name} {self._node.get_name()}",
                hardware_id=self._run,
                values=values,
            )
        )

    def behind(self, phase: Phase) -> list[str]:
        """The other nodes that have not reached `phase`."""
        return [role for role, answer in self.others.items() if answer.phase < phase]

    def unmatched(self) -> list[str]:
        """The other nodes with which this one cannot yet exchange every message."""
        node, missing = self._node, set(self.behind(Phase.PRESENT))
        if missing:
            return sorted(missing)
        for publisher in node.publishers:
            topic = publisher.topic_name
            if topic in self._sent:
                readers = [role for role, said in self.others.items() if topic in said.subscribes]
                seen = node.get_subscriptions_info_by_topic(topic)
                missing.update(self._unseen(readers, seen, publisher.get_subscription_count()))
        for subscription in node.subscriptions:
            topic = subscription.topic_name
            writers = [role for role, said in self.others.items() if topic in said.sent]
            seen = node.get_publishers_info_by_topic(topic)
            count_matched = getattr(subscription, "get_publisher_count", seen.__len__)  # Humble
            missing.update(self._unseen(writers, seen, count_matched()))
        return sorted(missing)

    def _unseen(self, roles: list[str], endpoints: list[Any], matched: int) -> list[str]:
        # The count alone will not do: outside nodes match as well.
        if matched < len(roles):
            return roles
        namespace = self._node.get_namespace()
        names = {end.node_name for end in endpoints if end.node_namespace == namespace}
        return [role for role in roles if self.others[role].name not in names]

    def _hear(self, status: DiagnosticStatus) -> None:
        if status.hardware_id == self._run and status.name in self.others:
            phase, name = status.message.split()
            self.others[status.name] = Answer(
                Phase[phase],
                name,
                frozenset(pair.key for pair in status.values if pair.value == _SUBSCRIBES),
                {pair.key: int(pair.value) for pair in status.values if pair.value != _SUBSCRIBES},
            )
