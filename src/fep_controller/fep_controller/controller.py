"""The controller: a state in, a desired deflection out."""

import math
from functools import lru_cache

from fep_controller.command_filter import AlphaCommand, CommandFilter
from fep_controller.ndi import Ndi
from fep_controller.reference import ReferenceSignal
from fep_core.model.airframe import uprightness
from fep_core.records import ControllerStatus, DeflectionCommand, PlantState
from fep_core.scenario.onboard import Onboard
from fep_core.scenario.settings import ControllerSettings
from fep_core.scenario.shapes import ReferenceSettings


class Controller:
    """NDI or a stick. The classical protections, `rc` and `mbcf`, live here."""

    def __init__(
        self, onboard: Onboard, settings: ControllerSettings, reference: ReferenceSettings
    ) -> None:
        period = 1 / onboard.rate_hz
        self._is_stick = settings.type == "stick"
        self.reference = ReferenceSignal(reference, is_stick=self._is_stick)
        self.needs_safe_command = settings.type == "ndi" and settings.k_i > 0
        self._airframe = onboard.model
        self._dynamics = lru_cache(maxsize=1)(onboard.model.dynamics)
        self._actuator = onboard.actuator.on(onboard.model)
        self._bounds = onboard.envelope.bounds()
        self._protection = onboard.protection.type
        self._ndi = Ndi(settings, onboard.model, self._actuator, period)
        self._command_filter = CommandFilter(self._actuator, period)
        self._previous_time = math.nan
        self._nose_up = onboard.model.dynamics(onboard.model.airspeed_mps).m_delta
        self._trim_delta: float | None = None

    def step(
        self, state: PlantState, last_safe: float | None = None
    ) -> tuple[DeflectionCommand, ControllerStatus] | None:
        """The answer to `state`, or None if that is repeated or unusable.

        `last_safe`, the previous step's safe command, matters only if `needs_safe_command`.
        """
        if state.time == self._previous_time:
            return None
        if not (math.isfinite(sum(state)) and state.airspeed > 0):
            if (filled := self._fill_in(state)) is None:
                return None
            state = filled
        self._previous_time = state.time
        if last_safe is not None and not math.isfinite(last_safe):
            last_safe = None
        delta, status = self._stick(state) if self._is_stick else self._track(state, last_safe)
        return DeflectionCommand(state.time, state.step, self._actuator.clip(delta)), status

    def _fill_in(self, state: PlantState) -> PlantState | None:
        """The state with α and δ from the lift and the model's trim, where they are missing.

        A stick needs no sensor but for its centre, and flies on while there is any.
        """
        airframe, has_speed = self._airframe, 0 < state.airspeed < math.inf
        model = airframe.dynamics(
            state.airspeed if has_speed else airframe.airspeed_mps, state.density
        )
        alpha, delta = state.alpha, state.delta
        if not math.isfinite(alpha):
            at_zero, slope = model.trimmed_load()
            alpha = (state.nz - at_zero) / slope
        if not math.isfinite(delta):
            delta = model.trim(model.level_alpha() if self._is_stick else alpha)[1]
        filled = state._replace(alpha=alpha, delta=delta)
        if self._is_stick:
            return filled if math.isfinite(state.time + delta) else None
        return filled if has_speed and math.isfinite(sum(filled)) else None

    def _track(self, state: PlantState, last_safe: float | None) -> tuple[float, ControllerStatus]:
        has_gravity = self._airframe.gravity
        upright = uprightness(state.alpha, state.pitch, state.roll) if has_gravity else 1.0
        model = self._dynamics(state.airspeed, state.density, upright)
        asked = self.reference.at(state.time)
        asked = model.level_alpha() if asked is None else asked
        if self._protection == "rc":
            lower, upper = self._bounds.alpha_limits(model)
            command = AlphaCommand(min(max(asked, lower), upper))
        elif self._protection == "mbcf":
            limits = self._bounds.alpha_limits(model)
            command = self._command_filter.step(asked, limits, state.alpha, model)
        else:
            command = AlphaCommand(asked)
        delta = self._ndi.step(command, state, model, last_safe)
        integral = self._ndi.integral
        return delta, ControllerStatus(*state[:2], asked, command.alpha, math.nan, integral)

    def _stick(self, state: PlantState) -> tuple[float, ControllerStatus]:
        """A centred stick holds the deflection that the flight began with."""
        if self._trim_delta is None:
            self._trim_delta = state.delta
        stick = min(max(self.reference.at(state.time) or 0.0, -1.0), 1.0)
        stop = self._actuator.upper if stick * self._nose_up > 0 else self._actuator.lower
        delta = self._trim_delta + abs(stick) * (stop - self._trim_delta)
        return delta, ControllerStatus(*state[:2], math.nan, math.nan, stick, math.nan)
