"""Asking the scheduler for what real time needs. If it refuses, the node runs as it is."""

import os
from collections.abc import Callable
from contextlib import suppress

_FASTEST_HZ = 500.0  # beyond this the nodes could fill the cores, and starve all else


def prefer_to_others(rate_hz: float) -> None:
    """Run ahead of ordinary processes, at the lowest real-time priority."""
    if rate_hz <= _FASTEST_HZ:
        _for_each_thread(lambda tid: os.sched_setscheduler(tid, os.SCHED_FIFO, os.sched_param(1)))


def share_core(core: int | None) -> None:
    """Stay on the core of the control path, if it has one.

    A message to another core may have to wake it, which in a virtual machine can take a period.
    """
    if core is not None:
        _for_each_thread(lambda tid: os.sched_setaffinity(tid, {core}))


def avoid_core(core: int | None) -> None:
    """Leave that core to the control path."""
    if core is not None:
        _for_each_thread(lambda tid: os.sched_setaffinity(tid, os.sched_getaffinity(tid) - {core}))


def never_preempt() -> None:
    """Do not displace the process whose message has woken this one."""
    _for_each_thread(lambda tid: os.sched_setscheduler(tid, os.SCHED_BATCH, os.sched_param(0)))


def _for_each_thread(change: Callable[[int], None]) -> None:
    """For the middleware's threads as well, which deliver the messages."""
    with suppress(AttributeError, OSError):  # not Linux, or not allowed
        for thread in os.listdir("/proc/self/task"):
            change(int(thread))
