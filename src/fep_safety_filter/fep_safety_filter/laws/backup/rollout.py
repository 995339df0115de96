"""The flight that follows a command: it is held, and then the recovery law takes over."""

import math
from typing import NamedTuple

from fep_core.compiled import compiled
from fep_core.model.actuator import Actuator
from fep_safety_filter.laws.backup.corridor import Corridor, Lane, position
from fep_safety_filter.laws.backup.recovery import Recovery, recovery_travel
from fep_safety_filter.transition import Bank, Pose, Response, Transition, advance, hold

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


class Track(NamedTuple):
    """A rollout on its way: where it is, and where it has been in each lane."""

    pose: Pose
    barrier: Span
    guard: Span
    load: Span


@compiled
def _start(pose: Pose) -> Track:
    nowhere = Span(math.inf, -math.inf)
    return Track(pose, nowhere, nowhere, nowhere)


@compiled
def _move(track: Track, corridor: Corridor, pose: Pose) -> Track:
    return Track(
        pose,
        _widen(track.barrier, corridor.barrier, track.pose),
        _widen(track.guard, corridor.guard, track.pose),
        _widen(track.load, corridor.load_guard, track.pose),
    )


@compiled
def _recover(track: Track, outlook: Outlook, corridor: Corridor) -> Track:
    travel = recovery_travel(outlook.law, outlook.actuator, track.pose)
    moved = Response(outlook.law.moved.alpha * travel, outlook.law.moved.q * travel)
    pose = advance(outlook.stride, outlook.bank, track.pose, travel, moved)
    return _move(track, corridor, pose)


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
    track = _start(outlook.start)
    for _ in range(outlook.strides):
        track = _recover(track, outlook, corridor)
    span = track.barrier
    return span.least - corridor.barrier.lower, corridor.barrier.upper - span.most


@compiled
def slack_of(
    outlook: Outlook, corridor: Corridor, required: tuple[float, float], command: float
) -> Slack:
    """The room left by `command`, when the barrier must keep the `required` margins."""
    pose = hold(outlook.period, outlook.bank, outlook.actuator, outlook.start, command)
    prompt = late = _start(pose)
    for _ in range(outlook.late_steps):
        pose = hold(outlook.period, outlook.bank, outlook.actuator, pose, command)
        late = _move(late, corridor, pose)
    # Each stride waits for the one before, so the processor flies two side by side in that time.
    for _ in range(outlook.strides):
        prompt, late = _recover(prompt, outlook, corridor), _recover(late, outlook, corridor)
    lane, barrier = corridor.barrier, prompt.barrier
    lower, upper = barrier.least - lane.lower, lane.upper - barrier.most
    slack = Slack(
        lower - required[0],
        upper - required[1],
        lane.lower_cause,
        lane.upper_cause,
        min(lower, upper),
    )
    for track in (prompt, late):
        slack = _tighten(slack, corridor.guard, track.guard)
        slack = _tighten(slack, corridor.load_guard, track.load)
    return slack
