"""Numbers for the aileron and the throttle, where the filter answers "level" and "trim"."""

import math

from fep_core.model.airframe import Airframe
from fep_core.records import Controls

_LEVELLING_RATE = 1.0  # [1/s] roll rate for each radian of bank
_USUAL_ROLL_RATE_DPS, _MOST_AILERON = 90.0, 0.5


class Levers:
    """A servo cannot take NaN, and a pilot must not lose a control that no limit needs."""

    def __init__(self, airframe: Airframe) -> None:
        full_rate = airframe.roll.rate_dps if airframe.roll else _USUAL_ROLL_RATE_DPS
        self._gain = _LEVELLING_RATE / math.radians(full_rate)
        self._throttle = airframe.thrust.trim if airframe.thrust else None

    def resolve(self, safe: Controls, roll: float) -> dict[str, float | None]:
        """Without a command, the wings are levelled if `roll` is known, and the throttle stays."""
        aileron = safe.aileron
        if math.isnan(aileron):
            levelling = min(max(-self._gain * roll, -_MOST_AILERON), _MOST_AILERON)
            aileron = 0.0 if math.isnan(roll) else levelling
        if not math.isnan(safe.throttle):
            self._throttle = safe.throttle
        return {"aileron": aileron, "throttle": self._throttle}
