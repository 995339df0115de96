"""When an aircraft was on its wings, by the rule that the safety filter uses.

That rule is causal, and slow to believe in the ground. A log has hindsight, so it is also followed
from its end, from where a landing is a take-off.
"""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from fep_core.compiled import machine_code
from fep_core.model.phase import REST_S, SLOWEST_CRUISE, PhaseDetector, Recording
from fep_core.records import Navigation, Phase, PlantState
from fep_logs.clocks import stretches
from fep_logs.flight import MEASURED, Flight, Floats, Mask, Span
from fep_logs.series import ABSENT, Series

EVERYTHING = "--everything judges every raw sample"
ONLY_HOVERED = "the aircraft only hovered, and never flew on its wings"

_STEP = 0.1  # [s] the rule's quickest lag
_MOST_STEPS_IN_PYTHON = 6000  # more take longer than loading numba does
_LONGEST_PAUSE = 3.0  # [s] a sensor that is silent for longer is absent
_LONGEST_ROLL_S = 40.0  # on a runway
_MOVING = 4.0  # [m/s] above what a pitot reads at rest
_FLYING = 0.4  # of the usual speed
_AIRFIELD = 30.0  # [m] the most that two places on one lie apart in height, with the drift
_BOUNCE = 1.0  # [m]
_HOP, _HOP_S = 5.0, 10.0  # [m] and [s]: the least flight that its speed need not show


class Timeline(NamedTuple):
    """The `Phase` from each time on. What the rule cannot tell is FLIGHT."""

    time: Floats
    phases: Floats

    def spans(self, phase: Phase = Phase.FLIGHT) -> list[Span]:
        """One that reaches an end of the log is open at that end."""
        edges = np.concatenate([[-math.inf], self.time[1:], [math.inf]]).tolist()
        firsts, stops = stretches(self.phases == phase)
        return [(edges[first], edges[stop]) for first, stop in zip(firsts, stops, strict=True)]

    def left_out(self, first: float, last: float) -> tuple[Span, ...]:
        """The times between the flights; none if there is no flight."""
        spans = self.spans() or [(first, last)]
        edges = np.clip([first, *np.ravel(spans), last], first, last).reshape(-1, 2).tolist()
        return tuple((since, until) for since, until in edges if since < until)

    def height(self, altitude: Series) -> Series:
        """Above the place where it last stood, which a log that starts in the air lacks."""
        stood = self.time[stretches(self.phases == Phase.GROUND)[1] - 1]
        if not (altitude and len(stood) and self.phases[0] == Phase.GROUND):
            return ABSENT
        return altitude._replace(
            values=altitude.values - Series(stood, altitude.at(stood)).held(altitude.time)
        )

    def note(self, first: float, last: float) -> str:
        """What is left out and why, or nothing."""
        has_hovered = bool(self.spans(Phase.HOVER))
        if not self.spans():
            reason = ONLY_HOVERED if has_hovered else "the aircraft seems never to have flown"
            return f"{reason}, so the whole log is taken"
        if not (left_out := self.left_out(first, last)):
            return ""
        return (
            f"{sum(until - since for since, until in left_out):.1f} s of {last - first:.1f} s are "
            f"left out as on the ground{' or hovering' * has_hovered} ({listed(left_out)}); "
            f"{EVERYTHING}"
        )


def find_phases(signals: Mapping[str, Series]) -> Timeline:
    """From the signals of a flight, and the autopilot's `landed` and `hovering` if it has them."""
    found = defaultdict(lambda: ABSENT, {name: each.finite() for name, each in signals.items()})
    found["airspeed"] = found["airspeed"] or found["cas"]
    time = _grid([found[name].time for name in ("airspeed", "v_north", "landed", "hovering")])
    if not len(time):
        return Timeline(np.zeros(1), np.full(1, float(Phase.FLIGHT)))
    states, fixes = (
        np.column_stack([_on_grid(found[name], time) for name in record._fields])
        for record in (PlantState, Navigation)
    )
    words = np.where(found["landed"].held(time) > 0, Phase.GROUND, Phase.FLIGHT).astype(float)
    words[:] = words if found["landed"] else math.nan
    # It began to hover at some time between two reports.
    words[(found["hovering"].at(time) > 0) & (words != Phase.GROUND)] = Phase.HOVER
    over_ground = np.hypot(_column(fixes, "v_north"), _column(fixes, "v_east"))
    speed = np.fmax(_column(states, "airspeed"), over_ground)
    moving = speed[(speed > _MOVING) & (words != Phase.HOVER)]
    cruise = max(np.quantile(moving, 0.75) if len(moving) else 0.0, SLOWEST_CRUISE)

    # Far from any slow moment it can only be flying, and most of a long log is so.
    is_fast = np.where(np.isnan(over_ground), speed, over_ground) > _FLYING * cruise
    reach = np.ones(2 * round(_LONGEST_ROLL_S / _STEP) + 1)
    slow_nearby = np.convolve(~is_fast | (words == Phase.HOVER), reach)[len(reach) // 2 :]
    rows = np.flatnonzero(slow_nearby[: len(time)])
    phases = np.full(len(time), float(Phase.FLIGHT))
    phases[rows] = _follow(states[rows], fixes[rows], words[rows], cruise, _ground(fixes))
    fixes[:, Navigation._fields.index("v_down")] *= -1
    rows = rows[::-1]
    backwards = _follow(states[rows], fixes[rows], words[rows], cruise, _ground(fixes[::-1]))
    phases[rows[backwards == Phase.GROUND]] = Phase.GROUND
    _drop_stirrings(phases, speed < _FLYING * cruise, _column(fixes, "altitude"))
    return Timeline(time, phases)


def with_the_ground_marked(flight: Flight) -> Flight:
    """Every row of a table or a bag, with the times on the ground as `left_out`, and the height.

    A simulated aircraft's contact is known. A last time on the ground never ends.
    """
    if not (flight.may_hold_ground and flight.is_timed):
        return flight
    if flight.has("on_ground"):
        phases = np.where(ground_contact(flight), Phase.GROUND, Phase.FLIGHT).astype(float)
        timeline = Timeline(flight.time, phases)
        if not timeline.spans():
            note = f"the aircraft never left the ground, where no limit applies; {EVERYTHING}"
            return replace(flight, notes=(*flight.notes, note))
    else:
        timeline = find_phases({name: Series.of(flight, name).in_order() for name in MEASURED})
    first, last = float(flight.time.min()), float(flight.time.max())
    if not (note := timeline.note(first, last)):
        return flight
    return replace(
        with_height(flight, timeline.height(Series(flight.time, flight.altitude)).values),
        left_out=timeline.left_out(first, math.inf),
        may_hold_ground=False,
        notes=(*flight.notes, note),
    )


def without_the_ground(flight: Flight) -> Flight:
    """The rows of a table or a bag in which it flew."""
    if not flight.may_hold_ground:
        return flight
    flight = with_the_ground_marked(flight)
    if not flight.left_out:
        return flight
    rows, last = ~within(flight.time, flight.left_out), float(flight.time.max())
    columns: dict[str, Any] = {
        name: each[rows] for name, each in vars(flight).items() if isinstance(each, np.ndarray)
    }
    return replace(
        flight,
        **columns,
        sampled={name: has_sample[rows] for name, has_sample in flight.sampled.items()},
        left_out=tuple((since, min(end, last)) for since, end in flight.left_out if since < last),
    )


def with_height(flight: Flight, height: Floats) -> Flight:
    """With one that is worked out from the altitude, unless the recording has its own."""
    if flight.has("height") or not len(height):
        return flight
    rows = {"height": flight.sampled["altitude"]} if "altitude" in flight.sampled else {}
    return replace(flight, height=height, sampled={**flight.sampled, **rows})


def ground_contact(flight: Flight) -> Mask:
    """The rows in which a simulated aircraft is on the ground, or only bounces off it."""
    is_on_ground: Mask = flight.on_ground == 1
    for first, stop in zip(*stretches(~is_on_ground), strict=True):
        if first > 0 and stop < len(flight):
            is_on_ground[first:stop] = np.ptp(flight.height[first:stop]) < _BOUNCE
    return is_on_ground


def within(time: Floats, spans: Sequence[Span]) -> Mask:
    return np.asarray(np.searchsorted(np.ravel(spans), time, "right") % 2 == 1)


def listed(spans: Sequence[Span]) -> str:
    """The first few, in words."""
    shown = ", ".join(f"{since:.1f} to {until:.1f} s" for since, until in spans[:5])
    return shown + ", …" * (len(spans) > 5)


def _grid(clocks: list[Floats]) -> Floats:
    """Even steps near the samples. A gap of any length takes only a few, with no readings."""
    time = np.concatenate(clocks)
    if not len(time):
        return time
    ticks = np.unique(np.round((time - time.min()) / _STEP))
    counts = np.minimum(np.diff(ticks, append=ticks[-1] + 1), 2 * _LONGEST_PAUSE / _STEP).astype(
        int
    )
    ticks = np.repeat(ticks - np.cumsum(counts) + counts, counts) + np.arange(counts.sum())
    return np.asarray(time.min() + _STEP * ticks)


def _on_grid(series: Series, time: Floats) -> Floats:
    return series.smoothed(2 * _STEP).near(time, _LONGEST_PAUSE / 2)


def _column(rows: Floats, name: str) -> Floats:
    fields = PlantState._fields if name in PlantState._fields else Navigation._fields
    return rows[:, fields.index(name)]


def _follow(states: Floats, fixes: Floats, words: Floats, cruise: float, ground: float) -> Floats:
    recording = Recording(states, fixes, words.tolist())
    is_long = len(words) > _MOST_STEPS_IN_PYTHON
    follow = machine_code(Recording.follow) if is_long else Recording.follow
    follow(recording, PhaseDetector(cruise, ground), _STEP)
    phases = np.array(recording.phases, float)
    # It was at rest while the rule waited, and had left a step before the rule's lag showed it.
    for first, stop in zip(*stretches(phases == Phase.GROUND), strict=True):
        phases[max(first - round(REST_S / _STEP), 0) : first] = Phase.GROUND
        phases[stop - 1] = phases[min(stop, len(phases) - 1)]
    return phases


def _ground(fixes: Floats) -> float:
    """Where a log starts, if it later climbs away and never goes far below."""
    altitude = _column(fixes, "altitude")
    known = altitude[np.isfinite(altitude)]
    is_low = len(known) and known[0] - known.min() < _AIRFIELD and known.max() - known[0] > 2 * _HOP
    return float(known[0]) if is_low else math.nan


def _drop_stirrings(phases: Floats, is_slow: Mask, altitude: Floats) -> None:
    """A swing in the hand leaves the ground for a moment, and hindsight shows that it was none."""
    for first, stop in zip(*stretches(phases == Phase.FLIGHT), strict=True):
        is_brief = (stop - first) * _STEP < _HOP_S and stop - first < len(phases)
        if is_brief and is_slow[first:stop].all() and not np.ptp(altitude[first:stop]) > _HOP:
            phases[first:stop] = Phase.GROUND
