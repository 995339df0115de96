"""`fep demo`."""

from typing import Annotated

import typer

from fep_cli.progress import run_counter
from fep_sim.engines.run import Engine
from fep_studies.comparison import runs_table
from fep_studies.demo import FIGURE, new_folder, run_demo


def command(
    engine: Annotated[Engine, typer.Option(help="ROS 2 nodes, or one process.")] = Engine.ROS,
) -> None:
    """Fly RC, CBF, CBF-CLF and the backup filter, and compare them in a new folder."""
    folder = new_folder()
    with run_counter("Flying") as progress:
        flights = run_demo(folder, engine, progress)
    print("A 15° command against limits of ±10°:\n")
    print(runs_table(flights))
    print(f"\nThe figure is {folder / FIGURE}. Each run is a bag beside it, for `fep check`.")
