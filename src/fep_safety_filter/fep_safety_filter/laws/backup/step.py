"""One step of the backup filter."""

import math
from typing import Annotated, NamedTuple

from fep_core.compiled import Array, Struct, compiled, member
from fep_core.files.units import GRAVITY
from fep_core.model.actuator import Actuator
from fep_core.model.dynamics import Dynamics
from fep_core.model.envelope import Bounds
from fep_core.model.motion import known_or
from fep_core.records import Cause, Mode, PlantState, Solver
from fep_safety_filter.inputs.command_log import Holds
from fep_safety_filter.laws.backup.corridor import (
    Band,
    Doubts,
    flight_corridor,
    half_width,
    pitch_corridor,
    steepest_pitch,
)
from fep_safety_filter.laws.backup.load import Loads, alpha_reach, alpha_trimmed_by, within
from fep_safety_filter.laws.backup.observer import (
    Observer,
    Sensing,
    begin,
    blurred,
    correct,
    estimated_model,
    estimated_pose,
    expect,
    keep_up,
    model_doubt,
    predict,
    restart,
)
from fep_safety_filter.laws.backup.recovery import design, gentle_goal, resting_alpha, toward
from fep_safety_filter.laws.backup.rollout import Outlook
from fep_safety_filter.laws.backup.search import Choice, nearest_safe, recovery_command
from fep_safety_filter.laws.decision import Decision
from fep_safety_filter.standoffs import Standoff, Trust, share_asked
from fep_safety_filter.transition import Bank, Pose, hold, stroke, transition

# How the state follows on the one of the call before.
SAME, NEXT, AFTER_GAP, FIRST = range(4)

# Times are in units of 1/pace.
_STRIDE = 0.12
_HORIZON = 7.0  # α has stopped by then
_PITCH_HORIZON = 16.0  # α has eased back too, so the pitch attitude has stopped
_MARGIN_DECAY = 1.5
_SPEED_LOOKAHEAD = 3.0
_DRIFT_STANDOFF = 0.3
_RAMP = 0.3  # of the way from ordinary flight to a limit, over which its standoff comes in
_PITCH_PER_G = 1.0  # [rad] by which the limits on pitch give way with that on load
_RESTRAINT = 0.85  # of the way from no lift to the limit on α
_WARM_SWEEPS, _COLD_SWEEPS = 3, 200


class Memory(Struct):
    """What one step leaves for the next."""

    observer: Observer
    cost: Annotated[Array, (3, 3)]  # the recovery law's Riccati matrix
    least_alpha: float  # that the surface's travel can hold, for the path's law
    most_alpha: float
    asked_alpha: float  # where the desired command would trim it, likewise
    floor_pull: float  # [rad] by how much the command was changed for the floor


class Tuning(NamedTuple):
    period: float
    late_steps: int
    margin: float


@compiled
def _pace(model: Dynamics, actuator: Actuator, bounds: Bounds, period: float) -> float:
    """The one rate that scales the whole filter, in 1/s.

    It is the short period's frequency, or the rate at which the slewing surface can throw α
    across the envelope if that is faster; but no more than the samples can follow.
    """
    jerk = actuator.rate * abs(model.m_delta)
    return min(max(model.frequency(), (jerk / half_width(model, bounds)) ** (1 / 3)), 0.5 / period)


@compiled
def _on_lift_curve(
    model: Dynamics, bounds: Bounds, trust: Trust, overload: float
) -> tuple[Dynamics, Bounds]:
    """The straight line through the curve's present point, and the limits along it."""
    airspeed, z_alpha, z_delta, z_0, m_alpha, m_q, m_delta, m_0, gravity = model
    alpha_min, alpha_max, nz_min, nz_max, pitch_min, pitch_max = bounds
    z_0 += z_alpha * trust.bend
    nz_min, nz_max = nz_min - trust.nz_min_bend, nz_max - trust.nz_max_bend + overload
    pitch_min, pitch_max = pitch_min - _PITCH_PER_G * overload, pitch_max + _PITCH_PER_G * overload
    return (
        Dynamics(
            airspeed, z_alpha, z_delta, z_0, m_alpha, m_q, m_delta, m_0, gravity + trust.slipping
        ),
        Bounds(alpha_min, alpha_max, nz_min, nz_max, pitch_min, pitch_max),
    )


@compiled
def _restrained(actuator: Actuator, model: Dynamics, bounds: Bounds, desired: float) -> Actuator:
    """On doubtful air data, the law itself goes only so far that no error of α can do harm.

    That is from where a stable aircraft trims without lift, to where it does short of the stall.
    """
    at_zero, slope = model.trimmed_load()
    least = -at_zero / slope
    if not (model.m_alpha < 0 and least < bounds.alpha_max < math.inf):
        return actuator
    push, pull = (
        model.trim(least)[1],
        model.trim(least + _RESTRAINT * (bounds.alpha_max - least))[1],
    )
    asked = known_or(desired, push)
    lower, upper = actuator.clip(min(push, pull, asked)), actuator.clip(max(push, pull, asked))
    return Actuator(lower, upper, *actuator[2:])


@compiled
def _bank(state: PlantState, is_turning: bool) -> Bank:
    """In a coordinated turn the yaw rate takes back part of the pitch rate."""
    turn = GRAVITY / state.airspeed * math.cos(state.pitch) if is_turning else 0.0
    return Bank(math.cos(state.roll), -turn * math.sin(state.roll) ** 2)


@compiled
def _holding_the_nose(
    model: Dynamics, band: Band, bank: Bank, may_roll_out: bool
) -> tuple[float, Bank]:
    """The α at which the nose stays put. If the wing cannot give it, the bank may give way."""
    per_turn = 1 / (model.trim(1.0)[0] - model.trim(0.0)[0])
    level = band.level - bank.drift / max(bank.share, 0.2) * per_turn
    goal = resting_alpha(Band(band.lower, band.upper, level, band.load_room))
    if may_roll_out:
        held = max((goal - band.level) / per_turn * bank.share, 0.0)
        return goal, Bank(bank.share, max(bank.drift, -held))
    return goal, bank


@compiled
def _is_outside(model: Dynamics, bounds: Bounds, pose: Pose) -> bool:
    return not (
        bounds.alpha_min <= pose.alpha <= bounds.alpha_max
        and bounds.nz_min <= model.load_factor(pose.alpha, pose.delta) <= bounds.nz_max
        and bounds.pitch_min <= pose.pitch <= bounds.pitch_max
    )


@compiled
def _between_samples(model: Dynamics, actuator: Actuator, bounds: Bounds, period: float) -> float:
    """What α, and the surface's own lift, can add between two points of a rollout."""
    travel, bulge = stroke(actuator, actuator.rate * (period + actuator.time_constant / 2), period)
    lift = 0.0
    if bounds.nz_max < math.inf:
        bulge = max(bulge, stroke(actuator, actuator.rate * actuator.time_constant, period)[1])
        lift = 3 * bulge * abs(model.z_delta / model.z_alpha)
    return abs(model.m_delta) * travel * period**2 + lift


@compiled
def _taken(standoff: Standoff, own: float, limit: float, asked: float) -> float:
    """As much of a standoff as there is room for, and as the command is more than ordinary."""
    taken = min(standoff.wanted + own, standoff.room)
    share = share_asked(standoff, limit, asked)
    if math.isnan(share):
        return taken
    return taken * min(share / max(1 - taken / abs(limit - standoff.ordinary), _RAMP), 1.0)


@compiled
def _doubts(
    model: Dynamics, bounds: Bounds, trust: Trust, own: float, margin: float, desired: float
) -> Doubts:
    """`own` is the law's doubt of itself, and `margin` the user's."""
    at_zero, slope = model.trimmed_load()
    alpha = alpha_trimmed_by(model, desired)
    load, per_alpha = at_zero + slope * alpha, abs(slope)
    return Doubts(
        margin + _taken(trust.alpha_min, own, bounds.alpha_min, alpha),
        margin + _taken(trust.alpha_max, own, bounds.alpha_max, alpha),
        _taken(trust.nz_min, (own + margin * trust.load_margin) * per_alpha, bounds.nz_min, load)
        / per_alpha,
        _taken(trust.nz_max, (own + margin * trust.load_margin) * per_alpha, bounds.nz_max, load)
        / per_alpha,
    )


@compiled
def _choose(
    cost: Array,
    model: Dynamics,
    actuator: Actuator,
    bounds: Bounds,
    tuning: Tuning,
    pose: Pose,
    bank: Bank,
    doubt: float,
    trust: Trust,
    load_growth: float,
    pace: float,
    sweeps: int,
    loads: Loads,
    gravity: float,
    desired: float,
) -> Choice:
    period = transition(model, tuning.period)
    stride = period if tuning.period * pace >= _STRIDE else transition(model, _STRIDE / pace)
    strides = 1 / (pace * stride.duration)
    doubt += _between_samples(model, actuator, bounds, tuning.period)
    for_path = within(loads, model, gravity, actuator, pose, desired)[0]
    doubts = _doubts(model, bounds, trust, doubt, tuning.margin, for_path)
    corridor, band = flight_corridor(model, bounds, pose, doubts, load_growth, pace)
    gains = design(cost, model, actuator, stride, pace, tuning.period, sweeps)
    law = toward(gains, model, gentle_goal(model, band, pose.alpha, pace))
    outlook = Outlook(
        pose, actuator, bank, period, tuning.late_steps, stride, law, int(_HORIZON * strides)
    )
    # A NaN would drop out of every min and max below, and so look safe.
    if not math.isfinite(pose.alpha + pose.q + law.offset + doubt + load_growth + tuning.margin):
        return Choice(math.nan, Cause.NONE.value, False, math.nan)
    kept_share = math.exp(-_MARGIN_DECAY * pace * tuning.period)
    if math.isnan(desired):
        desired = recovery_command(outlook)

    # The path comes first and then the pitch, so that α and nz have the last word.
    asked = desired
    for_path, path_cause = within(loads, model, gravity, actuator, pose, desired)
    desired, cause = for_path, path_cause
    if bounds.pitch_max < math.inf:
        goal, bank = _holding_the_nose(model, band, bank, loads.may_roll_out)
        law = toward(gains, model, goal)
        far = Outlook(pose, actuator, bank, period, 0, stride, law, int(_PITCH_HORIZON * strides))
        steepest = steepest_pitch(model, bounds, band, trust.climb_doubt)
        attitudes = pitch_corridor(
            model, bounds.pitch_min, steepest, pose.pitch, bank, trust.pitch_doubt, pace
        )
        choice = nearest_safe(far, attitudes, desired, kept_share, model.m_delta * bank.share)
        desired, cause = choice.command, choice.cause or cause
    choice = nearest_safe(outlook, corridor, desired, kept_share, model.m_delta)
    # A limit that only cuts the path's change short is not the reason for it.
    is_cut_short = (for_path - choice.command) * (for_path - asked) > 0
    cause = path_cause if is_cut_short else choice.cause or cause
    return Choice(choice.command, cause, choice.is_safe, choice.margin)


@compiled
def step(
    memory: Memory,
    actuator: Actuator,
    sensing: Sensing,
    tuning: Tuning,
    nominal: Dynamics,
    bounds: Bounds,
    state: PlantState,
    trust: Trust,
    loads: Loads,
    news: int,
    in_flight: Holds,
    desired: float,
) -> Decision:
    observer, cost = memory.observer, memory.cost
    pace = _pace(nominal, actuator, bounds, tuning.period)
    stated = bounds
    nominal, bounds = _on_lift_curve(nominal, stated, trust, loads.overload)

    if news == FIRST:
        begin(observer, nominal, pace)
    if news == NEXT:
        predict(observer, nominal, sensing, actuator, state, tuning.period, pace)
    elif news != SAME:
        restart(observer, state, pace)
    if news != SAME:
        keep_up(observer, trust, nominal, tuning.period, pace)
        seen = blurred(sensing, trust, nominal, tuning.period)
        correct(
            observer,
            nominal,
            seen,
            state,
            bounds.nz_max < math.inf,
            trust.alpha_blur > 0,
            tuning.period,
            pace,
        )
        expect(observer, in_flight, tuning.period)

    model = estimated_model(observer, nominal, sensing)
    pose, bank = (
        estimated_pose(observer, state),
        _bank(state, nominal.gravity != 0 and not trust.doubts_roll),
    )
    is_outside = _is_outside(model, stated, pose)
    for k, command in enumerate(in_flight.commands):
        pose = hold(transition(model, in_flight.durations[k]), bank, actuator, pose, command)

    if trust.doubts_air_data:
        actuator = _restrained(actuator, nominal, stated, desired)
    memory.least_alpha, memory.most_alpha = alpha_reach(model, actuator)

    # A rollout freezes the flight condition, which drifts with the airspeed and with gravity.
    growth = observer.airspeed_growth
    drift = max(abs(growth), GRAVITY / state.airspeed if nominal.gravity else 0.0)
    doubt = model_doubt(observer, sensing, trust, tuning.period, pace)
    doubt += _DRIFT_STANDOFF * drift / pace * half_width(nominal, bounds)
    load_growth = 1 + 2 * max(growth, 0.0) * (_SPEED_LOOKAHEAD / pace + actuator.delay)
    sweeps = _WARM_SWEEPS if news in (SAME, NEXT) else _COLD_SWEEPS
    choice = _choose(
        cost,
        model,
        actuator,
        bounds,
        tuning,
        pose,
        bank,
        doubt,
        trust,
        load_growth,
        pace,
        sweeps,
        loads,
        nominal.gravity,
        desired,
    )

    memory.asked_alpha = alpha_trimmed_by(model, desired)
    is_for_floor = choice.cause == Cause.ALTITUDE_MIN.value
    memory.floor_pull = known_or(abs(choice.command - desired), 0.0) * is_for_floor
    if math.isnan(desired):
        mode = Mode.FALLBACK
    elif is_outside:
        mode = Mode.RECOVERING
    elif not choice.is_safe:
        mode = Mode.INFEASIBLE
    else:
        mode = Mode.PASSING if choice.command == desired else Mode.LIMITING
    return Decision(
        choice.command, mode, member(Cause, choice.cause), Solver.ROLLOUT, choice.margin
    )
