"""Builds fep_msgs with colcon, once for each set of definitions and each ROS 2."""

import os
import shutil
import sys
import sysconfig
from collections.abc import Mapping
from pathlib import Path

from fep_sim.provision.cache import SetupError, announce, cached, run_logged
from fep_sim.provision.environment import Environment, prepend, with_prefix

# A link to the package in a checkout, and a copy of it in a wheel.
_PACKAGE = Path(__file__).with_name("fep_msgs")


def with_messages(environment: Mapping[str, str], python: Path, ros: str) -> Environment:
    """Add fep_msgs to an environment that has ROS 2, building the package if need be.

    Args:
        environment: Variables with which `python` finds colcon, rclpy and the generators.
        python: The interpreter that will import the messages.
        ros: Tells this ROS 2 from any other that the same interpreter may be used with.
    """
    files = [_PACKAGE / "CMakeLists.txt", _PACKAGE / "package.xml", *_PACKAGE.glob("msg/*.msg")]
    sources = {file.relative_to(_PACKAGE): file.read_bytes() for file in sorted(files)}
    inputs = [str(python.parent), sys.version, ros, *map(str, sources)]
    folder = cached(
        "messages",
        [*inputs, *sources.values()],
        lambda folder: _build(folder, sources, python, environment),
    )
    prefix = folder / "install"
    return prepend(with_prefix(environment, prefix), PYTHONPATH=[prefix / "python"])


def require_compiler() -> None:
    """Name whatever is missing of the tools that pip cannot install."""
    missing = []
    if not _has_program("CC", "cc", "gcc", "clang"):
        missing.append("a C compiler (apt install gcc)")
    if not _has_program("CXX", "c++", "g++", "clang++"):
        missing.append("a C++ compiler (apt install g++)")
    if not Path(sysconfig.get_path("include"), "Python.h").exists():
        version = sysconfig.get_python_version()
        missing.append(f"the Python headers (apt install python{version}-dev)")
    if missing:
        raise SetupError(f"building the ROS 2 messages needs {' and '.join(missing)}")


def _has_program(variable: str, *names: str) -> bool:
    chosen = os.environ.get(variable, "").split()[:1]
    return any(shutil.which(name) for name in chosen or names)


def _build(
    folder: Path, sources: Mapping[Path, bytes], python: Path, environment: Mapping[str, str]
) -> None:
    require_compiler()
    announce("building the ROS 2 messages (once, about a minute)")
    # Build from the very bytes that name the folder, whatever is edited meanwhile.
    for name, content in sources.items():
        copy = folder / "src" / name
        copy.parent.mkdir(parents=True, exist_ok=True)
        copy.write_bytes(content)
    has_ninja = shutil.which("ninja", path=environment.get("PATH"))
    cmake = [
        *(["-GNinja"] if has_ninja else []),
        "-DBUILD_TESTING=OFF",
        "-DPYTHON_INSTALL_DIR=python",
        f"-DPython3_EXECUTABLE={python}",
        f"-DPYTHON_EXECUTABLE={python}",
    ]
    colcon = ["-m", "colcon", "build", "--merge-install", "--event-handlers", "console_direct+"]
    command = [str(python), *colcon, "--paths", "src", "--cmake-args", *cmake]
    # Left to itself, colcon runs one job at a time while the last minute's load is high.
    jobs = {"MAKEFLAGS": f"-j{os.cpu_count() or 1}"}
    run_logged("build the ROS 2 messages", command, folder, {**jobs, **environment})
    shutil.rmtree(folder / "build")
