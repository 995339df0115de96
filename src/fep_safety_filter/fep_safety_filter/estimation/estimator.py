"""The estimation stage: whatever sensors there are in, one state and their health out."""

import math

from fep_core.compiled import Part, clamp, clear, compiled, entry_point, machine_code
from fep_core.model.motion import known_or
from fep_core.records import Navigation, PlantState, Signal
from fep_core.scenario.onboard import Onboard
from fep_safety_filter.estimation import constants as c
from fep_safety_filter.estimation.aircraft import Aircraft, Flow, flow_of
from fep_safety_filter.estimation.geometry import Vector
from fep_safety_filter.estimation.kalman import Inputs, Kalman
from fep_safety_filter.estimation.lateness import Lateness
from fep_safety_filter.estimation.measurements import (
    fuse_accelerometer,
    fuse_altimeter,
    fuse_gyro,
    fuse_heading,
    fuse_parity,
    fuse_pitch,
    fuse_pitot,
    fuse_roll,
    fuse_sideslip,
    fuse_surface,
    fuse_vane,
    fuse_velocity,
    guard_learning,
    keep_physical,
    measure_gusts,
    withhold_speed,
)
from fep_safety_filter.estimation.prediction import predict
from fep_safety_filter.estimation.sensor import Sensor, Sensors
from fep_safety_filter.estimation.start import start
from fep_safety_filter.estimation.states import place_of
from fep_safety_filter.inputs.gates import NavigationHold
from fep_safety_filter.smoothing import toward, wrapped

_ERRORS = tuple(
    place_of(f"{name}_error")
    for name in ("vane", "pitot", "nz", "q", "pitch", "roll", "delta", "altitude")
)
_ALTITUDE, _PITOT_ERROR, _NZ_ERROR = map(place_of, ("altitude", "pitot_error", "nz_error"))
_ATTITUDE_ERRORS = place_of("pitch_error"), place_of("roll_error")
_CHANGED_BY_FLAPS = place_of("lift"), place_of("trim")
_AIR = int(Signal.ALPHA | Signal.AIRSPEED | Signal.NZ)
_Q, _PITCH, _ROLL, _NAVIGATION = map(int, (Signal.Q, Signal.PITCH, Signal.ROLL, Signal.NAVIGATION))


class Estimator(Part):
    kalman: Kalman
    sensors: Sensors
    aircraft: Aircraft
    lateness: Lateness
    failed: int  # sums of `Signal`
    disputed: int
    age: float  # [s] since it last started afresh
    unsettled_for: float  # [s] to come, since a reading was rejected or something ran away
    confirmed_for: float  # [s] for which the velocity has followed the attitude since then
    pitch_deviation: float
    roll_deviation: float
    airspeed: float  # as the pitot would read it, without the gusts
    ground_altitude: float
    vane_lag: float
    may_stand: bool  # then no sensor fails
    is_near_ground: bool  # then the wheels may carry it
    _navigation: NavigationHold
    _fix_delay: float  # NaN unless it is declared
    _period: float
    _longest_hold: float
    _surface_rate: float
    _sideslip_wait: float
    _conflict: float  # [s] for which several sensors have been contradicted
    _rejected_for: float
    _flaps: float  # as last told; the model's are retracted
    _must_start: bool

    def __init__(self, onboard: Onboard, navigation: NavigationHold) -> None:
        fitted, sensors = onboard.sensors, self.sensors
        self.aircraft, self._period = Aircraft(onboard), 1 / onboard.rate_hz
        for name in ("alpha", "airspeed", "q", "pitch", "roll", "delta", "heading"):
            getattr(sensors, name).is_fitted = name not in fitted.absent
        self._navigation, self.vane_lag = navigation, fitted.alpha_lag_s
        self._fix_delay = (
            math.nan if fitted.navigation_delay_s is None else fitted.navigation_delay_s
        )
        self._longest_hold = max(c.LONGEST_HOLD, 2.5 / (fitted.air_data_hz or onboard.rate_hz))
        self._surface_rate = onboard.actuator.on(onboard.model).rate
        self._must_start = True
        machine_code(Estimator.estimate)

    @property
    def has_fix(self) -> bool:
        return self.sensors.navigation.is_in_use()

    @property
    def altitude(self) -> float:
        """NaN unless the altimeter measures it, or the velocity carries it on."""
        altimeter = self.sensors.altitude
        is_known = altimeter.is_in_use() or (altimeter.is_fitted and self.has_fix)
        return self.kalman.x.altitude if is_known else math.nan

    @property
    def doubts_air_data(self) -> bool:
        """Whether α rests on no vane, and on no pitot or one that may be about to fail."""
        sensors, parity = self.sensors, self.kalman.parity
        is_suspect = abs(parity.significance) > 2 and abs(parity.error) > 0.7 * c.PARITY_TOLERANCE
        is_sound = sensors.airspeed.is_in_use() and not is_suspect
        return self.kalman.is_checked and not (sensors.alpha.is_in_use() or is_sound)

    @property
    def doubts_roll(self) -> bool:
        """Whether its reading is being rejected, or suspected with no velocity to settle that."""
        sensor = self.sensors.roll
        is_suspect = self.kalman.monitor.suspect in _ATTITUDE_ERRORS and not self.has_fix
        return is_suspect or (sensor.test_ratio > 1 and not sensor.is_failed)

    def follow_flaps(self, share: float) -> None:
        """As far as they have moved, lift and trim must be learnt anew. NaN is no news."""
        moved = known_or(abs(share - self._flaps), 0.0)
        self._flaps = known_or(share, self._flaps)
        if moved:
            clear(self.kalman.parity)
        for state in _CHANGED_BY_FLAPS:
            self.kalman.covariance.matrix[state, state] += moved * c.FLAPS_LIFT * c.FLAPS_LIFT

    def restart(self) -> None:
        """Believe the nominal model and every sensor again, from the next state on."""
        self._must_start, self.failed, self.disputed = True, 0, 0
        for sensor in self.sensors.named():
            sensor.is_failed = False

    @entry_point
    def estimate(
        self, state: PlantState, commanded: float, due: float, elapsed: float
    ) -> PlantState:
        """The state to fly on, given one that came `elapsed` after the last.

        `commanded` is where the commands have put the surface, and `due` where they would have
        without its `lateness`.
        """
        kalman, aircraft = self.kalman, self.aircraft
        follows = elapsed <= max(c.LONGEST_GAP, 2.5 * self._period)
        elapsed = elapsed if follows else self._period
        fix, upright = self._navigation.fresh, _upright(state)
        inputs = Inputs(fix.p, fix.r, fix.nx, fix.ny, commanded)
        self._notice_sensors(upright, fix)
        if self._must_start or not follows:
            self._start(upright, fix, inputs)
        else:
            kalman.manoeuvre.stall = 1.0 if self.is_near_ground else kalman.manoeuvre.stall
            predict(kalman, aircraft, inputs, elapsed)
        self.age += elapsed
        self._fuse_state(upright, elapsed)
        self._fuse_navigation(fix, elapsed)
        known = kalman.manoeuvre.ease() * (1 - kalman.manoeuvre.stall)
        kalman.monitor.choose(kalman.x, kalman.is_checked * known, self.sensors.alpha.is_in_use())
        kalman.monitor.mend(kalman.covariance, kalman.correction, kalman.attitude, elapsed)
        kalman.apply_correction()
        keep_physical(kalman)
        self._judge(elapsed)
        self._watch_lateness(due, elapsed)
        return self._answer(state, elapsed)

    def _notice_sensors(self, state: PlantState, fix: Navigation) -> None:
        """Those that need not be sent count as fitted once they have been."""
        sensors = self.sensors
        sensors.nz.is_fitted |= state.nz != 0
        for sensor, reading in ((sensors.navigation, _mix(fix)), (sensors.altitude, fix.altitude)):
            sensor.is_fitted |= not math.isnan(reading)
            if self._navigation.is_stale:
                sensor.is_fitted = sensor.is_failed = False
        if self.disputed:  # a stand-in that nothing steered is no judge of a sensor that comes back
            _, _, alpha, q, delta, nz, airspeed, pitch, roll, _ = state
            for place, reading in enumerate((alpha, airspeed, nz, q, pitch, roll, delta)):
                sensor = sensors.named()[place]
                if sensor.is_failed and sensor.is_silent and not math.isnan(reading):
                    sensor.is_failed, self._must_start = False, True

    def _start(self, state: PlantState, fix: Navigation, inputs: Inputs) -> None:
        sensors = self.sensors
        # A failed attitude gets another chance only where the velocity can confirm it.
        is_retrial = self._conflict > c.LONGEST_CONFLICT and sensors.navigation.is_fitted
        trusted = PlantState(
            state.time, state.step,
            _trusted(sensors.alpha, state.alpha, False), _trusted(sensors.q, state.q, is_retrial),
            state.delta, _trusted(sensors.nz, state.nz, False),
            _trusted(sensors.airspeed, state.airspeed, False),
            _trusted(sensors.pitch, state.pitch, is_retrial),
            _trusted(sensors.roll, state.roll, is_retrial), state.density,
        )  # fmt: skip
        start(self.kalman, self.aircraft, trusted, fix, inputs, self._fix_delay)
        self.airspeed = self.kalman.x.velocity().length()
        self.kalman.turbulence.locate(fix.altitude - self.ground_altitude, self.airspeed)
        self.age = self.confirmed_for = self._conflict = self._rejected_for = 0.0
        self._must_start, self._flaps = False, 0.0
        for sensor in sensors.named():
            sensor.renew()

    def _fuse_state(self, state: PlantState, elapsed: float) -> None:
        kalman, sensors, hold = self.kalman, self.sensors, self._longest_hold
        flow, recent = flow_of(kalman.x.velocity()), kalman.manoeuvre
        has_vane = sensors.alpha.is_in_use()
        behind = recent.vane_behind + recent.alpha_rate * elapsed
        recent.vane_behind = toward(behind, 0.0, elapsed, self.vane_lag)
        if kalman.is_checked:
            guard_learning(kalman, sensors, elapsed)
        if sensors.delta.take(state.delta, 0.0, hold, c.SURFACE.jump, elapsed):
            fuse_surface(kalman, sensors.delta, 2 * self._surface_rate * sensors.delta.interval)
        if sensors.q.take(state.q, 0.0, hold, c.GYRO.jump, elapsed):
            fuse_gyro(kalman, sensors.q)
        if sensors.pitch.take(state.pitch, 0.0, hold, c.PITCH.jump, elapsed):
            fuse_pitch(kalman, sensors.pitch)
        if sensors.roll.take(state.roll, 0.0, hold, c.ROLL.jump, elapsed):
            fuse_roll(kalman, sensors.roll)
        if sensors.airspeed.take(state.airspeed, 0.0, hold, c.PITOT.jump * flow.speed, elapsed):
            fuse_pitot(kalman, sensors.airspeed, flow, has_vane)
        withhold_speed(kalman, sensors.airspeed.is_in_use())
        if sensors.alpha.take(state.alpha, 0.0, hold, c.VANE.jump, elapsed):
            moved = sensors.nz.moved + known_or(state.nz - sensors.nz.reading, 0.0)
            moved = moved if sensors.nz.is_in_use() else math.inf
            by_load = moved / self.aircraft.load_per_lift(flow.speed)
            fuse_vane(kalman, sensors.alpha, flow, self.vane_lag, by_load)
        if sensors.nz.take(state.nz, 0.0, hold, c.ACCELEROMETER.jump, elapsed):
            fuse_accelerometer(kalman, sensors.nz, self.aircraft, flow, has_vane)
        withhold_speed(kalman, False)
        if self.age > c.GUST_WINDOW and kalman.is_checked:
            measure_gusts(kalman, self.aircraft, flow, has_vane, elapsed)
            self._check_parity(flow, elapsed)

    def _check_parity(self, flow: Flow, elapsed: float) -> None:
        """It judges the pitot, or stands in for it where there is no vane either."""
        kalman, sensors, recent = self.kalman, self.sensors, self.kalman.manoeuvre
        has_pitot, delta = sensors.airspeed.is_in_use(), kalman.inputs.commanded
        speed = max(sensors.airspeed.reading, c.SLOWEST) if has_pitot else flow.speed
        load = sensors.nz.reading if sensors.nz.is_in_use() else math.nan
        readings = Vector(math.nan if self.is_near_ground else speed, load, kalman.x.q)
        kalman.parity.compare(self.aircraft, readings, delta, delta - recent.late_command, elapsed)
        if has_pitot and kalman.parity.deviation < math.inf:
            kalman.parity.learn(speed, recent.speeding, kalman.turbulence.speed, elapsed)
            return
        kalman.parity.pause()
        if not (sensors.alpha.is_in_use() or self._flaps):
            fuse_parity(kalman, flow, elapsed)

    def _fuse_navigation(self, fix: Navigation, elapsed: float) -> None:
        kalman, sensors, pause, hold = self.kalman, self.sensors, c.FIX_INTERVAL, c.LONGEST_FIX_HOLD
        if math.isnan(self.altitude):
            kalman.covariance.isolate(_ALTITUDE, c.UNKNOWN_ALTITUDE)
        if sensors.heading.take(fix.heading, 5 * pause, hold, c.COMPASS.jump, elapsed):
            fuse_heading(kalman, sensors.heading)
        if sensors.navigation.take(_mix(fix), pause, hold, c.VELOCITY.jump, elapsed):
            fuse_velocity(kalman, sensors.navigation, fix)
        if sensors.altitude.take(fix.altitude, pause, hold, c.ALTIMETER.jump, elapsed):
            fuse_altimeter(kalman, sensors.altitude)
        self._sideslip_wait += elapsed
        if self._sideslip_wait > pause:
            fuse_sideslip(kalman, flow_of(kalman.x.velocity()), self._sideslip_wait)
            self._sideslip_wait = 0.0
        if sensors.navigation.is_fused:
            self.confirmed_for += elapsed
        elif self.confirmed_for < c.CONFIRMATION:
            self.confirmed_for = 0.0

    def _watch_lateness(self, due: float, elapsed: float) -> None:
        """It outlives each fresh start, so it must not see a broken estimate."""
        alpha, q = flow_of(self.kalman.x.velocity()).alpha, self.kalman.x.q
        is_flying = self.kalman.is_checked and self.age > c.SETTLING and not self.is_near_ground
        if is_flying and math.isfinite(alpha + q):
            self.lateness.watch(self.aircraft.model, alpha, q, due, elapsed)
        else:
            self.lateness.pause()

    def _judge(self, elapsed: float) -> None:
        kalman, failed, contradicted, is_rejected = self.kalman, 0, 0, False
        # In a headwind a pitot that drops looks like standing, but the estimate flies on.
        is_flying = self.age > c.TIME_TO_CLEAR and self.airspeed > c.FLYING * self.aircraft.cruise
        is_excused = self.may_stand and (self.is_near_ground or not is_flying)
        has_taught, is_misled = self.age > 2 * c.SETTLING, False
        for place, sensor in enumerate(self.sensors.named()):
            is_due = sensor.is_fitted and (self.age > c.SETTLING or sensor.is_silent)
            is_due = is_due and (sensor.is_failed or not is_excused)
            if is_due and sensor.judge(elapsed) and place < len(_ERRORS):
                kalman.forget_error(_ERRORS[place])
                if _ERRORS[place] == _PITOT_ERROR and sensor.is_contradicted() and has_taught:
                    alpha, delta = flow_of(kalman.x.velocity()).alpha, kalman.inputs.commanded
                    kalman.unlearn(self.aircraft.lift(kalman.x, alpha, delta))
                    self.airspeed = flow_of(kalman.x.velocity()).speed
                # Lift that has only just been learnt was the accelerometer's doing.
                is_new = abs(kalman.new_lift()) > 0.5 * c.VANE.jump
                is_misled |= _ERRORS[place] == _NZ_ERROR and sensor.is_failed and is_new
            is_rejected |= sensor.test_ratio > 1 and not sensor.is_failed
            failed |= sensor.is_failed << place
            contradicted += sensor.is_contradicted()
        self._rejected_for = self._rejected_for + elapsed if is_rejected else 0.0
        is_unsettled = is_rejected or kalman.monitor.evidence > c.UNSETTLING
        self.unsettled_for = c.TIME_TO_CLEAR if is_unsettled else self.unsettled_for - elapsed
        self.failed = failed | _NAVIGATION * self._navigation.is_stale
        self.disputed = self._disputes() * (kalman.is_checked and (failed != 0 or not is_excused))
        is_in_conflict = contradicted > 1 or (contradicted > 0 and self.disputed != 0)
        self._conflict = self._conflict + elapsed if is_in_conflict else 0.0
        # On the ground, whatever has been rejected for a while is more likely right than the model.
        is_lost = is_excused and self._rejected_for > c.SETTLING
        self._must_start = self._conflict > c.LONGEST_CONFLICT or is_lost or is_misled

    def _disputes(self) -> int:
        """What too few sensors are left for, or what no one of them explains."""
        sensors, kalman, missing, contradicted = self.sensors, self.kalman, 0, 0
        for sensor in (sensors.alpha, sensors.airspeed, sensors.nz):
            missing += not sensor.is_in_use()
            contradicted += sensor.is_contradicted()
        self.pitch_deviation, self.roll_deviation = kalman.tilt_deviations()
        if sensors.q.is_failed and sensors.pitch.is_failed:
            return _AIR | _Q | _PITCH | _ROLL
        disputed = _AIR if contradicted > 1 or missing > 1 + self.has_fix else 0
        is_unconfirmed = (
            sensors.navigation.is_contradicted() and self.confirmed_for < c.CONFIRMATION
        )
        is_bank_lost = sensors.roll.is_failed and math.isnan(kalman.inputs.p)
        if is_unconfirmed or is_bank_lost or self.roll_deviation > 2 * c.MOST_TILT_DEVIATION:
            return disputed | _PITCH | _ROLL
        return disputed | (_PITCH if self.pitch_deviation > c.MOST_TILT_DEVIATION else 0)

    def _answer(self, measured: PlantState, elapsed: float) -> PlantState:
        kalman, aircraft, x = self.kalman, self.aircraft, self.kalman.x
        time, step, _, q, _, _, airspeed, pitch, roll, density = measured
        flow, delta = flow_of(x.velocity()), kalman.inputs.commanded
        nz, attitude = aircraft.load(x, flow, delta), kalman.attitude
        if not math.isfinite(nz + x.q + attitude.down.z + flow.alpha):
            self._must_start = True  # or the NaN would stay for ever
            return PlantState(time, step, *_NOTHING, density)
        aircraft.fly_at(flow.speed, density)
        assumed = kalman.turbulence.assumed
        kalman.turbulence.locate(self.altitude - self.ground_altitude, flow.speed)
        # Evidence from before the air was known to be this rough was worth less than it seemed.
        kalman.monitor.discount(
            min(assumed * (1 + elapsed / c.PASSING) / kalman.turbulence.assumed, 1.0)
        )
        # Limits on speed are stated as the pitot reads it, so only its sure error is taken off.
        unsure = 2 * kalman.covariance.deviation(_PITOT_ERROR)
        read = flow.speed * (1 + clamp(x.pitot_error, -unsure, unsure))
        lag = min(c.GUST_SMOOTHING * kalman.turbulence.speed, self.age - elapsed, 1.0)
        self.airspeed += kalman.manoeuvre.speeding * elapsed
        self.airspeed = max(toward(self.airspeed, read, elapsed, lag), c.SLOWEST)
        delta += x.surface if self.sensors.delta.is_in_use() else 0.0
        if not kalman.is_checked:
            airspeed = known_or(airspeed, self.airspeed)
            return PlantState(time, step, flow.alpha, q, delta, nz, airspeed, pitch, roll, density)
        pitch, roll = attitude.pitch(), attitude.roll()
        return PlantState(
            time, step, flow.alpha, x.q, delta, nz, self.airspeed, pitch, roll, density
        )


_NOTHING = (math.nan,) * 7


@compiled
def _mix(fix: Navigation) -> float:
    """One number that changes with the velocity and has its noise. The climb alone will do."""
    level = fix.v_north + fix.v_east
    return fix.v_down if math.isnan(level) else (level + known_or(fix.v_down, 0.0)) / math.sqrt(3)


@compiled
def _trusted(sensor: Sensor, reading: float, is_retrial: bool) -> float:
    return reading if sensor.is_fitted and (is_retrial or not sensor.is_failed) else math.nan


@compiled
def _upright(state: PlantState) -> PlantState:
    """With Euler angles in their usual ranges, which a loop in the pitch plane leaves."""
    time, step, alpha, q, delta, nz, airspeed, pitch, roll, density = state
    if abs(pitch) > math.pi / 2:
        roll += math.pi * (math.cos(pitch) < 0)
        pitch = math.asin(math.sin(pitch))
    roll = wrapped(roll) if abs(roll) > math.pi else roll
    return PlantState(time, step, alpha, q, delta, nz, airspeed, pitch, roll, density)
