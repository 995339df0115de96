"""The safety filter: a protection law behind checks on every input."""

import logging
import math
from collections.abc import Mapping
from pathlib import Path
from typing import Any, TypeVar

from fep_core.compiled import machine_code
from fep_core.files.schema import validate
from fep_core.model.airframe import Airframe, load_airframe
from fep_core.model.envelope import Envelope
from fep_core.records import (
    Cause,
    Controls,
    Estimate,
    FilterStatus,
    Innovations,
    Navigation,
    PathStatus,
    Phase,
    PhaseStatus,
    PlantState,
)
from fep_core.scenario.catalogue import locate
from fep_core.scenario.needed_rate import rate_warning, warnings_for_run
from fep_core.scenario.onboard import Onboard
from fep_safety_filter.core import MOST_STEPS, FilterCore
from fep_safety_filter.laws.path import PathLaw
from fep_safety_filter.reporter import Reporter
from fep_safety_filter.scenario_file import filter_of

_log = logging.getLogger(__name__)
_FILTER_ERROR = Cause.FILTER_ERROR
_MeasurementT = TypeVar("_MeasurementT", PlantState, Navigation)


class SafetyFilter:
    """Turns desired deflections into safe ones.

    In a loop of your own, call `step` once per period. Where inputs arrive on their own
    schedule, call `navigate`, `observe` and `request` as they do, and `command` once per period.
    Whatever the inputs, the command is finite and within the surface's travel.
    """

    def __init__(self, onboard: Onboard, *, realtime: bool = False) -> None:
        """In `realtime`, a plug-in that takes more than half a period is a fault."""
        self.period = 1 / onboard.rate_hz
        self.envelope = onboard.envelope
        self._onboard = onboard
        self._core = FilterCore(onboard, realtime=realtime)
        self.reporter = Reporter(self._core)  # for machine code to ask
        self._has_reported_error = False
        for code in (FilterCore.observe, FilterCore.command, FilterCore.step):
            machine_code(code)  # now, so that step 0 is as quick as any other

    @classmethod
    def create(
        cls,
        airframe: str | Path | Airframe | Mapping[str, Any] = "benchmark",
        *,
        realtime: bool = False,
        **keys: Any,
    ) -> "SafetyFilter":
        """A filter from a scenario's envelope, protection, rate_hz, actuator, noise and sensors."""
        if isinstance(airframe, str | Path):
            airframe = load_airframe(airframe)
        model = validate(Airframe, airframe, "SafetyFilter: airframe")
        onboard = validate(Onboard, {"model": model, **keys}, "SafetyFilter")
        onboard.protection.require_plugins("SafetyFilter")
        _warn(rate_warning(onboard), onboard.protection.unkept_warning(onboard.envelope))
        return cls(onboard, realtime=realtime)

    @classmethod
    def from_scenario(
        cls, path: str | Path, *, realtime: bool = False, **keys: Any
    ) -> "SafetyFilter":
        """The filter that a scenario file or a bundled name describes, with these keys replaced."""
        scenario, onboard = filter_of(locate(path), keys)
        _warn(*warnings_for_run(scenario, onboard))
        return cls(onboard, realtime=realtime)

    @property
    def state(self) -> PlantState | None:
        """The newest usable state, as it was measured."""
        return self._core.gate.newest

    @property
    def engaged(self) -> bool:
        return self._core.engaged

    def set_envelope(self, envelope: Envelope | Mapping[str, Any]) -> None:
        """Change the limits in flight. Invalid ones raise `FepError` and change nothing."""
        changed, core = {**dict(self._onboard), "envelope": envelope}, self._core
        onboard = validate(Onboard, changed, "new limits")
        self._onboard, self.envelope = onboard, onboard.envelope
        core.belief.set_envelope(self.envelope)
        if onboard.keeps_the_path and not core.path:
            core.path = PathLaw(onboard, core.belief, core.backup)

    def prepare_for_path_limits(self) -> None:
        """Compile their law now, so that the first to be set in flight holds up no step."""
        model = self._onboard.model
        if (
            self._onboard.protection.type == "backup"
            and model.gravity
            and (model.roll or model.drag)
        ):
            machine_code(PathLaw.decide)

    def set_engaged(self, engaged: bool) -> None:
        """Switch the protection on or off, from the next command on."""
        self._core.set_engaged(bool(engaged))

    def set_landing(self, landing: bool) -> None:
        """The landing switch releases the floor, the least speed and the throttle."""
        self._core.set_landing(bool(landing))

    def set_flaps(self, share: float, selected: float = math.nan) -> None:
        """Where the flaps are from the next state on, and if it is known, where they will stop."""
        self._core.belief.schedule.set_flaps(float(share), float(selected))

    def set_ground_altitude(self, altitude: float) -> None:
        """The autopilot's home, above sea level, for a filter that has not seen the take-off."""
        self._core.regime.set_home(altitude if math.isfinite(altitude) else math.nan)

    def set_autopilot_phase(self, phase: Phase | None) -> None:
        """The autopilot's own word, which counts where the sensors agree. None takes it back."""
        is_flight = phase in (Phase.TAKE_OFF, Phase.LANDING)
        self._core.regime.word = (
            None if phase is None else Phase.FLIGHT if is_flight else Phase(phase)
        )

    def reset(self) -> None:
        """Forget the phase and all that was learnt, as after power-up. The switches stay."""
        self._core.reset()

    @property
    def phase(self) -> Phase:
        return self._core.regime.phase

    def step(
        self,
        state: PlantState | None,
        desired: float | None,
        navigation: Navigation | None = None,
        aileron: float | None = None,
        throttle: float | None = None,
    ) -> tuple[float, FilterStatus]:
        """The safe deflection and the status. None stands for an input that did not come.

        The safe aileron and throttle are then in `controls`.
        """
        if aileron is not None or throttle is not None:
            self._core.levers.offer(
                math.nan if aileron is None else aileron, math.nan if throttle is None else throttle
            )
        machine_code(FilterCore.step)(self._core, _numbered(state), desired, _numbered(navigation))
        status = self._status()
        return status.delta_safe, status

    def navigate(self, navigation: Navigation) -> None:
        """Take navigation data. It is used from the next state on."""
        machine_code(FilterCore.observe)(self._core, None, _numbered(navigation))

    def observe(self, state: PlantState) -> bool:
        """Take a measurement, and tell whether it was usable."""
        return machine_code(FilterCore.observe)(self._core, _numbered(state), None)

    def request(self, desired: float, step: int = 0) -> None:
        """Take a desired deflection. `step` is that of the state it answers, if known."""
        self._core.desired.offer(desired, int(step))

    def request_controls(self, aileron: float = math.nan, throttle: float = math.nan) -> None:
        """Take a desired aileron and throttle, as in `Controls`."""
        self._core.levers.offer(aileron, throttle)

    def flown(
        self,
        delta: float,
        aileron: float = math.nan,
        throttle: float = math.nan,
        *,
        steps_ago: int = 0,
    ) -> None:
        """Say what was flown in place of a command, as when the filter only watches."""
        core = self._core
        if core.path and not steps_ago:
            core.path.flown(aileron, throttle)
        if math.isfinite(delta):
            core.sent.replace(core.mixed(core.actuator.clip(delta), aileron), steps_ago)

    def set_delay(self, delay_s: float) -> None:
        """Change `actuator.delay_s` in flight."""
        actuator = {**dict(self._onboard.actuator), "delay_s": delay_s}
        self._onboard = validate(Onboard, {**dict(self._onboard), "actuator": actuator}, "delay")
        self._core.set_delay(self._onboard)

    @property
    def delay_s(self) -> float:
        """From a command to the actuator: as declared, plus what the flight has shown."""
        return self._core.belief.actuator.delay

    def report(self, fault: Cause) -> None:
        """Name a fault in the next status, such as a message that could not be decoded."""
        self._core.refusal = fault

    def command(self, now: float | None = None) -> FilterStatus:
        """Decide the command to send at `now`, on the clock of the states' stamps.

        By default that is the time of a state just observed, or else one period after the last.
        """
        machine_code(FilterCore.command)(self._core, math.nan if now is None else now)
        return self._status()

    @property
    def controls(self) -> Controls | None:
        """The safe aileron and throttle of the last command, if any are asked for or limited."""
        return self.reporter.controls()

    @property
    def path_status(self) -> PathStatus | None:
        """What went with the last command, if the filter keeps bank, speed or altitude."""
        return self.reporter.path_status()

    @property
    def estimate(self) -> Estimate | None:
        """What the last command was based on."""
        return self.reporter.estimate()

    def estimate_if_due(self) -> Estimate | None:
        """The estimate to publish with the last command, if there is one."""
        return self.reporter.estimate_if_due()

    @property
    def innovations(self) -> Innovations | None:
        """How each sensor compared with that estimate, where sensors are cross-checked."""
        return self.reporter.innovations()

    @property
    def phase_status(self) -> PhaseStatus | None:
        """The phase of the last command, and what it released."""
        return self.reporter.phase_status()

    def phase_status_if_due(self) -> PhaseStatus | None:
        """The same, if it has changed since this was last called."""
        return self.reporter.phase_status_if_due()

    def _status(self) -> FilterStatus:
        status = self._core.status
        if status.cause is _FILTER_ERROR and not self._has_reported_error:
            _log.error("the protection law found no finite command; commanding trim")
            self._has_reported_error = True
        return status


def _warn(*warnings: str) -> None:
    for warning in filter(None, warnings):
        _log.warning("%s", warning)


def _numbered(measurement: _MeasurementT | None) -> _MeasurementT | None:
    """A step that machine code cannot count on from is taken as 0."""
    if measurement is None or 0 <= measurement.step <= MOST_STEPS:
        return measurement
    return measurement._replace(step=0)
