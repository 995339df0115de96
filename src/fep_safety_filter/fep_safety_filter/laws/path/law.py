"""The path's law, as the filter calls it."""

import math

from fep_core.compiled import Part, entry_point, machine_code
from fep_core.files.units import GRAVITY
from fep_core.model.airframe import Airframe
from fep_core.model.atmosphere import calibrated_airspeed
from fep_core.scenario.onboard import Onboard
from fep_safety_filter.belief import Belief
from fep_safety_filter.estimation.estimator import Estimator
from fep_safety_filter.laws.backup import Backup
from fep_safety_filter.laws.path.course import Course
from fep_safety_filter.laws.path.energy import Throttle
from fep_safety_filter.laws.path.point_mass import Terms
from fep_safety_filter.laws.path.step import Memory, step

_LONGEST_GAP_S = 0.5  # between states; after it the law begins again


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
        calibrated_airspeed(airframe.airspeed_mps, airframe.density_kgm3),
    )


class PathLaw(Part):
    _memory: Memory
    _belief: Belief
    _estimator: Estimator
    _backup: Backup
    _terms: Terms
    _period: float
    _time: float

    def __init__(self, onboard: Onboard, belief: Belief, backup: Backup) -> None:
        assert belief.estimator, "limits on the path need gravity, and so have an estimator"
        self._belief, self._estimator, self._backup = belief, belief.estimator, backup
        self._terms = _terms(onboard.model)
        self._period, self._time = 1 / onboard.rate_hz, -math.inf
        self._memory.energy.spool = self._memory.energy.throttle = self._terms.trim_throttle
        machine_code(PathLaw.decide)

    def forget(self) -> None:
        """Begin again from wherever the aircraft is, with the controls where they were put."""
        self._memory.is_begun, self._time = False, -math.inf

    def flown(self, aileron: float, throttle: float) -> None:
        """Replace the last answer. NaN is as in `Controls`."""
        memory = self._memory
        memory.rolling.aileron = aileron if abs(aileron) <= 1 else 0.0
        memory.energy.throttle = throttle if 0 <= throttle <= 1 else self._terms.trim_throttle

    @entry_point
    def decide(self, aileron: float, throttle: float, may_close: bool, may_open: bool) -> Course:
        """For the belief's state, and the desired aileron and throttle."""
        time = self._belief.state.time
        elapsed = time - self._time
        if not 0 <= elapsed <= _LONGEST_GAP_S:
            self.forget()
            elapsed = 0.0
        self._time = time
        return step(
            self._memory,
            self._belief,
            self._estimator,
            self._backup.memory,
            self._terms,
            self._period,
            elapsed,
            aileron,
            Throttle(throttle, may_close, may_open),
        )
