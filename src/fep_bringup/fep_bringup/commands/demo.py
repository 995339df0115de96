"""`fep demo`."""

from typing import Annotated

import typer

from fep_bringup.comparison import runs_table
from fep_bringup.demo import FIGURE, new_folder, run_demo
from fep_bringup.engines import Engine
from fep_bringup.terminal import run_counter
from fep_core.errors import FepError


def command(
    engine: Annotated[Engine, typer.Option(help="ROS 2 nodes, or one process.")] = Engine.ROS,
) -> None:
    """Fly RC, CBF, CBF-CLF and the backup filter, and compare them in a new folder."""
    folder = new_folder()
    try:
        with run_counter("Flying") as progress:
            flights = run_demo(folder, engine, progress)
    except KeyboardInterrupt:
        raise FepError(f"interrupted; the bags so far are in {folder}") from None
    print("A 15° command against limits of ±10°:\n")
    print(runs_table(flights))
    print(f"\nThe figure is {folder / FIGURE}. Each run is a bag beside it, for `fep check`.")
