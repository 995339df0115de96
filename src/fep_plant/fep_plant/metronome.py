"""When the plant takes its steps in real time."""

_SHORTEST_SHARE = 0.8  # of a period, while catching up
_LONGEST_DEBT_S = 1.0


class Metronome:
    """Keeps to the wall clock, and makes up for a stall gently.

    Bursting through the missed steps would make commands late through nobody else's fault.
    """

    def __init__(self, period: float) -> None:
        self._period = period
        self._scheduled: float | None = None

    def next_after(self, sent: float) -> float:
        """The time of the next step, given when this step's state was sent."""
        scheduled = sent if self._scheduled is None else self._scheduled
        self._scheduled = max(scheduled, sent - _LONGEST_DEBT_S) + self._period
        return max(self._scheduled, sent + _SHORTEST_SHARE * self._period)
