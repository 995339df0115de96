"""The lift and the pitching moment of the estimated aircraft, and their slopes by the states."""

import math
from typing import NamedTuple

from fep_core.compiled import Part, clamp, compiled
from fep_core.files.units import GRAVITY
from fep_core.model.airframe import Aerodynamics, aerodynamics
from fep_core.model.dynamics import Dynamics
from fep_core.scenario.onboard import Onboard
from fep_safety_filter.estimation.constants import (
    LEAST_STIFFNESS,
    LINEAR_RANGE,
    SLOPE_REACH,
    SLOWEST,
    STALL_ONSET,
)
from fep_safety_filter.estimation.geometry import Vector
from fep_safety_filter.estimation.states import States


@compiled
class Flow(NamedTuple):
    """The air's speed and α in the plane of symmetry, and how each changes with the velocity."""

    speed: float
    alpha: float
    along: Vector
    across: Vector

    def add_slopes(self, slopes: States, by_speed: float, by_alpha: float) -> None:
        slopes.u += self.along.x * by_speed + self.across.x * by_alpha
        slopes.w += self.along.z * by_speed + self.across.z * by_alpha


@compiled
def flow_of(velocity: Vector) -> Flow:
    u, _, w = velocity
    squared = max(u * u + w * w, SLOWEST * SLOWEST)
    speed, across = math.sqrt(squared), Vector(-w / squared, 0.0, u / squared)
    return Flow(speed, math.atan2(w, u), velocity.times(1 / speed), across)


@compiled
class Steady(NamedTuple):
    """The flight without its gusts and vibration, at which the slopes are taken.

    At the estimate itself, noise would seem to tell α from an offset of the lift, or the airspeed
    from the weight, and they would drift. So these follow it through a dead zone, as in adaptive
    control, and within that through two lags: what one lag leaves of a vibration is in step with
    the innovations.
    """

    speed: float
    alpha: float
    load: float
    q: float
    delta: float
    weight: float
    offset: float  # of the lift

    def toward(self, other: "Steady", share: float) -> "Steady":
        return Steady(
            self.speed + share * (other.speed - self.speed),
            self.alpha + share * (other.alpha - self.alpha),
            self.load + share * (other.load - self.load),
            self.q + share * (other.q - self.q),
            self.delta + share * (other.delta - self.delta),
            self.weight + share * (other.weight - self.weight),
            self.offset + share * (other.offset - self.offset),
        )

    def near(self, now: "Steady", slack: "Steady") -> "Steady":
        return Steady(
            clamp(self.speed, now.speed - slack.speed, now.speed + slack.speed),
            clamp(self.alpha, now.alpha - slack.alpha, now.alpha + slack.alpha),
            clamp(self.load, now.load - slack.load, now.load + slack.load),
            clamp(self.q, now.q - slack.q, now.q + slack.q),
            clamp(self.delta, now.delta - slack.delta, now.delta + slack.delta),
            clamp(self.weight, now.weight - slack.weight, now.weight + slack.weight),
            clamp(self.offset, now.offset - slack.offset, now.offset + slack.offset),
        )

    def flow(self) -> Flow:
        return flow_of(Vector(math.cos(self.alpha), 0.0, math.sin(self.alpha)).times(self.speed))


class Aircraft(Part):
    """Lift is counted as an angle: the α above zero lift that gives it in the linear model."""

    model: Dynamics  # the nominal one, near the present flight condition
    gravity: float
    has_curve: bool
    least_alpha: float  # the wing is known between these
    most_alpha: float
    cruise: float  # [m/s] the airframe's own speed, and its trim there
    trim_alpha: float
    trim_delta: float
    _airframe: Aerodynamics

    def __init__(self, onboard: Onboard) -> None:
        airframe, curve = onboard.model, onboard.model.lift_curve
        self._airframe, self.cruise = aerodynamics(airframe), airframe.airspeed_mps
        self.model = airframe.dynamics(self.cruise)
        self.gravity, self.has_curve = GRAVITY * airframe.gravity, curve is not None
        self.trim_alpha = self.model.level_alpha()
        self.trim_delta = self.model.trim(self.trim_alpha)[1]
        least, most = onboard.bounds()[:2]
        if curve:
            least, most = map(math.radians, (curve.alpha_deg[0], curve.alpha_deg[-1]))
        else:  # a limit lies before the stall
            least, most = (least, most) if most < math.inf else LINEAR_RANGE
            least, most = min(least, LINEAR_RANGE[0]), max(most, self.trim_alpha) + STALL_ONSET
        self.least_alpha, self.most_alpha = (least, most) if airframe.gravity else (-1.0, 1.0)

    def fly_at(self, airspeed: float, density: float) -> None:
        self.model = self._airframe.dynamics(airspeed, density, 1.0)

    def bend(self, alpha: float) -> float:
        """The lift curve less the linear model. Beyond the stall, the lift stays as it was."""
        known = clamp(alpha, self.least_alpha, self.most_alpha)
        return self._airframe.lift_bend(known) + known - alpha

    def lift_slope(self, alpha: float) -> float:
        rise = self.bend(alpha + SLOPE_REACH) - self.bend(alpha - SLOPE_REACH)
        return 1 + rise / (2 * SLOPE_REACH)

    def load_per_lift(self, speed: float) -> float:
        return -self.model.z_alpha * speed * speed / (self.model.airspeed * GRAVITY)

    def stiffness(self, speed: float) -> float:
        """The q' that stands for one radian of trim error."""
        model, ratio = self.model, speed / self.model.airspeed
        return max(abs(model.m_alpha), LEAST_STIFFNESS * abs(model.m_delta)) * ratio * ratio

    def clean_lift(self, alpha: float, delta: float) -> float:
        model = self.model
        return alpha + self.bend(alpha) + (model.z_0 + model.z_delta * delta) / model.z_alpha

    def lift(self, x: States, alpha: float, delta: float) -> float:
        return (1 + x.weight) * self.clean_lift(alpha, delta) + x.lift + x.camber

    def load(self, x: States, flow: Flow, commanded: float) -> float:
        lift = self.lift(x, flow.alpha, commanded + x.surface)
        return self.load_per_lift(flow.speed) * lift + x.load

    def load_slopes(self, flow: Flow, steady: Steady, slopes: States) -> None:
        per_lift, heavy = self.load_per_lift(flow.speed), 1 + steady.weight
        slope = max(self.lift_slope(steady.alpha), 0.6 * self.lift_slope(flow.alpha))
        by_alpha = per_lift * heavy * slope
        load = steady.load * (flow.speed / steady.speed) ** 2
        steady.flow().add_slopes(slopes, 2 * load / steady.speed, by_alpha)
        slopes.weight = (load - per_lift * steady.offset) / heavy
        slopes.lift = slopes.camber = per_lift
        slopes.surface = per_lift * heavy * self.model.z_delta / self.model.z_alpha
        slopes.load = 1.0

    def pitch_acceleration(self, x: States, flow: Flow, q: float, commanded: float) -> float:
        model, ratio, delta = self.model, flow.speed / self.model.airspeed, commanded + x.surface
        alpha = clamp(flow.alpha, -math.pi / 4, math.pi / 4) + x.camber
        alpha += x.stability * (alpha - self.trim_alpha)
        delta += x.power * (delta - self.trim_delta)
        static = model.m_alpha * alpha + model.m_delta * delta + model.m_0
        return (static * ratio + model.m_q * q) * ratio + self.stiffness(flow.speed) * x.trim

    def moment_slopes(self, x: States, flow: Flow, steady: Steady, slopes: States) -> None:
        model, ratio = self.model, flow.speed / self.model.airspeed
        by_alpha = model.m_alpha * ratio * ratio
        slopes.q, slopes.camber = model.m_q * ratio, by_alpha * (1 + x.stability)
        slopes.stability = by_alpha * (steady.alpha + x.camber - self.trim_alpha)
        # By the speed, only the damping counts: on average the whole moment is zero.
        steady.flow().add_slopes(slopes, -slopes.q * steady.q / flow.speed, slopes.camber)
        by_delta = model.m_delta * ratio * ratio
        slopes.surface = by_delta * (1 + x.power)
        slopes.power = by_delta * (steady.delta - self.trim_delta)
        slopes.trim = self.stiffness(flow.speed)
