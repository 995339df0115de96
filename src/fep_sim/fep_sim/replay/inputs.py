"""What the filter had in hand at each of its commands, worked out from a bag."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from fep_core import topics
from fep_core.errors import FepError
from fep_core.records import PlantState
from fep_logs.assembly import last_answers
from fep_logs.flight import Columns, Flight, Floats

_SAME_STAMP_S = 1e-6


class Turn(NamedTuple):
    """The states that came since the last command, the desired one, and what was sent.

    `desired` is None if no new one came, and `now` None for the filter's own reckoning.
    """

    states: list[PlantState]
    desired: float | None
    now: float | None
    recorded: float


def turns(flight: Flight, period: float) -> Iterator[Turn]:
    """One turn for each recorded status; or where no filter was recorded, for each state."""
    states = flight.messages(topics.STATE)
    if not len(states["time"]):
        raise FepError(f"{flight.name} has no {topics.STATE} to replay; {flight.source}")
    statuses = flight.messages(topics.FILTER_STATUS)
    if len(statuses["time"]):
        return _as_reported(flight, states, statuses)
    desired = flight.messages(topics.DESIRED)
    if not len(desired["time"]):
        raise FepError(f"{flight.name} has no {topics.DESIRED} to replay; {flight.source}")
    if not states["time"].any():
        counts = states["step"] if states["step"].any() else np.arange(len(states["step"]))
        states = {**states, "time": counts * period}
    return _one_per_state(states, desired, flight.messages(topics.SAFE))


def _state(states: Columns, index: int) -> PlantState:
    return PlantState._make(states[field].item(index) for field in PlantState._fields)


def _as_reported(flight: Flight, states: Columns, statuses: Columns) -> Iterator[Turn]:
    """A status tells the newest state by its age, and the desired command that was held.

    That settles every race between topics, which the order in a bag does not.
    """
    stamps = statuses["time"] - statuses["state_age"]
    is_stamped = bool(states["time"].any())
    order = np.argsort(states["time"], kind="stable")
    firsts, stops = np.searchsorted(
        states["time"][order], [stamps - _SAME_STAMP_S, stamps + _SAME_STAMP_S]
    )
    recorded = _sent(flight, statuses)
    taken, newest = 0, math.nan
    for row, stamp in enumerate(stamps.tolist()):
        news = []
        if math.isfinite(stamp) and not abs(stamp - newest) <= _SAME_STAMP_S:
            if taken == len(order):
                return  # the recording was cut between a state and its status
            if is_stamped:
                last = next((i for i in order[firsts[row] : stops[row]] if i >= taken), taken - 1)
                news = [_state(states, index) for index in range(taken, last + 1)]
            else:  # the node stamped them itself
                news = [_state(states, taken)._replace(time=stamp)]
            taken, newest = taken + len(news), stamp
        desired, now = statuses["delta_desired"].item(row), statuses["time"].item(row)
        yield Turn(news, desired, now, float(recorded[row]))


def _sent(flight: Flight, statuses: Columns) -> Floats:
    """The safe commands; or the statuses' copies of them, if the topic lost or spoiled some."""
    safe = flight.messages(topics.SAFE)
    faults = flight.scenario.faults if flight.scenario else ()
    is_faulted = any(fault.topic == topics.SAFE for fault in faults)
    is_whole = not is_faulted and np.array_equal(safe["time"], statuses["time"])
    return safe["delta"] if is_whole else statuses["delta_safe"]


def _one_per_state(states: Columns, desired: Columns, safe: Columns) -> Iterator[Turn]:
    asked, sent = last_answers(states, desired), last_answers(states, safe)
    for index in range(len(states["time"])):
        yield Turn(
            [_state(states, index)],
            desired["delta"].item(asked[index]) if asked[index] >= 0 else None,
            None,
            safe["delta"].item(sent[index]) if sent[index] >= 0 else math.nan,
        )
