"""Builds the Python packages with colcon, as links to the checkout, so that edits are live."""

import shutil
from collections.abc import Mapping
from pathlib import Path

from fep_sim.provision.cache import announce, cached, run_logged
from fep_sim.provision.environment import Environment, prepend, with_prefix

_MANIFESTS = ("package.xml", "setup.py", "setup.cfg")
_SHARED_FOLDERS = ("scenarios", "config")  # not launch: `ros2 launch` enters no linked folder


def with_workspace(environment: Mapping[str, str], python: Path, root: Path) -> Environment:
    """Add the checkout's Python packages. colcon reruns for a new manifest or launch file."""
    packages = sorted(file.parent for file in root.glob("src/*/setup.py"))
    manifests = [file for package in packages for name in _MANIFESTS for file in package.glob(name)]
    recipe = [Path(__file__), *manifests]
    launch_files = sorted(root.glob("launch/*.py"))
    folder = cached(
        "workspace",
        [str(python), *map(str, recipe + launch_files), *map(Path.read_bytes, recipe)],
        lambda folder: _build(folder, packages, root, python, environment),
    )
    # Sources first, so that tracebacks name them. The build folders hold the entry points.
    metadata = [folder / "build" / package.name for package in packages]
    return prepend(with_prefix(environment, folder / "install"), PYTHONPATH=packages + metadata)


def _build(
    folder: Path, packages: list[Path], root: Path, python: Path, environment: Mapping[str, str]
) -> None:
    announce("building the workspace")
    colcon = ["-m", "colcon", "build", "--merge-install", "--symlink-install", "--paths"]
    run_logged("build the workspace", [python, *colcon, *packages], folder, environment)
    # colcon links file by file. Linking whole folders makes a new file live as well.
    for name in _SHARED_FOLDERS:
        installed = folder / "install" / "share" / "fep_bringup" / name
        shutil.rmtree(installed, ignore_errors=True)
        installed.symlink_to(root / name)
    # A shebang cannot hold a path with a space, and the right interpreter is first on PATH.
    for script in folder.glob("install/lib/fep_*/*"):
        body = script.read_text().partition("\n")[2]
        script.write_text(f"#!/usr/bin/env python3\n{body}")
