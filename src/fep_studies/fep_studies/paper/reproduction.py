"""The whole paper, into one folder."""

import json
from enum import Enum
from pathlib import Path

from fep_analysis import style
from fep_core.errors import FepError
from fep_sim.engines.run import Engine
from fep_studies.paper.claims import paper_claims
from fep_studies.paper.experiments import scenarios
from fep_studies.paper.figures import draw_all
from fep_studies.paper.findings import Findings
from fep_studies.paper.measures import Flights
from fep_studies.paper.results import expected_results
from fep_studies.recording import record_all
from fep_studies.workers import RunCounter


class FigureFormat(str, Enum):
    PNG = "png"
    PDF = "pdf"
    SVG = "svg"


def examine(flights: Flights, rate_hz: float) -> Findings:
    return Findings(expected_results(flights), paper_claims(flights), flights, rate_hz)


def reproduce(
    out: Path, engine: Engine, rate_hz: float, figure_format: FigureFormat, progress: RunCounter
) -> Findings:
    """Record every run, and take the findings and the figures from the bags."""
    runs = scenarios(rate_hz)
    written = [out / name for name in ("bags", "figures", "claims.md", "claims.json")]
    for path in written:
        if path.exists():
            raise FepError(f"{path} exists already and is never overwritten")
    bags, figures, table, data = written
    bags.mkdir(parents=True)
    findings = examine(record_all(runs, bags, engine, progress), rate_hz)
    table.write_text(findings.to_markdown() + "\n", "utf-8")
    data.write_text(json.dumps(findings.to_dict(), indent=2) + "\n", "utf-8")
    figures.mkdir()
    for name, figure in draw_all(findings.flights):
        style.save(figure, figures / f"{name}.{figure_format.value}")
    return findings
