"""The filter's entry on /diagnostics."""

import math

from fep_core.records import Cause, FilterStatus, Mode
from fep_core.ros.board import FILTER
from fep_core.ros.standard import Level, Reporter

_FIRST_FAULT = int(Cause.DESIRED_ABSENT)
_PROTECTING = (Level.OK, "protecting")
_CONDITIONS = {
    Mode.PASSING: _PROTECTING,
    Mode.LIMITING: _PROTECTING,
    Mode.RECOVERING: (Level.WARN, "outside the envelope, and recovering"),
    Mode.INFEASIBLE: (Level.WARN, "no command keeps every constraint"),
    Mode.FALLBACK: (Level.WARN, "the recovery law flies"),
    Mode.TRIM: (Level.ERROR, "going to trim"),
    Mode.DISENGAGED: (Level.WARN, "disengaged"),
}


class FilterTelemetry:
    """Passing and limiting are both the filter's normal work, so neither is reported as news."""

    def __init__(self, namespace: str, rate_hz: float) -> None:
        self._reporter = Reporter(FILTER, namespace, rate_hz)

    def diagnostics(self, status: FilterStatus) -> bytes | None:
        """Call this with every status. It gives a serialised message if one is due."""
        condition, cause = _CONDITIONS[status.mode], status.cause
        fault = cause if cause >= _FIRST_FAULT else None
        if not self._reporter.is_due((condition, fault)):
            return None
        level, text = condition
        if fault:
            level, text = max(level, Level.WARN), f"{fault.name.lower()}: {text}"
        values = {
            "mode": status.mode.name.lower(),
            "cause": cause.name.lower(),
            "margin_deg": f"{math.degrees(min(status.margin_upper, status.margin_lower)):.3f}",
            "state_age_s": f"{status.state_age:.3f}",
        }
        return self._reporter.message(status.time, level, text, values)
