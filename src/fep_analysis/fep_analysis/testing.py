"""Assertions for pytest, whose failures say when and by how much.

Each takes a flight or the path of a recording. The first two return the report.
"""

import numpy as np

from fep_analysis.reports import wording
from fep_analysis.signals import SIGNALS
from fep_analysis.verdict.continuity import find_gaps
from fep_analysis.verdict.judging import FlightSource, as_flight, check
from fep_analysis.verdict.limits import EnvelopeSource
from fep_analysis.verdict.results import Report
from fep_logs.flight import Flight

__all__ = ["assert_complete", "assert_inside", "assert_violates"]
__tracebackhide__ = True  # pytest then points at the caller's line


def assert_inside(
    flight: FlightSource, envelope: EnvelopeSource = None, *, allow_incomplete: bool = False
) -> Report:
    """Every sample is within its limits, and no evidence is lacking."""
    report = check(flight, envelope)
    if report.verdict == "violated" or not (report.complete or allow_incomplete):
        findings = wording.violation_lines(report) + wording.lack_lines(report)
        _fail(f"{report.name}: {wording.headline(report)}", findings)
    return report


def assert_violates(
    flight: FlightSource, signal: str | None = None, *, envelope: EnvelopeSource = None
) -> Report:
    """`signal`, or any signal, goes beyond its limits."""
    report = check(flight, envelope)
    if signal is not None and signal not in report.signals:
        _fail(f"{report.name}: {signal} is not judged, only {', '.join(report.signals)}", [])
    chosen = {name: s for name, s in report.signals.items() if signal in (None, name)}
    if not any(result.samples_outside for result in chosen.values()):
        margins = [
            f"{name} keeps a margin of {SIGNALS[name].show(result.least_margin)}, "
            f"least at {wording.moment(report, result.least_margin_time)}"
            for name, result in chosen.items()
        ]
        _fail(f"{report.name}: expected a violation, and found none", margins)
    return report


def assert_complete(flight: FlightSource) -> Flight:
    """The recording is not cut short, and no step's state is missing or there twice."""
    flight = as_flight(flight)
    if not len(flight):
        _fail(f"{flight.name} has no samples", [])
    findings = [f"cut short: {flight.cut_short}"] if flight.cut_short else []
    findings += flight.missing
    findings += [
        f"gap of {gap.duration:.3f} s after {gap.start:.3f} s"
        for gap in find_gaps(flight, flight.sampled)[: wording.MOST_LISTED]
    ]
    if len(repeats := np.flatnonzero(np.diff(flight.step) <= 0)):
        findings.append(f"step {flight.step[repeats[0] + 1]} is repeated or out of order")
    if findings:
        _fail(f"{flight.name} is not complete", findings)
    return flight


def _fail(summary: str, findings: list[str]) -> None:
    raise AssertionError("\n  ".join([summary, *findings]))
