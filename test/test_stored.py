"""What users stored with a release opens whole in every later one."""

from pathlib import Path

import pytest

from fep_analysis import check, read_flight, recorded_scenario
from fep_analysis.testing import assert_complete
from fep_core import topics
from fep_core.records import FORMAT_VERSION, Signal
from fep_core.scenario.loading import build_scenario, load_scenario
from fep_sim.simulation import simulate
from fep_studies.campaign.definition import load_campaign

STORED = Path(__file__).parent / "stored"
FIRST = STORED / "format_1"


def test_every_format_has_a_stored_bag():
    for version in range(1, FORMAT_VERSION + 1):
        info = read_flight(STORED / f"format_{version}" / "bag").messages(topics.RUN_INFO)
        assert info["format_version"].tolist() == [version]


def test_the_first_bag_opens_whole():
    flight = assert_complete(FIRST / "bag")
    counts = {topic: len(flight.messages(topic)["step"]) for topic in (topics.STATE, topics.SAFE)}
    assert (len(flight), counts) == (81, {topics.STATE: 79, topics.SAFE: 81})
    report = check(flight)
    assert report.passed
    assert report.signals["nz"].max == pytest.approx(21.493, abs=1e-3)
    assert [fault.samples for fault in report.faults] == [2]


def test_the_first_bag_holds_the_scenario_of_its_files_and_flies_again():
    scenario = load_scenario(FIRST / "scenario.yaml")
    assert build_scenario(recorded_scenario(FIRST / "bag")) == scenario
    assert check(simulate(scenario)).passed


def test_the_first_campaign_file_opens():
    campaign = load_campaign(FIRST / "campaign.yaml")
    assert (campaign.runs, len(campaign.vary)) == (2, 5)


def test_the_second_bag_opens_whole_and_flies_again():
    second = STORED / "format_2"
    flight = assert_complete(second / "bag")
    for topic in (topics.STATE, topics.NAVIGATION, topics.ESTIMATE):
        assert len(flight.messages(topic)["step"]) == 41
    assert (flight.failed[-1], (flight.engaged == 0).sum()) == (Signal.ALPHA, 5)
    scenario = load_scenario(second / "scenario.yaml")
    assert build_scenario(recorded_scenario(second / "bag")) == scenario
    assert check(simulate(scenario)).passed


def test_a_bag_of_the_whole_envelope_opens_whole_and_flies_again():
    folder = STORED / "format_2" / "whole_envelope"
    flight = assert_complete(folder / "bag")
    for topic in (topics.PATH_TRUTH, topics.SAFE_CONTROLS, topics.PATH_STATUS):
        assert len(flight.messages(topic)["step"]) == 41
    assert {"roll", "cas", "altitude"} <= check(flight).signals.keys()
    assert (flight.aileron < flight.aileron_desired).any()
    scenario = load_scenario(folder / "scenario.yaml")
    assert build_scenario(recorded_scenario(folder / "bag")) == scenario
    assert check(simulate(scenario)).passed


def test_the_third_bag_opens_whole_and_flies_again():
    third = STORED / "format_3"
    flight = assert_complete(third / "bag")
    assert len(flight.messages(topics.AMBIENT_TRUTH)["step"]) == 41
    assert (flight.on_ground[0], flight.on_ground[-1]) == (1, 0)
    assert flight.height[0] == pytest.approx(2, abs=0.01)
    scenario = load_scenario(third / "scenario.yaml")
    assert build_scenario(recorded_scenario(third / "bag")) == scenario
    assert simulate(scenario).height[-1] == pytest.approx(flight.height[-1], abs=0.5)
