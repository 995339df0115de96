"""`fep export`."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from fep_cli.log_options import Log, Map, Namespace, read_flights, replacing
from fep_logs.export import MARK, write_csv


def command(
    log: Log,
    csv: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Where to write. Default: standard output.")
    ] = None,
    timing: Annotated[
        bool, typer.Option("--timing", help="Add solve time and latency, which vary between runs.")
    ] = False,
    mapping: Map = None,
    namespace: Namespace = None,
) -> None:
    """Write a flight as CSV: one row per step, true values, SI units; of a log, all raw samples."""
    (flight,) = read_flights([log], mapping, namespace, everything=True)
    if csv is None or str(csv) == "-":
        write_csv(flight, sys.stdout, timing=timing)
        return
    with replacing(csv, MARK, [log]) as target, target.open("w", encoding="utf-8") as file:
        write_csv(flight, file, timing=timing)
