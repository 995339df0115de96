"""How much of the lift must point up to keep height and speed, and how much may.

Pulling up serves the floor and the greatest speed; pushing over serves the ceiling and the least.
The two are mirror images, and `side`, 1 or −1, turns the second into the first.

Near a limit, a barrier `(1 + T·s)³·margin ≥ 0` brings the aircraft to rest on it. That
takes no account of what the aircraft can do, so a rollout then checks that its load, held for a
moment and followed by the hardest recovery, does stay inside.
"""

import math
from typing import NamedTuple

from fep_core.compiled import Struct, clamp, compiled
from fep_core.files.units import GRAVITY
from fep_safety_filter.laws.path.bank import ROLL_SHARE, roll_gain
from fep_safety_filter.laws.path.corridor import Times
from fep_safety_filter.laws.path.point_mass import (
    PointMass,
    drag,
    load_for,
    load_range,
    steepest_bank,
)
from fep_safety_filter.smoothing import toward

_HOLD = 0.5  # [s] before the recovery
_STRIDE, _MOST_STRIDES = 0.1, 300  # [s]
_RECOVERED = 0.07  # the sine by which the recovery aims beyond a path that is just enough
_GUARD_HEIGHT, _GUARD_SPEED = 2.0, 0.005  # [m] and a share, of the standoffs that it may use
_STEEPEST, _LEAST_STEEP = 1.3, 6.0  # of the climb that a pull changes in its own lag; and [m/s]
_BISECTIONS = 9
_CAS_HEIGHT = 21_000.0  # [m] over which the same true airspeed reads e times less


class Flight(NamedTuple):
    airspeed: float
    speeding: float
    altitude: float
    climb: float  # a sine
    roll: float
    roll_rate: float
    load: float


class Side(NamedTuple):
    """A limit on height and one on true airspeed, which the same change of path serves."""

    sign: float
    altitude: float
    airspeed: float


class Need(NamedTuple):
    """A bound on the upward load."""

    upward: float
    is_for_height: bool


class Barrier(Struct):
    upward: float  # smoothed, so that noise and gusts do not shake the elevator


@compiled
def _third_order(margin: float, rate: float, acceleration: float, time: float, lag: float) -> float:
    """The acceleration to ask for through `lag`, so that `(1 + time·s)³·margin = 0`."""
    quickening = max(3 * lag / time, 1.0)
    return (1 - quickening) * acceleration - quickening * (margin / (3 * time) + rate) / time


@compiled
def _by_barrier(craft: PointMass, flight: Flight, side: Side, times: Times) -> Need:
    level, sign = math.sqrt(1 - flight.climb**2), side.sign
    rising, pull = flight.airspeed * flight.climb, flight.load * math.cos(flight.roll) - level
    # A steep dive is left to the rollout, or the pull-out would begin too early.
    steepest = max(_STEEPEST * times.load * GRAVITY * (craft.most_load - 1), _LEAST_STEEP)
    for_height = _third_order(
        (flight.altitude - side.altitude) / GRAVITY,
        sign * max(sign * rising, -steepest) / GRAVITY,
        pull,
        times.height,
        times.load,
    )
    per_pull = flight.airspeed / GRAVITY**2  # each g slows the aircraft by so much more each second
    gaining = flight.speeding - rising * flight.airspeed / _CAS_HEIGHT
    for_speed = _third_order(
        (side.airspeed - flight.airspeed) * per_pull,
        -gaining * per_pull,
        pull,
        times.speed,
        times.load,
    )
    is_for_height = sign * for_height > sign * for_speed
    return Need(level + (for_height if is_for_height else for_speed), is_for_height)


@compiled
def _margins(craft: PointMass, flight: Flight, side: Side, upward: float) -> tuple[float, float]:
    """The least of the height's and the speed's, if `upward` is held and then a recovery flown."""
    airspeed, altitude, load = flight.airspeed, flight.altitude, flight.load
    roll, roll_rate, angle, sign = flight.roll, flight.roll_rate, math.asin(flight.climb), side.sign
    thrust = flight.speeding / GRAVITY + flight.climb + drag(craft, airspeed, load)
    most_roll_rate, gain = ROLL_SHARE * craft.roll_rate, roll_gain(craft)
    load_share, roll_share = (
        1 - math.exp(-_STRIDE / craft.recovery_lag),
        1 - math.exp(-_STRIDE / craft.roll_lag),
    )
    height_margin = speed_margin = math.inf
    for index in range(_MOST_STRIDES):
        climb, level, cos_roll = math.sin(angle), math.cos(angle), math.cos(roll)
        least, most = load_range(craft, airspeed)
        excess = thrust - drag(craft, airspeed, load)
        is_held = index * _STRIDE < _HOLD
        if not is_held:
            enough = sign * excess if math.isfinite(side.airspeed) else -1.0
            enough = max(enough, 0.0) if math.isfinite(side.altitude) else enough
            if sign * climb > enough and sign * (load * cos_roll - level) > -0.05:
                break
            shortfall = sign * (enough + _RECOVERED) - climb
            upward = level + shortfall * airspeed / (GRAVITY * craft.load_lag)

        bank = steepest_bank(upward, most) if is_held or sign < 0 else 0.0
        wanted = clamp(flight.roll_rate * is_held, gain * (-bank - roll), gain * (bank - roll))
        roll_rate += roll_share * (clamp(wanted, -most_roll_rate, most_roll_rate) - roll_rate)
        load += load_share * (clamp(load_for(upward, cos_roll), least, most) - load)
        roll += _STRIDE * roll_rate
        turn = _STRIDE * GRAVITY / airspeed * (load * cos_roll - level)
        climb += 0.5 * turn * level
        altitude += _STRIDE * airspeed * climb
        airspeed = max(airspeed + _STRIDE * GRAVITY * (excess - climb), 1.0)
        angle += turn

        read = airspeed * (1 - (altitude - flight.altitude) / _CAS_HEIGHT)
        height_margin = min(height_margin, sign * (altitude - side.altitude))
        speed_margin = min(speed_margin, sign * (side.airspeed - read))
    return height_margin, speed_margin


@compiled
def _guards(flight: Flight, side: Side) -> Side:
    """What a rollout must keep. A guard that is passed already only forbids going much further."""
    sign, speed = side.sign, _GUARD_SPEED * flight.airspeed
    altitude, airspeed = side.altitude - sign * _GUARD_HEIGHT, side.airspeed + sign * speed
    if sign * (flight.altitude - altitude) < 0.5 * _GUARD_HEIGHT:
        altitude = flight.altitude - sign * _GUARD_HEIGHT
    if sign * (airspeed - flight.airspeed) < 0.5 * speed:
        airspeed = flight.airspeed + sign * speed
    return Side(sign, altitude, airspeed)


@compiled
def need(
    smoothed: Barrier, craft: PointMass, flight: Flight, side: Side, times: Times, elapsed: float
) -> Need:
    """The least upward load that keeps this side's limits; or for the other side, the most."""
    sign = side.sign
    if not (math.isfinite(side.altitude) or math.isfinite(side.airspeed)):
        smoothed.upward = math.nan
        return Need(-sign * math.inf, False)
    least, most = load_range(craft, flight.airspeed)
    utmost = most if sign > 0 else least
    barrier = _by_barrier(craft, flight, side, times)
    if math.isfinite(smoothed.upward):
        upward = toward(smoothed.upward, barrier.upward, elapsed, times.smoothing)
        barrier = Need(upward, barrier.is_for_height)
    smoothed.upward = barrier.upward
    # The pilot may push beyond the load that a recovery would use.
    unsafe = clamp(barrier.upward, min(craft.least_lift, least), most)
    side = _guards(flight, side)
    height_margin, speed_margin = _margins(craft, flight, side, unsafe)
    if min(height_margin, speed_margin) >= 0:
        is_beyond = sign * barrier.upward > sign * utmost
        return Need(utmost if is_beyond else barrier.upward, barrier.is_for_height)
    safe = utmost
    for _ in range(_BISECTIONS):
        middle = 0.5 * (safe + unsafe)
        if min(_margins(craft, flight, side, middle)) >= 0:
            safe = middle
        else:
            unsafe = middle
    return Need(safe, height_margin < 0)
