"""What the path's law answers."""

import math
from typing import NamedTuple

from fep_core.compiled import compiled
from fep_core.records import Cause, Mode
from fep_safety_filter.laws.backup.load import Loads
from fep_safety_filter.laws.decision import Decision, restated

_ANY_LOAD = Loads()


@compiled
class Course(NamedTuple):
    """The range of load for the pitch law, and the rest of a `PathStatus`."""

    loads: Loads
    aileron: float
    throttle: float
    aileron_cause: Cause
    throttle_cause: Cause
    cas: float
    roll_min: float
    roll_max: float
    is_outside: bool
    has_no_floor: bool
    has_failed: bool

    def with_levers(self, aileron: float, throttle: float) -> "Course":
        """Changed for another reason than a limit of the path."""
        is_own = throttle == self.throttle or math.isnan(throttle)
        return Course(
            self.loads, aileron, throttle,
            Cause.ACTUATOR if abs(aileron - self.aileron) > 0 else self.aileron_cause,
            self.throttle_cause if is_own else Cause.NONE, self.cas,
            self.roll_min, self.roll_max, self.is_outside, self.has_no_floor, self.has_failed,
        )  # fmt: skip

    def reported_with(self, decision: Decision) -> Decision:
        """The pitch law's decision, with a mode and a cause that speak for all three controls."""
        mode, cause = decision.mode, decision.cause
        changed = self.aileron_cause or self.throttle_cause
        if self.has_no_floor:
            cause = Cause.FLOOR_GIVEN_UP
        elif not cause:
            cause = changed
        if self.is_outside and not self.has_no_floor and mode < Mode.FALLBACK:
            mode = Mode.RECOVERING
        elif changed and mode == Mode.PASSING:
            mode = Mode.LIMITING
        return restated(decision, mode, cause)


@compiled
def untouched(aileron: float, throttle: float, has_failed: bool = False) -> Course:
    """The course that keeps no limit."""
    none, cas, bank = Cause.NONE, math.nan, math.inf
    return Course(
        _ANY_LOAD, aileron, throttle, none, none, cas, -bank, bank, False, False, has_failed
    )
