"""When the filter answers in real time."""

from collections.abc import Callable

from fep_core.records import DeflectionCommand, FilterStatus, PlantState
from fep_safety_filter.ros.watchdog import Watchdog
from fep_safety_filter.safety_filter import SafetyFilter


class PacedFilter:
    """Answers each fresh state, and once per period when there is none.

    With `awaits_controller`, a state is answered only when the desired command for its step has
    come, which gives the numbers of lockstep. A controller that has missed a step is not waited
    for until it has caught up.
    """

    def __init__(
        self,
        safety_filter: SafetyFilter,
        watchdog: Watchdog,
        send: Callable[[FilterStatus], None],
        *,
        awaits_controller: bool,
    ) -> None:
        self.watchdog = watchdog
        self._filter = safety_filter
        self._send = send
        self._awaits_controller = awaits_controller
        self._unanswered: PlantState | None = None
        self._desired_step = -1

    def observe(self, state: PlantState, wall: float, *, is_stamped: bool = True) -> None:
        """Take a state that arrived at `wall`."""
        self._answer_waiting()
        previous = self._filter.state
        if not self._filter.observe(state):
            return
        if self.watchdog.feed(state.time, wall, is_stamped=is_stamped):
            self._unanswered = state
            keeps_up = previous is None or self._desired_step >= previous.step
            if not (self._awaits_controller and keeps_up and self._desired_step < state.step):
                self._answer_waiting()

    def request(self, desired: DeflectionCommand) -> None:
        """Take a desired command."""
        self._filter.request(desired.delta, desired.step)
        self._desired_step = desired.step
        if self._unanswered and desired.step >= self._unanswered.step:
            self._answer_waiting()

    def expire(self, wall: float) -> None:
        """Answer without a state. Call this at the watchdog's deadline."""
        self._answer_waiting()
        self._send(self._filter.command(self.watchdog.expire(wall)))

    def _answer_waiting(self) -> None:
        state, self._unanswered = self._unanswered, None
        if state:
            self._send(self._filter.command(state.time))
