"""Verdicts, on flights whose answer is known."""

import math

import numpy as np
import pytest

from fep_analysis import Flight, check, flight_from_records, metrics, read_flight
from fep_analysis.testing import assert_complete, assert_inside, assert_violates
from fep_analysis.verdict.results import Excursion, Gap
from fep_core.records import Limits
from fep_core.scenario.catalogue import find_scenario
from fep_sim.simulation import Simulation
from recordings import fly

LOAD = {"nz_g": [-1, 3]}


def load_flight(*values, time=None):
    time = np.arange(len(values)) / 4 if time is None else np.array(time, float)
    return Flight("made up", time, nz=np.array(values, float))


@pytest.fixture(scope="module")
def flown():
    simulation = Simulation(find_scenario("step", {"duration_s": 1, "protection": "cbf"}))
    return simulation.scenario, simulation.model, list(simulation)


def test_each_excursion_has_start_length_and_depth():
    result = check(load_flight(0, 4, 5, 3, -1.5, 7), LOAD).signals["nz"]
    assert result.excursions == (
        Excursion(start=0.25, end=0.5, duration=0.5, samples=2, limit=3, depth=2, peak_time=0.5),
        Excursion(start=1, end=1, duration=0.25, samples=1, limit=-1, depth=0.5, peak_time=1),
        Excursion(start=1.25, end=1.25, duration=0, samples=1, limit=3, depth=4, peak_time=1.25),
    )
    assert (result.min, result.max, result.least_margin, result.samples_outside) == (-1.5, 7, -4, 4)


@pytest.mark.parametrize(
    ("value", "verdict"),
    [(3, "inside"), (3 + 1e-8, "violated"), (-1, "inside"), (-1 - 1e-8, "violated")],
)
def test_both_sides_of_each_limit(value, verdict):
    assert check(load_flight(0, value), LOAD).verdict == verdict


@pytest.mark.parametrize("value", [math.nan, math.inf, -math.inf])
def test_a_sample_that_is_not_finite_is_not_inside(value):
    report = check(load_flight(0, value, 1), LOAD)
    result = report.signals["nz"]
    assert (result.samples_inside, result.samples_not_finite, result.max) == (2, 1, 1)
    assert not report.passed
    with pytest.raises(AssertionError, match=r"not finite in 1 sample, first at 0\.250 s"):
        assert_inside(load_flight(0, value, 1), LOAD)


def test_a_pause_is_a_gap_and_jitter_is_not():
    assert check(load_flight(*[0] * 5, time=[0, 0.01, 0.05, 0.06, 0.07]), LOAD).passed
    report = check(load_flight(*[0] * 5, time=[0, 0.125, 0.25, 2.25, 2.375]), LOAD)
    assert report.gaps == (Gap(0.25, 2.0),)
    assert not report.passed


def test_records_and_bags_give_one_report(flown, cbf_bag):
    scenario, model, steps = flown
    flight = flight_from_records(scenario, model, *zip(*steps, strict=True))
    assert check(flight).to_dict() == check(cbf_bag).to_dict()
    assert assert_inside(assert_complete(flight)).intervention_share == 1


@pytest.mark.parametrize(
    ("kept", "finding"),
    [
        (range(1, 201), "gap"),
        ([*range(50), *range(51, 201)], "gap"),
        (range(200), "ends at step 199 of 200"),
        ([0, *range(201)], "step 0 is repeated"),
    ],
)
def test_one_step_lost_or_repeated_is_noticed(flown, kept, finding):
    scenario, model, steps = flown
    with pytest.raises(AssertionError, match=finding):
        assert_complete(flight_from_records(scenario, model, [steps[k].truth for k in kept]))


def test_limits_changed_in_flight_hold_from_their_step(flown):
    scenario, model, steps = flown
    tighter = Limits(0.9, 180, -0.01, 0.01, -math.inf, math.inf, -math.inf, math.inf)
    flight = flight_from_records(scenario, model, [s.truth for s in steps], limits=[tighter])
    (excursion,) = check(flight).signals["alpha"].excursions
    assert (excursion.start, excursion.samples, excursion.limit) == (0.9, 21, 0.01)


@pytest.mark.parametrize(("delta", "broken"), [(0.0, {"rate"}), (0.6, {"delta", "rate"})])
def test_the_actuator_is_judged(flown, delta, broken):
    scenario, model, steps = flown
    truth = [step.truth for step in steps]
    truth[150] = truth[150]._replace(delta=delta)
    report = check(flight_from_records(scenario, model, truth))
    assert {name for name, result in report.signals.items() if result.samples_outside} == broken


def test_the_rate_limit_itself_is_inside_at_any_sample_rate(tmp_path):
    rate = check(fly(tmp_path / "b", protection="rc", rate_hz=333)).signals["rate"]
    assert rate.min == pytest.approx(-math.pi / 2)
    assert rate.verdict == "inside"


def test_a_scenario_file_can_bring_the_actuator(tmp_path):
    (tmp_path / "s.yaml").write_text("airframe: benchmark\nenvelope: {nz_g: [-1, 3]}")
    flight = Flight("log", np.array([0, 0.01]), nz=np.ones(2), delta=np.array([0, 0.1]))
    assert_violates(flight, "rate", envelope=tmp_path / "s.yaml")


def test_injected_faults_are_listed_and_leave_the_evidence_whole(tmp_path):
    faults = [
        {"type": "dropout", "topic": "plant/state", "start_s": 0.2, "duration_s": 0.05},
        {"type": "nan", "topic": "safety_filter/safe", "start_s": 0.5, "duration_s": 0.02},
    ]
    report = check(fly(tmp_path / "b", faults=faults))
    found = [(fault.name, fault.start, fault.samples) for fault in report.faults]
    assert found == [("state_stale", 0.2, 10), ("command_missing", 0.505, 4)]
    assert report.complete


def test_assertions_say_when_and_by_how_much(rc_bag, cbf_bag):
    with pytest.raises(AssertionError, match=r"from 0\.145 s .* by 1\.900° at 0\.195 s"):
        assert_inside(rc_bag)
    with pytest.raises(AssertionError, match="alpha keeps a margin of"):
        assert_violates(cbf_bag)
    with pytest.raises(AssertionError, match="delta keeps a margin of"):
        assert_violates(rc_bag, "delta")
    with pytest.raises(AssertionError, match="pitch is not judged"):
        assert_violates(rc_bag, "pitch")


def test_metrics(rc_bag):
    ramp = np.array([0.0, -0.5, -1.0])
    flight = Flight("ramp", np.arange(3.0), alpha=ramp, delta=np.array([0, 0.2, -0.1]))
    assert metrics.t90(flight, -1.0) == pytest.approx(1.8)
    assert math.isnan(metrics.t90(flight, -2.0))
    assert math.isnan(metrics.t90(flight))
    assert math.isnan(metrics.intervention_share(flight))
    assert metrics.actuator_effort(flight) == pytest.approx(0.5)
    assert metrics.peak_rate(flight) == pytest.approx(0.3)
    clipped = read_flight(rc_bag)
    assert metrics.t90(clipped) == metrics.t90(clipped, math.radians(10))
