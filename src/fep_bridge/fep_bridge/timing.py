"""The rate of a topic, the time of a state, and the clock by which things are overdue."""

import math
from collections import deque
from time import monotonic

_SAMPLES = 200  # of which a topic's interval is the mean
_LEAST_PATIENCE_S, _MISSED = 0.15, 4  # a topic is lost after both this long and this many messages
_FIRST_PATIENCE_S = 1.5  # until its rate is known
_DRIFT = 0.05  # of an interval, by which a made-up stamp moves toward the arrivals
_STEP_BACK_S, _LEAP_S = 0.1, 1.0  # beyond these, the stamps are on a new clock
_CLOCK_SILENCE_S = 0.5


class Pulse:
    """When the messages of one topic come.

    Attributes:
        missed: For how long other sensors have spoken and this one has not. A stall of the whole
            vehicle, or of this process, is nobody's failure.
    """

    def __init__(self) -> None:
        self.last = -math.inf
        self.interval = math.nan
        self.missed = math.inf
        self._gaps: deque[float] = deque(maxlen=_SAMPLES)

    def beat(self, now: float) -> None:
        gap, self.last, self.missed = now - self.last, now, 0.0
        # One outage must not pass for a low rate, and a rate that has dropped must be learnt.
        if gap < math.inf:
            self._gaps.append(min(gap, self.patience))
            self.interval = sum(self._gaps) / len(self._gaps)

    @property
    def is_regular(self) -> bool:
        """Whether enough messages have come to tell the rate."""
        return len(self._gaps) >= _MISSED

    @property
    def patience(self) -> float:
        if not self.is_regular:
            return _FIRST_PATIENCE_S
        return max(_LEAST_PATIENCE_S, _MISSED * self.interval)

    @property
    def was_heard(self) -> bool:
        return self.last > -math.inf

    @property
    def is_lost(self) -> bool:
        return self.missed > self.patience

    def is_silent(self, now: float) -> bool:
        return now - self.last > self.patience


class Timeline:
    """Times that only rise: the stamps of one topic if it has any, and else its smoothed arrivals.

    It is the stamps' own clock until that jumps, as when a driver starts again.
    """

    def __init__(self) -> None:
        self._time, self._arrival = math.nan, 0.0
        self._stamp = self._offset = 0.0

    def time_of(self, stamp: float, now: float, pulse: Pulse, newest: float) -> float:
        """Of a message that arrives `now`. `newest` is the time of the last state."""
        waited, is_stamped = now - self._arrival, stamp not in (0.0, self._stamp)
        by_arrival = self.time_at(now)
        if math.isnan(self._time):
            time = stamp
        elif is_stamped:
            time = stamp + self._offset
            if not max(self._time, newest) - _STEP_BACK_S < time < by_arrival + _LEAP_S:
                time, self._offset = by_arrival, by_arrival - stamp
        elif waited > pulse.patience:
            time = by_arrival
        else:
            # Arrivals jitter, which would spoil the rates that are estimated from the states.
            lag, most = waited - pulse.interval, _DRIFT * pulse.interval
            drift = min(max(_DRIFT * lag, -most), most)
            time, now = self._time + pulse.interval + drift, now - lag + drift
        self._time, self._arrival, self._stamp = time, now, stamp
        return time

    def time_at(self, now: float) -> float:
        """Where the line would be, had its topic gone on."""
        return self._time + now - self._arrival


class Clock:
    """Monotonic time; or simulated time, as far as that moves forward."""

    def __init__(self, *, is_simulated: bool) -> None:
        self.is_simulated = is_simulated
        self.reading: float | None = None
        self._now, self._moved_at, self._ticked_at = 0.0, monotonic(), -math.inf

    def now(self) -> float:
        return self._now if self.is_simulated else monotonic()

    def tick(self, reading: float) -> None:
        if self.reading is not None and not self._is_silent():
            self._now += min(max(reading - self.reading, 0.0), _LEAP_S)
        self.reading = reading
        self._moved_at = self._ticked_at = monotonic()

    def note_measurement(self) -> None:
        """Sensors that go on without /clock show that the simulator has not paused."""
        wall = monotonic()
        if self._is_silent():
            self._now += min(wall - self._moved_at, _STEP_BACK_S)
        self._moved_at = wall

    def _is_silent(self) -> bool:
        return monotonic() - self._ticked_at > _CLOCK_SILENCE_S
