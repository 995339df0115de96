"""The envelope less its standoffs, as outputs that are linear in the pose."""

import math
from typing import NamedTuple

from fep_core.compiled import clamp, compiled
from fep_core.files.units import GRAVITY
from fep_core.model.dynamics import Dynamics
from fep_core.model.envelope import Bounds
from fep_core.records import Cause
from fep_safety_filter.transition import Bank, Pose

_STANDOFF = 0.005  # of half the envelope's width
_LOAD_STANDOFF = 0.025  # more, because unloading the tail first adds to the load
_LEAD = 0.3  # in units of 1/pace
_WIDEST = 0.5  # [rad] the half-width that stands in for an envelope with no limit on α
_NARROWEST = 1e-3  # [rad]
_WELL_SEPARATED = 10.0  # the short period's frequency over g/V, the rate at which a path bends


class Lane(NamedTuple):
    """`lower ≤ alpha·α + q·q + delta·δ + pitch·θ ≤ upper`, scaled to radians."""

    alpha: float
    q: float
    delta: float
    pitch: float
    lower: float
    upper: float
    lower_cause: int
    upper_cause: int


class Corridor(NamedTuple):
    """Three lanes that a rollout must keep.

    The barrier's margin may shrink only gradually. It looks a little ahead, `(1 + T·s)²` of the
    limited angle, which gives one step real authority over it: riding the angle itself would
    chatter. The two guards are α and nz as they are, and stand nearer the limits.
    """

    barrier: Lane
    guard: Lane
    load_guard: Lane


class Doubts(NamedTuple):
    """What adds to the standoff from each limit, as an angle of attack."""

    alpha_min: float
    alpha_max: float
    nz_min: float
    nz_max: float


class Band(NamedTuple):
    """The angles of attack of trimmed flight that keep every limit and its standoff."""

    lower: float
    upper: float
    level: float  # of straight flight, which may lie outside
    load_room: float  # from the present α to the nearer load limit


@compiled
def position(lane: Lane, pose: Pose) -> float:
    return (lane.alpha * pose.alpha + lane.q * pose.q) + (
        lane.delta * pose.delta + lane.pitch * pose.pitch
    )


@compiled
def half_width(model: Dynamics, bounds: Bounds) -> float:
    """Of the envelope, as an angle of attack."""
    by_load = (bounds.nz_max - bounds.nz_min) / abs(model.trimmed_load()[1])
    return clamp(0.5 * min(bounds.alpha_max - bounds.alpha_min, by_load), _NARROWEST, _WIDEST)


@compiled
def inset(lower: float, upper: float, below: float, above: float) -> tuple[float, float]:
    """The interval less a standoff at each end, but never less than a tenth of it."""
    share = min(0.9 * (upper - lower) / (below + above), 1.0) if below + above > 0 else 0.0
    return lower + share * below, upper - share * above


@compiled
def _alpha_guard(pose: Pose, lower: float, upper: float, below: float, above: float) -> Lane:
    """Where α is beyond its guard already, that only forbids going further."""
    lower, upper = inset(lower, upper, below, above)
    lower, upper = min(lower, pose.alpha), max(upper, pose.alpha)
    return Lane(1.0, 0.0, 0.0, 0.0, lower, upper, Cause.ALPHA_MIN.value, Cause.ALPHA_MAX.value)


@compiled
def _load_guard(
    model: Dynamics, pose: Pose, nz_min: float, nz_max: float, below: float, above: float
) -> Lane:
    """The way back from a load limit starts with more load, so a guard that is passed gives way."""
    per_load, offset = -GRAVITY / (model.airspeed * model.z_alpha), model.z_0 / model.z_alpha
    by_delta = model.z_delta / model.z_alpha
    least, most = nz_min * per_load - offset, nz_max * per_load - offset
    lower, upper = inset(least, most, below, above)
    now = pose.alpha + by_delta * pose.delta
    if now < lower - 0.5 * below:
        lower = least if now > least else -math.inf
    if now > upper + 0.5 * above:
        upper = most if now < most else math.inf
    return Lane(1.0, 0.0, by_delta, 0.0, lower, upper, Cause.NZ_MIN.value, Cause.NZ_MAX.value)


@compiled
def flight_corridor(
    model: Dynamics, bounds: Bounds, pose: Pose, doubts: Doubts, load_growth: float, pace: float
) -> tuple[Corridor, Band]:
    """The corridor for α and nz.

    `load_growth` is the factor by which a rising airspeed is about to multiply the load.
    """
    width = half_width(model, bounds)
    at_zero, slope = model.trimmed_load()
    nz_min = max(bounds.nz_min, bounds.nz_min / load_growth)
    nz_max = min(bounds.nz_max, bounds.nz_max / load_growth)
    first, second = (nz_min - at_zero) / slope, (nz_max - at_zero) / slope
    load_width = min(0.5 * abs(second - first), _WIDEST)
    load_standoff = _LOAD_STANDOFF * load_width
    load_min, load_max = inset(
        min(first, second),
        max(first, second),
        load_standoff + doubts.nz_min,
        load_standoff + doubts.nz_max,
    )

    # Load comes first: a limit on α that leaves no room beside it gives way.
    stall_min = min(max(bounds.alpha_min, -math.pi / 2), load_max - 0.2 * width)
    stall_max = max(min(bounds.alpha_max, math.pi / 2), load_min + 0.2 * width)
    below, above = _STANDOFF * width + doubts.alpha_min, _STANDOFF * width + doubts.alpha_max
    alpha_min, alpha_max = inset(stall_min, stall_max, below, above)
    lower, upper = clamp(alpha_min, load_min, load_max), clamp(alpha_max, load_min, load_max)

    # α + 2T·α' + T²·α'', with α'' ≈ Zα·α' + q'
    lead = _LEAD / pace
    by_rate, by_moment = 2 * lead + lead**2 * model.z_alpha, lead**2
    constant = by_rate * (model.z_0 + model.gravity) + by_moment * model.m_0
    barrier = Lane(
        1 + by_rate * model.z_alpha + by_moment * model.m_alpha,
        by_rate + by_moment * model.m_q,
        by_rate * model.z_delta + by_moment * model.m_delta,
        0.0,
        lower - constant,
        upper - constant,
        Cause.ALPHA_MIN.value if lower == alpha_min else Cause.NZ_MIN.value,
        Cause.ALPHA_MAX.value if upper == alpha_max else Cause.NZ_MAX.value,
    )
    guard = _alpha_guard(pose, stall_min, stall_max, 0.5 * below, 0.5 * above)
    below, above = (
        0.4 * load_standoff + 0.5 * doubts.nz_min,
        0.4 * load_standoff + 0.5 * doubts.nz_max,
    )
    load_guard = _load_guard(model, pose, nz_min, nz_max, below, above)

    level = (model.gravity * model.airspeed / GRAVITY - at_zero) / slope
    load_room = max(min(load_max - pose.alpha, pose.alpha - load_min), 0.0) + load_standoff
    return Corridor(barrier, guard, load_guard), Band(lower, upper, level, load_room)


@compiled
def steepest_pitch(model: Dynamics, bounds: Bounds, band: Band, doubt: float) -> float:
    """The upper pitch limit, lowered where a climb would end in a dive through the lower one.

    A climb that outlasts the speed at which the wing can carry the weight is followed by a dive
    as steep, at the greatest α; or a steeper one, where the path bends too quickly for the short
    period to hold that α. Speed to spare leaves time to lower the nose.
    """
    if model.gravity <= 0:
        return bounds.pitch_max
    at_zero, slope = model.trimmed_load()
    spare_speed = math.sqrt(max(at_zero + slope * band.upper, 1.0)) - 1
    dive = max(band.upper - bounds.pitch_min - doubt, 0.0)
    climb_per_dive = min(model.frequency() * model.airspeed / GRAVITY / _WELL_SEPARATED, 1.0)
    lowest = 0.5 * (bounds.pitch_min + bounds.pitch_max)
    return clamp(band.upper + climb_per_dive * dive + spare_speed, lowest, bounds.pitch_max)


@compiled
def pitch_corridor(
    model: Dynamics, least: float, most: float, pitch: float, bank: Bank, doubt: float, pace: float
) -> Corridor:
    """The corridor for the pitch attitude.

    Only the nearer limit has a guard, so that it is not passed for the sake of the other.
    """
    standoff = _STANDOFF * 0.5 * (most - least) + doubt
    lower, upper = inset(least, most, standoff, standoff)
    lead = _LEAD / pace
    by_moment = lead**2 * bank.share
    constant = 2 * lead * bank.drift + by_moment * model.m_0
    barrier = Lane(
        by_moment * model.m_alpha,
        2 * lead * bank.share + by_moment * model.m_q,
        by_moment * model.m_delta,
        1.0,
        lower - constant,
        upper - constant,
        Cause.PITCH_MIN.value,
        Cause.PITCH_MAX.value,
    )
    anywhere = Lane(0.0, 0.0, 0.0, 0.0, -math.inf, math.inf, Cause.NONE.value, Cause.NONE.value)
    lower, upper = inset(least, most, 0.5 * standoff, 0.5 * standoff)
    is_high = pitch > 0.5 * (least + most)
    lower, upper = (-math.inf, max(upper, pitch)) if is_high else (min(lower, pitch), math.inf)
    guard = Lane(0.0, 0.0, 0.0, 1.0, lower, upper, Cause.PITCH_MIN.value, Cause.PITCH_MAX.value)
    return Corridor(barrier, guard, anywhere)
