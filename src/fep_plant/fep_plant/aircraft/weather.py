"""The moving air: a 1−cos gust and seeded turbulence."""

import math

import numpy as np

from fep_core.scenario.definition import Scenario
from fep_plant.aircraft.simulator import FOOT, Simulator
from fep_plant.vehicle import gust_speed

_KNOT = 1852 / 3600
_MILSPEC = 3
# MIL-F-8785C: JSBSim's index of the probability of exceedance, and the wind at 20 ft in knots.
_LEVELS = {"light": (3, 15.0), "moderate": (4, 30.0), "severe": (6, 45.0)}
# The same standard's scale length of 1750 ft: the distances over which u, v and w decorrelate.
_LENGTHS = (1750 * FOOT, 875 * FOOT, 875 * FOOT)


class Weather:
    """JSBSim makes the turbulence of a named level.

    It cannot make one of a given RMS speed, so that one is drawn here, by the same filters.
    """

    def __init__(self, simulator: Simulator, scenario: Scenario) -> None:
        self._gust = scenario.gust
        # A stream of its own, or the air would move in step with the sensors' noise.
        self._generator = np.random.default_rng([scenario.seed, 1])
        # JSBSim's generator takes 31 bits, and makes the same numbers from 0 and 1.
        simulator["simulation/randomseed"] = int(self._generator.integers(1, 2**31 - 1))
        turbulence = scenario.turbulence
        self._rms = 0.0 if isinstance(turbulence, str) else turbulence
        simulator["atmosphere/turb-type"] = _MILSPEC if turbulence in _LEVELS else 0
        if isinstance(turbulence, str) and turbulence in _LEVELS:
            severity, wind = _LEVELS[turbulence]
            simulator["atmosphere/turbulence/milspec/severity"] = severity
            simulator["atmosphere/turbulence/milspec/windspeed_at_20ft_AGL-fps"] = (
                wind * _KNOT / FOOT
            )
        self._eddies = [0.0, 0.0, 0.0]
        self._airspeed = simulator.reader("velocities/vt-fps")
        self._wind = [simulator.node(f"atmosphere/gust-{x}-fps") for x in ("north", "east", "down")]

    def step(self, time: float, duration: float) -> None:
        """Set the air's velocity for the end of a step, at `time`."""
        if not (self._rms or self._gust):
            return
        if self._rms:
            distance = self._airspeed() * FOOT * duration
            for axis, noise in enumerate(self._generator.normal(0.0, self._rms, 3).tolist()):
                kept = math.exp(-distance / _LENGTHS[axis])
                self._eddies[axis] = kept * self._eddies[axis] + math.sqrt(1 - kept**2) * noise
        north, east, down = self._eddies
        if self._gust:
            down -= gust_speed(self._gust, time)
        for node, speed in zip(self._wind, (north, east, down), strict=True):
            node.set_double_value(speed / FOOT)
