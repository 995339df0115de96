"""The in-process engine: a simulation, recorded as the same bag that the graph records."""

from collections.abc import Callable
from pathlib import Path

from fep_bringup.bag_writer import BagWriter, refuse_existing
from fep_bringup.simulation import Simulation
from fep_core import topics
from fep_core.records import FORMAT_VERSION, RunInfo, RunSummary
from fep_core.scenario import Scenario
from fep_core.wire import encoder
from fep_core.yaml_io import dump_yaml

_STEP_TOPICS = (
    topics.TRUTH,
    topics.STATE,
    topics.DESIRED,
    topics.CONTROLLER_STATUS,
    topics.SAFE,
    topics.FILTER_STATUS,
)


def run_inproc(
    scenario: Scenario,
    bag: Path,
    *,
    namespace: str = "",
    progress: Callable[[int], None] | None = None,
) -> RunSummary:
    refuse_existing(bag)
    simulation = Simulation(scenario)
    texts = dump_yaml(scenario.to_mapping()), dump_yaml(simulation.model.to_mapping())
    with BagWriter(bag, namespace) as writer:
        info = RunInfo(FORMAT_VERSION, *texts, engine="inproc", realtime=False)
        writer.write(topics.RUN_INFO, encoder(RunInfo)(info), 0)
        for step in simulation:
            time_ns = round(step.truth.time * 1e9)
            for topic, record in zip(_STEP_TOPICS, step, strict=True):
                if record is not None:
                    writer.write(topic, encoder(type(record))(record), time_ns)
            if progress:
                progress(step.truth.step)
        summary = simulation.plant.summary()
        writer.write(topics.RUN_SUMMARY, encoder(RunSummary)(summary), time_ns)
    return summary
