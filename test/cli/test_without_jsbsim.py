"""An install on ARM, which has no JSBSim."""

import subprocess
import sys
from pathlib import Path

import pytest
from packaging.requirements import Requirement

RUNTIME = Path(__file__).resolve().parents[2] / "requirements" / "runtime.txt"
FEP = "import sys; sys.modules['jsbsim'] = None; from fep_cli.main import main; main()"


def test_only_arm_leaves_it_out():
    (line,) = (line for line in RUNTIME.read_text().splitlines() if line.startswith("jsbsim"))
    is_installed = Requirement(line).marker.evaluate
    assert [is_installed({"platform_machine": x}) for x in ("x86_64", "aarch64")] == [True, False]


@pytest.mark.slow
def test_all_but_its_aircraft_works(tmp_path):
    def fep(*arguments):
        command = [sys.executable, "-c", FEP, *arguments]
        return subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=False)

    assert "bridge" in fep("--help").stdout  # which imports every command
    short = "--engine=inproc", "--set=duration_s=0.1"
    assert fep("run", "step", *short, "--out=linear").returncode == 0
    refused = fep("run", "c172p_pull", *short, "--out=cessna")
    assert (refused.returncode, refused.stderr.count("\n")) == (2, 1)
    assert "the 'aircraft' extra" in refused.stderr
