"""The estimate as the path's limits need it: the aircraft as a point that climbs and banks."""

import math
from typing import NamedTuple

from fep_core.compiled import clamp, compiled
from fep_core.model.motion import known_or
from fep_safety_filter.belief import Belief
from fep_safety_filter.estimation.aircraft import flow_of
from fep_safety_filter.estimation.constants import CONFIRMATION
from fep_safety_filter.estimation.estimator import Estimator
from fep_safety_filter.smoothing import DEGREE
from fep_safety_filter.standoffs import PATH_DEVIATIONS, Standoff, altitude_doubt

_BELOW_THE_STALL = 2 * DEGREE  # stands in for a limit on α that is not set
_PITCH_LAW_STANDOFF = 0.05  # of the range of α


class FlightPath(NamedTuple):
    airspeed: float
    is_speed_sure: bool  # enough so to open the throttle on its word
    speeding: float  # [m/s²] by the accelerometers; NaN without them
    altitude: float
    climb: float  # the sine of the path's angle
    pitch: float
    roll: float
    is_roll_sure: bool  # enough so to roll the aircraft on its word
    roll_rate: float  # by the gyros; NaN without them
    coupling: float  # the part of it that a turn gives by itself, with the nose up or down
    load: float  # [g] the lift
    least_lift: float  # [g] that the wing gives at this speed, within the limits on α
    most_lift: float
    gusts: float  # [m/s] RMS
    gust_power: float  # [m²/s³] how fast the variance of their change grows
    load_doubt: float  # [g] by which the pitch law stands off the greatest load
    airspeed_doubt: float
    altitude_doubt: float
    roll_doubt: float


@compiled
def _taken(standoff: Standoff, more: float) -> float:
    return min(standoff.wanted + more, standoff.room)


@compiled
def _load_at(estimator: Estimator, belief: Belief, alpha: float) -> float:
    aircraft, model = estimator.aircraft, belief.model
    lift = aircraft.lift(estimator.kalman.x, alpha, model.trim(alpha)[1])
    return lift * aircraft.load_per_lift(model.airspeed)


@compiled
def flight_path(estimator: Estimator, belief: Belief, reach: tuple[float, float]) -> FlightPath:
    """`reach` is the range of α that the surface's travel can hold."""
    kalman, aircraft = estimator.kalman, estimator.aircraft
    state, trust = belief.state, belief.trust
    x, attitude, (p, q, r) = kalman.x, kalman.attitude, kalman.manoeuvre.rates
    flow, down = flow_of(x.velocity()), attitude.down
    least = max(belief.bounds.alpha_min, aircraft.least_alpha + _BELOW_THE_STALL)
    most = min(belief.bounds.alpha_max, aircraft.most_alpha - _BELOW_THE_STALL)
    own = _PITCH_LAW_STANDOFF * (most - least)
    least, most = least + _taken(trust.alpha_min, own), most - _taken(trust.alpha_max, own)
    flow.add_slopes(kalman.row, 1.0, 0.0)
    kalman.row.pitot_error = flow.speed * estimator.sensors.airspeed.is_in_use()
    coupling = -down.x * (q * down.y + r * down.z) / max(1 - down.x * down.x, 0.01)
    forward = known_or(kalman.inputs.nx + x.surge, state.nz * flow.along.z)
    return FlightPath(
        state.airspeed,
        not trust.doubts_air_data,
        kalman.manoeuvre.speeding + 0 * kalman.inputs.nx,
        x.altitude,
        clamp(-(down.dot(x.velocity()) + x.gust_down) / state.airspeed, -1.0, 1.0),
        state.pitch,
        state.roll,
        estimator.age > CONFIRMATION and not trust.doubts_roll,
        p + coupling + 0 * kalman.inputs.p,
        coupling,
        state.nz * flow.along.x + forward * flow.along.z,
        _load_at(estimator, belief, max(least, reach[0])),
        _load_at(estimator, belief, min(most, reach[1])),
        kalman.turbulence.speed,
        kalman.turbulence.power,
        trust.nz_max_bend + _taken(trust.nz_max, 0.0),
        math.sqrt(kalman.variance()),
        altitude_doubt(estimator),
        PATH_DEVIATIONS * estimator.roll_deviation,
    )
