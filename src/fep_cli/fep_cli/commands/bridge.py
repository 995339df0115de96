"""`fep bridge`."""

import os
from pathlib import Path
from typing import Annotated

import typer

from fep_bridge.settings import read_link_scenario, read_scenario
from fep_bridge.starting import ENVIRONMENT, node_command
from fep_bridge.wiring import Wiring, read_bridge_file
from fep_cli.plugin_option import Plugins
from fep_core.scenario.plugins import load_plugins
from fep_sim.engines.run import checked_namespace
from fep_sim.provision.ros import ros_environment


def command(
    file: Annotated[Path, typer.Argument(help="The topics to read and write, or a MAVLink link.")],
    scenario: Annotated[
        str, typer.Option(metavar="FILE", help="The airframe, the limits and the filter's keys.")
    ],
    out: Annotated[
        Path | None, typer.Option(metavar="BAG", help="Record into this new or empty folder.")
    ] = None,
    duration_s: Annotated[
        float | None, typer.Option(metavar="S", help="Stop after this long. Default: at Ctrl-C.")
    ] = None,
    namespace: Annotated[
        str, typer.Option(metavar="NS", help="Of the node, and of relative topics.")
    ] = "",
    use_sim_time: Annotated[
        bool, typer.Option("--use-sim-time", help="Tell what is overdue by /clock.")
    ] = False,
    disengaged: Annotated[
        bool, typer.Option("--disengaged", help="Start switched off, as on the ground.")
    ] = False,
    plugins: Plugins = None,
) -> None:
    """Put the filter on a vehicle's topics or autopilot. A file without `write` only watches."""
    load_plugins(plugins)
    wiring = read_bridge_file(file)
    if isinstance(wiring, Wiring):
        wiring.require_all_to_fly()
        read_scenario(scenario, wiring)
    else:
        read_link_scenario(scenario)
    node = node_command(
        checked_namespace(namespace),
        file=str(file),
        scenario=scenario,
        bag=str(out or ""),
        duration_s="" if duration_s is None else str(duration_s),
        use_sim_time=use_sim_time,
        engaged=not disengaged,
    )
    # This process becomes the node, so that no second one can outlive it and go on commanding.
    os.execve(node[0], node, {**ENVIRONMENT, **ros_environment()})
