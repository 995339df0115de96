"""Signals taken from fields of any topics, each at its own rate, merged into rows."""

from collections.abc import Iterable, Iterator, Mapping

import numpy as np

from fep_core.errors import FepError, suggestion
from fep_core.records import STATE_SIGNALS
from fep_logs.clocks import filled, restored, unwrapped
from fep_logs.conventions import CONVENTIONS
from fep_logs.flight import MEASURED, Columns, Floats, Mask
from fep_logs.formats.rosbag.batch import Topic
from fep_logs.formats.rosbag.scan import Scan
from fep_logs.load_factor import require_upright_load
from fep_logs.mapping import Source
from fep_logs.series import Series, interleave

_SIGNALS = (*STATE_SIGNALS, "density")


def mapped_fields(sources: Mapping[str, Source], topic: Topic) -> list[str]:
    """The fields of `topic` that the mapping names."""
    fields = []
    for signal, source in sources.items():
        kind = CONVENTIONS[signal].type if signal in CONVENTIONS else ""
        found = [field for part in _parts(source) if (field := _field_in(topic.name, part))]
        if found and kind and kind != topic.type:
            raise FepError(f"{signal}: {topic.name} is a {topic.type}, not a {kind}")
        fields += found
    return fields


def _parts(source: Source) -> list[Source]:
    """One for each field that is read."""
    if not (convention := CONVENTIONS.get(source.signal)):
        return [source]
    stem = source.name + "." * bool(convention.type)
    return [source._replace(name=stem + field) for field in convention.fields]


def merge_topics(
    scan: Scan,
    sources: Mapping[str, Source],
    own: Columns,
    notes: list[str],
    missing: list[str],
    standard: Iterable[tuple[Columns, Columns]] = (),
) -> tuple[Columns, dict[str, Mask]]:
    """The rows, and for each signal with a rate of its own the rows that have it.

    `own` is the plant's topic, if the bag has one. It supplies the signals that are not mapped.
    So do the `standard` topics, each given as its messages and its signals.
    """
    groups: dict[str, Columns] = {}
    raw: dict[str, Floats] = {}
    for signal, source in sources.items():
        if signal in CONVENTIONS:
            continue
        name, field = _locate(scan, source)
        columns = scan.columns[name]
        if field not in columns:
            raise FepError(f"{name} has no field '{field}'; {suggestion(field, columns)}")
        if columns[field].dtype.hasobject:
            raise FepError(
                f"{scan.path}: {source.name} is not one number; name a field in it, "
                "or an element as in data[0]"
            )
        raw[signal] = columns[field].astype(float)
        values = source.to_si(raw[signal], notes)
        if name not in groups:
            groups[name] = _clocks(columns)
        if signal == "time":
            clock = unwrapped(restored(values, columns["received"]))
            groups[name]["given time"] = filled(clock, missing, scan.path)
        else:
            groups[name][signal] = values
    taken = set(sources)
    for key in filter(sources.__contains__, CONVENTIONS):
        places = [_locate(scan, part) for part in _parts(sources[key])]
        columns = scan.columns[name := places[0][0]]
        found = CONVENTIONS[key].convert([columns[field] for _, field in places])
        found = {x: found[x] for x in found if x not in taken and np.isfinite(found[x]).any()}
        groups.setdefault(name, _clocks(columns)).update(found)
        taken.update(found)
        if "nz" in found:
            field = f"{name}.linear_acceleration.z"
            raw = {**raw, "nz": columns["linear_acceleration.z"]}
            sources = {**sources, "nz": Source("nz", field, "m/s2")}
    if len(own["time"]):
        unmapped = [signal for signal in _SIGNALS if signal not in taken]
        groups[""] = {key: own[key] for key in ("time", "received", *unmapped)}

    parts = [*groups.values(), *(_clocks(messages) | signals for messages, signals in standard)]
    if "nz" in sources:
        roll = next((part["roll"] for part in parts if "roll" in part), None)
        require_upright_load(sources["nz"], raw["nz"], roll)
    times = [filled(time, missing, scan.path) for time in _times(parts, notes)]
    if all(np.array_equal(time, times[0]) for time in times):
        rows = {key: column for part in parts for key, column in part.items()}
        if len(own["time"]) and "time" not in sources:
            rows = {**own, **rows}
        return {**rows, "time": times[0]}, {}
    return _interleave(parts, times)


def _clocks(columns: Columns) -> Columns:
    """When the messages were received, and their stamps if they have any."""
    clocks = {"received": columns["received"]}
    if "time" in columns and not columns["time"].dtype.hasobject:
        clocks["time"] = restored(columns["time"].astype(float), columns["received"])
    return clocks


def _field_in(topic: str, source: Source) -> str | None:
    """The field that `source` names in `topic`. A relative name matches in any namespace."""
    name, _, field = source.name.partition(".")
    topic = "/" + topic.lstrip("/")
    is_match = topic == name if name.startswith("/") else topic.endswith(f"/{name}")
    if is_match and ":" in field and source.signal not in CONVENTIONS:
        raise source.unit_error(field.rpartition(":")[2])
    return field if is_match and field else None


def _locate(scan: Scan, source: Source) -> tuple[str, str]:
    fields = {name: field for name in scan.columns if (field := _field_in(name, source))}
    exact = [name for name in fields if name.lstrip("/") == source.name.partition(".")[0]]
    names = exact or list(fields)
    if len(names) > 1:
        raise FepError(f"{scan.path}: {source.name} could be in {' or '.join(sorted(names))}")
    if not names:
        raise FepError(
            f"{scan.path} has no samples of '{source.name}', which should be TOPIC.FIELD; "
            f"{scan.holdings()}"
        )
    return names[0], fields[names[0]]


def _times(parts: list[Columns], notes: list[str]) -> Iterator[Floats]:
    """Each topic's times on one clock: the mapped one, the headers', or else the recorder's."""
    leader = next((part for part in parts if "given time" in part), None)
    if leader is not None:
        # Another topic's message gets the mapped clock's reading at its arrival.
        lead = leader["given time"] - leader["received"]
        for part in parts:
            arrival = part["received"]
            shifted = arrival + np.interp(arrival, leader["received"], lead)
            yield leader["given time"] if np.array_equal(arrival, leader["received"]) else shifted
    elif _stamps_agree(parts):
        yield from (part["time"] for part in parts)
    else:
        notes.append("times are the recorder's, as the topics have no stamps on one clock")
        yield from (restored(part["received"]) for part in parts)


def _stamps_agree(parts: list[Columns]) -> bool:
    if not all("time" in part and len(part["time"]) for part in parts):
        return False
    spans = [(np.fmin.reduce(part["time"]), np.fmax.reduce(part["time"])) for part in parts]
    firsts, lasts = np.transpose(spans)
    return bool(np.all(firsts < lasts) and firsts.max() <= lasts.min())


def _interleave(parts: list[Columns], times: list[Floats]) -> tuple[Columns, dict[str, Mask]]:
    timed = list(zip(parts, times, strict=True))
    signals = {
        name: Series(time, part[name])
        for part, time in timed
        for name in part.keys() & set(MEASURED)
    }
    arrivals = {
        f"#{index}": Series(time, part["received"]) for index, (part, time) in enumerate(timed)
    }
    rows, sampled = interleave(signals | arrivals)
    rows["received"] = np.fmax.reduce([rows.pop(key) for key in arrivals])
    return rows, {name: sampled[name] for name in signals}
