"""The pilot's switches, as a scenario works them."""

import math
from collections.abc import Callable

from fep_core.scenario.settings import Disengage, Landing, Switching


class ScheduledSwitch:
    """Acts only at the two ends of the interval, so that others can work the switch as well."""

    def __init__(self, interval: Switching | None, set_held: Callable[[bool], None]) -> None:
        self._start = interval.start_s if interval else math.inf
        self._duration = (interval and interval.duration_s) or math.inf
        self._set_held = set_held
        self._is_held = False

    def update(self, now: float) -> None:
        """Call this before each command."""
        is_held = 0 <= now - self._start + 1e-9 < self._duration
        if is_held != self._is_held:
            self._is_held = is_held
            self._set_held(is_held)


class PilotSwitches:
    def __init__(
        self,
        disengage: Disengage | None,
        set_engaged: Callable[[bool], None],
        landing: Landing | None,
        set_landing: Callable[[bool], None],
    ) -> None:
        self.disengage = ScheduledSwitch(disengage, lambda is_off: set_engaged(not is_off))
        self.landing = ScheduledSwitch(landing, set_landing)

    def update(self, now: float) -> None:
        self.disengage.update(now)
        self.landing.update(now)
