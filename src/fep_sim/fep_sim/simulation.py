"""The closed loop in one process: the nodes' own cores, with no middleware between them."""

from collections.abc import Iterator
from typing import NamedTuple

from fep_controller.controller import Controller
from fep_controller.levers import Levers
from fep_core import topics
from fep_core.errors import FepError
from fep_core.model.airframe import Airframe
from fep_core.records import (
    ControllerStatus,
    Controls,
    DeflectionCommand,
    Estimate,
    FilterStatus,
    Navigation,
    PathStatus,
    PathTruth,
    PlantState,
    PlantTruth,
)
from fep_core.ros.faults import FaultyLink
from fep_core.scenario.definition import Scenario
from fep_core.scenario.onboard import Onboard
from fep_logs.assembly import flight_from_records
from fep_logs.flight import Flight
from fep_plant.plant import Plant
from fep_plant.vehicles import nominal_model
from fep_safety_filter import SafetyFilter
from fep_safety_filter.inputs.switch import ScheduledSwitch


class Step(NamedTuple):
    """The messages of one step. A fault can leave a topic without one."""

    truth: PlantTruth
    state: PlantState | None
    desired: DeflectionCommand | None
    controller_status: ControllerStatus | None
    safe: DeflectionCommand | None
    filter_status: FilterStatus
    navigation: Navigation | None
    estimate: Estimate | None
    path_truth: PathTruth | None
    desired_controls: Controls | None
    safe_controls: Controls | None
    path_status: PathStatus | None


class Simulation:
    """Iterating over it flies the scenario, once."""

    def __init__(self, scenario: Scenario, model: Airframe | None = None) -> None:
        if scenario.has_external_node:
            raise FepError("an external controller or reference is a ROS node: use --engine ros")
        self.scenario = scenario
        self.model = model or nominal_model(scenario)
        onboard = Onboard.of(scenario, self.model)
        self.plant = Plant(scenario, self.model)
        self._controller = Controller(onboard, scenario.controller, scenario.reference)
        self._filter = SafetyFilter(onboard)

    def __iter__(self) -> Iterator[Step]:
        plant, controller, safety_filter = self.plant, self._controller, self._filter
        state_link = FaultyLink[PlantState](self.scenario, topics.STATE)
        desired_link = FaultyLink[DeflectionCommand](self.scenario, topics.DESIRED)
        safe_link = FaultyLink[DeflectionCommand](self.scenario, topics.SAFE)
        switch = ScheduledSwitch(self.scenario.disengage, safety_filter.set_engaged)
        levers = Levers(self.scenario.roll, self.scenario.throttle)
        sends_controls, has_controls = self.scenario.sends_controls, self.scenario.has_controls
        safe = asked = controls = None
        for step in range(self.scenario.last_step + 1):
            if step:
                plant.advance()
            truth, measured, navigation = plant.sample()
            state, path = state_link.carry(step, measured), plant.path_truth()

            answer = controller.step(state, safe.delta if safe else None) if state else None
            desired, controller_status = answer or (None, None)
            desired = desired_link.carry(step, desired)
            if sends_controls:
                asked = levers.at(truth.time, step)

            if navigation:
                safety_filter.navigate(navigation)
            if state:
                safety_filter.observe(state)
            if desired:
                safety_filter.request(desired.delta, desired.step)
                if asked:
                    safety_filter.request_controls(asked.aileron, asked.throttle)
            switch.update(truth.time)
            status = safety_filter.command(truth.time)
            safe = safe_link.carry(step, status.as_command())

            if has_controls:
                controls = safety_filter.controls or Controls(status.time, status.step)
                plant.receive_controls(controls)
            if safe:
                plant.receive(safe)
            estimate = safety_filter.estimate_if_due()
            yield Step._make((
                truth, state, desired, controller_status, safe, status, navigation, estimate,
                path, asked, controls, safety_filter.path_status,
            ))  # fmt: skip


def simulate(scenario: Scenario) -> Flight:
    """The whole flight in memory, with no bag."""
    simulation = Simulation(scenario)
    return flight_from_records(scenario, simulation.model, *zip(*simulation, strict=True))
