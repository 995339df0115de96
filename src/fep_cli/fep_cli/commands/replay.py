"""`fep replay`."""

import json
from pathlib import Path
from typing import Annotated

import typer

from fep_cli.log_options import (
    Everything,
    Json,
    Log,
    Map,
    Namespace,
    read_log,
    replacing,
    unused_name,
)
from fep_cli.plugin_option import Plugins
from fep_cli.progress import run_counter
from fep_core.errors import FepError
from fep_core.scenario.catalogue import locate_limits
from fep_core.scenario.loading import parse_overrides
from fep_core.scenario.plugins import load_plugins
from fep_logs.mapping import parse_mapping
from fep_sim.replay import comparison
from fep_sim.replay.offline import Replay, replay
from fep_sim.replay.publishing import publish_bag

_MARK = "fep replay"


def command(
    log: Log,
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
    figure: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE",
            help="Draw the replay. Default, for a log that had no filter and without --json: "
            "a new fep-replay.png.",
        ),
    ] = None,
    as_json: Json = False,
    mapping: Map = None,
    everything: Everything = False,
    namespace: Namespace = None,
    publish: Annotated[
        bool, typer.Option("--publish", help="Play the bag into a filter node that is running.")
    ] = False,
    to_namespace: Annotated[
        str, typer.Option(metavar="NS", help="With --publish: that node's namespace.")
    ] = "",
    plugins: Plugins = None,
) -> None:
    """Feed a flight through the filter in open loop: where it acts, why, and what it doubts.

    With the recorded settings, a command that differs from the recorded one gives exit status 1.
    """
    if publish:
        if assignments or scenario or csv or tolerance or figure or mapping or plugins:
            raise FepError("--publish leaves the settings to the live node, and writes no file")
        raise typer.Exit(publish_bag(log, namespace, to_namespace, as_json=as_json))
    if to_namespace:
        raise FepError("--to-namespace goes with --publish")
    load_plugins(plugins)
    overrides = parse_overrides(assignments or ())
    flight = read_log(log, mapping, namespace, everything)
    with run_counter("Replaying") as count:
        mapped = parse_mapping(mapping)
        result = replay(flight, overrides, locate_limits(scenario), mapped=mapped, count=count)
    summary = comparison.summarise(result, tolerance)
    print(json.dumps(summary, indent=2) if as_json else comparison.describe(summary))
    if csv:
        with replacing(csv, comparison.MARK, [log]) as target:
            comparison.write_csv(result, target)
    if figure or (result.notes and not as_json):
        _draw(result, figure or unused_name("fep-replay", ".png"), log, is_quiet=as_json)
    if summary["recorded_settings"] and not summary["identical"]:
        raise typer.Exit(1)


def _draw(result: Replay, path: Path, log: Path, *, is_quiet: bool) -> None:
    from fep_analysis import style  # Matplotlib takes longer to load than most bags to replay
    from fep_sim.replay.figure import replay_figure

    with replacing(path, _MARK, [log]) as target:
        style.save(replay_figure(result), target, _MARK)
    if not is_quiet:
        print(path)
