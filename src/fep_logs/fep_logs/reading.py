"""One call that reads a flight from any recording."""

from collections.abc import Iterable, Mapping
from pathlib import Path

from fep_core.errors import FepError
from fep_logs.conventions import CONVENTIONS
from fep_logs.flight import Flight
from fep_logs.formats.autopilot.log import Progress
from fep_logs.formats.autopilot.opening import open_log
from fep_logs.formats.autopilot.reader import read_autopilot
from fep_logs.formats.rosbag.reader import read_bag
from fep_logs.formats.rosbag.storage import is_bag
from fep_logs.formats.table import read_table
from fep_logs.mapping import parse_mapping


def read_flight(
    path: str | Path,
    mapping: Mapping[str, str] | Iterable[str] | None = None,
    *,
    namespace: str | None = None,
    everything: bool = False,
    progress: Progress | None = None,
) -> Flight:
    """The flight in a bag, an autopilot's log or a table. The recording is never changed.

    Args:
        path: A bag's folder, one of its storage files, or a log.
        mapping: The source of each signal, as in `{"alpha": "AngleofAttack:deg"}`.
        namespace: The vehicle, in a bag or a telemetry log that has several.
        everything: Also judge the time on the ground and in the hover, and an autopilot's
            vibration. Otherwise an autopilot's log comes without them.
        progress: Is told how many bytes of an autopilot's log are read, and how many it has.

    Raises:
        FepError: The recording is unreadable or has no samples. The message says what it holds.
    """
    path, sources = Path(path), parse_mapping(mapping)
    if (whole := sources.keys() & CONVENTIONS) and not is_bag(path):
        raise FepError(f"{path} is no bag, so it has no topic to read as {min(whole)}")
    if log := open_log(path, namespace, progress):
        return read_autopilot(log, sources, everything=everything)
    flight = read_bag(path, sources, namespace) if is_bag(path) else read_table(path, sources)
    is_foreign = flight.is_bridged or not (flight.scenario or flight.is_numbered)
    is_export = not flight.scenario and flight.has("v_north")
    flight.may_hold_ground = not everything and (is_foreign or is_export or flight.may_hold_ground)
    return flight
