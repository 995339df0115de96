"""`fep demo`."""

from typing import Annotated

import typer

from fep_cli.progress import run_counter
from fep_sim.engines.run import Engine
from fep_studies.comparison import runs_table, verdicts_table
from fep_studies.demo import REPORT, new_folder, run_demo


def command(
    engine: Annotated[Engine, typer.Option(help="ROS 2 nodes, or one process.")] = Engine.ROS,
) -> None:
    """Fly a drone with and without the filter, and the paper's comparison, into a new folder."""
    folder = new_folder()
    with run_counter("Flying") as progress:
        demo = run_demo(folder, engine, progress)
    print("A drone from the throw, through full back stick, to the landing:\n")
    print(verdicts_table(demo.on_the_drone))
    print("\nThe paper's benchmark, a 15° command against limits of ±10°:\n")
    print(runs_table(demo.on_the_benchmark))
    print(f"\nOpen {folder / REPORT}. Each run is a bag beside it, for `fep check`.")
    print(f"To look around in the flight: fep view {folder}/drone-backup {folder}/drone-none")
