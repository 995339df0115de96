"""Every name that a release's manual or examples showed still works."""

import re
from importlib import import_module
from importlib.metadata import entry_points
from operator import attrgetter
from pathlib import Path

import pytest

from fep_cli.main import COMMANDS

ROOT = Path(__file__).resolve().parents[1]
PYTHON_NAMES = {
    "fep_analysis": "Flight Report check flight_from_records read_flight recorded_scenario",
    "fep_analysis.metrics": "t90 intervention_share actuator_effort peak_rate",
    "fep_analysis.panels": "time_history interventions phase_plane v_n_diagram v_alpha_diagram "
    "latency",
    "fep_analysis.style": "pens new_figure add_legend save",
    "fep_analysis.testing": "assert_complete assert_inside assert_violates",
    "fep_bringup.ros_support": "ros_environment",
    "fep_core.errors": "FepError",
    "fep_core.records": "PlantState PlantTruth DeflectionCommand Reference ControllerStatus "
    "FilterStatus Limits Tick RunInfo RunSummary Mode Cause Solver Delivery",
    "fep_safety_filter": "Cause FilterStatus Mode PlantState SafetyFilter.create SafetyFilter.step "
    "SafetyFilter.observe SafetyFilter.request SafetyFilter.command SafetyFilter.set_envelope",
    "fep_safety_filter.node": "main",
}


@pytest.mark.parametrize("module", PYTHON_NAMES)
def test_python_names(module):
    found = import_module(module)
    assert all(callable(attrgetter(name)(found)) for name in PYTHON_NAMES[module].split())


def test_the_names_that_launch_files_import():
    """Read, not imported: `launch` comes only with a ROS 2 installation."""
    source = Path(import_module("fep_bringup").__file__).with_name("launching.py").read_text()
    defined = set(re.findall(r"^def (\w+)", source, re.M))
    assert {"describe_launch", "include_sil", "launch_filter", "launch_run"} <= defined


@pytest.mark.parametrize(
    ("package", "executable"),
    [
        ("fep_plant", "plant"),
        ("fep_controller", "controller"),
        ("fep_safety_filter", "safety_filter"),
        ("fep_bringup", "recorder"),
        ("fep_bringup", "fep"),
    ],
)
def test_executables(package, executable):
    scripts = entry_points(group="console_scripts", name=executable)
    (script,) = (each for each in scripts if each.dist.name.replace("-", "_") == package)
    assert callable(script.load())


def test_commands_and_launch_files():
    commands = "demo run check info export plot report replay paper campaign airframe bench"
    assert set(commands.split()) <= set(COMMANDS)
    files = {file.name.removesuffix(".launch.py") for file in ROOT.glob("launch/*.py")}
    assert {"sil", "safety_filter", "rc", "mbcf", "cbf", "cbf_clf", "backup"} <= files
