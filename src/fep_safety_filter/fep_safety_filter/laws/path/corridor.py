"""The limits on the path less their standoffs, eased in where the aircraft is outside them."""

import math
from typing import NamedTuple

from fep_core.compiled import Struct, compiled
from fep_core.files.units import GRAVITY
from fep_core.model.envelope import PathBounds
from fep_safety_filter.estimation.flight_path import FlightPath
from fep_safety_filter.estimation.signals import DEGREE
from fep_safety_filter.estimation.turbulence import SCALE_LENGTH
from fep_safety_filter.laws.backup.corridor import inset
from fep_safety_filter.laws.path.point_mass import PointMass

GENTLE_CLIMB = math.sin(2.5 * DEGREE)  # on the way back from outside
_FIRST_PAUSE = 0.6  # [s] in which a wrong first reading is found out
_GENTLE_RISE = 4.0  # [m/s]
_GENTLE_ROLL = 15 * DEGREE  # per second
_ROLL_STANDOFF = 2.0 * DEGREE
_SLOW_STANDOFF, _FAST_STANDOFF = 0.025, 0.022  # shares
_HEIGHT_STANDOFF = 10.0  # [m]
_SPEED_GUSTS, _SPEED_TIME = 4.8, 4.0  # deviations of what gusts add in this many seconds
_HEIGHT_GUSTS = 5.0  # [m] for each m/s
_ROUGH = 2.0  # [m/s]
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
    roughness = min(gusts / _ROUGH, 1.0)
    smoothing = (0.15 + 0.15 * roughness) * craft.load_lag + 0.03
    load = craft.load_lag + smoothing
    height = (1.6 + 1.4 * roughness) * load
    return Times(height, max(height, 0.1 * craft.airspeed / GRAVITY), load, smoothing)


@compiled
def targets(stated: PathBounds, path: FlightPath) -> PathBounds:
    """Where the law holds the aircraft, so that it stays inside the stated limits."""
    gust_angle = path.gusts / path.airspeed
    standoff = _ROLL_STANDOFF + path.roll_doubt + _ROLL_GUSTS * gust_angle
    roll_min, roll_max = min(stated.roll_min + standoff, 0.0), max(stated.roll_max - standoff, 0.0)
    unanswered = math.sqrt(1 - math.exp(-2 * _SPEED_TIME * path.airspeed / SCALE_LENGTH))
    cas_min, cas_max = inset(
        stated.cas_min * (1 + _SLOW_STANDOFF),
        stated.cas_max * (1 - _FAST_STANDOFF),
        _SPEED_GUSTS * path.gusts * unanswered + path.airspeed_doubt,
    )
    standoff = _HEIGHT_STANDOFF + _HEIGHT_GUSTS * path.gusts + path.altitude_doubt
    floor, ceiling = inset(stated.altitude_min, stated.altitude_max, standoff)
    return PathBounds(roll_min, roll_max, cas_min, cas_max, floor, ceiling)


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
    kept: Kept, target: PathBounds, path: FlightPath, cas: float, times: Times, elapsed: float
) -> PathBounds:
    roll, height = path.roll, path.altitude
    kept.roll_min = _eased(kept.roll_min, target.roll_min, roll, _GENTLE_ROLL, 1.0, elapsed)
    kept.roll_max = _eased(kept.roll_max, -target.roll_max, -roll, _GENTLE_ROLL, 1.0, elapsed)
    rate, lead = GRAVITY * GENTLE_CLIMB, 3 * times.speed
    behind = rate * _FIRST_PAUSE
    kept.cas_min = _eased(kept.cas_min, target.cas_min, cas - behind, rate, lead, elapsed)
    kept.cas_max = _eased(kept.cas_max, -target.cas_max, -cas - behind, rate, lead, elapsed)
    # A fast aircraft needs more load for the same angle, so it is led less steeply.
    rate, lead = min(path.airspeed * GENTLE_CLIMB, _GENTLE_RISE), 3 * times.height
    floor, ceiling, behind = target.altitude_min, target.altitude_max, rate * _FIRST_PAUSE
    kept.altitude_min = _eased(kept.altitude_min, floor, height - behind, rate, lead, elapsed)
    kept.altitude_max = _eased(kept.altitude_max, -ceiling, -height - behind, rate, lead, elapsed)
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
