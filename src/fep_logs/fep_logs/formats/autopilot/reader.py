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
from fep_logs import kinematics
from fep_logs.airborne import spans_in_the_air, within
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
_EVERYTHING = "--everything judges every raw sample"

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
    notes += _about_signals(signals, estimated, unlogged)
    first, last = extent(signals)
    spans = [(-math.inf, math.inf)]
    cut_short = log.cut_short
    flown = _flown(signals, [] if everything else notes)
    if not everything:
        if cut_short and flown and flown[-1][1] < math.inf:
            notes.append(f"the log is cut off after the landing: {cut_short}")
            cut_short = ""
        spans = flown or spans
        signals = _calmed(signals, notes)
    edges = np.clip([first, *np.ravel(spans), last], first, last).reshape(-1, 2).tolist()
    left_out = tuple((since, until) for since, until in edges if since < until)
    if left_out:
        notes.append(_about_left_out(left_out, last - first))
    signals = _during({name: signals[name] for name in MEASURED if name in signals}, spans)
    logged = {name for name, series in signals.items() if series}
    rows, sampled = interleave(signals)
    if not len(rows["time"]):
        raise FepError(f"{log.path} has no samples in the air; {_EVERYTHING}")
    limits, names, changes = _limits(log, logged, rows["time"][0], rows["time"][-1])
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
        left_out=left_out,
        autopilot=Autopilot(limits, names, unlogged, _DIALECTS[log.kind].FASTER, flown),
    )


def find_signals(
    log: Log, sources: Mapping[str, Source], notes: list[str]
) -> tuple[Signals, set[str]]:
    """Every signal that has a value, and the names of the estimates among them."""
    found, estimated = _DIALECTS[log.kind].signals(log)
    found |= {signal: _mapped(log, source, notes) for signal, source in sources.items()}
    estimated = estimated - {name for name in sources if not _is_estimate(sources[name])}
    signals = defaultdict(lambda: ABSENT, found)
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
    return {name: how for name, how in _DIALECTS[log.kind].ADVICE.items() if name not in signals}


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


def _flown(signals: Signals, notes: list[str]) -> list[Span]:
    """The stretches in the air, and of a VTOL that made its transition, those on the wing."""
    found = defaultdict(lambda: ABSENT, signals)
    north, east = found["v_north"], found["v_east"]
    speed = found["airspeed"] or north._replace(values=np.hypot(north.values, east.at(north.time)))
    time = max((found[name].time for name in ("landed", "airspeed", "pitch", "nz")), key=len)
    landed, hovering = found["landed"], found["hovering"]
    if hovering.values.any() and not hovering.values.all():
        notes.append("hovering counts as time on the ground")
        on_wing = (hovering.values == 0) & ~(landed.at(hovering.time) >= 1)
        landed = hovering._replace(values=1.0 - on_wing)
    if not (landed or speed) or not len(time):
        notes.append("nothing tells the air from the ground, so the whole log is taken")
        return []
    spans = spans_in_the_air(time, landed, speed, found["altitude"])
    if not spans:
        notes.append("the aircraft seems never to have flown, so the whole log is taken")
    elif math.isinf(spans[-1][1]) and landed:
        notes.append("the log ends in the air")
    return spans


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


def _about_signals(signals: Signals, estimated: set[str], unlogged: dict[str, str]) -> list[str]:
    notes = []
    if "alpha" in estimated:
        origin = signals["alpha"].origin
        notes.append(f"alpha is an estimate ({origin}), which misses gusts and errs with the wind")
    if "cas" in estimated:
        notes.append(f"the airspeed is the autopilot's estimate ({signals['cas'].origin})")
    elif "airspeed" in estimated:
        notes.append("the calibrated airspeed stands in for the true one, as no density is logged")
    origins = (signals[name].origin.partition(".")[0] for name in MEASURED if name in signals)
    if chosen := sorted({origin for origin in origins if "[" in origin}):
        notes.append(f"of several instances, these are read: {', '.join(chosen)}")
    return notes + [f"{n} was not logged: {unlogged[n]}" for n in _ALWAYS_NAMED if n in unlogged]


def _about_left_out(left_out: tuple[Span, ...], duration: float) -> str:
    listed = ", ".join(f"{since:.1f} to {until:.1f} s" for since, until in left_out[:5])
    total = sum(until - since for since, until in left_out)
    return (
        f"{total:.1f} s of {duration:.1f} s are left out as on the ground "
        f"({listed}{', …' * (len(left_out) > 5)}); {_EVERYTHING}"
    )
