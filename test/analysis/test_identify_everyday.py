"""Identification from an autopilot's ordinary log, with flaps, with a stall, and with no log."""

import json
import math
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from fep_analysis.identification import files, limits
from fep_analysis.identification.identifying import identify
from fep_core.errors import FepError
from fep_core.model.airframe import load_airframe
from fep_core.scenario.loading import load_scenario
from fep_logs.reading import read_flight
from fep_logs.series import Series
from fep_studies.benchmarks import everyday_logs, identification

pytestmark = pytest.mark.slow
SHARED = Path(__file__).resolve().parents[3] / "shared" / "data"
X8 = ("--mass-kg=3.364", "--span-m=2.1", "--area-m2=0.75", "--cruise-mps=18", "--stall-mps=8.7")


@pytest.fixture(scope="module")
def trial():
    return everyday_logs.trial("aerosonde", 25, 1, duration_s=150)


def test_a_drone_in_rough_air_is_found_with_its_sensors_errors(trial):
    found, true = trial.found, trial.true
    assert identification.errors_of(found, true)[1] < 2
    for name, truth in trial.sensors.items():
        assert abs(found.sensors[name].value - truth) < 2 * found.sensors[name].deviation < 0.05
    assert 0.2 < found.noise.pitch_deg < 1.5  # its wander; it has no white noise at all
    assert not found.others


def test_the_drag_is_not_inflated_by_a_propeller_that_idles_at_half_throttle(trial):
    true, energy = trial.true, trial.found.energy
    level = true.mass_kg * 9.81 / (0.5 * true.density_kgm3 * 25**2 * true.area_m2)
    drag = true.drag.cd_0 / level + true.drag.induced * level
    assert energy["clean"].value + energy["induced"].value == pytest.approx(drag, rel=0.4)


def test_the_limit_on_alpha_comes_from_the_stall_speed_unless_that_is_absurd(trial):
    stall, speed = everyday_logs.stall_of(trial.true)
    log = replace(trial.log, autopilot=trial.log.autopilot._replace(stall_speed=speed))
    limit = limits.propose(trial.found, log)["alpha_deg"]
    assert stall - 5 < limit.ends[1] < stall - 1
    assert "the autopilot's stall speed" in limit.origin
    assert limits.widened({"alpha_deg": limit}, ["alpha_max"]) == {"alpha_deg": limit}
    assert "GUESS" in limits.propose(trial.found, trial.log)["alpha_deg"].origin[:8]
    with pytest.raises(FepError, match="stall speed of 30 m/s cannot be right"):
        limits.propose(trial.found, log, stall_speed=30)


def test_a_stall_in_the_log_gives_the_limit(trial):
    readings, airframe = trial.found.readings.copy(), trial.found.airframe
    dynamics, time = airframe.dynamics(airframe.airspeed_mps), np.arange(0, 60, 0.05)
    alpha = np.radians(np.interp(time, [20, 30, 31, 33, 35], [3, 12, 25, 25, 3]))
    lifting = np.where(alpha > math.radians(12), math.radians(9), alpha)
    steady = {"airspeed": airframe.airspeed_mps, "density": airframe.density_kgm3}
    columns = {"alpha": alpha, "nz": dynamics.load_factor(lifting, 0), **steady}
    readings.update({k: Series(time, np.broadcast_to(v, len(time))) for k, v in columns.items()})
    limit = limits.propose(replace(trial.found, readings=readings), trial.log)["alpha_deg"]
    assert 9 < limit.ends[1] < 10.5
    assert "the stall at 30." in limit.origin


def test_a_guess_that_the_filter_acts_on_is_widened():
    narrow = {"nz_g": limits.Limit((-1, 3), "the autopilot's")}
    (wider,) = limits.widened(narrow, ["nz_max", "alpha_min"]).values()
    assert (wider.ends, "GUESS" in wider.origin) == ((-1, 3.8), True)


def test_with_flaps_the_cruise_is_fitted_and_the_rest_is_named(trial):
    flaps = np.radians(np.interp(trial.log.time, [105, 110], [0, 4]))  # less α gives the same lift
    push = flaps * trial.true.cm_alpha / trial.true.cm_delta / math.radians(40)
    log = replace(trial.log, pitch=trial.log.pitch - flaps, elevator=trial.log.elevator - push)
    found = identify(log, trial.true.deflection_deg, trial.true.rate_dps)
    assert np.ravel(found.others) == pytest.approx([103, 151], abs=6)
    assert max(end for _, end in found.fitted) < 110
    zero_lifts = [x.airframe.cz_0 / x.airframe.cz_alpha for x in (found, trial.found)]
    assert zero_lifts[0] == pytest.approx(zero_lifts[1], abs=math.radians(1))
    assert any("two configurations" in note for note in found.notes)


def test_a_file_that_is_named_like_a_bundled_airframe_is_the_one_that_is_flown(trial, tmp_path):
    envelope = limits.propose(trial.found, trial.log)
    (tmp_path / "benchmark").write_text(files.airframe_text(trial.found, "log"))
    (tmp_path / "s.yaml").write_text(files.scenario_text(trial.found, envelope, "benchmark"))
    scenario = load_scenario(tmp_path / "s.yaml")
    assert scenario.airframe == trial.found.airframe
    assert scenario.sensors.navigation_delay_s == trial.found.sensors["navigation_delay"].value


def test_a_rough_airframe_keeps_the_real_drone_from_stalling(fep):
    assert fep("airframe", *X8, "--out=mine.yaml").status == 0
    assert load_airframe("mine.yaml").cz_alpha == pytest.approx(-4.46, rel=0.1)
    scenario = Path("mine_with_limits.yaml").resolve()
    assert 4 < everyday_logs.highest_alpha(scenario, "x8", {"duration_s": 8}) < 13


@pytest.mark.parametrize(
    ("words", "complaint"),
    [
        (X8[:3], "it lacks --cruise-mps, --stall-mps"),
        (("jsbsim:x8", *X8), "or else give only the five numbers"),
        ((*X8, "--mass-kg=3364"), "are they in kg"),
        ((*X8, "--span-m=210"), "aspect ratio"),
        ((*X8, "--stall-mps=18"), "at least 15% above"),
        ((*X8, "--area-m2=nan"), "--area-m2 must lie"),
    ],
)
def test_numbers_that_are_no_aircraft_are_refused(fep, words, complaint):
    status, _, err = fep("airframe", *words)
    assert (status, complaint in err) == (2, True), err


@pytest.mark.skipif(not SHARED.is_dir(), reason="the logs are not beside the checkout")
class TestSharedLogs:
    def test_a_slow_servo_does_not_pass_for_a_lack_of_damping(self):
        log = read_flight(SHARED / "autopilot" / "arduplane_doublets.BIN", everything=True)
        value, deviation = identify(log).derivatives["m_q"]
        assert abs(value + 3.3) < 2 * deviation < 3.3

    def test_manoeuvres_with_flaps_lend_their_slopes_to_the_cruise(self, fep):
        log = SHARED / "reports" / "flaps_at_the_end.csv"
        found = json.loads(fep("identify", log, "--out=jet.yaml", "--json").out)
        assert np.ravel(found["other_configurations"]) == pytest.approx([90, 205], abs=5)
        level = load_airframe("jet.yaml").dynamics(105).level_alpha()
        assert level == pytest.approx(0.14056, abs=0.005)
        assert found["replay"]["intervention_share"] == 0
