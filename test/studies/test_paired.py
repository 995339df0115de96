"""Paired campaigns: what a protection harmed, and what it saved."""

import json

import pytest

from fep_analysis import check
from fep_core.errors import FepError
from fep_core.scenario.catalogue import find_scenario
from fep_studies.campaign.definition import Case, load_campaign
from fep_studies.campaign.harm import Severity, fly_to_the_end, severity_of
from fep_studies.campaign.outcome import fly
from fep_studies.campaign.tally import rate_bounds

CALM = {"turbulence": "none", "sensor_errors": "none", "duration_s": 10}
PUSH = {"stick": -1, "start_s": 1}


def paired(protection, **keys):
    base = find_scenario("x8_circuits", CALM | keys).to_mapping()
    return fly(Case(0, protection, 0, {}, base, is_paired=True))


@pytest.mark.parametrize(
    ("keys", "severity"),
    [
        ({}, Severity.NONE),
        ({"envelope.cas_mps": [18.5, 28]}, Severity.NONE),  # outside, but not by a tenth
        ({"envelope.cas_mps": [19.5, 28]}, Severity.LIMIT),
        ({"envelope.altitude_m": [125, None]}, Severity.NONE),
        ({"envelope.altitude_m": [140, None]}, Severity.LIMIT),
        ({"reference": {"stick": 1, "start_s": 7}}, Severity.STALL),
    ],
)
def test_outcomes_are_ranked(keys, severity):
    scenario = find_scenario("x8_circuits", CALM | {"protection": "none"} | keys)
    flight, impact = fly_to_the_end(scenario)
    assert (impact, severity_of(scenario, flight, check(flight))) == ("", severity)


def test_a_dive_that_is_stopped_is_saved():
    outcome = paired("limiter", reference=PUSH)
    assert (outcome.severity, outcome.unprotected_severity) == ("none", "impact")
    assert (outcome.harmed, outcome.saved) == (0, 1)
    assert outcome.changed_share == pytest.approx(0.9, abs=0.01)


def test_a_sound_flight_that_is_upset_is_harmed():
    blocked = [{"type": "stuck", "airspeed_mps": 8, "start_s": 1}]
    outcome = paired(
        "limiter", sensor_faults=blocked, controller="stick", reference={"stick": 0}, duration_s=30
    )
    assert (outcome.unprotected_severity, outcome.harmed, outcome.saved) == ("none", 1, 0)


def test_the_bounds_are_exact():
    assert rate_bounds(0, 100) == pytest.approx((0, 1 - 0.05 ** (1 / 100)))
    assert rate_bounds(100, 100) == pytest.approx((0.05 ** (1 / 100), 1))


def test_an_impact_has_a_column_of_its_own_and_fails_the_gate(fep, tmp_path):
    (tmp_path / "dive.yaml").write_text(
        "extends: drones\nruns: 2\nprotections: [none]\nvary:\n"
        "  duration_s, reference, roll, throttle: {choice: [[20, {stick: -0.5}, null, null]]}\n"
    )
    done = fep("campaign", "dive.yaml", "--out=out", "--workers=1", "--require=none", "--json")
    results = json.loads(done.out)["protections"]["none"]
    assert done.status == 1
    assert [results[key] for key in ("impacts", "crashes", "harmed", "saved")] == [2, 0, 0, 0]


def test_the_circuits_alone_are_the_same_drones_without_the_sticks():
    whole, circuits = load_campaign("drones"), load_campaign("drones_circuits", 20)
    assert set(whole.varied) - set(circuits.varied) == {
        "duration_s",
        "reference",
        "roll",
        "throttle",
    }
    flown = [case.scenario() for case in circuits.cases()]
    assert {each.reference for each in flown} == {None}
    assert len({each.airframe for each in flown}) == 3


def test_a_campaign_cannot_extend_itself(tmp_path):
    (tmp_path / "loop.yaml").write_text("extends: loop.yaml\n")
    with pytest.raises(FepError, match=r"extends: 'loop\.yaml' leads back"):
        load_campaign(tmp_path / "loop.yaml")
