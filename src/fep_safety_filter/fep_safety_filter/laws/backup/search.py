"""The safe command that is nearest to the desired one."""

import math
from typing import NamedTuple

from fep_core.compiled import clamp, compiled
from fep_core.model.actuator import lead_for
from fep_core.records import Cause
from fep_safety_filter.laws.backup.corridor import Corridor
from fep_safety_filter.laws.backup.recovery import recovery_travel
from fep_safety_filter.laws.backup.rollout import Outlook, Slack, margins_now, slack_of

_MOST_TRIALS = 12
_PRECISION = 1e-3  # of one period's travel at the rate limit


class Choice(NamedTuple):
    command: float
    cause: int
    is_safe: bool
    margin: float


@compiled
def recovery_command(outlook: Outlook) -> float:
    """What the recovery law commands for the coming period."""
    actuator, period = outlook.actuator, outlook.period.duration
    travel = (
        recovery_travel(outlook.law, actuator, outlook.start) * period / outlook.stride.duration
    )
    lead = lead_for(travel, period, actuator.time_constant, actuator.rate)
    return clamp(outlook.start.delta + lead, actuator.lower, actuator.upper)


@compiled
def _worst(slack: Slack) -> float:
    return min(slack.lower, slack.upper)


@compiled
def _cause(slack: Slack) -> int:
    return slack.lower_cause if slack.lower < slack.upper else slack.upper_cause


@compiled
def _score(slack: Slack, side: int) -> float:
    """Not negative if safe. For one `side`, 1 or −1: if that is safe or no worse than the other."""
    if side == 0:
        return _worst(slack)
    own, other = (slack.upper, slack.lower) if side > 0 else (slack.lower, slack.upper)
    return own - min(other, 0.0)


@compiled
def _boundary(
    outlook: Outlook,
    corridor: Corridor,
    required: tuple[float, float],
    side: int,
    good: tuple[float, Slack],
    bad: tuple[float, Slack],
) -> tuple[float, Slack]:
    """The last good command on the way to a bad one.

    The score is nearly a few straight pieces. So the line through the last two trials on one side
    usually hits the boundary, where the chord between the sides would creep up on it.
    """
    precision = _PRECISION * outlook.actuator.rate * outlook.period.duration
    good_score, bad_score = _score(good[1], side), _score(bad[1], side)
    last_was_good, by_line = 0, math.nan
    for _ in range(_MOST_TRIALS):
        gap = bad[0] - good[0]
        way = by_line - good[0]
        if not 0 <= way * gap < gap * gap:
            way = gap * good_score / (good_score - bad_score)
        if abs(gap) < precision or (last_was_good > 0 and abs(way) < precision):
            break
        # Aiming a little short lands on the good side where the score is linear.
        trial = good[0] + way - clamp(way, -0.1 * precision, 0.1 * precision)
        slack = slack_of(outlook, corridor, required, trial)
        score = _score(slack, side)
        before = good if score >= 0 else bad
        fall = _score(before[1], side) - score
        by_line = trial + (trial - before[0]) * score / fall if fall else math.nan
        # The Illinois method: an end that stays put counts for less and less in the chord.
        if score >= 0:
            good, good_score = (trial, slack), score
            bad_score *= 0.5 if last_was_good > 0 else 1.0
            last_was_good = 1
        else:
            bad, bad_score = (trial, slack), score
            good_score *= 0.5 if last_was_good < 0 else 1.0
            last_was_good = -1
    return good


@compiled
def nearest_safe(
    outlook: Outlook, corridor: Corridor, desired: float, kept_share: float, nose_up: float
) -> Choice:
    """`desired` if the barrier keeps `kept_share` of its margins under it; else the nearest.

    `nose_up` has the sign of a deflection that moves toward the corridor's upper side.
    """
    margins = margins_now(outlook, corridor)
    required = (kept_share * margins[0], kept_share * margins[1])
    wished = slack_of(outlook, corridor, required, desired)
    if _worst(wished) >= 0:
        return Choice(desired, Cause.NONE.value, True, wished.margin)

    # Beyond this lead the surface slews at its limit for as long as a command can be held.
    actuator, delta = outlook.actuator, outlook.start.delta
    held = (1 + outlook.late_steps) * outlook.period.duration
    lead = actuator.rate * (held + actuator.time_constant)
    least, most = max(delta - lead, actuator.lower), min(delta + lead, actuator.upper)

    command = recovery_command(outlook)
    best = (command, slack_of(outlook, corridor, required, command))
    if _worst(best[1]) < 0:
        # The recovery law is not enough, so spend the rate that it keeps in reserve.
        side = 1 if best[1].upper < best[1].lower else -1
        command = least if side * nose_up > 0 else most
        utmost = (command, slack_of(outlook, corridor, required, command))
        if _score(utmost[1], side) >= 0:
            utmost = _boundary(outlook, corridor, required, side, utmost, best)
        if _worst(utmost[1]) > _worst(best[1]):
            best = utmost
        if _worst(best[1]) < 0:
            return Choice(best[0], _cause(best[1]), False, best[1].margin)
    best = _boundary(outlook, corridor, required, 0, best, (clamp(desired, least, most), wished))
    return Choice(best[0], _cause(wished), True, best[1].margin)
