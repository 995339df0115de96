"""The manifests agree with the code and with each other."""

import ast
import re
import sys
from pathlib import Path
from xml.etree import ElementTree

import pytest
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

ROOT = Path(__file__).resolve().parents[2]
PACKAGES = sorted(file.parent for file in ROOT.glob("src/*/setup.py"))

# rosdep has no key for these, so only requirements/ can name them.
PIP_ONLY = {"cbfpy", "dask", "distributed", "jax", "jsbsim", "lz4", "mcap", "osqp", "zstandard"}
PIP_ONLY |= {"pymavlink", "pyulog", "rerun"}
PIP_ONLY |= {"llvmlite"}  # which comes with numba
OPTIONAL = {"fep_safety_filter": {"fep_plant"}}  # for a scenario that names a JSBSim aircraft


def imported(package):
    """The top-level modules from outside the standard library that a package imports."""
    modules = set()
    for file in (package / package.name).rglob("*.py"):
        for node in ast.walk(ast.parse(file.read_bytes())):
            if isinstance(node, ast.Import):
                modules.update(alias.name for alias in node.names)
            elif isinstance(node, ast.ImportFrom) and node.level == 0:
                modules.add(node.module)
        # The nodes' plumbing imports message types by name.
        if package.name == "fep_core":
            modules.update(re.findall(r'"(\w+_msgs)/msg/', file.read_text(encoding="utf-8")))
    return {module.partition(".")[0] for module in modules} - sys.stdlib_module_names


def requirements(*names):
    texts = [(ROOT / "requirements" / f"{name}.txt").read_text() for name in names]
    lines = [line for text in texts for line in text.splitlines()]
    return [Requirement(line) for line in lines if line and not line.startswith("#")]


@pytest.mark.parametrize("package", PACKAGES, ids=lambda package: package.name)
def test_package_xml_declares_every_import(package):
    keys = ElementTree.parse(package / "package.xml").iterfind("exec_depend")
    declared = {re.sub("^python3-|-pip$", "", key.text).replace("-", "_") for key in keys}
    missing = imported(package) - declared - PIP_ONLY - {package.name}
    missing -= OPTIONAL.get(package.name, set())
    assert not missing, f"add an <exec_depend> to {package.name}/package.xml for {missing}"


def test_the_pins_satisfy_the_requirements():
    pins = requirements("pins")
    for wanted in requirements("runtime", "ros", "build", "dask", "dev"):
        versions = [
            next(iter(pin.specifier)).version
            for pin in pins
            if canonicalize_name(pin.name) == canonicalize_name(wanted.name)
        ]
        advice = f"{wanted}: run requirements/update-pins"
        assert versions, advice
        assert all(version in wanted.specifier for version in versions), advice


@pytest.mark.parametrize("name", ["numba", "osqp"])
def test_a_library_whose_internals_are_used_ends_at_the_tested_version(name):
    (wanted,) = (each for each in requirements("runtime") if each.name == name)
    (pin,) = (each for each in requirements("pins") if each.name == name)
    major, minor, *_ = map(int, next(iter(pin.specifier)).version.split("."))
    assert f"{major}.{minor + 1}" not in wanted.specifier


def test_there_is_one_version():
    files = [ROOT / "pyproject.toml", ROOT / "CITATION.cff"]
    files += [*ROOT.glob("src/*/package.xml"), *ROOT.glob("src/*/setup.py")]
    pattern = r"(?m)^\s*<?version\W+(\d+\.\d+\.\d+)"
    assert len({re.search(pattern, file.read_text())[1] for file in files}) == 1
