"""What `controller: ardupilot` does that takes no ArduPlane."""

import math
import sys
from contextlib import closing

import psutil
import pytest

from fep_bridge.mavlink.protocol import Bounds, Shares
from fep_core.errors import FepError
from fep_core.scenario.ardupilot import LinkSettings
from fep_core.scenario.catalogue import find_scenario
from fep_plant.vehicles import nominal_model
from fep_sim.ardupilot.cable import Wire
from fep_sim.ardupilot.installation import Installation
from fep_sim.ardupilot.pilot import Radio
from fep_sim.ardupilot.program import Program
from fep_sim.simulation import Simulation
from scripted_autopilot import ScriptedAutopilot, packed

SCENARIO = find_scenario("x8_ardupilot")


@pytest.mark.parametrize("engine", ["ros", "inproc"])
def test_without_the_program_one_line_says_how_to_get_it(engine, fep, monkeypatch, tmp_path):
    monkeypatch.setenv("FEP_ARDUPLANE", "nowhere")
    words = ("c172p_pull", "--set", "controller=ardupilot", "--engine", engine, "--out", "bag")
    outcome = fep("run", *words)
    (line,) = outcome.err.splitlines()
    assert (outcome.status, "https://ardupilot.org/" in line) == (2, True)
    assert not (tmp_path / "bag").exists()


@pytest.mark.parametrize(
    ("keys", "complaint"),
    [
        ({"airframe": "benchmark", "envelope": {"alpha_deg": [-5, 5]}}, "needs a JSBSim aircraft"),
        ({"reference": {"alpha_deg": 5}}, "takes stick"),
        ({"rate_hz": 200}, "rate_hz: .* one of"),
        ({"controller.mode": "FBWC"}, "controller.mode: unknown value"),
        ({"controller.parameters": {"A\nB": 1}}, "controller.parameters"),
        ({"controller.link.loss": 1}, "controller.link.loss"),
        ({"sensor_faults": [{"type": "offset", "pitch_deg": 5}]}, "pitch cannot fail"),
    ],
)
def test_what_it_cannot_fly_is_refused(keys, complaint):
    with pytest.raises(FepError, match=complaint):
        find_scenario("x8_ardupilot", keys)


def test_a_campaign_cannot_fly_it_with_another_controller_by_mistake():
    with pytest.raises(FepError, match="only `fep run` starts"):
        Simulation(SCENARIO)


@pytest.mark.parametrize("mixer", [None, "elevons", "vtail"])
def test_the_plant_gets_the_controls_that_the_script_was_bound_to(mixer):
    model = nominal_model(SCENARIO)
    model = model.model_copy(
        update={"mixer": mixer and model.mixer.model_copy(update={"type": mixer})}
    )
    installation = Installation(SCENARIO, model, is_thrown=True)
    autopilot = ScriptedAutopilot(**installation.parameters())
    autopilot.demand["rudder"] = 0.3
    autopilot.receive(packed(Bounds((-0.4, -0.4), (0.5, 0.5), (0.7, 0.7)).message(1, 1000)))
    autopilot.run(5)
    delta, *levers = installation.controls([autopilot.overrides.get(n, 0) for n in range(1, 5)])
    assert (math.degrees(delta), *levers) == pytest.approx((-12.5, -0.4, 0.7), rel=0.01)


def test_the_radio_has_the_sticks_and_the_switches():
    keys = {"disengage": {"start_s": 3, "duration_s": 1}, "landing": {"start_s": 3.5}}
    radio = Radio(find_scenario("x8_ardupilot", keys), Shares(0.0, -0.1, 0.2))
    pulses = [[*map(int, radio.channels(radio.sticks(x), x).values())] for x in (0, 3, 4)]
    assert pulses == [
        [1500, 1450, 1200, 1500, 1000, 2000, 1000, 1000],
        [1500, 2000, 1200, 1500, 1000, 1000, 1000, 1000],
        [1500, 2000, 1200, 1500, 1000, 2000, 2000, 1000],
    ]


def test_a_wire_loses_and_delays_whole_packets_however_they_are_cut():
    wire, packet = Wire(LinkSettings(loss=0.1, delay_s=0.1), (0,)), packed(Bounds().message(1, 5))
    stream = packet * 1000
    for start in range(0, len(stream), 37):
        wire.put(stream[start : start + 37], 0.0)
    assert [*wire.arrivals(0.049)] == []
    arrived = [*wire.arrivals(0.05)]
    assert set(arrived) == {packet}
    assert 870 < len(arrived) < 930


def test_a_program_that_ends_is_quoted_and_one_that_runs_is_ended(tmp_path, monkeypatch):
    program = tmp_path / "arduplane"
    monkeypatch.setenv("FEP_ARDUPLANE", str(program))
    program.write_text("#!/bin/sh\ncat fep.parm\ntest -f scripts/fep.lua && exit 3\n")
    program.chmod(0o755)
    ended = pytest.raises(FepError, match="status 3; its last line was: SCR_ENABLE 1")
    with closing(Program({"SCR_ENABLE": 1}, 0.0, 400)) as running, ended:
        running.pulses()
    program.write_text(f"#!{sys.executable}\nimport time\ntime.sleep(999)\n")
    before = set(psutil.Process().children())
    with closing(Program({}, 0.0, 400)):
        (child,) = set(psutil.Process().children()) - before
    assert not child.is_running()
