"""Telling an autopilot's log by its content, whatever it is called."""

from contextlib import suppress
from itertools import islice
from pathlib import Path

from fep_core.errors import FepError
from fep_core.files.text import read_lines
from fep_logs.formats.autopilot.log import Log, Progress
from fep_logs.formats.rosbag.storage import BAG_MAGICS

_HEAD_BYTES, _HEAD_LINES = 4096, 30
_ULOG, _DATAFLASH = b"ULog\x01\x12\x35", b"\xa3\x95\x80"


def open_log(
    path: Path, vehicle: str | None = None, progress: Progress | None = None
) -> Log | None:
    """The log, or None if `path` is of another kind. Only the library that it needs is loaded."""
    if not path.is_file():  # a folder; or a pipe, which a look would use up
        return None
    report = progress or (lambda done, size: None)
    try:
        with path.open("rb") as file:
            head = file.read(_HEAD_BYTES)
    except OSError as error:
        raise FepError(f"cannot read {path}: {error.strerror}") from None
    if head.startswith(_ULOG):
        from fep_logs.formats.autopilot.ulog import Px4Log

        return Px4Log(path, report)
    if head.startswith(BAG_MAGICS):  # it may hold an autopilot's packets
        return None
    if _DATAFLASH in head or b"FMT" in head.replace(b"\0", b""):
        from fep_logs.formats.autopilot import dataflash

        if dataflash.BINARY_START.search(head):
            return dataflash.BinaryDataFlash(path, report)
        if dataflash.TEXT_START.search(_first_lines(path)):
            return dataflash.TextDataFlash(path, report)
    if b"\0" in head:
        from fep_logs.formats.autopilot import telemetry

        if telemetry.is_telemetry(head):
            return telemetry.Telemetry(path, report, vehicle)
    return None


def _first_lines(path: Path) -> str:
    with suppress(FepError):
        return "".join(islice(read_lines(path), _HEAD_LINES))
    return ""
