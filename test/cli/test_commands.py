"""check, info, export, plot and report, as a user runs them."""

import base64
import csv
import json
import re
import shutil
from html.parser import HTMLParser
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest

from fep_analysis import Flight, panels, style
from fep_studies.benchmarks.analysis import measure_check
from recordings import entries_of, write_bag

MARKUP = "<img src=x onerror=alert(1)>$\\bad$"


def without_summary(bag, path):
    return write_bag(path, [entry for entry in entries_of(bag) if entry[0] != "/run/summary"])


def test_the_exit_status_is_the_verdict(fep, rc_bag, cbf_bag):
    assert fep("check", cbf_bag).status == 0
    assert fep("check", rc_bag, "--scenario", "limits.yaml").status == 0
    status, out, _ = fep("check", rc_bag)
    assert (status, out.split(": ")[1]) == (1, "VIOLATED")
    assert fep("check", "nowhere").status == 2


def test_a_bag_cut_short_is_judged_but_does_not_pass(fep, rc_bag, cbf_bag, tmp_path):
    inside, violated = (without_summary(bag, tmp_path / bag.name) for bag in (cbf_bag, rc_bag))
    status, out, error = fep("check", inside, "--json")
    report = json.loads(out)
    assert (status, report["samples"], report["complete"], report["passed"]) == (
        2,
        201,
        False,
        False,
    )
    assert "cut short" in error
    assert "cut short" in fep("info", inside).out
    assert fep("check", inside, "--allow-incomplete").status == 0
    status, out, _ = fep("check", violated)
    assert status == 1
    assert "cut short" in out.splitlines()[0]


def test_junit(fep, rc_bag):
    fep("check", rc_bag, "--junit", "result.xml")
    suite = ElementTree.parse("result.xml").find("testsuite")
    assert (suite.get("tests"), suite.get("failures"), suite.get("errors")) == ("4", "1", "0")
    assert "by 1.900°" in suite.find("testcase[@name='alpha']/failure").text
    fep("check", "nowhere\x07", "--junit", "result.xml")
    assert ElementTree.parse("result.xml").getroot().get("errors") == "1"


def test_export_has_the_promised_columns(fep, rc_bag):
    assert fep("export", rc_bag, "--csv", "run.csv").status == 0
    header, *rows = csv.reader(Path("run.csv").read_text().splitlines())
    assert ",".join(header).startswith(
        "time_s,alpha_rad,q_radps,delta_rad,nz_g,airspeed_mps,alpha_ref_rad,"
        "delta_desired_rad,delta_safe_rad,alpha_min_rad,alpha_max_rad"
    )
    assert np.array(rows, float)[:, 0] == pytest.approx(np.arange(201) / 200)
    assert json.loads(fep("info", "run.csv", "--json").out)["messages"] == 201
    assert "latency_s" in fep("export", rc_bag, "--timing").out


def test_only_earlier_output_is_replaced(fep, rc_bag):
    Path("notes.csv").write_text("mine")
    assert fep("export", rc_bag, "--csv", "notes.csv").status == 2
    assert Path("notes.csv").read_text() == "mine"
    fep("export", rc_bag, "--csv", "run.csv")
    assert "replaced" in fep("export", rc_bag, "--csv", "run.csv").err
    assert "is the input" in fep("export", "run.csv", "--csv", "run.csv").err


def test_plot_picks_a_free_name(fep, rc_bag, cbf_bag):
    Path("fep-plot.png").write_text("mine")
    assert fep("plot", rc_bag, cbf_bag).out == "fep-plot-2.png\n"
    assert Path("fep-plot-2.png").read_bytes().startswith(b"\x89PNG")
    assert ".svg" in fep("plot", rc_bag, "--out", "figure.txt").err


def test_the_page_is_self_contained_and_text_stays_text(fep, rc_bag, tmp_path):
    named = shutil.copytree(rc_bag, tmp_path / MARKUP)
    entries = entries_of(rc_bag)
    summary = entries[-1][3]
    summary.finished, summary.reason = False, "</li><script>alert(2)</script>"
    assert fep("report", named, write_bag(tmp_path / "b", entries)).out == "fep-report.html\n"

    tags, texts, parser = [], [], HTMLParser()
    parser.handle_starttag = lambda tag, attributes: tags.append((tag, dict(attributes)))
    parser.handle_data = texts.append
    parser.feed(Path("fep-report.html").read_text("utf-8"))
    assert MARKUP in texts
    assert summary.reason in "".join(texts)
    assert not {"script", "link", "iframe"} & {tag for tag, _ in tags}
    images = [attributes["src"] for tag, attributes in tags if tag == "img"]
    assert len(images) == 2
    for image in images:
        svg = base64.b64decode(image.removeprefix("data:image/svg+xml;base64,"))
        assert ElementTree.fromstring(svg).tag.endswith("svg")
        assert not re.search(rb'href="[^#]', svg)


def test_control_characters_do_not_reach_the_terminal(fep):
    Path("log.csv").write_text("time_s,\x1b[2Jaoa\n0,1\n")
    assert "\x1b" not in fep("info", "log.csv").out + fep("check", "log.csv").err


def test_thinning_a_long_flight_keeps_a_single_spike():
    nz = np.ones(200_000)
    nz[123_457] = 9
    _, grid = style.new_figure()
    panels.time_history(grid[0, 0], Flight("long", np.arange(len(nz)) / 200, nz=nz), "nz")
    drawn = grid[0, 0].lines[0].get_ydata()
    assert len(drawn) < 10_000
    assert drawn.max() == 9


@pytest.mark.slow
def test_the_benchmark_checks_both_bags():
    result = measure_check(1.0)
    assert (result["short"]["samples"], result["long"]["samples"]) == (21, 201)
    assert result["long"]["peak_memory_mb"] > 0


@pytest.mark.parametrize("command", [(), ("check",)])
def test_help_shows_a_flag_without_a_value(fep, command):
    status, shown, _ = fep(*command, "--help")
    assert status == 0
    assert re.search(r"--help +Show this message", shown)
