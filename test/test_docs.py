"""The manual says what the product does: its examples run, and its links lead somewhere."""

import os
import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest

import schema_reference
from fep_cli import main as cli
from fep_core.files.yaml_io import parse_yaml
from fep_core.scenario.loading import build_scenario

ROOT = Path(__file__).resolve().parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, *languages):
    fenced = re.findall(r"^ *```([^\n]+)\n(.*?)^ *```$", page.read_text("utf-8"), re.M | re.S)
    return [(language, code) for language, code in fenced if language in languages]


def pages_with(*languages):
    chosen = [page for page in PAGES if blocks(page, *languages)]
    return pytest.mark.parametrize("page", chosen, ids=lambda page: page.name)


@pages_with("sh", "python")
@pytest.mark.slow
def test_the_examples_run_in_order_in_an_empty_folder(page, tmp_path):
    fep = f'fep() {{ {shlex.quote(sys.executable)} -m fep_cli.main "$@"; }}\n'
    for language, code in blocks(page, "sh", "python"):
        if language == "sh":
            command = ["bash", "-ec", fep + code]
        else:
            tests = "".join(f"{name}()\n" for name in re.findall(r"^def (test_\w+)", code, re.M))
            command = [sys.executable, "-c", code + tests]
        environment = {**os.environ, "ROS_AUTOMATIC_DISCOVERY_RANGE": "LOCALHOST"}
        done = subprocess.run(
            command, cwd=tmp_path, env=environment, capture_output=True, text=True, check=False
        )
        assert done.returncode == 0, f"{code}\n{done.stdout}\n{done.stderr}"


@pages_with("sh no-test")
def test_commands_too_long_to_run_here_have_real_options(page):
    """These take minutes, or need a second terminal or a cluster. Other tests run their like."""
    from typer.main import get_command

    commands = get_command(cli.build_app()).commands
    text = "".join(code for _, code in blocks(page, "sh no-test")).replace("\\\n", " ")
    for name, words in re.findall(r"^ *(?:\./)?fep (\w+)([^#\n]*)", text, re.M):
        if name not in ("env", "test"):
            known = {option for parameter in commands[name].params for option in parameter.opts}
            assert set(re.findall(r"--[\w-]+", words)) <= known


@pages_with("yaml")
def test_the_scenarios_are_valid(page):
    least = {"reference": {"alpha_deg": 5}, "envelope": {"alpha_deg": [-10, 10]}}
    for _, code in blocks(page, "yaml"):
        assert build_scenario({**least, **parse_yaml(code, page.name)})


def test_every_link_leads_to_a_file_and_a_heading():
    for page in PAGES:
        for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
            target = page.parent / path if path else page
            assert target.exists(), f"{page.name}: {path}"
            if anchor:
                headings = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.M)
                slugs = {re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings}
                assert anchor in slugs, f"{page.name}: {path}#{anchor}"


def test_the_readme_lists_every_page():
    assert [
        page.name for page in PAGES[1:] if f"docs/{page.name}" not in PAGES[0].read_text("utf-8")
    ] == []


def test_the_scenario_reference_is_that_of_the_schema():
    assert schema_reference.PAGE.read_text("utf-8") == schema_reference.current_page()
