"""Folders in the user's cache that are built once and never changed.

A folder is named after everything that went into it. Changed inputs make a new folder beside the
old one, so a rebuild never disturbs a running process.
"""

import fcntl
import hashlib
import os
import shutil
import subprocess
import sys
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path

_LOG_LINES_SHOWN = 25


class SetupError(Exception):
    """Something could not be installed or built. The message says what to do about it."""


def announce(message: str) -> None:
    """Tell the user about a slow step, keeping standard output for results."""
    print(f"fep: {message}", file=sys.stderr, flush=True)


def cached(kind: str, inputs: Sequence[str | bytes], build: Callable[[Path], None]) -> Path:
    """Return the folder for these inputs, after `build` has filled it once.

    Concurrent callers wait for the first. What an interrupted build left is discarded.
    """
    digest = hashlib.sha256(repr(list(inputs)).encode()).hexdigest()[:12]
    cache = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache").absolute() / "fep"
    folder = cache / f"{kind}-{digest}"
    ready = folder / ".ready"
    if ready.exists():
        return folder
    try:
        cache.mkdir(parents=True, exist_ok=True)
        (cache / "COLCON_IGNORE").touch()
    except OSError as error:
        raise SetupError(
            f"cannot write to {cache} ({error.strerror}); set XDG_CACHE_HOME to a writable folder"
        ) from error
    with locked(folder):
        if not ready.exists():
            shutil.rmtree(folder, ignore_errors=True)
            folder.mkdir()
            build(folder)
            ready.touch()
    return folder


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    """Hold the right to change a cache folder. The kernel releases it if the holder dies."""
    with folder.with_suffix(".lock").open("w") as lock:
        # Build tools inherit the lock, so one that outlives a killed parent still holds it.
        os.set_inheritable(lock.fileno(), True)
        try:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            announce(f"waiting for another process that is preparing {folder}")
            fcntl.flock(lock, fcntl.LOCK_EX)
        yield


def run_logged(
    job: str, command: Sequence[str | Path], folder: Path, environment: Mapping[str, str]
) -> None:
    """Run a build tool quietly in `folder`. On failure, raise with the end of its output."""
    log = folder / "setup.log"
    with log.open("ab") as output:
        status = subprocess.call(
            command,
            cwd=folder,
            env=environment,
            stdin=subprocess.DEVNULL,
            stdout=output,
            stderr=subprocess.STDOUT,
            close_fds=False,
        )
    if status != 0:
        tail = log.read_text(errors="replace").splitlines()[-_LOG_LINES_SHOWN:]
        raise SetupError("\n  ".join([f"could not {job}. The end of {log}:", *tail]))
