"""The flight that follows a command: it is held, and then the recovery law takes over."""

import math
from typing import NamedTuple

from fep_core.model.actuator import Actuator
from fep_safety_filter.compiled import compiled
from fep_safety_filter.laws.backup.corridor import Corridor, Lane, position
from fep_safety_filter.laws.backup.recovery import Recovery, recovery_travel
from fep_safety_filter.transition import Bank, Pose, Transition, advance, hold

_GUARD_WEIGHT = 8.0  # where not all can be kept, the barrier gives way before a guard does


class Outlook(NamedTuple):
    """All that a rollout needs, but the command."""

    start: Pose
    actuator: Actuator
    bank: Bank
    period: Transition
    late_steps: int
    stride: Transition  # of the recovery; longer than the period where the airframe is slow
    law: Recovery
    strides: int


class Span(NamedTuple):
    """The least and the greatest position in a lane."""

    least: float
    most: float


class Slack(NamedTuple):
    """How much room a command leaves on each side; negative if it is unsafe."""

    lower: float
    upper: float
    lower_cause: int
    upper_cause: int
    margin: float  # the barrier's own


@compiled
def _widen(span: Span, lane: Lane, pose: Pose) -> Span:
    now = position(lane, pose)
    return Span(min(span.least, now), max(span.most, now))


@compiled
def _fly(
    outlook: Outlook, corridor: Corridor, pose: Pose, command: float, holds: int
) -> tuple[Span, Span, Span]:
    barrier = guard = load = Span(math.inf, -math.inf)
    for index in range(holds + outlook.strides):
        barrier = _widen(barrier, corridor.barrier, pose)
        guard = _widen(guard, corridor.guard, pose)
        load = _widen(load, corridor.load_guard, pose)
        if index < holds:
            pose = hold(outlook.period, outlook.bank, outlook.actuator, pose, command)
        else:
            travel = recovery_travel(outlook.law, outlook.actuator, pose)
            pose = advance(outlook.stride, outlook.bank, pose, travel, outlook.law.bulge * travel)
    return barrier, guard, load


@compiled
def _tighten(slack: Slack, lane: Lane, span: Span) -> Slack:
    lower = _GUARD_WEIGHT * (span.least - lane.lower)
    upper = _GUARD_WEIGHT * (lane.upper - span.most)
    return Slack(
        min(lower, slack.lower),
        min(upper, slack.upper),
        lane.lower_cause if lower < slack.lower else slack.lower_cause,
        lane.upper_cause if upper < slack.upper else slack.upper_cause,
        slack.margin,
    )


@compiled
def margins_now(outlook: Outlook, corridor: Corridor) -> tuple[float, float]:
    """The barrier's lower and upper margin, if the recovery law took over at once."""
    span = _fly(outlook, corridor, outlook.start, 0.0, 0)[0]
    return span.least - corridor.barrier.lower, corridor.barrier.upper - span.most


@compiled
def slack_of(
    outlook: Outlook, corridor: Corridor, required: tuple[float, float], command: float
) -> Slack:
    """The room left by `command`, when the barrier must keep the `required` margins."""
    pose = hold(outlook.period, outlook.bank, outlook.actuator, outlook.start, command)
    barrier, guard, load = _fly(outlook, corridor, pose, command, 0)
    lane = corridor.barrier
    lower, upper = barrier.least - lane.lower, lane.upper - barrier.most
    slack = Slack(
        lower - required[0],
        upper - required[1],
        lane.lower_cause,
        lane.upper_cause,
        min(lower, upper),
    )
    slack = _tighten(_tighten(slack, corridor.guard, guard), corridor.load_guard, load)
    if outlook.late_steps:
        _, guard, load = _fly(outlook, corridor, pose, command, outlook.late_steps)
        slack = _tighten(_tighten(slack, corridor.guard, guard), corridor.load_guard, load)
    return slack
