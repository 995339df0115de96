"""When the filter answers in real time."""

from collections import deque
from collections.abc import Callable

from fep_core.records import DeflectionCommand, FilterStatus, Navigation, PlantState
from fep_safety_filter.inputs.switch import PilotSwitches
from fep_safety_filter.ros.watchdog import Watchdog
from fep_safety_filter.safety_filter import SafetyFilter

_LONGEST_LEAD_S = 1.0  # navigation that is further ahead of a state is on another clock
_MOST_NAVIGATION = 200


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
        switch: PilotSwitches | None = None,
    ) -> None:
        self.watchdog = watchdog
        self._filter = safety_filter
        self._send = send
        self._awaits_controller = awaits_controller
        self._unanswered: PlantState | None = None
        self._desired_step = -1
        self._switch = switch
        self._navigation: deque[Navigation] = deque(maxlen=_MOST_NAVIGATION)

    def navigate(self, navigation: Navigation) -> None:
        """Keep navigation for the first state that is not older than it."""
        self._navigation.append(navigation)

    def observe(self, state: PlantState, wall: float, *, is_stamped: bool = True) -> None:
        """Take a state that arrived at `wall`."""
        self._answer_waiting()
        if self._navigation:
            self._hand_over_navigation(state.time, is_stamped=is_stamped)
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
        self._answer(self.watchdog.expire(wall))

    def _answer_waiting(self) -> None:
        state, self._unanswered = self._unanswered, None
        if state:
            self._answer(state.time)

    def _answer(self, now: float) -> None:
        if self._switch:
            self._switch.update(now)
        self._send(self._filter.command(now))

    def _hand_over_navigation(self, now: float, *, is_stamped: bool) -> None:
        for _ in range(len(self._navigation)):
            navigation = self._navigation.popleft()
            if not (is_stamped and navigation.time):
                self._filter.navigate(navigation._replace(time=now))
            elif now < navigation.time < now + _LONGEST_LEAD_S:
                self._navigation.append(navigation)
            else:
                self._filter.navigate(navigation)
