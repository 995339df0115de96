"""A user's own controller: `@controller("mine")` makes a class known."""

import math
from collections.abc import Callable

from fep_core.compiled import Part
from fep_core.records import PlantState
from fep_core.scenario.onboard import Onboard
from fep_core.scenario.plugins import Plugin
from fep_core.scenario.settings import CONTROLLERS

controller = CONTROLLERS.register


class PluginController(Part):
    """Whatever it gets wrong is a fault of the desired command, which the filter names."""

    ask: Callable[[PlantState, float], float]

    def __init__(self, name: str, onboard: Onboard) -> None:
        self._plugin, self.ask = Plugin(CONTROLLERS, name, onboard), self._ask

    def _ask(self, state: PlantState, reference: float) -> float:
        delta = self._plugin.answer(self._plugin.instance.step, state, reference)
        return math.nan if delta is None else delta
