"""A CSV log as a `Flight`."""

from collections.abc import Collection
from pathlib import Path
from typing import Any

import numpy as np

from fep_core.errors import FepError, suggestion
from fep_core.files.tables import Column, Table
from fep_core.files.units import unit_size
from fep_core.records import STATE_SIGNALS
from fep_logs.clocks import filled, longest_pause, restart, restored, unwrapped
from fep_logs.flight import Flight, Floats, Mask
from fep_logs.load_factor import require_upright_load
from fep_logs.mapping import QUANTITIES, Source

_BASIC = ("time", *STATE_SIGNALS)
_CONTROLS = ("elevator", "aileron", "throttle", "flaps")
_EXPORTED = {"delta_safe": "delta_safe_rad", "alpha_estimate": "alpha_estimate_rad"}
_MOST_IN_A_ROW = 4  # values without a blank between them, in a column that is slower than the rows


def read_table(path: Path, sources: dict[str, Source]) -> Flight:
    """The mapped columns, and those that are named for a signal and state their unit."""
    table = Table(path)
    evident = {
        signal: column
        for signal in QUANTITIES
        if signal not in sources and (column := _evident(table, signal))
    }
    # A column that nobody asked for must not stand in the way of the others.
    with_units = {s: column for s, column in evident.items() if column.unit or s == "time"}
    basic = {signal: column for signal, column in evident.items() if signal in _BASIC}
    try:
        return _read(table, sources, evident)
    except FepError as error:
        failure = error
    for fewer in (with_units, basic):
        if fewer != evident and path.is_file() and (fewer.keys() | sources) - {"time"}:
            try:
                flight = _read(Table(path), sources, fewer)
            except FepError as error:
                failure = error
                continue
            left = ", ".join(evident[signal].name for signal in evident if signal not in fewer)
            flight.notes += (f"not read: {left} ({failure})",)
            return flight
    raise failure


def _read(table: Table, sources: dict[str, Source], evident: dict[str, Column]) -> Flight:
    path = table.path
    chosen = {signal: (source, _locate(table, source)) for signal, source in sources.items()}
    chosen |= {signal: (Source(signal, column.name), column) for signal, column in evident.items()}
    if not chosen.keys() - {"time"}:
        raise FepError(
            f"{path}: say which columns to read, as in --map alpha=COLUMN:deg; {table.holdings()}"
        )
    extras = _of_an_export(table, chosen)
    values, lines = table.read([*(column for _, column in chosen.values()), *extras.values()])
    if not len(lines):
        raise FepError(f"{path} has no samples; {table.holdings()}")

    notes = list(table.notes)
    missing: list[str] = []
    raw = dict(zip([*chosen, *extras], values, strict=True))
    columns: dict[str, Any] = {signal: raw[signal] for signal in extras}
    try:
        for signal, (source, column) in chosen.items():
            is_si = column.has_stamps
            columns[signal] = (
                raw[signal] if is_si else source.to_si(raw[signal], notes, column.unit)
            )
        if "nz" in chosen and not _is_exported(table, chosen["nz"][1]):
            source, column = chosen["nz"]
            require_upright_load(source, raw["nz"], columns.get("roll"), column.unit)
    except FepError as error:
        raise FepError(f"{path}: {error}") from None
    columns = {s: c for s, c in columns.items() if s not in extras or np.isfinite(c).any()}
    columns = {
        s: c
        for s, c in columns.items()
        if s in sources or s not in _CONTROLS or np.isfinite(c).any()
    }
    if not extras and (signed := [s for s in _CONTROLS[:2] if s in evident and s in columns]):
        notes.append(
            "read as shares of the travel, positive nose up and to the right: "
            f"{', '.join(signed)}; --map gives another sign or unit"
        )
    is_timed = "time" in columns
    if is_timed:
        time = columns["time"] = filled(unwrapped(restored(columns["time"])), missing, path)
        if np.all(np.diff(time) <= 0) and time[-1] < time[0]:
            columns = {signal: column[::-1] for signal, column in columns.items()}
        elif not table.is_joined and (row := restart(time)):
            missing.append(
                f"the time starts again at line {lines[row]}, where an older log may have been "
                "written over; if these are two flights, repeat the header between them"
            )
            columns = {s: np.delete(c, row - 1) for s, c in columns.items()}  # a piece of each
    else:
        columns["time"] = np.arange(1.0, len(lines) + 1)
        notes.append("rows stand in for times, so gaps are unseen; give --map time=COLUMN:UNIT")
    own_rows = {signal: _own_rows(columns["time"], column) for signal, column in columns.items()}
    is_estimate = "alpha_estimate" in raw and _is_copy(raw["alpha_estimate"], raw.get("alpha"))
    return Flight(
        path.name,
        **columns,
        cut_short=table.cut_short,
        missing=tuple(missing),
        notes=tuple(notes),
        source=table.holdings(),
        is_timed=is_timed,
        estimated=frozenset({"alpha"} if is_estimate and "delta_safe" not in columns else ()),
        sampled={signal: rows for signal, rows in own_rows.items() if rows is not None},
    )


def _of_an_export(table: Table, taken: Collection[str]) -> dict[str, Column]:
    """Columns whose unit and sign are known only because `fep export` wrote them."""
    columns = {column.name.lower(): column for column in table.columns}
    if not {"alpha_rad", "delta_safe_rad"} <= columns.keys():
        return {}
    wanted = {signal: name for signal, name in _EXPORTED.items() if signal not in taken}
    return {signal: columns[name] for signal, name in wanted.items() if name in columns}


def _is_copy(values: Floats, original: Floats | None) -> bool:
    is_same = original is not None and np.array_equal(values, original, equal_nan=True)
    return is_same and bool(np.isfinite(values).any())


def _is_exported(table: Table, load: Column) -> bool:
    """Whether the load factor is `fep export`'s, which is true even where there is no gravity."""
    names = {column.name.lower() for column in table.columns}
    return load.name.lower() == "nz_g" and "alpha_rad" in names


def _own_rows(time: Floats, values: Floats) -> Mask | None:
    """The rows at which a column with a rate of its own is due; None if it is due in all."""
    has_value = ~np.isnan(values)
    rows = np.flatnonzero(has_value)
    if len(rows) < 2 or len(rows) == len(values):
        return None
    spacing, periods = np.diff(rows), np.diff(time[rows])
    skips, every = spacing > 1, int(spacing.min())
    if len(rows) == 2:
        # Two values may be those around a lost one. They are a rate only of a column that stops.
        stops = time[-1] - time[rows[-1]] > longest_pause(periods[0])
        return has_value if every > 1 and stops else None
    if every > 1 and every == np.median(spacing) and not np.any(spacing % every):
        has_value[rows[0] : rows[-1] : every] = True  # like clockwork, so a hole is a lost sample
        return has_value
    # Between the rows of another source, a column keeps its pace although it skips rows.
    keeps_pace = skips.sum() > 1 and np.median(periods[skips]) < 1.5 * np.median(periods)
    # One that is a little slower than the rows skips them all along, and evenly.
    places = np.concatenate([[-1], np.flatnonzero(skips), [len(skips)]])
    skips_evenly = skips.sum() > 2 and np.diff(places).max() <= _MOST_IN_A_ROW
    return has_value if keeps_pace or skips_evenly else None


def _locate(table: Table, source: Source) -> Column:
    column = table.find(source.name)
    if column is None:
        name, _, unit = source.name.rpartition(":")
        if name and table.find(name):
            raise source.unit_error(unit)
        hint = suggestion(source.name, [name for each in table.columns for name, _ in each.names])
        nearest = f"{hint} Else " if hint.endswith("?") else ""
        raise FepError(f"{table.path} has no column '{source.name}'; {nearest}{table.holdings()}")
    if column.has_stamps and source.signal != "time":
        raise FepError(f"{table.path}: column '{column.name}' holds times, not {source.signal}")
    return column


def _evident(table: Table, signal: str) -> Column | None:
    """The one column that can only mean `signal`. A bare `Pitch` could be in either unit."""

    def fits(column: Column) -> bool:
        stems = {stem.lower() for _, stem in column.names}
        has_unit = unit_size(column.unit, QUANTITIES[signal])
        if signal in _CONTROLS and column.name.lower() == signal and not column.unit:
            return True  # as `fep export` writes it
        if signal in ("elevator", "aileron"):  # no other name tells their sign
            return False
        if signal != "time":
            return signal in stems and bool(has_unit) and not column.has_stamps
        if has_unit or column.has_stamps:
            return bool(stems & {"time", "t", "timestamp", "datetime"})
        return bool(stems & {"time", "t"}) and not column.unit

    found = list(filter(fits, table.columns))
    return found[0] if len(found) == 1 else None
