"""Campaign files, their samples, and the statistics on them."""

import math

import numpy as np
import pytest
from scipy import stats

from fep_core.errors import FepError
from fep_core.files.yaml_io import dump_yaml
from fep_core.scenario.catalogue import bundled_names
from fep_safety_filter.laws.qp import OsqpSolver
from fep_studies.campaign.definition import CAMPAIGNS, load_campaign
from fep_studies.campaign.figures import influence
from fep_studies.campaign.outcome import fly
from fep_studies.campaign.tally import rate_bound


@pytest.fixture
def load(tmp_path):
    def write_and_load(**keys):
        path = tmp_path / "campaign.yaml"
        path.write_text(dump_yaml({"scenario": "step.yaml", **keys}))
        return load_campaign(path)

    return write_and_load


def drawn(campaign, key):
    return np.array([case.values[key] for case in campaign.cases()])


@pytest.mark.parametrize("sampler", ["random", "sobol", "halton", "lhs"])
@pytest.mark.parametrize(
    ("distribution", "law"),
    [
        ({"uniform": [300, 1500]}, stats.uniform(300, 1200)),
        ({"loguniform": [300, 1500]}, stats.loguniform(300, 1500)),
        ({"normal": [914, 50]}, stats.norm(914, 50)),
    ],
)
def test_draws_follow_their_distribution(load, sampler, distribution, law):
    campaign = load(runs=500, sampler=sampler, vary={"airspeed_mps": distribution})
    assert stats.kstest(drawn(campaign, "airspeed_mps"), law.cdf).pvalue > 0.01


def test_choices_signs_whole_numbers_and_inner_keys(load):
    campaign = load(
        runs=200,
        vary={
            "reference.type": {"choice": ["step", "square"]},
            "reference.frequency_hz": {"uniform": [1, 2]},
            "reference.alpha_deg": {"uniform": [11, 20], "either_sign": True},
            "protection.late_steps": {"uniform": [0, 3]},
            "envelope.alpha_deg.1": {"uniform": [8, 9]},
            "airframe.mass_kg": {"uniform": [400, 410]},
        },
    )
    flown = [case.scenario() for case in campaign.cases()]
    assert {each.reference.type for each in flown} == {"step", "square"}
    assert {each.protection.late_steps for each in flown} == {0, 1, 2, 3}
    assert all(8 <= each.envelope.alpha_deg[1] <= 9 for each in flown)
    assert all(400 <= each.airframe.mass_kg <= 410 for each in flown)
    amplitudes = drawn(campaign, "reference.alpha_deg")
    assert 11 <= np.abs(amplitudes).min() < np.abs(amplitudes).max() <= 20
    assert 0.4 < np.mean(amplitudes > 0) < 0.6


def test_protections_share_samples_and_each_sample_has_its_own_seed(load):
    keys = {"protections": ["rc", "cbf"], "runs": 20, "vary": {"rate_hz": {"uniform": [99, 200]}}}
    cases = list(load(**keys).cases())
    for first, second in zip(cases[::2], cases[1::2], strict=True):
        assert first._replace(protection="cbf") == second
    assert len({case.scenario().seed for case in cases}) == 20
    assert list(load(**keys).cases()) == cases
    assert next(load(**keys, seed=1).cases()).values != cases[0].values


def test_a_protection_keeps_the_scenarios_tuning_and_files_are_found_beside_it(load, tmp_path):
    (tmp_path / "step.yaml").write_text(
        "reference: {alpha_deg: 3}\nprotection: {type: cbf, gamma1: 7}\nenvelope: {nz_g: [-1, 1]}"
    )
    assert load().protections == ("cbf",)
    protection = next(load(protections="cbf_clf").cases()).scenario().protection
    assert (protection.type, protection.gamma1) == ("cbf_clf", 7)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"run": 3}, "did you mean 'runs'"),
        ({"runs": 0}, "runs: should be greater"),
        ({"scenario": "stp"}, "did you mean 'step'"),
        ({"protections": ["bakup"]}, "did you mean 'backup'"),
        ({"protections": ["rc", "rc"]}, "given twice"),
        ({"scenario": "c172p_pull", "protections": ["rc"]}, "would leave"),
        ({"scenario": "x8_ardupilot", "protections": [], "vary": {}}, "cannot fly .* ardupilot"),
        ({"vary": {"model_error.cm_alfa": {"uniform": [0, 1]}}}, "did you mean 'cm_alpha'"),
        ({"vary": {"airspeed_mps": {"unifrom": [1, 2]}}}, "did you mean 'uniform'"),
        ({"vary": {"airspeed_mps": {"uniform": [2, 1]}}}, "airspeed_mps.uniform: the lower"),
        ({"vary": {"airspeed_mps": {"uniform": [-2, -1]}}}, "airspeed_mps: should be greater"),
        ({"vary": {"airspeed_mps": {"normal": [900, -1]}}}, "airspeed_mps.normal.1"),
        ({"vary": {"airspeed_mps": {"loguniform": [0, 1]}}}, "positive ends"),
        ({"vary": {"airspeed_mps": {"choice": []}}}, "at least one"),
        ({"vary": {"airspeed_mps": [1, 2]}}, "such as {uniform"),
        ({"vary": {"airspeed_mps": {}}}, "exactly one"),
        ({"vary": {"protection.type": {"choice": ["rc"]}}}, "under `protections`"),
    ],
)
def test_a_bad_file_is_refused_by_its_key(load, keys, message):
    with pytest.raises(FepError, match=message):
        load(**keys)


@pytest.mark.parametrize("name", bundled_names(CAMPAIGNS))
def test_a_bundled_campaign_flies(name):
    assert {fly(case).error for case in load_campaign(name, runs=1).cases()} == {""}


def test_a_run_that_raises_is_a_crash(load, monkeypatch):
    monkeypatch.setattr("fep_sim.simulation.Simulation.flight", lambda _: 1 / 0)
    outcome = fly(next(load().cases()))
    assert (outcome.verdict, outcome.error) == ("crashed", "ZeroDivisionError: division by zero")


def test_a_filter_that_fails_to_trim_is_a_crash_although_it_stays_inside(load, monkeypatch):
    monkeypatch.setattr(OsqpSolver, "solve", lambda *_: math.nan)
    assert fly(next(load().cases())).verdict == "crashed"


@pytest.mark.parametrize(("failures", "runs"), [(0, 3000), (1, 10), (37, 100), (5, 5)])
def test_the_bound_is_the_exact_one(failures, runs):
    interval = stats.binomtest(failures, runs, alternative="less").proportion_ci(0.95, "exact")
    assert rate_bound(failures, runs) == pytest.approx(interval.high)


def test_influence_sees_a_key_that_is_dangerous_at_both_ends_and_no_other():
    driver, bystander = np.random.default_rng(0).random((2, 1000))
    margins = -np.abs(driver - 0.5)
    assert influence(driver, margins) > 0.9
    assert influence(bystander, margins) < 0.02
