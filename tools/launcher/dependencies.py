"""The virtual environment that holds the checkout's Python dependencies."""

import os
import sys
import sysconfig
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass
from importlib.util import find_spec
from pathlib import Path
from tempfile import TemporaryDirectory

from fep_sim.provision.cache import SetupError, announce, cached, locked, run_logged
from fep_sim.provision.environment import Environment, prepend, with_ros_wheels
from fep_sim.provision.messages import require_compiler
from launcher.underlay import require_wheel_platform

# Beside a sourced ROS 2 nothing is pinned, so that the system's own NumPy and EmPy, which that
# ROS 2 was built with, stay in use wherever they are new enough.
_BESIDE_SOURCED_ROS = ("runtime.txt", "build.txt", "dask.txt", "dev.txt")
_PINS = "pins.txt"
_DOWNLOADS_AT_ONCE = 4
_NEVER_IMPORTED = r"/tests/|/pymavlink/dialects/v\d+/(?!all|ardupilotmega)"


@dataclass(frozen=True)
class Venv:
    """A virtual environment. A private one holds ROS 2 too, as wheels."""

    folder: Path
    private: bool

    @property
    def python(self) -> Path:
        """The interpreter."""
        return self.folder / "bin" / "python"

    @property
    def environment(self) -> Environment:
        """The caller's variables, with this environment and its ROS 2 activated."""
        result = prepend(os.environ, PATH=[self.python.parent])
        result["VIRTUAL_ENV"] = str(self.folder)
        if not self.private:
            return result
        library = self.folder / "lib" / f"python{sysconfig.get_python_version()}"
        return with_ros_wheels(result, library / "site-packages")

    def pip(self, job: str, *arguments: str | Path) -> None:
        """Run pip in this environment."""
        environment = self.environment
        if self.private:
            # pip would skip whatever it finds there, and the next caller may not have it.
            environment.pop("PYTHONPATH", None)
        pip = ["-m", "pip", "--disable-pip-version-check"]
        run_logged(job, [self.python, *pip, *arguments], self.folder, environment)


def prepare_venv(requirements: Path, ros: Path | None) -> Venv:
    """Return the environment for this Python, these requirements and the sourced ROS 2, if any."""
    private = ros is None
    files = [requirements / name for name in ([_PINS] if private else _BESIDE_SOURCED_ROS)]
    inputs: list[str | bytes] = [
        os.path.realpath(sys.base_prefix),
        sys.version,
        str(ros),
        *map(Path.read_bytes, files),
    ]
    folder = cached("venv", inputs, lambda folder: _create(Venv(folder, private), files))
    return Venv(folder, private)


def install_extra(wanted: Path, what: str, venv: Venv) -> None:
    """Add what only one command needs, and is too large to give to everybody."""
    installed = venv.folder / wanted.name
    with locked(venv.folder):
        if installed.exists() and installed.read_bytes() == wanted.read_bytes():
            return
        announce(f"installing {what} (once)")
        pins = [f"--constraint={wanted.with_name(_PINS)}"] if venv.private else []
        venv.pip(f"install {what}", "install", "--retries=1", "--requirement", wanted, *pins)
        installed.write_bytes(wanted.read_bytes())


def _create(venv: Venv, files: list[Path]) -> None:
    # Name every missing prerequisite before the download, not after it.
    if venv.private:
        require_wheel_platform()
    require_compiler()
    if find_spec("ensurepip") is None:
        version = sysconfig.get_python_version()
        raise SetupError(f"Python's venv module is incomplete (apt install python{version}-venv)")

    what = "ROS 2 and the Python dependencies" if venv.private else "the Python dependencies"
    announce(f"installing {what} in {venv.folder} (once, a minute or two)")
    options = [] if venv.private else ["--system-site-packages"]
    command = [sys.executable, "-m", "venv", *options, str(venv.folder)]
    run_logged("create a virtual environment", command, venv.folder, os.environ)
    with TemporaryDirectory(dir=venv.folder) as downloads:
        wanted = [f"--requirement={file}" for file in files]
        if venv.private:
            wanted = ["--no-deps", *_download(venv, files[0], Path(downloads))]
        venv.pip(f"install {what}", "install", "--no-compile", *wanted)
    # pip would do this on one core. A file that does not compile is no module that we import.
    command = [str(venv.python), "-m", "compileall", "-qq", "-j0", "-x", _NEVER_IMPORTED, "lib"]
    with suppress(SetupError):
        run_logged("compile the dependencies", command, venv.folder, venv.environment)


def _download(venv: Venv, pins: Path, folder: Path) -> list[str]:
    """Fetch the pinned packages, several at once: one pip takes them in turn."""
    packages = [line for line in pins.read_text().splitlines() if not line.startswith("#")]

    def fetch(lane: int) -> None:
        share = packages[lane::_DOWNLOADS_AT_ONCE]
        venv.pip("download the dependencies", "download", "--no-deps", "--dest", folder, *share)

    with ThreadPoolExecutor(_DOWNLOADS_AT_ONCE) as threads:
        list(threads.map(fetch, range(_DOWNLOADS_AT_ONCE)))
    return sorted(map(str, folder.iterdir()))
