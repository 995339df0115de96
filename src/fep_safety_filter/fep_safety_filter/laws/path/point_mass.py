"""The aircraft as a point mass: what it can do at the present flight condition, and how fast."""

import math
from typing import NamedTuple

from fep_core.compiled import clamp, compiled
from fep_core.model.actuator import Actuator
from fep_core.model.dynamics import Dynamics
from fep_core.model.envelope import Bounds
from fep_safety_filter.laws.backup.load import response_time
from fep_safety_filter.laws.path.flight_path import FlightPath

_LOAD_SHARE = 0.93  # of the range from 1 g to a limit; the pitch law stands off the rest
_GENTLEST_LOADS = (0.0, 2.5)  # [g] stand in for limits that are not set
_LEAST_PRESSURE = 0.05  # of the weight


class Terms(NamedTuple):
    """Of the airframe file, at its airspeed and density. Forces are shares of the weight."""

    airspeed: float
    density: float
    pressure: float  # the dynamic pressure on the wing's area
    roll_rate: float  # 0 if the file has no roll terms
    roll_lag: float
    cd_0: float
    induced: float
    thrust: float
    thrust_lag: float
    trim_throttle: float
    cas: float


class PointMass(NamedTuple):
    """The same here and now."""

    airspeed: float
    clean_drag: float
    induced_drag: float  # at 1 g
    thrust: float
    thrust_lag: float
    roll_rate: float
    roll_lag: float
    least_lift: float
    most_lift: float
    least_load: float
    most_load: float
    load_lag: float
    recovery_lag: float  # the same, from the present load


@compiled
def point_mass(
    terms: Terms,
    path: FlightPath,
    density: float,
    model: Dynamics,
    actuator: Actuator,
    bounds: Bounds,
) -> PointMass:
    speed, thinness = path.airspeed / terms.airspeed, density / terms.density
    pressure = max(terms.pressure * thinness * speed**2, _LEAST_PRESSURE)
    least, most = _GENTLEST_LOADS
    if bounds.nz_max < math.inf:
        least = max(least, 1 + _LOAD_SHARE * (bounds.nz_min - 1))
        most = 1 + max(
            _LOAD_SHARE * (bounds.nz_max - 1) - path.load_doubt, 0.3 * (bounds.nz_max - 1)
        )
    return PointMass(
        path.airspeed,
        terms.cd_0 * pressure,
        terms.induced / pressure,
        terms.thrust * thinness,
        terms.thrust_lag,
        terms.roll_rate * speed,
        terms.roll_lag / max(speed * thinness, 0.2),
        path.least_lift,
        path.most_lift,
        least,
        most,
        response_time(model, actuator, min(most, path.most_lift) - 1),
        response_time(model, actuator, min(most, path.most_lift) - min(path.load, 1.0)),
    )


@compiled
def drag(craft: PointMass, airspeed: float, load: float) -> float:
    pressure = (airspeed / craft.airspeed) ** 2
    return craft.clean_drag * pressure + craft.induced_drag * load**2 / pressure


@compiled
def load_range(craft: PointMass, airspeed: float) -> tuple[float, float]:
    """What the wing gives at `airspeed`, within the limits on load."""
    pressure = (airspeed / craft.airspeed) ** 2
    most = min(craft.most_lift * pressure, craft.most_load)
    return min(max(craft.least_lift * pressure, craft.least_load), most), most


@compiled
def load_for(upward: float, cos_roll: float) -> float:
    """The lift whose share in the vertical plane is `upward`. On a wing tip, none will do."""
    return upward * cos_roll / max(cos_roll**2, 0.1)


@compiled
def steepest_bank(upward: float, most_load: float) -> float:
    """At which the wing can still give that share."""
    return math.acos(clamp(upward / max(most_load, 1e-3), 0.0, 1.0)) if upward > 0 else math.pi
