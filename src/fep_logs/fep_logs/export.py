"""A flight as a CSV table."""

import csv
import math
from typing import Any, TextIO

from numpy.typing import NDArray

from fep_logs.assembly import FLAG_FIELDS
from fep_logs.flight import Flight

_COLUMNS = {
    "time_s": "time",
    "alpha_rad": "alpha",
    "q_radps": "q",
    "delta_rad": "delta",
    "nz_g": "nz",
    "airspeed_mps": "airspeed",
    "alpha_ref_rad": "alpha_ref",
    "delta_desired_rad": "delta_desired",
    "delta_safe_rad": "delta_safe",
    "alpha_min_rad": "alpha_min",
    "alpha_max_rad": "alpha_max",
    "pitch_rad": "pitch",
    "roll_rad": "roll",
    "stick": "stick",
    "step": "step",
    "mode": "mode",
    "cause": "cause",
    "delivery": "delivery",
}
# Wall times differ from run to run. Without them, two exports of one scenario are the same file.
_TIMING = {"solve_time_s": "solve_time", "latency_s": "latency"}
# After the wall times, so that no column has moved since the first release.
_ESTIMATE = {"alpha_estimate_rad": "alpha_estimate", **{name: name for name in FLAG_FIELDS}}
_BEYOND_PITCH = {
    "altitude_m": "altitude",
    "cas_mps": "cas",
    **{name: name for name in ("aileron", "throttle", "elevator")},
    "density_kgm3": "density",
    **{f"{name}_mps": name for name in ("v_north", "v_east", "v_down")},
    "heading_rad": "heading",
    "p_radps": "p",
    "r_radps": "r",
    "nx_g": "nx",
    "ny_g": "ny",
    **{name: name for name in ("aileron_desired", "throttle_desired")},
    **{f"{name}_m": name for name in ("north", "east")},
    "height_m": "height",
    "beta_rad": "beta",
    "on_ground": "on_ground",
    "phase": "phase",
    "flaps": "flaps",
}
_ROWS_AT_ONCE = 10_000
MARK = ",".join(_COLUMNS)
"""How every export begins."""


def write_csv(flight: Flight, file: TextIO, *, timing: bool = False) -> None:
    """One row per step, with every digit that is needed to read the same numbers back."""
    columns = _COLUMNS | (_TIMING if timing else {}) | _ESTIMATE | _BEYOND_PITCH
    if "alpha" in flight.estimated:
        columns["alpha_estimate_rad"] = "alpha"
    writer = csv.writer(file, lineterminator="\n")
    writer.writerow(columns)
    for first in range(0, len(flight), _ROWS_AT_ONCE):
        rows = slice(first, first + _ROWS_AT_ONCE)
        cells = (_cells(name, getattr(flight, name)[rows]) for name in columns.values())
        writer.writerows(zip(*cells, strict=True))


def _cells(name: str, values: NDArray[Any]) -> list[Any]:
    if name in ("mode", "cause", "delivery", "on_ground", "phase", *FLAG_FIELDS):
        return [value if math.isnan(value) else int(value) for value in values.tolist()]
    cells: list[Any] = values.tolist()
    return cells
