"""Campaigns over sensor faults, and keys that vary together."""

import csv
import json
import math
from dataclasses import replace

import pytest

from fep_analysis import check
from fep_analysis.verdict.results import Episode
from fep_core.errors import FepError
from fep_core.files.yaml_io import dump_yaml, read_yaml
from fep_core.scenario.catalogue import find_scenario
from fep_sim.simulation import simulate
from fep_studies.campaign import upsets
from fep_studies.campaign.definition import load_campaign
from fep_studies.campaign.outcome import fly

# Without protection the controller believes the vane, so an offset moves the airframe.
OFFSET = {"type": "offset", "signal": "alpha", "size": 1, "start_s": 0.1}
SCENARIO = {
    "duration_s": 0.3,
    "reference": {"alpha_deg": 1},
    "envelope": {"alpha_deg": [-10, 10]},
    "protection": "none",
}
EARLIER_SCENARIO = {
    "airframe": "benchmark",
    "airspeed_mps": 900.0,
    "duration_s": 0.3,
    "reference": {"type": "step", "alpha_deg": 1.0, "offset": 0.0, "start_s": 0.0},
    "protection": {"type": "none"},
    "envelope": {"alpha_deg": [-10.0, 10.0]},
    "noise": {"alpha_deg": 0.0, "q_dps": 0.0, "nz_g": 0.0},
}


@pytest.fixture
def write(tmp_path):
    def write(vary, runs=6, **keys):
        document = {"scenario": {**SCENARIO, **keys}, "runs": runs, "vary": vary}
        (tmp_path / "c.yaml").write_text(dump_yaml(document))
        return tmp_path / "c.yaml"

    return write


def rows(path):
    with path.open(newline="") as file:
        return list(csv.DictReader(file))


def test_an_upset_fails_the_gate_and_the_search_finds_a_worse_one(fep, write, tmp_path):
    file = write({"sensor_faults.0.size": {"loguniform": [0.01, 2]}}, sensor_faults=[OFFSET])
    options = ("--workers=1", "--require=none", "--search-runs=48")
    status, out, _ = fep("campaign", file, "--out=out", *options)
    results = json.loads((tmp_path / "out/summary.json").read_text())["protections"]["none"]
    table = rows(tmp_path / "out/runs.csv")
    assert (status, results["violations"], results["crashes"]) == (1, 0, 0)
    assert 0 < results["upsets"] == sum(float(row["nz_difference_g"]) > 0.3 for row in table) < 6
    assert results["failure_rate_bound"] > results["upsets"] / 6
    assert "Upsets" in out

    worst = find_scenario(results["upset_scenario"])
    sound = worst.model_copy(update={"sensor_faults": ()})
    difference = abs(simulate(worst).nz - simulate(sound).nz).max()
    assert difference == results["search"]["sensor_faults"]["nz_difference_g"]
    assert difference > results["sensor_faults"]["nz_difference_g"]


@pytest.mark.parametrize(("noise", "flights"), [(0, 1), (0.01, 3)])
def test_the_sound_flight_is_flown_again_only_if_it_is_random(write, noise, flights):
    vary = {f"sensor_faults.0.{key}": {"choice": [value]} for key, value in OFFSET.items()}
    campaign = load_campaign(write(vary, runs=3, noise={"q_dps": noise}))
    upsets._sound_flight.cache_clear()
    assert all(fly(case).is_upset for case in campaign.cases())
    assert upsets._sound_flight.cache_info().misses == flights


@pytest.mark.parametrize(
    ("named", "delay"),
    [
        ({"sensor_disagree": 0.15, "sensor_alpha": 0.2}, 0.05),
        ({"sensor_nz": 0.15, "sensor_alpha": 0.2}, 0.1),
        ({"sensor_alpha": 0.05}, math.nan),
        ({}, math.nan),
    ],
)
def test_only_the_right_name_after_the_start_is_a_detection(write, named, delay):
    scenario = next(load_campaign(write({}, sensor_faults=[OFFSET])).cases()).scenario()
    flight = simulate(scenario)
    faults = tuple(Episode(name, start, 0.1, 20) for name, start in named.items())
    effect = upsets.effect_of_faults(scenario, flight, replace(check(flight), faults=faults))
    assert effect.named == " ".join(named)
    assert effect.detection_s == pytest.approx(delay, nan_ok=True)


def test_keys_vary_together(write):
    pairs = [[800, [-9, 9]], [1000, [-8, 8]]]
    campaign = load_campaign(write({"airspeed_mps, envelope.alpha_deg": {"choice": pairs}}))
    flown = [case.scenario() for case in campaign.cases()]
    assert {(each.airspeed_mps, each.envelope.alpha_deg[1]) for each in flown} == {
        (800, 9),
        (1000, 8),
    }


@pytest.mark.parametrize(
    ("vary", "cause"),
    [
        ({"airspeed_mps, seed": {"uniform": [1, 2]}}, "each with 2 values"),
        ({"airspeed_mps, seed": {"choice": [[900]]}}, "each with 2 values"),
        ({"rate_hz, seed": {"choice": [[99, 1]]}, "seed": {"choice": [2]}}, "given twice"),
    ],
)
def test_keys_that_cannot_vary_together(write, vary, cause):
    with pytest.raises(FepError, match=cause):
        load_campaign(write(vary))


def test_flaps_and_loading_vary(write):
    vary = {key: {"uniform": [0.01, 0.1]} for key in ("flaps.share", "loading.mass")}
    campaign = load_campaign(write(vary, airframe="jsbsim:c172p"))
    flown = [case.scenario() for case in campaign.cases()]
    assert len({each.flaps.share for each in flown}) == len({e.loading.mass for e in flown}) == 6


def test_a_folder_of_the_first_release_resumes(fep, write, tmp_path):
    command = ("campaign", write({"airspeed_mps": {"uniform": [800, 1000]}}, runs=3), "--out=out")
    assert fep(*command, "--workers=1").status == 0
    resolved, table = tmp_path / "out/resolved.yaml", tmp_path / "out/runs.csv"
    whole = rows(table)
    resolved.write_text(dump_yaml({**read_yaml(resolved), "scenario": EARLIER_SCENARIO}))
    earlier = [line.split(",")[:13] for line in table.read_text().splitlines()[:3]]
    assert earlier[0][-1] == "error"
    table.write_text("".join(",".join(cells) + "\n" for cells in earlier))

    assert fep(*command, "--workers=1").status == 0
    unmeasured = dict.fromkeys([*whole[0]][13:], "")
    assert rows(table) == [whole[0] | unmeasured, whole[1] | unmeasured, whole[2]]
