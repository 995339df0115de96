"""The estimation stage: whatever sensors there are in, one state that it vouches for out."""

import math

from fep_core.model.dynamics import Dynamics
from fep_core.model.envelope import Bounds
from fep_core.records import Navigation, PlantState, Signal
from fep_core.scenario.onboard import Onboard
from fep_safety_filter.compiled import boxed_record
from fep_safety_filter.estimation.disputes import SETTLING
from fep_safety_filter.estimation.lift import CURVE_REACH
from fep_safety_filter.estimation.observer import Trust
from fep_safety_filter.estimation.picture import Picture
from fep_safety_filter.estimation.signals import Fit
from fep_safety_filter.estimation.update import update

_NO_NAVIGATION = (0.0,) + (math.nan,) * (len(Navigation._fields) - 1)
_STALE_RATES_S, _STALE_FIX_S = 0.15, 1.5
_WILDEST = 1e5  # of any value of navigation, in SI units
_LONGEST_HOLD_S = 0.25  # of a sensor whose rate is not declared
_LONGEST_STEP_S = 0.03
_LINEAR_RANGE_DEG = (-8.0, 14.0)  # without a lift curve, beyond which the wing may be stalled
_ODD_LIFT = math.radians(0.4)
_BEGINNING_S = 2.0
_CHECKED = ("alpha", "airspeed", "nz", "q", "pitch", "roll", "delta")
_NZ, _NAVIGATION = int(Signal.NZ), int(Signal.NAVIGATION)


class Estimator:
    """Keeps the compiled step's memory, and what it last said.

    Attributes:
        memory_in_trim: A picture of steady flight, for others to compile their code on.
        failed, disputed: Sums of `Signal`.
    """

    def __init__(self, onboard: Onboard) -> None:
        airframe, fitted = onboard.model, onboard.sensors
        self._airframe = airframe
        model = airframe.dynamics(airframe.airspeed_mps)
        trim_alpha = model.level_alpha()
        self._fit = Fit(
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
        self._bend = [
            airframe.lift_bend(math.radians(x)) for x in range(-CURVE_REACH, CURVE_REACH + 1)
        ]
        self._fit_values = tuple(self._fit)
        self._takes_navigation = "navigation" not in fitted.absent
        self._longest_step = max(2.5 / onboard.rate_hz, _LONGEST_STEP_S)
        self._period = 1 / onboard.rate_hz
        self.navigation: Navigation | None = None
        self._navigation_age = 0.0
        self._first_nz: float | None = None
        self._start_without: list[str] | None = None
        self._lost = 0

        # Compile now, so that step 0 is as quick as any other.
        self._reset()
        in_trim = PlantState(0.0, 0, trim_alpha, 0.0, self.trim_delta, 1.0, model.airspeed)
        self.estimate(in_trim, model, onboard.envelope.bounds(), self.trim_delta, math.inf)
        self.memory_in_trim = self.memory
        self._reset()

    @property
    def trim_delta(self) -> float:
        return self._fit.trim_delta

    @property
    def has_height(self) -> bool:
        """Whether there is an altitude, and a climb to check it and to carry it on."""
        return not math.isnan(self.altitude)

    @property
    def is_pending(self) -> bool:
        """Whether it is unsettled for more than its youth."""
        return self.is_unsettled and bool(self.memory[0].unsettled_for > 0)

    @property
    def doubts_the_lift(self) -> bool:
        """Whether α, airspeed and load factor are new or disagree, other than in a stall."""
        picture = self.memory[0]
        is_odd = abs(picture.misfit) > _ODD_LIFT or picture.experience < _BEGINNING_S
        return bool(is_odd and picture.stalled_for <= 0)

    def _reset(self) -> None:
        self._clear()
        self.failed = self.disputed = 0
        self.is_unsettled = False
        self.altitude, self.turbulence, self.trust = math.nan, 0.0, Trust()
        self._first_nz, self._has_nz = None, False

    def _clear(self) -> None:
        """Believe the nominal model again."""
        airframe = self._airframe
        self.memory, self._is_new = boxed_record(Picture), True
        lift = self.memory[0].lift
        lift.bend[:] = self._bend
        known = airframe.lift_curve.alpha_deg if airframe.lift_curve else _LINEAR_RANGE_DEG
        lift.least_alpha, lift.most_alpha = math.radians(known[0]), math.radians(known[-1])

    def navigate(self, navigation: Navigation) -> None:
        if self._takes_navigation:
            self.navigation, self._navigation_age = navigation, -self._period

    def estimate(
        self, state: PlantState, model: Dynamics, bounds: Bounds, commanded: float, elapsed: float
    ) -> PlantState:
        """The state to fly on, given one that came `elapsed` after the last.

        `model` is that of the last estimate; `commanded` is where the commands put the surface.
        """
        self._first_nz = state.nz if self._first_nz is None else self._first_nz
        # A load factor that is not limited need not be measured, and is then some constant.
        self._has_nz = self._has_nz or bounds.nz_max < math.inf or state.nz != self._first_nz
        if not (self._has_nz or state.nz):
            state = state._replace(nz=math.nan)
        if self.disputed:
            self._notice_returns(state)
        else:
            self._lost = 0
        if self._start_without is not None:  # not before, since the path's law reads the memory
            self._start_again(self._start_without)
        follows = elapsed <= self._longest_step and not self._is_new
        elapsed, self._is_new = float(elapsed) if follows else self._period, False
        self._navigation_age += elapsed
        values, trust, self.altitude, self.turbulence, failed, self.disputed, self.is_unsettled = (
            update(
                self.memory,
                self._fit_values,
                tuple(model),
                tuple(map(float, state)),
                self._fresh_navigation(),
                bounds.nz_min,
                bounds.nz_max,
                float(commanded),
                elapsed,
                follows,
            )
        )
        if failed & ~self.failed and self._has_nz:
            self._doubt_the_beginning()
        if self.navigation and self._navigation_age > _STALE_FIX_S:
            failed |= _NAVIGATION
        self.failed, self.trust = failed if self._has_nz else failed & ~_NZ, Trust(*trust)
        return PlantState._make((state.time, state.step, *values, state.density))

    def stay_wary(self) -> None:
        """First readings that alarm the law may be wrong, and the witnesses need time to say so."""
        picture = self.memory[0]
        picture.unsettled_for = max(picture.unsettled_for, SETTLING - picture.experience)

    def _doubt_the_beginning(self) -> None:
        """A sensor that is found out early may have misled all learning. Start without it."""
        sensors = self.memory[0].sensors
        out = [name for name in _CHECKED if getattr(sensors, name).is_out]
        is_new = any(
            getattr(sensors, name).was_contradicted and getattr(sensors, name).out_for < 0.5
            for name in out
        )
        if is_new and self.memory[0].experience < _BEGINNING_S:
            self._start_without = out

    def _notice_returns(self, state: PlantState) -> None:
        """A stand-in that nothing steered is no judge of a sensor that comes back."""
        before, self._lost = self._lost, sum(map(math.isnan, state))
        if self._lost < before:
            sensors = {name: getattr(self.memory[0].sensors, name) for name in _CHECKED}
            self._start_without = [n for n, x in sensors.items() if x.is_out and not x.was_lost]

    def _start_again(self, without: list[str]) -> None:
        self._clear()
        for name in without:
            sensor = getattr(self.memory[0].sensors, name)
            sensor.is_out, sensor.out_for = True, 1.0
        self._start_without, self._lost = None, 0

    def _fresh_navigation(self) -> tuple[float, ...]:
        navigation = self.navigation
        if navigation is None or self._navigation_age > _STALE_FIX_S:
            return _NO_NAVIGATION
        if self._navigation_age > _STALE_RATES_S:
            navigation = navigation._replace(**dict.fromkeys(("p", "r", "nx", "ny"), math.nan))  # type: ignore[arg-type]
        return tuple([float(x) if -_WILDEST < x < _WILDEST else math.nan for x in navigation])
