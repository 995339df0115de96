"""The backup filter as a protection law."""

import math

import numpy as np

from fep_core.model.dynamics import Dynamics
from fep_core.model.envelope import Bounds
from fep_core.records import Cause, Mode, PlantState, Solver
from fep_core.scenario.onboard import Onboard
from fep_safety_filter.compiled import boxed_record
from fep_safety_filter.estimation.observer import Sensing, Trust
from fep_safety_filter.laws.backup.load import Loads
from fep_safety_filter.laws.backup.step import AFTER_GAP, FIRST, NEXT, SAME, Memory, Tuning, step
from fep_safety_filter.laws.decision import Decision

_MODES = {mode.value: mode for mode in Mode}
_CAUSES = {cause.value: cause for cause in Cause}
_NOTHING_IN_FLIGHT = np.empty((0, 2))


class Backup:
    """Keeps the compiled step's memory between calls."""

    def __init__(self, onboard: Onboard) -> None:
        airframe, noise, settings = onboard.model, onboard.noise, onboard.protection
        model = airframe.dynamics(airframe.airspeed_mps)
        alpha = model.level_alpha()
        delta = model.trim(alpha)[1]
        sensing = Sensing(
            math.radians(noise.alpha_deg), math.radians(noise.q_dps), noise.nz_g, alpha, delta
        )
        self._period = 1 / onboard.rate_hz
        tuning = Tuning(self._period, onboard.late_steps, math.radians(settings.margin_deg))
        self._fixed = (tuple(onboard.actuator.on(airframe)), tuple(sensing), tuple(tuning))
        self.memory = boxed_record(Memory)
        self._last: PlantState | None = None

        # Compile now, so that step 0 is as quick as any other.
        in_trim = PlantState(0.0, 0, alpha, 0.0, delta, 0.0, model.airspeed)
        self.decide(in_trim, model, onboard.envelope.bounds(), Trust(), [], delta)
        self.forget()

    def forget(self) -> None:
        """Start from the nominal model again."""
        self.memory, self._last = boxed_record(Memory), None

    def decide(
        self,
        state: PlantState,
        model: Dynamics,
        bounds: Bounds,
        trust: Trust,
        in_flight: list[tuple[float, float]],
        desired: float,
        loads: tuple[float, float, int, int, bool] = Loads()[:],
    ) -> Decision:
        """The safe command nearest to `desired`; if that is NaN, the recovery law's.

        `in_flight` holds the commands, with their durations, that act between `state` and it.
        `loads` are the values of the `Loads` that the flight path asks for.
        """
        last, self._last = self._last, state
        if last is None:
            news = FIRST
        elif last is state:
            news = SAME
        else:
            news = NEXT if 0.5 < (state.time - last.time) / self._period < 1.5 else AFTER_GAP
        command, mode, cause, margin = step(
            self.memory,
            self._fixed,
            tuple(model),
            tuple(bounds),
            # A caller's int or float32 would have numba compile again, for seconds, in mid-flight.
            tuple(map(float, state)),
            trust[:],
            loads,
            news,
            np.array(in_flight, float) if in_flight else _NOTHING_IN_FLIGHT,
            float(desired),
        )
        return command, _MODES[mode], _CAUSES[cause], Solver.ROLLOUT, margin
