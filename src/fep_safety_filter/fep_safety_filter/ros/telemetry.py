"""The filter's entry on /diagnostics."""

import math

from fep_core.records import Cause, Estimate, FilterStatus, Mode, Phase, PhaseStatus, Signal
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
_DOUBTS = {"failed": "failed", "disputed": "disputed", "given_up": "limits given up"}


class FilterTelemetry:
    """Passing and limiting are both the filter's normal work, so neither is reported as news."""

    def __init__(self, namespace: str, rate_hz: float) -> None:
        self._reporter = Reporter(FILTER, namespace, rate_hz)
        self._doubts = (Signal(0), Signal(0), Signal(0))
        self._phase = Phase.FLIGHT

    def diagnostics(
        self,
        status: FilterStatus,
        estimate: Estimate | None = None,
        phase: PhaseStatus | None = None,
    ) -> bytes | None:
        """Call this with all that is published. It gives a serialised message if one is due."""
        if estimate:
            self._doubts = (estimate.failed, estimate.disputed, estimate.given_up)
        if phase:
            self._phase = phase.phase
        condition, cause = _CONDITIONS[status.mode], status.cause
        fault = cause if cause >= _FIRST_FAULT else None
        if not self._reporter.is_due((condition, fault, self._doubts, self._phase)):
            return None
        level, text = condition
        if fault:
            level, text = max(level, Level.WARN), f"{fault.name.lower()}: {text}"
        doubts = dict(zip(_DOUBTS, map(_names, self._doubts), strict=True))
        for key, names in doubts.items():
            if names:
                level, text = max(level, Level.WARN), f"{text}; {_DOUBTS[key]}: {names}"
        values = {
            "mode": status.mode.name.lower(),
            "cause": cause.name.lower(),
            "margin_deg": f"{math.degrees(min(status.margin_upper, status.margin_lower)):.3f}",
            "state_age_s": f"{status.state_age:.3f}",
            "engaged": str(status.mode != Mode.DISENGAGED).lower(),
            **doubts,
            "phase": self._phase.name.lower(),
        }
        return self._reporter.message(status.time, level, text, values)


def _names(signals: Signal) -> str:
    return ", ".join(str(signal.name).lower() for signal in Signal if signal & signals)
