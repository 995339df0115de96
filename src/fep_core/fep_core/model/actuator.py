"""The actuator, `δ' = clip((clip(command) − δ)/τ, ±rate)`, solved for a held command."""

import math
from typing import NamedTuple

from fep_core.compiled import compiled


@compiled
class Actuator(NamedTuple):
    """Limits and lags, in SI units."""

    lower: float
    upper: float
    rate: float
    time_constant: float
    delay: float

    def clip(self, delta: float) -> float:
        return self.lower if delta < self.lower else self.upper if delta > self.upper else delta

    def after(self, delta: float, command: float, duration: float) -> float:
        """The deflection once `command` has been held for `duration`."""
        return deflection_after(delta, self.clip(command), duration, self.time_constant, self.rate)

    def reach(self, delta: float, duration: float) -> tuple[float, float]:
        """The least and the greatest deflection that `duration` can bring."""
        lower, upper, rate, lag, _ = self
        return (
            deflection_after(delta, lower, duration, lag, rate),
            deflection_after(delta, upper, duration, lag, rate),
        )

    def command_for(self, delta: float, target: float, duration: float) -> float:
        """The command that takes the surface from `delta` to `target`, or as near as it can."""
        return self.clip(delta + lead_for(target - delta, duration, self.time_constant, self.rate))


@compiled
def deflection_after(
    delta: float, command: float, duration: float, lag: float, rate: float
) -> float:
    """The surface slews at its rate limit until the error is `rate·lag`, then closes in."""
    error = command - delta
    slewing = abs(error) / rate - lag
    if slewing <= 0.0:
        return command - error * math.exp(-duration / lag)
    if slewing >= duration:
        return delta + math.copysign(rate * duration, error)
    return command - math.copysign(rate * lag, error) * math.exp((slewing - duration) / lag)


@compiled
def lead_for(travel: float, duration: float, lag: float, rate: float) -> float:
    """The least `command − δ` that moves the surface by `travel` within `duration`."""
    share = -math.expm1(-duration / lag)
    if abs(travel) <= rate * lag * share:
        return travel / share
    shortfall = duration / lag - abs(travel) / (rate * lag)
    if shortfall <= 1e-12:
        return math.copysign(rate * (duration + lag), travel)
    # Newton's method for x, the time spent off the rate limit in lags: x − 1 + e^−x = shortfall.
    x = shortfall + math.sqrt(2.0 * shortfall)
    for _ in range(5):
        x += (x + math.expm1(-x) - shortfall) / math.expm1(-x)
    return math.copysign(rate * (duration + lag * (1.0 - x)), travel)
