"""The path's law, as the filter calls it."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from fep_core.files.units import GRAVITY
from fep_core.model.airframe import Airframe
from fep_core.records import Cause, Mode
from fep_core.scenario.onboard import Onboard
from fep_safety_filter.compiled import boxed_record
from fep_safety_filter.estimation.belief import Belief
from fep_safety_filter.estimation.picture import Picture
from fep_safety_filter.laws.backup import Backup
from fep_safety_filter.laws.backup.load import Loads
from fep_safety_filter.laws.decision import Decision
from fep_safety_filter.laws.path.point_mass import Terms
from fep_safety_filter.laws.path.step import Memory, step

_LONGEST_GAP_S = 0.5  # between states; after it the law begins again


class Course(NamedTuple):
    """What the law answers. With the defaults it asks for nothing."""

    loads: tuple[float, float, int, int, bool] = Loads()[:]
    aileron: float = math.nan
    throttle: float = math.nan
    aileron_cause: int = Cause.NONE
    throttle_cause: int = Cause.NONE
    cas: float = math.nan
    roll_min: float = -math.inf
    roll_max: float = math.inf
    is_outside: bool = False
    has_no_floor: bool = False

    def reported_with(self, decision: Decision) -> Decision:
        """The pitch law's decision, with a mode and a cause that speak for all three controls."""
        command, mode, cause, solver, margin = decision
        changed = self.aileron_cause or self.throttle_cause
        if self.has_no_floor:
            cause = Cause.FLOOR_GIVEN_UP
        elif changed and not cause:
            cause = Cause(changed)
        if self.is_outside and not self.has_no_floor and mode < Mode.FALLBACK:
            mode = Mode.RECOVERING
        elif changed and mode is Mode.PASSING:
            mode = Mode.LIMITING
        return command, mode, cause, solver, margin


def _terms(airframe: Airframe) -> Terms:
    roll, drag, thrust = airframe.roll, airframe.drag, airframe.thrust
    weight = airframe.mass_kg * GRAVITY
    pressure = 0.5 * airframe.density_kgm3 * airframe.airspeed_mps**2 * airframe.area_m2 / weight
    cd_0, induced = (drag.cd_0, drag.induced) if drag else (0.0, 0.0)
    full, trim = (thrust.full_n / weight, thrust.trim) if thrust else (0.0, 0.0)
    if trim is None:
        trim = min((cd_0 * pressure + induced / pressure) / full, 1.0) if full else 0.0
    return Terms(
        airframe.airspeed_mps,
        airframe.density_kgm3,
        pressure,
        math.radians(roll.rate_dps) if roll else 0.0,
        roll.lag_s if roll else 1.0,
        cd_0,
        induced,
        full,
        thrust.lag_s if thrust else 1.0,
        trim,
    )


class PathLaw:
    """Keeps the compiled step's memory between calls."""

    def __init__(self, onboard: Onboard, belief: Belief, backup: Backup) -> None:
        airframe = onboard.model
        self._belief, self._backup = belief, backup
        terms = _terms(airframe)
        self._trim_throttle = terms.trim_throttle
        self._fixed = (
            tuple(terms),
            tuple(onboard.actuator.on(airframe)),
            1 / onboard.rate_hz,
        )
        assert belief.estimator, "limits on the path need gravity, and so have an estimator"
        self._estimator = belief.estimator
        # Compile now, so that no step has to.
        self._memory = boxed_record(Memory)
        self._step(self._estimator.memory_in_trim, 0.0, 0.0, 0.0, 0.0)
        self._memory, self._time = boxed_record(Memory), -math.inf
        self._memory[0].energy.spool = self._memory[0].energy.throttle = terms.trim_throttle

    def forget(self) -> None:
        """Begin again from wherever the aircraft is, with the controls where they were put."""
        self._memory[0].is_begun, self._time = False, -math.inf

    def flown(self, aileron: float, throttle: float) -> None:
        """Replace the last answer. NaN is as in `Controls`."""
        memory = self._memory[0]
        memory.rolling.aileron = aileron if abs(aileron) <= 1 else 0.0
        memory.energy.throttle = throttle if 0 <= throttle <= 1 else self._trim_throttle

    def decide(self, time: float, density: float, aileron: float, throttle: float) -> Course:
        """For the belief's state, which is of `time`, and the desired aileron and throttle."""
        elapsed = time - self._time
        if not 0 <= elapsed <= _LONGEST_GAP_S:
            self.forget()
            elapsed = 0.0
        self._time = time
        return self._step(self._estimator.memory, density, elapsed, aileron, throttle)

    def _step(
        self,
        pictures: Sequence[Picture],
        density: float,
        elapsed: float,
        aileron: float,
        throttle: float,
    ) -> Course:
        belief = self._belief
        return Course._make(
            step(
                self._memory,
                pictures,
                self._backup.memory,
                self._fixed,
                belief.model[:],
                belief.bounds[:],
                belief.path_bounds[:],
                belief.trust[:],
                float(density),
                float(elapsed),
                float(aileron),
                float(throttle),
            )
        )
