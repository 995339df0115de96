"""The estimate as the path's limits need it: the aircraft as a point that climbs and banks."""

import math
from typing import NamedTuple

from fep_core.compiled import compiled
from fep_core.files.units import GRAVITY
from fep_core.model.dynamics import Dynamics
from fep_core.model.envelope import Bounds
from fep_safety_filter.estimation.attitude import seen_share_of_turn
from fep_safety_filter.estimation.disputes import is_attitude_unsettled
from fep_safety_filter.estimation.lift import expected_lift, load_of_lift, load_per_lift
from fep_safety_filter.estimation.observer import Trust
from fep_safety_filter.estimation.picture import Picture
from fep_safety_filter.estimation.sensor import noise
from fep_safety_filter.estimation.signals import DEGREE, axes_of, climb_and_upright

_BELOW_THE_STALL = 2 * DEGREE  # stands in for a limit on α that is not set
_PITCH_LAW_STANDOFF = 0.05  # of the range of α
_MOST_HEIGHT_ERROR = 20.0  # [m] beyond it the altimeter is put out
_RECKONING_DRIFT, _MOST_DRIFT = 0.1, 50.0  # [m/s] and [m] of a height that is only integrated


class FlightPath(NamedTuple):
    airspeed: float
    speeding: float  # [m/s²] by the accelerometers; NaN without them
    altitude: float
    climb: float  # the sine of the path's angle
    pitch: float
    roll: float
    is_roll_sure: bool  # enough so to roll the aircraft on its word
    roll_rate: float  # by the gyros; NaN without them
    load: float  # [g] the lift
    least_lift: float  # [g] that the wing gives at this speed, within the limits on α
    most_lift: float
    gusts: float  # [m/s] RMS
    load_doubt: float  # [g] by which the pitch law stands off the greatest load
    airspeed_doubt: float
    altitude_doubt: float
    roll_doubt: float


@compiled
def _lift_at(picture: Picture, model: Dynamics, alpha: float) -> float:
    return load_of_lift(model, expected_lift(picture.lift, model, alpha), model.trim(alpha)[1])


@compiled
def _is_roll_sure(picture: Picture) -> bool:
    """Without a roll gyro, the only witness to a bank is the turn that goes with it."""
    attitude = picture.attitude
    is_turning = seen_share_of_turn(attitude) > 0.5 and math.cos(picture.sensors.roll.value) > -0.2
    return not is_attitude_unsettled(picture) and (is_turning or not math.isnan(attitude.roll_rate))


@compiled
def flight_path(
    picture: Picture,
    model: Dynamics,
    bounds: Bounds,
    trust: Trust,
    reach: tuple[float, float],
    period: float,
) -> FlightPath:
    """`reach` is the range of α that the surface's travel can hold."""
    sensors, ground, lift = picture.sensors, picture.ground, picture.lift
    airspeed, altimeter = sensors.airspeed.value, sensors.altitude
    if ground.is_known:
        climb = -ground.velocity.down / airspeed
    else:
        alpha = picture.path.alpha if picture.path.has_climb else sensors.alpha.value
        climb = climb_and_upright(axes_of(sensors), alpha)[0]

    least = max(bounds.alpha_min, lift.least_alpha + _BELOW_THE_STALL)
    most = min(bounds.alpha_max, lift.most_alpha - _BELOW_THE_STALL)
    standoff = min(
        1.3 * trust.alpha_doubt + _PITCH_LAW_STANDOFF * (most - least), 0.4 * (most - least)
    )
    altitude_doubt = min(max(picture.height_lead, 0.0), _MOST_HEIGHT_ERROR)
    if altimeter.is_out:
        altitude_doubt = min(_RECKONING_DRIFT * altimeter.out_for, _MOST_DRIFT)
    turn = sensors.q.value - picture.alpha_rate + picture.slipping
    return FlightPath(
        airspeed,
        picture.speeding / period if picture.speeding else math.nan,
        altimeter.value,
        min(max(climb, -1.0), 1.0),
        sensors.pitch.value,
        sensors.roll.value,
        _is_roll_sure(picture),
        picture.attitude.roll_rate,
        (turn + model.gravity) * airspeed / GRAVITY,
        _lift_at(picture, model, max(least + standoff, reach[0])),
        _lift_at(picture, model, min(most - standoff - trust.stall_doubt, reach[1])),
        picture.turbulence.speed,
        trust.nz_max_bend + trust.alpha_doubt * load_per_lift(model),
        0.03 * airspeed if sensors.airspeed.is_out else 0.0,
        altitude_doubt + 2 * noise(altimeter),
        3 * noise(sensors.roll) + (2 * DEGREE if sensors.roll.is_out else 0.0),
    )
