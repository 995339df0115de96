"""A bag as a `Flight`."""

from functools import partial
from pathlib import Path

import numpy as np

from fep_core import topics
from fep_core.errors import FepError
from fep_core.records import STATE_SIGNALS, Signal
from fep_logs.assembly import (
    ANSWER_FIELDS,
    FLAG_FIELDS,
    PHASE_FIELDS,
    assemble,
    calibrated,
    early_end,
)
from fep_logs.clocks import filled, restored
from fep_logs.conventions import CONVENTIONS
from fep_logs.flight import Columns, Flight, Mask
from fep_logs.formats.rosbag.batch import Topic
from fep_logs.formats.rosbag.mapped_topics import mapped_fields, merge_topics
from fep_logs.formats.rosbag.recorded_run import RecordedRun, read_messages, role_in
from fep_logs.formats.rosbag.scan import scan_bag
from fep_logs.formats.rosbag.standard_topics import is_from_an_autopilot, standard_signals
from fep_logs.kinematics import standard_density
from fep_logs.mapping import Source, doubt_about
from fep_logs.series import Series

# The fields to decode of each of our topics; an empty list stands for all.
_NEEDED: dict[str | None, list[str]] = {
    **{role: [] for role in (topics.RUN_INFO, topics.RUN_SUMMARY, topics.LIMITS, topics.TRUTH)},
    **{role: ["step", *fields] for role, fields in ANSWER_FIELDS.items()},
}
_NEEDED |= {topics.PATH_LIMITS: [], topics.PATH_TRUTH: [], topics.FLAPS: []}
_NEEDED[topics.FILTER_STATUS].append("delta_desired")
_NEEDED[topics.PHASE] = ["step", *PHASE_FIELDS]
_NEEDED[topics.ESTIMATE] += FLAG_FIELDS
# With one message of these lost, the flight may have been worse than it looks.
_EVIDENCE = (
    topics.TRUTH,
    topics.PATH_TRUTH,
    topics.AMBIENT_TRUTH,
    topics.FLAPS,
    topics.LIMITS,
    topics.PATH_LIMITS,
    topics.RUN_INFO,
    topics.RUN_SUMMARY,
)
_WITHOUT_A_VANE = (
    "alpha is the filter's estimate, which is blank until the filter takes over after a take-off, "
    "and while it is disputed"
)


def read_bag(path: Path, sources: dict[str, Source], namespace: str | None) -> Flight:
    """The plant's true state, or its measured one, with mapped signals in place of its own."""

    def select(topic: Topic) -> list[str] | None:
        needed, mapped = _NEEDED.get(role_in(topic, namespace)), mapped_fields(sources, topic)
        return [] if needed == [] else [*(needed or ()), *mapped] or None

    scan = scan_bag(path, select, verify=True)
    run = RecordedRun.find(scan, namespace)
    scenario, model = run.settings()
    summary = run.summary()
    notes = list(scan.notes)
    judged = {run.name_of(role) for role in _EVIDENCE}
    rows = run.scanned(topics.TRUTH)
    if not len(rows["time"]):
        rows = read_messages(path, run.name_of(topics.STATE), topics.STATE)
        notes += _about_measured(rows, sources)
        judged.add(run.name_of(topics.STATE))
        rows = {**rows, "time": restored(rows["time"], rows.get("received"))}
    judged |= {name for name, topic in scan.topics.items() if mapped_fields(sources, topic)}
    missing = [scan.skipped(name) for name in scan.undecodable if name in judged]
    notes += [scan.skipped(name) for name in scan.undecodable if name not in judged]
    reasons = [early_end(rows["step"], scenario, summary), *scan.damage]
    if scenario and not summary:
        reasons.append(f"{topics.RUN_SUMMARY} was never written")

    sampled: dict[str, Mask] = {}
    standard = []
    is_named = not sources.keys().isdisjoint(CONVENTIONS)
    if not (len(rows["time"]) or is_named) and (not sources or is_from_an_autopilot(scan)):
        standard = standard_signals(path, scan, sources, notes, missing)
    if sources or standard:
        if model and not model.gravity and "nz" in sources:  # it has no load at rest
            sources = {**sources, "nz": sources["nz"]._replace(is_sure=True)}
        rows, sampled = merge_topics(scan, sources, rows, notes, missing, standard)
    elif not len(rows["time"]):
        raise FepError(
            f"{path} has no samples on {topics.TRUTH} or {topics.STATE}; other topics are read "
            f"with --map SIGNAL=TOPIC.FIELD[:UNIT]; {scan.holdings()}"
        )
    elif len(rows["time"]) > 1 and not rows["time"].any():
        rows = {**rows, "time": rows["received"]}
        notes.append("times are the recorder's, as the states have no stamps")
    rows = {**rows, "time": filled(rows["time"], missing, scan.path)}
    if is_named and "cas" not in rows:
        rows, sampled = _with_calibrated_airspeed(rows, sampled)
    flight = assemble(
        scan.path.resolve().name,
        rows,
        run.scanned,
        scenario=scenario,
        model=model,
        summary=summary,
        cut_short="; ".join(filter(None, reasons)),
        missing=tuple(missing),
        undecodable=dict(scan.undecodable),
        notes=tuple(notes),
        source=scan.holdings(),
        sampled=sampled,
        engine=run.info().get("engine", ""),
        _messages=partial(
            _messages, path.resolve(), {role: run.name_of(role) for role in topics.RECORDED}
        ),
    )
    if flight.is_bridged and not sources:
        as_the_bridge_saw_it(flight)
    return flight


def _with_calibrated_airspeed(
    rows: Columns, sampled: dict[str, Mask]
) -> tuple[Columns, dict[str, Mask]]:
    """In the standard atmosphere at the altitude, as the bridge works it out."""
    if "density" in rows or not {"airspeed", "altitude"} <= rows.keys():
        return rows, sampled
    altitude = Series(rows["time"], rows["altitude"]).finite().at(rows["time"])
    cas = calibrated({"airspeed": rows["airspeed"], "density": standard_density(altitude)})
    return rows | cas, sampled | ({"cas": sampled["airspeed"]} if sampled else {})


def as_the_bridge_saw_it(flight: Flight) -> None:
    """It repeats a slow sensor's value, and without a vane has only its estimate of α.

    An estimate that the filter did not vouch for is no evidence.
    """
    flight.sampled = {"delta": np.diff(flight.delta, prepend=np.nan) != 0}
    if flight.scenario and "alpha" in flight.scenario.sensors.absent:
        is_disputed = np.nan_to_num(flight.disputed).clip(0, 2**53).astype(np.int64) & Signal.ALPHA
        flight.alpha = np.where(is_disputed, np.nan, flight.alpha_estimate)
        flight.estimated = frozenset({"alpha"})
        flight.notes += (_WITHOUT_A_VANE,) if np.isnan(flight.alpha).any() else ()


def _about_measured(state: Columns, sources: dict[str, Source]) -> list[str]:
    if not len(state["time"]):
        return []
    angles = [name for name in STATE_SIGNALS if name not in sources and name != "nz"]
    doubts = filter(None, (doubt_about(name, state[name]) for name in angles))
    return [f"the state is the measured one, as the bag has no {topics.TRUTH}", *doubts]


def _messages(path: Path, names: dict[str, str | None], topic: str) -> Columns:
    return read_messages(path, names.get(topic, topic), topic)
