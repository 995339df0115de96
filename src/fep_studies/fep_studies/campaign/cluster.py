"""The workers of a Dask cluster."""

import logging
import time
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import CancelledError
from typing import Any

from fep_core.errors import FepError
from fep_studies.workers import JOBS_AHEAD_PER_WORKER, Answer, Job, Lost, in_order

_POLL_S = 2.0


class ClusterWorkers:
    """Dask hands the jobs of a dead worker to another, and gives one up after three deaths."""

    def __init__(self, address: str, patience_s: float = 30.0) -> None:
        try:
            import distributed
        except ImportError:
            raise FepError("--scheduler needs Dask: pip install distributed") from None
        self._dask = distributed
        self._address = address
        self._patience_s = patience_s
        # Whatever goes wrong reaches the user as one line of ours.
        logging.getLogger("distributed.client").setLevel(logging.CRITICAL)
        try:
            self._client = distributed.Client(address, timeout=patience_s / 3, set_as_default=False)
        except (OSError, ValueError) as error:
            raise FepError(f"no Dask scheduler answers at {address}: {error}") from None
        self._threads = 1

    def map(
        self, function: Callable[[Job], Answer], jobs: Iterable[Job]
    ) -> Iterator[Answer | Lost]:
        futures = (self._client.submit(function, job, pure=False) for job in jobs)
        try:
            self._await_workers()
            for future in in_order(futures, lambda: JOBS_AHEAD_PER_WORKER * self._threads):
                yield self._answer(future)
        except (CancelledError, OSError, RuntimeError, ImportError) as error:
            # The cluster's failure, and no run's: nothing is recorded, so the campaign can resume.
            cause = str(error).partition("\n")[0] or type(error).__name__
            raise FepError(f"the cluster at {self._address} failed: {cause}") from None

    def close(self) -> None:
        self._client.close()

    def _answer(self, future: Any) -> Any:
        while True:
            try:
                return future.result(timeout=_POLL_S)
            except self._dask.KilledWorker:
                return Lost("every worker that took it died")
            except self._dask.TimeoutError:
                self._await_workers()

    def _await_workers(self) -> None:
        deadline = time.monotonic() + self._patience_s
        while not (threads := sum(self._client.nthreads().values())):
            if time.monotonic() > deadline:
                raise FepError(
                    f"the scheduler at {self._address} has had no worker for {self._patience_s:g} s"
                )
            time.sleep(0.1)
        self._threads = threads
