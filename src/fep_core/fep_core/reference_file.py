"""Tabulated references in CSV files."""

from pathlib import Path

import numpy as np

from fep_core.text import read_text


def read_reference(path: Path) -> dict[str, list[float]]:
    """The columns `time_s` and either `alpha_deg` or `stick`, under those keys."""
    header, *rows = read_text(path, 2**20).splitlines()
    columns = np.loadtxt(rows, delimiter=",", ndmin=2).T
    return {name: column.tolist() for name, column in zip(header.split(","), columns, strict=True)}
