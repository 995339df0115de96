"""Keeping the control path's core from sleeping between steps.

A hypervisor gives an idle core away, and may take several periods to hand it back.
"""

import os
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress

# It ends by itself if its parent is killed, or if it cannot get out of everybody's way.
_SPIN = """
import os, sys
core, parent = map(int, sys.argv[1:])
os.sched_setscheduler(0, os.SCHED_IDLE, os.sched_param(0))
os.sched_setaffinity(0, {core})
while os.getppid() == parent:
    pass
"""


@contextmanager
def kept_awake(core: int) -> Iterator[None]:
    """Meanwhile a process spins on `core`, whenever nothing else wants it."""
    command = [sys.executable, "-I", "-S", "-c", _SPIN, str(core), str(os.getpid())]
    with subprocess.Popen(command, stdin=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as spinner:
        try:
            yield
        finally:
            spinner.kill()
            with suppress(OSError):  # on a busy core it would wait long for its turn to die
                os.sched_setscheduler(spinner.pid, os.SCHED_OTHER, os.sched_param(0))
