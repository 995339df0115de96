"""The roll stick and the throttle, which go to the filter as they are."""

import math

from fep_controller.reference import ReferenceSignal
from fep_core.records import Controls
from fep_core.scenario.shapes import RollSettings, ThrottleSettings


class Levers:
    def __init__(self, roll: RollSettings | None, throttle: ThrottleSettings | None) -> None:
        self._roll = ReferenceSignal(roll, is_stick=True) if roll else None
        self._throttle = ReferenceSignal(throttle, is_stick=True) if throttle else None

    def at(self, time: float, step: int) -> Controls:
        """Outside its shape's time, the roll stick is centred and the throttle at trim."""
        aileron = min(max(self._roll.at(time) or 0.0, -1.0), 1.0) if self._roll else math.nan
        share = self._throttle.at(time) if self._throttle else None
        throttle = math.nan if share is None else min(max(share, 0.0), 1.0)
        return Controls(time, step, aileron, throttle)
