"""What the filter believes at the newest state, and the limits that this lets it keep."""

import math

from fep_core.compiled import Part, clamp, member
from fep_core.model.actuator import Actuator
from fep_core.model.airframe import Aerodynamics, aerodynamics, uprightness
from fep_core.model.atmosphere import calibrated_airspeed
from fep_core.model.dynamics import Dynamics
from fep_core.model.envelope import Bounds, Envelope, PathBounds
from fep_core.model.motion import known_or
from fep_core.records import Cause, PlantState, Signal
from fep_core.scenario.onboard import Onboard
from fep_safety_filter.estimation.constants import CONFIRMATION
from fep_safety_filter.estimation.estimator import Estimator
from fep_safety_filter.inputs.command_log import CommandLog
from fep_safety_filter.inputs.gates import NavigationHold
from fep_safety_filter.regime import Regime
from fep_safety_filter.schedule import Schedule
from fep_safety_filter.standoffs import Trust, altitude_doubt, trust_in

_LIMITED = {
    "alpha": Signal.ALPHA,
    "nz": Signal.NZ,
    "pitch": Signal.PITCH,
    "roll": Signal.ROLL,
    "cas": Signal.AIRSPEED,
    "altitude": Signal.ALTITUDE,
}
_ALPHA, _NZ, _PITCH, _ROLL, _AIRSPEED, _ALTITUDE = map(int, _LIMITED.values())
# Speed and height are kept by pointing the lift, so that takes the air data and the attitude.
_BY_LIFT, _FOR_LIFT = _AIRSPEED | _ALTITUDE, _AIRSPEED | _PITCH
_SENSOR_FAULTS = tuple((int(signal), int(Cause[f"SENSOR_{signal.name}"])) for signal in Signal)
_NO_TRUST = Trust()
_GENTLE = 0.4  # of the way from straight flight to a limit
_STOP = 0.8  # likewise: the rest is for the overshoot of a sudden pull
_WIDEST = 0.25  # [rad] stands in for a limit on α that is not set


class Belief(Part):
    """Without gravity there is no cross-check, so with every sensor fitted it is the reading."""

    estimator: Estimator | None
    schedule: Schedule
    states: int  # so far. Until there is one, `state` is NaN
    state: PlantState
    trust: Trust
    actuator: Actuator  # with the delay that it has shown
    model: Dynamics  # the nominal one at that flight condition
    bounds: Bounds  # the limits on the signals that it vouches for
    path_bounds: PathBounds
    alpha_min: float  # what `bounds` come to in that model
    alpha_max: float
    limited: int  # sums of `Signal`. Those vouched for are limited too
    vouched: int
    failed: int
    disputed: int
    fault: Cause  # the sensor fault to report
    stated_path: PathBounds  # with the floor and the ceiling above the ground, where that is known
    lacks_ground: bool  # so that a limit on the height cannot be kept
    _doubts_air_data: bool
    _unknown: int
    _released: int
    _ground: float
    _regime: Regime
    _navigation: NavigationHold
    _airframe: Aerodynamics
    _nominal: Dynamics
    _sent: CommandLog
    _commanded: float  # where the commands have put the surface
    _due: float  # and where they would have, at the declared delay
    _declared_delay: float

    def __init__(
        self, onboard: Onboard, sent: CommandLog, navigation: NavigationHold, regime: Regime
    ) -> None:
        airframe, fitted = onboard.model, onboard.sensors
        needs_estimator = (
            airframe.gravity or fitted.absent or fitted.alpha_lag_s or fitted.air_data_hz
        )
        is_trusting = onboard.protection.type == "limiter"
        self.estimator = (
            Estimator(onboard, navigation) if needs_estimator and not is_trusting else None
        )
        self._regime, self._ground = regime, regime.ground_altitude
        self.schedule, self._navigation = Schedule(onboard), navigation
        self._unknown = 0 if is_trusting else _ALTITUDE
        self.state, self.trust = PlantState(math.nan, 0, *[math.nan] * 8), _NO_TRUST
        self._airframe, self._sent = aerodynamics(airframe), sent
        self.actuator = onboard.actuator.on(airframe)
        self.set_delay(self.actuator.delay)
        self.model = self._nominal = airframe.dynamics(airframe.airspeed_mps)
        self.set_envelope(onboard.envelope)

    def set_envelope(self, envelope: Envelope) -> None:
        self.schedule.set_envelope(envelope)
        names = {name.replace("height", "altitude") for name in envelope.signals_limited()}
        self.limited = int(sum(_LIMITED[name] for name in names))
        if self.estimator and envelope.nz_g:
            self.estimator.sensors.nz.is_fitted = True
        self._choose_bounds()

    def set_delay(self, declared: float) -> None:
        lower, upper, rate, time_constant, _ = self.actuator
        delay = declared + (self.estimator.lateness.seconds if self.estimator else 0.0)
        self.actuator = Actuator(lower, upper, rate, time_constant, delay)
        self._declared_delay = declared

    def update(self, measured: PlantState) -> bool:
        """Take a state that the gate has admitted, and tell whether the disputes have changed."""
        state, was_disputed, estimator = measured, self.disputed, self.estimator
        self.follow_regime()
        if estimator:
            state = self._estimate(estimator, measured)
            self._follow_health(estimator)
            self._doubts_air_data = estimator.doubts_air_data
            state = self._undisputed(state) if self.disputed else state
        self.state, self.states = state, self.states + 1
        if self.schedule.is_moving:
            self._follow_schedule()
        has_gravity = self._airframe.has_gravity
        upright = uprightness(state.alpha, state.pitch, state.roll) if has_gravity else 1.0
        if self._regime.is_passive:
            self.model, self.trust = self._nominal, _NO_TRUST
            return False
        if math.isfinite(state.airspeed + upright):  # trim must outlive a broken estimate
            self.model = self._airframe.dynamics(state.airspeed, state.density, upright)
        self.alpha_min, self.alpha_max = self.bounds.alpha_limits(self.model)
        if estimator:
            per_cas = 1 / calibrated_airspeed(1.0, state.density) if state.density else 1.0
            slowest = self.schedule.path_bounds.cas_min * per_cas
            self.trust = trust_in(
                estimator, self.model, self.schedule.bounds, slowest, self.schedule.reserve
            )
        return self.disputed != was_disputed

    def follow_regime(self) -> None:
        regime = self._regime
        is_same_ground = known_or(regime.ground_altitude, math.inf) == known_or(
            self._ground, math.inf
        )
        if regime.released != self._released or not is_same_ground:
            self._released, self._ground = regime.released, regime.ground_altitude
            self._choose_bounds()

    def trim_delta(self) -> float:
        """For straight flight at the last known condition, as far as the envelope allows it."""
        return self.model.trim(clamp(self.model.level_alpha(), self.alpha_min, self.alpha_max))[1]

    def within_stops(self, desired: float) -> float:
        """Without air data, the surface goes no further than where it trims near the limits."""
        if not self.limited & (-1 if self._doubts_air_data else ~self.vouched) & (_ALPHA | _NZ):
            return desired
        if self.vouched & _ALPHA:
            desired = clamp(desired, *self._trims(self.model, _STOP))
        faster = self.model if self.model.airspeed > self._nominal.airspeed else self._nominal
        return clamp(desired, *self._trims(faster, _STOP))

    def overrules(self, desired: float, cause: Cause) -> bool:
        """Whether `cause` is too little reason to change `desired`.

        One witness is beyond doubt: a gentle command throws no stable aircraft out. That outweighs
        the first readings, and an α or a load that rests on sensors at odds.
        """
        estimator = self.estimator
        if self._regime.is_rolling:
            return not math.isnan(desired)
        if not (estimator and self._airframe.has_gravity):
            return False
        is_doubted = estimator.unsettled_for > 0 and Cause.ALPHA_MAX <= cause <= Cause.NZ_MIN
        if not (is_doubted or estimator.age < CONFIRMATION):
            return False
        least, most = self._trims(self._nominal, _GENTLE)
        return least <= desired <= most and most - least < math.inf

    def _trims(self, model: Dynamics, share: float) -> tuple[float, float]:
        """The deflections that trim at this share of the way to each limit, if it is stable."""
        lower, upper = self.schedule.bounds.alpha_limits(model)
        lower, upper = clamp(lower, -_WIDEST, _WIDEST), clamp(upper, -_WIDEST, _WIDEST)
        level = (1 - model.trimmed_load()[0]) / model.trimmed_load()[1]
        if not (model.m_alpha < 0 and lower < level < upper):
            return -math.inf, math.inf
        push = model.trim(level + share * (lower - level))[1]
        pull = model.trim(level + share * (upper - level))[1]
        return min(push, pull), max(push, pull)

    def _estimate(self, estimator: Estimator, measured: PlantState) -> PlantState:
        last, time, elapsed = self.state.time, measured.time, math.inf
        self.set_delay(self._declared_delay)
        if self.states:
            elapsed = time - last if time > last else math.inf
            self._commanded = self._moved(self._commanded, time, self.actuator.delay)
            self._due = self._moved(self._due, time, self._declared_delay)
        else:
            delta = estimator.aircraft.trim_delta if math.isnan(measured.delta) else measured.delta
            self._commanded = self._due = self.actuator.clip(delta)
        regime = self._regime
        if regime.is_passive:
            estimator.restart()
            return measured
        estimator.may_stand, estimator.is_near_ground = regime.may_stand, regime.is_near_ground
        estimator.ground_altitude = known_or(self._ground, 0.0)
        return estimator.estimate(measured, self._commanded, self._due, elapsed)

    def _moved(self, delta: float, time: float, delay: float) -> float:
        """Where the commands take the surface, from the last state until `time`."""
        acting = self._sent.between(self.state.time - delay, time - delay, delta)
        for k, command in enumerate(acting.commands):
            delta = self.actuator.after(delta, command, acting.durations[k])
        return delta

    def _undisputed(self, state: PlantState) -> PlantState:
        """What is disputed is replaced by straight flight."""
        time, step, alpha, q, delta, nz, airspeed, pitch, roll, density = state
        if self.disputed & _ALPHA:
            airspeed = clamp(airspeed, 0.5 * self._nominal.airspeed, 2 * self._nominal.airspeed)
            alpha = clamp(alpha, -_WIDEST, _WIDEST)
        if self.disputed & _PITCH:
            pitch = alpha
        if self.disputed & _ROLL:
            roll = 0.0
        return PlantState(time, step, alpha, q, delta, nz, airspeed, pitch, roll, density)

    def _follow_health(self, estimator: Estimator) -> None:
        failed, disputed = estimator.failed, estimator.disputed
        unknown = _ALTITUDE if math.isnan(estimator.altitude) else 0
        if not (estimator.sensors.airspeed.is_in_use() or estimator.has_fix):
            unknown |= _AIRSPEED
        if (failed, disputed, unknown) == (self.failed, self.disputed, self._unknown):
            return
        self.failed, self.disputed, self._unknown = failed, disputed, unknown
        self.fault = Cause.SENSOR_DISAGREE if disputed else Cause.NONE
        for signal, fault in _SENSOR_FAULTS:
            if signal & failed and not self.fault:
                self.fault = member(Cause, fault)
        self._choose_bounds()

    def _follow_schedule(self) -> None:
        estimator, airspeed = self.estimator, self.state.airspeed
        altitude, doubt, camber = self._navigation.fresh.altitude, 0.0, 0.0
        if estimator and not self._regime.is_passive:
            altitude, doubt = estimator.altitude, altitude_doubt(estimator)
            camber = estimator.kalman.x.lift + estimator.kalman.x.camber
            estimator.follow_flaps(self.schedule.flaps.value)
        airspeed = math.nan if (self.disputed | self._unknown) & _AIRSPEED else airspeed
        height = altitude - self._ground
        self.schedule.update(self.state, airspeed, height, doubt, camber)
        self._choose_bounds()

    def _choose_bounds(self) -> None:
        unsure = self.disputed | self._unknown | (_BY_LIFT if self.disputed & _FOR_LIFT else 0)
        roll_min, roll_max, cas_min, cas_max, floor, ceiling = self.schedule.path_bounds
        lowest, highest = self.schedule.heights
        self.lacks_ground = math.isnan(self._ground) and min(-lowest, highest) < math.inf
        if not math.isnan(self._ground):
            floor, ceiling = max(floor, self._ground + lowest), min(ceiling, self._ground + highest)
        self.stated_path = PathBounds(roll_min, roll_max, cas_min, cas_max, floor, ceiling)
        cas_min = -math.inf if self._released & _AIRSPEED else cas_min
        floor = -math.inf if self._released & _ALTITUDE else floor
        self.vouched = self.limited & ~unsure
        self.bounds = Bounds(*self._vouched_part(self.schedule.bounds[:], (_ALPHA, _NZ, _PITCH)))
        path = self._vouched_part(
            (roll_min, roll_max, cas_min, cas_max, floor, ceiling), (_ROLL, _AIRSPEED, _ALTITUDE)
        )
        self.path_bounds = PathBounds(*path)
        self.alpha_min, self.alpha_max = self.bounds.alpha_limits(self.model)

    def _vouched_part(
        self, limits: tuple[float, ...], signals: tuple[int, int, int]
    ) -> tuple[float, ...]:
        """Of a pair of limits for each signal."""
        anywhere = (-math.inf, math.inf)
        return (
            (limits[0:2] if signals[0] & self.vouched else anywhere)
            + (limits[2:4] if signals[1] & self.vouched else anywhere)
            + (limits[4:6] if signals[2] & self.vouched else anywhere)
        )
