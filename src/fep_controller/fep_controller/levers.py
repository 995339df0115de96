"""The roll stick and the throttle, which go to the filter as they are."""

import math

from fep_core.compiled import Part, clamp
from fep_core.records import Controls
from fep_core.scenario.reference_signal import ReferenceSignal
from fep_core.scenario.shapes import RollSettings, ThrottleSettings


class Levers(Part):
    _roll: ReferenceSignal | None
    _throttle: ReferenceSignal | None

    def __init__(self, roll: RollSettings | None, throttle: ThrottleSettings | None) -> None:
        self._roll = ReferenceSignal(roll, is_stick=True) if roll else None
        self._throttle = ReferenceSignal(throttle, is_stick=True) if throttle else None

    def at(self, time: float, step: int, centre: float) -> Controls:
        """Outside its shape's time, the roll stick is at `centre` and the throttle NaN."""
        aileron = clamp(self._roll.at(time, centre), -1.0, 1.0) if self._roll else math.nan
        throttle = self._throttle.at(time, math.nan) if self._throttle else math.nan
        return Controls(time, step, aileron, clamp(throttle, 0.0, 1.0))
