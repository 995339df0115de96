"""From a log to an airframe file, and that log through the filter."""

import json
import math
from collections import defaultdict
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from scipy.signal import lsim

from fep_analysis.identification import path_terms
from fep_analysis.identification.identifying import identify
from fep_analysis.identification.short_period import Condition
from fep_analysis.readings import noise_of
from fep_core.errors import FepError
from fep_core.files.yaml_io import dump_yaml
from fep_core.model.airframe import load_airframe
from fep_core.scenario.loading import load_scenario
from fep_logs.flight import Flight
from fep_logs.series import ABSENT, Series
from fep_sim.simulation import simulate
from fep_studies.benchmarks import identification, made_up_logs

LIMITS = {"alpha_deg": [-6, 14], "nz_g": [-1.52, 3.8], "pitch_deg": [-15, 30]}
ALWAYS = [(-math.inf, math.inf)]


@pytest.fixture(scope="module")
def flight():
    keys = {"duration_s": 36, "sensors": {"alpha_lag_s": 0.06}, "turbulence": 0.2}
    return simulate(identification.doublet_scenario("c172p", 60, keys))


def save(flight, rate_hz=25, change=lambda messages: None):
    messages = identification.as_ardupilot(flight, rate_hz)
    change(messages)
    limits = {"PTCH_LIM_MIN_DEG": -20, "PTCH_LIM_MAX_DEG": 25, "ROLL_LIMIT_DEG": 45}
    Path("flight.bin").write_bytes(made_up_logs.dataflash(messages, limits))
    return "flight.bin"


def test_with_every_sensor_the_aircraft_its_servo_and_its_noise_are_found(flight):
    found = identify(flight, flight.model.deflection_deg)
    errors, surprise = identification.errors_of(found, flight.model)
    assert max(map(abs, errors)) < 0.06
    assert surprise < 2
    lags = (found.actuator["lag"], found.actuator["delay"], found.vane["lag"])
    assert [lag.value for lag in lags] == pytest.approx([0.05, 0.02, 0.06], abs=0.005)
    noise = (found.noise.q_dps, found.noise.alpha_deg, found.noise.airspeed_mps)
    assert noise == pytest.approx((0.2, 0.1, 0.3), rel=0.11)
    held_out = found.validation.windows.spans
    assert all(
        end <= since or until <= start for start, end in held_out for since, until in found.fitted
    )


def test_a_log_without_a_vane_gives_a_model_that_protects_the_aircraft(fep, flight):
    travel = ("--deflection-deg", *flight.model.deflection_deg)
    status, out, _ = fep(
        "identify", save(flight), "--out=mine.yaml", *travel, "--rate-dps=60", "--json"
    )
    assert status == 0
    found, mine = json.loads(out), load_airframe("mine.yaml")
    true, ours = (each.dynamics(found["airspeed_mps"]) for each in (flight.model, mine))
    for name in identification.JUDGED:
        value, deviation = found["derivatives"][name].values()
        assert getattr(ours, name) == pytest.approx(value, rel=1e-3)
        assert abs(value - getattr(true, name)) < min(3 * deviation, 0.15 * abs(value))
    assert ours.level_alpha() == pytest.approx(true.level_alpha(), abs=0.005)
    assert Path("mine.png").read_bytes().startswith(b"\x89PNG")

    aircraft = {"airframe": "jsbsim:c172p", "airspeed_mps": 60, "model": "mine.yaml"}
    scenario = load_scenario("mine_with_limits.yaml", aircraft | {"duration_s": 4})
    assert scenario.envelope.pitch_deg == (-20, 25)
    assert scenario.envelope.roll_deg is None  # the flight showed no roll terms
    assert 1.7 < simulate(scenario).nz.max() < scenario.envelope.nz_g[1]
    assert "already exists" in fep("identify", "flight.bin", "--out=mine.yaml").err


def hold_the_elevator(messages):
    messages["AETR"]["Elev"] = 300


@pytest.mark.parametrize(
    ("rate_hz", "change", "cause"),
    [
        (25, hold_the_elevator, "too calm"),
        (3.3, lambda messages: None, "too slow: it has the pitch rate at 3.3 Hz"),
        (25, lambda messages: messages.pop("AETR"), "bit 13 of LOG_BITMASK"),
    ],
)
def test_a_flight_that_shows_too_little_gives_no_file(fep, flight, rate_hz, change, cause):
    status, _, err = fep("identify", save(flight, rate_hz, change), "--out=mine.yaml")
    assert status == 2
    assert cause in err
    assert ("doublets" in err and "25 Hz" in err) or "--map elevator" in err
    assert not list(Path().glob("mine*"))


def test_a_surface_that_did_not_cause_the_motion_is_refused(flight):
    rows = slice(0, 2000, 4)
    columns = {name: getattr(flight, name)[rows] for name in ("q", "nz", "airspeed", "pitch")}
    table = Flight("table", flight.time[rows], **columns, delta=flight.delta[rows])
    assert identify(table).validation.explained["q"] > 0.9
    with pytest.raises(FepError, match="gives no airframe"):
        identify(replace(table, delta=np.roll(table.delta, 70)))


def test_noise_is_told_from_motion():
    time = np.arange(0, 100, 0.02)
    values = np.sin(5 * time) + np.random.default_rng(0).normal(0, 0.01, len(time))
    assert noise_of(Series(time, values)) == pytest.approx(0.01, rel=0.05)


def readings(time, **columns):
    steady = {"q": 0, "nz": 1, "airspeed": 30, "density": 1.0} | columns
    series = {
        name: Series(time, np.broadcast_to(1.0 * x, time.shape)) for name, x in steady.items()
    }
    return defaultdict(lambda: ABSENT, series)


def test_the_roll_terms_need_an_aileron_that_explains_the_rolling():
    time = np.arange(0, 40, 0.02)
    aileron = 0.3 * np.tanh(4 * np.sin(2 * time))
    rate = lsim(([1.5], [0.25, 1]), aileron, time)[1]
    found = path_terms.roll_terms(readings(time, aileron=aileron, p=rate), ALWAYS, Condition(30, 1))
    assert (found["rate"].value, found["lag"].value) == pytest.approx((1.5, 0.25), rel=0.02)
    unrelated = readings(time, aileron=aileron, p=np.sin(3.3 * time))
    assert not path_terms.roll_terms(unrelated, ALWAYS, Condition(30, 1))


@pytest.mark.parametrize("swing", [0.3, 0.0])
def test_drag_and_thrust_are_told_apart_only_if_the_throttle_moves(swing):
    time = np.arange(0, 600, 0.1)
    speed, throttle = 30 + 6 * np.sin(time / 20), 0.5 + swing * np.sin(time / 33)
    pressure = (speed / 30) ** 2
    excess = 0.25 * throttle - 0.08 * pressure - 0.03 / pressure
    sink = speed * (np.gradient(speed, time) / 9.80665 - excess)
    given = readings(time, airspeed=speed, throttle=throttle, v_down=sink)
    found = path_terms.energy_terms(given, ALWAYS, Condition(30, 1))
    expected = {"clean": 0.08, "induced": 0.03, "thrust": 0.25, "trim": 0.44} if swing else {}
    assert {name: term.value for name, term in found.items()} == pytest.approx(expected, rel=0.05)


def replayed(fep, flight, log, *options, **limits):
    keys = {"airframe": flight.model.to_mapping(), "envelope": LIMITS | limits}
    Path("mine.yaml").write_text(dump_yaml(keys))
    status, out, _ = fep("replay", log, "--scenario=mine.yaml", "--json", *options)
    assert status == 0
    return json.loads(out)


def test_a_slow_log_well_inside_its_limits_replays_in_silence(fep, flight):
    quiet = replayed(fep, flight, save(flight, 10))
    assert (quiet["intervention_share"], quiet["faults"]) == (0, [])
    assert quiet["samples"] == pytest.approx(361, abs=1)


def test_replay_says_where_and_why_the_filter_would_have_acted(fep, flight):
    tight = replayed(fep, flight, save(flight), "--figure=replay.svg", nz_g=[-1, 1.5])
    peak = 1 + flight.time[flight.nz.argmax()]
    assert any(
        0 < peak - act["start"] < 1.5 and "nz_max" in act["causes"]
        for act in tight["interventions"]
    )
    assert 0 < tight["intervention_share"] < 0.3
    assert not tight["faults"]  # its commands were never flown, and no sensor is to blame
    assert "nz max" in Path("replay.svg").read_text()


def test_replay_names_a_pitot_that_is_blocked_in_a_table_without_a_command(fep, flight):
    speed = np.where(flight.time < 20, flight.airspeed, 25)
    columns = np.column_stack([flight.time, flight.q, flight.nz, speed, flight.pitch, flight.alpha])
    header = "time_s,q_radps,nz_g,Pitot,pitch_rad,alpha_rad"
    np.savetxt("log.csv", columns[::4], delimiter=",", header=header, comments="")
    (fault, *_) = replayed(fep, flight, "log.csv", "--map=airspeed=Pitot")["faults"]
    assert (fault["name"], fault["start"]) == ("sensor_airspeed", pytest.approx(20, abs=0.3))
    assert "no airspeed" in fep("replay", "log.csv", "--scenario=mine.yaml").err
