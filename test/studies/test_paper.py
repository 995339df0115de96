"""`fep paper`: each expected result on its bag, and each claim's verdict."""

import json
import math

import numpy as np
import pytest

from fep_analysis import check, read_flight
from fep_analysis.metrics import peak_rate, t90
from fep_analysis.testing import assert_inside, assert_violates
from fep_cli.main import main
from fep_core.scenario.loading import build_scenario
from fep_sim.simulation import simulate
from fep_studies.paper.experiments import scenarios
from fep_studies.paper.findings import above, at_least, at_most, below, near
from fep_studies.paper.reproduction import examine

pytestmark = pytest.mark.slow

NOT_HOLDING = {
    "conservative_offset",
    "bolder_than_mbcf",
    "no_loss_inside",
    "disturbance_clf_restores",
    "model_error_clf_restores",
    "constant_limits_suffice",
}


def status_of(out):
    with pytest.raises(SystemExit) as ending:
        main(["paper", "--out", str(out)])
    return ending.value.code


@pytest.fixture(scope="module")
def out(tmp_path_factory):
    folder = tmp_path_factory.mktemp("paper")
    assert status_of(folder) == 0
    return folder


@pytest.fixture(scope="module")
def flights(out):
    return {name: read_flight(out / "bags" / name) for name in scenarios(200)}


@pytest.mark.parametrize(
    ("run", "peak", "final", "tolerance"),
    [
        ("gains-aggressive", 1.21, 1.0, 0.01),
        ("step-rc", 11.90, 10.0, 0.01),
        ("disturbance-rc", None, 10.48, 0.01),
        ("disturbance-rc_conservative", None, 15.0, 0.5),
        ("disturbance-cbf", None, 13.38, 0.01),
        ("disturbance-cbf_clf", 10.14, 10.06, 0.01),
        ("model_error-cbf", None, 10.34, 0.01),
        ("model_error-cbf_clf", 10.05, 10.00, 0.01),
    ],
)
def test_peak_and_final_alpha(flights, run, peak, final, tolerance):
    alpha = np.degrees(flights[run].alpha)
    assert alpha[-1] == pytest.approx(final, abs=tolerance)
    assert peak is None or alpha.max() == pytest.approx(peak, abs=tolerance)


@pytest.mark.parametrize(
    ("run", "seconds", "share"),
    [
        ("gains-conservative", 5.35, 0.01),
        ("step-rc_conservative", 5.35, 0.01),
        ("step-cbf", 2.97, 0.1),
        ("step-cbf_clf", 2.97, 0.1),
    ],
)
def test_the_slow_ones_do_not_overshoot(flights, run, seconds, share):
    flight = flights[run]
    assert_inside(flight)
    assert flight.alpha.max() <= flight.alpha_ref[0]
    assert t90(flight) == pytest.approx(seconds, rel=share)


@pytest.mark.parametrize("scenario", ["disturbance", "model_error"])
def test_only_the_backup_filter_withstands(flights, scenario):
    for variant in ("rc", "rc_conservative", "mbcf", "cbf", "cbf_clf"):
        assert_violates(flights[f"{scenario}-{variant}"], "alpha")
    assert_inside(flights[f"{scenario}-backup"])


def test_a_faster_gamma_stays_inside_and_costs_rate(flights):
    for name, flight in flights.items():
        if name.startswith("tuning"):
            assert_inside(flight)
    fast, slow = flights["tuning-3_5"], flights["tuning-2_1"]
    assert t90(fast) < t90(slow)
    assert peak_rate(fast) > 3 * peak_rate(slow)
    assert peak_rate(flights["tuning-3_5_at_1khz"]) == pytest.approx(math.radians(90))


def test_the_sweep_keeps_the_envelope_and_uses_it(flights):
    flight = flights["sweep-cbf"]
    signals = assert_inside(flight).signals
    assert np.all((flight.alpha_min < flight.alpha) & (flight.alpha < flight.alpha_max))
    assert math.degrees(signals["alpha"].max) == pytest.approx(14.8, abs=0.05)
    assert signals["nz"].max == pytest.approx(9.9, abs=0.05)
    assert_violates(flights["sweep-cbf_constant_limits"], "nz")


def test_windup_protection_follows_a_safe_reference_without_delay(flights):
    def alpha_at(run, time):
        return math.degrees(np.interp(time, flights[run].time, flights[run].alpha))

    assert alpha_at("windup-protected", 7) == pytest.approx(5, abs=0.1)
    assert alpha_at("windup-unprotected", 10) > 9.9


def test_the_tables_and_figures(out):
    findings = json.loads((out / "claims.json").read_text())
    assert all(row["holds"] for row in findings["results"].values())
    assert {key for key, row in findings["claims"].items() if not row["holds"]} == NOT_HOLDING
    assert findings["claims"]["no_loss_inside"]["measured"] == pytest.approx(1.15, abs=0.05)
    assert "No loss of performance" in (out / "claims.md").read_text("utf-8")
    assert len(list(out.glob("figures/*.png"))) == 10


def test_a_missed_result_exits_1(flights, tmp_path, monkeypatch, capsys):
    broken = {**flights, "step-cbf": flights["step-rc"]}
    monkeypatch.setattr("fep_studies.paper.reproduction.record_all", lambda *_: broken)
    monkeypatch.setattr("fep_studies.paper.reproduction.draw_all", lambda _: ())
    assert status_of(tmp_path) == 1
    assert "missed: step.cbf.peak" in capsys.readouterr().out


def test_earlier_results_are_not_overwritten(out, capsys):
    assert status_of(out) == 2
    assert "never overwritten" in capsys.readouterr().err


def test_1_khz_gives_the_same_verdicts(flights):
    """For speed, in memory, in closed form, and with only the paper's own sweep flown again."""
    fine = {
        name: simulate(build_scenario(scenario.to_mapping(), {"protection.solver": "closed_form"}))
        for name, scenario in scenarios(1000).items()
        if name == "sweep-cbf" or not name.startswith("sweep")
    }
    for name, flight in fine.items():
        assert check(flight).verdict == check(flights[name]).verdict, name
    findings = examine({**flights, **fine}, 1000)
    assert findings.missed == []
    assert {row.key for row in findings.claims if not findings.holds(row)} == NOT_HOLDING


@pytest.mark.parametrize(
    ("criterion", "met", "unmet"),
    [
        (near(1, 0.1), 1.09, 0.89),
        (at_most(10), 10, 10.000001),
        (at_least(3), 3, 2.999999),
        (below(1), 0.999999, 1),
        (above(0), 0.000001, 0),
    ],
)
def test_a_criterion_on_both_sides_and_on_nan(criterion, met, unmet):
    assert [criterion.is_met(value) for value in (met, unmet, math.nan)] == [True, False, False]
