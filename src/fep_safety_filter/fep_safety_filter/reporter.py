"""What the filter tells of its last command, beside its status."""

import math

from fep_core.compiled import Part, compiled, member, present
from fep_core.records import Controls, Estimate, Innovations, PathStatus, PhaseStatus, Signal
from fep_safety_filter.core import FilterCore

_ALPHA, _ALTITUDE = int(Signal.ALPHA), int(Signal.ALTITUDE)


class Reporter(Part):
    """`SafetyFilter` describes the methods. Before the first command, each answers None."""

    _core: FilterCore
    _told_limits: int  # in the last estimate that was due; negated if it was disengaged
    _told_phase: PhaseStatus | None

    def __init__(self, core: FilterCore) -> None:
        self._core = core

    def controls(self) -> Controls | None:
        core = self._core
        if not (core.has_commanded and (core.levers.has_come or self._steers())):
            return None
        return Controls(core.asked.time, core.asked.step, core.course.aileron, core.course.throttle)

    def path_status(self) -> PathStatus | None:
        if not (self._core.has_commanded and self._steers()):
            return None
        (time, step, aileron, throttle), course = self._core.asked, self._core.course
        return PathStatus(
            time, step, aileron, course.aileron, throttle, course.throttle,
            course.aileron_cause, course.throttle_cause,
            course.cas, course.loads.least, course.loads.most, course.roll_min, course.roll_max,
        )  # fmt: skip

    def estimate(self) -> Estimate | None:
        core, belief = self._core, self._core.belief
        if not core.has_commanded:
            return None
        limited = 0 if core.regime.is_passive else belief.limited & core.keepable
        kept = limited & self._kept()
        _, _, alpha, q, delta, nz, airspeed, pitch, roll, _ = belief.state
        altitude, turbulence, estimator = core.navigation.fresh.altitude, math.nan, belief.estimator
        if estimator and not core.regime.is_passive:
            altitude, turbulence = estimator.altitude, estimator.kalman.turbulence.speed
        return Estimate(
            core.asked.time, core.asked.step,
            member(Signal, belief.failed), member(Signal, belief.disputed),
            member(Signal, kept), member(Signal, limited & ~kept), core.engaged,
            alpha, q, delta, nz, airspeed, pitch, roll,
            altitude, belief.trust.alpha_doubt, turbulence, core.navigation.age,
        )  # fmt: skip

    def estimate_if_due(self) -> Estimate | None:
        belief, told = self._core.belief, self._told_limits
        self._told_limits = belief.limited if self._core.engaged else -belief.limited
        return self.estimate() if belief.estimator or self._told_limits != told else None

    def innovations(self) -> Innovations | None:
        core, estimator = self._core, self._core.belief.estimator
        if not (core.has_commanded and bool(estimator)) or core.regime.is_passive:
            return None
        return present(estimator).sensors.innovations(core.asked.time, core.asked.step)

    def phase_status(self) -> PhaseStatus | None:
        if not self._core.has_commanded:
            return None
        regime, (time, step, _, _) = self._core.regime, self._core.asked
        return PhaseStatus(
            time, step, regime.phase, regime.is_certain, regime.landing,
            member(Signal, regime.released), regime.ground_altitude,
        )  # fmt: skip

    def phase_status_if_due(self) -> PhaseStatus | None:
        status, told = self.phase_status(), self._told_phase
        if status is None or (told is not None and _says_the_same(present(status), present(told))):
            return None
        self._told_phase = status
        return status

    def _kept(self) -> int:
        belief, course = self._core.belief, self._core.course
        kept = belief.vouched & ~belief.schedule.blind if self._core.engaged else 0
        kept &= ~_ALTITUDE if course.has_no_floor or belief.lacks_ground else kept
        return kept & _ALPHA if course.loads.overload else kept  # in a spiral

    def _steers(self) -> bool:
        return bool(self._core.path) or bool(self._core.limiter)


@compiled
def _says_the_same(status: PhaseStatus, told: PhaseStatus) -> bool:
    """A standing aircraft's ground follows its altimeter, so a metre is no news."""
    ground, before = status.ground_altitude, told.ground_altitude
    return (
        (abs(ground - before) < 1.0 or (math.isnan(ground) and math.isnan(before)))
        and status.phase == told.phase
        and status.released == told.released
        and (status.is_certain, status.landing) == (told.is_certain, told.landing)
    )
