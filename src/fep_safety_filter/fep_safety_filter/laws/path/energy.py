"""The throttle: the elevator only trades height for speed, so their sum is kept here."""

import math
from typing import NamedTuple

from fep_core.compiled import Struct, clamp, compiled
from fep_core.files.units import GRAVITY
from fep_core.model.envelope import PathBounds
from fep_core.records import Cause
from fep_safety_filter.laws.path.corridor import GENTLE_CLIMB, Times
from fep_safety_filter.laws.path.flight_path import FlightPath
from fep_safety_filter.laws.path.point_mass import PointMass, drag
from fep_safety_filter.smoothing import toward

_RESERVE = 6.0  # [m] of energy above the floor at the least speed
_GUSTS, _MOST_PER_GUST = 1.7, 8.0  # deviations of a gust's energy, up to [m] for each m/s
_BEFORE_THE_ELEVATOR, _AFTER_THE_ELEVATOR = 0.006, 0.01  # shares of a limit on speed
_ERROR_LAG, _BLIND_ERROR_LAG = 0.3, 1.0  # [s] with accelerometers, and without
_MOST_BLIND_ERROR, _MOST_UNEXPLAINED = 0.1, 0.5  # of the weight, and [m/s²] on top
_SPEED_LAG, _GUST_LAG = 0.3, 1.5  # [s], and what each m/s of gusts adds to that
_LOAD_LAG, _LOAD_GUST_LAG = 0.05, 0.3  # likewise
_LEAST_THRUST = 0.2  # of the weight; below this, an error is as likely the drag's
_SMOOTHING = 0.06  # of the thrust's lag
_QUICKEST = 1.5  # [s] in which the thrust is asked to follow


class Energy(Struct):
    airspeed: float  # without the gusts
    load: float  # likewise
    speeding: float
    spool: float  # the throttle that the thrust has reached
    throttle: float  # the last one
    least: float  # the throttle's bounds, smoothed
    most: float
    error: float  # thrust less drag, beyond the model's


class Throttle(NamedTuple):
    desired: float
    may_close: bool
    may_open: bool


class Thrust(NamedTuple):
    throttle: float
    cause: int
    most_load: float  # that full throttle can pay for


@compiled
def _excess(energy: Energy, craft: PointMass, load: float) -> float:
    return energy.spool * craft.thrust - drag(craft, craft.airspeed, load) + energy.error


@compiled
def follow_energy(energy: Energy, craft: PointMass, path: FlightPath, elapsed: float) -> None:
    """Carry the airspeed on thrust, drag and weight, so that the law does not chase each gust."""
    due = energy.spool * craft.thrust
    energy.spool = toward(energy.spool, energy.throttle, elapsed, craft.thrust_lag)
    # The share of the thrust that has been missing will be missing from more of it too.
    missing = clamp(-energy.error / max(due, _LEAST_THRUST), 0.0, 1.0)
    energy.error -= missing * (energy.spool * craft.thrust - due)
    calming = _LOAD_GUST_LAG * path.gusts
    energy.load = toward(energy.load, path.load, elapsed, _LOAD_LAG + calming)
    lag = _SPEED_LAG + _GUST_LAG * path.gusts
    surprise = path.airspeed - energy.airspeed
    if math.isnan(path.speeding):
        lag = max(lag, _BLIND_ERROR_LAG)
        # Nothing then tells a drifting pitot from the truth, but that no engine could do it.
        surprise = clamp(surprise, -_MOST_UNEXPLAINED * lag, _MOST_UNEXPLAINED * lag)
        energy.error += surprise * elapsed / (2 * GRAVITY * lag**2)
        energy.error = clamp(energy.error, -_MOST_BLIND_ERROR, _MOST_BLIND_ERROR)
    else:
        missed = path.speeding / GRAVITY + path.climb - _excess(energy, craft, energy.load)
        energy.error += toward(0.0, missed, elapsed, _ERROR_LAG + calming)
    energy.speeding = GRAVITY * (_excess(energy, craft, energy.load) - path.climb)
    energy.airspeed += energy.speeding * elapsed + toward(0.0, surprise, elapsed, lag)


@compiled
def spare_height(energy: Energy, altitude: float, floor: float, slowest: float) -> float:
    """Above the floor, if all the speed above the least were traded for it."""
    return altitude - floor + (energy.airspeed**2 - slowest**2) / (2 * GRAVITY)


@compiled
def is_spent(energy: Energy, craft: PointMass, slowest: float, may_open: bool) -> bool:
    """Whether there is no more thrust to be had, and what there is loses energy."""
    is_trying = (energy.spool > 0.95 or not may_open) and energy.airspeed < 1.1 * slowest
    return not craft.thrust or (is_trying and _excess(energy, craft, min(energy.load, 1.0)) < 0)


@compiled
def seems_dead(energy: Energy, craft: PointMass, cruise: float) -> bool:
    """Whether an open throttle gives next to nothing. Above cruise, so may a sound propeller.

    A model may promise far too much thrust, so the aircraft must also lose energy as a glider does.
    """
    due, gliding = energy.spool * craft.thrust, -drag(craft, craft.airspeed, energy.load)
    is_weak = energy.error < -0.75 * due < 0 and _excess(energy, craft, energy.load) < 0.5 * gliding
    return energy.spool > 0.2 and is_weak and energy.airspeed < cruise


@compiled
def safe_throttle(
    energy: Energy,
    craft: PointMass,
    path: FlightPath,
    kept: PathBounds,
    spare: float,
    times: Times,
    trim: float,
    elapsed: float,
    throttle: Throttle,
) -> Thrust:
    """The nearest to the desired one. The speeds of `kept` are true airspeeds."""
    desired = throttle.desired
    if not craft.thrust:
        return Thrust(desired, Cause.NONE.value, math.inf)
    airspeed, lag = energy.airspeed, craft.thrust_lag
    reserve = _RESERVE + min(_GUSTS * airspeed / GRAVITY, _MOST_PER_GUST) * path.gusts
    for_floor = min(
        (reserve - spare) / ((min(3.0, 2 * times.height) + 2 * lag) * airspeed), GENTLE_CLIMB
    )
    # The nose answers a low speed. This only keeps the throttle from closing faster than it can.
    too_slow = kept.cas_min * (1 - _AFTER_THE_ELEVATOR) - airspeed
    for_speed = path.climb + too_slow / (GRAVITY * times.speed)
    for_speed = for_speed if path.is_speed_sure else -math.inf
    too_fast = airspeed - kept.cas_max * (1 - _BEFORE_THE_ELEVATOR)
    most = path.climb - too_fast / (GRAVITY * (3 * times.speed + lag))

    now, per_excess = _excess(energy, craft, energy.load), max(lag / _QUICKEST, 1.0) / craft.thrust
    least = energy.spool + (max(for_floor, for_speed) - now) * per_excess
    most = energy.spool + (most - now) * per_excess
    energy.least = toward(energy.least, clamp(least, -1.0, 2.0), elapsed, _SMOOTHING * lag)
    energy.most = toward(energy.most, clamp(most, -1.0, 2.0), elapsed, _SMOOTHING * lag)
    surplus = now + (1 - energy.spool) * craft.thrust - for_floor
    most_load = math.sqrt(max(energy.load**2 + surplus / max(craft.induced_drag, 1e-6), 1.0))

    asked = trim if math.isnan(desired) else desired
    safe = clamp(min(max(asked, energy.least), energy.most), 0.0, 1.0)
    if not (throttle.may_open if safe > asked else throttle.may_close) or safe == asked:
        return Thrust(desired, Cause.NONE.value, most_load)
    for_more = Cause.ALTITUDE_MIN.value if for_floor > for_speed else Cause.CAS_MIN.value
    return Thrust(safe, Cause.CAS_MAX.value if safe < asked else for_more, most_load)
