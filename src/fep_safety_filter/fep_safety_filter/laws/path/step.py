"""One step of the path's law. Limits that conflict are put in their order here."""

import math

from fep_core.compiled import Struct, clamp, compiled, member
from fep_core.files.units import GRAVITY
from fep_core.model.atmosphere import calibrated_airspeed
from fep_core.model.envelope import PathBounds
from fep_core.model.motion import known_or
from fep_core.records import Cause
from fep_safety_filter.belief import Belief
from fep_safety_filter.estimation.estimator import Estimator
from fep_safety_filter.laws.backup.load import Loads
from fep_safety_filter.laws.backup.step import Memory as PitchMemory
from fep_safety_filter.laws.path.bank import Rolling, follow_roll, is_bank_lost, safe_aileron
from fep_safety_filter.laws.path.climb import Barrier, Flight, Need, Side, need
from fep_safety_filter.laws.path.corridor import Kept, Times, ease, targets, times_for, unset
from fep_safety_filter.laws.path.course import Course, untouched
from fep_safety_filter.laws.path.energy import (
    Energy,
    Throttle,
    follow_energy,
    is_spent,
    safe_throttle,
    seems_dead,
    spare_height,
)
from fep_safety_filter.laws.path.flight_path import FlightPath, flight_path
from fep_safety_filter.laws.path.point_mass import (
    PointMass,
    Terms,
    load_for,
    load_range,
    point_mass,
    steepest_bank,
)
from fep_safety_filter.smoothing import DEGREE, peak, toward, wrapped
from fep_safety_filter.standoffs import share_asked

_SPARE_LIFT = 1.1  # [g] at the speed that stands in for a least one that is not set
_LEAST_BANK = 8 * DEGREE  # costs 1% of the lift, so it is never taken away
_INTO_GLIDE, _BEYOND_GLIDE = 3 * DEGREE, 0.1 * DEGREE  # per second, as the floor is let go
_REGAINING = 2 * DEGREE  # steeper than the glide, so that the speed which the floor took comes back
_WOUND_UP, _UNWINDING = 0.5 * DEGREE, 5.0  # the mean change of the elevator, over this time [s]
_GIVING_WAY = 1.0  # [g/s]
_ASKING = 1.0  # [s] for which a stick that has been pulled or pushed still counts
_ARRIVING = 2.5  # [s] in which the speed settles on its limit
_PITCH_ROOM, _PITCH_RESERVE = 3 * DEGREE, 1.2


class Memory(Struct):
    is_begun: bool
    has_no_floor: bool  # for lack of thrust
    least_climb: float  # [rad] while the floor is being let go
    glide: float  # [rad] the path that held the speed when it was given up
    wound_up: float  # [rad] the recent mean of the pull that was added for it
    overload: float  # [g]
    pulling: float  # from 0 to 1, how far the elevator is asked for more than ordinary flight
    pushing: float
    slowing: float  # [m/s²] its recent peak
    kept: Kept
    up: Barrier
    down: Barrier
    rolling: Rolling
    energy: Energy


@compiled
def _begin(memory: Memory, path: FlightPath) -> None:
    memory.is_begun = True
    unset(memory.kept)
    memory.rolling.roll = wrapped(path.roll)
    memory.rolling.rate = 0.0 if math.isnan(path.roll_rate) else path.roll_rate
    memory.rolling.coupling = path.coupling
    memory.up.upward = memory.down.upward = math.nan
    memory.energy.airspeed, memory.energy.load = path.airspeed, path.load
    memory.energy.error = memory.energy.speeding = memory.slowing = 0.0
    memory.has_no_floor = False
    memory.wound_up = memory.overload = memory.rolling.stuck_for = 0.0
    memory.energy.least, memory.energy.most = -1.0, 2.0


@compiled
def _loads(up: Need, down: Need, roll: float, is_roll_sure: bool, can_roll: bool) -> Loads:
    """The least speed comes before the floor, that before the greatest speed, that the ceiling."""
    least, most = up.upward, down.upward
    least_cause = Cause.ALTITUDE_MIN.value if up.is_for_height else Cause.CAS_MAX.value
    most_cause = Cause.ALTITUDE_MAX.value if down.is_for_height else Cause.CAS_MIN.value
    if least > most and down.is_for_height:
        most, most_cause = least, least_cause
    elif least > most:
        least, least_cause = most, most_cause
    cos_roll = math.cos(roll)
    if cos_roll > 0.3:
        return Loads(least / cos_roll, most / cos_roll, least_cause, most_cause, can_roll, 0.0)
    # Until the wings are nearer level, lift only deepens the dive.
    if least > 0 and is_roll_sure:
        load = load_for(least, max(cos_roll, 0.0))
        return Loads(
            load, math.inf if cos_roll > 0 else load, least_cause, least_cause, can_roll, 0.0
        )
    return Loads(-math.inf, math.inf, 0, 0, can_roll, 0.0)


@compiled
def _upward_for_pitch(craft: PointMass, path: FlightPath, pitch_min: float, times: Times) -> float:
    """The load that slows a dropping nose in time. In a steep bank the wing may not have it."""
    room = path.pitch - pitch_min - _PITCH_ROOM
    time = 0.6 + 2 * times.load + 1 / max(craft.roll_rate, 0.2)
    return _PITCH_RESERVE * (math.sqrt(1 - path.climb**2) - room / time * path.airspeed / GRAVITY)


@compiled
def _letting_go(up: Need, least_climb: float, path: FlightPath, times: Times) -> Need:
    """A controller that has wound up against the floor gets its dive slowly enough to unwind."""
    turn = (least_climb - math.asin(path.climb)) / (2 * times.load)
    upward = math.sqrt(1 - path.climb**2) + turn * path.airspeed / GRAVITY
    return Need(upward, True) if upward > up.upward else up


@compiled
def step(
    memory: Memory,
    belief: Belief,
    estimator: Estimator,
    pitch_law: PitchMemory,
    terms: Terms,
    period: float,
    elapsed: float,
    aileron: float,
    throttle: Throttle,
) -> Course:
    model, bounds, stated, energy = belief.model, belief.bounds, belief.path_bounds, memory.energy
    reach = pitch_law.least_alpha, pitch_law.most_alpha
    reach = reach if reach[0] < reach[1] else (-math.inf, math.inf)  # before its first step
    path = flight_path(estimator, belief, reach)
    density = belief.state.density or terms.density
    craft = point_mass(terms, path, density, model, belief.actuator, bounds)
    if not memory.is_begun:
        _begin(memory, path)
    elif elapsed:
        follow_roll(memory.rolling, craft, path, elapsed)
        follow_energy(energy, craft, path, elapsed)

    cas, times = calibrated_airspeed(energy.airspeed, density), times_for(craft, path.gusts)
    pulling = share_asked(belief.trust.alpha_max, bounds.alpha_max, pitch_law.asked_alpha)
    pushing = share_asked(belief.trust.alpha_min, bounds.alpha_min, pitch_law.asked_alpha)
    pulling = 1.0 if pitch_law.floor_pull > _WOUND_UP else pulling  # its own pull costs speed too
    memory.pulling = peak(memory.pulling, known_or(pulling, 0.0), elapsed, _ASKING)
    memory.pushing = peak(memory.pushing, known_or(pushing, 0.0), elapsed, _ASKING)
    memory.slowing = peak(memory.slowing, -energy.speeding, elapsed, _ARRIVING)
    target = targets(stated, path, terms.cas, memory.pulling, memory.pushing, memory.slowing)
    per_cas = energy.airspeed / cas
    stalling = path.airspeed * math.sqrt(_SPARE_LIFT / max(path.most_lift, 0.01))
    slowest = max(target.cas_min * per_cas, stalling)
    spare, is_gliding, altitude = math.inf, seems_dead(energy, craft, terms.airspeed), path.altitude
    if is_gliding:  # its speed would only put the floor off, so that is decided before the flare
        slowest = max(slowest, energy.airspeed)
        altitude += min(path.climb, 0.0) * path.airspeed * (3 * times.height + 2 * craft.thrust_lag)
    if math.isfinite(stated.altitude_min):
        spare = spare_height(energy, altitude, target.altitude_min, slowest)
    if memory.has_no_floor:
        is_above = path.altitude >= target.altitude_min
        memory.has_no_floor = spare < math.inf and (is_gliding or not is_above)
    else:
        memory.has_no_floor = spare < 0 and is_spent(energy, craft, slowest, throttle.may_open)
        memory.least_climb = math.asin(path.climb)
        memory.glide = energy.speeding / GRAVITY + path.climb
    if memory.has_no_floor:
        memory.kept.altitude_min = -math.inf
        is_gliding = memory.least_climb < memory.glide - _REGAINING
        memory.least_climb -= (_BEYOND_GLIDE if is_gliding else _INTO_GLIDE) * elapsed
    memory.wound_up = toward(memory.wound_up, pitch_law.floor_pull, elapsed, _UNWINDING)
    kept = ease(memory.kept, target, belief.schedule.closing, path, cas, times, elapsed)
    floor = -math.inf if memory.has_no_floor else kept.altitude_min
    kept = PathBounds(
        kept.roll_min,
        kept.roll_max,
        kept.cas_min * per_cas,
        kept.cas_max * per_cas,
        floor,
        kept.altitude_max,
    )

    roll = memory.rolling.roll
    flight = Flight(
        energy.airspeed,
        energy.speeding,
        path.altitude,
        path.climb,
        roll,
        memory.rolling.rate,
        path.load,
    )
    up = need(memory.up, craft, flight, Side(1.0, floor, kept.cas_max), times, elapsed)
    if memory.has_no_floor and memory.wound_up > _WOUND_UP:
        up = _letting_go(up, memory.least_climb, path, times)
    down = need(
        memory.down, craft, flight, Side(-1.0, kept.altitude_max, kept.cas_min), times, elapsed
    )
    # Without a roll gyro, the aileron is the witness: a roll that it does not explain may be none.
    is_explained = abs(memory.rolling.push) < 0.5 * craft.roll_rate or not craft.roll_rate
    is_roll_sure = path.is_roll_sure and (is_explained or not math.isnan(path.roll_rate))
    loads = _loads(up, down, roll, is_roll_sure, craft.roll_rate > 0)
    # In a spiral that it cannot end, holding the load would only let the speed run away.
    is_spiralling = is_roll_sure and is_bank_lost(
        memory.rolling, craft, stated.roll_min, stated.roll_max, memory.overload > 0
    )
    change = _GIVING_WAY * elapsed if is_spiralling else -_GIVING_WAY * elapsed
    memory.overload = clamp(memory.overload + change, 0.0, 2 * craft.most_load)
    if memory.overload:
        loads = Loads(-math.inf, math.inf, 0, 0, False, memory.overload)
        throttle = Throttle(throttle.desired, throttle.may_close, False)
    thrust = safe_throttle(
        energy, craft, path, kept, spare, times, terms.trim_throttle, elapsed, throttle
    )

    upward = max(up.upward, _upward_for_pitch(craft, path, bounds.pitch_min, times))
    bank = steepest_bank(upward, load_range(craft, path.airspeed)[1])
    if spare < math.inf and not memory.has_no_floor:
        bank = min(bank, steepest_bank(1.0, thrust.most_load))
    bank = max(bank, _LEAST_BANK)
    bank = bank if bank < math.pi else math.inf
    roll_min, roll_max = max(kept.roll_min, -bank), min(kept.roll_max, bank)
    delay = period + belief.actuator.delay
    safe, roll_cause = safe_aileron(
        memory.rolling, craft, roll_min, roll_max, delay, is_roll_sure, aileron
    )

    memory.rolling.aileron = 0.0 if math.isnan(safe) else safe
    energy.throttle = terms.trim_throttle if math.isnan(thrust.throttle) else thrust.throttle
    # A NaN would drop out of every min and max above, and so look safe.
    if not math.isfinite(cas + energy.speeding + memory.rolling.push + path.most_lift + path.load):
        memory.rolling.push = 0.0  # all else is set anew when the law begins again
        return untouched(math.nan, math.nan, True)
    is_outside = (
        roll < stated.roll_min
        or roll > stated.roll_max
        or not stated.cas_min <= cas <= stated.cas_max
        or path.altitude < stated.altitude_min
        or path.altitude > stated.altitude_max
    )
    return Course(
        loads,
        safe,
        thrust.throttle,
        member(Cause, roll_cause),
        member(Cause, thrust.cause),
        cas,
        roll_min,
        roll_max,
        is_outside,
        memory.has_no_floor,
        False,
    )
