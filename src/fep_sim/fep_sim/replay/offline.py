"""Replay through a filter in this process."""

import math
from array import array
from collections import deque
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from fep_analysis.verdict.limits import ENVELOPE_SIGNALS
from fep_core.errors import FepError
from fep_core.files.yaml_io import read_yaml
from fep_core.model.envelope import Bounds, Envelope
from fep_core.records import Cause, Navigation
from fep_core.scenario.definition import Scenario
from fep_core.scenario.loading import build_scenario
from fep_core.scenario.onboard import Onboard
from fep_logs.flight import Flight, Floats
from fep_plant.vehicles import nominal_model
from fep_safety_filter import SafetyFilter
from fep_safety_filter.inputs.switch import ScheduledSwitch
from fep_sim.replay.inputs import INPUT_FAULTS, Turn, turns


class Replay(NamedTuple):
    """One row per command. `recorded` is NaN where the bag has none."""

    flight: Flight
    protection: str
    has_recorded_settings: bool
    time: Floats
    desired: Floats
    recorded: Floats
    replayed: Floats
    mode: Floats
    cause: Floats
    health: Flight
    """What the replayed filter said of its inputs and sensors, in the same rows."""


def replay(
    flight: Flight, overrides: Mapping[str, Any] | None = None, scenario_file: Path | None = None
) -> Replay:
    """The filter's answers to a recorded flight, with the recorded settings or changed ones."""
    recorded = (
        Onboard.of(flight.scenario, flight.model) if flight.scenario and flight.model else None
    )
    scenario, onboard = _settings(flight, overrides or {}, scenario_file)
    keeps_limits = recorded is None or onboard.envelope == recorded.envelope
    keeps_switch = scenario.disengage == (flight.scenario.disengage if flight.scenario else None)
    changes = deque(flight.limit_changes if keeps_limits else ())
    safety_filter = SafetyFilter(onboard)
    switch = ScheduledSwitch(scenario.disengage, safety_filter.set_engaged)
    table, flags = array("d"), (0, 0, 0)
    for turn in turns(flight, safety_filter.period):
        for measurement in turn.measurements:
            if isinstance(measurement, Navigation):
                safety_filter.navigate(measurement)
            else:
                safety_filter.observe(measurement)
        now = turn.measurements[-1].time if turn.now is None else turn.now
        while changes and changes[0][0] <= now:
            safety_filter.set_envelope(_envelope(changes.popleft()[1]))
        if turn.desired is not None:
            safety_filter.request(turn.desired)
        if keeps_switch and turn.engaged is not None:
            safety_filter.set_engaged(turn.engaged)
        else:
            switch.update(now)
        status = safety_filter.command(turn.now)
        if estimate := safety_filter.estimate_if_due():
            flags = (estimate.failed, estimate.disputed, estimate.given_up)
        commands = (status.delta_desired, turn.recorded, status.delta_safe)
        table.extend((status.time, *commands, status.mode, _cause(status.cause, turn), *flags))
    time, desired, sent, replayed, mode, cause, *doubts = np.array(table).reshape(-1, 9).T
    failed, disputed, given_up = doubts
    health = Flight(
        flight.name, time, cause=cause, failed=failed, disputed=disputed, given_up=given_up
    )
    is_as_recorded = onboard == recorded and keeps_switch
    columns = (time, desired, sent, replayed, mode, cause)
    return Replay(flight, onboard.protection.type, is_as_recorded, *columns, health)


def _cause(replayed: Cause, turn: Turn) -> int:
    """Only the recorded filter saw why a message was lacking, so its word on that stands."""
    if turn.cause is not None and (turn.cause in INPUT_FAULTS or replayed in INPUT_FAULTS):
        return turn.cause
    return replayed


def _settings(
    flight: Flight, overrides: Mapping[str, Any], path: Path | None
) -> tuple[Scenario, Onboard]:
    flown = flight.scenario
    given = read_yaml(path) if path else {}
    named = {*given, *overrides}
    if flown:
        # Another airframe is meant for the filter, so the recorded model must not hide it.
        data = flown.to_mapping() | ({"model": None} if "airframe" in named else {}) | given
    elif named & {"airframe", "model"}:
        data = given if "reference" in given else {"controller": "external", **given}
    else:
        raise FepError(
            f"{flight.name} records no settings; give --scenario FILE with at least "
            "airframe and envelope"
        )
    origin, folder = (str(path), path.parent) if path else ("--set", Path())
    scenario = build_scenario(data, overrides, origin=origin, folder=folder)
    is_same_aircraft = flown is not None and flown.airframe == scenario.airframe
    model = scenario.model or (flight.model if is_same_aircraft else None)
    return scenario, Onboard.of(scenario, model or nominal_model(scenario))


def _envelope(bounds: Bounds) -> dict[str, Any]:
    """The envelope that gives these bounds, to the last bit."""
    keys = {}
    for signal, key in zip(ENVELOPE_SIGNALS, Envelope.model_fields, strict=True):
        pair = [getattr(bounds, f"{signal}_{side}") for side in ("min", "max")]
        if all(map(math.isfinite, pair)):
            keys[key] = list(map(_exact_degrees, pair)) if key.endswith("_deg") else pair
    return keys


def _exact_degrees(radians: float) -> float:
    near = math.degrees(radians)
    candidates = (near, math.nextafter(near, math.inf), math.nextafter(near, -math.inf))
    return next((angle for angle in candidates if math.radians(angle) == radians), near)
