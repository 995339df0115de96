"""On the ground the propeller is the danger: the throttle is never above what is asked."""

import math

import pytest

from fep_safety_filter import Cause, Phase
from ground_spells import KINDS, ground_spell
from level_flight import CRUISE, LevelFlight, every_limit

RATE_HZ, IDLE = 10, 0.05


def beside(spell, name, **keys):
    """A filter with every limit and the spell's sensors, and the altitude of its ground."""
    ground = 0.0 if spell.fixes is None else spell.fixes[0, 5]
    absent = ["delta"] + ["alpha"] * (not spell.has_vane) + ["airspeed"] * (spell.pitot == "absent")
    keys = {"protection": "backup", "sensors": {"absent": absent}, "ground_m": ground, **keys}
    flight = LevelFlight(RATE_HZ, name=name, envelope=every_limit(name), **keys)
    flight.levers = (0.0, IDLE)
    return flight, ground


def assert_idles(flight, spell, after_s=0.0):
    for step, status in enumerate(flight.follow(spell)):
        assert status.cause is not Cause.FILTER_ERROR, step
        assert step < after_s * RATE_HZ or flight.guard.controls.throttle <= IDLE, step


def parked(seed, name):
    return ground_spell(seed, CRUISE[name], RATE_HZ, 3, "parked")


def sinking_below_the_floor(seed, name):
    """So that the filter has the throttle open when the ground comes."""
    spell = parked(seed, name)
    flight, ground = beside(spell, name)
    sink = {"v_down": 3, "pitch": flight.state.alpha - 3 / CRUISE[name]}
    flight.fly(1, altitude=lambda time: ground + 35 - 3 * time, **sink)
    assert flight.guard.controls.throttle > 2 * IDLE
    return flight, spell, ground


@pytest.mark.parametrize(("seed", "kind"), list(enumerate(KINDS)))
@pytest.mark.parametrize(("name", "protection"), [("x8", "backup"), ("trainer", "limiter")])
def test_no_spell_on_the_ground_gets_throttle(seed, kind, name, protection):
    spell = ground_spell(seed + len(name), CRUISE[name], RATE_HZ, 4, kind)
    assert_idles(beside(spell, name, protection=protection)[0], spell)


@pytest.mark.parametrize("wind", [0.0, 12.0, 35.0])
@pytest.mark.parametrize(("asked", "given"), [(0.0, 0.0), (0.3, 0.3), (math.nan, 0.0)])
def test_a_parked_aircraft_gets_no_more_throttle_than_is_asked(wind, asked, given):
    envelope = every_limit("c172p", altitude_m=[300, None])
    flight = LevelFlight(RATE_HZ, protection="backup", envelope=envelope)
    flight.levers = (0.0, asked)
    for _ in range(RATE_HZ):
        flight.fly(1 / RATE_HZ, airspeed=wind, v_north=0.0, altitude=0.0)
        assert flight.guard.controls.throttle == given


@pytest.mark.parametrize(("seed", "name"), [(1, "x8"), (2, "c172p")])
def test_the_throttle_is_given_back_within_half_a_second_of_an_impact(seed, name):
    flight, spell, _ = sinking_below_the_floor(seed, name)
    assert_idles(flight, spell, after_s=0.5)


def test_a_landing_without_the_switch_gets_no_throttle_from_touching_down_to_rest():
    flight, spell, ground = sinking_below_the_floor(1, "trainer")
    sink = {"v_down": 8, "v_north": 11.5, "pitch": flight.state.alpha - 0.6}
    flight.fly(4, altitude=lambda time: ground + 32 - 8 * time, **sink)
    for speed in range(14, 0, -1):
        flight.fly(0.1, altitude=ground, airspeed=speed, v_north=speed, nx=-1.0)
        assert flight.guard.controls.throttle == IDLE
    assert_idles(flight, spell)


def test_a_filter_that_is_restarted_on_the_ground_gives_the_throttle_back_at_once():
    flight, spell, _ = sinking_below_the_floor(1, "x8")
    flight.guard.reset()
    assert_idles(flight, spell)


@pytest.mark.parametrize("protection", ["backup", "limiter"])
@pytest.mark.parametrize("parked_s", [0.2, 2.5], ids=["just_started", "known"])
@pytest.mark.parametrize("lost", ["nan", "stale", "never_sent", "with_the_state"])
def test_a_throttle_that_is_missing_is_closed_on_the_ground(lost, parked_s, protection):
    flight = LevelFlight(RATE_HZ, name="x8", protection=protection, envelope=every_limit("x8"))
    flight.levers = (0.0, None if lost == "never_sent" else 0.3)
    flight.fly(0.1, airspeed=0.0, v_north=3.0)  # it is carried to its place
    flight.fly(parked_s, airspeed=0.0, v_north=0.0)
    assert (flight.guard.phase is Phase.GROUND) == (parked_s > 2)
    flight.levers = (0.0, math.nan) if lost == "nan" else ()
    if lost == "with_the_state":
        flight.guard.command(now=parked_s + 5)
    else:
        flight.fly(0.5, airspeed=0.0, v_north=0.0)
    assert flight.guard.controls.throttle == 0


def test_switched_on_at_rest_it_passes_the_very_first_command():
    flight = LevelFlight(RATE_HZ, name="x8", protection="backup", envelope=every_limit("x8"))
    flight.trim = -0.4
    flight.fly(1 / RATE_HZ, airspeed=0.0, v_north=0.0)
    assert (flight.guard.phase, flight.status.delta_safe) == (Phase.GROUND, -0.4)


@pytest.mark.parametrize("has_navigation", [True, False])
def test_in_flight_a_throttle_that_is_missing_is_left_at_trim(has_navigation):
    flight = LevelFlight(
        RATE_HZ, has_navigation, protection="backup", envelope=every_limit("c172p")
    )
    flight.fly(0.2)
    assert math.isnan(flight.guard.controls.throttle)
