"""A bag as a regression test of the filter, and as input for other settings."""

import json
import math
from pathlib import Path

import numpy as np
import pytest

from fep_analysis import flight_from_records, read_flight
from fep_core.records import Limits
from fep_core.scenario.catalogue import find_scenario
from fep_core.scenario.onboard import Onboard
from fep_safety_filter import SafetyFilter
from fep_sim.replay.offline import replay
from fep_sim.simulation import Simulation
from recordings import entries_of, fly, write_bag

FAULTS = [
    {"type": kind, "topic": topic, "start_s": 0.1 + 0.4 * row + 0.1 * column, "duration_s": 0.06}
    | ({"delay_s": 0.02} if kind == "delay" else {})
    for row, topic in enumerate(("plant/state", "controller/desired", "safety_filter/safe"))
    for column, kind in enumerate(("dropout", "freeze", "nan", "delay"))
]


@pytest.mark.parametrize("protection", ["rc", "cbf", "cbf_clf", "backup"])
def test_recorded_settings_reproduce_a_noisy_faulted_bag(fep, tmp_path, protection):
    noise = {"alpha_deg": 0.05, "q_dps": 0.2}
    bag = fly(tmp_path / "b", protection=protection, noise=noise, faults=FAULTS, duration_s=1.5)
    status, out, _ = fep("replay", bag, "--json")
    summary = json.loads(out)
    assert (status, summary["compared"], summary["max_difference"]) == (0, 301, 0)


def test_navigation_the_switch_and_a_failed_sensor_are_reproduced(fep):
    keys = {
        "duration_s": 2.5,
        "noise": {"alpha_deg": 0.1, "velocity_mps": 0.1},
        "faults": FAULTS,
        "sensor_faults": [{"type": "offset", "alpha_deg": 20, "start_s": 1.5}],
        "disengage": {"start_s": 0.45, "duration_s": 0.5},
    }
    settings = (f"--set={key}={value}" for key, value in keys.items())
    assert fep("run", "c172p_pull", "--engine=inproc", "--out=b", *settings).status == 0
    status, out, _ = fep("replay", "b", "--json")
    replayed, checked = json.loads(out), json.loads(fep("check", "b", "--json").out)
    assert (status, replayed["compared"], replayed["max_difference"]) == (0, 501, 0)
    assert replayed["faults"] == [f for f in checked["faults"] if "command_" not in f["name"]]
    assert "state_not_finite" in fep("replay", "b").out
    assert [(off["start"], off["samples"]) for off in replayed["disengaged"]] == [(0.45, 100)]
    assert not any(0.45 <= act["start"] < 0.95 for act in replayed["interventions"])
    never_off = json.loads(fep("replay", "b", "--json", "--set=disengage=null").out)
    assert not never_off["disengaged"]
    assert not never_off["recorded_settings"]


def test_replay_gives_the_filter_the_navigation_that_it_had(monkeypatch):
    scenario = find_scenario("c172p_pull", {"duration_s": 0.5, "noise.velocity_mps": 0.1})
    simulation = Simulation(scenario)
    steps = list(simulation)
    calls = []

    def spy(real):
        return lambda self, record: calls.append((type(record), record.step)) or real(self, record)

    for name in ("navigate", "observe"):
        monkeypatch.setattr(SafetyFilter, name, spy(getattr(SafetyFilter, name)))
    live, answers, late = SafetyFilter(Onboard.of(scenario, simulation.model)), [], []
    for step in steps:
        late.append(step.navigation)
        while late and step.truth.step > 4 and step.truth.step % 3:
            live.navigate(late.pop(0))
        live.observe(step.state)
        live.request(step.desired.delta)
        answers.append((live.command(), live.estimate_if_due()))
    statuses, estimates = zip(*answers, strict=True)
    truth, states, navigation = zip(*((s.truth, s.state, s.navigation) for s in steps), strict=True)
    told = {"filter_status": statuses, "navigation": navigation, "estimate": estimates}
    flown, calls[:] = list(calls), []
    result = replay(flight_from_records(scenario, simulation.model, truth, states, **told))
    assert calls == flown
    assert result.replayed.tolist() == [status.delta_safe for status in statuses]


def test_real_time_races_and_a_change_of_limits_are_reproduced():
    scenario = find_scenario("step", {"protection": "backup", "duration_s": 1})
    simulation = Simulation(scenario)
    steps = list(simulation)
    live = SafetyFilter(Onboard.of(scenario, simulation.model))
    statuses, limits = [], []
    for step, (truth, state, desired, *_) in enumerate(steps):
        if step == 100:
            live.set_envelope({"alpha_deg": [-7.3, 7.3]})
            limits.append(Limits(truth.time, step, *live.envelope.bounds()))
        if step % 7 == 3:  # the watchdog answers before the state comes
            statuses.append(live.command(truth.time))
        live.observe(state)
        if step % 3 == 0:
            live.request(desired.delta)
        if step % 11 != 5:
            statuses.append(live.command(truth.time))
    truth, states, *_ = zip(*steps, strict=True)
    flight = flight_from_records(
        scenario, simulation.model, truth, states, filter_status=statuses, limits=limits
    )
    assert replay(flight).replayed.tolist() == [status.delta_safe for status in statuses]


def test_one_changed_bit_fails_the_regression(fep, cbf_bag, tmp_path):
    entries = entries_of(cbf_bag)
    command = [entry[3] for entry in entries if entry[0] == "/safety_filter/safe"][40]
    command.delta = math.nextafter(command.delta, 1)
    bag = write_bag(tmp_path / "b", entries)
    status, out, _ = fep("replay", bag)
    assert status == 1
    assert "first at 0.200 s" in out
    assert fep("replay", bag, "--tolerance", "1e-12").status == 0


def test_other_settings_show_where_the_filter_would_act(fep, rc_bag):
    status, out, _ = fep("replay", rc_bag, "--set", "protection=cbf", "--csv", "replay.csv")
    assert status == 0
    assert "open loop" in out
    assert "alpha_max" in out
    _, _, recorded, replayed, *_ = np.loadtxt("replay.csv", delimiter=",", skiprows=1).T
    np.testing.assert_array_equal(recorded, read_flight(rc_bag).delta_safe)
    assert abs(replayed[0]) < abs(recorded[0])


def test_a_bag_without_a_filter_needs_settings(fep, cbf_bag, tmp_path):
    kept = ("/plant/state", "/controller/desired")
    bag = write_bag(tmp_path / "b", [entry for entry in entries_of(cbf_bag) if entry[0] in kept])
    assert "records no settings" in fep("replay", bag).err
    Path("mine.yaml").write_text(
        "airframe: benchmark\nprotection: cbf\nenvelope: {alpha_deg: [-10, 10]}"
    )
    result = replay(read_flight(bag), scenario_file=Path("mine.yaml"))
    np.testing.assert_array_equal(result.replayed, read_flight(cbf_bag).delta_safe)
    assert "no safe command to compare" in fep("replay", bag, "--scenario", "mine.yaml").out


def test_statuses_whose_states_were_cut_off_are_no_regression(fep, cbf_bag, tmp_path):
    entries = [e for e in entries_of(cbf_bag) if e[0] != "/plant/state" or e[3].step < 150]
    status, out, _ = fep("replay", write_bag(tmp_path / "b", entries[:-1]))
    assert status == 0
    assert "150 are identical" in out
    assert "cut short" in out


def test_an_export_replays_much_as_its_bag_was_flown(fep, cbf_bag):
    fep("export", cbf_bag, "--csv", "run.csv")
    table = json.loads(fep("replay", "run.csv", "--scenario", "step", "--json").out)
    bag = json.loads(fep("replay", cbf_bag, "--json").out)
    assert table["samples"] == bag["samples"]
    assert table["intervention_share"] == pytest.approx(bag["intervention_share"], abs=0.05)
    assert "records no settings" in fep("replay", "run.csv").err


def test_aileron_and_throttle_are_reproduced_and_compared(fep):
    keys = {
        "duration_s": 2,
        "roll": {"stick": 1},
        "throttle": 0,
        "envelope": {"alpha_deg": [-6, 14], "roll_deg": [-20, 20], "cas_mps": [35, None]},
    }
    settings = (f"--set={key}={json.dumps(value)}" for key, value in keys.items())
    assert fep("run", "c172p_pull", "--engine=inproc", "--out=b", *settings).status == 0
    status, out, _ = fep("replay", "b", "--json")
    assert (status, json.loads(out)["compared"], json.loads(out)["differing"]) == (0, 401, 0)
    wider = json.loads(fep("replay", "b", "--json", "--set=envelope.roll_deg=[-60, 60]").out)
    assert wider["max_controls_difference"] > 0.5
