"""The checks that stand between the filter and inputs that nobody trusts."""

import math
from collections.abc import Collection

from fep_core.compiled import Part, clamp, compiled, present
from fep_core.model.airframe import DENSEST_AIR, FASTEST_AIRSPEED, SLOWEST_AIRSPEED
from fep_core.records import Cause, Navigation, PlantState

_FASTEST_PITCH_RATE = 100.0  # [rad/s]
_HEAVIEST_LOAD = 1e4  # [g]
_MOST_TURNS = 1e9  # [rad] an airframe without gravity may turn for ever
_THINNEST_AIR = 1e-6  # [kg/m³] the model divides by the density
_WILDEST = 1e5  # of any value of navigation, in SI units
_STALE_RATES_S, _STALE_FIX_S = 0.15, 1.5
_NO_NAVIGATION = Navigation(0.0, 0, math.nan, math.nan, math.nan)
_STATES_TO_FOLLOW_A_JUMP = 3
_LONGEST_BELIEVED_GAP = 10.0  # [s] one stamp further ahead than this must not bar all later ones


class StateGate(Part):
    """Admits a state only if it is plausible and newer than the last."""

    newest: PlantState | None
    _has_vane: bool
    _has_delta: bool
    _has_pitot: bool
    _most_lost: int
    _lost: int  # the signals of the state in hand that are unusable
    _is_finite: bool
    _candidate_time: float
    _candidates: int

    def __init__(self, absent: Collection[str] = (), most_lost: int = 0) -> None:
        """Beside the `absent` signals, up to `most_lost` may be unusable. They become NaN."""
        self._has_vane, self._has_delta = "alpha" not in absent, "delta" not in absent
        self._has_pitot = "airspeed" not in absent
        self._most_lost, self._candidate_time = most_lost, math.inf

    def admit(self, measured: PlantState) -> Cause:
        """NONE or CLOCK_JUMP if it became the newest; otherwise the reason why not."""
        state, time, newest = self._screened(measured), measured.time, self.newest
        if self._lost > self._most_lost or not math.isfinite(time):
            return Cause.STATE_ABSURD if self._is_finite else Cause.STATE_NOT_FINITE
        if newest is None or 0 < time - newest.time <= _LONGEST_BELIEVED_GAP:
            self.newest, self._candidates = state, 0
            return Cause.NONE
        if time == newest.time:
            return Cause.STATE_REPEATED
        # One stray stamp is out of order. Several, in order among themselves, are a new clock.
        self._candidates = self._candidates + 1 if time > self._candidate_time else 1
        self._candidate_time = time
        if self._candidates < _STATES_TO_FOLLOW_A_JUMP:
            return Cause.STATE_OUT_OF_ORDER
        self.newest, self._candidates = state, 0
        return Cause.CLOCK_JUMP

    def with_any_airspeed(self, measured: PlantState) -> PlantState:
        """The newest state, with a pitot that reads next to nothing, as at rest, left in."""
        time, step, alpha, q, delta, nz, airspeed, pitch, roll, density = present(self.newest)
        if self._has_pitot and measured.airspeed < SLOWEST_AIRSPEED:
            airspeed = max(measured.airspeed, 0.0)
        return PlantState(time, step, alpha, q, delta, nz, airspeed, pitch, roll, density)

    def _screened(self, state: PlantState) -> PlantState:
        self._lost, self._is_finite = 0, math.isfinite(state.time)
        density, newest = self._usable(state.density, 0.0, DENSEST_AIR), self.newest
        if math.isnan(density):
            density = 0.0 if newest is None else newest.density
        return PlantState(
            state.time,
            state.step,
            self._usable(state.alpha, -math.pi, math.pi) if self._has_vane else math.nan,
            self._usable(state.q, -_FASTEST_PITCH_RATE, _FASTEST_PITCH_RATE),
            self._usable(state.delta, -math.pi, math.pi) if self._has_delta else math.nan,
            self._usable(state.nz, -_HEAVIEST_LOAD, _HEAVIEST_LOAD),
            self._usable(state.airspeed, SLOWEST_AIRSPEED, FASTEST_AIRSPEED)
            if self._has_pitot
            else math.nan,
            self._usable(state.pitch, -_MOST_TURNS, _MOST_TURNS),
            self._usable(state.roll, -_MOST_TURNS, _MOST_TURNS),
            max(density, _THINNEST_AIR) if density else 0.0,
        )

    def _usable(self, value: float, least: float, most: float) -> float:
        if least <= value <= most:
            return value
        self._lost, self._is_finite = self._lost + 1, self._is_finite and math.isfinite(value)
        return math.nan


class NavigationHold(Part):
    """Holds the newest navigation. What is stale or absurd in it is NaN."""

    fresh: Navigation
    age: float  # by the stamps, at the last state
    _newest: Navigation | None
    _wait: float  # since it came
    _is_taken: bool
    _period: float

    def __init__(self, absent: Collection[str], period: float) -> None:
        self._is_taken, self._period = "navigation" not in absent, period
        self.fresh, self.age = _NO_NAVIGATION, math.nan

    @property
    def is_stale(self) -> bool:
        return self._newest is not None and self._wait > _STALE_FIX_S

    def offer(self, navigation: Navigation) -> None:
        if self._is_taken:
            self._newest, self._wait = navigation, -self._period

    def grow_older(self, time: float, elapsed: float) -> None:
        given = self._newest
        if given is None:
            return
        self._wait, self.age = self._wait + elapsed, time - given.time
        stale = 0.0 if self._wait <= _STALE_RATES_S else math.nan
        self.fresh = _NO_NAVIGATION if self.is_stale else Navigation(
            time, 0, _tame(given.v_north), _tame(given.v_east), _tame(given.v_down),
            _tame(given.altitude), _tame(given.heading), _tame(given.p) + stale,
            _tame(given.r) + stale, _tame(given.nx) + stale, _tame(given.ny) + stale,
        )  # fmt: skip


@compiled
def _tame(value: float) -> float:
    return value if -_WILDEST < value < _WILDEST else math.nan


class DesiredHold(Part):
    """Holds the newest desired command until it is stale."""

    _timeout: float
    _period: float
    _has_come: bool
    _is_new: bool
    _delta: float
    _answers: int
    _age: float

    def __init__(self, timeout: float, period: float) -> None:
        self._timeout, self._period = timeout + 1e-9, period

    def offer(self, delta: float, step: int) -> None:
        self._delta, self._answers = delta, step
        self._has_come = self._is_new = True

    def take(self, step: int, elapsed: float) -> tuple[float, Cause]:
        """The command for `step`, `elapsed` after the last call; or NaN and the fault."""
        if not self._has_come:
            return math.nan, Cause.DESIRED_ABSENT
        if self._is_new:
            self._age = (step - self._answers) * self._period if 0 < self._answers < step else 0.0
        else:
            self._age += elapsed
        delta, self._is_new = self._delta, False
        if self._age > self._timeout:
            return math.nan, Cause.DESIRED_STALE
        if -math.pi <= delta <= math.pi:
            return delta, Cause.NONE
        return math.nan, Cause.DESIRED_ABSURD if math.isfinite(delta) else Cause.DESIRED_NOT_FINITE


class ControlsHold(Part):
    """Holds the newest desired aileron and throttle. Stale ones are NaN: wings level, and trim."""

    has_come: bool
    has_had_throttle: bool
    aileron: float
    throttle: float
    _timeout: float
    _age: float

    def __init__(self, timeout: float) -> None:
        self._timeout = timeout + 1e-9
        self.aileron = self.throttle = math.nan

    def offer(self, aileron: float, throttle: float) -> None:
        self.aileron, self.throttle = clamp(aileron, -1.0, 1.0), clamp(throttle, 0.0, 1.0)
        self.has_come, self._age = True, -math.inf
        self.has_had_throttle = self.has_had_throttle or not math.isnan(throttle)

    def grow_older(self, elapsed: float) -> None:
        self._age = max(self._age + elapsed, 0.0)
        if not self._age <= self._timeout:
            self.aileron = self.throttle = math.nan
