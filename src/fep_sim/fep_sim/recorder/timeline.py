"""Putting the messages that the recorder takes topic by topic back in order, on simulated time."""

from collections import deque
from operator import itemgetter

from fep_core import topics
from fep_core.records import step_time
from fep_logs.formats.rosbag.writer import Entry

_STEPS_HELD_BACK = 4  # another publisher's message may still be on its way


class Timeline:
    """A message belongs to the step whose truth was last sent before it, whatever its own stamp.

    In real time it also keeps its distance from that truth.
    """

    def __init__(self, rate_hz: float, *, realtime: bool) -> None:
        self._rate_hz = rate_hz
        self._longest_offset_ns = int(1e9 / rate_hz) - 1 if realtime else 0
        self._waiting: list[tuple[int, str, bytes, bool]] = []
        self._newest_truths: deque[int] = deque(maxlen=_STEPS_HELD_BACK)
        self._steps = 0
        self._step_sent_ns = 0
        self._step_ns = 0
        self._time_ns = 0

    def add(self, topic: str, data: bytes, sent_ns: int, *, is_sound: bool = True) -> None:
        """Take a message, with the wall time at which it was sent."""
        begins_step = is_sound and topic == topics.TRUTH
        if begins_step:
            if self._newest_truths:  # even if somebody has set the wall clock back
                sent_ns = max(sent_ns, self._newest_truths[-1])
            self._newest_truths.append(sent_ns)
        self._waiting.append((sent_ns, topic, data, begins_step))

    def forget(self, topic: str) -> None:
        """Drop what is waiting on `topic`."""
        self._waiting = [message for message in self._waiting if message[1] != topic]

    def release(self, *, everything: bool = False) -> list[Entry]:
        """The messages whose place is settled."""
        if not self._newest_truths:
            return []
        self._waiting.sort(key=itemgetter(0))
        entries: list[Entry] = []
        for sent_ns, topic, data, begins_step in self._waiting:
            if sent_ns >= self._newest_truths[0] and not everything:
                break
            if begins_step:
                self._step_ns = round(step_time(self._steps, self._rate_hz) * 1e9)
                self._steps, self._step_sent_ns = self._steps + 1, sent_ns
            if self._steps:
                offset = min(sent_ns - self._step_sent_ns, self._longest_offset_ns)
                self._time_ns = max(self._time_ns, self._step_ns + offset)
            entries.append((topic, data, self._time_ns))
        del self._waiting[: len(entries)]
        return entries
