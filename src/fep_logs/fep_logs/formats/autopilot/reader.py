"""An autopilot's log as a `Flight`."""

import math
import re
from collections import defaultdict
from collections.abc import Mapping
from itertools import pairwise
from typing import Any

import numpy as np

from fep_core.errors import FepError, suggestion
from fep_core.model.envelope import Envelope
from fep_core.model.stall import stall_parameter
from fep_core.records import Phase
from fep_logs import kinematics
from fep_logs.airborne import EVERYTHING, find_phases, listed, within
from fep_logs.clocks import stretches
from fep_logs.flight import MEASURED, Autopilot, Flight, Span
from fep_logs.formats.autopilot import ardupilot_signals, mavlink_signals, parameters, px4_signals
from fep_logs.formats.autopilot.log import Log
from fep_logs.load_factor import require_upright_load
from fep_logs.mapping import Source
from fep_logs.series import ABSENT, Series, interleave

_DIALECTS = {"ulog": px4_signals, "dataflash": ardupilot_signals, "telemetry": mavlink_signals}
_ADDRESS = re.compile(r"(?P<name>\w+)(?:\[(?P<instance>\d+)\])?\.(?P<field>.+)")
_VIBRATION_S = 0.15  # a window this wide halves the power at 5 Hz, above any short period
_FASTEST_UNFILTERED_HZ = 45
_ALWAYS_NAMED = ("pitch", "nz", "airspeed")

Signals = dict[str, Series]


def read_autopilot(log: Log, sources: Mapping[str, Source], *, everything: bool) -> Flight:
    """The usual signals, with mapped ones in their place; in the air, unless `everything`."""
    notes: list[str] = []
    signals, estimated = find_signals(log, sources, notes)
    log.release()
    if not signals.keys() & set(MEASURED):
        raise FepError(
            f"{log.path} has none of the usual signals; others are read with "
            f"--map SIGNAL=MESSAGE.FIELD[:UNIT]; {log.holdings()}"
        )
    unlogged = unlogged_signals(log, signals)
    first, last = extent(signals)
    timeline, spans = find_phases(signals), [(-math.inf, math.inf)]
    flown, cut_short = timeline.spans(), log.cut_short
    if not everything:
        if cut_short and flown and flown[-1][1] < math.inf and timeline.phases[-1] == Phase.GROUND:
            notes.append(f"the log is cut off after the landing: {cut_short}")
            cut_short = ""
        elif flown and flown[-1][1] == math.inf and "landed" in signals:
            notes.append("the log ends in the air")
        notes += filter(None, [timeline.note(first, last)])
        spans = flown or spans
        signals = _calmed(signals, notes)
    if unmeasured := _unmeasured(signals, spans):
        estimated |= {"cas", "airspeed"} & signals.keys()
    notes = _about_signals(signals, estimated, unlogged, unmeasured) + notes
    only_hovered = not (everything or flown) and bool(timeline.spans(Phase.HOVER))
    if height := timeline.height(signals.get("altitude", ABSENT)):
        signals["height"] = height
    names = (name for name in (*MEASURED, "height") if name in signals)
    signals = _during({name: signals[name] for name in names}, spans)
    logged = {name for name, series in signals.items() if series}
    rows, sampled = interleave(signals)
    if not len(rows["time"]):
        raise FepError(f"{log.path} has no samples in the air; {EVERYTHING}")
    limits, origins, changes = _limits(log, logged, rows["time"][0], rows["time"][-1])
    columns: dict[str, Any] = rows
    return Flight(
        log.path.name,
        **columns,
        cut_short=cut_short,
        missing=(log.damage,) if log.damage else (),
        notes=(*log.notes, *notes),
        source=log.holdings(),
        sampled=sampled,
        limit_changes=tuple((time, new.bounds()) for time, new in changes),
        path_limit_changes=tuple((time, new.path_bounds()) for time, new in changes),
        estimated=frozenset(estimated),
        left_out=() if everything else timeline.left_out(first, last),
        autopilot=Autopilot(
            limits,
            origins,
            unlogged,
            _DIALECTS[log.kind].FASTER,
            flown,
            stall_parameter(log.parameter),
            only_hovered,
        ),
    )


def find_signals(
    log: Log, sources: Mapping[str, Source], notes: list[str]
) -> tuple[Signals, set[str]]:
    """Every signal that has a value, and the names of those that are estimates throughout.

    Beside those of a flight there are three flags: `landed`, `hovering` and `without_pitot`.
    """
    found, estimated = _DIALECTS[log.kind].signals(log)
    found |= {signal: _mapped(log, source, notes) for signal, source in sources.items()}
    estimated = estimated - {name for name in sources if not _is_estimate(sources[name])}
    signals = defaultdict(lambda: ABSENT, found)
    if sources.keys() & {"cas", "airspeed"}:
        signals["without_pitot"] = ABSENT
    if signals["without_pitot"] and signals["without_pitot"].values.all():
        estimated |= {"cas", "airspeed"}
    if not signals["airspeed"]:
        signals["airspeed"] = kinematics.true_airspeed(signals["cas"], signals["density"])
        estimated.discard("airspeed")
        if "cas" in estimated or not signals["density"]:
            estimated.add("airspeed")
    if not signals["alpha"]:
        signals["alpha"] = kinematics.alpha_from_velocity(signals)
        estimated.add("alpha")
    present = {name: series for name, series in signals.items() if series or name in sources}
    return present, estimated & present.keys()


def unlogged_signals(log: Log, signals: Signals) -> dict[str, str]:
    """For each usual signal that is absent, what would log it."""
    advice = dict(_DIALECTS[log.kind].ADVICE)
    if outputs := next(filter(log.counts.get, ("RCOU", "SERVO_OUTPUT_RAW")), None):
        advice["elevator"] = (
            f"{outputs} has the servos, but the log's parameters do not tell which is the elevator"
        )
    return {name: how for name, how in advice.items() if name not in signals}


def extent(signals: Signals) -> Span:
    """The times of the first sample and the last."""
    times = [signals[name].time for name in MEASURED if name in signals]
    return float(min(time[0] for time in times)), float(max(time[-1] for time in times))


def _is_estimate(source: Source) -> bool:
    return source.name in ("AOA.AOA", "AOA_SSA.AOA")


def _mapped(log: Log, source: Source, notes: list[str]) -> Series:
    if source.signal == "time":
        raise FepError(f"--map time: each message of {log.path} has its own time")
    address = _ADDRESS.fullmatch(source.name)
    if not address:
        raise FepError(f"--map {source.signal}: '{source.name}' should be MESSAGE.FIELD")
    name = _spelling(address["name"], list(log.counts), f"{log.path} has no message")
    instance = int(address["instance"]) if address["instance"] else None
    columns = log.messages(name, instance)
    numbers = [field for field, column in columns.items() if column.dtype.kind in "iuf"]
    if not numbers or not len(columns["time"]):
        raise FepError(f"{log.path} has no timed samples of {source.name}")
    if ":" in address["field"]:
        raise source.unit_error(address["field"].rpartition(":")[2])
    field = _spelling(address["field"], numbers, f"{name} has no numeric field")
    series = log.series(name, field, instance=instance)
    if source.signal == "nz":
        require_upright_load(source, series.values)
    return series._replace(values=source.to_si(series.values, notes))


def _spelling(name: str, valid: list[str], complaint: str) -> str:
    """`name` as the log spells it."""
    by_lower = {each.lower(): each for each in valid}
    if name not in valid and name.lower() not in by_lower:
        hint = suggestion(name, by_lower)
        spelled = re.sub(r"[\w\[\]]+", lambda word: by_lower.get(word[0], word[0]), hint)
        raise FepError(f"{complaint} '{name}'; {spelled}")
    return name if name in valid else by_lower[name.lower()]


def _unmeasured(signals: Signals, spans: list[Span]) -> list[Span]:
    """The times within `spans` at which the autopilot's estimate stands in for the pitot."""
    time, flags, _ = signals.get("without_pitot", ABSENT)
    firsts, stops = stretches((flags > 0) & within(time, spans))
    return list(zip(time[firsts].tolist(), time[stops - 1].tolist(), strict=True))


def _calmed(signals: Signals, notes: list[str]) -> Signals:
    load = signals.get("nz")
    if not load or not 0 < load.period < 1 / _FASTEST_UNFILTERED_HZ:
        return signals
    notes.append(
        f"nz is low-passed at 5 Hz against vibration; raw, the whole log has "
        f"{np.nanmin(load.values):.2f} to {np.nanmax(load.values):.2f} g"
    )
    loads = signals.keys() & {"nx", "ny", "nz"}
    return signals | {name: signals[name].smoothed(_VIBRATION_S) for name in loads}


def _during(signals: Signals, spans: list[Span]) -> Signals:
    """Signals that shared their times still do, which makes merging them cheap."""
    clocks = {id(series.time): series.time for series in signals.values()}
    rows = {key: within(time, spans) for key, time in clocks.items()}
    times = {key: time[rows[key]] for key, time in clocks.items()}
    return {
        name: Series(times[id(time)], values[rows[id(time)]], origin)
        for name, (time, values, origin) in signals.items()
    }


def _limits(
    log: Log, logged: set[str], first: float, last: float
) -> tuple[Envelope | None, tuple[str, ...], tuple[tuple[float, Envelope], ...]]:
    """The limits on logged signals at the start, their parameters, and their changes."""
    times = [first, *(time for time in parameters.times_of_change(log) if first < time <= last)]
    found = [(time, *parameters.limits_at(log, time, logged)) for time in times]
    _, keys, names = found[0]
    changes = tuple(
        (time, Envelope.model_validate(new))
        for (_, old, _), (time, new, _) in pairwise(found)
        if keys and new and new != old
    )
    return Envelope.model_validate(keys) if keys else None, tuple(names), changes


def _about_signals(
    signals: Signals, estimated: set[str], unlogged: dict[str, str], unmeasured: list[Span]
) -> list[str]:
    notes = []
    if "alpha" in estimated:
        origin = signals["alpha"].origin
        notes.append(f"alpha is an estimate ({origin}), which misses gusts and errs with the wind")
    if "cas" in estimated:
        notes.append(f"the airspeed is the autopilot's estimate at {listed(unmeasured)}")
    elif "airspeed" in estimated:
        notes.append("the calibrated airspeed stands in for the true one, as no density is logged")
    origins = " ".join(signals[name].origin for name in MEASURED if name in signals)
    if chosen := sorted(set(re.findall(r"(\w+\[\d+\])\.", origins))):
        notes.append(f"of several instances, these are read: {', '.join(chosen)}")
    return notes + [f"{n} was not logged: {unlogged[n]}" for n in _ALWAYS_NAMED if n in unlogged]
