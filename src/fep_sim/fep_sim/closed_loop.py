"""One step of plant, controller and filter: the nodes' own cores, with no middleware."""

import math
from collections.abc import Callable
from typing import NamedTuple

from fep_controller.controller import Controller
from fep_controller.responder import Responder
from fep_core import topics
from fep_core.compiled import Part, entry_point, present
from fep_core.model.airframe import Airframe
from fep_core.records import (
    AmbientTruth,
    ControllerStatus,
    Controls,
    DeflectionCommand,
    Estimate,
    FilterStatus,
    Flaps,
    Innovations,
    Navigation,
    PathStatus,
    PathTruth,
    PhaseStatus,
    PlantState,
    PlantTruth,
)
from fep_core.ros.faults import FaultyLink
from fep_core.scenario.definition import Scenario
from fep_core.scenario.onboard import Onboard
from fep_core.scenario.piloting import Piloting
from fep_plant.plant import Plant
from fep_plant.sampler import Sampler
from fep_safety_filter.core import FilterCore
from fep_safety_filter.inputs.switch import PilotSwitches
from fep_safety_filter.reporter import Reporter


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
    ambient_truth: AmbientTruth | None
    innovations: Innovations | None
    phase: PhaseStatus | None
    flaps: Flaps | None


class ClosedLoop(Part):
    last: Step
    plant: Plant
    _sampler: Sampler
    _controller: Controller
    _responder: Responder
    _sends_controls: bool
    _filter: FilterCore
    _reporter: Reporter
    _has_controls: bool
    _has_begun: bool
    _has_faults: bool  # Python sees to those, and to the switches
    _works_switches: bool
    _carry_state: Callable[[int, PlantState | None], PlantState | None]
    _carry_desired: Callable[[int, DeflectionCommand | None], DeflectionCommand | None]
    _carry_safe: Callable[[int, DeflectionCommand | None], DeflectionCommand | None]
    _work_switch: Callable[[float], None]

    def __init__(self, scenario: Scenario, model: Airframe) -> None:
        onboard = Onboard.of(scenario, model)
        self.plant, self._filter = Plant(scenario, model), FilterCore(onboard)
        self._reporter = Reporter(self._filter)
        self._controller = Controller(onboard, Piloting.of(scenario, model))
        self._sampler, self._responder = Sampler(self.plant), Responder(self._controller)
        self._sends_controls = scenario.sends_controls
        self._has_controls = scenario.has_controls
        self._has_faults = bool(scenario.faults)
        self._works_switches = bool(scenario.disengage or scenario.landing)
        self._carry_state = FaultyLink[PlantState](scenario, topics.STATE).carry
        self._carry_desired = FaultyLink[DeflectionCommand](scenario, topics.DESIRED).carry
        self._carry_safe = FaultyLink[DeflectionCommand](scenario, topics.SAFE).carry
        self._work_switch = PilotSwitches(
            scenario.disengage, self._filter.set_engaged, scenario.landing, self._filter.set_landing
        ).update

    @entry_point
    def step(self) -> None:
        """Leaves its messages in `last`."""
        plant, safety_filter, last_safe = self.plant, self._filter, self.last.safe
        sampler, responder = self._sampler, self._responder
        if self._has_begun:
            sampler.step(None, None)
        else:
            sampler.sample()
        self._has_begun = True
        truth, measured, navigation = sampler.truth, sampler.state, sampler.navigation
        time, step, flaps = truth.time, truth.step, sampler.flaps
        state = self._carry_state(step, measured) if self._has_faults else measured

        has_answer = False
        if navigation is not None:
            self._controller.navigate(present(navigation))
        if state is not None:
            flown = math.nan if last_safe is None else last_safe.delta
            has_answer = responder.respond(present(state), flown)
        desired = responder.desired if has_answer else None
        desired = self._carry_desired(step, desired) if self._has_faults else desired
        asked = self._controller.controls(time, step) if self._sends_controls else None

        if flaps is not None:
            safety_filter.belief.schedule.set_flaps(flaps.share, flaps.selected)
        safety_filter.observe(state, navigation)
        if desired is not None:
            safety_filter.desired.offer(desired.delta, desired.step)
            if asked is not None:
                safety_filter.levers.offer(asked.aileron, asked.throttle)
        if self._works_switches:
            self._work_switch(time)
        safety_filter.command(time)
        reporter = self._reporter
        status, controls = safety_filter.status, reporter.controls()
        safe = status.as_command()
        carried = self._carry_safe(step, safe) if self._has_faults else safe

        if self._has_controls:
            if controls is None:
                controls = Controls(status.time, status.step, math.nan, math.nan)
            plant.receive_controls(present(controls))
        if carried is not None:
            plant.receive(present(carried), math.nan)
        self.last = Step(
            truth, state, desired, responder.status if has_answer else None, carried, status,
            navigation, reporter.estimate_if_due(), sampler.path,
            asked, controls if self._has_controls else None, reporter.path_status(),
            sampler.ambient, reporter.innovations(), reporter.phase_status_if_due(),
            flaps,
        )  # fmt: skip
