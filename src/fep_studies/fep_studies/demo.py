"""The demo: a whole flight of a drone with and without the filter, and the paper's comparison."""

from collections.abc import Mapping
from itertools import count
from pathlib import Path
from typing import NamedTuple

from matplotlib.figure import Figure

from fep_analysis import style
from fep_analysis.reports.html import html_chapters
from fep_core.scenario.catalogue import SCENARIOS, find_scenario
from fep_logs.flight import Flight
from fep_sim.engines.run import Engine
from fep_studies.comparison import distinct_pens, draw_step
from fep_studies.recording import record_all
from fep_studies.workers import RunCounter

FIGURE, REPORT = "demo.png", "report.html"
_PROTECTIONS = ("rc", "cbf", "cbf_clf", "backup")
_CASES = {"nominal": "step.yaml", "disturbed": "disturbance.yaml"}
_DRONE = {"drone": "x8_whole_flight.yaml"}
_CHANGES = {"drone": {"duration_s": 130}}  # by then it has landed
_TITLES = {
    "drone": "A Skywalker X8 is thrown, gets full back stick at 55 s, and lands",
    "nominal": "The paper's benchmark: a 15° command against limits of ±10°",
    "disturbed": "The same with the paper's disturbance",
}


class Demo(NamedTuple):
    on_the_drone: list[Flight]
    on_the_benchmark: list[Flight]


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


def run_demo(folder: Path, engine: Engine, progress: RunCounter) -> Demo:
    """Record the bags, draw the figure and write the report."""
    groups = ((_DRONE, ("none", "backup")), (_CASES, _PROTECTIONS))
    scenarios = {
        f"{case}-{protection}": find_scenario(
            SCENARIOS / file, {"protection.type": protection, **_CHANGES.get(case, {})}
        )
        for cases, protections in groups
        for case, file in cases.items()
        for protection in protections
    }
    flights = record_all(scenarios, folder, engine, progress)

    def of(*cases: str) -> list[Flight]:
        return [flight for name, flight in flights.items() if name.partition("-")[0] in cases]

    style.save(_figure(flights), folder / FIGURE)
    chapters = {title: of(case) for case, title in _TITLES.items()}
    (folder / REPORT).write_text(html_chapters(chapters), "utf-8")
    return Demo(of(*_DRONE), of(*_CASES))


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
