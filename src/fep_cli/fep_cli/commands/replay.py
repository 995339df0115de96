"""`fep replay`."""

import json
from pathlib import Path
from typing import Annotated

import typer

from fep_cli.log_options import Json, Namespace, replacing
from fep_core.errors import FepError
from fep_core.scenario.catalogue import locate_limits
from fep_core.scenario.loading import parse_overrides
from fep_logs.reading import read_flight
from fep_sim.replay import comparison
from fep_sim.replay.offline import replay
from fep_sim.replay.publishing import publish_bag


def command(
    bag: Annotated[Path, typer.Argument(help="A bag with states and desired commands.")],
    assignments: Annotated[
        list[str] | None,
        typer.Option("--set", metavar="KEY=VALUE", help="Change a setting: protection=backup."),
    ] = None,
    scenario: Annotated[
        str | None,
        typer.Option(metavar="FILE", help="Keys that replace, or stand in for, the recorded ones."),
    ] = None,
    tolerance: Annotated[
        float, typer.Option(min=0, metavar="RAD", help="Commands this close count as the same.")
    ] = 0.0,
    csv: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write each command, old and new.")
    ] = None,
    as_json: Json = False,
    namespace: Namespace = None,
    publish: Annotated[
        bool, typer.Option("--publish", help="Play the bag into a filter node that is running.")
    ] = False,
    to_namespace: Annotated[
        str, typer.Option(metavar="NS", help="With --publish: that node's namespace.")
    ] = "",
) -> None:
    """Feed a bag's states and desired commands through a filter again, in open loop.

    With the recorded settings, a command that differs from the recorded one gives exit status 1.
    """
    if publish:
        if assignments or scenario or csv or tolerance:
            raise FepError("--publish leaves the settings to the live node, and writes no file")
        raise typer.Exit(publish_bag(bag, namespace, to_namespace, as_json=as_json))
    if to_namespace:
        raise FepError("--to-namespace goes with --publish")
    overrides = parse_overrides(assignments or ())
    flight = read_flight(bag, namespace=namespace)
    result = replay(flight, overrides, locate_limits(scenario))
    summary = comparison.summarise(result, tolerance)
    print(json.dumps(summary, indent=2) if as_json else comparison.describe(summary))
    if csv:
        with replacing(csv, comparison.MARK, [bag]) as target:
            comparison.write_csv(result, target)
    if summary["recorded_settings"] and not summary["identical"]:
        raise typer.Exit(1)
