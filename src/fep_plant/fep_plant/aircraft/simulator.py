"""One JSBSim instance: silent, loaded from memory, and failing with `FepError`."""

import os
import re
import tempfile
import threading
from collections.abc import Callable
from functools import partial
from typing import IO

from fep_core.errors import FepError
from fep_plant.aircraft.definition import Definition
from fep_plant.aircraft.instruments import LONGEST_STEP
from fep_plant.aircraft.library import jsbsim

_IDLE_STEP = 1 / 40
_FROZEN, _ADAMS_BASHFORTH_2 = 0, 3
# An aircraft made for FlightGear reads that program's switches by absolute path. They are left off.
_MISSING_FROM_HOST = re.compile(r"The property (/\S+) does not exist")
# How JSBSim's messages name the copy in memory, whose lines are not those of the user's file.
_COPY = re.compile(r'(Path ")?/dev/fd/\d+(\0?\.xml"?)?(:( line )?\d+)?')


class _Log(jsbsim.FGLogger):  # type: ignore[misc]
    """Keeps JSBSim's latest error for our own message, and drops all else."""

    def __init__(self) -> None:
        self.error = ""
        self._is_error = False

    def set_level(self, level: int) -> None:
        self._is_error = level in (jsbsim.LogLevel.ERROR, jsbsim.LogLevel.FATAL)

    def message(self, message: str) -> None:
        if self._is_error:
            self.error = (self.error + message)[-400:]


class _PerThread(threading.local):
    """JSBSim has a logger for each thread, and each prints to stdout until it is replaced."""

    def __init__(self) -> None:
        self.log = _Log()
        jsbsim.set_logger(self.log)


_thread = _PerThread()


def _nameless_file() -> IO[bytes]:
    if hasattr(os, "memfd_create"):
        return open(os.memfd_create("aircraft"), "w+b")
    return tempfile.TemporaryFile()


class Simulator:
    """Properties are read and written by name, in JSBSim's own units."""

    def __init__(self, definition: Definition, step: float = LONGEST_STEP) -> None:
        self.name = definition.name
        _thread.log.error = ""
        jsbsim.FGJSBBase().debug_lvl = 0
        self.fdm = jsbsim.FGFDMExec(None)
        self._properties = self.fdm.get_property_manager()
        self.fdm.set_dt(step)
        # Any system may set simulation/write-state-file. Below this path no file can be made.
        self.fdm.set_output_path(os.devnull)
        self.fdm.set_aircraft_path("/dev/fd")
        with _nameless_file() as file:
            file.write(definition.document)
            file.seek(0)
            # JSBSim loads only from a path, and appends ".xml" to it: the NUL ends it before that.
            self._call(lambda: self.fdm.load_model(f"{file.fileno()}\0", False))

    def __getitem__(self, name: str) -> float:
        return float(self.fdm[name])

    def __setitem__(self, name: str, value: float) -> None:
        self.fdm[name] = value

    def has(self, name: str) -> bool:
        return bool(self._properties.hasNode(name))

    def node(self, name: str) -> jsbsim.FGPropertyNode:
        return self._properties.get_node(name)

    def writability(self, name: str, *, is_writable: bool) -> Callable[[], None]:
        """A function that lets a property be set, or keeps even the aircraft from setting it."""
        return partial(self.node(name).set_attribute, jsbsim.Attribute.WRITE, is_writable)

    def restart(self) -> None:
        """Go to the state in the `ic/` properties, and compute the forces there."""
        while True:
            try:
                return self._call(self.fdm.run_ic)
            except FepError as error:
                missing = _MISSING_FROM_HOST.search(str(error))
                if not missing or self.has(missing[1]):
                    raise
                self[missing[1]] = 0.0

    def idle(self, duration: float) -> None:
        """Let engines and systems run while the aircraft stays as it is."""
        self._integrate_by(_FROZEN)
        self.fdm.set_dt(_IDLE_STEP)
        for _ in range(round(duration / _IDLE_STEP)):
            self.step()

    def run_for(self, duration: float) -> None:
        """Let it move freely."""
        self._integrate_by(_ADAMS_BASHFORTH_2)
        self.fdm.set_dt(LONGEST_STEP)
        for _ in range(round(duration / LONGEST_STEP)):
            self.step()

    def release(self) -> None:
        """End the trim: from now on the aircraft moves, burns fuel and has its systems' lags."""
        self.fdm.set_trim_status(False)
        self.fdm.set_sim_time(0.0)
        # JSBSim's default for rotation is Euler's method, which lags by half a step.
        self._integrate_by(_ADAMS_BASHFORTH_2)

    def step(self) -> None:
        self._call(self.fdm.run)

    def _integrate_by(self, method: int) -> None:
        for state in ("rate", "position"):
            for motion in ("rotational", "translational"):
                self[f"simulation/integrator/{state}/{motion}"] = method

    def _call(self, action: Callable[[], bool]) -> None:
        log = _thread.log
        try:
            if action():
                return
            cause = log.error or "it stopped the simulation"
        except (jsbsim.BaseError, RuntimeError) as error:
            cause = str(error) or log.error
        cause = _COPY.sub(lambda _: f"{self.name}.xml", cause)
        raise FepError(f"JSBSim cannot run {self.name}: {' '.join(cause.split())}")
