"""A first envelope: from the stall where that is known, and else one that holds the flight."""

import math
from collections.abc import Iterable
from itertools import product
from typing import NamedTuple

import numpy as np
from scipy.ndimage import maximum_filter1d

from fep_analysis.identification import trim
from fep_analysis.identification.identifying import Identification
from fep_analysis.identification.short_period import Condition
from fep_core.errors import FepError
from fep_core.files.schema import validate
from fep_core.model.airframe import Airframe
from fep_core.model.atmosphere import SEA_LEVEL_DENSITY
from fep_core.model.stall import USABLE_LIFT, Wing
from fep_core.scenario.onboard import Onboard
from fep_logs.clocks import stretches
from fep_logs.flight import Flight, Floats, Mask

Pair = tuple[float, float]

USUAL_LOADS = (-1.0, 3.0)  # [g] what a light aircraft or a drone takes, with a reserve
USUAL_PITCH = (-35.0, 30.0)  # in a steeper climb the speed runs out, and no elevator holds α
_USUAL_ALPHAS = (-5.0, 10.0)
_STEP, _SMOOTHING_S = 0.1, 0.3  # [s]
_RARE = 0.002  # of the time: a landing's bump, or one spike
_SLOWEST = 0.5  # of the usual speed; below it the wheels or a hand carry some of the weight
# What the filter needs beside a limit to leave a flight alone, in each key's unit.
_ROOM = {"alpha_deg": 3.0, "nz_g": 0.8, "pitch_deg": 5.0, "roll_deg": 8.0}
_SPEED_ROOM = 0.12  # of the speed
_WIDEST = {"alpha_deg": 45.0, "pitch_deg": 90.0, "roll_deg": 179.0}
_LEAST_STALL = math.radians(9.0)  # above the α of no lift; else a downdraught looks the same
_OWN = "the autopilot's"
_STALLED, _STALLED_S, _BREAK_S = math.radians(8.0), 0.5, 3.0  # beyond the greatest lift's α


class Limit(NamedTuple):
    """`are_firm` tells of each end whether it must stay, however often the filter acts."""

    ends: Pair
    origin: str
    are_firm: tuple[bool, bool] = (False, False)


def propose(
    found: Identification, flight: Flight, stall_speed: float | None = None
) -> dict[str, Limit]:
    """By the envelope's keys. A `stall_speed` comes first, then the autopilot's, then a stall."""
    readings, airframe = found.readings.copy(), found.airframe
    for name in ("nz", "alpha", "airspeed"):
        readings[name] = readings[name].smoothed(_SMOOTHING_S * (3 if name == "airspeed" else 1))
    time = np.unique(np.round(readings["nz"].time / _STEP)) * _STEP
    speed, density = readings["airspeed"].at(time), readings["density"].at(time)
    dynamics, reference = (
        airframe.dynamics(airframe.airspeed_mps),
        Condition(airframe.airspeed_mps, airframe.density_kgm3),
    )
    by_lift = (trim.lift_of(readings, time, reference) - dynamics.z_0) / dynamics.z_alpha
    is_carried = speed > _SLOWEST * np.median(speed)
    flown = {
        "alpha_deg": np.degrees(readings["alpha"].at(time) if readings["alpha"] else by_lift),
        "nz_g": readings["nz"].at(time),
        "pitch_deg": np.degrees(readings["pitch"].at(time)),
        "roll_deg": np.degrees((readings["roll"].at(time) + math.pi) % math.tau - math.pi),
        "cas_mps": speed * np.sqrt(np.nan_to_num(density / SEA_LEVEL_DENSITY, nan=1.0)),
    }
    guess = "a GUESS that holds this flight"
    limits = {
        key: Limit(_holding(key, usual, flown[key][is_carried]), guess)
        for key, usual in (("alpha_deg", _USUAL_ALPHAS), ("nz_g", USUAL_LOADS))
    }
    if airframe.gravity:
        limits["pitch_deg"] = Limit(
            _holding("pitch_deg", USUAL_PITCH, flown["pitch_deg"][is_carried]), guess
        )
    own = flight.autopilot and flight.autopilot.stall_speed
    if stall := stall_speed or own:
        whose = "the given" if stall_speed else "the autopilot's"
        most = math.degrees(Wing(airframe).usable_alphas(stall)[1])
        origin = f"{whose} stall speed of {stall:g} m/s"
    else:
        most, origin = _stall_in(
            time,
            by_lift,
            trim.seen_alpha(readings, time),
            is_carried,
            dynamics.z_0 / dynamics.z_alpha,
        )
    if origin:
        if not (level := math.degrees(dynamics.level_alpha())) < most < _WIDEST["alpha_deg"]:
            raise FepError(
                f"{origin} cannot be right, as it puts the limit on α at {most:.0f}° and level "
                f"flight takes {level:.0f}°; give the stall speed with --stall-mps"
            )
        ends = (limits["alpha_deg"].ends[0], round(most, 1))
        limits["alpha_deg"] = Limit(
            ends, f"short of {origin}; the lower end is a GUESS", (False, True)
        )
    for key, pair in _keepable(airframe, flight).items():
        ends = _holding(key, pair, flown[key][is_carried])
        limits[key] = Limit(ends, _OWN if ends == pair else _too_narrow(pair))
    return limits


def widened(limits: dict[str, Limit], causes: Iterable[str]) -> dict[str, Limit]:
    """With more room at each end that is a cause, as in `nz_max`, and is not firm.

    The filter looks ahead and allows for gusts, so it acts well before a limit is reached.
    """
    result = dict(limits)
    for key, cause in product(limits, causes):
        ends, origin, are_firm = result[key]
        signal, _, end = cause.partition("_")
        if key.startswith(f"{signal}_") and end in ("min", "max") and not are_firm[end == "max"]:
            wider = _holding(key, ends, np.array([ends[end == "max"]]))
            result[key] = Limit(wider, _too_narrow(ends) if origin == _OWN else origin, are_firm)
    return result


def _too_narrow(own: Pair) -> str:
    return f"a GUESS: the autopilot's {own[0]:g} to {own[1]:g} leave this flight no room"


def _holding(key: str, least: Pair, values: Floats) -> Pair:
    """The `least` limits, or wider ones that leave room for these values."""
    if not np.isfinite(values).any():
        return least
    low, high = np.nanquantile(values, [_RARE, 1 - _RARE]).tolist()
    below, above = (_ROOM.get(key, _SPEED_ROOM * end) for end in (low, high))
    widest = _WIDEST.get(key, math.inf)
    return min(least[0], round(max(low - below, -widest), 1)), max(
        least[1], round(min(high + above, widest), 1)
    )


def _stall_in(
    time: Floats, by_lift: Floats, seen: Floats, is_carried: Mask, offset: float
) -> tuple[float, str]:
    """In a stall α goes on rising, far beyond that of the flight's greatest lift just before."""
    span = round(_BREAK_S / _STEP) | 1
    peak = maximum_filter1d(np.where(is_carried, by_lift, -np.inf), span, origin=span // 2)
    greatest = np.quantile(by_lift[is_carried], 1 - _RARE) + offset
    is_high = peak + offset > max(USABLE_LIFT * greatest, _LEAST_STALL)
    firsts, stops = stretches(is_high & (seen > peak + _STALLED))
    if not len(firsts := firsts[(stops - firsts) * _STEP >= _STALLED_S]):
        return math.nan, ""
    most = USABLE_LIFT * (np.median(peak[firsts]) + offset) - offset
    return math.degrees(most), f"the stall at {time[firsts[0]]:.1f} s"


def _keepable(airframe: Airframe, flight: Flight) -> dict[str, Pair]:
    """Those of the autopilot's limits for which the airframe has the terms."""
    limits = flight.autopilot.limits if flight.autopilot else None
    kept = {}
    for key, (lower, upper) in limits.to_mapping().items() if limits else ():
        try:
            validate(Onboard, {"model": airframe, "envelope": {key: (lower, upper)}}, key)
        except FepError:
            continue
        kept[key] = (lower, upper)
    return kept
