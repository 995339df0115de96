"""Subscriptions that never wake their node, so that no publisher can keep it busy."""

from collections.abc import Iterator
from typing import Any

from rclpy.context import Context
from rclpy.node import Node
from rclpy.qos import QoSProfile

from fep_core.ros import ports

_FULL_TAKES_IN_A_FLOOD = 3


class LoopNode(Node):
    """A node whose executor is not shown every subscription."""

    def __init__(self, name: str, **options: Any) -> None:
        self.polled: list[Any] = []
        self._annex: Node | None = None
        super().__init__(name, **options)

    @property
    def subscriptions(self) -> Iterator[Any]:
        """Those that wake the node.

        With `use_sim_time`, rclpy adds one to /clock that raises on a negative time. No node here
        reads that clock.
        """
        return (
            subscription
            for subscription in super().subscriptions
            if subscription not in self.polled
            and (subscription.raw or subscription.msg_type.__name__ != "Clock")
        )

    def annex(self) -> Node:
        """A hidden node with a socket and a receiving thread of its own."""
        if self._annex is None:
            context = Context()
            context.init(initialize_logging=False, domain_id=self.context.get_domain_id())
            self._annex = Node(
                f"_{self.get_name()}_annex",
                context=context,
                namespace=self.get_namespace(),
                use_global_arguments=False,
                enable_rosout=False,
                start_parameter_services=False,
            )
        return self._annex

    def destroy_node(self) -> None:
        if self._annex:
            self._annex.destroy_node()
            self._annex.context.shutdown()
        super().destroy_node()


class Intake:
    """A topic that is read when its node is ready for it. Only its history's depth is kept.

    All of a node's topics share one socket, where a flood would hold up the others. So a topic
    of an outside node moves to the annex once it floods. Until then it stays, and keeps its
    order with the others.
    """

    def __init__(self, node: LoopNode, topic: str, qos: QoSProfile) -> None:
        self._node, self._qos, self._kind = node, qos, ports.message_type(topic)
        self._subscription = self._subscribe(node, topic)
        self.topic_name: str = self._subscription.topic_name
        node.polled.append(self._subscription)
        # Made now, because that takes several periods.
        self._annex = node.annex() if ports.is_for_outsiders(qos) else None
        self._successor: Any = None
        self._full_takes = 0

    def take(self) -> list[tuple[bytes, dict[str, int]]]:
        """The messages that wait, oldest first, each with the middleware's notes on it."""
        taken = self._take_from(self._subscription)
        if self._successor:
            if moved := self._take_from(self._successor):
                self._node.polled.remove(self._subscription)
                self._node.destroy_subscription(self._subscription)
                self._subscription, self._successor = self._successor, None
                return moved
        elif self._annex:
            self._full_takes = self._full_takes + 1 if len(taken) == self._qos.depth else 0
            if self._full_takes >= _FULL_TAKES_IN_A_FLOOD:
                self._successor, self._annex = self._subscribe(self._annex, self.topic_name), None
                self._node.get_logger().info(f"{self.topic_name} floods; the newest messages count")
        return taken

    def _subscribe(self, node: Node, topic: str) -> Any:
        return node.create_subscription(self._kind, topic, lambda _: None, self._qos, raw=True)

    def _take_from(self, subscription: Any) -> list[tuple[bytes, dict[str, int]]]:
        taken: list[tuple[bytes, dict[str, int]]] = []
        take, depth = subscription.handle.take_message, self._qos.depth
        while len(taken) < depth and (message := take(self._kind, True)):
            taken.append(message)
        return taken
