"""The receiving end of one topic in lockstep."""

from collections import deque
from typing import Generic

from fep_core.records import Tick
from fep_core.ros.faults import MessageT


class Inbox(Generic[MessageT]):
    """Hands out each step's message once that step's input is complete.

    Without ticks, a message is its own tick. With them, the tick counts what was sent, since it
    travels on a topic of its own and can overtake the message.
    """

    def __init__(self, *, ticks: bool) -> None:
        self._messages: deque[MessageT] = deque()
        self._ticks: deque[Tick] | None = deque() if ticks else None
        self._taken = 0

    def put(self, message: MessageT) -> None:
        """Keep a message until its step is taken."""
        self._messages.append(message)

    def tick(self, tick: Tick) -> None:
        """Note that the publisher has finished a step."""
        if self._ticks is not None:
            self._ticks.append(tick)

    def has(self, step: int) -> bool:
        """Whether `step` is complete. Without ticks, messages for other steps are dropped."""
        messages = self._messages
        if self._ticks is not None:
            return bool(self._ticks) and self._ticks[0].sent <= self._taken + len(messages)
        while messages and messages[0].step != step:
            messages.popleft()
        return bool(messages)

    def take(self) -> MessageT | None:
        """The message of the step that `has` has found complete, if it had one."""
        if self._ticks is None:
            return self._messages.popleft()
        message, sent = None, self._ticks.popleft().sent
        while self._taken < sent:
            message = self._messages.popleft()
            self._taken += 1
        return message
