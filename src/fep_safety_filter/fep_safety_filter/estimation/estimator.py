"""The estimation stage: whatever sensors there are in, one state that it vouches for out."""

import math
from collections.abc import Sequence

from fep_core.compiled import Part, as_floats, clear, compiled, entry_point, machine_code
from fep_core.model.airframe import aerodynamics
from fep_core.model.dynamics import Dynamics
from fep_core.model.envelope import Bounds
from fep_core.records import Navigation, PlantState, Signal
from fep_core.scenario.onboard import Onboard
from fep_safety_filter.estimation.disputes import (
    SETTLING,
    disputed_signals,
    failed_signals,
    is_unsettled,
)
from fep_safety_filter.estimation.lift import CURVE_REACH
from fep_safety_filter.estimation.observer import Trust
from fep_safety_filter.estimation.picture import Picture
from fep_safety_filter.estimation.sensor import Sensor
from fep_safety_filter.estimation.signals import Fit
from fep_safety_filter.estimation.trust import trust_in, vouched_values
from fep_safety_filter.estimation.update import update

_NO_NAVIGATION = Navigation(0.0, 0, math.nan, math.nan, math.nan)
_STALE_RATES_S, _STALE_FIX_S = 0.15, 1.5
_WILDEST = 1e5  # of any value of navigation, in SI units
_LONGEST_HOLD_S = 0.25  # of a sensor whose rate is not declared
_LONGEST_STEP_S = 0.03
_LINEAR_RANGE_DEG = (-8.0, 14.0)  # without a lift curve, beyond which the wing may be stalled
_ODD_LIFT = math.radians(0.4)
_BEGINNING_S = 2.0
_NZ, _NAVIGATION = int(Signal.NZ), int(Signal.NAVIGATION)


class Estimator(Part):
    """Keeps the picture, and what it last said."""

    picture: Picture
    fit: Fit
    trust: Trust
    failed: int  # sums of `Signal`
    disputed: int
    is_unsettled: bool
    altitude: float  # NaN unless there is a climb to check it and to carry it on
    navigation_age: float  # by the stamps, at the last state
    _navigation: Navigation | None
    _navigation_wait: float  # since it came
    _takes_navigation: bool
    _period: float
    _longest_step: float
    _bend: Sequence[float]
    _least_alpha: float
    _most_alpha: float
    _is_new: bool
    _first_nz: float | None
    _has_nz: bool
    _lost: int
    _must_start_again: bool
    _left_out: int  # of that start: a bit for each of `_checked`

    def __init__(self, onboard: Onboard) -> None:
        airframe, fitted = onboard.model, onboard.sensors
        model = airframe.dynamics(airframe.airspeed_mps)
        trim_alpha = model.level_alpha()
        self.fit = Fit(
            is_checked=airframe.gravity,
            has_vane="alpha" not in fitted.absent,
            has_delta="delta" not in fitted.absent,
            has_curve=airframe.lift_curve is not None,
            vane_lag=fitted.alpha_lag_s,
            longest_hold=max(_LONGEST_HOLD_S, 2.5 / (fitted.air_data_hz or onboard.rate_hz)),
            delta_noise=math.radians(onboard.noise.delta_deg),
            surface_rate=onboard.actuator.on(airframe).rate,
            trim_alpha=trim_alpha,
            trim_delta=model.trim(trim_alpha)[1],
        )
        degrees = range(-CURVE_REACH, CURVE_REACH + 1)
        self._bend = [*map(aerodynamics(airframe).lift_bend, map(math.radians, degrees))]
        known = airframe.lift_curve.alpha_deg if airframe.lift_curve else _LINEAR_RANGE_DEG
        self._least_alpha, self._most_alpha = math.radians(known[0]), math.radians(known[-1])
        self._takes_navigation = "navigation" not in fitted.absent
        self._longest_step = max(2.5 / onboard.rate_hz, _LONGEST_STEP_S)
        self._period = 1 / onboard.rate_hz
        self.altitude = self.navigation_age = math.nan
        self._start_again()
        machine_code(Estimator.estimate)

    @property
    def is_pending(self) -> bool:
        """Whether it is unsettled for more than its youth."""
        return self.is_unsettled and self.picture.unsettled_for > 0

    @property
    def doubts_the_lift(self) -> bool:
        """Whether α, airspeed and load factor are new or disagree, other than in a stall."""
        picture = self.picture
        is_odd = abs(picture.misfit) > _ODD_LIFT or picture.experience < _BEGINNING_S
        return is_odd and picture.stalled_for <= 0

    def navigate(self, navigation: Navigation) -> None:
        if self._takes_navigation:
            self._navigation, self._navigation_wait = navigation, -self._period

    @entry_point
    def estimate(
        self, state: PlantState, model: Dynamics, bounds: Bounds, commanded: float, elapsed: float
    ) -> PlantState:
        """The state to fly on, given one that came `elapsed` after the last.

        `model` is that of the last estimate; `commanded` is where the commands put the surface.
        """
        picture, fit, state = self.picture, self.fit, self._without_constant_load(state, bounds)
        if self.disputed:
            self._notice_returns(state)
        else:
            self._lost = 0
        if self._must_start_again:  # not before, since the path's law reads the picture
            self._start_again()
        follows = elapsed <= self._longest_step and not self._is_new
        elapsed, self._is_new = elapsed if follows else self._period, False
        self._navigation_wait += elapsed
        update(picture, fit, model, state, self._fresh_navigation(), commanded, elapsed, follows)

        self.disputed = disputed = int(disputed_signals(picture))
        alpha, q, delta, nz, airspeed, pitch, roll = vouched_values(picture, fit, disputed, elapsed)
        if not math.isfinite(alpha + q + delta + nz + airspeed + pitch + roll):
            self._must_start_again, self._left_out = True, 0  # or the NaN would stay for ever
        self.trust = trust_in(picture, model, fit, disputed, bounds.nz_min, bounds.nz_max)
        has_height = picture.has_altitude and picture.ground.is_known
        self.altitude = picture.sensors.altitude.value if has_height else math.nan
        self.is_unsettled = fit.is_checked and is_unsettled(picture)
        self._name_failures(state.time)
        time, step, density = state.time, state.step, state.density
        return PlantState(time, step, alpha, q, delta, nz, airspeed, pitch, roll, density)

    def stay_wary(self) -> None:
        """First readings that alarm the law may be wrong, and the witnesses need time to say so."""
        picture = self.picture
        picture.unsettled_for = max(picture.unsettled_for, SETTLING - picture.experience)

    def _without_constant_load(self, state: PlantState, bounds: Bounds) -> PlantState:
        """A load factor that is not limited need not be measured, and is then some constant."""
        time, step, alpha, q, delta, nz, airspeed, pitch, roll, density = state
        if self._first_nz is None:
            self._first_nz = nz
        self._has_nz = self._has_nz or bounds.nz_max < math.inf or nz != self._first_nz
        nz = nz if self._has_nz or nz else math.nan
        return PlantState(time, step, alpha, q, delta, nz, airspeed, pitch, roll, density)

    def _name_failures(self, time: float) -> None:
        failed, navigation = int(failed_signals(self.picture, self.fit)), self._navigation
        if failed & ~self.failed and self._has_nz:
            self._doubt_the_beginning()
        if navigation is not None:
            self.navigation_age = time - navigation.time
            failed |= _NAVIGATION if self._navigation_wait > _STALE_FIX_S else 0
        self.failed = failed if self._has_nz else failed & ~_NZ

    def _checked(self) -> tuple[Sensor, ...]:
        each = self.picture.sensors
        return each.alpha, each.airspeed, each.nz, each.q, each.pitch, each.roll, each.delta

    def _doubt_the_beginning(self) -> None:
        """A sensor that is found out early may have misled all learning. Start without it."""
        out, is_new = 0, False
        for bit, sensor in enumerate(self._checked()):
            if sensor.is_out:
                out |= 1 << bit
                is_new = is_new or (sensor.was_contradicted and sensor.out_for < 0.5)
        if is_new and self.picture.experience < _BEGINNING_S:
            self._must_start_again, self._left_out = True, out

    def _notice_returns(self, state: PlantState) -> None:
        """A stand-in that nothing steered is no judge of a sensor that comes back."""
        before, self._lost = self._lost, 0
        for value in as_floats(state):
            self._lost += math.isnan(value)
        if self._lost < before:
            self._must_start_again, self._left_out = True, 0
            for bit, sensor in enumerate(self._checked()):
                self._left_out |= 1 << bit if sensor.is_out and not sensor.was_lost else 0

    def _start_again(self) -> None:
        """Believe the nominal model again."""
        clear(self.picture)
        lift = self.picture.lift
        lift.least_alpha, lift.most_alpha, bend = self._least_alpha, self._most_alpha, lift.bend
        for place, value in enumerate(self._bend):
            bend[place] = value
        for bit, sensor in enumerate(self._checked()):
            if self._left_out & 1 << bit:
                sensor.is_out, sensor.out_for = True, 1.0
        self._is_new, self._must_start_again, self._lost = True, False, 0

    def _fresh_navigation(self) -> Navigation:
        given = self._navigation
        if given is None or self._navigation_wait > _STALE_FIX_S:
            return _NO_NAVIGATION
        has_rates = self._navigation_wait <= _STALE_RATES_S
        return Navigation(
            _tame(given.time),
            given.step,
            _tame(given.v_north),
            _tame(given.v_east),
            _tame(given.v_down),
            _tame(given.altitude),
            _tame(given.heading),
            _tame(given.p) if has_rates else math.nan,
            _tame(given.r) if has_rates else math.nan,
            _tame(given.nx) if has_rates else math.nan,
            _tame(given.ny) if has_rates else math.nan,
        )


@compiled
def _tame(value: float) -> float:
    return value if -_WILDEST < value < _WILDEST else math.nan
