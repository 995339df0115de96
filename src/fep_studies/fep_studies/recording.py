"""Flying several scenarios into bags, one on each core."""

from collections.abc import Mapping
from contextlib import closing
from pathlib import Path

from fep_analysis import check
from fep_analysis.verdict import health
from fep_core.errors import FepError
from fep_core.scenario.definition import Scenario
from fep_logs.flight import Flight
from fep_logs.reading import read_flight
from fep_sim.engines.run import Engine, record_run
from fep_studies.workers import (
    LocalWorkers,
    Lost,
    RunCounter,
    compile_filter,
    usable_cores,
    with_plugins,
)

_MOST_AT_ONCE = 8


def record_all(
    scenarios: Mapping[str, Scenario], folder: Path, engine: Engine, progress: RunCounter
) -> dict[str, Flight]:
    """Record each scenario as the bag of its name in `folder`, and read the bags back."""
    names = sorted(scenarios, key=lambda name: -scenarios[name].last_step)
    jobs = [(scenarios[name], folder / name, engine) for name in names]
    flights: dict[str, Flight] = {}
    # A second attempt would only find the first one's bag in its way.
    with closing(LocalWorkers(min(usable_cores(), _MOST_AT_ONCE), attempts=1)) as workers:
        try:
            progress(0, len(jobs))
            compile_filter(workers)
            for name, bag in zip(names, workers.map(with_plugins(_record), jobs), strict=True):
                if isinstance(bag, Lost):
                    raise FepError(f"the run {name} could not finish: {bag.reason}")
                flights[name] = read_flight(bag)
                if not check(flights[name]).complete:
                    raise FepError(f"the bag {bag} does not hold the whole run")
                if failure := health.plugin_failure(flights[name]):
                    raise FepError(f"the run {name} compares nothing, as {failure}; it is in {bag}")
                progress(len(flights), len(jobs))
        except KeyboardInterrupt:
            raise FepError(f"interrupted; the bags so far are in {folder}") from None
    return {name: flights[name] for name in scenarios}


def _record(job: tuple[Scenario, Path, Engine]) -> Path:
    record_run(*job)
    return job[1]
