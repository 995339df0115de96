"""How the nodes of a run agree that it can start, and on what each has sent."""

import re
from collections.abc import Iterable, Mapping
from enum import IntEnum
from typing import Any, NamedTuple

from diagnostic_msgs.msg import DiagnosticStatus, KeyValue

from fep_core.ros import ports
from fep_core.ros.decoding import Diagnosis, decode_diagnosis
from fep_core.ros.loop import Loop

_SUBSCRIBES = "subscribes"
_COUNT = re.compile("[0-9]{1,20}")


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

    def __init__(self, loop: Loop, role: str, roles: Iterable[str], run: str) -> None:
        absent = Answer(Phase.ABSENT, "", frozenset(), {})
        self.others = {other: absent for other in roles if other != role}
        self.phase = Phase.ABSENT
        self._node = node = loop.node
        self._role = role
        self._run = run
        self._sent: Mapping[str, int] = {}
        self._publisher = node.create_publisher(DiagnosticStatus, ports.ROLL_CALL, ports.LATCHED)
        loop.subscribe(ports.ROLL_CALL, decode_diagnosis, self._hear, ports.LATCHED_BY_MANY)

    def answer(self, phase: Phase, sent: Mapping[str, int]) -> None:
        """Tell the others, with the count of messages on each topic that this node publishes."""
        self.phase, self._sent = phase, sent
        values = [KeyValue(key=topic, value=str(count)) for topic, count in sent.items()]
        values += [KeyValue(key=s.topic_name, value=_SUBSCRIBES) for s in self._subscriptions()]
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
        for subscription in self._subscriptions():
            topic = subscription.topic_name
            writers = [role for role, said in self.others.items() if topic in said.sent]
            seen = node.get_publishers_info_by_topic(topic)
            count_matched = getattr(subscription, "get_publisher_count", seen.__len__)  # Humble
            missing.update(self._unseen(writers, seen, count_matched()))
        return sorted(missing)

    def _subscriptions(self) -> list[Any]:
        return [*self._node.subscriptions, *self._node.polled]

    def _unseen(self, roles: list[str], endpoints: list[Any], matched: int) -> list[str]:
        # The count alone will not do: outside nodes match as well.
        if matched < len(roles):
            return roles
        namespace = self._node.get_namespace()
        names = {end.node_name for end in endpoints if end.node_namespace == namespace}
        return [role for role in roles if self.others[role].name not in names]

    def _hear(self, status: Diagnosis) -> None:
        phase, _, name = status.message.partition(" ")
        is_ours = status.hardware_id == self._run and status.name in self.others
        if is_ours and phase in Phase.__members__:
            self.others[status.name] = Answer(
                Phase[phase],
                name,
                frozenset(topic for topic, value in status.values if value == _SUBSCRIBES),
                {topic: int(value) for topic, value in status.values if _COUNT.fullmatch(value)},
            )
