"""What the commands that read recordings share: their options, and how they write files."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from itertools import count
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Annotated

import typer

from fep_bridge.wiring import read_wiring
from fep_cli.progress import reading_bar
from fep_core.errors import FepError, warn
from fep_logs.flight import Flight
from fep_logs.mapping import QUANTITIES, parse_mapping
from fep_logs.reading import read_flight

_LOG = "A bag (its folder or one file of it), a log of PX4 or ArduPilot, a .tlog, or a CSV log."
_MARKED_BYTES = 2**14


def _with_bridge_files(words: list[str] | None) -> list[str]:
    """A word that names a signal comes before a file's line for it."""
    files = [x for x in words or () if "=" not in x and x.lower().endswith((".yaml", ".yml"))]
    if not (words and files):
        return words or []  # older typers cannot take None from a callback
    given = [word for word in words if word not in files]
    named = parse_mapping(given)
    lines = (word for file in files for word in read_wiring(Path(file).expanduser()).as_map())
    return [*given, *(word for word in lines if word.partition("=")[0] not in named)]


Log = Annotated[Path, typer.Argument(metavar="LOG", help=_LOG)]
Logs = Annotated[list[Path], typer.Argument(metavar="LOG...", help=_LOG)]
Json = Annotated[bool, typer.Option("--json", help="Print JSON, in SI units.")]
Map = Annotated[
    list[str] | None,
    typer.Option(
        "--map",
        metavar="SIGNAL=SOURCE[:UNIT]",
        help=f"Read one of {', '.join(QUANTITIES)} from this column, or from TOPIC.FIELD in a bag "
        "or an autopilot's log. A minus before SOURCE turns its sign. UNIT may end in an offset, "
        "as in g+1, and in ! to insist on values that look wrong. Or give a bridge file.",
        callback=_with_bridge_files,
    ),
]
LimitsFile = Annotated[
    str | None,
    typer.Option(
        "--scenario",
        metavar="FILE",
        help="Take the limits from this scenario, which may hold `envelope` alone.",
    ),
]
Namespace = Annotated[
    str | None, typer.Option(metavar="NS", help="The vehicle, in a log that has several.")
]
Everything = Annotated[
    bool,
    typer.Option(
        "--everything",
        help="Also take the time on the ground and in the hover, and an autopilot's vibration.",
    ),
]


def read_log(
    log: Path, mapping: list[str] | None, namespace: str | None, everything: bool = False
) -> Flight:
    """The flight, with a bar while a large log is read."""
    with reading_bar(log) as progress:
        return read_flight(
            log, mapping, namespace=namespace, everything=everything, progress=progress
        )


def read_flights(
    logs: Sequence[Path], mapping: list[str] | None, namespace: str | None, everything: bool = False
) -> list[Flight]:
    """Each log's flight, under a name that tells it from the others. Doubts are shown."""
    flights = [read_log(log, mapping, namespace, everything) for log in logs]
    names = [flight.name for flight in flights]
    for log, flight in zip(logs, flights, strict=True):
        if names.count(flight.name) > 1:
            flight.name = str(log)
        if flight.cut_short:
            warn(f"{log} is cut short: {flight.cut_short}")
        for note in (*flight.missing, *flight.notes):
            warn(f"{log}: {note}")
    return flights


def unused_name(stem: str, suffix: str) -> Path:
    """A file name that is free in the working folder."""
    names = (f"{stem}{f'-{number}' if number > 1 else ''}{suffix}" for number in count(1))
    return next(Path(name) for name in names if not Path(name).exists())


@contextmanager
def replacing(path: Path, mark: str, inputs: Sequence[Path]) -> Iterator[Path]:
    """A place to write, which becomes `path` once it is whole.

    Only an earlier output of the same kind, known by `mark`, is replaced, and that is said.
    """
    if path.exists() and not (path.is_file() or path.is_dir()):  # such as /dev/stdout
        yield path
        return
    if path.exists() and any(log.exists() and path.samefile(log) for log in inputs):
        raise FepError(f"{path} is the input, and is never overwritten")
    is_taken = path.is_dir() or (path.exists() and path.stat().st_size > 0)
    if is_taken and not _has_mark(path, mark):
        raise FepError(f"{path} exists, and is no earlier output of this command; it is left alone")
    path.parent.mkdir(parents=True, exist_ok=True)
    with TemporaryDirectory(prefix=".fep-", dir=path.resolve().parent) as folder:
        yield Path(folder, path.name)
        Path(folder, path.name).replace(path.resolve())
    if is_taken:
        warn(f"replaced the earlier {path}")


def _has_mark(path: Path, mark: str) -> bool:
    if path.is_dir():
        return False
    with path.open("rb") as file:
        head = file.read(_MARKED_BYTES)
        file.seek(max(path.stat().st_size - _MARKED_BYTES, 0))
        return mark.encode() in head + file.read()
