"""How rough the air is, from the corrections that the gusts force on the estimate of α."""

import math

from fep_core.compiled import Struct, clamp
from fep_core.model.motion import known_or
from fep_safety_filter.estimation.constants import (
    GUST_MEMORY,
    GUST_TREND,
    GUST_WINDOW,
    LEAST_GUST,
    LEVEL_SCALE_LENGTH,
    ROUGHEST,
    SCALE_LENGTHS,
)
from fep_safety_filter.smoothing import toward

# Of a random walk's power, this much is left as the variance between the two windows.
_PASSED = 0.5 * GUST_WINDOW * GUST_TREND / (GUST_WINDOW + GUST_TREND)


class _Band(Struct):
    _change: float
    _trend: float

    def passed(self, step: float, elapsed: float) -> float:
        self._change = toward(self._change, 0.0, elapsed, GUST_WINDOW) + step
        self._trend = toward(self._trend, self._change, elapsed, GUST_TREND)
        return self._change - self._trend


class Turbulence(Struct):
    power: float  # [m²/s³] how fast the variance of a gust's change grows with time
    assumed: float  # the same, as the prediction takes it
    speed: float  # [m/s] RMS, of the vertical gusts
    length: float  # [m] their scale
    level_length: float
    measured_for: float  # [s]
    _alpha: _Band
    _load: _Band

    def locate(self, height: float, airspeed: float) -> None:
        """The nearer the ground, the shorter the gusts. `height` may be NaN."""
        self.length = clamp(known_or(height, math.inf), *SCALE_LENGTHS)
        self.level_length = max(self.length, LEVEL_SCALE_LENGTH)
        per_variance = 3 * airspeed / self.length  # of Dryden's spectrum
        self.power = min(self.power, ROUGHEST * ROUGHEST * per_variance)
        self.speed = math.sqrt(self.power / per_variance)
        self.assumed = max(self.power, self.least(airspeed))

    def least(self, airspeed: float) -> float:
        """The power that is assumed in still air."""
        return LEAST_GUST * LEAST_GUST * 3 * airspeed / self.length

    def measure(self, by_alpha: float, by_load: float, elapsed: float, weight: float) -> None:
        """Take the gust's change as α and as the load show it. Only what both show counts."""
        power = (
            self._alpha.passed(by_alpha, elapsed) * self._load.passed(by_load, elapsed) / _PASSED
        )
        memory = min(self.measured_for + GUST_WINDOW, GUST_MEMORY)
        self.power = max(toward(self.power, power, weight * elapsed, memory), 0.0)
        self.measured_for += weight * elapsed
