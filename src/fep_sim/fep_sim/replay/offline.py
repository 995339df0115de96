"""Replay through a filter in this process."""

import math
from array import array
from collections import deque
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from itertools import chain
from operator import attrgetter, itemgetter
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from fep_analysis.verdict.limits import KEYS
from fep_core import topics
from fep_core.errors import FepError
from fep_core.files.yaml_io import read_yaml
from fep_core.model.envelope import STALL, Envelope
from fep_core.records import Cause, Flaps, Navigation, PathStatus
from fep_core.scenario.definition import Scenario
from fep_core.scenario.loading import build_scenario
from fep_core.scenario.onboard import Onboard
from fep_logs.flight import Flight, Floats
from fep_plant.vehicles import nominal_model
from fep_safety_filter import SafetyFilter
from fep_safety_filter.inputs.switch import PilotSwitches
from fep_sim.replay.foreign import ForeignLog
from fep_sim.replay.inputs import INPUT_FAULTS, Turn, turns, with_flaps

_SEEN = ("alpha", "q", "nz", "airspeed", "pitch", "roll")
_COLUMNS = (
    *("time", "delta_desired", "recorded", "delta_safe", "mode", "cause", "controls_difference"),
    *("failed", "disputed", "given_up", "alpha_estimate", "altitude", "cas", *_SEEN),
)
_STEPS_PER_COUNT = 5000


class Replay(NamedTuple):
    """One row per command. `recorded` is NaN where the log has none."""

    flight: Flight
    protection: str
    has_recorded_settings: bool
    time: Floats
    desired: Floats
    recorded: Floats
    replayed: Floats
    mode: Floats
    cause: Floats
    seen: Flight
    """What the replayed filter read, and what it said of its sensors, in the same rows."""
    controls_difference: Floats
    """Of aileron and throttle from the recorded ones, as a share of their travel."""
    envelope: Envelope
    samples: int
    notes: Sequence[str]


def replay(
    flight: Flight,
    overrides: Mapping[str, Any] | None = None,
    scenario_file: Path | None = None,
    *,
    mapped: Collection[str] = (),
    count: Callable[[int, int], None] | None = None,
    most_s: float = math.inf,
) -> Replay:
    """The filter's answers to a recorded flight, with the recorded settings or changed ones.

    Args:
        flight: A bag with the filter's own inputs is replayed exactly, and any other log resampled.
        overrides: As `--set` gives them.
        scenario_file: Keys that replace, or stand in for, the recorded ones.
        mapped: The signals that the user took from elsewhere.
        count: Is told, now and then, the steps that are done of a resampled log, and their number.
        most_s: Of a longer log that is resampled, only minutes from all over it are taken.
    """
    scenario, onboard, stated = _settings(flight, overrides or {}, scenario_file)
    table, is_as_recorded, notes = array("d"), False, list[str]()
    if len(flight.messages(topics.STATE)["time"]) and not mapped:
        flown = flight.scenario
        recorded = Onboard.of(flown, flight.model) if flown and flight.model else None
        keeps_limits = recorded is None or onboard.envelope == recorded.envelope
        keeps_switch = scenario.disengage == (flown.disengage if flown else None)
        is_as_recorded = onboard == recorded and keeps_switch
        given = with_flaps(flight, turns(flight, 1 / onboard.rate_hz), onboard.envelope)
        given = given if keeps_switch else (turn._replace(engaged=None) for turn in given)
        changes = _envelope_changes(flight, onboard.envelope) if keeps_limits else []
        keeps_landing = scenario.landing == (flown.landing if flown else None)
        is_as_recorded = is_as_recorded and keeps_landing
        landings = _landings(flight) if keeps_landing else []
        for row in _answers(onboard, scenario, given, changes, landings):
            table.extend(row)
        samples = len(table) // len(_COLUMNS)
    else:
        log = ForeignLog(flight, onboard, stated, mapped, most_s)
        onboard, samples, notes = (
            log.onboard,
            log.samples,
            [*flight.missing, *flight.notes, *log.notes],
        )
        stretches = (with_flaps(flight, part, onboard.envelope) for part in log.stretches())
        parts = (_answers(onboard, scenario, part, []) for part in stretches)
        for step, row in enumerate(chain.from_iterable(parts), 1):
            table.extend(row)
            if (
                count
                and log.steps > 10 * _STEPS_PER_COUNT
                and (log.steps - step) % _STEPS_PER_COUNT == 0
            ):
                count(step, log.steps)
    columns: dict[str, Any] = dict(
        zip(_COLUMNS, np.array(table).reshape(-1, len(_COLUMNS)).T, strict=True)
    )
    sent, difference = columns.pop("recorded"), columns.pop("controls_difference")
    has_vane = "alpha" not in onboard.sensors.absent
    seen = Flight(
        flight.name,
        **columns | ({} if has_vane else {"alpha": columns["alpha_estimate"]}),
        estimated=frozenset(() if has_vane else {"alpha"}),
        model=onboard.model,
    )
    commands = (seen.time, seen.delta_desired, sent, seen.delta_safe, seen.mode, seen.cause)
    about = (seen, difference, onboard.envelope, samples, notes)
    return Replay(flight, onboard.protection.type, is_as_recorded, *commands, *about)


def _answers(
    onboard: Onboard,
    scenario: Scenario,
    given: Iterable[Turn],
    changes: Iterable[tuple[float, dict[str, Any]]],
    landings: Iterable[tuple[float, bool]] = (),
) -> Iterator[tuple[float, ...]]:
    """The `_COLUMNS` of a new filter's answer to each turn."""
    safety_filter, pending = SafetyFilter(onboard), deque(changes)
    recorded_landings = deque(landings)
    planned = None if recorded_landings else scenario.landing
    switches = PilotSwitches(
        scenario.disengage, safety_filter.set_engaged, planned, safety_filter.set_landing
    )
    believed, unknown = (0, 0, 0, math.nan, math.nan), (math.nan,) * len(_SEEN)
    signals = attrgetter(*_SEEN)
    for turn in given:
        for measurement in turn.measurements:
            if isinstance(measurement, Navigation):
                safety_filter.navigate(measurement)
            elif isinstance(measurement, Flaps):
                safety_filter.set_flaps(measurement.share, measurement.selected)
            else:
                safety_filter.observe(measurement)
        now = turn.measurements[-1].time if turn.now is None else turn.now
        while pending and pending[0][0] <= now:
            safety_filter.set_envelope(pending.popleft()[1])
        if turn.desired is not None:
            safety_filter.request(turn.desired)
        if turn.controls is not None:
            safety_filter.request_controls(*turn.controls)
        if turn.engaged is not None:
            safety_filter.set_engaged(turn.engaged)
        else:
            switches.disengage.update(now)
        switches.landing.update(now)
        while recorded_landings and recorded_landings[0][0] <= now:
            safety_filter.set_landing(recorded_landings.popleft()[1])
        status = safety_filter.command(turn.now)
        if estimate := safety_filter.estimate_if_due():
            believed = (
                estimate.failed,
                estimate.disputed,
                estimate.given_up,
                estimate.alpha,
                estimate.altitude,
            )
        path, state = safety_filter.path_status, safety_filter.state
        yield (
            status.time, status.delta_desired, turn.recorded, status.delta_safe, status.mode,
            _cause(status.cause, turn), _controls_difference(path, turn), *believed,
            path.cas if path else math.nan, *(signals(state) if state else unknown),
        )  # fmt: skip
        if turn.flown is not None:
            safety_filter.flown(*turn.flown)


def _controls_difference(path: PathStatus | None, turn: Turn) -> float:
    """A control that only one of the two filters moved differs by all its travel."""
    if path is None or turn.recorded_controls is None:
        return 0.0
    pairs = zip((path.aileron_safe, path.throttle_safe), turn.recorded_controls, strict=True)
    differences = (
        float(math.isnan(a) != math.isnan(b)) if math.isnan(a + b) else abs(a - b) for a, b in pairs
    )
    return max(differences)


def _cause(replayed: Cause, turn: Turn) -> int:
    """Only the recorded filter saw why a message was lacking, so its word on that stands."""
    if turn.cause is not None and (turn.cause in INPUT_FAULTS or replayed in INPUT_FAULTS):
        return turn.cause
    return replayed


def _settings(
    flight: Flight, overrides: Mapping[str, Any], path: Path | None
) -> tuple[Scenario, Onboard, set[str]]:
    """And the keys that were stated, as opposed to left at their defaults."""
    flown = flight.scenario
    given = read_yaml(path) if path else {}
    named = {*given, *overrides}
    if flown:
        # Another airframe is meant for the filter, so the recorded model must not hide it.
        data = flown.to_mapping() | ({"model": None} if "airframe" in named else {}) | given
    elif named & {"airframe", "model"}:
        data = {} if "reference" in given else {"controller": "external"}
        data |= given
    else:
        is_airframe = f"; {path} is an airframe file, which a scenario names" * ("cm_q" in given)
        raise FepError(
            f"{flight.name} records no settings; give --scenario FILE with at least "
            f"airframe and envelope, such as the one that `fep identify` writes{is_airframe}"
        )
    origin, folder = (str(path), path.parent) if path else ("--set", Path())
    scenario = build_scenario(data, overrides, origin=origin, folder=folder)
    is_same_aircraft = flown is not None and flown.airframe == scenario.airframe
    model = scenario.model or (flight.model if is_same_aircraft else None)
    stated = {key.partition(".")[0] for key in (*data, *overrides)}
    return scenario, Onboard.of(scenario, model or nominal_model(scenario)), stated


def _landings(flight: Flight) -> list[tuple[float, bool]]:
    """The time and the position of each movement of the landing switch."""
    phases = flight.messages(topics.PHASE)
    is_on = phases["landing"] > 0
    has_moved = np.diff(is_on, prepend=False)
    return [*zip(phases["time"][has_moved].tolist(), is_on[has_moved].tolist(), strict=True)]


def _envelope_changes(flight: Flight, first: Envelope) -> list[tuple[float, dict[str, Any]]]:
    """The time and the keys of each envelope that was set in flight."""
    ends = first.bounds()._asdict() | first.path_bounds()._asdict()
    ends["height_min"], ends["height_max"] = first.height_bounds()
    changes = {}
    both: list[tuple[float, Any]] = [*flight.limit_changes, *flight.path_limit_changes]
    for time, bounds in sorted(both, key=itemgetter(0)):
        ends |= bounds._asdict()
        changes[time] = _envelope(ends) | first.tables() | {STALL: first.stall_cas_mps}
    return list(changes.items())


def _envelope(ends: Mapping[str, float]) -> dict[str, Any]:
    """The envelope that gives these bounds, to the last bit."""
    keys = {}
    for signal, key in KEYS.items():
        pair = [ends[f"{signal}_{side}"] for side in ("min", "max")]
        if any(map(math.isfinite, pair)):
            exact = map(_exact_degrees, pair) if key.endswith("_deg") else pair
            keys[key] = [end if math.isfinite(end) else None for end in exact]
    return keys


def _exact_degrees(radians: float) -> float:
    near = math.degrees(radians)
    candidates = (near, math.nextafter(near, math.inf), math.nextafter(near, -math.inf))
    return next((angle for angle in candidates if math.radians(angle) == radians), near)
