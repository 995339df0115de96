"""The receiving end of one topic in lockstep."""

from collections import deque
from collections.abc import Callable
from typing import Generic, TypeVar

from fep_core.records import Controls, DeflectionCommand, Flaps, Navigation, PlantState, Tick

StepT = TypeVar("StepT", PlantState, Navigation, DeflectionCommand, Controls, Flaps)

_LONGEST_LEAD = 2  # steps by which a publisher can be ahead of its reader
_LONGEST_QUEUE = 2000


class Inbox(Generic[StepT]):
    """Hands out each step's message once that step's input is complete.

    Without ticks, a message is its own tick. With them, the tick counts what was sent, since it
    travels on a topic of its own and can overtake the message. What is for a step that the
    publisher cannot have reached is somebody else's, and is dropped.
    """

    def __init__(self, *, ticks: bool, on_news: Callable[[], None] = lambda: None) -> None:
        self._on_news = on_news
        self._messages: deque[StepT] = deque(maxlen=_LONGEST_QUEUE)
        self._ticks: deque[Tick] | None = deque() if ticks else None
        self._taken = 0
        self._last_tick = Tick(-1, 0)

    def put(self, message: StepT) -> None:
        """Keep a message until its step is taken."""
        if self._ticks is None or message.step <= self._last_tick.step + _LONGEST_LEAD:
            self._messages.append(message)
            self._on_news()

    def tick(self, tick: Tick) -> None:
        """Note that the publisher has finished a step."""
        step, sent = self._last_tick
        if self._ticks is not None and tick.step == step + 1 and tick.sent >= sent:
            self._last_tick = tick
            self._ticks.append(tick)
            self._on_news()

    def has(self, step: int) -> bool:
        """Whether `step` is complete. Without ticks, messages for other steps are dropped."""
        messages = self._messages
        if self._ticks is not None:
            return bool(self._ticks) and self._ticks[0].sent <= self._taken + len(messages)
        while messages and messages[0].step != step:
            messages.popleft()
        return bool(messages)

    def take(self) -> StepT | None:
        """The message of the step that `has` has found complete, if it had one."""
        if self._ticks is None:
            return self._messages.popleft()
        message, sent = None, self._ticks.popleft().sent
        while self._taken < sent:
            message = self._messages.popleft()
            self._taken += 1
        return message
