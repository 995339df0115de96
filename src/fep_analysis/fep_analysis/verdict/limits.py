"""The limits that a flight is held to, and each signal beside its own."""

import math
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from fep_analysis.verdict import phases
from fep_core.files.schema import Number, Schema, validate
from fep_core.files.yaml_io import read_yaml
from fep_core.model.actuator import Actuator
from fep_core.model.airframe import Airframe, load_airframe
from fep_core.model.envelope import Bounds, Envelope, PathBounds
from fep_core.scenario.definition import names_jsbsim
from fep_core.scenario.loading import load_envelope
from fep_core.scenario.settings import ActuatorSettings, Landing
from fep_logs.flight import Flight, Floats, Mask

EnvelopeSource = Envelope | Mapping[str, Any] | str | Path | None
"""An envelope, its keys, a scenario file, or None for the limits that were recorded."""

ROUND_OFF = 1e-9
ENVELOPE_SIGNALS = ("alpha", "nz", "pitch", "roll", "cas", "altitude", "height")
_UNLIMITED = (-math.inf, math.inf) * 3
_STAMP_RESOLUTION = 1e-9


class Trace(NamedTuple):
    """A signal's samples, and the limits in force at each. No limit is an infinite one."""

    time: Floats
    values: Floats
    lower: Floats
    upper: Floats
    tolerance: Floats | float = ROUND_OFF

    @property
    def is_limited(self) -> bool:
        """Whether any limit applies at any time."""
        return bool(np.isfinite(self.lower).any() or np.isfinite(self.upper).any())

    def margin(self) -> Floats:
        """The distance to the nearer limit: negative outside, NaN where there is no value."""
        values = np.where(np.isfinite(self.values), self.values, np.nan)
        return np.minimum(self.upper - values, values - self.lower)

    def outside(self) -> Mask:
        """Which samples are beyond a limit by more than round-off."""
        return self.margin() < -self.tolerance


class Airfield(Schema):
    """The keys of a scenario that say where the ground is, and when the pilot lands on it."""

    ground_m: Number | None = None
    landing: Landing | None = None


class FlightLimits(NamedTuple):
    """The envelope at the start, its changes in flight, and the actuator if it is known."""

    bounds: Bounds = Bounds(*_UNLIMITED)
    changes: tuple[tuple[float, Bounds], ...] = ()
    actuator: Actuator | None = None
    path_bounds: PathBounds = PathBounds(*_UNLIMITED)
    path_changes: tuple[tuple[float, PathBounds], ...] = ()
    heights: tuple[float, float] = (-math.inf, math.inf)
    notes: tuple[str, ...] = ()
    airfield: Airfield = Airfield()

    @classmethod
    def of(cls, flight: Flight, envelope: EnvelopeSource = None) -> "FlightLimits":
        """The recorded limits. An envelope that is given replaces theirs for the whole flight."""
        scenario, model = flight.scenario, flight.model
        actuator = scenario.actuator.on(model) if scenario and model else None
        airfield = (
            Airfield(ground_m=scenario.ground_m, landing=scenario.landing)
            if scenario
            else Airfield()
        )
        if envelope is None:
            own = scenario.envelope if scenario else flight.autopilot and flight.autopilot.limits
            if not own:  # changes alone would leave the flight before the first without limits
                return cls()
            changes, path_changes = flight.limit_changes, flight.path_limit_changes
            return cls(
                own.bounds(),
                changes,
                actuator,
                own.path_bounds(),
                path_changes,
                own.height_bounds(),
                (),
                airfield,
            )
        if isinstance(envelope, str | Path):
            given = load_envelope(envelope)
            actuator = _actuator_in(Path(envelope), model) or actuator
            airfield = _airfield_in(Path(envelope), airfield)
        else:
            given = validate(Envelope, envelope, "envelope")
        return cls(
            given.bounds(),
            (),
            actuator,
            given.path_bounds(),
            (),
            given.height_bounds(),
            given.blank_notes(),
            airfield,
        )

    def trace(self, flight: Flight, signal: str) -> Trace:
        """One of the flight's columns, or `rate`, with the limits that its phase leaves it."""
        trace = self.stated(flight, signal)
        if signal not in ENVELOPE_SIGNALS or not trace.is_limited:
            return trace
        time, values, lower, upper, _ = trace
        is_released = is_on_ground = phases.on_the_ground(flight, time)
        if signal in phases.RELEASED_BELOW:
            planned = self.airfield.landing
            is_released = is_released | phases.landing_switch(flight, planned, time)
            is_released |= phases.unarmed(flight, planned, time, (values >= lower) & ~is_released)
        if not is_released.any():
            return trace
        return trace._replace(
            lower=np.where(is_released, -math.inf, lower),
            upper=np.where(is_on_ground, math.inf, upper),
        )

    def stated(self, flight: Flight, signal: str) -> Trace:
        """The same with its limits in every phase."""
        if signal == "rate":
            return self._rate(*flight.samples("delta"))
        time, values = flight.samples(signal)
        if signal == "delta" and self.actuator:
            return Trace(time, values, *_constant(time, self.actuator.lower, self.actuator.upper))
        if signal not in ENVELOPE_SIGNALS:
            return Trace(time, values, *_constant(time, -math.inf, math.inf))
        if signal == "height":
            return Trace(time, values, *_constant(time, *self.heights))
        is_of_path = f"{signal}_min" in PathBounds._fields
        lower, upper = _constant(
            time, *_pair(self.path_bounds if is_of_path else self.bounds, signal)
        )
        for since, bounds in self.path_changes if is_of_path else self.changes:
            new_lower, new_upper = _pair(bounds, signal)
            lower = np.where(time >= since, new_lower, lower)
            upper = np.where(time >= since, new_upper, upper)
        return Trace(time, values, lower, upper)

    def _rate(self, time: Floats, delta: Floats) -> Trace:
        """The mean rate over each step, at the step's end."""
        periods = np.diff(time)
        moving = periods > 0
        time, periods = time[1:][moving], periods[moving]
        with np.errstate(invalid="ignore", over="ignore"):
            rates = np.diff(delta)[moving] / periods
        if self.actuator is None:
            return Trace(time, rates, *_constant(time, -math.inf, math.inf))
        limit = self.actuator.rate
        blur = _STAMP_RESOLUTION + 2 * np.spacing(np.abs(time))
        return Trace(
            time, rates, *_constant(time, -limit, limit), ROUND_OFF + limit * blur / periods
        )


def _pair(bounds: Bounds | PathBounds, signal: str) -> tuple[float, float]:
    return getattr(bounds, f"{signal}_min"), getattr(bounds, f"{signal}_max")


def _constant(time: Floats, lower: float, upper: float) -> tuple[Floats, Floats]:
    return np.broadcast_to(lower, len(time)), np.broadcast_to(upper, len(time))


def _airfield_in(path: Path, recorded: Airfield) -> Airfield:
    """What a scenario file states replaces what was recorded."""
    stated = {key: value for key, value in read_yaml(path).items() if key in Airfield.model_fields}
    return validate(Airfield, {**dict(recorded), **stated}, str(path))


def _actuator_in(path: Path, model: Airframe | None) -> Actuator | None:
    """The actuator of a scenario file that names an airframe file or sets a rate limit."""
    data = read_yaml(path)
    airframe = data.get("airframe")
    settings = validate(ActuatorSettings, data.get("actuator") or {}, f"{path}: actuator")
    if isinstance(airframe, dict):
        return settings.on(validate(Airframe, airframe, f"{path}: airframe"))
    name = str(airframe or "")
    if name and not names_jsbsim(name) and not (path.parent / name).is_dir():
        return settings.on(load_airframe(name, path.parent))
    return settings.on(model) if model and settings.rate_dps else None
