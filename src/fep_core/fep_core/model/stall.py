"""From the speed at which a wing stalls to its angle of attack.

At the stall speed Vs the greatest lift just carries the weight. So at any speed V it gives the load
factor `(V/Vs)²`, and a share of that lift is one angle of attack: in turns and pull-ups too.
"""

import math
from collections.abc import Callable

from fep_core.compiled import Part, compiled
from fep_core.model.airframe import Airframe, aerodynamics
from fep_core.model.atmosphere import SEA_LEVEL_DENSITY
from fep_core.model.curve import Curve

USABLE_LIFT = 0.85  # of the greatest; the wing is then 8% above its stall speed
_TOP_SPEED = 0.8  # of the stall speed; if a climb ends in less, no elevator holds α
_STEEP = math.radians(40.0)  # from about the stall speed, so steep a climb ends in that
_INVERTED_LIFT = 0.4  # of the greatest, as between the load limits of a light aircraft
_HIGHEST_STALL_DEG = 35.0  # beyond even a delta wing
_PARAMETERS = {"FW_AIRSPD_STALL": 7.0, "AIRSPEED_STALL": 0.0}  # with their factory defaults


def stall_parameter(value_of: Callable[[str], float | None]) -> float | None:
    """The stall speed among an autopilot's parameters, unless it is still the factory's."""
    speeds = ((value_of(name) or 0.0, default) for name, default in _PARAMETERS.items())
    return next(
        (speed for speed, default in speeds if 0 < speed < math.inf and speed != default), None
    )


@compiled
def steepest_climb(stall_speed: float, speed: float) -> float:
    """The pitch from which a free arc still has enough speed at its top."""
    top = _TOP_SPEED * stall_speed
    return math.acos(top / speed) if speed * math.cos(_STEEP) > top else _STEEP


class Wing(Part):
    """Lift is counted as the load factor that it gives at the airframe's own speed, in trim."""

    per_radian: float  # in the linear model
    cruise: float  # [m/s] that speed, as the pitot reads it
    _least: float  # where the lift curve ends
    _most: float
    _alpha: Curve  # by the lift

    def __init__(self, airframe: Airframe) -> None:
        model, curve = airframe.dynamics(airframe.airspeed_mps), airframe.lift_curve
        self.cruise = airframe.airspeed_mps * math.sqrt(airframe.density_kgm3 / SEA_LEVEL_DENSITY)
        self.per_radian = model.load_factor(1.0, 0.0) - model.load_factor(0.0, 0.0)
        points: dict[float, float] = {}
        for alpha in map(math.radians, curve.alpha_deg if curve else (-90, 90)):
            delta = -(model.m_alpha * alpha + model.m_0) / model.m_delta
            lift = model.load_factor(alpha + aerodynamics(airframe).lift_bend(alpha), delta)
            if not points or lift > max(points):  # near the stall, the elevator may shed more
                points[lift] = alpha
        self._least, self._most = min(points), max(points)
        self._alpha = Curve([*points], [*points.values()])

    def lift_at(self, stall_speed: float) -> float:
        ratio = self.cruise / stall_speed
        return ratio * ratio

    def alpha_for(self, lift: float) -> float:
        return self._alpha.at(lift)

    def stall_alphas(self, stall_speed: float) -> tuple[float, float]:
        """Beyond these it has stalled: no wing lifts more upside down than upright."""
        greatest = self.lift_at(stall_speed)
        return self.alpha_for(-greatest), self.alpha_for(greatest)

    def usable_alphas(self, stall_speed: float) -> tuple[float, float]:
        """The limits on α. No stall speed promises more lift than the lift curve has."""
        greatest = min(self.lift_at(stall_speed), self._most)
        least = max(-_INVERTED_LIFT * greatest, USABLE_LIFT * self._least)
        return self.alpha_for(least), self.alpha_for(USABLE_LIFT * greatest)

    def objection_to(self, stall_speed: float) -> str:
        """Why it cannot be this wing's, or nothing."""
        if stall_speed >= self.cruise:
            return f"the airframe flies level at {self.cruise:.3g} m/s, which is no faster"
        if (alpha := math.degrees(self.stall_alphas(stall_speed)[1])) > _HIGHEST_STALL_DEG:
            return f"that would take an angle of attack of {alpha:.0f}°"
        return ""
