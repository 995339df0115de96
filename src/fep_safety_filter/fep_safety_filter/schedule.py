"""The limits in force: the envelope's tables at the flight condition, and where that is heading.

A law keeps a limit that stands still. So a table gives it the narrowest limits between the present
value of its signal and the one that is expected by the time that the law can answer.
"""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from fep_core.compiled import Part, clamp, entry_point, machine_code
from fep_core.files.units import GRAVITY
from fep_core.model.airframe import Aerodynamics, aerodynamics
from fep_core.model.atmosphere import calibrated_airspeed
from fep_core.model.curve import Curve
from fep_core.model.envelope import STALL, Bounds, Envelope, PathBounds, in_si
from fep_core.model.limit_table import LimitTable, Pair, ends_of, entries_of, widest
from fep_core.model.motion import known_or
from fep_core.model.stall import USABLE_LIFT, Wing, steepest_climb
from fep_core.records import PlantState, Signal
from fep_core.scenario.onboard import Onboard
from fep_safety_filter.estimation.constants import FLAPS_LIFT
from fep_safety_filter.smoothing import peak, toward

_RATE_LAG = 0.4  # [s] of a signal's rate
_LONGEST_GAP = 0.5  # [s] between two values that tell a rate
_NOTCH = 0.15  # of the flaps' travel; at once, that is a lever's step and no motion
_HEIGHT_TIME, _HEIGHT_MARGIN = 0.2, 10.0  # [s] of flight and at most [m], as from a floor
_WING_LEAD, _ATTITUDE_LEAD = 1.5, 2.0  # [s] in which the laws settle on a new limit
_OVERSHOOT = 0.5  # [s] of a limit's motion, by which the aim lies beyond it
_UNLEARNT = 2.5  # over the short period's frequency: how far the laws' model lags the flaps
_MOST_NARROWED = 0.1  # of a limit's range, for either
_PITCH, _ROLL = int(Signal.PITCH), int(Signal.ROLL)
_AIRSPEED, _ALTITUDE = int(Signal.AIRSPEED), int(Signal.ALTITUDE)


class Ends(NamedTuple):
    lower: float
    upper: float


class Trend(Part):
    """A signal that tables go by. Its value is NaN while it is not known."""

    value: float
    goal: float  # where it will stop, or NaN
    doubt: float
    rate: float
    _jump: float

    def __init__(self, jump: float = math.inf) -> None:
        self.value, self.goal, self._jump = math.nan, math.nan, jump

    def follow(self, value: float, elapsed: float) -> None:
        change, self.value = value - self.value, value
        is_motion = 0 < elapsed < _LONGEST_GAP and abs(change) < self._jump
        self.rate = toward(self.rate, change / elapsed, elapsed, _RATE_LAG) if is_motion else 0.0

    def span(self, lead: float) -> tuple[float, float]:
        """The values that it may take within this time."""
        change = self.rate * lead
        if not math.isnan(self.goal):
            left = self.goal - self.value
            change = clamp(change, min(left, 0.0), max(left, 0.0))
        return (
            self.value + min(change, 0.0) - self.doubt,
            self.value + max(change, 0.0) + self.doubt,
        )


class _End(Part):
    """One end of a table, as an upper limit. Each row is a curve over a second signal."""

    _signal: Trend
    _place: Curve  # among the rows
    _rows: Sequence[Curve]
    _row_signals: Sequence[Trend]

    def __init__(self, table: LimitTable, side: int, unit: float, trends: Mapping[str, Trend]):
        def value(entry: Pair | float | None) -> float:
            return unit * (ends_of(entry)[1] if side else -ends_of(entry)[0])

        # Between infinite values there is nothing to interpolate.
        rows = (None,) if math.isinf(widest(table)[side]) else table.limits
        self._signal, self._place = trends[table.by], Curve(table.at[: len(rows)], range(len(rows)))
        self._row_signals = [trends[getattr(row, "by", table.by)] for row in rows]
        self._rows = [Curve(getattr(x, "at", (0.0,)), [*map(value, entries_of(x))]) for x in rows]

    def least(self, lead: float) -> float:
        low, high = self._signal.span(lead)
        first, last = self._place.at(low), self._place.at(high)
        least = min(self._between_rows(first, lead), self._between_rows(last, lead))
        for row in range(int(first) + 1, math.ceil(last)):
            least = min(least, self._of_row(row, lead))
        return least

    def _between_rows(self, place: float, lead: float) -> float:
        row = int(place)
        below = self._of_row(row, lead)
        if place == row:
            return below
        return below + (place - row) * (self._of_row(row + 1, lead) - below)

    def _of_row(self, row: int, lead: float) -> float:
        low, high = self._row_signals[row].span(lead)
        return self._rows[row].least(low, high)


class _Limit(Part):
    """One key of the envelope, in SI units."""

    lower: float
    upper: float
    lower_closing: float  # how fast each end is moving inward
    upper_closing: float
    is_blind: bool  # for lack of its signal
    _fixed: Ends
    _least_width: float
    _signals: Sequence[Trend]
    _ends: Sequence[_End]

    def __init__(self, envelope: Envelope, key: str, trends: Mapping[str, Trend]) -> None:
        table, unit = envelope.tables().get(key), in_si(key)
        self.lower, self.upper = self._fixed = Ends(*envelope.ends(key))
        self._signals = [trends[name] for name in table.signals()] if table else []
        self._ends = [_End(table, side, unit, trends) for side in (0, 1)] if table else []
        widths = (upper - lower for lower, upper in map(ends_of, entries_of(table)))
        self._least_width = 0.5 * unit * min(widths)

    def move(self, lead: float) -> None:
        self.lower, self.upper = self._fixed
        self.lower_closing = self.upper_closing = 0.0
        self.is_blind = False
        for signal in self._signals:
            self.is_blind |= math.isnan(signal.value)
        if self.is_blind or not len(self._ends):
            return
        now_lower, now_upper = self._within(0.0)
        self.lower, self.upper = now_lower, now_upper
        # A least speed of now and a greatest one of later must not close the corridor.
        for share in (0.25, 0.5, 1.0):
            lower, upper = self._within(share * lead)
            if upper - lower < self._least_width:
                break
            self.lower, self.upper = lower, upper
            rising, falling = known_or(lower - now_lower, 0.0), known_or(now_upper - upper, 0.0)
            self.lower_closing = max(self.lower_closing, rising / (share * lead))
            self.upper_closing = max(self.upper_closing, falling / (share * lead))
        # A law comes to rest on its limit only gradually, which is too late at the table's end.
        self.narrow(_OVERSHOOT * self.lower_closing, _OVERSHOOT * self.upper_closing)

    def narrow(self, below: float, above: float) -> None:
        most = _MOST_NARROWED * (self.upper - self.lower)
        self.lower, self.upper = self.lower + min(below, most), self.upper - min(above, most)

    def _within(self, lead: float) -> tuple[float, float]:
        return -self._ends[0].least(lead), self._ends[1].least(lead)


class Schedule(Part):
    """Without a table or a stall speed, the limits stay as `set_envelope` leaves them."""

    bounds: Bounds
    reserve: float  # [rad] from the limit on α to the stall, which doubt and gusts may use up
    path_bounds: PathBounds
    heights: Ends
    closing: PathBounds  # how fast each of the path's limits is moving inward
    blind: int  # a sum of `Signal`: limits that are at their widest, for lack of a table's signal
    is_moving: bool
    flaps: Trend
    _flaps_share: float
    _unlearnt: float  # [rad] of the lift that moving flaps have added
    _time: float
    _mach: Trend
    _cas: Trend
    _height: Trend
    _limits: Sequence[_Limit]  # in the order of the envelope's keys
    _airframe: Aerodynamics
    _density: float
    _wing: Wing | None  # if the stall speed is a table
    _implied: Bounds  # by the stall speed
    _stall_speed: float  # of the clean wing
    _stall_alpha: float

    def __init__(self, onboard: Onboard) -> None:
        self._model, self._airframe = onboard.model, aerodynamics(onboard.model)
        self._density, self._flaps_share = onboard.model.density_kgm3, math.nan
        self.flaps, self._mach, self._cas, self._height = Trend(_NOTCH), Trend(), Trend(), Trend()

    def set_envelope(self, envelope: Envelope) -> None:
        trends = {
            "flaps": self.flaps, "mach": self._mach, "cas_mps": self._cas, "height_m": self._height
        }  # fmt: skip
        self._limits = [_Limit(envelope, key, trends) for key in Envelope.model_fields]
        self._implied, self._stall_alpha = envelope.implied_bounds(self._model), math.inf
        self._wing = Wing(self._model) if STALL in envelope.tables() else None
        self._stall_speed = envelope.ends(STALL)[0]
        if envelope.stall_cas_mps:
            self._stall_alpha = Wing(self._model).stall_alphas(self._stall_speed)[1]
        self._take(envelope.bounds(), 0.0, math.nan)
        self.path_bounds, self.heights = envelope.path_bounds(), Ends(*envelope.height_bounds())
        self.closing, self.blind = PathBounds(*[0.0] * len(PathBounds._fields)), 0
        self.is_moving = bool(envelope.tables() or envelope.stall_cas_mps)
        if self.is_moving:
            machine_code(Schedule.update)

    def set_flaps(self, share: float, selected: float) -> None:
        """Until the next, these hold. A share that is not finite is no news."""
        if math.isfinite(share):
            self._flaps_share = clamp(share, 0.0, 1.0)
            self.flaps.goal = clamp(selected, 0.0, 1.0)

    @entry_point
    def update(
        self, state: PlantState, airspeed: float, height: float, doubt: float, camber: float
    ) -> None:
        """What is not known is NaN. `doubt` is the height's, and `camber` the learnt lift."""
        elapsed, self._time = state.time - self._time, state.time
        speed = known_or(airspeed, self._airframe.airspeed)
        self.flaps.follow(self._flaps_share, elapsed)
        self._mach.follow(self._airframe.mach(airspeed, state.density), elapsed)
        self._cas.follow(calibrated_airspeed(airspeed, state.density or self._density), elapsed)
        self._height.follow(height, elapsed)
        margin = min(_HEIGHT_TIME * speed, _HEIGHT_MARGIN)
        self._height.doubt = math.hypot(known_or(doubt, 0.0), margin)

        limits, path_lead = self._limits, _ATTITUDE_LEAD + speed / GRAVITY  # in which a path bends
        alpha, nz, pitch, roll = limits[0], limits[1], limits[2], limits[3]
        cas, altitude, heights, stall = limits[4], limits[5], limits[6], limits[7]
        for limit in (alpha, nz, stall):
            limit.move(_WING_LEAD)
        for limit in (pitch, roll):
            limit.move(_ATTITUDE_LEAD)
        for limit in (cas, altitude, heights):
            limit.move(path_lead)
        self._follow_unlearnt(speed, state.density, elapsed)
        alpha.narrow(self._unlearnt, self._unlearnt)

        # Flaps add lift that the model does not know, so it takes less α than the model says.
        wing, by_flaps = self._wing, 0.0
        if wing:
            lift = USABLE_LIFT * wing.lift_at(stall.lower) - wing.per_radian * camber
            by_flaps = max(self._implied.alpha_max - wing.alpha_for(lift), 0.0)
        stated = Bounds(alpha.lower, alpha.upper, nz.lower, nz.upper, pitch.lower, pitch.upper)
        self._take(stated, by_flaps, self._cas.span(_ATTITUDE_LEAD)[0])
        self.path_bounds = PathBounds(
            roll.lower, roll.upper, cas.lower, cas.upper, altitude.lower, altitude.upper
        )
        self.heights = Ends(heights.lower, heights.upper)
        self.closing = PathBounds(
            roll.lower_closing, roll.upper_closing, cas.lower_closing, cas.upper_closing,
            max(altitude.lower_closing, heights.lower_closing),
            max(altitude.upper_closing, heights.upper_closing),
        )  # fmt: skip
        self.blind = _PITCH * pitch.is_blind | _ROLL * roll.is_blind | _AIRSPEED * cas.is_blind
        self.blind |= _ALTITUDE * (altitude.is_blind or heights.is_blind)

    def _follow_unlearnt(self, speed: float, density: float, elapsed: float) -> None:
        lag = _UNLEARNT / max(self._airframe.dynamics(speed, density, 1.0).frequency(), 0.1)
        behind = FLAPS_LIFT * abs(self.flaps.rate) * lag
        self._unlearnt = peak(self._unlearnt, behind, clamp(elapsed, 0.0, _LONGEST_GAP), lag)

    def _take(self, stated: Bounds, by_flaps: float, slowest: float) -> None:
        least, most, nz_min, nz_max, pitch_min, pitch_max = self._implied
        if pitch_max < math.inf:
            pitch_max = steepest_climb(self._stall_speed, slowest)
        self.bounds = stated.within(
            Bounds(least, most - by_flaps, nz_min, nz_max, pitch_min, pitch_max)
        )
        stall = min(stated.alpha_max, self._stall_alpha - by_flaps)
        self.reserve = known_or(stall - self.bounds.alpha_max, 0.0)
