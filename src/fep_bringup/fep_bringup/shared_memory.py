"""Removing the shared-memory files that Fast DDS leaves when a process is killed."""

import fcntl
import re
from contextlib import suppress
from pathlib import Path

from fep_bringup.domains import Place, ports_of

_FOLDER = Path("/dev/shm")
# A segment or a port, the port's semaphore, or the lock that its living owner holds.
_NAME = re.compile(
    r"(?:sem\.)?(?P<stem>fast(?:dds|rtps)_(?:port(?P<port>\d+)|[0-9a-f]+))(?:_mutex|_el|_sl)?"
)
_LOCKS = ("_el", "_sl")


class SharedMemory:
    """Knows what was there before a run, which it leaves alone."""

    def __init__(self, place: Place) -> None:
        self._place = place
        self._before = set(_FOLDER.glob("*fast*"))

    def remove_abandoned(self) -> None:
        """Remove what has appeared since, and has no living owner."""
        ports = ports_of(self._place.domain)
        new = [
            m
            for path in set(_FOLDER.glob("*fast*")) - self._before
            if (m := _NAME.fullmatch(path.name))
        ]
        owned = {match["stem"] for match in new if _is_owned(match["stem"])}
        unowned = [match for match in new if match["stem"] not in owned]
        # A port without an owner still has writers for as long as anybody is in its domain.
        is_deserted = not any(
            _is_owned(f"fast{name}_port{port}") for port in ports for name in ("dds", "rtps")
        )
        for match in unowned:
            if match["port"] is None or (is_deserted and int(match["port"]) in ports):
                with suppress(OSError):
                    (_FOLDER / match[0]).unlink()


def _is_owned(stem: str) -> bool:
    for suffix in _LOCKS:
        try:
            with (_FOLDER / f"{stem}{suffix}").open("rb") as lock:
                fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except FileNotFoundError:
            continue
        except OSError:
            return True
    return False
