"""The backup filter as a protection law."""

import math

from fep_core.compiled import Part, clear, entry_point, machine_code
from fep_core.scenario.onboard import Onboard
from fep_safety_filter.belief import Belief
from fep_safety_filter.inputs.command_log import Holds
from fep_safety_filter.laws.backup.load import Loads
from fep_safety_filter.laws.backup.observer import Sensing
from fep_safety_filter.laws.backup.step import AFTER_GAP, FIRST, NEXT, SAME, Memory, Tuning, step
from fep_safety_filter.laws.decision import Decision


class Backup(Part):
    memory: Memory
    _sensing: Sensing
    _tuning: Tuning
    _last_state: int  # the belief's count at the last call; 0 before the first
    _last_time: float

    def __init__(self, onboard: Onboard) -> None:
        airframe, noise, settings = onboard.model, onboard.noise, onboard.protection
        model = airframe.dynamics(airframe.airspeed_mps)
        alpha = model.level_alpha()
        delta = model.trim(alpha)[1]
        self._sensing = Sensing(
            math.radians(noise.alpha_deg), math.radians(noise.q_dps), noise.nz_g, alpha, delta
        )
        margin = math.radians(settings.margin_deg)
        self._tuning = Tuning(1 / onboard.rate_hz, onboard.late_steps, margin)
        machine_code(Backup.decide)

    def forget(self) -> None:
        """Start from the nominal model again."""
        clear(self.memory)
        self._last_state = 0

    @entry_point
    def decide(self, belief: Belief, in_flight: Holds, loads: Loads, desired: float) -> Decision:
        """The safe command nearest to `desired`; if that is NaN, the recovery law's.

        `in_flight` act between the belief's state and it. `loads` are what the path asks for.
        """
        state, tuning = belief.state, self._tuning
        if not self._last_state:
            news = FIRST
        elif self._last_state == belief.states:
            news = SAME
        else:
            news = NEXT if 0.5 < (state.time - self._last_time) / tuning.period < 1.5 else AFTER_GAP
        self._last_state, self._last_time = belief.states, state.time
        return step(
            self.memory,
            belief.actuator,
            self._sensing,
            tuning,
            belief.model,
            belief.bounds,
            state,
            belief.trust,
            loads,
            news,
            in_flight,
            desired,
        )
