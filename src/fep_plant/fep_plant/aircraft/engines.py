"""The throttles, and engines that stop."""

import math
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING

from fep_core.compiled import Part
from fep_core.scenario.definition import Scenario
from fep_plant.aircraft.instruments import Property
from fep_plant.aircraft.linkage import Linkage

if TYPE_CHECKING:
    from fep_plant.aircraft.rig import Rig


class Engines(Part):
    throttle: float  # as the engines get it
    _levers: Sequence[Property]
    _linkage: Linkage
    _stop_time: float
    _has_stopped: bool
    _stop: Callable[[], None]

    def __init__(self, rig: "Rig", scenario: Scenario, throttle: float) -> None:
        self.throttle, self._levers = throttle, [*map(Property, rig.throttles())]
        self._linkage = Linkage(scenario, "throttle", 0.0, throttle)
        stops = (mishap.start_s for mishap in scenario.mishaps if mishap.type == "engine_out")
        self._stop_time, self._stop = min(stops, default=math.inf), rig.stop_engines

    def run(self, time: float, throttle: float) -> None:
        if time >= self._stop_time and not self._has_stopped:
            self._has_stopped = True
            self._stop()
        throttle = 0.0 if self._has_stopped else self._linkage.passed(time, throttle)
        if throttle != self.throttle:
            self.throttle = throttle
            for lever in self._levers:
                lever.write(throttle)
