"""Tabulated references in CSV files."""

from collections.abc import Collection
from pathlib import Path

import numpy as np

from fep_core.errors import FepError
from fep_core.files.tables import Column, Table
from fep_core.files.units import Quantity, unit_names, unit_size

MAX_BYTES = 2**24
MAX_ROWS = 40_000  # the table is recorded in the bag, within YAML's limit on values

# For each key: its column's name without a unit, its quantity, and the key's own unit.
_KEYS: dict[str, tuple[str, Quantity, str]] = {
    "time_s": ("time", "time", "s"),
    "alpha_deg": ("alpha", "angle", "deg"),
    "stick": ("stick", "share", "1"),
    "share": ("throttle", "share", "1"),
}


def read_reference(
    path: Path, keys: Collection[str] = ("alpha_deg", "stick")
) -> dict[str, list[float]]:
    """The column `time_s` and one of the columns `keys`, under those keys.

    A column that states another unit, such as `time [ms]` or `alpha_rad`, is converted.
    """
    table = Table(path, MAX_BYTES)
    found = {
        key: column
        for key, (stem, _, _) in _KEYS.items()
        if key in ("time_s", *keys) and (column := table.find(key) or table.find(stem))
    }
    if "time_s" not in found or len(found) != 2:
        wanted = "either " * (len(keys) > 1) + " or ".join(keys)
        raise FepError(f"{path} needs time_s and {wanted}; {table.holdings()}")
    factors = [_factor(path, key, column) for key, column in found.items()]
    columns, lines = table.read(list(found.values()))
    if table.cut_short:
        raise FepError(f"{path} is cut short: {table.cut_short}")
    if not 0 < len(lines) <= MAX_ROWS:
        raise FepError(f"{path} has {len(lines)} rows; a reference has from 1 to {MAX_ROWS}")
    for column, values in zip(found.values(), columns, strict=True):
        if len(bad := lines[~np.isfinite(values)]):
            raise FepError(f"{path}: line {bad[0]}, column '{column.name}': needs a finite number")
    if len(bad := lines[1:][np.diff(columns[0]) <= 0]):
        raise FepError(f"{path}: line {bad[0]}: the time must be later than in the row before")
    return {
        key: (values * factor).tolist()
        for key, values, factor in zip(found, columns, factors, strict=True)
    }


def _factor(path: Path, key: str, column: Column) -> float:
    stem, quantity, own_unit = _KEYS[key]
    if column.has_stamps and quantity != "time":
        raise FepError(f"{path}: column '{column.name}' holds times, not numbers")
    if column.has_stamps or (not column.unit and (column.stem.lower() != stem or stem != "alpha")):
        return 1.0
    size = unit_size(column.unit, quantity)
    if size is None:
        raise FepError(
            f"{path}: column '{column.name}' needs one unit of {', '.join(unit_names(quantity))}, "
            f"as in {key}" + (f", not '{column.unit}'" if column.unit else "")
        )
    return size / (unit_size(own_unit, quantity) or 1.0)
