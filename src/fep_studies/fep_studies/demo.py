"""The demo: four protections against one command, without and with a disturbance."""

from collections.abc import Mapping
from itertools import count
from pathlib import Path

from matplotlib.figure import Figure

from fep_analysis import style
from fep_core.scenario.catalogue import SCENARIOS, find_scenario
from fep_logs.flight import Flight
from fep_sim.engines.run import Engine
from fep_studies.comparison import distinct_pens, draw_step
from fep_studies.recording import record_all
from fep_studies.workers import RunCounter

FIGURE = "demo.png"
_PROTECTIONS = ("rc", "cbf", "cbf_clf", "backup")
_CASES = {"nominal": "step.yaml", "disturbed": "disturbance.yaml"}


def new_folder() -> Path:
    """The first of fep-demo, fep-demo-2, … that is not in the working folder yet."""
    for number in count(1):
        folder = Path("fep-demo" if number == 1 else f"fep-demo-{number}")
        try:
            folder.mkdir()
        except FileExistsError:
            continue
        break
    return folder


def run_demo(folder: Path, engine: Engine, progress: RunCounter) -> list[Flight]:
    """Record the bags and draw the figure."""
    scenarios = {
        f"{case}-{protection}": find_scenario(SCENARIOS / file, {"protection.type": protection})
        for case, file in _CASES.items()
        for protection in _PROTECTIONS
    }
    flights = record_all(scenarios, folder, engine, progress)
    style.save(_figure(flights), folder / FIGURE)
    return list(flights.values())


def _figure(flights: Mapping[str, Flight]) -> Figure:
    figure, grid = style.new_figure(2, 2, size=(10, 5.6), sharey=True, width_ratios=[2, 3])
    for (transient, whole), case in zip(grid, _CASES, strict=True):
        drawn = [flights[f"{case}-{protection}"] for protection in _PROTECTIONS]
        draw_step(transient, whole, drawn, distinct_pens(drawn))
        transient.set_title(f"{case.capitalize()}: the first moments", loc="left", fontsize=10)
        whole.set_title(f"{case.capitalize()}: the whole run", loc="left", fontsize=10)
    grid[0, 0].set_yticks([0, 5, 10, 15])
    for axes in grid[0]:
        axes.set_xlabel("")
    style.add_legend(figure, columns=7)
    return figure
