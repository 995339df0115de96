"""Cache folders are built once, whatever is interrupted or runs at the same time."""

import os
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import pytest

from fep_sim.provision.cache import SetupError, cached, run_logged


@pytest.fixture(autouse=True)
def empty_cache(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "a cache"))


def test_concurrent_callers_share_one_finished_build():
    builds = []

    def build(folder):
        builds.append(folder)
        time.sleep(0.2)
        (folder / "result").write_text("whole")

    def use(_):
        return (cached("thing", ["x"], build) / "result").read_text()

    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(use, range(4))) == ["whole"] * 4
    assert len(builds) == 1


def test_changed_inputs_leave_the_folder_in_use_alone():
    old = cached("thing", [b"1"], lambda folder: (folder / "result").write_text("old"))
    new = cached("thing", [b"2"], lambda folder: (folder / "result").write_text("new"))
    assert (old / "result").read_text() == "old"
    assert (new / "result").read_text() == "new"


def test_an_interrupted_build_starts_afresh():
    def interrupted(folder):
        (folder / "half").touch()
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        cached("thing", ["x"], interrupted)
    folder = cached("thing", ["x"], lambda folder: (folder / "whole").touch())
    assert (folder / "whole").exists()
    assert not (folder / "half").exists()


def test_an_unusable_cache_names_the_way_out(tmp_path):
    (tmp_path / "a cache").write_text("a file")
    with pytest.raises(SetupError, match="set XDG_CACHE_HOME"):
        cached("thing", ["x"], print)


def test_a_failed_tool_is_quoted_and_standard_output_stays_clean(tmp_path, capfd):
    command = [sys.executable, "-c", "print('no such header'); raise SystemExit(1)"]
    with pytest.raises(SetupError, match=r"(?s)could not compile.*no such header"):
        run_logged("compile", command, tmp_path, os.environ)
    assert capfd.readouterr().out == ""
