"""Users' own protections and controllers, wherever ours run."""

import csv
import json
import math
import sys

import numpy as np
import pytest

from closed_loop import NOISE, fly
from fep_analysis import check, read_flight
from fep_core.records import Cause, Mode
from fep_core.scenario.plugins import Source, load_only, load_plugins
from fep_core.scenario.settings import PROTECTIONS
from fep_studies.paper.experiments import scenarios
from graph_tools import ROOT

pytestmark = pytest.mark.usefixtures("own_plugins")
OWN, EXAMPLES = ROOT / "test" / "own_methods.py", ROOT / "examples" / "plugins"
INPROC = ("--engine", "inproc", "--set", "duration_s=1")


@pytest.mark.parametrize(
    ("name", "keys"),
    [
        ("step", {}),
        ("model_error", {"noise": NOISE}),
        ("faults", {}),
        ("sweep", {"duration_s": 15}),
        ("c172p_pull", {"rate_hz": 50}),
    ],
)
def test_the_papers_filter_as_a_plugin_gives_our_numbers(name, keys):
    load_plugins([OWN])
    ours, theirs = (fly(name, protection=each, **keys) for each in ("cbf", "paper"))
    assert (ours.mode == Mode.LIMITING).any()
    assert theirs.delta_safe == pytest.approx(ours.delta_safe, abs=1e-6, nan_ok=True)


def test_the_limit_on_the_pitch_rate_holds_and_ours_keeps_the_last_word():
    load_plugins([EXAMPLES / "pitch_rate.py"])
    plain, gentle, alone = (
        fly("c172p_pull", rate_hz=50, protection=each)
        for each in ("backup", {"ahead": "pitch_rate"}, "pitch_rate")
    )
    assert np.degrees(gentle.q.max()) < 11 < 20 < np.degrees(plain.q.max())
    assert check(gentle).passed
    assert not check(alone).passed


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:.cbfpy. CPU backend")
def test_cbfpy_is_wrapped_in_under_40_lines_and_joins_the_papers_comparison():
    file = EXAMPLES / "cbfpy_filter.py"
    assert len(file.read_text().splitlines()) < 40
    pytest.importorskip("cbfpy")
    load_plugins([file])
    assert {"step-cbfpy", "model_error-cbfpy"} < scenarios(200).keys()
    assert 8 < math.degrees(fly("step", protection="cbfpy").alpha.max()) < 10


def test_a_controller_flies_and_its_failure_is_a_fault_of_the_desired_command(caplog):
    load_plugins([OWN])
    flight = fly("safe_step", controller="open_loop", protection="backup")
    assert math.degrees(flight.alpha[-1]) == pytest.approx(5, abs=0.05)
    flight = fly("step", controller="broken", duration_s=1)
    assert {*flight.cause, *flight.mode} == {Cause.DESIRED_NOT_FINITE, Mode.FALLBACK}
    (line,) = caplog.messages
    assert "'broken' raised KeyError: 'gain' (own_methods.py, line" in line


def test_a_bag_replays_with_its_plugin_and_opens_without(fep, monkeypatch):
    flown = ("--set", "protection=paper", "--set", "controller=open_loop")
    assert fep("run", "step", *INPROC, *flown, "--plugin", OWN, "--out", "bag").status == 0
    assert json.loads(fep("replay", "bag", "--plugin", OWN, "--json").out)["identical"]
    monkeypatch.setattr(PROTECTIONS, "classes", {})
    for command in ("check", "info", "export", "plot", "report"):
        assert fep(command, "bag").status == 0, command
    assert fep("replay", "bag", "--set", "protection=backup").status == 0
    for command in (("replay", "bag"), ("run", "bag", *INPROC, "--out", "again")):
        status, _, err = fep(*command)
        assert (status, err.count("\n")) == (2, 1)
        assert "unknown value 'paper'" in err


@pytest.mark.parametrize(
    ("code", "cause"),
    [
        (None, "No such file"),
        ("def (", "SyntaxError"),
        ("\nimport absent_module", "No module named 'absent_module' (mine.py, line 2)"),
        ("raise SystemExit(0)", "SystemExit"),
        ("@protection('backup')\nclass A: pass", "none of ours"),
        ("@protection\nclass A: pass", "needs a name"),
        ("@protection('a')\nclass A: pass", "no method `step`"),
        ("for x in 'AB': protection('a')(type(x, (), {'step': print}))", "defined twice"),
    ],
)
def test_a_file_that_cannot_be_loaded_gets_one_line(fep, tmp_path, code, cause):
    if code:
        start = "from fep_safety_filter.plugins import protection\n" * ("protection" in code)
        (tmp_path / "mine.py").write_text(start + code)
    status, _, err = fep("run", "step", "--plugin", "mine.py", "--out", "bag")
    assert (status, err.count("\n")) == (2, 1)
    assert cause in err


@pytest.mark.parametrize("name", ["marker", "marker.py", "./marker.py", "marker:Mine"])
@pytest.mark.parametrize("key", ["protection", "protection.ahead", "controller", "plugin"])
def test_no_file_of_settings_loads_code(fep, tmp_path, key, name):
    (tmp_path / "marker.py").write_text("open('ran', 'w').close()")
    sys.path.append(str(tmp_path))
    keys = {key: name} if "." not in key else {"protection": {"ahead": name}}
    keys |= {"reference": {"alpha_deg": 5}, "envelope": {"alpha_deg": [-9, 9]}}
    (tmp_path / "one.yaml").write_text(json.dumps(keys))
    (tmp_path / "many.yaml").write_text(json.dumps({"scenario": keys}))
    for command in (("run", "one.yaml"), ("campaign", "many.yaml")):
        assert fep(*command, "--out", "out").status == 2
    assert not (tmp_path / "ran").exists()


def test_a_worker_forgets_the_file_of_the_campaign_before():
    code = "from fep_safety_filter.plugins import *\nprotection('a')(type('A', (), {'step': %s}))"
    first, second = (Source(f"/{x}.py", (code % x).encode()) for x in ("min", "max"))
    for source, step in ((first, min), (second, max), (first, min)):
        load_only([source])
        assert PROTECTIONS.classes["a"].step is step


def test_an_installed_module_is_taken_by_its_name(fep, monkeypatch):
    monkeypatch.delitem(sys.modules, "own_methods", raising=False)
    options = (*INPROC, "--set", "protection=paper", "--out", "bag")
    assert "No module named 'theirs'" in fep("run", "step", "--plugin", "theirs", *options).err
    assert fep("run", "step", "--plugin", "own_methods", *options).status == 0


@pytest.mark.slow
def test_a_campaign_flies_it_on_workers_and_gives_a_broken_one_no_credit(fep, tmp_path):
    keys = {"extends": "benchmark", "protections": ["cbf", "paper", "broken"], "runs": 2}
    (tmp_path / "mine.yaml").write_text(json.dumps(keys))
    options = ("--plugin", OWN, "--workers", 1, "--out", "out", "--require", "broken")
    assert fep("campaign", "mine.yaml", *options).status == 1
    with (tmp_path / "out" / "runs.csv").open() as file:
        ours, theirs, broken, *_ = csv.DictReader(file)
    assert float(theirs["margin"]) == pytest.approx(float(ours["margin"]), abs=1e-6)
    assert broken["verdict"] == "crashed"
    assert "plugin_error" in broken["error"]


def test_nodes_load_it_and_in_real_time_do_not_wait_for_it(run):
    common = {"duration_s": 1, "rate_hz": 100}
    flown = run("step", "--plugin", OWN, protection="paper", controller="open_loop", **common)
    load_plugins([OWN])
    twin = fly("step", protection="paper", controller="open_loop", **common)
    assert np.array_equal(read_flight(flown.finish().bag).delta_safe, twin.delta_safe)

    late = {"reference__start_s": 0.3, "protection": "sleepy", **common}
    hung = run("step", "--plugin", OWN, "--realtime", **late).finish()
    flight = read_flight(hung.bag)
    assert Cause.PLUGIN_SLOW in flight.cause[-20:]
    assert math.degrees(flight.alpha.max()) < 10.5
    assert "'sleepy' took more than 5 ms" in hung.err
