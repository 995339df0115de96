"""The classical limiter: the yardstick for aircraft with gravity.

Speed, height and pitch bound the load factor, the load factor bounds α, and α bounds the
elevator, each by a proportional law behind a fixed margin. It believes every sensor, predicts
nothing, and takes all its gains from the nominal model.
"""

import math

from fep_core.compiled import Part, clamp, compiled, entry_point, machine_code, member
from fep_core.files.units import GRAVITY
from fep_core.model.actuator import Actuator
from fep_core.model.airframe import Aerodynamics, aerodynamics, uprightness
from fep_core.model.atmosphere import calibrated_airspeed
from fep_core.model.dynamics import Dynamics
from fep_core.model.envelope import Bounds, PathBounds
from fep_core.records import Cause, Mode, Navigation, PlantState
from fep_core.scenario.onboard import Onboard
from fep_safety_filter.laws.backup.load import Loads
from fep_safety_filter.laws.decision import Decision, unsolved
from fep_safety_filter.laws.path.course import Course, untouched

_MARGIN = 0.1  # of the range of α and of load
_ATTITUDE_MARGIN = 0.06  # of the range of pitch and of bank
_SPEED_MARGIN = 0.06  # of a limit on speed
_HEIGHT_MARGIN_S = 0.25  # of flight
_THROTTLE_BAND = 0.15  # of a limit on speed, over which the throttle is taken over
_SPEED_LAG_S, _ALPHA_LAG_S, _TRIM_LAG_S = 0.4, 0.3, 2.0
_FASTEST_PATH = 1.5  # [1/s] of pitch and climb; the loops on speed and height are slower still
_STIFFENING, _DAMPING = 0.3, 0.8  # of the short period, at a limit on α
_STEEPEST_RETURN = 0.1  # [rad] from beyond the floor or the ceiling


@compiled
def _inside(lower: float, upper: float, share: float) -> tuple[float, float]:
    margin = share * (upper - lower) if upper - lower < math.inf else 0.0
    return lower + margin, upper - margin


@compiled
def _cause(asked: float, given: float, if_raised: Cause, if_lowered: Cause) -> Cause:
    return if_raised if given > asked else if_lowered if given < asked else Cause.NONE


class Limiter(Part):
    """`decide` leaves the aileron and the throttle in `course`."""

    course: Course
    _airframe: Aerodynamics
    _actuator: Actuator
    _density: float
    _period: float
    _lag: float  # from a command to the surface
    _roll_rate: float  # under full aileron, by airspeed
    _roll_lag: float
    _trim_throttle: float
    _navigation: Navigation
    _has_begun: bool
    _airspeed: float
    _acceleration: float
    _alpha: float
    _surface: float
    _trim_error: float

    def __init__(self, onboard: Onboard) -> None:
        model, self._period = onboard.model, 1 / onboard.rate_hz
        self._airframe, self._actuator = aerodynamics(model), onboard.actuator.on(model)
        self._lag = self._actuator.time_constant + self._actuator.delay + self._period
        self._density = model.density_kgm3
        roll, trim = model.roll, model.thrust.trim if model.thrust else None
        self._roll_rate = math.radians(roll.rate_dps) / model.airspeed_mps if roll else 1.0
        self._roll_lag = self._lag + (roll.lag_s if roll else 0.0)
        self._trim_throttle = 0.5 if trim is None else trim
        self._navigation = Navigation(0.0, 0, math.nan, math.nan, math.nan)
        self.course = untouched(math.nan, math.nan)
        machine_code(Limiter.decide)

    def forget(self) -> None:
        self._has_begun = False

    def navigate(self, navigation: Navigation) -> None:
        self._navigation = navigation

    @entry_point
    def decide(
        self,
        state: PlantState,
        bounds: Bounds,
        path: PathBounds,
        desired: float,
        aileron: float,
        throttle: float,
    ) -> Decision:
        """Call this once a period, with the newest measurement. A `desired` of NaN is trim."""
        if math.isnan(state.q + state.nz + state.pitch + state.roll):
            self.course = untouched(aileron, throttle)
            self.forget()
            return unsolved(
                self._surface if math.isnan(desired) else desired, Mode.PASSING, Cause.NONE
            )
        model = self._measure(state)
        cas = calibrated_airspeed(self._airspeed, state.density or self._density)
        cas = math.nan if math.isnan(state.airspeed) else cas
        loads, conflict = self._loads(state, model, bounds, path, cas)

        lowest, lowest_cause = self._alpha_for(model, loads.least), member(Cause, loads.least_cause)
        highest, highest_cause = self._alpha_for(model, loads.most), member(Cause, loads.most_cause)
        least_load, most_load = _inside(bounds.nz_min, bounds.nz_max, _MARGIN)
        by_load = self._alpha_for(model, least_load), self._alpha_for(model, most_load)
        by_stall = _inside(bounds.alpha_min, bounds.alpha_max, _MARGIN)
        if (
            math.isnan(state.alpha) and bounds.alpha_max < math.inf
        ):  # α is then read from the lift, whose curve bends
            bend = self._airframe.lift_bend(by_stall[0]), self._airframe.lift_bend(by_stall[1])
            by_stall = by_stall[0] + bend[0], by_stall[1] + bend[1]
        for (lower, upper), lower_cause, upper_cause in (
            (by_load, Cause.NZ_MIN, Cause.NZ_MAX),
            (by_stall, Cause.ALPHA_MIN, Cause.ALPHA_MAX),
        ):  # the later limit has the last word
            lowest_cause = lower_cause if lowest < lower else lowest_cause
            highest_cause = upper_cause if highest > upper else highest_cause
            lowest, highest = clamp(lowest, lower, upper), clamp(highest, lower, upper)

        mode = Mode.FALLBACK if math.isnan(desired) else Mode.PASSING
        safe = model.trim(model.level_alpha())[1] if math.isnan(desired) else desired
        cause, nose_up = Cause.NONE, math.copysign(1.0, model.m_delta)
        push, pull = self._holding(model, lowest, state.q), self._holding(model, highest, state.q)
        if nose_up * (safe - push) < 0:
            safe, cause = push, lowest_cause
        if nose_up * (safe - pull) > 0:
            safe, cause = pull, highest_cause
        safe = self._actuator.clip(safe)
        self._surface = self._actuator.after(self._surface, safe, self._period)
        self._steer(state, path, cas, loads, conflict, aileron, throttle)
        return unsolved(safe, Mode.LIMITING if cause and not mode else mode, cause)

    def _measure(self, state: PlantState) -> Dynamics:
        """Complementary filters for the airspeed and, without a vane, for α from the lift."""
        period, cruise = self._period, self._airframe.airspeed
        airspeed = cruise if math.isnan(state.airspeed) else max(state.airspeed, 0.25 * cruise)
        if not self._has_begun:
            self._airspeed, self._acceleration, self._trim_error = airspeed, 0.0, 0.0
        along = GRAVITY * (self._navigation.nx - math.sin(state.pitch))
        if math.isnan(along):
            along = (airspeed - self._airspeed) / _SPEED_LAG_S
        self._acceleration += (along - self._acceleration) * self._share(_ALPHA_LAG_S)
        self._airspeed += self._acceleration * period
        self._airspeed += (airspeed - self._airspeed) * self._share(_SPEED_LAG_S)
        self._airspeed = max(self._airspeed, 0.25 * cruise)

        upright = uprightness(self._alpha if self._has_begun else 0.0, state.pitch, state.roll)
        model = self._airframe.dynamics(self._airspeed, state.density, upright)
        if not self._has_begun:
            self._surface = self._actuator.clip(model.trim(model.level_alpha())[1])
            self._has_begun, self._alpha = True, self._alpha_for(model, state.nz)
        self._alpha += (state.q - GRAVITY / model.airspeed * (state.nz - upright)) * period
        self._alpha += (self._alpha_for(model, state.nz) - self._alpha) * self._share(_ALPHA_LAG_S)
        self._alpha = self._alpha if math.isnan(state.alpha) else state.alpha
        balanced = -(model.m_alpha * self._alpha + model.m_q * state.q + model.m_0) / model.m_delta
        self._trim_error += (self._surface - balanced - self._trim_error) * self._share(_TRIM_LAG_S)
        return model

    def _share(self, lag: float) -> float:
        return -math.expm1(-self._period / lag)

    def _alpha_for(self, model: Dynamics, load: float) -> float:
        at_zero, slope = model.trimmed_load()
        return (load - at_zero) / slope

    def _holding(self, model: Dynamics, alpha: float, q: float) -> float:
        """The deflection that brings the aircraft to `alpha` and keeps it there."""
        if math.isinf(alpha):
            return alpha * model.m_delta
        steady_q, trim = model.trim(alpha)
        frequency = model.frequency()
        damping = clamp(2 * _DAMPING * frequency + model.z_alpha + model.m_q, 0.0, 0.25 / self._lag)
        q_dot = _STIFFENING * frequency * frequency * (alpha - self._alpha) + damping * (
            steady_q - q
        )
        return trim + self._trim_error + q_dot / model.m_delta

    def _loads(
        self, state: PlantState, model: Dynamics, bounds: Bounds, path: PathBounds, cas: float
    ) -> tuple[Loads, float]:
        """The range of load that the outer limits leave, and the rad/s by which its ends cross."""
        speed, altitude = model.airspeed, self._navigation.altitude
        gain = min(_FASTEST_PATH, model.frequency() / 4)
        climb = state.pitch - self._alpha * math.cos(state.roll)
        nose_down, nose_up = _inside(bounds.pitch_min, bounds.pitch_max, _ATTITUDE_MARGIN)
        ahead = altitude + speed * math.sin(climb) * 1.5 / gain
        above_floor = ahead - path.altitude_min - _HEIGHT_MARGIN_S * speed
        below_ceiling = path.altitude_max - ahead - _HEIGHT_MARGIN_S * speed

        # Each limit allows the climb angle to change by so much. A NaN compares false: no limit.
        down, down_cause = nose_down - state.pitch, Cause.PITCH_MIN
        up, up_cause = nose_up - state.pitch, Cause.PITCH_MAX
        too_fast = self._acceleration - gain / 3 * ((1 - _SPEED_MARGIN) * path.cas_max - cas)
        too_slow = self._acceleration + gain / 3 * (cas - (1 + _SPEED_MARGIN) * path.cas_min)
        too_low = min(-gain / 5 * above_floor / speed, _STEEPEST_RETURN) - climb
        too_high = max(gain / 5 * below_ceiling / speed, -_STEEPEST_RETURN) - climb
        if too_fast / GRAVITY > down:
            down, down_cause = too_fast / GRAVITY, Cause.CAS_MAX
        if too_low > down:
            down, down_cause = too_low, Cause.ALTITUDE_MIN
        if too_slow / GRAVITY < up:
            up, up_cause = too_slow / GRAVITY, Cause.CAS_MIN
        if too_high < up:
            up, up_cause = too_high, Cause.ALTITUDE_MAX

        tilt = max(math.cos(state.roll), 0.3)
        least = (speed * gain * min(down, up) / GRAVITY + math.cos(climb)) / tilt
        most = (speed * gain * up / GRAVITY + math.cos(climb)) / tilt
        return Loads(least, most, down_cause.value, up_cause.value, False, 0.0), gain * (down - up)

    def _steer(
        self,
        state: PlantState,
        path: PathBounds,
        cas: float,
        loads: Loads,
        conflict: float,
        aileron: float,
        throttle: float,
    ) -> None:
        """Bank is given up as the range of load closes. The throttle opens only near the floor."""
        left, right = _inside(path.roll_min, path.roll_max, _ATTITUDE_MARGIN)
        kept = clamp(0.7 - 2 * conflict, 0.3, 1.0)
        left, right, roll_rate = kept * left, kept * right, self._navigation.p
        ahead = state.roll + (0.0 if math.isnan(roll_rate) else roll_rate * self._roll_lag)
        gain = min(2.5, 0.5 / self._roll_lag) / (self._roll_rate * self._airspeed)
        least, most = (
            clamp(gain * (left - ahead), -1.0, 1.0),
            clamp(gain * (right - ahead), -1.0, 1.0),
        )
        safe_aileron = clamp(aileron, least, most)

        asked = self._trim_throttle if math.isnan(throttle) else throttle
        power, height = asked, self._navigation.altitude - path.altitude_min
        if height < self._airspeed * 1.5 and path.cas_min > 0:
            power = max(power, min(1 + 1 / _THROTTLE_BAND * (1.1 - cas / path.cas_min), 1.0))
        power = min(power, max((1 - _SPEED_MARGIN - cas / path.cas_max) / _THROTTLE_BAND, 0.0))
        self.course = Course(
            loads, safe_aileron, throttle if power == asked else power,
            _cause(aileron, safe_aileron, Cause.ROLL_MIN, Cause.ROLL_MAX),
            _cause(asked, power, Cause.CAS_MIN, Cause.CAS_MAX),
            cas, left, right, False, False, False,
        )  # fmt: skip
