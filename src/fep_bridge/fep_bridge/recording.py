"""The bridge's bag. A slow or full disk does not hold up the commands."""

from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from time import monotonic, monotonic_ns
from typing import Any

from fep_bridge.news import say
from fep_core.errors import FepError
from fep_core.records import RunInfo, RunSummary
from fep_core.ros.wire import encoder
from fep_logs.formats.rosbag.writer import BagWriter, Entry, definitions, refuse_existing

_FLUSH_S = 0.4


class Recording:
    """Begins with the first state, so that a bridge that hears nothing leaves no bag in the way."""

    def __init__(self, folder: Path, namespace: str) -> None:
        refuse_existing(folder)
        try:
            folder.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise FepError(f"cannot write the bag {folder}: {error.strerror}") from None
        definitions()
        self._place = folder, namespace
        self._writer: BagWriter | None = None
        self._thread = ThreadPoolExecutor(1)
        self._waiting: list[Entry] = []
        self._began_ns: int | None = None
        self._flushed_at = 0.0
        self._failure: FepError | None = None

    def describe(self, info: RunInfo) -> None:
        """Call this before `begin`."""
        self._info = info

    def begin(self) -> None:
        self._began_ns = self._began_ns or monotonic_ns()

    def add(self, topic: str, message: Any) -> None:
        """A record, or a serialised message."""
        if self._began_ns and message is not None and not self._failure:
            data = message if isinstance(message, bytes) else encoder(message.__class__)(message)
            self._waiting.append((topic, data, monotonic_ns() - self._began_ns))

    def flush_if_due(self) -> None:
        if self._waiting and monotonic() > self._flushed_at + _FLUSH_S:
            self._thread.submit(self._write, self._waiting)
            self._waiting, self._flushed_at = [], monotonic()

    def finish(self, summary: RunSummary) -> None:
        """Raises `FepError` if the bag is not whole."""
        self._thread.shutdown()
        if self._waiting:
            self._write(self._waiting)
        if self._failure:
            raise self._failure
        if self._writer:
            self._writer.finish(summary)

    def _write(self, entries: list[Entry]) -> None:
        try:
            if not self._failure:
                self._writer = self._writer or BagWriter(*self._place, self._info)
                self._writer.write(entries, flush=True)
        except FepError as error:
            self._failure = error
            say(f"{error}; the filter goes on")
