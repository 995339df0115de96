"""Jobs on worker processes, answered in order, whichever worker dies."""

import os
import signal
import subprocess
import sys
import threading
import time
from collections import deque
from collections.abc import Callable, Collection, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from importlib import import_module
from multiprocessing.connection import Connection, Pipe
from queue import SimpleQueue
from typing import Any, Protocol, TypeVar

from fep_core.compiled import machine_code
from fep_core.compiled.functions import ENTRY_POINTS
from fep_core.errors import FepError
from fep_core.scenario.plugins import Source, load_only, loaded_plugins

Job = TypeVar("Job")
Answer = TypeVar("Answer")
Ticket = TypeVar("Ticket")
RunCounter = Callable[[int, int], None]
"""Takes the runs done and the runs in all."""

JOBS_AHEAD_PER_WORKER = 16
_GRACE_S = 2.0
# The workers fill the cores already, so a library's own threads would only contend for them.
_ONE_THREAD = dict.fromkeys(
    ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "NUMBA_NUM_THREADS"), "1"
)


@dataclass(frozen=True)
class Lost:
    """In place of an answer: every worker that took the job died."""

    reason: str


class Workers(Protocol):
    def map(
        self, function: Callable[[Job], Answer], jobs: Iterable[Job]
    ) -> Iterator[Answer | Lost]:
        """The answers in the order of the jobs. What `function` raises is raised here."""

    def close(self) -> None:
        """Drop the jobs that are left, and let the workers go."""


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if sys.platform == "linux" else os.cpu_count() or 1


def compile_filter(workers: Workers) -> None:
    """Have the workers fill the disk cache of machine code, each with another part."""
    import_module("fep_sim.simulation")  # and with it every entry point
    ours = [each for each in ENTRY_POINTS if each.__module__.startswith("fep_")]
    list(workers.map(_compile, ours))


def _compile(entry_point: Callable[..., Any]) -> None:
    machine_code(entry_point)


def with_plugins(function: Callable[[Job], Answer]) -> Callable[[Job], Answer]:
    """The same for a worker, which first loads the plug-ins that this process has."""
    return partial(_after_loading, loaded_plugins(), function)


def _after_loading(
    plugins: Collection[Source], function: Callable[[Job], Answer], job: Job
) -> Answer:
    load_only(plugins)
    return function(job)


def in_order(tickets: Iterable[Ticket], ahead: Callable[[], int]) -> Iterator[Ticket]:
    """`tickets`, drawn only `ahead()` in advance, so that memory does not grow with their count."""
    drawn: deque[Ticket] = deque()
    for ticket in tickets:
        drawn.append(ticket)
        if len(drawn) >= ahead():
            yield drawn.popleft()
    yield from drawn


class LocalWorkers:
    """Processes on this machine, started when they are first needed.

    Each has one job at a time, so a death is charged to the right one.
    """

    def __init__(self, count: int | None = None, attempts: int = 3) -> None:
        self._all = [_Worker(attempts) for _ in range(count or usable_cores())]
        self._idle: SimpleQueue[_Worker] = SimpleQueue()
        for worker in self._all:
            self._idle.put(worker)
        self._threads = ThreadPoolExecutor(len(self._all))

    def map(
        self, function: Callable[[Job], Answer], jobs: Iterable[Job]
    ) -> Iterator[Answer | Lost]:
        futures = (self._threads.submit(self._call, function, job) for job in jobs)
        for future in in_order(futures, lambda: JOBS_AHEAD_PER_WORKER * len(self._all)):
            yield future.result()

    def close(self) -> None:
        self._threads.shutdown(wait=False, cancel_futures=True)
        for worker in self._all:
            worker.dismiss()
        self._threads.shutdown()
        for worker in self._all:
            worker.reap()

    def _call(self, function: Callable[[Job], Answer], job: Job) -> Answer | Lost:
        worker = self._idle.get()
        try:
            return worker.call(function, job)
        finally:
            self._idle.put(worker)


class _Worker:
    """One process, replaced when it dies."""

    def __init__(self, attempts: int) -> None:
        self._attempts = attempts
        self._running: tuple[subprocess.Popen[bytes], Connection] | None = None
        self._dismissed = False

    def call(self, function: Callable[[Job], Answer], job: Job) -> Answer | Lost:
        status = 0
        for _ in range(self._attempts):
            _, pipe = self._running = self._running or _start()
            if self._dismissed:
                break
            try:
                pipe.send((function, job))
                error, answer = pipe.recv()
            except (EOFError, OSError):
                status = self.reap()
                if self._dismissed:
                    break
            else:
                if error:
                    raise error
                return answer  # type: ignore[no-any-return]
        ending = f"signal {-status}" if status < 0 else f"status {status}"
        return Lost(f"every worker that took it died, the last with {ending}")

    def dismiss(self) -> None:
        """Stop the job, which lets a run close its bag, and start no other."""
        self._dismissed = True
        if running := self._running:
            running[0].terminate()

    def reap(self) -> int:
        """End the process, and give its exit status."""
        running, self._running = self._running, None
        if running is None:
            return 0
        process, pipe = running
        pipe.close()
        with suppress(subprocess.TimeoutExpired):
            process.wait(_GRACE_S)
        process.kill()
        return process.wait()


def _start() -> tuple["subprocess.Popen[bytes]", Connection]:
    ours, theirs = Pipe()
    with theirs:
        # In a session of its own, Ctrl-C passes it by, and we tell it when to stop.
        process = subprocess.Popen(
            [sys.executable, "-m", __name__, str(theirs.fileno()), str(os.getpid())],
            stdin=subprocess.DEVNULL,
            stdout=subprocess.DEVNULL,
            pass_fds=[theirs.fileno()],
            env={**os.environ, **_ONE_THREAD, "PYTHONSAFEPATH": "1"},
            start_new_session=True,
        )
    return process, ours


def _serve(pipe: Connection) -> None:
    while True:
        function, job = pipe.recv()
        reply: tuple[Exception | None, Any]
        try:
            reply = None, function(job)
        except (FepError, OSError) as error:
            reply = error, None
        pipe.send(reply)


def _stop_when_orphaned(parent: int) -> None:
    while os.getppid() == parent:
        time.sleep(0.2)
    os.kill(os.getpid(), signal.SIGTERM)


if __name__ == "__main__":
    threading.Thread(target=_stop_when_orphaned, args=[int(sys.argv[2])], daemon=True).start()
    with suppress(EOFError, ConnectionError):
        _serve(Connection(int(sys.argv[1])))
