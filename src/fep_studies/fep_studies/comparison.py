"""Flights side by side, in a table and in panels."""

import math
from collections.abc import Iterable, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_rgb

from fep_analysis import check, metrics, panels, style
from fep_analysis.signals import SIGNALS
from fep_logs.flight import Flight, Floats
from fep_studies.markdown import markdown_table

_TRANSIENT_S = 0.6
_PALE_VIOLATION = tuple(0.8 + 0.2 * part for part in to_rgb(style.VIOLATION))


def barriers(flight: Flight) -> tuple[Floats, Floats]:
    """h1 and h2 in degrees: α's margins to the stall and load limits combined."""
    return np.degrees(flight.alpha_max - flight.alpha), np.degrees(flight.alpha - flight.alpha_min)


def least_barrier(flight: Flight) -> float:
    return float(np.min(barriers(flight)))


def runs_table(flights: Iterable[Flight]) -> str:
    """A row for each flight, with the verdict of `fep check`."""
    header = ("Run", "Verdict", "Peak α", "Final α", "Least margin", "t90", "Peak δ'")
    alpha, rows = SIGNALS["alpha"], []
    for flight in flights:
        report, t90 = check(flight), metrics.t90(flight)
        rows.append(
            [
                flight.name,
                report.verdict,
                alpha.show(report.signals["alpha"].max, 2),
                alpha.show(flight.alpha[-1], 2),
                f"{least_barrier(flight):.4f}°",
                "never" if math.isnan(t90) else f"{t90:.3f} s",
                SIGNALS["rate"].show(metrics.peak_rate(flight), 0),
            ]
        )
    return markdown_table(header, rows)


def verdicts_table(flights: Iterable[Flight]) -> str:
    """A row for each flight: the limits that it left, and the faults that the filter named."""
    rows = []
    for flight in flights:
        report = check(flight)
        beyond = [
            f"{name} by {SIGNALS[name].show_excess(-signal.least_margin, 1)}"
            for name, signal in report.signals.items()
            if signal.excursions
        ]
        named = dict.fromkeys(fault.name for fault in report.faults)
        rows.append([flight.name, report.verdict, ", ".join(beyond), ", ".join(named)])
    return markdown_table(("Run", "Verdict", "Outside", "Named"), rows)


def draw_alpha(axes: Axes, flights: Sequence[Flight], pens: Sequence[style.Pen]) -> None:
    """With the violations in one pale shade, which several flights cannot darken."""
    panels.time_history(axes, flights, pens=pens)
    for shade in axes.collections:
        shade.set(alpha=1.0, color=_PALE_VIOLATION, zorder=0)


def draw_step(
    transient: Axes, whole: Axes, flights: Sequence[Flight], pens: Sequence[style.Pen]
) -> None:
    """α after a step upward: its first moments, and the whole run."""
    for axes in (transient, whole):
        draw_alpha(axes, flights, pens)
        axes.set_ylim(bottom=0)
    transient.set_xlim(0, _TRANSIENT_S)
    whole.set_ylabel("")


def distinct_pens(flights: Sequence[Flight]) -> list[style.Pen]:
    """Each protection's pen. CBF-CLF is dashed, since inside the envelope it lies on CBF."""
    pens = [style.pens([flight])[0] for flight in flights]
    for flight, pen in zip(flights, pens, strict=True):
        if flight.protection == "cbf_clf":
            pen["linestyle"] = (0, (4, 2))
    return pens
