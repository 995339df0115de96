"""A CSV log as a `Flight`."""

from pathlib import Path
from typing import Any

import numpy as np

from fep_core.errors import FepError, suggestion
from fep_core.files.tables import Column, Table
from fep_core.files.units import unit_size
from fep_logs.flight import Flight, Floats
from fep_logs.mapping import QUANTITIES, Source


def read_table(path: Path, sources: dict[str, Source]) -> Flight:
    """The mapped columns, and those that are named for a signal and state their unit."""
    table = Table(path)
    chosen = {signal: (source, _locate(table, source)) for signal, source in sources.items()}
    for signal in QUANTITIES:
        if signal not in chosen and (column := _evident(table, signal)):
            chosen[signal] = Source(signal, column.name), column
    if not chosen.keys() - {"time"}:
        raise FepError(
            f"{path}: say which columns to read, as in --map alpha=COLUMN:deg; {table.holdings()}"
        )
    values, lines = table.read([column for _, column in chosen.values()])
    if not len(lines):
        raise FepError(f"{path} has no samples; {table.holdings()}")

    notes: list[str] = []
    columns: dict[str, Any] = {}
    for (source, column), raw in zip(chosen.values(), values, strict=True):
        try:
            is_si = column.has_stamps
            columns[source.signal] = raw if is_si else source.to_si(raw, notes, column.unit)
        except FepError as error:
            raise FepError(f"{path}: {error}") from None
    is_timed = "time" in columns
    if is_timed:
        columns["time"] = _fill_times(path, columns["time"], notes)
        if np.all(np.diff(columns["time"]) <= 0) and columns["time"][-1] < columns["time"][0]:
            columns = {signal: column[::-1] for signal, column in columns.items()}
    else:
        columns["time"] = np.arange(1.0, len(lines) + 1)
        notes.append("rows stand in for times, so gaps are unseen; give --map time=COLUMN:UNIT")
    return Flight(
        path.name,
        **columns,
        cut_short=table.cut_short,
        notes=tuple(notes),
        source=table.holdings(),
        is_timed=is_timed,
    )


def _locate(table: Table, source: Source) -> Column:
    column = table.find(source.name)
    if column is None:
        name, _, unit = source.name.rpartition(":")
        if name and table.find(name):
            raise source.unit_error(unit)
        hint = suggestion(source.name, [column.name for column in table.columns])
        nearest = f"{hint} Else " if hint.endswith("?") else ""
        raise FepError(f"{table.path} has no column '{source.name}'; {nearest}{table.holdings()}")
    if column.has_stamps and source.signal != "time":
        raise FepError(f"{table.path}: column '{column.name}' holds times, not {source.signal}")
    return column


def _evident(table: Table, signal: str) -> Column | None:
    """The one column that can only mean `signal`. A bare `Pitch` could be in either unit."""

    def fits(column: Column) -> bool:
        stem, has_unit = column.stem.lower(), unit_size(column.unit, QUANTITIES[signal])
        if signal != "time":
            return stem == signal and bool(has_unit) and not column.has_stamps
        if has_unit or column.has_stamps:
            return stem in ("time", "t", "timestamp", "datetime")
        return stem in ("time", "t") and not column.unit

    found = list(filter(fits, table.columns))
    return found[0] if len(found) == 1 else None


def _fill_times(path: Path, time: Floats, notes: list[str]) -> Floats:
    """A row without a time is still judged, at a time between its neighbours'."""
    known = np.isfinite(time)
    if not known.any():
        raise FepError(f"{path}: the column of times is blank")
    if not known.all():
        notes.append(f"the time is blank in {np.count_nonzero(~known)} of the rows, and estimated")
        rows = np.arange(len(time))
        return np.interp(rows, rows[known], time[known])
    return time
