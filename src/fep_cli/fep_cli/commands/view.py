"""`fep view`."""

import os
import secrets
import sys
import time
from contextlib import closing
from pathlib import Path
from typing import Annotated, NoReturn

import typer

from fep_analysis.viewer import require_rerun
from fep_analysis.viewer.serving import Site, without_usage_data
from fep_bridge.starting import ENVIRONMENT
from fep_cli import log_options as options
from fep_core.errors import FepError, warn
from fep_core.ros.signals import stop_signals
from fep_core.scenario.catalogue import locate_limits
from fep_core.scenario.loading import load_envelope
from fep_logs.flight import Flight
from fep_sim.engines.run import checked_namespace
from fep_sim.provision.ros import ros_environment

_SUFFIX = ".rrd"


def command(
    logs: Annotated[
        list[Path] | None,
        typer.Argument(metavar="LOG", help="What `fep check` reads, or one saved .rrd file."),
    ] = None,
    live: Annotated[
        bool, typer.Option("--live", help="Follow a run or a bridge by its topics.")
    ] = False,
    save: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write this .rrd file, and serve nothing.")
    ] = None,
    port: Annotated[
        int,
        typer.Option(
            metavar="N",
            min=0,
            max=65534,
            help="On 127.0.0.1; 0 is any. --live takes the next too.",
        ),
    ] = 0,
    scenario: options.LimitsFile = None,
    mapping: options.Map = None,
    namespace: options.Namespace = None,
    everything: options.Everything = False,
) -> None:
    """Look around in one flight or several in a browser, in three dimensions and over time."""
    logs, limits = logs or [], locate_limits(scenario)
    if live == bool(logs):
        raise FepError("give either one or more logs, or --live")
    if live and (save or mapping or everything):
        raise FepError("--save, --map and --everything are for logs; `--out` of a run records one")
    if save and save.suffix != _SUFFIX:
        raise FepError(f"{save.name}: the name of a saved view ends in {_SUFFIX}")
    is_saved = any(log.suffix == _SUFFIX for log in logs)
    if is_saved and (len(logs) > 1 or save or scenario or mapping or namespace or everything):
        raise FepError(f"a {_SUFFIX} file opens alone, as it was saved")
    require_rerun()
    if live:
        _become_the_node(limits, namespace or "", port)
    if is_saved:
        _require_saved(logs[0])
    flights = [] if is_saved else options.read_flights(logs, mapping, namespace, everything)
    if save:
        from fep_analysis.viewer.viewer import APPLICATION

        with without_usage_data(), options.replacing(save, APPLICATION, logs) as target:
            _write(flights, limits, target)
        print(save)
        return
    with closing(Site(port)) as site, without_usage_data():
        file = site.folder / (secrets.token_hex(8) + _SUFFIX)
        if is_saved:
            file.symlink_to(logs[0].resolve())
        else:
            _write(flights, limits, file)
        with stop_signals() as signals:
            site.open(site.root + file.name)
            warn("serving until Ctrl-C")
            while not signals:
                time.sleep(0.1)


def _write(flights: list[Flight], limits: Path | None, file: Path) -> None:
    from fep_analysis.viewer.viewer import as_file  # it imports Rerun

    file.write_bytes(as_file(flights, limits))


def _require_saved(file: Path) -> None:
    with file.open("rb") as content:
        if content.read(3) != b"RRF":
            raise FepError(f"{file} is no file that `fep view --save` wrote")


def _become_the_node(limits: Path | None, namespace: str, port: int) -> NoReturn:
    """This process may itself be unable to import ROS 2."""
    node = [sys.executable, "-m", "fep_analysis.viewer.node", f"--port={port}"]
    if limits:
        load_envelope(limits)  # a mistake in it is named now
        node.append(f"--scenario={limits}")
    node += ["--ros-args", "-r", f"__ns:=/{checked_namespace(namespace)}"]
    os.execve(node[0], [*node, "--disable-external-lib-logs"], {**ENVIRONMENT, **ros_environment()})
