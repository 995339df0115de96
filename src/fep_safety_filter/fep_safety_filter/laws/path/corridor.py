"""The limits on the path less their standoffs, eased in where the aircraft is outside them."""

import math
from typing import NamedTuple

from fep_core.compiled import Struct, clamp, compiled
from fep_core.files.units import GRAVITY
from fep_core.model.envelope import PathBounds
from fep_safety_filter.laws.backup.corridor import inset
from fep_safety_filter.laws.path.flight_path import FlightPath
from fep_safety_filter.laws.path.point_mass import PointMass
from fep_safety_filter.smoothing import DEGREE

GENTLE_CLIMB = math.sin(2.5 * DEGREE)  # on the way back from outside
_FIRST_PAUSE = 0.6  # [s] in which a wrong first reading is found out
_GENTLE_RISE = 4.0  # [m/s]
_GENTLE_ROLL = 15 * DEGREE  # per second
_ROLL_STANDOFF = 2.0 * DEGREE
_SLOW_STANDOFF, _FAST_STANDOFF = 0.025, 0.022  # shares
_HEIGHT_STANDOFF, _HEIGHT_TIME = 10.0, 0.2  # [m], or for a slow aircraft seconds of flight
_ROLL_ROOM, _SPEED_ROOM = 0.2, 0.5  # shares
_SPEED_GUSTS, _SPEED_TIME = 3.9, 4.0  # deviations of what gusts add in this many seconds
_STILL_AIR = 0.35  # [m/s] of gusts, which vibration and a wrong model show where there are none
_OVERSHOOT = 0.5  # [s] of the deceleration with which it arrives at the least speed
_HEIGHT_GUSTS = 5.0  # [m] for each m/s
_ROUGH = 100.0  # [m²/s²] of gusts times airspeed, which sets the load that chasing them takes
_SPEED_CHANGES, _ORDINARY_GUSTS = 2.5, 3.0  # [m/s] and deviations, about the ordinary speed
_ROLL_GUSTS = 2.5  # deviations, as an angle of the flow


class Kept(Struct):
    """The limits in force, each as a lower one: upper limits are negated."""

    roll_min: float
    roll_max: float
    cas_min: float
    cas_max: float
    altitude_min: float
    altitude_max: float


class Times(NamedTuple):
    """The time constants of the approach to a limit on height and on speed, and the law's lags."""

    height: float
    speed: float
    load: float  # with the smoothing
    smoothing: float


@compiled
def times_for(craft: PointMass, gusts: float) -> Times:
    """Rough air gets a slower approach, as does a speed that takes much load to change."""
    roughness = min(gusts * craft.airspeed / _ROUGH, 1.0)
    smoothing = (0.15 + 0.15 * roughness) * craft.load_lag + 0.03
    load = craft.load_lag + smoothing
    height = (1.6 + 1.4 * roughness) * load
    return Times(height, max(height, 0.1 * craft.airspeed / GRAVITY), load, smoothing)


@compiled
def targets(
    stated: PathBounds,
    path: FlightPath,
    cruise: float,
    pulling: float,
    pushing: float,
    slowing: float,
) -> PathBounds:
    """Where the law holds the aircraft, so that it stays inside the stated limits.

    Gusts take only so much of the way from a limit to level flight at the airframe's own speed.
    Room for an ordinary change of speed is left too, unless the stick is pulled or pushed hard.
    """
    of_roll = math.hypot(_ROLL_STANDOFF, path.roll_doubt) + _ROLL_GUSTS * path.gusts / path.airspeed
    roll_min = stated.roll_min + min(of_roll, max(_ROLL_STANDOFF, -_ROLL_ROOM * stated.roll_min))
    roll_max = stated.roll_max - min(of_roll, max(_ROLL_STANDOFF, _ROLL_ROOM * stated.roll_max))
    changing = min(math.sqrt(path.gust_power * _SPEED_TIME), math.sqrt(2) * path.gusts)
    real = math.sqrt(1 - (_STILL_AIR / max(path.gusts, _STILL_AIR)) ** 2)
    of_speed = _SPEED_GUSTS * real * changing + path.airspeed_doubt
    of_slowest = max(of_speed, _OVERSHOOT * slowing + path.airspeed_doubt)
    slowest, fastest = stated.cas_min * (1 + _SLOW_STANDOFF), stated.cas_max * (1 - _FAST_STANDOFF)
    ordinary = _SPEED_CHANGES + _ORDINARY_GUSTS * path.gusts
    cas_min, cas_max = inset(
        slowest,
        fastest,
        clamp(_SPEED_ROOM * (cruise - ordinary * (1 - pulling**2) - slowest), 0.0, of_slowest),
        clamp(_SPEED_ROOM * (fastest - cruise - ordinary * (1 - pushing**2)), 0.0, of_speed),
    )
    still = min(_HEIGHT_STANDOFF, _HEIGHT_TIME * cruise)
    of_height = math.hypot(still, path.altitude_doubt) + min(_HEIGHT_GUSTS * path.gusts, 2 * still)
    floor, ceiling = inset(stated.altitude_min, stated.altitude_max, of_height, of_height)
    return PathBounds(min(roll_min, 0.0), max(roll_max, 0.0), cas_min, cas_max, floor, ceiling)


@compiled
def _eased(
    kept: float, target: float, value: float, rate: float, lead: float, elapsed: float
) -> float:
    """A lower limit that starts where the aircraft is, and leads it at `rate` to the target."""
    if not math.isfinite(kept):
        return min(target, value)
    moved = min(kept + rate * elapsed, max(kept, value + rate * lead))
    return min(target, max(moved, value))


@compiled
def ease(
    kept: Kept,
    target: PathBounds,
    closing: PathBounds,
    path: FlightPath,
    cas: float,
    times: Times,
    elapsed: float,
) -> PathBounds:
    """A limit that a table is `closing` moves at twice that rate as well, to get ahead of it."""
    roll, height = path.roll, path.altitude
    up, down = _GENTLE_ROLL + 2 * closing.roll_min, _GENTLE_ROLL + 2 * closing.roll_max
    kept.roll_min = _eased(kept.roll_min, target.roll_min, roll, up, 1.0, elapsed)
    kept.roll_max = _eased(kept.roll_max, -target.roll_max, -roll, down, 1.0, elapsed)
    rate, lead = GRAVITY * GENTLE_CLIMB, 3 * times.speed
    up, down, behind = rate + 2 * closing.cas_min, rate + 2 * closing.cas_max, rate * _FIRST_PAUSE
    kept.cas_min = _eased(kept.cas_min, target.cas_min, cas - behind, up, lead, elapsed)
    kept.cas_max = _eased(kept.cas_max, -target.cas_max, -cas - behind, down, lead, elapsed)
    # A fast aircraft needs more load for the same angle, so it is led less steeply.
    rate, lead = min(path.airspeed * GENTLE_CLIMB, _GENTLE_RISE), 3 * times.height
    up, down = rate + 2 * closing.altitude_min, rate + 2 * closing.altitude_max
    floor, ceiling, behind = target.altitude_min, target.altitude_max, rate * _FIRST_PAUSE
    kept.altitude_min = _eased(kept.altitude_min, floor, height - behind, up, lead, elapsed)
    kept.altitude_max = _eased(kept.altitude_max, -ceiling, -height - behind, down, lead, elapsed)
    return PathBounds(
        kept.roll_min,
        -kept.roll_max,
        kept.cas_min,
        -kept.cas_max,
        kept.altitude_min,
        -kept.altitude_max,
    )


@compiled
def unset(kept: Kept) -> None:
    kept.roll_min = kept.roll_max = kept.cas_min = kept.cas_max = -math.inf
    kept.altitude_min = kept.altitude_max = -math.inf
