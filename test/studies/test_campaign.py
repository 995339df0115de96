"""`fep campaign` as a user runs it."""

import csv
import json
import math
import os
import shutil
import signal
import subprocess
import sys
import time
from contextlib import ExitStack, closing

import pytest

from fep_analysis import check
from fep_cli.main import main
from fep_core.errors import FepError
from fep_core.scenario.catalogue import find_scenario
from fep_sim.engines.run import Engine, record_run
from fep_studies.campaign.cluster import ClusterWorkers
from fep_studies.campaign.definition import load_campaign
from fep_studies.campaign.folder import claim
from fep_studies.campaign.table import RunTable
from fep_studies.workers import Lost

CAMPAIGN = """
scenario:
  duration_s: 0.5
  reference: {type: step, alpha_deg: 15}
  envelope: {alpha_deg: [-10, 10]}
  noise: {alpha_deg: 0.05}
protections: [rc, backup]
runs: 100
vary:
  model_error.cm_alpha: {uniform: [-0.1, 0.1]}
  airspeed_mps: {uniform: [800, 1000]}
"""
FEP = [sys.executable, "-m", "fep_cli.main", "campaign"]


def status_of(*arguments):
    with pytest.raises(SystemExit) as ending:
        main(["campaign", *map(str, arguments)])
    return ending.value.code


def rows(path):
    with path.open(newline="") as file:
        return list(csv.DictReader(file))


def wait_until(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.005)


def wait_for_rows(folder, count):
    table = folder / "runs.csv"
    wait_until(lambda: table.exists() and table.read_bytes().count(b"\n") > count)


@pytest.fixture(scope="module")
def file(tmp_path_factory):
    path = tmp_path_factory.mktemp("campaign") / "campaign.yaml"
    path.write_text(CAMPAIGN)
    return path


@pytest.fixture(scope="module")
def whole(file):
    """The campaign on one worker, undisturbed."""
    out = file.parent / "whole"
    assert status_of(file, "--out", out, "--workers=1", "--require=backup") == 0
    return out


@pytest.fixture
def copy(whole, tmp_path):
    return shutil.copytree(whole, tmp_path / "copy")


def test_the_summary_is_that_of_the_table(whole):
    summary = json.loads((whole / "summary.json").read_text())["protections"]
    for name, results in summary.items():
        own = [row for row in rows(whole / "runs.csv") if row["protection"] == name]
        assert [int(row["run"]) for row in own] == list(range(100))
        assert results["violations"] == sum(row["verdict"] == "violated" for row in own)
        assert results["alpha_margin_deg"] == min(float(row["alpha_margin_deg"]) for row in own)
        assert results["intervention_share"] > 0.5
    assert summary["rc"]["violations"] > 50
    assert summary["backup"]["failure_rate_bound"] == pytest.approx(1 - 0.05 ** (1 / 100))
    assert {path.name for path in whole.glob("*.png")} == {"safety_agility.png", "drivers.png"}


@pytest.mark.slow
def test_the_worst_case_flies_the_same_on_the_ros_graph(whole, tmp_path):
    results = json.loads((whole / "summary.json").read_text())["protections"]["rc"]
    record_run(find_scenario(results["worst_scenario"]), tmp_path / "bag", Engine.ROS)
    margin = check(tmp_path / "bag").signals["alpha"].least_margin
    assert math.degrees(margin) == pytest.approx(results["alpha_margin_deg"], abs=1e-12)


def test_the_search_finds_worse_within_the_ranges_and_require_gates(file, copy, capsys):
    assert status_of(file, "--out", copy, "--search-runs=72", "--require=rc", "--json") == 1
    results = json.loads(capsys.readouterr().out)["protections"]["rc"]
    assert results["runs"] == 100
    assert results["search"]["alpha_margin_deg"] < results["alpha_margin_deg"]
    assert results["worst_scenario"] == results["search"]["worst_scenario"]
    searched = rows(copy / "search/rc.csv")
    assert len(searched) == 72
    assert all(800 <= float(row["airspeed_mps"]) <= 1000 for row in searched)


@pytest.mark.slow
def test_an_interrupted_campaign_resumes_to_the_same_table(file, whole, tmp_path):
    command = [*FEP, file, "--out", tmp_path, "--workers=2"]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process:
        wait_for_rows(tmp_path, 10)
        process.send_signal(signal.SIGINT)
        errors = process.communicate()[1]
    assert process.returncode == 2
    assert "resumes" in errors
    assert "Traceback" not in errors
    assert len(rows(tmp_path / "runs.csv")) < 200
    with (tmp_path / "runs.csv").open("a") as table:
        table.write("17,backup,12")  # as a kill in the middle of a row leaves it
    assert status_of(file, "--out", tmp_path, "--workers=2") == 0
    assert (tmp_path / "runs.csv").read_bytes() == (whole / "runs.csv").read_bytes()


def test_recorded_runs_are_not_flown_again(file, copy):
    campaign = load_campaign(file)
    table = RunTable(copy / "runs.csv", campaign.vary, workers=None)
    assert len(list(table.complete(campaign.cases()))) == 200


def test_a_run_whose_workers_die_is_a_crash(file, tmp_path):
    class Dying:
        def map(self, _, jobs):
            return (Lost("it died") for _ in jobs)

    campaign = load_campaign(file, runs=2)
    list(RunTable(tmp_path / "runs.csv", campaign.vary, Dying()).complete(campaign.cases()))
    assert [row["verdict"] for row in rows(tmp_path / "runs.csv")] == ["crashed"] * 4


def test_invalid_samples_are_crashes_and_fail_the_gate(tmp_path, capsys):
    path = tmp_path / "campaign.yaml"
    path.write_text(CAMPAIGN.replace("{uniform: [800, 1000]}", "{choice: [-1, 914]}"))
    assert status_of(path, "--out", tmp_path, "--runs=8", "--require=backup", "--json") == 1
    results = json.loads(capsys.readouterr().out)["protections"]["backup"]
    invalid = sum(row["airspeed_mps"] == "-1" for row in rows(tmp_path / "runs.csv")) // 2
    assert (results["crashes"], results["violations"]) == (invalid, 0)
    assert results["failure_rate_bound"] > invalid / 8 > 0
    with pytest.raises(FepError, match="airspeed_mps"):
        find_scenario(results["crashed_scenario"])


def test_points_that_are_not_independent_get_no_bound(tmp_path, capsys):
    path = tmp_path / "campaign.yaml"
    path.write_text(CAMPAIGN + "sampler: sobol")
    assert status_of(path, "--out", tmp_path, "--runs=3", "--workers=1") == 0
    assert "No bound is given" in capsys.readouterr().out
    summary = json.loads((tmp_path / "summary.json").read_text())
    assert summary["protections"]["backup"]["failure_rate_bound"] is None


def test_a_folder_is_never_mixed_or_overwritten(file, copy, tmp_path, capsys):
    def refusal(*arguments):
        before = (copy / "runs.csv").read_bytes()
        assert status_of(*arguments, "--out", copy) == 2
        assert (copy / "runs.csv").read_bytes() == before
        return capsys.readouterr().err

    changed = tmp_path / "changed.yaml"
    changed.write_text(CAMPAIGN.replace("alpha_deg: 15", "alpha_deg: 16"))
    assert "differs from this one in scenario" in refusal(changed)
    assert "differs from this one in runs" in refusal(file, "--runs=101")
    assert "flies only rc, backup" in refusal(file, "--require=cbf")
    with claim(copy, load_campaign(file)):
        assert "another campaign" in refusal(file)
    lines = (copy / "runs.csv").read_text().splitlines(keepends=True)
    (copy / "runs.csv").write_text("".join(lines[:3] + lines[4:]))
    assert "line 4" in refusal(file)
    (copy / "resolved.yaml").unlink()
    assert "never overwritten" in refusal(file)


@pytest.fixture
def cluster(tmp_path):
    """A scheduler on loopback: its address, and a function that starts a worker."""
    pytest.importorskip("distributed")
    with ExitStack() as stack:

        def start(*arguments):
            command = [sys.executable, "-m", "dask", *arguments, "--host=127.0.0.1"]
            command += ["--no-dashboard", "--dashboard-address=127.0.0.1:0"]
            environment = {**os.environ, "DASK_TEMPORARY_DIRECTORY": str(tmp_path)}
            process = stack.enter_context(subprocess.Popen(command, env=environment))
            stack.callback(process.kill)
            return process

        notice = tmp_path / "scheduler.json"
        start("scheduler", "--port=0", f"--scheduler-file={notice}")
        wait_until(lambda: notice.exists() and notice.read_text().endswith("}"))
        address = json.loads(notice.read_text())["address"]
        yield address, lambda: start("worker", address, "--nthreads=1", "--no-nanny")


@pytest.mark.slow
def test_a_cluster_gives_the_same_table_with_a_worker_killed_midway(file, whole, cluster, tmp_path):
    address, start_worker = cluster
    with closing(ClusterWorkers(address, patience_s=0.5)) as empty:
        with pytest.raises(FepError, match="no worker"):
            next(empty.map(abs, [1]))
        doomed, _ = start_worker(), start_worker()
        with pytest.importorskip("distributed").Client(address) as client:
            client.wait_for_workers(2, timeout=120)

    out = tmp_path / "out"
    with subprocess.Popen([*FEP, file, "--out", out, "--scheduler", address]) as process:
        wait_for_rows(out, 20)
        doomed.kill()
        assert len(rows(out / "runs.csv")) < 200
    assert process.returncode == 0
    assert (out / "runs.csv").read_bytes() == (whole / "runs.csv").read_bytes()
