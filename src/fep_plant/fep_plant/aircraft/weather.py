"""The moving air: a 1−cos gust and seeded turbulence."""

import math
from collections.abc import MutableSequence, Sequence
from typing import TYPE_CHECKING

import numpy as np

from fep_core.compiled import Part
from fep_core.scenario.definition import Scenario
from fep_plant.aircraft.instruments import FOOT, Property, Readings
from fep_plant.draws import Draws
from fep_plant.vehicle import Updraught

if TYPE_CHECKING:
    from fep_plant.aircraft.simulator import Simulator

_KNOT = 1852 / 3600
_MILSPEC = 3
# MIL-F-8785C: JSBSim's index of the probability of exceedance, and the wind at 20 ft in knots.
_LEVELS = {"light": (3, 15.0), "moderate": (4, 30.0), "severe": (6, 45.0)}
# The same standard's scale length of 1750 ft: the distances over which u, v and w decorrelate.
_LENGTHS = (1750 * FOOT, 875 * FOOT, 875 * FOOT)


class Weather(Part):
    """JSBSim makes the turbulence of a named level.

    It cannot make one of a given RMS speed, so that one is drawn here, by the same filters.
    """

    _gust: Updraught | None
    _rms: float
    _draws: Draws
    _eddies: MutableSequence[float]  # north, east and down
    _wind: Sequence[Property]

    def __init__(self, simulator: "Simulator", scenario: Scenario) -> None:
        self._gust = Updraught(scenario.gust) if scenario.gust else None
        # A stream of its own, or the air would move in step with the sensors' noise.
        generator = np.random.default_rng([scenario.seed, 1])
        # JSBSim's generator takes 31 bits, and makes the same numbers from 0 and 1.
        simulator["simulation/randomseed"] = int(generator.integers(1, 2**31 - 1))
        turbulence = scenario.turbulence
        self._rms = 0.0 if isinstance(turbulence, str) else turbulence
        simulator["atmosphere/turb-type"] = _MILSPEC if turbulence in _LEVELS else 0
        if isinstance(turbulence, str) and turbulence in _LEVELS:
            severity, wind = _LEVELS[turbulence]
            simulator["atmosphere/turbulence/milspec/severity"] = severity
            simulator["atmosphere/turbulence/milspec/windspeed_at_20ft_AGL-fps"] = (
                wind * _KNOT / FOOT
            )
        self._draws, self._eddies = Draws(generator), [0.0, 0.0, 0.0]
        names = (f"atmosphere/gust-{axis}-fps" for axis in ("north", "east", "down"))
        self._wind = [Property(simulator.node(name)) for name in names]

    def step(self, now: Readings, time: float, duration: float) -> None:
        """Set the air's velocity for the end of a step, at `time`."""
        if not (self._rms or self._gust):
            return
        eddies = self._eddies
        if self._rms:
            distance = now.airspeed * FOOT * duration
            for axis in range(3):
                kept, noise = math.exp(-distance / _LENGTHS[axis]), self._rms * self._draws.next()
                eddies[axis] = kept * eddies[axis] + math.sqrt(1 - kept * kept) * noise
        down = eddies[2] - self._gust.at(time) if self._gust else eddies[2]
        for axis, speed in enumerate((eddies[0], eddies[1], down)):
            self._wind[axis].write(speed / FOOT)
