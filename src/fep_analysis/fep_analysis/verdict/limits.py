"""The limits that a flight is held to, and each signal beside its own."""

import math
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from fep_analysis.verdict import phases, schedules
from fep_core.files.schema import Number, Schema, validate
from fep_core.files.yaml_io import read_yaml
from fep_core.model.actuator import Actuator
from fep_core.model.airframe import Airframe, load_airframe
from fep_core.model.envelope import STALL, Bounds, Envelope, PathBounds
from fep_core.model.stall import USABLE_LIFT
from fep_core.scenario.definition import names_jsbsim
from fep_core.scenario.loading import load_envelope
from fep_core.scenario.settings import ActuatorSettings, Landing
from fep_logs.flight import Flight, Floats, Mask

EnvelopeSource = Envelope | Mapping[str, Any] | str | Path | None
"""An envelope, its keys, a scenario file, or None for the limits that were recorded."""

ROUND_OFF = 1e-9
ENVELOPE_SIGNALS = ("alpha", "nz", "pitch", "roll", "cas", "altitude", "height")
KEYS = dict(zip(ENVELOPE_SIGNALS, Envelope.model_fields, strict=False))
"""The key that limits each of them."""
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
    envelope: Envelope | None = None  # for its tables and its stall speed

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
        changes, path_changes, notes = flight.limit_changes, flight.path_limit_changes, []
        if envelope is None:
            own = scenario.envelope if scenario else _of_the_autopilot(flight)
            if not own:  # changes alone would leave the flight before the first without limits
                return cls()
        else:
            if isinstance(envelope, str | Path):
                own = load_envelope(envelope)
                actuator = _actuator_in(Path(envelope), model) or actuator
                airfield = _airfield_in(Path(envelope), airfield)
            else:
                own = validate(Envelope, envelope, "envelope")
            changes, path_changes, notes = (), (), [*own.blank_notes()]
        if own.stall_cas_mps and schedules.stall_signal(flight) == "nz":
            notes.append(
                f"the stall speed is judged as a limit on nz, at {USABLE_LIFT:.0%} of the lift "
                "that it implies"
            )
        return cls(
            own.bounds(), changes, actuator, own.path_bounds(), path_changes, own.height_bounds(),
            tuple(notes), airfield, own,
        )  # fmt: skip

    def lacking(self, flight: Flight) -> list[str]:
        """The columns that its tables or its stall speed need, and that the flight has not."""
        needed = self.envelope.scheduled_by() if self.envelope else set()
        if self.envelope and self.envelope.stall_cas_mps and schedules.stall_signal(flight) == "nz":
            needed.add("cas_mps")
        found = {
            name: schedules.samples_of(flight, name, self.airfield.ground_m) for name in needed
        }
        return sorted(schedules.COLUMNS[x] for x in needed if not np.isfinite(found[x][1]).any())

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
        lower, upper = self._ends(flight, signal, time)
        envelope, ground = self.envelope, self.airfield.ground_m
        if envelope and envelope.stall_cas_mps and signal == schedules.stall_signal(flight):
            least, most = schedules.stall_limits(envelope, flight, time, ground)
            lower, upper = np.maximum(lower, least), np.minimum(upper, most)
            # A sample whose limit is not known is no evidence.
            values, upper = np.where(np.isnan(upper), np.nan, values), np.fmin(upper, math.inf)
        return Trace(time, values, lower, upper)

    def _ends(self, flight: Flight, signal: str, time: Floats) -> tuple[Floats, Floats]:
        if self.envelope and (key := KEYS[signal]) in self.envelope.tables():  # these never change
            return schedules.in_force(self.envelope, key, flight, time, self.airfield.ground_m)
        if signal == "height":
            return _constant(time, *self.heights)
        is_of_path = f"{signal}_min" in PathBounds._fields
        lower, upper = _constant(
            time, *_pair(self.path_bounds if is_of_path else self.bounds, signal)
        )
        for since, bounds in self.path_changes if is_of_path else self.changes:
            new_lower, new_upper = _pair(bounds, signal)
            lower = np.where(time >= since, new_lower, lower)
            upper = np.where(time >= since, new_upper, upper)
        return lower, upper

    def extremes(self, flight: Flight, signal: str) -> list[tuple[float, float]]:
        """The pairs of limits that were in force when the upper one was highest, and lowest."""
        lower, upper = self._ends(flight, signal, flight.time)
        if signal == "alpha" and flight.has(signal):  # with the stall's
            lower, upper = self.stated(flight, signal)[2:4]
        order = np.lexsort((-lower, upper))
        return [(lower[row], upper[row]) for row in (order[-1], order[0])]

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


def _of_the_autopilot(flight: Flight) -> Envelope | None:
    """Its limits, and its stall speed where the log has the signals to judge that."""
    if not flight.autopilot:
        return None
    limits, stall = flight.autopilot.limits, flight.autopilot.stall_speed
    if not (stall and flight.has("nz") and flight.has("cas")):
        return limits
    return Envelope.model_validate({**dict(limits or {}), STALL: stall})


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
