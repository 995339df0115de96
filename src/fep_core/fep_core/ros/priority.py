"""Asking the scheduler for what real time needs. If it refuses, the node runs as it is."""

import os
from contextlib import suppress

_FASTEST_HZ = 500.0  # beyond this the nodes could fill the cores, and starve all else


def prefer_to_others(rate_hz: float) -> None:
    """Run ahead of ordinary processes, at the lowest real-time priority."""
    if rate_hz <= _FASTEST_HZ:
        _set_policy("SCHED_FIFO", 1)


def never_preempt() -> None:
    """Do not displace the process whose message has woken this one."""
    _set_policy("SCHED_BATCH", 0)


def _set_policy(name: str, priority: int) -> None:
    """For the middleware's threads as well, which deliver the messages."""
    with suppress(AttributeError, OSError):  # not Linux, or not allowed
        for thread in os.listdir("/proc/self/task"):
            os.sched_setscheduler(int(thread), getattr(os, name), os.sched_param(priority))
