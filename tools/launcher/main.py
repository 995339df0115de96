"""Turns the arguments of `./fep` into a command, and runs it in the prepared workspace."""

import os
import signal
from pathlib import Path

from fep_sim.provision.cache import SetupError, announce
from fep_sim.provision.environment import with_local_discovery
from fep_sim.provision.messages import with_messages
from launcher.dependencies import Venv, install_extra, prepare_venv
from launcher.underlay import sourced_ros
from launcher.workspace import with_workspace

_PARALLEL = ["--numprocesses=auto", "--maxprocesses=4", "--dist=loadgroup"]
_UNUSABLE = 2
_CANNOT_EXECUTE = 127
_INTERRUPTED = 128 + signal.SIGINT


def main(root: Path, arguments: list[str]) -> int:
    """Become the requested command. Returns, with an exit status, only if that fails."""
    try:
        command = command_for(root, arguments)
        ros = sourced_ros(os.environ)
        venv = prepare_venv(root / "requirements", ros)
        environment = with_messages(venv.environment, venv.python, str(ros))
        environment = with_workspace(environment, venv.python, root)
        if arguments and "--help" not in arguments:
            _install_for(arguments[0], root / "requirements", venv)
    except SetupError as error:
        announce(str(error))
        return _UNUSABLE
    except KeyboardInterrupt:
        announce("set-up interrupted; the next call takes it up again")
        return _INTERRUPTED

    # Python ignores SIGPIPE, and the command would inherit that.
    signal.signal(signal.SIGPIPE, signal.SIG_DFL)
    try:
        os.execvpe(command[0], command, with_local_discovery(environment))
    except OSError as error:
        announce(f"cannot run {command[0]}: {error.strerror}")
        return _CANNOT_EXECUTE


def _install_for(command: str, requirements: Path, venv: Venv) -> None:
    if command == "view":
        install_extra(requirements / "view.txt", "Rerun, about 800 MB", venv)
    if command == "bench":
        try:
            install_extra(requirements / "bench.txt", "cbfpy and JAX for the comparison", venv)
        except SetupError:
            announce(f"going on without cbfpy; {venv.folder / 'setup.log'} says why")


def command_for(root: Path, arguments: list[str]) -> list[str]:
    """Return the command line that the arguments of `./fep` stand for."""
    match arguments:
        case ["env"] | ["env", "-h" | "--help"]:
            raise SetupError("usage: ./fep env COMMAND..., for example ./fep env bash")
        case ["env", *command]:
            return command
        case ["test", *options]:
            # From any other folder, pytest would collect that folder's tests.
            chosen = any(os.path.exists(option.partition("::")[0]) for option in options)
            tests = [] if chosen or Path.cwd() == root else [str(root / "test")]
            return ["python", "-m", "pytest", *tests, *([] if chosen else _PARALLEL), *options]
        case _:
            return ["fep", *arguments]
