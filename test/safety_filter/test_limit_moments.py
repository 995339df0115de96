"""Tables and the stall speed, moment by moment."""

import math

import numpy as np
import pytest

from fep_core.errors import FepError
from fep_core.model.envelope import Envelope
from fep_core.model.stall import USABLE_LIFT, Wing
from fep_core.records import PlantState, Signal
from fep_core.scenario.onboard import Onboard
from fep_safety_filter.schedule import Schedule
from level_flight import ALTITUDE, LevelFlight
from limit_tables import BANK, table

ALPHA = table("flaps", [0, 1], [-6, 14], [-6, 10])
SPEED = table("flaps", [0, 1], [28, 75], [24, 45])


def alpha_max(flight):
    flight.fly(0.05)
    return math.degrees(flight.status.alpha_max)


class Scheduled:
    """A schedule alone, at 20 Hz."""

    def __init__(self, **envelope):
        onboard = Onboard(model=LevelFlight().airframe, envelope=envelope)
        self.schedule, self.envelope, self._time = Schedule(onboard), onboard.envelope, 0.0
        self.schedule.set_envelope(onboard.envelope)

    def see(self, flaps=math.nan, selected=math.nan, airspeed=50.0, height=100.0, camber=0.0):
        self._time += 0.05
        self.schedule.set_flaps(flaps, selected)
        state = PlantState(self._time, 0, 0, 0, 0, 1, airspeed, density=1.225)
        self.schedule.update(state, airspeed, height, 0.0, camber)
        return self.schedule


def test_alpha_is_at_its_narrowest_until_the_flaps_are_known_and_then_holds_the_last_word():
    flight = LevelFlight(envelope={"alpha_deg": ALPHA}, protection="backup")
    assert alpha_max(flight) == pytest.approx(10)
    flight.guard.set_flaps(0.25)
    assert alpha_max(flight) == pytest.approx(13)
    flight.guard.set_flaps(math.nan)
    assert alpha_max(flight) == pytest.approx(13)


@pytest.mark.parametrize("protection", ["backup", "limiter"])
def test_without_its_signal_a_limit_of_the_path_is_at_its_widest_and_reported(protection):
    flight = LevelFlight(envelope={"roll_deg": BANK}, protection=protection)
    assert flight.fly(0.2).given_up == Signal.ROLL
    assert flight.guard.path_status.roll_max > math.radians(45)
    flight.guard.set_ground_altitude(ALTITUDE - 4)
    assert not flight.fly(0.2).given_up
    assert flight.guard.path_status.roll_max < math.radians(15)


def test_a_table_by_speed_is_at_its_narrowest_once_the_speed_is_lost():
    by_mach = table("mach", [0.2, 0.4], [-6, 14], [-6, 8])
    flight = LevelFlight(envelope={"alpha_deg": by_mach}, has_navigation=False)
    flight.fly(1)
    assert alpha_max(flight) == pytest.approx(14)
    flight.fly(2, airspeed=math.nan)
    assert math.degrees(flight.status.alpha_max) == pytest.approx(8)


@pytest.mark.parametrize(("selected", "least"), [(math.nan, 45), (0.5, 60)])
def test_moving_flaps_are_anticipated_as_far_as_they_are_selected(selected, least):
    limits = Scheduled(cas_mps=SPEED)
    for flaps in np.arange(0, 0.3, 0.01):
        schedule = limits.see(flaps, selected)
    assert 0.9 * least < schedule.path_bounds.cas_max <= least
    assert schedule.path_bounds.cas_min == pytest.approx(28 - 4 * 0.29)  # one that recedes is not
    assert schedule.closing.cas_max > 0 == schedule.closing.cas_min


def test_alpha_keeps_a_distance_while_flaps_move_and_for_a_little_longer():
    limits = Scheduled(alpha_deg=ALPHA)
    least = [limits.see(min(x, 0.5)).bounds.alpha_min for x in np.arange(0, 2, 0.01)]
    assert np.degrees(least[50]) > np.degrees(least[55]) > -5.5
    assert np.degrees([least[0], least[-1]]) == pytest.approx(-6, abs=0.01)


def test_the_step_of_a_lever_is_no_motion():
    limits = Scheduled(cas_mps=SPEED)
    limits.see(0.0)
    assert limits.see(1 / 3).path_bounds.cas_max == pytest.approx(65)


def test_anticipation_leaves_a_corridor():
    limits = Scheduled(cas_mps=table("flaps", [0, 1], [90, 170], [60, 85]))
    for flaps in np.arange(0, 1, 0.01):
        bounds = limits.see(flaps).path_bounds
        assert bounds.cas_max - bounds.cas_min >= 10


def test_a_narrow_point_between_now_and_then_counts():
    waisted = table("height_m", [0, 50, 100], [-50, 50], [-20, 20], [-50, 50])
    nested = table("flaps", [0, 1], waisted, [-50, 50])
    for roll in (waisted, nested):
        bounds = Scheduled(roll_deg=roll).see(flaps=0.0, height=55).path_bounds
        assert math.degrees(bounds.roll_max) == pytest.approx(20)


def test_at_rest_the_filter_and_the_check_read_a_table_of_two_signals_alike():
    rows = [table("mach", [0.1, 0.15, 0.3], [-6, 14 - x], [-5, 11], [-2, 6 + x]) for x in (0, 2)]
    envelope = {
        "alpha_deg": table("flaps", [0, 0.4, 1], rows[0], [-4, 9], rows[1]),
        "altitude_m": table("cas_mps", [30, 60], [100, None], [200, None]),
    }
    tables = Envelope(**envelope).tables()
    for flaps, speed in np.random.default_rng(0).uniform((0, 20), (1, 120), (20, 2)):
        schedule = Scheduled(**envelope).see(flaps, airspeed=speed)
        signals = {"flaps": [flaps], "mach": [speed / 340.294], "cas_mps": [speed]}
        alpha, floor = (np.ravel(tables[key].at_each(signals)) for key in envelope)
        assert np.degrees(schedule.bounds[:2]) == pytest.approx(alpha, abs=0.01)
        assert schedule.path_bounds[4:] == pytest.approx(floor, abs=0.01)


def test_a_stall_speed_is_a_share_of_the_lift_and_a_limit_on_the_climb():
    flight = LevelFlight(envelope={"stall_cas_mps": 27}, protection="backup")
    assert flight.fly(0.1).kept == Signal.ALPHA | Signal.PITCH
    alpha, airframe = flight.status.alpha_max, flight.airframe
    delta = -(airframe.cm_0 + airframe.cm_alpha * alpha) / airframe.cm_delta
    curve = airframe.lift_curve
    cz = np.interp(math.degrees(alpha), curve.alpha_deg, curve.cz) + airframe.cz_delta * delta
    greatest = airframe.mass_kg * 9.80665 / (0.5 * 1.225 * 27**2 * airframe.area_m2)
    assert -cz / greatest == pytest.approx(USABLE_LIFT, abs=1e-3)


@pytest.mark.parametrize(("airspeed", "pitch"), [(20, 40), (math.nan, 40), (40, 60)])
def test_speed_to_spare_allows_a_steeper_climb(airspeed, pitch):
    bounds = Scheduled(stall_cas_mps=25).see(airspeed=airspeed).bounds
    assert math.degrees(bounds.pitch_max) == pytest.approx(pitch, abs=0.01)


def test_the_tighter_of_a_stall_speed_and_an_angle_holds():
    for stated, is_tighter in ((5, True), (15, False)):
        schedule = Scheduled(stall_cas_mps=27, alpha_deg=[-3, stated], pitch_deg=[-9, 60]).schedule
        least, most, _, _, _, steepest = np.degrees(schedule.bounds)
        assert (least, steepest) == pytest.approx((-3, 60))
        assert (most == pytest.approx(stated)) == is_tighter == (schedule.reserve == 0)


def test_a_lower_stall_speed_with_flaps_never_raises_alpha_and_counts_their_lift():
    limits = Scheduled(stall_cas_mps=table("flaps", [0, 1], 27, 24))
    clean = Wing(LevelFlight().airframe).usable_alphas(27)[1]
    assert limits.see(0.0).bounds.alpha_max == pytest.approx(clean)
    assert limits.see(1.0).bounds.alpha_max == pytest.approx(clean)
    assert limits.see(1.0, camber=0.1).bounds.alpha_max < clean - 0.02


def test_tables_can_be_set_in_flight_and_a_bad_one_changes_nothing():
    flight = LevelFlight(protection="backup")
    flight.guard.set_flaps(0.5)
    flight.guard.set_envelope({"alpha_deg": ALPHA})
    with pytest.raises(FepError, match="at must rise"):
        flight.guard.set_envelope({"alpha_deg": {**ALPHA, "at": [1, 0]}})
    assert alpha_max(flight) == pytest.approx(12)
