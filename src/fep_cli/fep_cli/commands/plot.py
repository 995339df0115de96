"""`fep plot`."""

from pathlib import Path
from typing import Annotated

import typer

from fep_analysis import figures, style
from fep_cli import log_options as options
from fep_core.scenario.catalogue import locate_limits

_MARK = "fep plot"


def command(
    logs: options.Logs,
    out: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="A .png, .svg or .pdf. Default: a new fep-plot.png."),
    ] = None,
    scenario: options.LimitsFile = None,
    mapping: options.Map = None,
    namespace: options.Namespace = None,
    everything: options.Everything = False,
) -> None:
    """Draw one flight or several: time histories with limits, phase plane and V-n diagram."""
    out = out or options.unused_name("fep-plot", ".png")
    flights = options.read_flights(logs, mapping, namespace, everything)
    figure = figures.overview(flights, locate_limits(scenario))
    with options.replacing(out, _MARK, logs) as target:
        style.save(figure, target, _MARK)
    print(out)
