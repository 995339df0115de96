"""What the pilot's ground station is told, in `STATUSTEXT`."""

import math
from typing import Any, NamedTuple

from pymavlink.dialects.v20 import ardupilotmega as dialect

from fep_core.records import Cause, Estimate, FilterStatus, Mode, Signal

_PAUSE_S = 2.0  # between any two texts
_REPEAT_S = 15.0  # before the same one comes again
_LONGEST = 50


class _Text(NamedTuple):
    severity: int
    words: str


class Announcer:
    """Tells a condition when it begins, and a limit each time that it is reached."""

    def __init__(self, *, writes: bool) -> None:
        self._writes = writes
        self._condition: _Text | None = None
        self._limit: _Text | None = None  # waiting to be told
        self._told_at: dict[_Text, float] = {}

    def message(
        self, now: float, status: FilterStatus, estimate: Estimate | None, hindrance: str
    ) -> Any:
        """The one that is due, or None. `hindrance` is why the script does not obey."""
        if status.mode in (Mode.LIMITING, Mode.RECOVERING, Mode.INFEASIBLE) and not hindrance:
            named = status.cause not in (Cause.NONE, Cause.ACTUATOR) and not status.cause.is_fault
            verb = "limiting" if self._writes else "would limit"
            if named:
                self._limit = _Text(dialect.MAV_SEVERITY_NOTICE, f"{verb} {_words(status.cause)}")
        if now - max(self._told_at.values(), default=-math.inf) < _PAUSE_S:
            return None
        text = condition = self._condition_of(status, estimate, hindrance)
        if condition == self._condition:
            limit, self._limit = self._limit, None
            if not limit or now - self._told_at.get(limit, -math.inf) < _REPEAT_S:
                return None
            text = limit
        self._condition, self._told_at[text] = condition, now
        words = f"FEP: {text.words}"[:_LONGEST]
        return dialect.MAVLink_statustext_message(text.severity, words.encode())

    def _condition_of(
        self, status: FilterStatus, estimate: Estimate | None, hindrance: str
    ) -> _Text:
        warning = dialect.MAV_SEVERITY_WARNING
        if hindrance or status.mode is Mode.DISENGAGED:
            return _Text(dialect.MAV_SEVERITY_NOTICE, f"off, {hindrance or 'disengaged'}")
        if status.mode in (Mode.FALLBACK, Mode.TRIM):
            return _Text(warning, f"lets go, {_words(status.cause)}")
        if estimate and estimate.disputed:
            return _Text(warning, f"lets go of {_names(estimate.disputed)}")
        if estimate and estimate.failed:
            return _Text(warning, f"doubts {_names(estimate.failed)}")
        return _Text(dialect.MAV_SEVERITY_INFO, "protecting" if self._writes else "watching")


def _words(cause: Cause) -> str:
    return cause.name.lower().replace("_", " ")


def _names(signals: Signal) -> str:
    return ", ".join(str(signal.name).lower() for signal in Signal if signal & signals)
