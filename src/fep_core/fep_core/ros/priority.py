"""Asking the scheduler for what a node needs. It may refuse, and the node then runs as it is."""

import os
from contextlib import suppress

_FASTEST_HZ = 500.0  # beyond this the nodes could fill the cores, and starve all else
_LOWEST_REALTIME = 1


def prefer_to_others(rate_hz: float) -> None:
    """Run ahead of ordinary processes, with the middleware's threads, which deliver our input."""
    if rate_hz <= _FASTEST_HZ:
        with suppress(AttributeError, OSError):
            for thread in os.listdir("/proc/self/task"):
                os.sched_setscheduler(int(thread), os.SCHED_FIFO, os.sched_param(_LOWEST_REALTIME))


def never_preempt() -> None:
    """Keep threads that are started from now on from displacing the one that wakes them."""
    with suppress(AttributeError, OSError):
        os.sched_setscheduler(0, os.SCHED_BATCH, os.sched_param(0))
