"""Fault injection: what a publisher sends in place of its true message."""

import math
from collections import deque
from typing import Any, Generic, Protocol, TypeVar

from fep_core.records import DeflectionCommand, PlantState
from fep_core.scenario.definition import Fault

MessageT = TypeVar("MessageT", PlantState, DeflectionCommand)


class FaultSchedule(Protocol):
    """A scenario, or as much of one as a node is told."""

    @property
    def rate_hz(self) -> float:
        """Steps per second."""

    @property
    def faults(self) -> tuple[Fault, ...]:
        """What to inject."""


class FaultyLink(Generic[MessageT]):
    """Applies a scenario's faults to one topic. At most one message leaves per step."""

    def __init__(self, scenario: FaultSchedule, topic: str) -> None:
        def steps(seconds: float) -> int:
            return math.ceil(seconds * scenario.rate_hz - 1e-6)

        self._faults = [
            (
                range(steps(fault.start_s), steps(fault.start_s) + steps(fault.duration_s)),
                fault.type,
                steps(fault.delay_s or 0.0),
            )
            for fault in scenario.faults
            if fault.topic == topic
        ]
        self._delayed: deque[tuple[int, MessageT]] = deque()
        self._last_sent: MessageT | None = None

    def carry(self, step: int, message: MessageT | None) -> MessageT | None:
        """What goes out at `step`, when the node has `message` to send."""
        delaying = False
        for steps, kind, delay in self._faults:
            if step not in steps:
                continue
            if kind == "dropout":
                message = None
            elif kind == "freeze":
                message = self._last_sent
            elif kind == "nan" and message is not None:
                spoilt: dict[str, Any] = dict.fromkeys(message._fields[2:], math.nan)
                message = message._replace(**spoilt)
            elif kind == "delay" and not delaying:
                delaying = True
                if message is not None:
                    self._delayed.append((step + delay, message))
                due = self._delayed and self._delayed[0][0] <= step
                message = self._delayed.popleft()[1] if due else None
        if not delaying:
            self._delayed.clear()  # newer messages have overtaken these
        self._last_sent = message or self._last_sent
        return message
