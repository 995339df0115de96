"""`fep campaign`."""

import json
import sys
from pathlib import Path
from typing import Annotated

import typer

from fep_cli.plugin_option import Plugins
from fep_cli.progress import run_counter
from fep_core.errors import FepError
from fep_core.scenario.plugins import load_plugins
from fep_studies.campaign.definition import MAX_RUNS, load_campaign
from fep_studies.campaign.folder import RUNS
from fep_studies.campaign.runner import has_failed, run_campaign
from fep_studies.campaign.search import POPULATION
from fep_studies.campaign.wording import describe

_SEARCH_RUNS = 25 * POPULATION


def command(
    file: Annotated[str, typer.Argument(help="A campaign file, or a bundled name.")],
    out: Annotated[Path, typer.Option(help="The folder. The same campaign resumes in it.")],
    as_json: Annotated[bool, typer.Option("--json", help="Print the summary as JSON.")] = False,
    runs: Annotated[
        int | None, typer.Option(min=1, max=MAX_RUNS, help="Replaces the file's runs.")
    ] = None,
    search: Annotated[
        bool, typer.Option("--search", help="Then look for the least margin, or the worst upset.")
    ] = False,
    search_runs: Annotated[
        int | None,
        typer.Option(
            min=POPULATION,
            max=MAX_RUNS,
            help=f"Search with this many runs for each protection, not {_SEARCH_RUNS}.",
        ),
    ] = None,
    require: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME",
            help="Exit 1 if this protection violated, was upset, crashed or had an impact.",
        ),
    ] = None,
    workers: Annotated[
        int | None, typer.Option(min=1, help="Processes on this machine. Default: one per core.")
    ] = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Fly on this Dask cluster instead.")
    ] = None,
    plugins: Plugins = None,
) -> None:
    """Fly many runs under sampled conditions, and count how often each protection fails."""
    load_plugins(plugins)
    campaign = load_campaign(file, runs)
    for name in require or ():
        if name not in campaign.protections:
            flown = ", ".join(campaign.protections)
            raise FepError(f"--require {name}: this campaign flies only {flown}")
    if workers and scheduler:
        raise FepError("--workers does not go with --scheduler: the cluster has its own")
    if (out / RUNS).exists():
        print(f"{out / RUNS} holds runs already; they are kept.", file=sys.stderr)
    try:
        with run_counter("Flying") as progress:
            summary = run_campaign(
                campaign,
                out,
                workers=workers,
                scheduler=scheduler,
                search_budget=search_runs or (_SEARCH_RUNS if search else 0),
                progress=progress,
            )
    except KeyboardInterrupt:
        raise FepError("interrupted; the same command resumes the campaign") from None

    print(json.dumps(summary, indent=2) if as_json else describe(summary))
    if failed := [name for name in require or () if has_failed(summary["protections"][name])]:
        print(f"fep: required, and not safe in every run: {', '.join(failed)}", file=sys.stderr)
        raise typer.Exit(1)
