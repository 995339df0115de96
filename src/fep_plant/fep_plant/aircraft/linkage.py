"""What lies between a command and its control, and may jam or weaken."""

import math

from fep_core.compiled import Part
from fep_core.scenario.definition import Scenario


class Linkage(Part):
    _neutral: float
    _share: float
    _weak_from: float
    _jammed_from: float
    _position: float

    def __init__(self, scenario: Scenario, control: str, neutral: float, position: float) -> None:
        self._neutral, self._position = neutral, position
        self._weak_from = self._jammed_from = math.inf
        for mishap in scenario.mishaps:
            if mishap.control == control and mishap.share is None:
                self._jammed_from = mishap.start_s
            elif mishap.control == control and mishap.share is not None:
                self._weak_from, self._share = mishap.start_s, mishap.share

    def passed(self, time: float, command: float) -> float:
        if time >= self._weak_from:
            command = self._neutral + self._share * (command - self._neutral)
        if time < self._jammed_from:
            self._position = command
        return self._position
