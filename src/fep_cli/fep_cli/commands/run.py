"""`fep run`."""

import sys
import time
from pathlib import Path
from typing import Annotated, Any

import typer

from fep_cli.plugin_option import Plugins
from fep_cli.progress import run_counter
from fep_core.errors import FepError
from fep_core.scenario.catalogue import bundled_names, find_scenario
from fep_core.scenario.definition import Scenario
from fep_core.scenario.loading import build_scenario, parse_overrides
from fep_core.scenario.plugins import load_plugins
from fep_logs.formats.rosbag.recorded_run import recorded_scenario
from fep_logs.formats.rosbag.storage import is_bag
from fep_sim.engines.run import Engine, describe, record_run

_LONG_RUN_S = 1.0


def command(
    scenario: Annotated[
        str, typer.Argument(help="A bundled name, a scenario file, or a bag to fly again.")
    ],
    out: Annotated[Path, typer.Option(metavar="DIR", help="The bag: a new or empty folder.")],
    engine: Annotated[
        Engine, typer.Option(help="ROS 2 nodes, or the same cores in one process.")
    ] = Engine.ROS,
    realtime: Annotated[
        bool, typer.Option("--realtime", help="Fly on the wall clock, not in lockstep.")
    ] = False,
    namespace: Annotated[str, typer.Option(metavar="NS", help="Of the nodes and topics.")] = "",
    overrides: Annotated[
        list[str] | None,
        typer.Option("--set", metavar="KEY=VALUE", help="Replace a key of the scenario."),
    ] = None,
    plugins: Plugins = None,
) -> None:
    """Fly one scenario, and record it as a bag."""
    load_plugins(plugins)
    resolved = _resolve(scenario, parse_overrides(overrides or ()), namespace)
    started = time.monotonic()
    with run_counter("steps") as count:

        def progress(step: int) -> None:
            if time.monotonic() - started > _LONG_RUN_S and sys.stderr.isatty():
                count(step, resolved.last_step)

        summary = record_run(
            resolved, out, engine, realtime=realtime, namespace=namespace, progress=progress
        )
    print(describe(summary, resolved, out))


def _resolve(name: str, overrides: dict[str, Any], namespace: str) -> Scenario:
    path = Path(name).expanduser()
    # A bag that an earlier run left under a bundled name must not stand in for that scenario.
    if name in bundled_names() or not is_bag(path):
        return find_scenario(name, overrides)
    try:
        recorded = recorded_scenario(path)
    except FepError:
        if not namespace:
            raise
        recorded = recorded_scenario(path, namespace=namespace)  # the bag has several vehicles
    return build_scenario(recorded, overrides, origin=name)
