"""What the phase of flight lets the filter do: which limits are armed, and how much throttle."""

import math

from fep_core.compiled import Part
from fep_core.model.atmosphere import calibrated_airspeed
from fep_core.model.envelope import PathBounds
from fep_core.model.motion import known_or
from fep_core.model.phase import PhaseDetector
from fep_core.records import Navigation, Phase, PlantState, Signal
from fep_core.scenario.onboard import Onboard

_TOUCHING, _FLARE = 5.0, 10.0  # [m] heights at which it may be on its wheels, and about to be
_TOO_SLOW, _FLYING = 0.5, 0.7  # shares of the airframe's speed
_WALKING, _WIND = 2.5, 15.0  # [m/s] the second is the most in which an aircraft is left outside
_THROWN, _LAUNCH = 0.7, 1.5  # [g] and [s]
_CATAPULT = 1.5  # [g] at flying speed, less is the propeller's own push
_FLOOR, _LEAST_SPEED = int(Signal.ALTITUDE), int(Signal.AIRSPEED)


class Regime(Part):
    """An airframe without gravity has no ground, and always flies."""

    landing: bool  # the pilot's switch
    word: Phase | None  # the autopilot's
    released: int  # a sum of `Signal`: lower limits that are not in force
    is_near_ground: bool
    is_rolling: bool  # near the ground, and too slow for the wing to carry it
    may_stand: bool  # so that its sensors need not agree with those of a flying aircraft
    detector: PhaseDetector
    _has_ground: bool
    _adds_throttle: bool
    _cruise: float
    _density: float
    _unarmed: int
    _was_fast: bool  # since it last stood
    _launch_left: float  # [s] in which a hard push is that of a hand or a catapult
    _is_thrown: bool
    _looks_airborne: bool
    _home: float

    def __init__(self, onboard: Onboard) -> None:
        airframe = onboard.model
        self._home = math.nan if onboard.ground_m is None else onboard.ground_m
        self._has_ground, self._adds_throttle = airframe.gravity, onboard.protection.add_throttle
        self._cruise, self._density = airframe.airspeed_mps, airframe.density_kgm3
        self.detector = PhaseDetector(self._cruise, self._home)

    @property
    def phase(self) -> Phase:
        if self.detector.phase != Phase.FLIGHT:
            return self.detector.phase
        if self.detector.is_waking:
            return Phase.GROUND
        if self._is_thrown:
            return Phase.TAKE_OFF
        if self.landing or self.released != self._unarmed:
            return Phase.LANDING
        return Phase.TAKE_OFF if self._unarmed else Phase.FLIGHT

    @property
    def is_passive(self) -> bool:
        """Whether every command passes."""
        return self.detector.phase != Phase.FLIGHT or self._is_thrown or self.detector.is_waking

    @property
    def is_certain(self) -> bool:
        return self.detector.is_certain or not self._has_ground

    @property
    def may_add_throttle(self) -> bool:
        return self._adds_throttle and self.is_certain and not (self.landing or self.is_passive)

    @property
    def ground_altitude(self) -> float:
        return known_or(self.detector.ground_altitude, self._home)

    def set_home(self, altitude: float) -> None:
        self._home = altitude

    def set_landing(self, landing: bool) -> None:
        """Switching it off is a go-around: the limits arm again once the aircraft is above them."""
        if self.landing and not landing:
            self._unarmed = _FLOOR | _LEAST_SPEED
        self.landing, self.released = landing, _FLOOR | _LEAST_SPEED if landing else self._unarmed

    def reset(self) -> None:
        self.detector.reset()
        self._unarmed, self._was_fast, self._is_thrown = 0, False, False
        self.set_landing(self.landing)

    def closes_throttle(self, was_ever_asked: bool) -> bool:
        """Whether a throttle that is missing is closed, where in flight it would go to trim.

        One that is never sent is not missing, so before any take-off a likely flight is enough.
        """
        if self.detector.phase != Phase.FLIGHT:
            return self.detector.phase == Phase.GROUND
        return not (self.is_certain or (self._looks_airborne and not was_ever_asked))

    def update(
        self, state: PlantState, fix: Navigation, stated: PathBounds, elapsed: float
    ) -> bool:
        """Take the raw readings, and tell whether the aircraft has just taken off."""
        if not self._has_ground:
            return False
        detector, take_offs = self.detector, self.detector.take_offs
        detector.update(elapsed, state, fix, self.word)
        ground_speed = math.hypot(fix.v_north, fix.v_east)
        height = fix.altitude - self.ground_altitude
        fastest = max(known_or(ground_speed, 0.0), known_or(state.airspeed, 0.0)) / self._cruise
        self._was_fast = (self._was_fast or fastest > _FLYING) and not detector.is_standing
        is_slow = fastest < _TOO_SLOW and not (self._was_fast and math.isnan(ground_speed))
        is_still = not self._was_fast and ground_speed < _WALKING
        self.is_near_ground = abs(height) < _TOUCHING
        self.is_rolling = self.is_near_ground and is_slow
        self.may_stand = detector.is_standing or self.is_near_ground or is_slow or is_still
        self._looks_airborne = not (self.may_stand or ground_speed < _WALKING)
        if math.isnan(ground_speed):
            self._looks_airborne = state.airspeed >= min(_FLYING * self._cruise, _WIND)
        self._looks_airborne &= not detector.take_offs
        is_grounded = detector.is_standing or (self.may_stand and not self._was_fast)
        self._launch_left = _LAUNCH if is_grounded else self._launch_left - elapsed
        self._is_thrown = self._launch_left > 0 and fix.nx > (_THROWN if fastest < 1 else _CATAPULT)
        self._arm(state, fix.altitude, is_grounded, stated)
        return detector.take_offs != take_offs

    def _arm(
        self, state: PlantState, altitude: float, is_grounded: bool, stated: PathBounds
    ) -> None:
        """The floor and the least speed wait until the aircraft has first been above them."""
        has_floor = stated.altitude_min > -math.inf
        if self.is_passive or is_grounded:
            self._unarmed = _FLOOR * has_floor | _LEAST_SPEED * (stated.cas_min > 0)
        elif self._unarmed:
            cas = calibrated_airspeed(known_or(state.airspeed, 0.0), state.density or self._density)
            if altitude > stated.altitude_min or not has_floor:
                self._unarmed &= ~_FLOOR
            if not ((cas < stated.cas_min and state.airspeed >= 0) or self.is_near_ground):
                self._unarmed &= ~_LEAST_SPEED
        self.released = self._unarmed
        if self.landing:
            self.released = _FLOOR | _LEAST_SPEED
        elif abs(altitude - self.ground_altitude) < _FLARE and stated.cas_min > 0 and not has_floor:
            self.released |= _LEAST_SPEED
