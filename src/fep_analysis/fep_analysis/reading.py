"""One call that reads a flight from any recording."""

from collections.abc import Mapping
from pathlib import Path

from fep_analysis.bag_flight import read_bag
from fep_analysis.flight import Flight


def read_flight(
    path: str | Path, mapping: Mapping[str, str] | None = None, *, namespace: str | None = None
) -> Flight:
    """The flight in a bag."""
    return read_bag(Path(path), namespace)
