"""What the filter does in each phase of flight, with either protection."""

import math

import pytest

from fep_safety_filter import Cause, Mode, Phase, Signal
from level_flight import ALTITUDE, AT_REST, LevelFlight, every_limit

RATE_HZ, IDLE, FULL_PULL = 10, 0.05, -0.4
TIGHT = {"alpha_deg": [-6, 4]}  # so that a full pull is limited in its first step
BOTH = Signal.ALTITUDE | Signal.AIRSPEED


@pytest.fixture(params=["backup", "limiter"])
def protection(request):
    return request.param


def cruising(protection="backup", name="c172p", limits=None, **keys):
    envelope = every_limit(name, **limits or {})
    flight = LevelFlight(RATE_HZ, name=name, protection=protection, envelope=envelope, **keys)
    flight.levers = (0.0, IDLE)
    return flight


def below_the_floor(protection="backup"):
    """And so slow that either protection wants throttle."""
    flight = cruising(protection, limits={"cas_mps": [50, 80], **TIGHT}, ground_m=ALTITUDE - 35)
    flight.fly(1)
    return flight


def parked(protection="backup", **keys):
    flight = cruising(protection, **keys)
    flight.fly(2.2, **AT_REST)
    assert flight.guard.phase is Phase.GROUND
    return flight


def climb(flight, height, duration_s=0.5, **changes):
    """At 4 m/s, from this height above where it was parked."""
    rising = {"v_down": -4, "pitch": flight.state.alpha + 4 / flight.state.airspeed}
    return flight.fly(duration_s, altitude=lambda t: ALTITUDE + height + 4 * t, **rising | changes)


def assert_everything_passes(flight, **readings):
    for flight.trim, *flight.levers in [(FULL_PULL, 1.0, 0.0), (0.3, -0.7, 1.0), (0.1, 0.1, 0.1)]:
        estimate = flight.fly(0.3, **readings)
        assert (flight.status.mode, flight.status.cause) == (Mode.PASSING, Cause.NONE)
        assert [flight.status.delta_safe, *flight.guard.controls[2:]] == [
            flight.trim,
            *flight.levers,
        ]
        assert (estimate.failed, estimate.disputed, estimate.kept) == (0, 0, 0)
        assert flight.guard.innovations is None


def test_on_the_ground_every_command_passes_and_no_sensor_is_named(protection):
    flight = parked(protection, name="x8")
    assert_everything_passes(flight, alpha=0.7, delta=math.nan, **AT_REST)


def test_in_a_hover_every_command_passes_and_no_sensor_is_named(protection):
    flight = cruising(protection, "x8")
    flight.guard.set_autopilot_phase(Phase.HOVER)
    assert_everything_passes(flight, alpha=-1.5, roll=1.2, airspeed=2.0, v_north=3.0, v_down=-2.0)
    assert flight.guard.phase is Phase.HOVER


def test_on_the_ground_a_missing_command_gives_trim():
    flight = parked()
    trim, flight.trim = flight.trim, math.nan
    flight.fly(0.1, **AT_REST)
    assert (flight.status.mode, flight.status.cause) == (Mode.TRIM, Cause.DESIRED_NOT_FINITE)
    assert flight.status.delta_safe == pytest.approx(trim)


@pytest.mark.parametrize("word", [Phase.GROUND, Phase.HOVER])
def test_the_autopilots_word_does_not_switch_the_protection_off_at_cruise(word):
    flight = cruising(limits=TIGHT)
    flight.guard.set_autopilot_phase(word)
    flight.fly(2.2)
    flight.trim = FULL_PULL
    flight.fly(0.1)
    assert (flight.guard.phase, flight.status.mode) == (Phase.FLIGHT, Mode.LIMITING)


@pytest.mark.parametrize("word", [Phase.TAKE_OFF, Phase.FLIGHT, Phase.LANDING, None])
def test_the_autopilots_word_makes_a_drones_level_flight_certain(word):
    flight = cruising(name="x8")
    flight.guard.set_autopilot_phase(Phase.FLIGHT)
    flight.guard.set_autopilot_phase(word)
    flight.fly(0.2)
    assert flight.guard.phase_status.is_certain == (word is not None)


@pytest.mark.parametrize("word", [Phase.GROUND, None])
def test_without_navigation_the_ground_takes_the_autopilots_word(word):
    flight = cruising("limiter", has_navigation=False)
    flight.guard.set_autopilot_phase(word)
    flight.fly(2.2, **AT_REST)
    assert (flight.guard.phase is Phase.GROUND) == (word is not None)


def test_the_estimator_starts_afresh_at_take_off():
    flight = cruising()
    flight.fly(0.6)
    assert flight.fly(0.3, alpha=0.4).failed == Signal.ALPHA
    flight.fly(3.5, alpha=0.4, **AT_REST)
    assert flight.guard.phase is Phase.GROUND
    estimate = climb(flight, 6, 1.0)
    assert flight.guard.phase is Phase.TAKE_OFF
    assert (estimate.failed, estimate.disputed, estimate.given_up) == (0, 0, 0)
    assert estimate.alpha == pytest.approx(flight.state.alpha, abs=0.005)
    assert estimate.airspeed == pytest.approx(55, abs=0.5)


def test_the_floor_and_the_least_speed_arm_once_the_aircraft_is_above_them(protection):
    flight = parked(protection, limits={"height_m": [14, None], "cas_mps": [45, 80]})
    assert flight.guard.phase_status.released == BOTH
    climb(flight, 6, 1.0, airspeed=46, v_north=46)  # true, which is 43 m/s calibrated
    assert (flight.guard.phase, flight.guard.phase_status.released) == (Phase.TAKE_OFF, BOTH)
    assert (flight.status.delta_safe, flight.guard.controls.throttle) == (flight.trim, IDLE)
    climb(flight, 10)
    assert flight.guard.phase_status.released == Signal.ALTITUDE
    climb(flight, 12, 1.0)
    assert (flight.guard.phase, flight.guard.phase_status.released) == (Phase.FLIGHT, 0)
    flight.fly(0.2, altitude=ALTITUDE + 13)
    assert flight.guard.phase_status.released == 0


def test_alpha_and_load_are_kept_from_the_take_off_on(protection):
    flight = parked(protection, limits=TIGHT)
    climb(flight, 6, 1.0)
    flight.trim = FULL_PULL
    climb(flight, 10, 0.1)
    assert (flight.guard.phase, flight.status.mode) == (Phase.TAKE_OFF, Mode.LIMITING)


def test_while_it_is_being_thrown_every_command_passes(protection):
    flight = parked(protection, name="x8", limits=TIGHT)
    flight.trim, gathering = FULL_PULL, dict.fromkeys(AT_REST, lambda time: 2 + 30 * time)
    flight.fly(0.5, nx=3.0, **gathering)
    assert (flight.guard.phase, flight.status.delta_safe) == (Phase.TAKE_OFF, FULL_PULL)
    flight.fly(0.1)
    assert flight.guard.phase is Phase.TAKE_OFF
    assert flight.status.delta_safe > FULL_PULL + 0.1


def test_a_throw_is_over_once_only_the_propeller_pushes_it_at_flying_speed():
    flight = parked(name="x8", limits=TIGHT)
    flight.trim, gathering = FULL_PULL, dict.fromkeys(AT_REST, lambda time: 2 + 30 * time)
    flight.fly(0.5, nx=3.0, **gathering)
    flight.fly(0.2, nx=0.9, **dict.fromkeys(AT_REST, lambda time: 19 + 9 * time))
    assert flight.status.delta_safe > FULL_PULL + 0.1


@pytest.mark.parametrize(("height", "passes"), [(1, True), (20, False)])
def test_too_slow_to_fly_the_elevator_is_the_pilots_only_near_the_ground(height, passes):
    flight = cruising(limits=TIGHT, ground_m=ALTITUDE - height)
    flight.trim = FULL_PULL
    flight.fly(0.3, airspeed=20, v_north=20)
    assert (flight.status.delta_safe == FULL_PULL) == passes


def test_a_hard_push_in_flight_is_no_throw():
    flight = cruising(limits=TIGHT)
    flight.trim = FULL_PULL
    flight.fly(0.1, nx=1.0)
    assert (flight.guard.phase, flight.status.mode) == (Phase.FLIGHT, Mode.LIMITING)


def test_a_flight_that_starts_below_the_floor_is_led_back(protection):
    flight = below_the_floor(protection)
    assert (flight.guard.phase, flight.guard.phase_status.released) == (Phase.FLIGHT, 0)
    assert flight.guard.controls.throttle > 0.5


def test_the_landing_switch_releases_the_floor_the_least_speed_and_the_throttle(protection):
    flight = below_the_floor(protection)
    flight.guard.set_landing(True)
    flight.fly(0.1)
    assert flight.guard.phase_status[2:6] == (Phase.LANDING, True, True, BOTH)
    assert (flight.status.delta_safe, flight.guard.controls.throttle) == (flight.trim, IDLE)
    flight.trim = FULL_PULL
    flight.fly(0.1)
    assert flight.status.mode is Mode.LIMITING


@pytest.mark.parametrize("landing", [False, True])
def test_under_the_landing_switch_the_throttle_is_not_closed_either(protection, landing):
    flight = cruising(protection, limits={"cas_mps": [30, 48]})
    flight.levers = (0.0, 1.0)
    flight.guard.set_landing(landing)
    flight.fly(1)
    assert (flight.guard.controls.throttle == 1) == landing


def test_after_a_go_around_the_floor_waits_until_the_aircraft_is_above_it(protection):
    flight = cruising(protection, ground_m=ALTITUDE - 38)
    for landing in (True, False):
        flight.guard.set_landing(landing)
        flight.fly(0.3)
    assert flight.guard.phase is Phase.TAKE_OFF
    assert flight.guard.phase_status.released == Signal.ALTITUDE
    assert flight.status.delta_safe == flight.trim
    climb(flight, 0, 1.0)
    assert (flight.guard.phase, flight.guard.phase_status.released) == (Phase.FLIGHT, 0)


@pytest.mark.parametrize(("height", "phase"), [(12, Phase.FLIGHT), (8, Phase.LANDING)])
def test_without_a_floor_the_flare_needs_no_switch(height, phase):
    flight = cruising(limits={"height_m": None}, ground_m=ALTITUDE - height)
    flight.fly(0.2)
    assert flight.guard.phase is phase
    assert flight.guard.phase_status.released == Signal.AIRSPEED * (phase is Phase.LANDING)


def test_a_height_is_not_kept_until_the_ground_is_known_and_the_filter_says_so(protection):
    flight = cruising(protection)
    assert flight.fly(0.2).given_up == Signal.ALTITUDE
    assert math.isnan(flight.guard.phase_status.ground_altitude)
    assert flight.status.delta_safe == flight.trim
    flight.guard.set_ground_altitude(ALTITUDE - 20)
    assert flight.fly(1.5).given_up == 0
    assert flight.status.cause is Cause.ALTITUDE_MIN
    flight.guard.set_ground_altitude(math.inf)
    assert flight.fly(0.1).given_up == Signal.ALTITUDE


def test_the_place_of_take_off_counts_before_a_stated_ground():
    flight = parked(ground_m=0)
    climb(flight, 6)
    assert flight.guard.phase_status.ground_altitude == pytest.approx(ALTITUDE, abs=0.5)


def test_throttle_can_be_forbidden(protection):
    flight = below_the_floor({"type": protection, "add_throttle": False})
    assert flight.guard.controls.throttle == IDLE
    assert flight.guard.path_status.throttle_cause is Cause.NONE


def test_a_reset_forgets_the_phase_and_the_faults_but_not_the_switch():
    flight = parked()
    flight.guard.reset()
    flight.fly(0.1, **AT_REST)
    assert not flight.guard.phase_status.is_certain
    flight.guard.reset()
    flight.fly(0.6)
    assert math.isnan(flight.guard.phase_status.ground_altitude)
    assert flight.fly(0.3, alpha=0.4).failed == Signal.ALPHA
    flight.guard.set_landing(True)
    flight.guard.reset()
    assert (flight.fly(0.1).failed, flight.guard.phase) == (0, Phase.LANDING)


def test_the_phase_is_due_only_when_it_has_news():
    flight = cruising("limiter", ground_m=0)
    guard = flight.guard
    assert guard.phase_status is guard.phase_status_if_due() is None
    flight.fly(0.1)
    assert guard.phase_status_if_due() == (0, 0, Phase.FLIGHT, True, False, 0, 0)
    flight.fly(0.1)
    assert guard.phase_status_if_due() is None
    guard.set_landing(True)
    assert guard.phase_status_if_due().landing


def test_innovations_show_which_reading_was_rejected_and_by_how_much():
    flight = cruising()
    assert flight.guard.innovations is None
    flight.fly(0.6)
    assert flight.guard.innovations.fused & Signal.ALPHA
    flight.fly(0.1, alpha=flight.state.alpha + 0.3)
    innovations = flight.guard.innovations
    assert innovations.alpha_innovation == pytest.approx(0.3, abs=0.01)
    assert innovations.nz_test_ratio < 1 < innovations.alpha_test_ratio
    assert innovations.fused & (Signal.ALPHA | Signal.NZ) == Signal.NZ
