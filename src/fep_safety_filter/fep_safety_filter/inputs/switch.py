"""The pilot's switch, as a scenario works it."""

import math
from collections.abc import Callable

from fep_core.scenario.settings import Disengage


class ScheduledSwitch:
    """Acts only at the two ends of the interval, so that others can work the switch as well."""

    def __init__(self, disengage: Disengage | None, set_engaged: Callable[[bool], None]) -> None:
        self._start = disengage.start_s if disengage else math.inf
        self._duration = (disengage and disengage.duration_s) or math.inf
        self._set_engaged = set_engaged
        self._is_off = False

    def update(self, now: float) -> None:
        """Call this before each command."""
        is_off = 0 <= now - self._start + 1e-9 < self._duration
        if is_off != self._is_off:
            self._is_off = is_off
            self._set_engaged(not is_off)
