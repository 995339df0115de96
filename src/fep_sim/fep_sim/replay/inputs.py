"""What the filter had in hand at each of its commands, worked out from a bag."""

import math
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from fep_analysis.verdict.schedules import samples_of
from fep_core import topics
from fep_core.errors import FepError
from fep_core.model.envelope import Envelope
from fep_core.records import Cause, Flaps, Mode, Navigation, PathStatus, PlantState
from fep_logs.assembly import last_answers
from fep_logs.flight import WATCH, Columns, Flight, Floats

_SAME_STAMP_S = 1e-6
INPUT_FAULTS = frozenset(
    cause for cause in Cause if cause.name.startswith(("DESIRED", "STATE", "NAVIGATION", "CLOCK"))
)
"""The causes that speak of messages, and not of what they measure."""


class Turn(NamedTuple):
    """The measurements that came since the last command, the desired one, and what was sent.

    `desired` is None if no new one came, and `now` None for the filter's own reckoning.
    `engaged` and `cause` are the recorded filter's, and None if there was none.
    `controls` are the desired aileron and throttle. `flown` is what went to the actuators, where
    that was not the filter's answer.
    """

    measurements: Sequence[Flaps | Navigation | PlantState]
    desired: float | None
    now: float | None
    recorded: float
    engaged: bool | None = None
    cause: int | None = None
    controls: tuple[float, float] | None = None
    recorded_controls: tuple[float, float] | None = None
    flown: tuple[Any, ...] | None = None


def turns(flight: Flight, period: float) -> Iterator[Turn]:
    """One turn for each recorded status; or where no filter was recorded, for each state."""
    states = flight.messages(topics.STATE)
    if not len(states["time"]):
        raise FepError(f"{flight.name} has no {topics.STATE} to replay; {flight.source}")
    statuses = flight.messages(topics.FILTER_STATUS)
    if len(statuses["time"]):
        found = _with_controls(flight, _as_reported(flight, states, statuses), statuses["time"])
        return _as_bridged(flight, found) if flight.is_bridged else found
    desired = flight.messages(topics.DESIRED)
    if not len(desired["time"]):
        raise FepError(f"{flight.name} has no {topics.DESIRED} to replay; {flight.source}")
    navigation = _NavigationFeed(flight.messages(topics.NAVIGATION), states)
    if not states["time"].any():
        counts = states["step"] if states["step"].any() else np.arange(len(states["step"]))
        states = {**states, "time": counts * period}
    found = _one_per_state(states, navigation, desired, flight.messages(topics.SAFE))
    return _with_controls(flight, found, states["time"])


def with_flaps(flight: Flight, bare: Iterator[Turn], envelope: Envelope) -> Iterator[Turn]:
    """If a table needs them, each turn begins with the newest flaps at its last state."""
    if "flaps" not in envelope.scheduled_by():
        yield from bare
        return
    sent = flight.messages(topics.FLAPS)
    time, share, selected = sent["time"], sent["share"], sent["selected"]
    if not time.any():
        time, share = samples_of(flight, "flaps", None)
        selected = share * math.nan
    if not np.isfinite(share).any():
        raise FepError(f"{flight.name} has no flaps for the table; {flight.how_to_get('flaps')}")
    time = np.maximum.accumulate(time)
    for turn in bare:
        now = turn.measurements[-1].time if turn.measurements else -math.inf
        row = time.searchsorted(now + _SAME_STAMP_S) - 1
        news = [Flaps(now, 0, share.item(row), selected.item(row))] if row >= 0 else []
        yield turn._replace(measurements=[*news, *turn.measurements])


def _as_bridged(flight: Flight, bare: Iterator[Turn]) -> Iterator[Turn]:
    """What the bridge does not write is flown as it was asked for, and it tells the filter so."""
    sent = flight.messages(topics.SAFE_CONTROLS)
    levers = dict(zip(sent["time"].tolist(), np.c_[sent["aileron"], sent["throttle"]], strict=True))
    for turn in bare:
        elevator = turn.desired if flight.engine == WATCH else turn.recorded
        yield turn._replace(flown=(elevator, *levers.get(turn.now, ())))


def _with_controls(flight: Flight, bare: Iterator[Turn], times: Floats) -> Iterator[Turn]:
    """The aileron and throttle that each path status says were held; or else the newest sent."""
    told, asked = flight.messages(topics.PATH_STATUS), flight.messages(topics.DESIRED_CONTROLS)
    reports = {time: row for row, time in enumerate(told["time"].tolist())}
    newest = np.searchsorted(np.maximum.accumulate(asked["time"]), times + _SAME_STAMP_S) - 1
    for turn, time, row in zip(bare, times.tolist(), newest.tolist(), strict=False):
        if time in reports:
            status = record(PathStatus, told, reports[time])
            held = (status.aileron_desired, status.throttle_desired)
            yield turn._replace(
                controls=held, recorded_controls=(status.aileron_safe, status.throttle_safe)
            )
        elif row >= 0:
            yield turn._replace(controls=(asked["aileron"].item(row), asked["throttle"].item(row)))
        else:
            yield turn


def record(kind: Any, columns: Columns, index: int) -> Any:
    """One message of a topic's columns."""
    return kind._make(columns[field].item(index) for field in kind._fields)


class _NavigationFeed:
    """Hands out the recorded navigation in order, each message once."""

    def __init__(self, navigation: Columns, states: Columns) -> None:
        self._columns, self._states = navigation, states
        self._is_stamped = bool(navigation["time"].any() and states["time"].any())
        self._order = np.argsort(navigation["time"], kind="stable")
        self._sorted = navigation["time"][self._order]
        self._taken = 0

    def before(self, state: PlantState, index: int, age: float | None) -> list[Navigation]:
        """What came ahead of the state in row `index`, if the newest was `age` older than it.

        An age of NaN says that the filter used none, and None that nobody knows.
        """
        first = self._taken
        if first == len(self._order) or (age is not None and math.isnan(age) and not first):
            return []
        age = None if age is None or math.isnan(age) else age
        if self._is_stamped and age is not None:
            self._take_stamp(state.time - age)
        elif self._is_stamped:
            self._take_until("time", state.time + _SAME_STAMP_S)
        elif not age:  # the node stamped them itself, so only the recorder's order is left
            key = "received" if "received" in self._columns else "step"
            self._take_until(key, self._states[key][index])
        news = [record(Navigation, self._columns, row) for row in range(first, self._taken)]
        return news if self._is_stamped else [new._replace(time=state.time) for new in news]

    def _take_stamp(self, stamp: float) -> None:
        if abs(self._columns["time"][self._taken - 1] - stamp) > _SAME_STAMP_S or not self._taken:
            first, stop = self._sorted.searchsorted([stamp - _SAME_STAMP_S, stamp + _SAME_STAMP_S])
            rows = (row + 1 for row in self._order[first:stop].tolist() if row >= self._taken)
            self._taken = next(rows, self._taken)

    def _take_until(self, key: str, until: float) -> None:
        column = self._columns[key]
        while self._taken < len(column) and column[self._taken] <= until:
            self._taken += 1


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
    navigation = _NavigationFeed(flight.messages(topics.NAVIGATION), states)
    ages = _navigation_ages(flight.messages(topics.ESTIMATE), statuses["time"])
    taken, newest = 0, math.nan
    for row, stamp in enumerate(stamps.tolist()):
        news: list[Navigation | PlantState] = []
        if math.isfinite(stamp) and not abs(stamp - newest) <= _SAME_STAMP_S:
            if taken == len(order):
                return  # the recording was cut between a state and its status
            if is_stamped:
                last = next((i for i in order[firsts[row] : stops[row]] if i >= taken), taken - 1)
                seen = [record(PlantState, states, index) for index in range(taken, last + 1)]
            else:  # the node stamped them itself
                seen = [record(PlantState, states, taken)._replace(time=stamp)]
            for index, state in enumerate(seen, taken):
                news += [*navigation.before(state, index, ages[row]), state]
            taken, newest = taken + len(seen), stamp
        desired, now = statuses["delta_desired"].item(row), statuses["time"].item(row)
        engaged, cause = statuses["mode"].item(row) != Mode.DISENGAGED, int(statuses["cause"][row])
        yield Turn(news, desired, now, float(recorded[row]), engaged, cause)


def _navigation_ages(estimates: Columns, times: Floats) -> list[float | None]:
    """For the command at each of these times, or None if no estimate went with it."""
    count = min(len(times), len(estimates["time"]))
    if not count:
        return [None] * len(times)
    if np.array_equal(times[:count], estimates["time"][:count]):  # a time can come twice
        rows = np.minimum(np.arange(len(times)), count - 1)
    else:
        rows = np.maximum(np.searchsorted(estimates["time"], times, side="right") - 1, 0)
    ages = estimates["navigation_age"][rows].astype(object)
    ages[estimates["time"][rows] != times] = None
    return list(ages)


def _sent(flight: Flight, statuses: Columns) -> Floats:
    """The safe commands; or the statuses' copies of them, if the topic lost or spoiled some."""
    safe = flight.messages(topics.SAFE)
    faults = flight.scenario.faults if flight.scenario else ()
    is_faulted = any(fault.topic == topics.SAFE for fault in faults)
    is_whole = not is_faulted and np.array_equal(safe["time"], statuses["time"])
    return safe["delta"] if is_whole else statuses["delta_safe"]


def _one_per_state(
    states: Columns, navigation: _NavigationFeed, desired: Columns, safe: Columns
) -> Iterator[Turn]:
    asked, sent = last_answers(states, desired), last_answers(states, safe)
    for index in range(len(states["time"])):
        state = record(PlantState, states, index)
        yield Turn(
            [*navigation.before(state, index, None), state],
            desired["delta"].item(asked[index]) if asked[index] >= 0 else None,
            None,
            safe["delta"].item(sent[index]) if sent[index] >= 0 else math.nan,
        )
