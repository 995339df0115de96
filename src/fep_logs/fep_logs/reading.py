"""One call that reads a flight from any recording."""

from collections.abc import Iterable, Mapping
from pathlib import Path

from fep_logs.flight import Flight
from fep_logs.formats.rosbag.reader import read_bag
from fep_logs.formats.rosbag.storage import is_bag
from fep_logs.formats.table import read_table
from fep_logs.mapping import parse_mapping


def read_flight(
    path: str | Path,
    mapping: Mapping[str, str] | Iterable[str] | None = None,
    *,
    namespace: str | None = None,
) -> Flight:
    """The flight in a bag or a CSV log. The recording is never changed.

    Args:
        path: A bag's folder, one of its storage files, or a table.
        mapping: The source of each signal, as in `{"alpha": "AngleofAttack:deg"}`.
        namespace: The vehicle, in a bag that has several.

    Raises:
        FepError: The recording is unreadable or has no samples. The message says what it holds.
    """
    path, sources = Path(path), parse_mapping(mapping)
    return read_bag(path, sources, namespace) if is_bag(path) else read_table(path, sources)
