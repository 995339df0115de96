"""A user's own protection: `@protection("mine")` makes a class known, and `PluginLaw` flies it."""

import math
import os
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from queue import Empty, SimpleQueue
from time import perf_counter
from typing import Any

from fep_core.compiled import Part
from fep_core.model.envelope import Bounds
from fep_core.records import Cause, PlantState
from fep_core.scenario.onboard import Onboard
from fep_core.scenario.plugins import Plugin
from fep_core.scenario.settings import PROTECTIONS

protection = PROTECTIONS.register

__all__ = ["Bounds", "Onboard", "PluginLaw", "protection"]

_TIME_SHARE = 0.5  # of a period; the rest is for the backup law and the messages
_SWITCH_SHARE = 0.02  # likewise: how long a busy plug-in may keep the interpreter from the filter


class PluginLaw(Part):
    """`ask` gives the plug-in's deflection; or NaN, and then `fault` says why."""

    fault: Cause
    ask: Callable[[PlantState, Bounds, float], float]

    def __init__(self, name: str, onboard: Onboard, *, realtime: bool) -> None:
        self._plugin, self._bounds = Plugin(PROTECTIONS, name, onboard), onboard.bounds()
        self._side = _SideThread(1 / onboard.rate_hz) if realtime else None
        self.ask = self._ask

    def _ask(self, state: PlantState, bounds: Bounds, desired: float) -> float:
        job = (self._step, state, bounds, desired)
        try:
            side = self._side
            delta = side.call(self._plugin.answer, *job) if side else self._plugin.answer(*job)
        except TimeoutError as error:
            self._plugin.complain(str(error))
            self.fault = Cause.PLUGIN_SLOW
            return math.nan
        if delta is not None and abs(delta) <= math.pi:
            self.fault = Cause.NONE
            return delta
        if delta is None:
            self.fault = Cause.PLUGIN_ERROR
        else:
            self.fault = Cause.PLUGIN_ABSURD if math.isfinite(delta) else Cause.PLUGIN_NOT_FINITE
        return math.nan

    def _step(self, state: PlantState, bounds: Bounds, desired: float) -> Any:
        instance = self._plugin.instance
        if bounds != self._bounds and hasattr(instance, "set_limits"):
            instance.set_limits(bounds)
        self._bounds = bounds
        return instance.step(state, desired)


class _SideThread:
    """Runs a plug-in beside the filter, which so never waits for it longer than it can afford."""

    def __init__(self, period: float) -> None:
        self._allowed = _TIME_SHARE * period
        self._jobs: SimpleQueue[tuple[Any, ...]] = SimpleQueue()
        self._answers: SimpleQueue[float | None] = SimpleQueue()
        self._is_busy = False
        sys.setswitchinterval(min(sys.getswitchinterval(), _SWITCH_SHARE * period))
        threading.Thread(target=self._serve, daemon=True).start()  # one that hangs must not stay

    def call(self, *job: Any) -> float | None:
        """The answer of a function to its arguments, or else `TimeoutError`."""
        started = perf_counter()
        with suppress(Empty):
            if self._is_busy:
                self._answers.get_nowait()  # to a state that is past
            self._is_busy = True
            self._jobs.put(job)
            answer = self._answers.get(timeout=self._allowed)
            self._is_busy = False
            if perf_counter() - started <= 2 * self._allowed:  # compiled code cannot be left
                return answer
        raise TimeoutError(f"took more than {1e3 * self._allowed:g} ms, which is half a period")

    def _serve(self) -> None:
        while True:
            function, *arguments = self._jobs.get()
            with suppress(AttributeError, OSError):  # at the filter's priority it could starve it
                os.sched_setscheduler(0, os.SCHED_OTHER, os.sched_param(0))
            self._answers.put(function(*arguments))
