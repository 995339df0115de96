"""A whole step of the plant as one call, whose machine code both engines share."""

import math

from fep_core.compiled import Part, entry_point, present
from fep_core.records import (
    AmbientTruth,
    Controls,
    DeflectionCommand,
    Flaps,
    Navigation,
    PathTruth,
    PlantState,
    PlantTruth,
)
from fep_plant.plant import Plant


class Sampler(Part):
    """Holds the plant's messages of this step."""

    truth: PlantTruth
    state: PlantState
    navigation: Navigation | None
    path: PathTruth | None
    ambient: AmbientTruth | None
    flaps: Flaps | None
    _plant: Plant

    def __init__(self, plant: Plant) -> None:
        self._plant = plant

    @entry_point
    def sample(self) -> None:
        plant = self._plant
        self.truth, self.state, self.navigation = plant.sample()
        self.path, self.ambient = plant.path_truth(), plant.ambient_truth()
        self.flaps = plant.flaps()

    @entry_point
    def step(self, command: DeflectionCommand | None, controls: Controls | None) -> None:
        """Fly on these, or on what the plant has received, and sample the next step."""
        if controls is not None:
            self._plant.receive_controls(present(controls))
        if command is not None:
            self._plant.receive(present(command), math.nan)
        self._plant.advance()
        self.sample()
