"""The one rule that tells ground, flight and hover apart, for the filter and for any log.

Both mistakes are dangerous. A flight that is taken for the ground has no protection, and a parked
aircraft that is taken to fly may get throttle. So there are three answers:

- GROUND needs two witnesses that it is at rest, so that no single failed sensor gives it.
- Certain FLIGHT needs a proof, which is a motion that no hand, wheel or car makes. It lasts only
  while the motion could not be that of a landing or an impact.
- All else is FLIGHT that is not certain. Parked in a strong wind looks like flying against it, and
  a ride in a car like level flight with a blocked pitot.
"""

import math
from collections.abc import MutableSequence, Sequence

from fep_core.compiled import Array, Part, Struct, Table, entry_point, member, present
from fep_core.files.units import GRAVITY
from fep_core.model.motion import Motion, known_or
from fep_core.records import Navigation, Phase, PlantState

REST_S = 2.0
"""Longer than the top of a zoom climb lasts."""
SLOWEST_CRUISE = 12.0
"""[m/s] Of a foam model, which is assumed where the airframe's speed is not known."""

# Shares of the airframe's speed.
_TOO_SLOW = 0.4  # no wing carries the aircraft
_STALL = 0.5  # about where it touches down
_LIFT_OFF = 0.7
_CRUISE = 0.9  # faster than it ever rolls
_PITOT_MOVES = 0.1  # a change that a blocked pitot does not show

# What happens on the ground.
_WALKING, _RUNNING, _DRIVING = 2.5, 8.0, 36.0  # [m/s]
_WIND, _GUST = 15.0, 22.0  # [m/s] the strongest in which an aircraft is left outside
_LEVEL, _CLIMBING = 0.5, 1.0  # [m/s] above the noise of a climb rate; faster than on stairs
_FAST_ROAD, _STEEPEST_ROAD = 0.07, 0.3  # gradients
_ROAD_LOAD, _RUNWAY_LOAD = 0.25, 0.1  # [g] the most that a dip or a bend adds for long
_TRACTION = 0.7  # [g] no car gathers speed faster
_ARM_SPEED = 4.0  # [m/s] the most that a swing of the arm adds, short of a throw
_SIDE_FORCE = 0.15  # [g] more than a wing feels without rudder
_SKID = 0.5  # [g] more than the drag of an aircraft that is slow enough to need throttle
_BANK = math.radians(20)  # on the ground, this tilt gives twice that side force
_ROTATION = math.radians(3)  # more than the landing gear's springs allow
_INCIDENCE = math.radians(8)  # more than those, with the errors of the attitude and the path

# Heights above the ground, in m.
_ON_GROUND = 5.0  # an altimeter drifts this far during a flight
_CLEAR = 10.0  # above any flare
_HIGH = 30.0  # above any slope of an airfield

_SETTLE_S = 1.0  # a wreck has stopped tumbling, and a jolt is over
_BEND_S = 10.0  # a winding road gives a side force at least this often
_PROOF_LASTS_S = 3.0  # a stall or a gust interrupts the signs of flight for less


class _Range(Struct):
    """The least and the greatest that a value has been."""

    least: float
    most: float

    def restart(self, value: float) -> None:
        self.least = self.most = value

    def extend(self, value: float) -> None:
        if math.isnan(value) or math.isnan(self.least):
            self.restart(value)
        self.least, self.most = min(self.least, value), max(self.most, value)

    def width(self) -> float:
        return self.most - self.least


class PhaseDetector(Part):
    """Call `update` at every step, and read the attributes.

    Attributes:
        phase: GROUND, FLIGHT or HOVER.
        is_certain: False while it cannot tell parked from flying. The phase is then FLIGHT.
        is_standing: It has stood still, and has not been seen to leave. With FLIGHT, it is most
            likely parked, in a wind or without navigation, but may have a failed sensor.
        is_waking: It has been at rest ever since the start, though not yet for long enough.
        take_offs: How often it has stopped standing. A drive in a car counts too.
        ground_altitude: Of the place where it last stood, or else the stated one, or NaN.
    """

    phase: Phase
    is_certain: bool
    is_standing: bool
    is_waking: bool
    _has_moved: bool
    take_offs: int
    ground_altitude: float
    _motion: Motion
    _cruise: float
    _is_small: bool  # so that a car can carry it at its flying speed
    _stated_ground: float
    _resting_pitch: float
    _may_be_driven: bool  # it has stood, and has not been thrown since
    _has_flown: bool  # by a proof, since it last stood
    _is_proven: bool
    _rest_s: float  # how long each of these has lasted
    _standing_s: float
    _banked_s: float
    _doubt_s: float
    _support_s: float
    _swerve_s: float  # until the last side force is forgotten
    _thrown: float  # [m/s] gained in one push along the nose
    _pulled: float  # [m/s] gained along the lift in one manoeuvre
    _climbed: float  # [m] on one slope that is too steep for a road
    _banks: _Range  # since the last side force
    _airspeeds: _Range  # since it last was slow
    _incidences: _Range  # of the nose above the path, likewise

    def __init__(self, airspeed: float = math.nan, ground_altitude: float = math.nan) -> None:
        """The airframe's usual speed and the ground's height above the sea, where known."""
        self._cruise = known_or(airspeed, SLOWEST_CRUISE)
        self._is_small = self._cruise < _DRIVING
        self._stated_ground = ground_altitude
        self.reset()

    def reset(self) -> None:
        """Know nothing, as at the start. The count of take-offs goes on."""
        self.phase, self.ground_altitude = Phase.FLIGHT, self._stated_ground
        self.is_certain = self.is_standing = self.is_waking = self._has_moved = False
        self._may_be_driven = self._has_flown = self._is_proven = False
        self._rest_s = self._standing_s = self._banked_s = self._doubt_s = self._support_s = 0.0
        self._swerve_s = self._thrown = self._pulled = self._climbed = 0.0
        self._motion.forget()
        self._banks.restart(math.nan)
        self._airspeeds.restart(math.nan)
        self._incidences.restart(math.nan)

    def update(
        self, elapsed: float, state: PlantState, fix: Navigation, word: Phase | None
    ) -> None:
        """Take one step's raw readings, with NaN for what is absent or stale.

        `word` is the autopilot's own opinion: GROUND, FLIGHT or HOVER.
        """
        elapsed = min(elapsed, _SETTLE_S) if elapsed > 0 else 0.0  # a gap is no evidence
        said = -1 if word is None else present(word).value
        self._motion.follow(elapsed, state, fix)
        self._follow_manoeuvres(elapsed)
        is_still = self._is_still()
        is_at_rest = is_still and self._votes_for_rest(said) >= 2
        self._rest_s = self._rest_s + elapsed if is_at_rest else 0.0
        self._has_moved |= not is_at_rest
        self.is_waking = not self._has_moved and self._rest_s < REST_S
        self._standing_s = self._standing_s + elapsed if is_still and self._is_slow() else 0.0

        if said == Phase.HOVER.value and not self._is_on_the_wing():
            self._take_off()
            self.phase, self._may_be_driven = Phase.HOVER, False
        elif self.is_standing and self._is_leaving(said):
            self._take_off()
            self.phase = Phase.FLIGHT
        elif self._rest_s >= REST_S:
            self._stand()
            self.phase = Phase.GROUND
        elif self.phase != Phase.GROUND or self._is_in_a_flying_wind():
            self.phase = Phase.FLIGHT
            is_aloft = abs(self._height()) > _CLEAR or math.isnan(self.ground_altitude)
            is_aloft = is_aloft and self._has_flown and not math.isnan(self._motion.altitude)
            if self._standing_s >= REST_S and not (is_aloft or self._height() > _HIGH):
                self._stand()
        self._weigh_certainty(elapsed, said)

    def _stand(self) -> None:
        motion = self._motion
        self.ground_altitude = known_or(motion.altitude, self.ground_altitude)
        self._resting_pitch = motion.pitch
        self.is_standing = self._may_be_driven = True
        self._has_flown = self._is_proven = False

    def _take_off(self) -> None:
        if self.is_standing:
            self.take_offs += 1
        self.is_standing, self._rest_s, self._standing_s = False, 0.0, 0.0

    def _height(self) -> float:
        return self._motion.altitude - self.ground_altitude

    # On the ground

    def _is_still(self) -> bool:
        """Whether nothing shows it to travel, climb or fall."""
        motion = self._motion
        return not (
            motion.ground_speed > _WALKING
            or motion.possible_climb() > _LEVEL
            or abs(motion.steady_normal) > _ROAD_LOAD
        )

    def _is_slow(self) -> bool:
        """Whether the best sensor of speed says so. A pitot alone has to allow for the wind."""
        motion = self._motion
        if math.isnan(motion.ground_speed):
            return motion.steady_airspeed < min(_STALL * self._cruise, _GUST)
        return motion.ground_speed <= _WALKING

    def _votes_for_rest(self, said: int) -> int:
        """The witnesses for it, less those against."""
        motion = self._motion
        calm = min(_TOO_SLOW * self._cruise, _WIND)
        votes = int(motion.steady_airspeed < calm) - int(motion.steady_airspeed >= calm)
        votes += int(motion.ground_speed <= _WALKING)
        votes += int(said == Phase.GROUND.value) - int(said == Phase.FLIGHT.value)
        if self._has_flown:
            return votes + int(abs(self._height()) < _ON_GROUND) - int(self._height() > _HIGH)
        # The place where it seems to stand is no witness that it does.
        return votes + int(abs(motion.altitude - self._stated_ground) < _ON_GROUND)

    def _is_leaving(self, said: int) -> bool:
        """Any one sign will do, so that no failed sensor hides a take-off."""
        motion, cruise = self._motion, self._cruise
        if math.isnan(motion.speed()) and said != Phase.GROUND.value:
            return True
        if self._thrown > _ARM_SPEED or abs(self._pulled) > _ARM_SPEED:
            return True
        if abs(motion.agreed_climb()) > _CLIMBING:
            return True
        if motion.fastest() > _TOO_SLOW * cruise and motion.possible_climb() > _CLIMBING:
            return True
        if motion.ground_speed <= _WALKING:
            return motion.airspeed > max(_CRUISE * cruise, _GUST)
        # A small aircraft lifts off as it rotates. A large one rolls on for seconds, then climbs.
        is_rotated = not abs(motion.pitch - self._resting_pitch) <= _ROTATION
        is_off = is_rotated and (self._is_small or not motion.possible_climb() <= _LEVEL)
        return motion.fastest() > (_LIFT_OFF if is_off else _CRUISE) * cruise

    def _is_in_a_flying_wind(self) -> bool:
        """Or in flight, with a navigation that has frozen."""
        motion = self._motion
        return motion.steady_airspeed > _LIFT_OFF * self._cruise and motion.ground_speed <= _WALKING

    def _is_on_the_wing(self) -> bool:
        motion = self._motion
        return motion.speed() > _CRUISE * self._cruise and not motion.ground_speed < _RUNNING

    # In the air

    def _follow_manoeuvres(self, elapsed: float) -> None:
        motion = self._motion
        is_pushed = motion.forward > _TRACTION
        self._thrown = self._thrown + GRAVITY * motion.forward * elapsed if is_pushed else 0.0
        if self._thrown > _ARM_SPEED:
            self._may_be_driven = False

        is_pulled = self._load_follows_pitch_rate() and self._pulled * motion.normal >= 0
        self._pulled = self._pulled + GRAVITY * motion.normal * elapsed if is_pulled else 0.0

        stall = _STALL * self._cruise
        is_fast = motion.airspeed > stall and not motion.ground_speed < _WALKING
        self._airspeeds.extend(motion.steady_airspeed if is_fast else math.nan)
        is_steady = is_fast and motion.ground_speed > _RUNNING
        path = math.atan2(motion.climb, motion.steady_airspeed)
        self._incidences.extend(motion.pitch - path if is_steady else math.nan)
        self._swerve_s = _BEND_S if abs(motion.side_force) > _SIDE_FORCE else self._swerve_s
        self._swerve_s = max(self._swerve_s - elapsed, 0.0)
        is_balanced = self._swerve_s == 0 and not math.isnan(motion.side_force)
        self._banks.extend(motion.roll if is_balanced and motion.fastest() > stall else math.nan)
        has_banked = self._banks.width() > _BANK
        self._banked_s = self._banked_s + elapsed if has_banked else 0.0

        climb = motion.agreed_climb()
        is_steep = abs(climb) > self._steepest_climb() and self._climbed * climb >= 0
        self._climbed = self._climbed + climb * elapsed if is_steep else 0.0

    def _load_follows_pitch_rate(self) -> bool:
        """Whether the path bends as the nose turns, n = V·q/g, and more than a road's does."""
        motion = self._motion
        least = _ROAD_LOAD if self._is_small else _RUNWAY_LOAD
        # Lying on its side in a car, it feels a bend along its lift, but never more than 1 g.
        is_pull = min(motion.normal, motion.nz - 1) > least
        is_push = motion.normal < -least and abs(motion.roll) < _BANK
        if not ((is_pull or is_push) and motion.fastest() > _TOO_SLOW * self._cruise):
            return False
        # The nose turns faster than the path while the angle of attack grows.
        return 0.5 < motion.fastest() * motion.q / (GRAVITY * motion.normal) < 3.0

    def _pitot_moves(self) -> bool:
        return self._airspeeds.width() > _PITOT_MOVES * self._cruise

    def _steepest_climb(self) -> float:
        """Of a car. It is inside one, unless its pitot is in the airstream and no bend is felt."""
        motion = self._motion
        speed = known_or(motion.ground_speed, motion.airspeed)
        if self._pitot_moves() and self._swerve_s == 0:
            return max(_FAST_ROAD * speed, _CLIMBING)
        return max(_STEEPEST_ROAD * speed, _WALKING)

    def _has_proof(self, said: int) -> bool:
        motion, cruise = self._motion, self._cruise
        if abs(self._pulled) > _ARM_SPEED or abs(self._climbed) > _CLEAR:
            return True
        if self._banked_s > _SETTLE_S and motion.ground_speed > _RUNNING:
            return True
        if self._incidences.width() > _INCIDENCE and self._pitot_moves():
            return True
        if self._height() > _HIGH and self.take_offs > 0 and not self._may_be_driven:
            return True
        # What follows rests on the speed, so that needs a second sensor or a pitot that moves.
        is_confirmed = motion.ground_speed > _RUNNING or (
            math.isnan(motion.ground_speed) and self._pitot_moves()
        )
        if not (is_confirmed and motion.speed() > _STALL * cruise):
            return False
        if self._is_small:
            is_flying_by_word = said == Phase.FLIGHT.value and motion.airspeed > _LIFT_OFF * cruise
            return is_flying_by_word or (self._height() > _HIGH and not self._may_be_driven)
        is_cruising = known_or(self._airspeeds.most, motion.ground_speed) > _CRUISE * cruise
        return self._height() > _HIGH or (is_cruising and not motion.ground_speed < _STALL * cruise)

    def _may_have_landed(self) -> bool:
        motion, cruise = self._motion, self._cruise
        if motion.nx < -_SKID or abs(self._height()) < _CLEAR:
            return True
        if math.isnan(motion.ground_speed):
            is_beyond_wind = motion.airspeed > max(_TOO_SLOW * cruise, _GUST)
            return not (is_beyond_wind or abs(self._pulled) > _ARM_SPEED)
        if abs(known_or(motion.climb, motion.altitude_rate)) > _CLIMBING:
            return motion.ground_speed < _WALKING
        return motion.ground_speed < _RUNNING or motion.fastest() < _STALL * cruise

    def _weigh_certainty(self, elapsed: float, said: int) -> None:
        if self._may_have_landed():
            self._doubt_s, self._support_s = self._doubt_s + elapsed, 0.0
            self._is_proven = self._is_proven and self._doubt_s < _PROOF_LASTS_S
        else:
            self._support_s += elapsed
            if self._support_s > _SETTLE_S:
                self._doubt_s = 0.0
            if self.phase == Phase.FLIGHT and not self.is_standing and self._has_proof(said):
                self._is_proven = self._has_flown = True
        is_manoeuvring = abs(self._pulled) > _ARM_SPEED
        is_settled = self._doubt_s == 0 or (self._support_s > 0 and is_manoeuvring)
        self.is_certain = self.phase != Phase.FLIGHT or (self._is_proven and is_settled)


class Recording(Part):
    """Many steps' readings, so that one call of machine code can follow them all.

    `states` and `fixes` have the columns of their records. A word that is NaN is none.
    """

    states: Table
    fixes: Table
    words: Sequence[float]
    phases: MutableSequence[int]
    certainties: MutableSequence[int]

    def __init__(self, states: Array, fixes: Array, words: Sequence[float]) -> None:
        self.states, self.fixes, self.words = states, fixes, words
        self.phases = self.certainties = [0] * len(states)

    @entry_point
    def follow(self, detector: PhaseDetector, period: float) -> None:
        """Fill `phases` and `certainties`."""
        for step in range(len(self.words)):
            s, f, word = self.states[step], self.fixes[step], self.words[step]
            state = PlantState(s[0], step, s[2], s[3], s[4], s[5], s[6], s[7], s[8], s[9])
            fix = Navigation(f[0], step, f[2], f[3], f[4], f[5], f[6], f[7], f[8], f[9], f[10])
            if math.isnan(word):
                detector.update(period, state, fix, None)
            else:
                detector.update(period, state, fix, member(Phase, int(word)))
            self.phases[step] = detector.phase.value
            self.certainties[step] = int(detector.is_certain)
