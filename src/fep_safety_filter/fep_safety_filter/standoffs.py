"""How far to keep from the limits on α, load and pitch: by the covariance, and by the gusts.

Doubt may take away margin, but never flight. So each standoff comes with the room that there is
for it, which leaves level flight and an ordinary turn.
"""

import math
from typing import NamedTuple

from fep_core.compiled import clamp, compiled
from fep_core.model.dynamics import Dynamics
from fep_core.model.envelope import Bounds
from fep_safety_filter.estimation.aircraft import flow_of
from fep_safety_filter.estimation.estimator import Estimator
from fep_safety_filter.estimation.states import place_of
from fep_safety_filter.smoothing import DEGREE

ORDINARY_LOAD = 0.25  # [g] either side of level flight: a turn at 37° of bank
_MOST_ROOM, _LEAST_ROOM = 0.6, 0.2  # of the way from level flight to a limit
_DEVIATIONS = 2.0  # of the estimate, which lasts through a manoeuvre
PATH_DEVIATIONS = 2.5  # likewise, for the bank and the height
_STALL_GUSTS, _LOAD_GUSTS = 4.7, 3.5  # deviations: a minute at the limit meets many gusts
_PITCH_GUSTS, _CLIMB_GUSTS = 0.5, 1.5
_LONGEST_GUST = 0.5  # [s] by then the law has answered it, if the airframe has not
_YOUTH = 2.0  # [s] turbulence that is known from few gusts may be greater
_TRACKING = 0.3 * DEGREE  # for all that a real wing does and the law's model does not
_FLARING = 1.0 * DEGREE
_BANKED_PITCH = 1.2 * DEGREE  # the law takes a bank for a steady, balanced turn
_ALPHA_BLUR, _Q_BLUR = 0.06, 0.1  # the shares of the gusts' own effect that count as noise
_LEAST_BLUR = 0.02 * DEGREE  # [·√s]
_ALTITUDE = place_of("altitude")


class Standoff(NamedTuple):
    """From one limit, in that limit's unit."""

    wanted: float = 0.0
    room: float = math.inf
    ordinary: float = math.nan  # a command that trims the aircraft within this needs none


_NONE = Standoff()


class Trust(NamedTuple):
    """What the laws are told of the estimate, beyond the declared noise."""

    alpha_blur: float = 0.0  # [rad·√s] the density of what the observer should look through
    q_blur: float = 0.0
    alpha_doubt: float = 0.0  # [rad] how far α may be off
    alpha_min: Standoff = _NONE
    alpha_max: Standoff = _NONE
    nz_min: Standoff = _NONE
    nz_max: Standoff = _NONE
    pitch_doubt: float = 0.0
    climb_doubt: float = 0.0  # [rad] by how much gusts may tilt the path
    bend: float = 0.0  # [rad] of the lift curve here, as an α to add in the linear model
    nz_min_bend: float = 0.0  # [g] what its further bend adds on the way to a limit on load
    nz_max_bend: float = 0.0
    slipping: float = 0.0  # [rad/s] what rolling with sideslip adds to α'
    load_margin: float = 1.0  # of `margin_deg`, which stands for no more load than in cruise
    lacks_room: bool = False
    doubts_air_data: bool = False  # on its wheels too, where the model has no say
    doubts_roll: bool = False


@compiled
def bounded(wanted: float, limit: float, level: float, ordinary: float) -> Standoff:
    """The standoff from a limit that lies beyond the values of level and of ordinary flight."""
    side = math.copysign(1.0, ordinary - level)
    way = max(side * (limit - level), 0.0)
    if way == math.inf:
        return Standoff(0.0, 0.0, ordinary)
    room = clamp(side * (limit - ordinary), _LEAST_ROOM * way, _MOST_ROOM * way)
    return Standoff(wanted, room, level + side * min(abs(ordinary - level), 0.5 * way))


@compiled
def share_asked(standoff: Standoff, limit: float, asked: float) -> float:
    """How far a command that trims at `asked` goes from ordinary flight to the limit, or NaN."""
    way = limit - standoff.ordinary
    if not (math.isfinite(way + asked) and way):
        return math.nan
    return clamp((asked - standoff.ordinary) / way, 0.0, 1.0)


@compiled
def altitude_doubt(estimator: Estimator) -> float:
    return PATH_DEVIATIONS * estimator.kalman.covariance.deviation(_ALTITUDE)


@compiled
def _alpha_for(estimator: Estimator, model: Dynamics, load: float, speed: float) -> float:
    """In trim, with the weight and the flaps as they have been learnt."""
    x, (at_zero, slope), ratio = estimator.kalman.x, model.trimmed_load(), model.airspeed / speed
    return (load * ratio * ratio / (1 + x.weight) - at_zero) / slope - x.lift - x.camber


@compiled
def _gust_alpha(estimator: Estimator, model: Dynamics) -> float:
    """The deviation of α in these gusts, which the airframe turns into at its short period."""
    turbulence, damping = estimator.kalman.turbulence, max(-model.z_alpha - model.m_q, 1e-3)
    lasting = (1 + (model.m_q / max(model.frequency(), 1e-3)) ** 2) / (2 * damping)
    power = turbulence.power * (1 + _YOUTH / (turbulence.measured_for + 0.1 * _YOUTH))
    return (
        math.sqrt(power * min(lasting + 0.5 * estimator.vane_lag, _LONGEST_GUST)) / model.airspeed
    )


@compiled
def trust_in(
    estimator: Estimator, model: Dynamics, bounds: Bounds, slowest: float, reserve: float
) -> Trust:
    """`slowest` is the least true airspeed of the envelope, if it has one.

    `reserve` is the α that lies between its limit and the stall, if that is known.
    """
    kalman, aircraft, speed = estimator.kalman, estimator.aircraft, model.airspeed
    flow, per_lift = flow_of(kalman.x.velocity()), aircraft.load_per_lift(speed)
    flow.add_slopes(kalman.row, 0.0, 1.0)
    doubt, gusts = _DEVIATIONS * math.sqrt(kalman.variance()), _gust_alpha(estimator, model)
    roughness, pace = math.sqrt(kalman.turbulence.power) / speed, max(model.frequency(), 1.0)

    of_alpha = _TRACKING + math.hypot(doubt, _STALL_GUSTS * gusts)
    if estimator.is_near_ground:  # a flare that is cut short is worse than a stall from this high
        of_alpha = min(of_alpha, _FLARING)
    cruise = max(speed, aircraft.cruise)
    level = _alpha_for(estimator, model, 1.0, cruise)
    pull = _alpha_for(estimator, model, 1 + ORDINARY_LOAD, cruise)
    push = _alpha_for(estimator, model, 1 - ORDINARY_LOAD, cruise)
    if slowest > 0:
        pull = max(pull, _alpha_for(estimator, model, 1.0, max(speed, slowest)))
    alpha_min = bounded(of_alpha, bounds.alpha_min, level, push)
    alpha_max = bounded(max(of_alpha - reserve, _TRACKING), bounds.alpha_max, level, pull)

    # A gust along the path changes the load too, in proportion to it.
    surge = 2 * roughness * math.sqrt(_LONGEST_GUST) * clamp(bounds.nz_max, 0.0, 10.0)
    of_load = _LOAD_GUSTS * math.hypot(gusts * per_lift, 0.5 * surge)
    of_load += min(_TRACKING * per_lift, 0.1) + 0.1 * (not estimator.sensors.nz.is_in_use())
    nz_min = bounded(of_load, bounds.nz_min, 1.0, 1 - ORDINARY_LOAD)
    nz_max = bounded(of_load, bounds.nz_max, 1.0, 1 + ORDINARY_LOAD)

    (p, q, r), bend = kalman.manoeuvre.rates, aircraft.bend(flow.alpha)
    of_pitch = _PITCH_GUSTS * roughness / math.sqrt(pace) + _DEVIATIONS * estimator.pitch_deviation
    of_pitch += abs(kalman.attitude.down.y) * (_BANKED_PITCH + abs(p * q) / (pace * pace))
    return Trust(
        math.hypot(_ALPHA_BLUR * roughness / pace, _LEAST_BLUR),
        math.hypot(_Q_BLUR * roughness, _LEAST_BLUR * pace),
        doubt, alpha_min, alpha_max, nz_min, nz_max,
        min(of_pitch, _LEAST_ROOM * (bounds.pitch_max - bounds.pitch_min)),
        _CLIMB_GUSTS * kalman.turbulence.speed / speed,
        bend,
        min(_bend_at_load(estimator, model, bounds.nz_min) - bend, 0.0) * per_lift,
        max(_bend_at_load(estimator, model, bounds.nz_max) - bend, 0.0) * per_lift,
        -flow.along.y * (p * flow.along.x + r * flow.along.z),
        (aircraft.cruise / cruise) ** 2,
        _lacks_room(alpha_min) or _lacks_room(alpha_max)
        or _lacks_room(nz_min) or _lacks_room(nz_max),
        estimator.doubts_air_data or estimator.is_near_ground, estimator.doubts_roll,
    )  # fmt: skip


@compiled
def _lacks_room(standoff: Standoff) -> bool:
    """Whether gusts of common size reach the limit from the end of the room."""
    return _MOST_ROOM * standoff.wanted > standoff.room


@compiled
def _bend_at_load(estimator: Estimator, model: Dynamics, load: float) -> float:
    """The lift curve's bend where it gives this load factor, or at its end."""
    aircraft, bend = estimator.aircraft, 0.0
    linear = _alpha_for(estimator, model, load, model.airspeed)
    for _ in range(5):  # by halves, or it would swing where the curve is twice as steep
        alpha = clamp(linear - bend, aircraft.least_alpha, aircraft.most_alpha)
        bend = 0.5 * (bend + aircraft.bend(alpha))
    return bend
