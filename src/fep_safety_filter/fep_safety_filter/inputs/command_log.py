"""The commands that were sent, for predicting through a delay or a gap in the states."""

import math
from collections.abc import MutableSequence, Sequence
from typing import NamedTuple

from fep_core.compiled import Part

_INSTANT = 1e-9  # [s]
_LONGEST_DELAY_S = 1.5  # that an actuator can be given, with what it can be found to add


class Holds(NamedTuple):
    """Commands in the order in which they act, and for how long each does."""

    commands: Sequence[float]
    durations: Sequence[float]


class CommandLog(Part):
    """A ring of the newest commands."""

    _times: MutableSequence[float]
    _commands: MutableSequence[float]
    _newest: int
    _count: int
    _held: MutableSequence[float]
    _durations: MutableSequence[float]

    def __init__(self, span: float, period: float) -> None:
        size = math.ceil((_LONGEST_DELAY_S + span) / period) + 3
        self._times, self._commands = [0.0] * size, [0.0] * size
        self._held, self._durations = [0.0] * (size + 1), [0.0] * (size + 1)

    def add(self, time: float, command: float) -> None:
        """A command sent at `time`. It replaces any that were sent for that time or later."""
        while self._count and self._times[self._newest] >= time:
            self._newest, self._count = self._before(self._newest), self._count - 1
        self._newest = self._newest + 1 if self._newest + 1 < len(self._times) else 0
        self._count = min(self._count + 1, len(self._times))
        self._times[self._newest], self._commands[self._newest] = time, command

    def replace(self, command: float, steps_ago: int) -> None:
        if steps_ago < self._count:
            self._commands[(self._newest - steps_ago) % len(self._commands)] = command

    def shift(self, offset: float) -> None:
        """Follow a clock that has jumped."""
        for place in range(len(self._times)):
            self._times[place] += offset

    def between(self, since: float, until: float, resting: float) -> Holds:
        """The commands that stood in that time.

        Before the first command, the surface is taken to stay at `resting`. The answer is valid
        until the next call.
        """
        held, durations, place = self._held, self._durations, self._newest
        first = len(held)
        for _ in range(self._count):
            if until - since < _INSTANT:
                break
            time = self._times[place]
            if until - time >= _INSTANT:
                first -= 1
                held[first], durations[first] = self._commands[place], until - max(time, since)
                until = time
            place = self._before(place)
        if until - since >= _INSTANT:
            first -= 1
            held[first], durations[first] = resting, until - since
        return Holds(held[first:], durations[first:])

    def _before(self, place: int) -> int:
        return (place or len(self._times)) - 1
