"""Where the filter shares the surfaces with the pilot: elevons, and limits that it gives up."""

import math

import numpy as np
import pytest

from fep_core.model.airframe import Mixer
from fep_safety_filter import Cause, Mode, Signal
from level_flight import LIMITS, LevelFlight

ELEVONS = Mixer(type="elevons", travel_deg=25, lateral_deg=24)
TRAVEL, LATERAL = math.radians(25), math.radians(24)
LOST_ATTITUDE = dict.fromkeys(("q", "pitch"), math.nan)


def flying_wing(elevator, aileron, **keys):
    envelope = {"alpha_deg": [-6, 6], "roll_deg": [-170, 170]}
    keys = {"protection": "backup", "envelope": envelope, **keys}
    flight = LevelFlight(name="x8", changes={"mixer": ELEVONS}, **keys)
    flight.trim, flight.levers = elevator, (aileron, 0.5)
    return flight


@pytest.mark.parametrize("aileron", [-1.0, 1.0])
@pytest.mark.parametrize("protection", ["backup", "limiter"])
def test_while_the_pitch_is_limited_the_aileron_gets_what_is_left_of_the_elevons(
    aileron, protection
):
    flight = flying_wing(-0.43, aileron, protection=protection)
    flight.fly(0.05)
    elevator, path = flight.status.delta_safe, flight.guard.path_status
    assert flight.status.cause is Cause.ALPHA_MAX
    assert abs(elevator) + path.aileron_safe / aileron * LATERAL == pytest.approx(TRAVEL)
    assert path.aileron_cause is Cause.ACTUATOR


def test_commands_that_keep_the_limits_pass_even_if_they_saturate_an_elevon():
    flight = flying_wing(-0.25, 1.0, envelope={"alpha_deg": [-60, 60]})
    flight.fly(0.05)
    assert (flight.status.delta_safe, flight.guard.controls.aileron) == (-0.25, 1.0)


@pytest.mark.parametrize(("aileron", "acting"), [(0.0, -0.3), (1.0, (LATERAL - 0.3 - TRAVEL) / 2)])
def test_the_estimate_knows_what_a_saturated_elevon_takes_from_the_elevator(aileron, acting):
    flight = flying_wing(-0.3, aileron, protection="none", sensors={"absent": ["delta"]})
    assert flight.fly(0.5).delta == pytest.approx(acting, abs=0.005)


def held_against_the_pitch_limit():
    flight = LevelFlight(protection="backup", envelope={**LIMITS, "pitch_deg": [-15, 2]})
    flight.fly(0.6)
    flight.trim -= 0.1
    flight.fly(0.1)
    assert flight.status.cause is Cause.PITCH_MAX
    return flight, flight.status.delta_safe - flight.trim


def test_a_limit_that_is_given_up_is_let_go_gradually():
    flight, _ = held_against_the_pitch_limit()
    held = []
    for _ in range(50):
        if flight.fly(0.05, **LOST_ATTITUDE).given_up & Signal.PITCH:
            held.append(flight.status.delta_safe - flight.trim)
    assert held[0] > 0.05
    assert held[-1] == 0
    assert -0.05 * held[0] < np.diff(held).min() < np.diff(held).max() <= 0


def test_the_pilots_switch_lets_go_in_one_step():
    flight, held = held_against_the_pitch_limit()
    assert held > 0.05
    flight.fly(0.3, **LOST_ATTITUDE)
    for engaged, mode in ((False, Mode.DISENGAGED), (True, Mode.PASSING)):
        flight.guard.set_engaged(engaged)
        flight.fly(0.05, **LOST_ATTITUDE)
        assert (flight.status.mode, flight.status.delta_safe) == (mode, flight.trim)


@pytest.mark.parametrize(
    ("roll_deg", "given_up"), [(40, 0), (62, Signal.ROLL | Signal.NZ | Signal.PITCH)]
)
def test_a_bank_that_full_aileron_does_not_mend_is_given_up_with_the_load(roll_deg, given_up):
    flight = LevelFlight(protection="backup", envelope={**LIMITS, "roll_deg": [-55, 55]})
    turning, flight.levers = flight.bank(math.radians(roll_deg)), (-1.0, 0.5)
    assert flight.fly(3, **turning).given_up == given_up


@pytest.mark.parametrize("protection", ["backup", "limiter"])
@pytest.mark.parametrize("limits", [{}, {"roll_deg": [-55, 55]}])
def test_after_a_longer_delay_is_set_the_estimated_surface_follows_that_much_later(
    protection, limits
):
    keys = {"envelope": LIMITS | limits, "sensors": {"absent": ["delta"]}}
    flight = LevelFlight(protection=protection, **keys)
    before = flight.fly(0.6).delta
    flight.guard.set_delay(0.25)
    flight.trim -= 0.01
    assert flight.fly(0.2).delta == pytest.approx(before, nan_ok=True)
    assert flight.status.delta_safe == flight.trim
