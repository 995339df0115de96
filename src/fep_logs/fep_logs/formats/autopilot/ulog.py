"""PX4's ULog, through pyulog."""

import io
import math
from contextlib import redirect_stdout
from pathlib import Path

from pyulog import ULog

from fep_core.errors import FepError
from fep_logs.flight import Columns
from fep_logs.formats.autopilot.log import CUT_OFF, PROGRESS_BYTES, Log, Progress, select

_STALE_S = 2.0


class _WatchedFile(io.BufferedReader):
    """pyulog tells neither how far it has come, nor whether the last message was whole."""

    def __init__(self, path: Path, progress: Progress) -> None:
        super().__init__(io.FileIO(path))
        self.size = path.stat().st_size
        self.ends_between_messages = False
        self._progress, self._unreported = progress, 0

    def read(self, size: int | None = -1, /) -> bytes:
        data = super().read(size)
        self._unreported += len(data)
        if self._unreported > PROGRESS_BYTES:
            self._progress(self.tell(), self.size)
            self._unreported = 0
        if len(data) != size:
            self.ends_between_messages = not data and size == len(b"LLT")  # length and type
        return data


class Px4Log(Log):
    kind, title = "ulog", "PX4 ULog"

    def __init__(self, path: Path, progress: Progress) -> None:
        super().__init__(path)
        with _WatchedFile(path, progress) as file, redirect_stdout(io.StringIO()):
            try:
                ulog = ULog(file)
            except Exception as error:  # what it raises depends on its version and the damage
                raise FepError(f"{path} is a ULog that cannot be read: {error}") from None
        self.cut_short = "" if file.ends_between_messages else CUT_OFF
        if ulog.file_corruption:
            self.damage = "parts of the file are damaged, and were skipped"
        if lost := sum(dropout.duration for dropout in ulog.dropouts):
            self.notes.append(f"the logger says that it dropped {lost / 1e3:.3f} s in all")
        self._start = ulog.start_timestamp / 1e6
        self._topics: dict[str, dict[int, Columns]] = {}
        for topic in ulog.data_list:
            if "timestamp" in topic.data:
                self._topics.setdefault(topic.name, {})[topic.multi_id] = topic.data
                count = len(topic.data["timestamp"])
                self.counts[topic.name] = self.counts.get(topic.name, 0) + count
        initial = ((-math.inf, name, value) for name, value in ulog.initial_parameters.items())
        for stamp, name, value in (*initial, *ulog.changed_parameters):
            if isinstance(value, int | float):
                self.parameters[name].append((stamp / 1e6, float(value)))

    def fields(self, name: str) -> list[str]:
        columns = next(iter(self._topics[name].values()))
        return [field for field in columns if not field.startswith("_padding")]

    def release(self) -> None:
        super().release()
        self._topics.clear()

    def _decode(self, name: str) -> dict[int, Columns]:
        instances = {}
        for instance, columns in self._topics[name].items():
            timed = {**columns, "time": columns["timestamp"] / 1e6}
            # Each topic begins with its last message from before the log, or else with zeros.
            is_real = timed["time"] > 0
            if is_real.sum() > 1 and timed["time"][0] < self._start <= timed["time"][1]:
                is_real[0] = timed["time"][1] - timed["time"][0] < _STALE_S
            instances[instance] = timed if is_real.all() else select(timed, is_real)
        return instances
