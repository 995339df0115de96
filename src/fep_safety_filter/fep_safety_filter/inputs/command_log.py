"""The commands that were sent, for predicting through a delay or a gap in the states."""

import math
from collections import deque


class CommandLog:
    def __init__(self, delay: float, span: float, period: float) -> None:
        self._delay = delay
        self._sent: deque[tuple[float, float]] = deque(
            maxlen=math.ceil((delay + span) / period) + 3
        )

    def add(self, time: float, command: float) -> None:
        """A command sent at `time`. It replaces any that were sent for that time or later."""
        sent = self._sent
        while sent and sent[-1][0] >= time:
            sent.pop()
        sent.append((time, command))

    def replace_newest(self, command: float) -> None:
        if self._sent:
            self.add(self._sent[-1][0], command)

    def shift(self, offset: float) -> None:
        """Follow a clock that has jumped."""
        moved = ((time + offset, command) for time, command in self._sent)
        self._sent = deque(moved, maxlen=self._sent.maxlen)

    def between(self, measured: float, now: float, resting: float) -> list[tuple[float, float]]:
        """The (command, duration) pairs that act from `measured` until one sent `now` arrives.

        Before the first command, the surface is taken to stay at `resting`.
        """
        holds = []
        since, until = measured - self._delay, now
        for time, command in reversed(self._sent):
            if until - since < 1e-9:
                break
            if until - time >= 1e-9:
                holds.append((command, until - max(time, since)))
                until = time
        if until - since >= 1e-9:
            holds.append((resting, until - since))
        return holds[::-1]
