"""Bags, and the in-process engine that writes them."""

import os
import subprocess
import sys

import numpy as np
import pytest
from mcap.reader import NonSeekingReader, make_reader
from rosbags.highlevel import AnyReader

from fep_analysis import check, read_flight, recorded_scenario
from fep_cli import main as cli
from fep_core import topics
from fep_core.errors import FepError
from fep_core.scenario.catalogue import find_scenario
from fep_sim.engines.run import Engine, record_run
from fep_sim.recorder.timeline import Timeline

SHORT = ("--engine", "inproc", "--set", "duration_s=0.1")


def fep(*arguments):
    with pytest.raises(SystemExit) as stop:
        cli.main([*map(str, arguments)])
    return stop.value.code


@pytest.fixture(scope="module")
def bag(tmp_path_factory):
    path = tmp_path_factory.mktemp("recording") / "bag"
    record_run(find_scenario("step", {"protection": "rc"}), path, Engine.INPROC, namespace="/v/")
    return path


def test_rosbags_reads_every_message_by_the_embedded_definitions(bag):
    with AnyReader([bag]) as reader:
        counts = {connection.topic: connection.msgcount for connection in reader.connections}
        read = [(c.topic, reader.deserialize(data, c.msgtype)) for c, _, data in reader.messages()]
    assert len(read) == sum(counts.values())
    assert (read[0][0], read[-1][0]) == ("/v/run/info", "/v/run/summary")
    assert [m.step for topic, m in read if topic == "/v/plant/state"] == [*range(2001)]
    assert (counts["/v/plant/imu"], counts["/diagnostics"]) == (501, 22)


def test_the_index_and_the_checksums_agree_with_the_data(bag):
    with (bag / "bag_0.mcap").open("rb") as stream:
        in_order = [m for _, _, m in NonSeekingReader(stream, validate_crcs=True).iter_messages()]
    with (bag / "bag_0.mcap").open("rb") as stream:
        reader = make_reader(stream, validate_crcs=True)
        summary = reader.get_summary()
        indexed = [m for _, _, m in reader.iter_messages(["/v/plant/truth"])]
    assert len(summary.chunk_indexes) > 2
    assert summary.statistics.message_count == len(in_order)
    assert [m.log_time for m in indexed] == [5_000_000 * step for step in range(2001)]


def test_a_bag_is_flown_again_with_a_change(bag, tmp_path):
    assert fep("run", bag, "--out", tmp_path / "same", "--engine", "inproc") == 0
    assert np.array_equal(read_flight(tmp_path / "same").alpha, read_flight(bag).alpha)
    assert fep("run", bag, "--out", tmp_path / "other", *SHORT, "--set", "protection=cbf") == 0
    assert recorded_scenario(tmp_path / "other")["protection"]["type"] == "cbf"


@pytest.mark.parametrize("engine", ["ros", "inproc"])
def test_a_bag_is_never_overwritten(bag, engine, capsys):
    before = (bag / "bag_0.mcap").read_bytes()
    assert fep("run", "step", "--out", bag, "--engine", engine) == 2
    assert "never overwritten" in capsys.readouterr().err
    assert (bag / "bag_0.mcap").read_bytes() == before


@pytest.mark.parametrize(
    ("arguments", "complaint"),
    [
        (("step", *SHORT, "--realtime"), "--realtime needs --engine ros"),
        (("step", "--namespace", "1st vehicle"), "namespace: '1st vehicle'"),
        (("step", "--set", "rate_hs=1"), "did you mean 'rate_hz'"),
        (("external", *SHORT), "use --engine ros"),
    ],
)
def test_a_run_that_is_refused_leaves_no_bag(tmp_path, capsys, arguments, complaint):
    assert fep("run", *arguments, "--out", tmp_path / "bag") == 2
    assert complaint in capsys.readouterr().err
    assert not (tmp_path / "bag").exists()


def test_a_simulation_that_diverges_keeps_its_flight(tmp_path):
    scenario = find_scenario("step", {"protection": "none", "model_error.cm_alpha": -3})
    with pytest.raises(FepError, match="diverged"):
        record_run(scenario, tmp_path, Engine.INPROC)
    assert "diverged" in check(tmp_path).cut_short


def test_in_process_needs_no_ros_and_reports_a_full_disk(tmp_path):
    script = (
        "import resource, sys; sys.modules['rclpy'] = sys.modules['fep_msgs'] = None\n"
        "import fep_safety_filter as f; f.SafetyFilter.create(envelope={'nz_g': [-9, 9]})\n"
        "resource.setrlimit(resource.RLIMIT_FSIZE, (200_000, 200_000))\n"
        "from fep_cli.main import main; main()"
    )
    command = [sys.executable, "-c", script, "run", "step", "--out", tmp_path, "--engine", "inproc"]
    result = subprocess.run(command, capture_output=True, text=True, check=False)
    assert result.returncode == 2
    assert result.stderr.endswith("File too large; it is cut short\n")
    assert check(tmp_path).cut_short


def test_a_long_run_shows_a_bar_on_a_terminal(tmp_path, monkeypatch):
    ours, theirs = os.openpty()
    with open(theirs, "w") as terminal, open(ours, "rb", buffering=0) as screen:
        monkeypatch.setattr(sys, "stderr", terminal)
        monkeypatch.setattr("fep_cli.commands.run._LONG_RUN_S", 0)
        assert fep("run", "step", "--out", tmp_path, *SHORT) == 0
        assert b"20/20" in screen.read(65536)


@pytest.mark.parametrize(("realtime", "offset_ns"), [(False, 0), (True, 300)])
def test_the_timeline_orders_batches_by_when_their_messages_were_sent(realtime, offset_ns):
    timeline = Timeline(200, realtime=realtime)
    timeline.add(topics.DESIRED, b"early", 5)
    for topic, delay in ((topics.SAFE, 300), (topics.TRUTH, 0)):
        for step in range(6):
            timeline.add(topic, bytes([step]), 1000 * (step + 1) + delay)
    settled = timeline.release()
    assert settled == [
        (topics.DESIRED, b"early", 0),
        (topics.TRUTH, b"\0", 0),
        (topics.SAFE, b"\0", offset_ns),
        (topics.TRUTH, b"\1", 5_000_000),
        (topics.SAFE, b"\1", 5_000_000 + offset_ns),
    ]
    assert len(timeline.release(everything=True)) == 8
