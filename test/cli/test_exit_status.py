"""Exit status 1 is a verdict, and never an error of ours."""

import subprocess
import sys

import pytest

from fep_cli.commands import info
from fep_cli.main import main


@pytest.mark.parametrize(
    ("error", "status", "words"),
    [
        (EOFError("Ran out of input"), 2, "Ran out of input"),
        (BrokenPipeError(32, "Broken pipe"), 2, "fep: Broken pipe"),
        (MemoryError(), 2, "MemoryError"),
        (KeyboardInterrupt(), 130, "fep: interrupted"),
    ],
)
def test_an_error_inside_a_command_is_named(monkeypatch, capsys, error, status, words):
    def command():
        raise error

    monkeypatch.setattr(info, "command", command)
    with pytest.raises(SystemExit) as stop:
        main(["info"])
    assert stop.value.code == status
    assert words in capsys.readouterr().err


def test_ctrl_c_inside_generated_code_keeps_the_exit_status(tmp_path):
    """Importing a named tuple or a dataclass runs such code."""
    (tmp_path / "pressed.py").write_text(
        "from fep_cli import main\n"
        "main.build_app = lambda _: exec('import signal; signal.raise_signal(signal.SIGINT)')\n"
        "main.main(['run'])\n"
    )
    command = [sys.executable, "-m", "pressed"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=False)
    assert (done.returncode, done.stderr) == (2, "fep: interrupted\n")
