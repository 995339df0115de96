"""A scenario flown in one process, as machine code: step by step, or all at once into a flight."""

from collections.abc import Iterator, Sequence
from functools import cache
from typing import Any

import numpy as np

from fep_core import topics
from fep_core.compiled import Part, Table, as_floats, entry_point, machine_code, present
from fep_core.errors import FepError
from fep_core.model.airframe import Airframe
from fep_core.scenario.definition import Scenario
from fep_logs.assembly import as_columns, fields_on, flight_from_columns
from fep_logs.flight import Columns, Flight
from fep_plant.vehicles import nominal_model
from fep_sim.closed_loop import ClosedLoop, Step

_STEPS_AT_ONCE = 2000  # Ctrl-C has to wait for them
_TOPICS = (
    *(topics.TRUTH, topics.STATE, topics.DESIRED, topics.CONTROLLER_STATUS, topics.SAFE),
    *(topics.FILTER_STATUS, topics.NAVIGATION, topics.ESTIMATE, topics.PATH_TRUTH),
    *(topics.DESIRED_CONTROLS, topics.SAFE_CONTROLS, topics.PATH_STATUS, topics.AMBIENT_TRUTH),
    *(topics.INNOVATIONS, topics.PHASE, topics.FLAPS),
)
"""Of the fields of a `Step`."""


class _Log(Part):
    """One topic's messages, as rows."""

    rows: Table
    count: int

    def __init__(self, topic: str, steps: int) -> None:
        self.rows = np.empty((steps, len(fields_on(topic))))

    def keep(self, record: tuple[Any, ...] | None) -> None:
        if record is not None:
            row = self.rows[self.count]
            for column, value in enumerate(as_floats(present(record))):
                row[column] = value
            self.count += 1


class _Logs(Part):
    each: Sequence[_Log]

    def __init__(self, steps: int) -> None:
        self.each = [_Log(topic, steps) for topic in _TOPICS]

    @entry_point
    def follow(self, loop: ClosedLoop, steps: int) -> None:
        logs = self.each
        for _ in range(steps):
            loop.step()
            step = loop.last
            logs[0].keep(step.truth)
            logs[1].keep(step.state)
            logs[2].keep(step.desired)
            logs[3].keep(step.controller_status)
            logs[4].keep(step.safe)
            logs[5].keep(step.filter_status)
            logs[6].keep(step.navigation)
            logs[7].keep(step.estimate)
            logs[8].keep(step.path_truth)
            logs[9].keep(step.desired_controls)
            logs[10].keep(step.safe_controls)
            logs[11].keep(step.path_status)
            logs[12].keep(step.ambient_truth)
            logs[13].keep(step.innovations)
            logs[14].keep(step.phase)
            logs[15].keep(step.flaps)

    def columns(self, topic: str) -> Columns:
        if topic not in _TOPICS:
            return as_columns(topic)
        log = self.each[_TOPICS.index(topic)]
        return as_columns(topic, log.rows[: log.count])


class Simulation:
    """Iterating over it flies the scenario, as does `flight`. It flies only once."""

    def __init__(self, scenario: Scenario, model: Airframe | None = None) -> None:
        if scenario.has_external_node:
            raise FepError("an external controller or reference is a ROS node: use --engine ros")
        if scenario.controller.type == "ardupilot":
            raise FepError(
                "controller: ardupilot is a program of its own, which only `fep run` starts"
            )
        self.scenario = scenario
        self.model = model or nominal_model(scenario)
        self._loop = ClosedLoop(scenario, self.model)
        self.plant = self._loop.plant
        self._logs = _Logs(0)

    def __iter__(self) -> Iterator[Step]:
        loop, step = self._loop, machine_code(ClosedLoop.step)
        for _ in range(self.scenario.last_step + 1):
            step(loop)
            yield loop.last

    def flight(self) -> Flight:
        """The whole of it in memory. No message is ever an object."""
        steps = self.scenario.last_step + 1
        self._logs, follow = _Logs(steps), machine_code(_Logs.follow)
        for flown in range(0, steps, _STEPS_AT_ONCE):
            follow(self._logs, self._loop, min(steps - flown, _STEPS_AT_ONCE))
        return self.flight_so_far()

    def flight_so_far(self) -> Flight:
        """What `flight` had flown when it ended, be it with an error."""
        return flight_from_columns(self.scenario, self.model, cache(self._logs.columns))


def simulate(scenario: Scenario) -> Flight:
    """The whole flight in memory, with no bag."""
    return Simulation(scenario).flight()
