"""The controller: a state in, a desired deflection out."""

import math
from typing import NamedTuple

from fep_controller.autopilot import Autopilot, Demand
from fep_controller.command_filter import AlphaCommand, CommandFilter
from fep_controller.levers import Levers
from fep_controller.ndi import Ndi
from fep_controller.plugins import PluginController
from fep_core.compiled import Part, as_floats, clamp, compiled, present
from fep_core.model.actuator import Actuator
from fep_core.model.airframe import Aerodynamics, aerodynamics, uprightness
from fep_core.model.envelope import Bounds
from fep_core.records import ControllerStatus, Controls, DeflectionCommand, Navigation, PlantState
from fep_core.scenario.onboard import Onboard
from fep_core.scenario.piloting import Piloting
from fep_core.scenario.reference_signal import ReferenceSignal
from fep_core.scenario.shapes import ReferenceSettings

_HANDS_OFF = ReferenceSettings(type="external")  # one that never comes


class Answer(NamedTuple):
    desired: DeflectionCommand
    status: ControllerStatus


class Controller(Part):
    """NDI, a stick or the autopilot. The classical protections, `rc` and `mbcf`, live here."""

    reference: ReferenceSignal
    _autopilot: Autopilot | None
    _plugin: PluginController | None
    _levers: Levers
    _demand: Demand
    _is_stick: bool
    _clips: bool
    _airframe: Aerodynamics
    _actuator: Actuator
    _bounds: Bounds
    _ndi: Ndi
    _command_filter: CommandFilter | None
    _nose_up: float
    _previous_time: float
    _trim_airspeed: float
    _trim_delta: float

    def __init__(self, onboard: Onboard, piloting: Piloting) -> None:
        settings, reference = piloting.controller, piloting.reference or _HANDS_OFF
        period, protection = 1 / onboard.rate_hz, onboard.protection.type
        self._is_stick = settings.type != "ndi"
        self._plugin = PluginController(settings.type, onboard) if settings.is_plugin else None
        if settings.is_plugin:
            self._is_stick = reference.alpha_deg is None
        self._autopilot = Autopilot(onboard, piloting) if settings.type == "autopilot" else None
        self._levers = Levers(piloting.roll, piloting.throttle)
        self._demand = Demand(math.nan, math.nan, math.nan)
        self._trim_airspeed = piloting.trim_airspeed_mps or onboard.model.airspeed_mps
        self.reference = ReferenceSignal(reference, is_stick=self._is_stick)
        self.needs_safe_command = settings.type == "ndi" and settings.k_i > 0
        self._airframe = aerodynamics(onboard.model)
        self._actuator = actuator = onboard.actuator.on(onboard.model)
        self._bounds, self._clips = onboard.bounds(), protection == "rc"
        self._ndi = Ndi(settings, onboard.model, actuator, period)
        self._command_filter = CommandFilter(actuator, period) if protection == "mbcf" else None
        self._nose_up = onboard.model.dynamics(onboard.model.airspeed_mps).m_delta
        self._previous_time = self._trim_delta = math.nan

    def navigate(self, navigation: Navigation) -> None:
        if self._autopilot:
            self._autopilot.navigate(navigation)

    def controls(self, time: float, step: int) -> Controls:
        """The aileron and the throttle that go with the last answer."""
        if self._autopilot:
            return Controls(time, step, self._demand.aileron, self._demand.throttle)
        return self._levers.at(time, step, 0.0)

    def step(self, state: PlantState, last_safe: float = math.nan) -> Answer | None:
        """The answer to `state`, or None if that is repeated or unusable.

        `last_safe`, the previous step's safe command, matters only if `needs_safe_command`.
        """
        if state.time == self._previous_time:
            return None
        if not _is_whole(state):
            state = self._filled_in(state)
            # A stick needs no sensor but for its centre, and flies on while there is any.
            if not (
                math.isfinite(state.time + state.delta) if self._is_stick else _is_whole(state)
            ):
                return None
        if self._autopilot and not math.isfinite(state.q + state.pitch + state.roll):
            return None
        self._previous_time = state.time
        if self._plugin:
            return self._answer_of(present(self._plugin), state)
        delta, status = self._stick(state) if self._is_stick else self._track(state, last_safe)
        if self._autopilot:
            _, _, aileron, throttle = self._levers.at(state.time, state.step, math.nan)
            self._demand = self._autopilot.step(state, Demand(delta, aileron, throttle))
            delta = self._demand.delta
        return Answer(DeflectionCommand(state.time, state.step, self._actuator.clip(delta)), status)

    def _answer_of(self, plugin: PluginController, state: PlantState) -> Answer:
        """It is not clipped, so that the filter sees nonsense for what it is."""
        time, step, asked = state.time, state.step, self.reference.at(state.time, math.nan)
        alpha, stick = (math.nan, asked) if self._is_stick else (asked, math.nan)
        status = ControllerStatus(time, step, alpha, alpha, stick, math.nan)
        return Answer(DeflectionCommand(time, step, plugin.ask(state, asked)), status)

    def _filled_in(self, state: PlantState) -> PlantState:
        """The state with α and δ from the lift and the model's trim, where they are missing."""
        time, step, alpha, q, delta, nz, airspeed, pitch, roll, density = state
        known_speed = airspeed if 0 < airspeed < math.inf else self._airframe.airspeed
        model = self._airframe.dynamics(known_speed, density, 1.0)
        if not math.isfinite(alpha):
            at_zero, slope = model.trimmed_load()
            alpha = (nz - at_zero) / slope
        if not math.isfinite(delta):
            if self._is_stick:  # its centre is set by the trim wheel, whatever the pitot reads
                model = self._airframe.dynamics(self._trim_airspeed, density, 1.0)
            delta = model.trim(model.level_alpha() if self._is_stick else alpha)[1]
        return PlantState(time, step, alpha, q, delta, nz, airspeed, pitch, roll, density)

    def _track(self, state: PlantState, last_safe: float) -> tuple[float, ControllerStatus]:
        has_gravity = self._airframe.has_gravity
        upright = uprightness(state.alpha, state.pitch, state.roll) if has_gravity else 1.0
        model = self._airframe.dynamics(state.airspeed, state.density, upright)
        asked = self.reference.at(state.time, math.nan)
        asked = model.level_alpha() if math.isnan(asked) else asked
        command = AlphaCommand(asked, 0.0, 0.0, 0.0)
        if self._clips:
            lower, upper = self._bounds.alpha_limits(model)
            command = AlphaCommand(clamp(asked, lower, upper), 0.0, 0.0, 0.0)
        elif self._command_filter:
            limits = self._bounds.alpha_limits(model)
            command = self._command_filter.step(asked, limits, state.alpha, model)
        delta = self._ndi.step(command, state, model, last_safe)
        time, step, integral = state.time, state.step, self._ndi.integral
        return delta, ControllerStatus(time, step, asked, command.alpha, math.nan, integral)

    def _stick(self, state: PlantState) -> tuple[float, ControllerStatus]:
        """A centred stick holds the deflection that the flight began with.

        Beside the autopilot, a stick that is let go gives NaN.
        """
        if math.isnan(self._trim_delta):
            self._trim_delta = state.delta
        stick = clamp(
            self.reference.at(state.time, math.nan if self._autopilot else 0.0), -1.0, 1.0
        )
        stop = self._actuator.upper if stick * self._nose_up > 0 else self._actuator.lower
        delta = self._trim_delta + abs(stick) * (stop - self._trim_delta)
        return delta, ControllerStatus(state.time, state.step, math.nan, math.nan, stick, math.nan)


@compiled
def _is_whole(state: PlantState) -> bool:
    return math.isfinite(sum(as_floats(state))) and state.airspeed > 0
