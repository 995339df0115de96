"""Measurements: the truth plus seeded white noise."""

import math
from collections.abc import Iterator

import numpy as np

from fep_core.records import PlantState
from fep_core.scenario.settings import NoiseSettings
from fep_plant.vehicle import Motion


class Sensors:
    def __init__(self, noise: NoiseSettings, seed: int) -> None:
        self._deviations = (math.radians(noise.alpha_deg), math.radians(noise.q_dps), noise.nz_g)
        self._errors = self._draw(seed) if any(self._deviations) else None

    def _draw(self, seed: int) -> Iterator[list[float]]:
        generator = np.random.default_rng(seed)
        while True:
            yield from (generator.standard_normal((256, 3)) * self._deviations).tolist()

    def measure(self, time: float, step: int, motion: Motion) -> PlantState:
        if self._errors is None:
            return PlantState(time, step, *motion)
        alpha, q, delta, nz, *rest = motion
        alpha_error, q_error, nz_error = next(self._errors)
        return PlantState(time, step, alpha + alpha_error, q + q_error, delta, nz + nz_error, *rest)
