"""Users' own JSBSim aircraft, and what no aircraft's XML may make the process do."""

import os
import shutil
import socket
import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

import pytest

from fep_core.errors import FepError
from fep_plant.aircraft.definition import PACKAGE_ROOT, read_definition
from fep_plant.aircraft.model import derive_model

CESSNA = (PACKAGE_ROOT / "aircraft/c172p/c172p.xml").read_text()
ENGINE = (PACKAGE_ROOT / "engine/eng_io320.xml").read_text()

# Prints each descriptor that the aircraft left open while it flies.
FLY = """
import os, sys
from fep_core.scenario.loading import build_scenario
from fep_plant.vehicles import build_vehicle, nominal_model
flight = {"reference": {"alpha_deg": 0}, "envelope": {"alpha_deg": [-6, 14]}}
scenario = build_scenario({**flight, "airframe": sys.argv[1]})
before = set(os.listdir("/proc/self/fd"))
vehicle = build_vehicle(scenario, nominal_model(scenario))
vehicle.fly(vehicle.trim_delta, 0.0, 1.0)
for descriptor in set(os.listdir("/proc/self/fd")) - before:
    print("open:", descriptor)
"""


def write(path, text):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text)
    return path


def model_of(path):
    return derive_model(str(path), 45.0, 1500.0)


def fly_apart(airframe, folder, tracer=()):
    """What a process that flies the aircraft prints. `folder` is its home and its every folder."""
    environment = {**os.environ, "HOME": str(folder), "TMPDIR": str(folder)}
    command = [*tracer, sys.executable, "-B", "-c", FLY, airframe]
    child = subprocess.run(command, cwd=folder, env=environment, capture_output=True, check=True)
    return child.stdout


@pytest.mark.parametrize("name", ["737", "c172x"])
def test_a_packaged_aircraft_opens_no_socket_and_leaves_no_file(name, tmp_path):
    asked = ElementTree.parse(PACKAGE_ROOT / "aircraft" / name / f"{name}.xml").getroot()
    assert asked.findall("input") or asked.findall("output")
    packaged = set(PACKAGE_ROOT.rglob("*"))
    assert fly_apart(f"jsbsim:{name}", tmp_path) == b""
    assert not list(tmp_path.iterdir())
    assert set(PACKAGE_ROOT.rglob("*")) == packaged


@pytest.mark.skipif(not shutil.which("strace"), reason="needs strace")
@pytest.mark.parametrize("name", ["737", "c172x"])
def test_it_does_not_even_try(name, tmp_path):
    trace = tmp_path / "trace"
    fly_apart(f"jsbsim:{name}", tmp_path, ["strace", "-fo", trace, "-e", "trace=%network,%file"])
    calls = trace.read_text()
    assert f"{name}.xml" in calls
    for call in ("socket(", "O_WRONLY", "O_RDWR", "O_CREAT", "mkdir("):
        assert call not in calls


def test_requests_in_included_files_and_systems_are_not_honoured(tmp_path):
    home, work = tmp_path / "plane", tmp_path / "work"
    work.mkdir()
    with socket.create_server(("127.0.0.1", 0)) as listener:
        port = listener.getsockname()[1]
        log = f'<output name="{work}/log.csv" type="CSV" rate="10"><rates>ON</rates></output>'
        link = f'<output name="127.0.0.1" type="SOCKET" port="{port}" rate="10"/>'
        state = "<input>gear/gear-cmd-norm</input><output>simulation/write-state-file</output>"
        channel = f'<channel name="save"><pure_gain name="save">{state}</pure_gain></channel>'
        write(home / "log.xml", log)
        write(home / "Systems/nosy.xml", f'<system name="nosy">{log}{link}{channel}</system>')
        write(home / "twin/twin.xml", CESSNA.replace("</fdm_config>", f"{log}</fdm_config>"))
        extras = f'{link}<output file="log"/><system file="nosy"/><child name="twin"/>'
        plane = write(home / "plane.xml", CESSNA.replace("</fdm_config>", f"{extras}</fdm_config>"))
        files = set(tmp_path.rglob("*"))

        assert fly_apart(str(plane), work) == b""
        assert set(tmp_path.rglob("*")) == files
        listener.setblocking(False)
        with pytest.raises(BlockingIOError):
            listener.accept()


@pytest.mark.parametrize("engines", ["aircraft/mine/Engines", "aircraft/mine", "engine"])
def test_an_own_engine_is_found_and_the_package_supplies_the_propeller(engines, tmp_path):
    plane = write(tmp_path / "aircraft/mine/mine.xml", CESSNA.replace("eng_io320", "own"))
    with pytest.raises(FepError, match=r"<engine> names the file own\.xml, which was not found"):
        model_of(plane)
    write(tmp_path / engines / "own.xml", ENGINE)
    assert model_of(plane) == model_of("c172p").model_copy(update={"name": "mine"})


def test_sections_may_stand_in_files_of_their_own(tmp_path):
    root = ElementTree.fromstring(CESSNA)
    for tag in ("propulsion", "aerodynamics", "flight_control"):
        section = root.find(tag)
        write(tmp_path / f"{tag}.xml", ElementTree.tostring(section, "unicode"))
        section.clear()
        section.set("file", tag)
    plane = write(tmp_path / "c172p.xml", ElementTree.tostring(root, "unicode"))
    assert model_of(plane) == model_of("c172p")


def test_a_change_to_an_included_file_is_not_hidden_by_the_cache(tmp_path):
    plane = write(tmp_path / "mine.xml", CESSNA)
    engine = write(tmp_path / "Engines/eng_io320.xml", ENGINE)
    model_of(plane)
    engine.write_text(ENGINE.replace("160.0", "20.0").replace("320.0", "40.0"))
    with pytest.raises(FepError, match="not enough thrust"):
        model_of(plane)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (CESSNA[:5000], "not valid XML: .* line"),
        (ENGINE, "no JSBSim aircraft: its root is <piston_engine>"),
        (CESSNA.replace("metrics>", "sizes>"), "No metrics element"),
        (CESSNA.replace('unit="FT2"', 'unit="ACRE"'), "ACRE"),
        (CESSNA.replace("<input>fcs/elevator-cmd-norm</input>", ""), "has no elevator"),
        (CESSNA.replace("aero/qbar-psf", "aero/qbr"), "aero/qbr does not exist"),
        (CESSNA.replace("product>", "prodct>"), "crashed while loading mine|prodct"),
    ],
    ids=["cut short", "an engine", "no metrics", "unknown unit", "no elevator", "typo", "crash"],
)
def test_a_bad_file_names_its_fault(text, cause, tmp_path, capfd):
    with pytest.raises(FepError, match=cause) as failure:
        model_of(write(tmp_path / "mine.xml", text))
    assert "/dev/fd" not in str(failure.value)
    assert capfd.readouterr().out == ""


def test_a_missing_file_is_named():
    with pytest.raises(FepError, match=r"there is no file .*absent\.xml"):
        read_definition(f"jsbsim:{Path('absent.xml').resolve()}")
