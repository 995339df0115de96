"""The scenario key `model`: the filter and the controller believe it, and the plant does not."""

import json
from pathlib import Path

import numpy as np
import pytest

from fep_analysis import read_flight
from fep_core.files.yaml_io import dump_yaml
from fep_core.model.airframe import load_airframe
from fep_core.scenario.catalogue import find_scenario
from fep_sim.simulation import simulate
from fep_studies.campaign.definition import load_campaign

TRUE = load_airframe("benchmark")
WRONG = TRUE.to_mapping() | {"cz_alpha": 2 * TRUE.cz_alpha}


def test_the_plant_keeps_its_own_model():
    stick = {
        "controller": "stick",
        "reference": {"stick": 0.1},
        "duration_s": 0.3,
        "envelope": {"nz_g": [-20, 20]},
    }
    told, untold = (
        simulate(find_scenario("step", {**stick, "protection": "none", "model": model}))
        for model in (WRONG, None)
    )
    assert np.array_equal(told.nz, untold.nz)
    assert told.alpha_max[-1] < 0.7 * untold.alpha_max[-1]


def test_a_bag_replays_with_the_model_that_was_flown(fep):
    Path("wrong.yaml").write_text(dump_yaml(WRONG))
    run = ("run", "step", "--engine=inproc", "--set=duration_s=0.5", "--set=protection=cbf")
    assert fep(*run, "--set=model=wrong.yaml", "--out=b").status == 0
    Path("wrong.yaml").unlink()

    def difference(*changes):
        return json.loads(fep("replay", "b", "--json", *changes).out)["max_difference"]

    assert difference() == 0
    assert difference("--set=model=benchmark") == difference("--set=airframe=benchmark") > 0


def test_the_nodes_get_it_too(run):
    keys = {"model": WRONG, "protection": "cbf", "duration_s": 0.2}
    flown = read_flight(run("step", **keys).finish().bag)
    assert np.array_equal(flown.delta_safe, simulate(find_scenario("step", keys)).delta_safe)


def test_a_campaign_varies_a_key_of_the_file(tmp_path):
    (tmp_path / "wrong.yaml").write_text(dump_yaml(WRONG))
    scenario = find_scenario("step").to_mapping() | {"model": "wrong.yaml"}
    keys = {"scenario": scenario, "runs": 1, "vary": {"model.cm_q": {"choice": [-1.0]}}}
    (tmp_path / "c.yaml").write_text(dump_yaml(keys))
    model = next(iter(load_campaign(tmp_path / "c.yaml").cases())).scenario().model
    assert (model.cm_q, model.cz_alpha) == (-1, WRONG["cz_alpha"])


@pytest.mark.parametrize(("name", "cause"), [("no.yaml", "neither"), ("jsbsim:737", "airframe")])
def test_a_model_that_is_no_file_is_refused(fep, name, cause):
    status, _, err = fep("run", "step", "--out=b", f"--set=model={name}")
    assert status == 2
    assert "model:" in err
    assert cause in err
