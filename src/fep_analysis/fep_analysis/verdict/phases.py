"""When the phase of flight releases a limit. It goes by the truth, never by the filter's word."""

import math

import numpy as np

from fep_core.scenario.settings import Landing
from fep_logs.airborne import ground_contact
from fep_logs.clocks import stretches
from fep_logs.flight import Flight, Floats, Mask, Span

RELEASED_BELOW = ("cas", "altitude", "height")
"""The signals whose lower limit cannot hold at take-off and landing."""


def on_the_ground(flight: Flight, time: Floats) -> Mask:
    """Which of these times are known to be no flight."""
    return _during(time, _ground_spans(flight))


def landing_switch(flight: Flight, planned: Landing | None, time: Floats) -> Mask:
    """At which of these times the pilot's switch was on, as recorded or else as planned."""
    return _during(time, _landing_spans(flight, planned))


def unarmed(flight: Flight, planned: Landing | None, time: Floats, is_above: Mask) -> Mask:
    """After each take-off or go-around, the times until the aircraft has been above a limit."""
    waiting = np.zeros(len(time), bool)
    for _, since in (*_ground_spans(flight), *_landing_spans(flight, planned)):
        is_later = time >= since
        waiting |= is_later & ~np.logical_or.accumulate(is_later & is_above)
    return waiting


def spans_of(time: Floats, rows: Mask) -> list[Span]:
    """Each from its first row until the row after it, or the last."""
    firsts, stops = stretches(rows)
    return [*zip(time[firsts].tolist(), time[stops.clip(max=len(time) - 1)].tolist(), strict=True)]


def _ground_spans(flight: Flight) -> list[Span]:
    if flight.may_hold_ground:
        return _open_spans(flight.time, ground_contact(flight))
    return [*flight.left_out]


def _landing_spans(flight: Flight, planned: Landing | None) -> list[Span]:
    spans = _open_spans(flight.time, flight.landing == 1)
    if planned and not spans:
        start = planned.start_s - 1e-9
        return [(start, start + (planned.duration_s or math.inf))]
    return spans


def _open_spans(time: Floats, rows: Mask) -> list[Span]:
    """One that reaches the last row never ends."""
    spans = spans_of(time, rows) if rows.any() else []
    return [*spans[:-1], (spans[-1][0], math.inf)] if spans and rows[-1] else spans


def _during(time: Floats, spans: list[Span]) -> Mask:
    rows = np.zeros(len(time), bool)
    for since, until in spans:
        rows |= (since <= time) & (time < until)
    return rows
