from typing import NamedTuple

import pytest

from analysis.recordings import fly
from fep_bringup.cli import main


class Outcome(NamedTuple):
    status: int
    out: str
    err: str


@pytest.fixture(scope="session")
def rc_bag(tmp_path_factory):
    return fly(tmp_path_factory.mktemp("bags") / "rc", protection="rc")


@pytest.fixture(scope="session")
def cbf_bag(tmp_path_factory):
    return fly(tmp_path_factory.mktemp("bags") / "cbf", protection="cbf")


@pytest.fixture
def fep(capfd, tmp_path, monkeypatch):
    """Runs a command in an empty folder that holds only limits.yaml."""
    monkeypatch.chdir(tmp_path)
    (tmp_path / "limits.yaml").write_text("envelope: {alpha_deg: [-5, 15]}\n")

    def run(*arguments):
        with pytest.raises(SystemExit) as stop:
            main([str(argument) for argument in arguments])
        outcome = Outcome(stop.value.code, *capfd.readouterr())
        assert "Traceback" not in outcome.err
        return outcome

    return run
