"""Noticing that a state is overdue, and telling the time on the states' clock meanwhile."""

import math

from fep_core.records import PlantState

_GRACE = 0.5  # periods
_SAME_CLOCK_S = 30.0  # stamps further from the simulated clock than this are not read from it
_UNSTAMPED_GAP = 2.5  # periods; a longer wait for a state without a stamp is taken as a dropout


class Watchdog:
    """Measures a state's age on the simulated clock if there is one, else from its arrival.

    Only the simulated clock tells a delayed state from a paused plant. `wall` is monotonic time.
    """

    def __init__(self, period: float, wall: float, clock: float | None = None) -> None:
        self.period = period
        self._clock = clock
        self._follows_clock = clock is not None
        self._stamp = 0.0
        self._arrival = wall
        self._answered = -1  # the age of the newest state, in periods, at the last command
        self.deadline = math.inf if self._follows_clock else wall + period
        """When to call `expire`, unless a state comes first."""

    def feed(self, stamp: float, wall: float, *, is_stamped: bool = True) -> bool:
        """Take a usable state, and tell whether it is fresh enough to be answered at its stamp."""
        last_command = self._stamp + self._answered * self.period
        self._stamp, self._arrival, self._answered = stamp, wall, 0
        self._follows_clock = (
            is_stamped and self._clock is not None and abs(self._clock - stamp) < _SAME_CLOCK_S
        )
        if not self._follows_clock:
            self._arm_on_wall()
            return True
        age = self._age_on_clock()
        if age > 0:
            self._answered = min(round((last_command - stamp) / self.period), age)
        if self._answered >= age:
            self.deadline = math.inf
        self._arm_on_clock(wall)
        return age <= 0

    def tick(self, clock: float, wall: float) -> None:
        """Take a reading of the simulated clock."""
        has_jumped = self._clock is not None and not 0 <= clock - self._clock < _SAME_CLOCK_S
        self._clock = clock
        if self._follows_clock and has_jumped:
            self._follows_clock = False
            self._arrival = wall - self._answered * self.period
            self._arm_on_wall()
        elif self._follows_clock:
            self._arm_on_clock(wall)

    def expire(self, wall: float) -> float:
        """The time, on the states' clock, of the command that is now due."""
        if self._follows_clock:
            self._answered, self.deadline = self._age_on_clock(), math.inf
        else:
            age = math.floor((wall - self._arrival) / self.period)
            self._answered = max(self._answered + 1, age)
            self._arm_on_wall()
        return round(self._stamp + self._answered * self.period, 9)

    def _age_on_clock(self) -> int:
        return math.floor(((self._clock or 0.0) - self._stamp) / self.period + 0.01)

    def _arm_on_clock(self, wall: float) -> None:
        if self._age_on_clock() > self._answered:
            self.deadline = min(self.deadline, wall + _GRACE * self.period)

    def _arm_on_wall(self) -> None:
        self.deadline = self._arrival + (self._answered + 1 + _GRACE) * self.period


class Stamper:
    """Gives a time to states that come with none."""

    def __init__(self, period: float) -> None:
        self._period = period
        self._previous: PlantState | None = None
        self._arrival = 0.0
        self._time = 0.0

    def time_of(self, state: PlantState, wall: float) -> float | None:
        """None if the state has its own stamp. One zero after others is a clock that was reset."""
        previous, waited = self._previous, (wall - self._arrival) / self._period
        self._previous, self._arrival = state, wall
        if state.time or (previous.time if previous else not state.step):
            self._time = 0.0
            return None
        if state.step or (previous and previous.step):
            return state.step * self._period
        # Arrival times jitter, and would spoil the rates that are estimated from the states.
        self._time += self._period * (round(waited) if waited > _UNSTAMPED_GAP else 1)
        return self._time
