"""`fep paper`."""

import json
import sys
from pathlib import Path
from typing import Annotated

import typer

from fep_cli.plugin_option import Plugins
from fep_cli.progress import run_counter
from fep_core.scenario.plugins import load_plugins
from fep_sim.engines.run import Engine
from fep_studies.paper.experiments import NOMINAL_RATE_HZ
from fep_studies.paper.reproduction import FigureFormat, reproduce


def command(
    out: Annotated[Path, typer.Option(help="The folder for bags, figures and tables.")],
    engine: Annotated[Engine, typer.Option(help="One process, or ROS 2 nodes.")] = Engine.INPROC,
    rate_hz: Annotated[float, typer.Option(help="The sample rate.")] = NOMINAL_RATE_HZ,
    figures: Annotated[FigureFormat, typer.Option(help="Their format.")] = FigureFormat.PNG,
    as_json: Annotated[bool, typer.Option("--json", help="Print the findings as JSON.")] = False,
    plugins: Plugins = None,
) -> None:
    """Fly the paper's experiments, draw its figures and check each of its claims."""
    load_plugins(plugins)
    with run_counter("Flying") as progress:
        findings = reproduce(out, engine, rate_hz, figures, progress)
    print(json.dumps(findings.to_dict(), indent=2) if as_json else findings.to_markdown())
    print(f"Bags, figures and tables are in {out}.", file=sys.stderr)
    if findings.missed:
        raise typer.Exit(1)
