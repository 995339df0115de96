"""`fep report`."""

from pathlib import Path
from typing import Annotated

import typer

from fep_analysis.reports.html import MARK, html_report
from fep_cli import log_options as options
from fep_core.scenario.catalogue import locate_limits


def command(
    logs: options.Logs,
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="The page. Default: a new fep-report.html.")
    ] = None,
    scenario: options.LimitsFile = None,
    mapping: options.Map = None,
    namespace: options.Namespace = None,
    everything: options.Everything = False,
) -> None:
    """Write one self-contained HTML page with the verdicts and figures of one flight or several."""
    out = out or options.unused_name("fep-report", ".html")
    flights = options.read_flights(logs, mapping, namespace, everything)
    page = html_report(flights, locate_limits(scenario))
    with options.replacing(out, MARK, logs) as target:
        target.write_text(page, "utf-8")
    print(out)
