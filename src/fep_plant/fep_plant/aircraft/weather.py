"""The moving air: wind, a 1−cos gust and seeded turbulence."""

import math
from collections.abc import MutableSequence, Sequence
from typing import TYPE_CHECKING

import numpy as np

from fep_core.compiled import Part, clamp, compiled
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
_LOWEST, _LOW, _HIGH = 10.0, 1000.0, 2000.0  # [ft] its low-altitude form, and the way out of it


@compiled
def _near_the_ground(height: float) -> tuple[float, float, float]:
    """Scale lengths over those aloft, level and vertical; and the level RMS over the vertical."""
    if height > _LOW:
        share = 1.0 if height >= _HIGH else (_LOW + (height - _LOW) * 0.75) / 1750
        return share, share, 1.0
    height = max(height, _LOWEST)
    squeeze = 0.177 + 0.000823 * height
    return height / math.pow(squeeze, 1.2) / 1750, height / 1750, math.pow(squeeze, -0.4)


class Weather(Part):
    """JSBSim makes the turbulence of a named level, for a flight that begins above 1000 ft.

    It cannot make one of a given RMS speed, and it counts heights from sea level. So the rest is
    drawn here, by the same filters.
    """

    _gust: Updraught | None
    _north: float
    _east: float
    _shear_start: float
    _shear_rise: float
    _rms: float  # of the vertical
    _is_level: bool  # a named one, whose level gusts grow toward the ground
    _draws: Draws
    _eddies: MutableSequence[float]  # north, east and down
    _wind: Sequence[Property]

    def __init__(self, simulator: "Simulator", scenario: Scenario) -> None:
        self._gust = Updraught(scenario.gust) if scenario.gust else None
        # A stream of its own, or the air would move in step with the sensors' noise.
        generator = np.random.default_rng([scenario.seed, 1])
        # JSBSim's generator takes 31 bits, and makes the same numbers from 0 and 1.
        simulator["simulation/randomseed"] = int(generator.integers(1, 2**31 - 1))
        turbulence, wind = scenario.turbulence, scenario.wind
        self._north, self._east, self._shear_rise = wind.north_mps, wind.east_mps, wind.rise_s
        self._shear_start = wind.start_s or -math.inf
        self._rms = 0.0 if isinstance(turbulence, str) else turbulence
        simulator["atmosphere/turb-type"] = 0
        if isinstance(turbulence, str) and turbulence in _LEVELS:
            severity, knots = _LEVELS[turbulence]
            if scenario.trim_altitude_m - (scenario.ground_m or 0.0) < _LOW * FOOT:
                self._rms, self._is_level = 0.1 * knots * _KNOT, True
            else:
                simulator["atmosphere/turb-type"] = _MILSPEC
                simulator["atmosphere/turbulence/milspec/severity"] = severity
                simulator["atmosphere/turbulence/milspec/windspeed_at_20ft_AGL-fps"] = (
                    knots * _KNOT / FOOT
                )
        self._draws, self._eddies = Draws(generator), [0.0, 0.0, 0.0]
        names = (f"atmosphere/gust-{axis}-fps" for axis in ("north", "east", "down"))
        self._wind = [Property(simulator.node(name)) for name in names]

    def step(self, now: Readings, time: float, duration: float) -> None:
        """Set the air's velocity for the end of a step, at `time`."""
        if not (self._rms or self._gust or self._north or self._east):
            return
        eddies = self._eddies
        if self._rms:
            distance = now.airspeed * FOOT * duration
            level, vertical, stronger = _near_the_ground(now.height)
            for axis in range(3):
                length = _LENGTHS[axis] * (level if axis < 2 else vertical)
                rms = self._rms * stronger if axis < 2 and self._is_level else self._rms
                kept, noise = math.exp(-distance / length), rms * self._draws.next()
                eddies[axis] = kept * eddies[axis] + math.sqrt(1 - kept * kept) * noise
        down = eddies[2] - self._gust.at(time) if self._gust else eddies[2]
        risen = clamp((time - self._shear_start) / self._shear_rise, 0.0, 1.0)
        north, east = eddies[0] + risen * self._north, eddies[1] + risen * self._east
        for axis, speed in enumerate((north, east, down)):
            self._wind[axis].write(speed / FOOT)
