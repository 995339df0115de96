"""The checks that stand between the filter and inputs that nobody trusts."""

import math
from collections.abc import Collection
from typing import Any

from fep_core.model.airframe import DENSEST_AIR, FASTEST_AIRSPEED, SLOWEST_AIRSPEED
from fep_core.records import Cause, PlantState

_FASTEST_PITCH_RATE = 100.0  # [rad/s]
_HEAVIEST_LOAD = 1e4  # [g]
_MOST_TURNS = 1e9  # [rad] an airframe without gravity may turn for ever
_THINNEST_AIR = 1e-6  # [kg/m³] the model divides by the density
_RANGES = {
    "alpha": (-math.pi, math.pi),
    "q": (-_FASTEST_PITCH_RATE, _FASTEST_PITCH_RATE),
    "delta": (-math.pi, math.pi),
    "nz": (-_HEAVIEST_LOAD, _HEAVIEST_LOAD),
    "airspeed": (SLOWEST_AIRSPEED, FASTEST_AIRSPEED),
    "pitch": (-_MOST_TURNS, _MOST_TURNS),
    "roll": (-_MOST_TURNS, _MOST_TURNS),
    "density": (0.0, DENSEST_AIR),
}
_STATES_TO_FOLLOW_A_JUMP = 3
_LONGEST_BELIEVED_GAP = 10.0  # [s] one stamp further ahead than this must not bar all later ones


class StateGate:
    """Admits a state only if it is plausible and newer than the last."""

    def __init__(self, absent: Collection[str] = (), most_lost: int = 0) -> None:
        """Beside the `absent` signals, up to `most_lost` may be unusable. They become NaN."""
        self.newest: PlantState | None = None
        self._absent = {name: math.nan for name in absent if name in _RANGES}
        self._most_lost = most_lost
        self._candidate_time = math.inf
        self._candidates = 0

    def admit(self, state: PlantState) -> Cause:
        """NONE or CLOCK_JUMP if `state` became the newest; otherwise the reason why not."""
        time, _, alpha, q, delta, nz, airspeed, pitch, roll, density = state
        if 0 < density < _THINNEST_AIR:
            state = state._replace(density=_THINNEST_AIR)
        if self._absent or not (
            -math.pi <= alpha <= math.pi
            and -math.pi <= delta <= math.pi
            and -_FASTEST_PITCH_RATE <= q <= _FASTEST_PITCH_RATE
            and -_HEAVIEST_LOAD <= nz <= _HEAVIEST_LOAD
            and SLOWEST_AIRSPEED <= airspeed <= FASTEST_AIRSPEED
            and 0 <= density <= DENSEST_AIR
            and abs(pitch) + abs(roll) <= _MOST_TURNS
            and math.isfinite(time)
        ):
            lost = [
                name
                for name, (least, most) in _RANGES.items()
                if name not in self._absent and not least <= getattr(state, name) <= most
            ]
            if len(lost) > self._most_lost or not math.isfinite(time):
                values = (getattr(state, name) for name in ("time", *lost))
                return Cause.STATE_ABSURD if math.isfinite(sum(values)) else Cause.STATE_NOT_FINITE
            blanks: dict[str, Any] = {**dict.fromkeys(lost, math.nan), **self._absent}
            if "density" in lost:
                blanks["density"] = self.newest.density if self.newest else 0.0
            state = state._replace(**blanks)
        newest = self.newest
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


class DesiredHold:
    """Holds the newest desired command until it is stale."""

    def __init__(self, timeout: float, period: float) -> None:
        self._timeout = timeout + 1e-9
        self._period = period
        self._delta: float | None = None
        self._answers = 0
        self._age: float | None = None

    def offer(self, delta: float, step: int) -> None:
        self._delta, self._answers, self._age = delta, step, None

    def take(self, step: int, elapsed: float) -> tuple[float, Cause]:
        """The command for `step`, `elapsed` after the last call; or NaN and the fault."""
        delta = self._delta
        if delta is None:
            return math.nan, Cause.DESIRED_ABSENT
        if self._age is not None:
            self._age += elapsed
        elif 0 < self._answers < step:
            self._age = (step - self._answers) * self._period
        else:
            self._age = 0.0
        if self._age > self._timeout:
            return math.nan, Cause.DESIRED_STALE
        if -math.pi <= delta <= math.pi:
            return delta, Cause.NONE
        return math.nan, Cause.DESIRED_ABSURD if math.isfinite(delta) else Cause.DESIRED_NOT_FINITE


class ControlsHold:
    """Holds the newest desired aileron and throttle until they are stale."""

    def __init__(self, timeout: float) -> None:
        self._timeout = timeout + 1e-9
        self._held, self._age = (math.nan, math.nan), math.inf

    def offer(self, aileron: float, throttle: float) -> None:
        # NaN passes through min and max as their first argument.
        self._held = min(max(aileron, -1.0), 1.0), min(max(throttle, 0.0), 1.0)
        self._age = -math.inf

    def take(self, elapsed: float) -> tuple[float, float]:
        """Both, `elapsed` after the last call. Stale ones are NaN: wings level, and trim."""
        self._age = max(self._age + elapsed, 0.0)
        return self._held if self._age <= self._timeout else (math.nan, math.nan)
