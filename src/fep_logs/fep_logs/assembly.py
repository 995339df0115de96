"""Putting the messages of a run, topic by topic, into the rows of a `Flight`."""

from collections.abc import Callable, Iterable, Sequence
from functools import cache
from itertools import chain
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from fep_core import records, topics
from fep_core.model.airframe import DENSEST_AIR, FASTEST_AIRSPEED, Airframe
from fep_core.model.atmosphere import calibrated_airspeed
from fep_core.model.envelope import Bounds, PathBounds
from fep_core.scenario.definition import Scenario
from fep_logs.flight import MEASURED, NAVIGATION_SIGNALS, Columns, Flight, Floats

BoundsT = TypeVar("BoundsT", Bounds, PathBounds)

ROW_FIELDS = ("time", "step", *MEASURED, "latency", "delivery")
_CONTROLS = ("aileron", "throttle")
ANSWER_FIELDS = {
    topics.DESIRED: {"delta": "delta_desired"},
    topics.SAFE: {"delta": "delta_safe"},
    topics.CONTROLLER_STATUS: {name: name for name in ("alpha_ref", "stick")},
    topics.FILTER_STATUS: {
        name: name for name in ("alpha_min", "alpha_max", "mode", "cause", "solve_time")
    },
    topics.ESTIMATE: {"alpha": "alpha_estimate"},
    topics.DESIRED_CONTROLS: {name: f"{name}_desired" for name in _CONTROLS},
    topics.SAFE_CONTROLS: {name: name for name in _CONTROLS},
    topics.NAVIGATION: {name: name for name in NAVIGATION_SIGNALS},
    # Last, so that the true altitude replaces the measured one.
    topics.PATH_TRUTH: {name: name for name in ("north", "east", "altitude", "cas")},
    topics.AMBIENT_TRUTH: {name: name for name in ("height", "beta", "on_ground")},
}
"""For each topic that goes with a state: its fields, and the columns that they become."""
FLAG_FIELDS = ("failed", "disputed", "kept", "given_up", "engaged")
"""Of an estimate, which may be sent only when one of them changes."""
PHASE_FIELDS = ("phase", "landing")
"""Of the phase, which is sent only when it changes."""


def flight_from_records(
    scenario: Scenario,
    model: Airframe,
    truth: Iterable[records.PlantTruth],
    state: Iterable[records.PlantState | None] = (),
    desired: Iterable[records.DeflectionCommand | None] = (),
    controller_status: Iterable[records.ControllerStatus | None] = (),
    safe: Iterable[records.DeflectionCommand | None] = (),
    filter_status: Iterable[records.FilterStatus | None] = (),
    navigation: Iterable[records.Navigation | None] = (),
    estimate: Iterable[records.Estimate | None] = (),
    path_truth: Iterable[records.PathTruth | None] = (),
    desired_controls: Iterable[records.Controls | None] = (),
    safe_controls: Iterable[records.Controls | None] = (),
    path_status: Iterable[records.PathStatus | None] = (),
    ambient_truth: Iterable[records.AmbientTruth | None] = (),
    innovations: Iterable[records.Innovations | None] = (),
    phase: Iterable[records.PhaseStatus | None] = (),
    flaps: Iterable[records.Flaps | None] = (),
    *,
    limits: Iterable[records.Limits] = (),
    summary: records.RunSummary | None = None,
    name: str = "",
) -> Flight:
    """A flight that was never a bag. Entries that are None are skipped.

    The topics are in the order of a simulation's steps, so `*zip(*simulation)` supplies them.
    """
    given: dict[str, Iterable[Any]] = {
        topics.TRUTH: truth,
        topics.STATE: state,
        topics.DESIRED: desired,
        topics.CONTROLLER_STATUS: controller_status,
        topics.SAFE: safe,
        topics.FILTER_STATUS: filter_status,
        topics.NAVIGATION: navigation,
        topics.ESTIMATE: estimate,
        topics.PATH_TRUTH: path_truth,
        topics.DESIRED_CONTROLS: desired_controls,
        topics.SAFE_CONTROLS: safe_controls,
        topics.PATH_STATUS: path_status,
        topics.AMBIENT_TRUTH: ambient_truth,
        topics.INNOVATIONS: innovations,
        topics.PHASE: phase,
        topics.FLAPS: flaps,
        topics.LIMITS: limits,
    }

    @cache
    def messages(topic: str) -> Columns:
        return as_columns(topic, [record for record in given.get(topic, ()) if record])

    return flight_from_columns(scenario, model, messages, summary, name)


def flight_from_columns(
    scenario: Scenario,
    model: Airframe,
    messages: Callable[[str], Columns],
    summary: records.RunSummary | None = None,
    name: str = "",
) -> Flight:
    """The same from a function that gives each topic's messages as columns."""
    rows = messages(topics.TRUTH)
    return assemble(
        name or scenario.protection.type,
        rows,
        messages,
        scenario=scenario,
        model=model,
        summary=summary,
        cut_short=early_end(rows["step"], scenario, summary),
        _messages=messages,
    )


def fields_on(topic: str) -> tuple[str, ...]:
    kind = topics.RECORDED.get(topic, "").rpartition("/")[2]
    return getattr(getattr(records, kind, None), "_fields", ("time",))


def as_columns(topic: str, messages: Sequence[Sequence[float]] | Floats = ()) -> Columns:
    """Records of one of our topics, or a table with a row for each, as columns."""
    fields = fields_on(topic)
    if not isinstance(messages, np.ndarray):
        messages = np.fromiter(chain.from_iterable(messages), float, len(messages) * len(fields))
    columns: Columns = dict(zip(fields, messages.reshape(-1, len(fields)).T, strict=True))
    if "step" in columns:
        columns["step"] = columns["step"].astype(np.int64)
    return columns


def early_end(
    steps: NDArray[np.int64], scenario: Scenario | None, summary: records.RunSummary | None
) -> str:
    """Why a run's record ends before the scenario does, or an empty string."""
    if summary and not summary.finished:
        return f"the run did not finish: {summary.reason}"
    if scenario and len(steps) and steps.max() < scenario.last_step:
        return f"it ends at step {steps.max()} of {scenario.last_step}"
    return ""


def assemble(name: str, rows: Columns, messages: Callable[[str], Columns], **rest: Any) -> Flight:
    """The flight with the states in `rows`, and the answers to them that `messages` gives."""
    is_numbered = "step" in rows and (len(rows["step"]) < 2 or bool(np.ptp(rows["step"])))
    columns: dict[str, Any] = {key: rows[key] for key in ROW_FIELDS if key in rows}
    if not is_numbered:
        columns.pop("step", None)
    if "delivery" in columns:
        columns["delivery"] = columns["delivery"].astype(float)

    for topic, renamed in ANSWER_FIELDS.items():
        columns |= _answer_columns(rows, messages(topic), renamed)
    if not messages(topics.DESIRED)["step"].any():
        # An outside controller keeps its own pace; the filter says which command it held.
        held = {"delta_desired": "delta_desired"}
        columns |= _answer_columns(rows, messages(topics.FILTER_STATUS), held)
    columns |= _held(rows, messages(topics.ESTIMATE), FLAG_FIELDS)
    columns |= _held(rows, messages(topics.PHASE), PHASE_FIELDS)
    if flaps := _held(rows, messages(topics.FLAPS), ["share"]):
        columns["flaps"] = flaps["share"]
    flown = _answer_columns(rows, messages(topics.PATH_TRUTH), {x: x for x in _CONTROLS})
    columns |= _as_flown(columns, flown)
    model = rest.get("model")
    if "cas" not in columns and (model is None or model.gravity):
        columns |= calibrated(columns)
    columns |= {key: rows[key] for key in MEASURED if key in rows}  # a mapped signal comes first
    return Flight(
        name,
        **columns,
        is_numbered=is_numbered,
        may_hold_ground=bool(np.any(columns.get("on_ground", 0) == 1)),
        limit_changes=_limit_changes(rows, messages(topics.LIMITS), Bounds),
        path_limit_changes=_limit_changes(rows, messages(topics.PATH_LIMITS), PathBounds),
        **rest,
    )


def _as_flown(columns: Columns, truth: Columns) -> Columns:
    """Aileron and throttle from each row on. The truth is of the step that ended at its row."""
    found = {}
    for name, before in truth.items():
        unknown = np.full(len(before), np.nan)
        sent, asked = columns.get(name, unknown), columns.get(f"{name}_desired", unknown)
        found[name] = flown = np.append(before[1:], before[-1] if np.isnan(sent[-1]) else sent[-1])
        # Asking for nothing is asking for what the plant does by itself.
        own = np.where(np.isnan(sent), flown, before[0] if name == "throttle" else np.nan)
        found[f"{name}_desired"] = np.where(np.isnan(asked), own, asked)
    return found


def calibrated(columns: Columns) -> Columns:
    """The calibrated airspeed, where the density is measured."""
    airspeed, density = columns.get("airspeed"), columns.get("density")
    if airspeed is None or density is None:
        return {}
    cas = np.full(len(airspeed), np.nan)
    known = (np.abs(airspeed) < FASTEST_AIRSPEED) & (density > 0) & (density < DENSEST_AIR)
    cas[known] = [*map(calibrated_airspeed, airspeed[known].tolist(), density[known].tolist())]
    return {"cas": cas}


def last_answers(rows: Columns, answers: Columns) -> NDArray[np.int64]:
    """For each row the index of its last answer, or -1: by step, or else by order of arrival."""
    picks = np.full(len(rows["time"]), -1)
    if not len(answers["time"]):
        return picks
    if _has_rising_steps(rows) and (answers["step"].any() or "received" not in answers):
        places = np.searchsorted(rows["step"], answers["step"]).clip(max=len(picks) - 1)
        is_placed = rows["step"][places] == answers["step"]
    else:
        places = _row_on_arrival(rows, answers)
        is_placed = places >= 0
    np.maximum.at(picks, places[is_placed], np.flatnonzero(is_placed))
    return picks


def _has_rising_steps(rows: Columns) -> bool:
    return "step" in rows and bool(np.all(np.diff(rows["step"]) > 0))


def _row_on_arrival(rows: Columns, messages: Columns) -> NDArray[np.int64]:
    """The newest row when each message was recorded."""
    clock = "received" if "received" in rows else "time"
    return np.searchsorted(np.maximum.accumulate(rows[clock]), messages[clock], "right") - 1


def _answer_columns(rows: Columns, answers: Columns, renamed: dict[str, str]) -> Columns:
    if not len(answers["time"]) or not len(rows["time"]):
        return {}
    if _has_rising_steps(rows) and np.array_equal(rows["step"], answers["step"]):
        return {column: answers[key].astype(float, copy=False) for key, column in renamed.items()}
    picks = last_answers(rows, answers)
    return {
        column: np.where(picks >= 0, answers[key][picks], np.nan) for key, column in renamed.items()
    }


def _first_rows(rows: Columns, changes: Columns) -> NDArray[np.int64]:
    """The row from which each change holds. It is beyond the last for one that came too late."""
    is_unnumbered = len(changes["step"]) > 1 and not changes["step"].any()  # from a user's node
    if _has_rising_steps(rows) and not is_unnumbered:
        return np.searchsorted(rows["step"], changes["step"])
    return _row_on_arrival(rows, changes).clip(min=0)


def _held(rows: Columns, changes: Columns, keys: Iterable[str]) -> Columns:
    if not len(changes["time"]) or not len(rows["time"]):
        return {}
    picks = np.full(len(rows["time"]) + 1, -1)
    np.maximum.at(picks, _first_rows(rows, changes), np.arange(len(changes["time"])))
    picks = np.maximum.accumulate(picks[:-1])
    return {key: np.where(picks >= 0, changes[key][picks], np.nan) for key in keys}


def _limit_changes(
    rows: Columns, limits: Columns, kind: type[BoundsT]
) -> tuple[tuple[float, BoundsT], ...]:
    if not len(limits["time"]):
        return ()
    return tuple(
        (float(rows["time"][row]), kind(*(float(limits[key][index]) for key in kind._fields)))
        for index, row in enumerate(_first_rows(rows, limits))
        if row < len(rows["time"])
    )
