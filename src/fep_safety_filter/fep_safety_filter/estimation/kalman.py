"""The filter's memory: the estimate, its covariance, and how well the model fits just now."""

import math
from typing import NamedTuple

from fep_core.compiled import Struct, add_scaled, clamp, clear, compiled
from fep_core.model.motion import known_or
from fep_safety_filter.estimation.aircraft import Steady, flow_of
from fep_safety_filter.estimation.constants import PITOT, STRAIN, WANDERS, Limit
from fep_safety_filter.estimation.geometry import Attitude, Vector
from fep_safety_filter.estimation.monitor import Monitor
from fep_safety_filter.estimation.parity import Parity
from fep_safety_filter.estimation.sensor import Sensor
from fep_safety_filter.estimation.states import Covariance, Jacobian, States, dot, place_of
from fep_safety_filter.estimation.trail import Trail
from fep_safety_filter.estimation.turbulence import Turbulence

FIRST_DEVIATIONS = tuple(
    WANDERS[x].deviation if x in WANDERS else 0.0 for x in States.__annotations__
)[:-1]
_TAUGHT = tuple(map(place_of, ("weight", "trim", "power", "stability")))


@compiled
class Inputs(NamedTuple):
    """What drives the prediction. All but the commanded deflection are NaN if not measured."""

    p: float
    r: float
    nx: float
    ny: float
    commanded: float

    def toward(self, later: "Inputs", share: float) -> "Inputs":
        return Inputs(
            _between(self.p, later.p, share),
            _between(self.r, later.r, share),
            _between(self.nx, later.nx, share),
            _between(self.ny, later.ny, share),
            _between(self.commanded, later.commanded, share),
        )


@compiled
def _between(earlier: float, later: float, share: float) -> float:
    return later + (1 - share) * (known_or(earlier, later) - later)


class Manoeuvre(Struct):
    """The recent flight, which sets the process noise and makes up for late sensors."""

    rates: Vector  # [rad/s] of the body
    acceleration: Vector  # [m/s²] along the earth's axes
    trail: Trail
    strain: float  # [m/s²] its recent size
    speeding: float  # [m/s²] through still air
    alpha_rate: float  # [rad/s] likewise
    vane_behind: float  # [rad] by which a lagging vane trails
    steady: Steady
    mean: Steady  # the first of its two lags
    usual_alpha: float
    usual_lift: float
    old_offset: float  # [rad] of the lift, as it was learnt a moment ago
    surprise: float  # the recent peak of a squared trend of the innovations
    unusual: float  # [rad] how far α and the lift are both from those
    late_command: float  # [rad] where a much later servo would be
    surface_doubt: float  # [rad]
    stall: float  # from 0 to 1, how far the flow may be separated
    rolling: float  # [rad/s] the recent peak of a roll rate that no gyro measures
    compass_jump: float  # [rad] by which the heading's reading has jumped
    jolts: float  # [rad²/s³] the power of the pitch accelerations that the model misses

    def ease(self) -> float:
        """1 in ordinary flight, and next to nothing in a hard manoeuvre."""
        squared = self.strain * self.strain / (STRAIN * STRAIN)
        return 1 / (1 + squared * squared)


class Kalman(Struct):
    x: States
    parity: Parity
    attitude: Attitude
    covariance: Covariance
    monitor: Monitor
    turbulence: Turbulence
    manoeuvre: Manoeuvre
    inputs: Inputs
    is_checked: bool  # only an airframe with gravity has the physics for a cross-check
    correction: States  # by this step's measurements, which are all linearised at the prediction
    # Room to work in, so that a step allocates nothing.
    row: States  # a measurement's sensitivity H, or the direction of a noise
    slopes: Jacobian
    kept: States

    def fuse(
        self, sensor: Sensor, limit: Limit, scale: float, error: float, gap: float, noise: float
    ) -> None:
        """Test a reading that is `gap` above the predicted one, and fuse it if it passes.

        Its sensitivity is in `row`. `noise` is a deviation that adds to the sensor's own.
        """
        innovation, predicted = self.innovation(gap)
        variance = predicted + sensor.variance(limit, scale) + noise * noise
        deviation = math.sqrt(variance) if self.is_checked else math.inf
        if sensor.test(innovation, deviation, limit, error * self.is_checked, scale):
            self.update(innovation, variance)
            sensor.followed += innovation * predicted / variance

    def innovation(self, gap: float) -> tuple[float, float]:
        """With the variance of the prediction."""
        innovation, variance = gap - dot(self.row, self.correction), self.variance()
        return innovation, variance

    def variance(self) -> float:
        """Of the sum of states in `row`, which it clears."""
        variance = self.covariance.project(self.row)
        clear(self.row)
        return variance

    def update(self, innovation: float, variance: float) -> None:
        self.monitor.weigh(self.covariance, innovation, variance)
        self.covariance.update(self.correction, innovation, variance)

    def new_lift(self) -> float:
        """That the model has been given in the last moments, as an angle."""
        return self.x.lift + self.x.camber - self.manoeuvre.old_offset

    def forget_error(self, state: int) -> None:
        """A sensor has gone out or come back. What was held against the others may be its doing."""
        self.x.vector[state] = 0.0
        self.covariance.isolate(state, FIRST_DEVIATIONS[state])
        self.monitor.forget(self.covariance)

    def unlearn(self, lift: float) -> None:
        """The pitot has failed, and may have been teaching the model and the wind for a while.

        It has misled the airspeed and α together, at the `lift` that gives the same load.
        """
        x, flow = self.x, flow_of(self.x.velocity())
        for state in _TAUGHT:
            self.forget_error(state)
        speed = self.parity.airspeed if self.parity.is_confirmed else flow.speed
        ratio = clamp(flow.speed / speed, 0.5, 2.0)
        alpha = flow.alpha + lift * (ratio * ratio - 1)
        along = Vector(math.cos(alpha), x.v / speed, math.sin(alpha))
        self._blow(along.times(speed).plus(x.velocity(), -1.0))
        add_scaled(x.vector, self.row.vector, 1.0)
        self._blow(along.plus(flow.across, -2 * lift * ratio * flow.speed))
        self.covariance.add_noise(self.row, (PITOT.tolerance * speed) ** 2)
        self.parity.restart_smoothing()

    def _blow(self, change: Vector) -> None:
        """Put in `row` a change of the velocity through the air, and none over the ground."""
        self.row.set_velocity(change)
        air = self.attitude.to_earth(change).times(-1.0)
        self.row.wind_north, self.row.wind_east, self.row.gust_down = air

    def tilt_deviations(self) -> tuple[float, float]:
        """Of the pitch and of the bank."""
        north, east = self.attitude.north.x, self.attitude.east.x
        self.row.set_rotation(Vector(-east, north, 0.0))
        pitch = math.sqrt(self.variance())
        self.row.set_rotation(Vector(north, east, 0.0))
        return pitch, math.sqrt(self.variance())

    def apply_correction(self) -> None:
        change = self.correction
        angle = Vector(change.tilt_north, change.tilt_east, change.heading)
        self.attitude = self.attitude.turned(self.attitude.to_body(angle))
        change.set_rotation(Vector(0.0, 0.0, 0.0))
        add_scaled(self.x.vector, change.vector, 1.0)
        clear(change)
