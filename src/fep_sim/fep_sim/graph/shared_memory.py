"""Removing the shared-memory files that Fast DDS leaves when a process is killed."""

import fcntl
import os
import re
import time
from contextlib import suppress
from pathlib import Path

# A segment or a port, the port's semaphore, or the lock that its owner holds while it lives.
_NAME = re.compile(r"(?:sem\.)?(fast(?:dds|rtps)_(?:port\d+|[0-9a-f]+))(?:_mutex|_el|_sl)?")
_LOCKS = ("_el", "_sl")
_SECOND_LOOK_S = 0.3  # a process that is starting takes its lock a moment after making its file


class SharedMemory:
    """Remembers what was there before a run, and leaves that alone."""

    def __init__(self, folder: Path = Path("/dev/shm")) -> None:
        self._folder = folder
        self._before = self._files()

    def abandoned(self) -> set[tuple[str, str, int]]:
        """What has appeared since, and has no living owner."""
        return {file for file in self._files() - self._before if not self._is_owned(file[1])}

    def remove_abandoned(self) -> None:
        """Remove what is abandoned now, and still is a moment later."""
        if abandoned := self.abandoned():
            time.sleep(_SECOND_LOOK_S)
            for name, _, _ in abandoned & self.abandoned():
                with suppress(OSError):
                    (self._folder / name).unlink()

    def _files(self) -> set[tuple[str, str, int]]:
        """The name, stem and inode of each. Names of ports are used again and again."""
        entries = os.scandir(self._folder) if self._folder.is_dir() else ()
        return {
            (e.name, match[1], e.inode()) for e in entries if (match := _NAME.fullmatch(e.name))
        }

    def _is_owned(self, stem: str) -> bool:
        for suffix in _LOCKS:
            try:
                with (self._folder / f"{stem}{suffix}").open("rb") as lock:
                    fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except FileNotFoundError:
                continue
            except OSError:
                return True
        return False
