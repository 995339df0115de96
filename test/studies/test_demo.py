"""`fep demo`, and recording several runs at once."""

import re

import numpy as np
import pytest

from fep_analysis import check, read_flight
from fep_analysis.reports.html import html_report
from fep_cli.main import main
from fep_core.errors import FepError
from fep_core.scenario.catalogue import find_scenario
from fep_sim.engines.run import Engine
from fep_sim.simulation import simulate
from fep_studies.recording import record_all


@pytest.mark.slow
def test_the_demo_takes_a_new_folder_and_tells_each_bags_verdict(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "fep-demo").mkdir()
    with pytest.raises(SystemExit) as ending:
        main(["demo", "--engine=inproc"])
    assert ending.value.code == 0
    assert not any((tmp_path / "fep-demo").iterdir())
    assert (tmp_path / "fep-demo-2/demo.png").is_file()

    lines = [line.replace("|", " ").split() for line in capsys.readouterr().out.splitlines()]
    told = {words[0]: words[1] for words in lines if len(words) > 1}
    verdicts = {bag.name: check(bag).verdict for bag in tmp_path.glob("fep-demo-2/*-*")}
    assert len(verdicts) == 10
    assert verdicts.items() <= told.items()
    inside = {name for name, verdict in verdicts.items() if verdict == "inside"}
    protected = {f"{case}-backup" for case in ("drone", "nominal", "disturbed")}
    assert inside == {"nominal-cbf", "nominal-cbf_clf", *protected}

    page = (tmp_path / "fep-demo-2/report.html").read_text("utf-8")
    assert all(f">{name}</h2>" in page for name in verdicts)
    assert page.index("drone-none") < page.index("nominal-rc")
    assert re.search(r"<div>Angle of attack: [\d.]+° beyond 10°</div>", page)
    assert not re.search(r"\de-\d+(°| g| m)", page)
    assert "by under 0.001°" in page  # rc rings about its limit, which must not read as 0.000°
    for name in ("none", "backup"):
        drone = read_flight(tmp_path / f"fep-demo-2/drone-{name}")
        assert drone.on_ground[-1]
        assert np.degrees(drone.delta_desired.min()) == pytest.approx(-25, abs=0.1)  # the stop


@pytest.mark.slow
def test_a_report_names_each_intervention_and_fault():
    spiral = simulate(find_scenario("spiral_dive"))
    page = html_report([spiral, simulate(find_scenario("vane_failure", {"duration_s": 13}))])
    assert re.search(r"<td>intervention</td><td>roll max</td><td>[\d.]+ s</td>", page)
    assert re.search(r"<td>fault</td><td>sensor alpha</td><td>[\d.]+ s</td>", page)
    assert "<td>intervention</td><td>a limit despite sensor alpha</td>" in page

    throttled = spiral.time[spiral.throttle < spiral.throttle_desired - 0.05]
    for_speed = [each for each in check(spiral).interventions if each.name == "cas_max"]
    assert for_speed[0].start <= throttled[0]  # while the status names the bank


@pytest.mark.slow
def test_graphs_side_by_side_give_the_numbers_of_one_process(tmp_path):
    runs = {
        "windup": find_scenario("windup", {"duration_s": 1}),
        "sweep": find_scenario("sweep", {"duration_s": 1}),
    }
    ros, inproc = (
        record_all(runs, tmp_path / engine.value, engine, lambda *_: None)
        for engine in (Engine.ROS, Engine.INPROC)
    )
    for name in runs:
        assert len(ros[name]) == 201
        assert np.array_equal(ros[name].alpha, inproc[name].alpha)


def test_a_run_that_cannot_finish_ends_them_all(tmp_path):
    runs = {"unstable": find_scenario("gains", {"model_error.cm_alpha": -5})}
    with pytest.raises(FepError, match="diverged"):
        record_all(runs, tmp_path, Engine.INPROC, lambda *_: None)
