"""One self-contained HTML page about one flight or several."""

import base64
import io
import math
from collections.abc import Mapping, Sequence
from typing import Any

import jinja2
import numpy as np
from matplotlib.figure import Figure

from fep_analysis import figures, style
from fep_analysis.reports import wording
from fep_analysis.reports.nearest import nearest_limits
from fep_analysis.signals import SIGNALS
from fep_analysis.verdict.judging import check
from fep_analysis.verdict.limits import EnvelopeSource
from fep_core.errors import printable
from fep_core.files.yaml_io import dump_yaml
from fep_logs.flight import Flight, Floats

MARK = "<h1>Envelope report</h1>"
"""On every page."""
_UNKNOWN = "–"


def html_report(flights: Sequence[Flight], envelope: EnvelopeSource = None) -> str:
    """The page. It has no script and loads nothing, and text from a recording is escaped."""
    return html_chapters({"": flights}, envelope)


def html_chapters(chapters: Mapping[str, Sequence[Flight]], envelope: EnvelopeSource = None) -> str:
    """The same, with flights that are compared in groups under these titles."""
    loader = jinja2.PackageLoader("fep_analysis.reports")
    environment = jinja2.Environment(loader=loader, autoescape=True, trim_blocks=True)
    return environment.get_template("report.html").render(
        chapters=[_chapter(title, flights, envelope) for title, flights in chapters.items()],
        headings=wording.SIGNAL_HEADINGS,
        event_headings=wording.EVENT_HEADINGS,
    )


def _chapter(title: str, flights: Sequence[Flight], envelope: EnvelopeSource) -> dict[str, Any]:
    pens = style.pens(flights)
    runs = [_describe(flight, pen, envelope) for flight, pen in zip(flights, pens, strict=True)]
    for heading in list(runs[0]["figures"]):
        if all(run["figures"][heading] == _UNKNOWN for run in runs):
            for run in runs:
                del run["figures"][heading]
    drawn = {
        "Time histories": figures.histories(flights, envelope),
        "Sensors": figures.sensors(flights),
        "Diagrams": figures.diagrams(flights, envelope),
    }
    images = {name: _encoded(figure) for name, figure in drawn.items() if figure}
    return {"title": title, "runs": runs, "images": images}


def _describe(flight: Flight, pen: style.Pen, envelope: EnvelopeSource) -> dict[str, Any]:
    report = check(flight, envelope)
    rate = report.rms_rate
    return {
        "name": printable(flight.name),
        "colour": pen["color"],
        "outcome": wording.outcome(report),
        "headline": wording.headline(report),
        "extent": wording.extent(report),
        "nearest": nearest_limits(report),
        "figures": {
            "Protection": style.label_of(flight.protection or _UNKNOWN),
            "Filter intervened": _share(report.intervention_share),
            "Surface rate, RMS": _UNKNOWN if math.isnan(rate) else SIGNALS["rate"].show(rate, 1),
            "At rate limit": _share(report.rate_limited_share),
            "Solve time p50 / p99": _percentiles(flight.solve_time),
            "Latency p50 / p99": _percentiles(flight.latency),
        },
        "rows": wording.signal_rows(report),
        "findings": wording.findings(report),
        "events": wording.event_rows(report),
        "scenario": dump_yaml(flight.scenario.to_mapping()) if flight.scenario else "",
    }


def _share(share: float) -> str:
    return _UNKNOWN if math.isnan(share) else f"{share:.1%}"


def _percentiles(times: Floats) -> str:
    times = times[np.isfinite(times)]
    if not len(times):
        return _UNKNOWN
    return " / ".join(f"{1e3 * time:.3f}" for time in np.percentile(times, (50, 99))) + " ms"


def _encoded(figure: Figure) -> str:
    # As an image rather than inline, an SVG can neither run anything nor restyle the page.
    image = io.BytesIO()
    figure.savefig(image, format="svg", metadata={"Date": None})
    return base64.b64encode(image.getvalue()).decode()
