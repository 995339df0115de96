"""The check: each signal against its limits."""

from pathlib import Path

import numpy as np

from fep_analysis import metrics
from fep_analysis.signals import SIGNALS
from fep_analysis.verdict import health, phases
from fep_analysis.verdict.continuity import find_gaps, lasting
from fep_analysis.verdict.limits import ENVELOPE_SIGNALS, EnvelopeSource, FlightLimits, Trace
from fep_analysis.verdict.results import Excursion, Report, SignalResult
from fep_core.errors import FepError
from fep_logs.airborne import (
    EVERYTHING,
    ONLY_HOVERED,
    listed,
    with_height,
    with_the_ground_marked,
    without_the_ground,
)
from fep_logs.clocks import stretches
from fep_logs.flight import Flight, Floats, Mask
from fep_logs.reading import read_flight

FlightSource = Flight | str | Path
_FOR_A_HEIGHT = "it needs an altitude, and a start on the ground or `ground_m` in --scenario FILE"


def as_flight(flight: FlightSource) -> Flight:
    """The flight itself, or the one recorded at a path."""
    return flight if isinstance(flight, Flight) else read_flight(flight)


def check(flight: FlightSource, envelope: EnvelopeSource = None) -> Report:
    """Judge a flight against its recorded limits, or against `envelope`.

    Args:
        flight: A flight, or the path of a bag or a log that needs no mapping.
        envelope: An `Envelope`, its keys as in `{"alpha_deg": [-10, 10]}`, or a scenario file.

    Raises:
        FepError: There are no samples, no limits, or no values of a signal that has limits.
    """
    whole = as_flight(flight)
    flight = without_the_ground(whole)
    holds = f"; {flight.source}" if flight.source else ""
    if not len(flight):
        raise FepError(f"{flight.name} has no samples{holds}")
    if flight.autopilot and flight.autopilot.only_hovered:
        raise FepError(f"{flight.name}: {ONLY_HOVERED}, so no limit applies; {EVERYTHING}")
    limits = FlightLimits.of(flight, envelope)
    flight = _with_height(flight, limits.airfield.ground_m)
    for name in limits.lacking(flight):
        raise FepError(f"{flight.name}: there are limits by {_unsampled(flight, name)}{holds}")
    signals, notes, has_limits = {}, [*flight.notes, *limits.notes], False
    for name in ENVELOPE_SIGNALS:
        if not limits.stated(flight, name).is_limited:
            continue
        if not flight.has(name):
            raise FepError(f"{flight.name}: there are limits on {_unsampled(flight, name)}{holds}")
        trace, has_limits = limits.trace(flight, name), True
        notes += _about_release(flight, limits, name, trace)
        if trace.is_limited:
            signals[name] = _judge(name, trace)
    if not has_limits:
        raise FepError(
            f"{flight.name} records no limits; give them with --scenario FILE, "
            f"which needs only a line like `envelope: {{alpha_deg: [-5, 15]}}`{holds}"
        )
    if limits.actuator and flight.has("delta"):
        if flight.is_bridged:
            notes.append("the rate is not judged: the bridge does not keep the deflection's stamps")
        for name in ("delta", "rate") if flight.is_timed and not flight.is_bridged else ("delta",):
            trace = limits.trace(flight, name)
            if np.isfinite(trace.values).any():
                signals[name] = _judge(name, trace)
    elif limits.actuator:
        notes.append("deflection and rate are not judged: there is no sample of delta")
    elif flight.has("delta"):
        notes.append("deflection and rate are not judged: no airframe file gives their limits")
    if not signals:
        raise FepError(f"{flight.name}: no limit was ever in force; {'; '.join(notes)}")
    if envelope is None and flight.autopilot:
        stall = ["its stall speed"] if limits.envelope and limits.envelope.stall_cas_mps else []
        names = ", ".join([*flight.autopilot.parameters, *stall])
        notes.insert(
            0,
            f"the limits are the autopilot's own parameters ({names}). They bound what it asks "
            "for, and not in manual flight; --scenario FILE gives others",
        )
    if envelope is not None and flight.limit_changes:
        notes.append("the given limits replace those that were set in flight")
    if backwards := np.count_nonzero(np.diff(flight.time) < 0):
        notes.append(f"time runs backwards at {backwards} of the samples")
    return Report(
        name=flight.name,
        samples=max(signal.samples for signal in signals.values()),
        start=float(flight.time.min()),
        duration=float(np.ptp(flight.time)),
        time_unit="s" if flight.is_timed else "row",
        signals=signals,
        intervention_share=metrics.intervention_share(flight),
        gaps=find_gaps(whole if whole.is_numbered else flight, signals),
        faults=health.episodes(whole, health.faulted(whole)),
        cut_short=flight.cut_short,
        missing=flight.missing,
        undecodable=dict(flight.undecodable),
        notes=tuple(notes),
        given_up=health.episodes(flight, health.flagged(flight.given_up)),
        disengaged=health.episodes(flight, {"disengaged": health.disengaged(flight)}),
        rms_rate=metrics.rms_rate(flight),
        rate_limited_share=metrics.rate_limited_share(flight, envelope),
        estimated=tuple(sorted(flight.estimated)),
        left_out=flight.left_out,
        interventions=health.interventions(flight, metrics.intervenes(flight.mode)),
    )


def as_drawn(flight: Flight, envelope: EnvelopeSource) -> Flight:
    """Every row, with no limit in force at those that `check` leaves out."""
    ground = FlightLimits.of(flight, envelope).airfield.ground_m
    return _with_height(with_the_ground_marked(flight), ground)


def _unsampled(flight: Flight, name: str) -> str:
    advice = _FOR_A_HEIGHT if name == "height" else flight.how_to_get(name)
    return f"{name}, but no finite sample of it; {advice}"


def _with_height(flight: Flight, ground: float | None) -> Flight:
    """Above a stated ground, where the recording has no height of its own."""
    return flight if ground is None else with_height(flight, flight.altitude - ground)


def _about_release(flight: Flight, limits: FlightLimits, name: str, trace: Trace) -> list[str]:
    """The times in the air at which a lower limit did not hold."""
    time, stated = trace.time, limits.stated(flight, name)
    is_released = (stated.lower > trace.lower) & ~phases.on_the_ground(flight, time)
    if not is_released.any():
        return []
    is_landing = phases.landing_switch(flight, limits.airfield.landing, time)
    return [
        f"the lower limit on {name} is {reason} at {listed(phases.spans_of(time, rows))}"
        for reason, rows in (
            ("not yet armed", is_released & ~is_landing),
            ("released by the landing switch", is_released & is_landing),
        )
        if rows.any()
    ]


def _judge(name: str, trace: Trace) -> SignalResult:
    time, values, lower, upper, tolerance = trace
    margin, is_finite = trace.margin(), np.isfinite(values)
    outside = margin < -tolerance
    finite, beyond = int(np.count_nonzero(is_finite)), int(np.count_nonzero(outside))
    worst = np.nanargmin(margin if beyond else _approaches(name, trace))
    is_high = upper[worst] - values[worst] < values[worst] - lower[worst]
    excursions = [
        *_excursions(time, margin, upper, outside & (values > upper)),
        *_excursions(time, margin, lower, outside & (values < lower)),
    ]
    return SignalResult(
        unit=SIGNALS[name].si_unit,
        samples=len(values),
        samples_inside=finite - beyond,
        samples_outside=beyond,
        samples_not_finite=len(values) - finite,
        first_not_finite=None if is_finite.all() else float(time[is_finite.argmin()]),
        min=float(values.min(where=is_finite, initial=np.inf)),
        max=float(values.max(where=is_finite, initial=-np.inf)),
        lower=float(lower[worst]),
        upper=float(upper[worst]),
        least_margin=float(margin[worst] if beyond else max(margin[worst], 0.0)),
        least_margin_time=float(time[worst]),
        excursions=tuple(sorted(excursions, key=lambda excursion: excursion.start)),
        nearest_limit=float(upper[worst] if is_high else lower[worst]),
    )


def _approaches(name: str, trace: Trace) -> Floats:
    """The margin. A floor is armed as the aircraft climbs through it, and that is no approach."""
    above = trace.values - trace.lower
    lower = trace.lower.copy()
    for first, stop in zip(*stretches(np.isfinite(lower)), strict=True):
        if first and name in phases.RELEASED_BELOW and np.isfinite(above[first:stop]).any():
            has_climbed = above[first:stop] >= np.nanmedian(above[first:stop])
            lower[first : first + has_climbed.argmax()] = -np.inf
    return trace._replace(lower=lower).margin()


def _excursions(time: Floats, margin: Floats, limit: Floats, beyond: Mask) -> list[Excursion]:
    if not beyond.any():
        return []
    firsts, stops = stretches(beyond)
    excursions = []
    for first, stop, duration in zip(firsts, stops, lasting(time, firsts, stops), strict=True):
        peak = first + margin[first:stop].argmin()
        excursions.append(
            Excursion(
                start=float(time[first]),
                end=float(time[stop - 1]),
                duration=float(duration),
                samples=int(stop - first),
                limit=float(limit[peak]),
                depth=-float(margin[peak]),
                peak_time=float(time[peak]),
            )
        )
    return excursions
