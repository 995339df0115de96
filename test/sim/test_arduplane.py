"""A real ArduPlane in the loop. All of this takes half an hour; `-n0` shows the figures."""

import os
import random
import re
import signal
import socket
import sys
from pathlib import Path

import numpy as np
import psutil
import pytest

from arduplane_flights import AIRCRAFT, EACH_IN_TURN, STICKS, fly, scenario
from fep_analysis import check, read_flight
from fep_bridge.mavlink.protocol import Bounds
from fep_core.files.yaml_io import dump_yaml
from fep_core.model.airframe import load_airframe
from fep_core.records import Cause, Phase
from fep_plant.vehicles import nominal_model
from fep_sim.ardupilot.simulation import LOG_NAME
from graph_tools import wait_for
from scripted_autopilot import packed

pytestmark = [
    pytest.mark.skipif(not os.environ.get("FEP_ARDUPLANE"), reason="FEP_ARDUPLANE is not set"),
    pytest.mark.slow,
]
_ANGLES = ("alpha", "pitch", "roll")
each_aircraft = pytest.mark.parametrize("aircraft", AIRCRAFT)

# Their integrator unwinds slowly, where that of the gains from the model would hide a wind-up.
_FACTORY_GAINS = {"RLL_RATE_FF": 0.345, "RLL_RATE_P": 0.08, "RLL_RATE_I": 0.15}
# A circle so tight that the autopilot wants all of its 45° of bank, and is given 20°.
WOUND_UP = {
    "controller.mode": "LOITER",
    "controller.parameters": {"ROLL_LIMIT_DEG": 45, "WP_LOITER_RAD": 10, **_FACTORY_GAINS},
    "envelope.roll_deg": [-20, 20],
    "reference": None,
}


@pytest.fixture
def show(request, capfd):
    def show(flight=None, **figures):
        words = [f"{name}={value:.4g}" for name, value in figures.items()]
        for name in ("alpha", "pitch", "roll", "nz", "cas", "height") if flight else ():
            values = getattr(flight, name) * (np.degrees(1) if name in _ANGLES else 1)
            words.append(f"{name}={values.min():.1f}..{values.max():.1f}")
        with capfd.disabled():
            print(f"\n{request.node.name}", *words, end=" ", flush=True)

    return show


def alarms(flown):
    faults = {Cause(int(x)).name for x in flown.flight.cause if x >= Cause.DESIRED_ABSENT}
    return faults | {x for x in flown.texts if re.search("doubts|lets go of|stopped", x)}


def hand_over(flight, moment):
    """How long the aileron took to jump to the autopilot's demand, and the steepest bank after."""
    before = (flight.time > moment - 1) & (flight.time <= moment)
    after = (flight.time > moment) & (flight.time < moment + 10)
    assert np.degrees(np.abs(flight.roll[before])).max() < 20
    has_jumped = np.abs(flight.aileron[after] - flight.aileron[before].mean()) > 0.15
    assert has_jumped.any()
    step = flight.time[1]  # the aileron of a row is that of the step's end
    delay = flight.time[after][has_jumped][0] + step - moment
    return delay, np.degrees(np.abs(flight.roll[after])).max()


@each_aircraft
@pytest.mark.parametrize("mode", ["MANUAL", "ACRO", "FBWA"])
def test_full_sticks_stay_inside_and_the_log_can_be_read(aircraft, mode, tmp_path, fep, show):
    keys = scenario(aircraft, **EACH_IN_TURN, **{"controller.mode": mode})
    flown = fly(keys, tmp_path)
    show(flown.flight)
    assert (check(flown.flight).verdict, alarms(flown)) == ("inside", set())

    (tmp_path / "flown.yaml").write_text(dump_yaml(keys.to_mapping()))
    checked = fep("check", LOG_NAME)  # against the autopilot's own limits, which a stick passes
    assert (checked.status in (0, 1), "cut short" in checked.out) == (True, False)
    assert fep("replay", LOG_NAME, "--scenario", "flown.yaml").status == 0
    model = nominal_model(keys)
    travel = ("--deflection-deg", *model.deflection_deg)
    identified = fep("identify", LOG_NAME, "--out", "found.yaml", *travel)
    assert identified.status == 0, identified.err
    found, true = (x.dynamics(model.airspeed_mps) for x in (load_airframe("found.yaml"), model))
    show(m_delta_found_over_true=found.m_delta / true.m_delta)


@each_aircraft
@pytest.mark.parametrize("mode", ["MANUAL", "ACRO"])
@pytest.mark.parametrize("stick", STICKS)
def test_without_the_filter_each_of_them_leaves(aircraft, mode, stick, tmp_path, show):
    keys = {"controller.mode": mode, "protection": "none", "duration_s": 8}
    flown = fly(scenario(aircraft, **STICKS[stick], **keys), tmp_path)
    show(flown.flight)
    assert check(flown.flight).verdict == "violated"


@each_aircraft
def test_on_a_poor_link_they_stay_inside(aircraft, tmp_path, show):
    link = {"controller.link": {"loss": 0.1, "delay_s": 0.1}}
    flown = fly(scenario(aircraft, **EACH_IN_TURN, **link), tmp_path)
    stepped_back = np.mean([not report.obeys for report in flown.reports])
    show(flown.flight, stepped_back=stepped_back)
    assert (check(flown.flight).verdict, alarms(flown)) == ("inside", set())
    assert stepped_back <= 0.05


@each_aircraft
@pytest.mark.parametrize("mode", ["LOITER", "RTL"])
def test_ordinary_flight_is_left_alone(aircraft, mode, tmp_path, show):
    weather = {"wind": {"north_mps": -4, "east_mps": 2}, "turbulence": "light"}
    keys = {"controller.mode": mode, "reference": None, "duration_s": 300, **weather}
    flown = fly(scenario(aircraft, **keys), tmp_path)
    changed = np.mean([report.flown != report.demand for report in flown.reports])
    show(flown.flight, changed=changed, stepped_back=np.mean([not x.obeys for x in flown.reports]))
    assert (flown.has_crashed, alarms(flown)) == (False, set())
    assert changed <= 0.005


@each_aircraft
def test_a_cut_link_frees_the_servos_without_wind_up(aircraft, tmp_path, show):
    keys = {**WOUND_UP, "controller.link": {"cut_s": 20}, "duration_s": 30}
    flown = fly(scenario(aircraft, **keys), tmp_path)
    delay, bank = hand_over(flown.flight, 20)
    show(delay_s=delay, bank_deg=bank)
    assert delay <= 0.15
    assert 35 < bank <= 55
    assert flown.texts[-1] == "FEP: lets go, no bounds from the companion"


@each_aircraft
def test_a_bridge_that_is_stopped_or_killed_does_the_same(aircraft, tmp_path, start, domain, show):
    with socket.socket(type=socket.SOCK_DGRAM) as free:
        free.bind(("127.0.0.1", 0))
        port = free.getsockname()[1]
    flown = scenario(aircraft, **WOUND_UP, **{"controller.link": {"port": port}, "duration_s": 55})
    (tmp_path / "link.yaml").write_text(f"mavlink: {{link: 'udpin:127.0.0.1:{port}', write: true}}")
    (tmp_path / "scenario.yaml").write_text(dump_yaml(flown.to_mapping()))
    files = (tmp_path / "link.yaml", "--scenario", tmp_path / "scenario.yaml")
    bridge = start(sys.executable, "-m", "fep_cli.main", "bridge", *files, domain=domain)
    bridge.await_complaint("waiting for the heartbeat")
    signals = {15: signal.SIGSTOP, 25: signal.SIGCONT, 45: signal.SIGKILL}

    def disturb(_, time):
        if time in signals:
            bridge.popen.send_signal(signals[time])

    flown = fly(flown, tmp_path, disturb)
    round_trip = np.median([report.round_trip for report in flown.reports if report.has_bounds])
    (stopped, first), (killed, second) = (hand_over(flown.flight, time) for time in (15, 45))
    show(round_trip_s=round_trip, stopped_s=stopped, killed_s=killed, bank_deg=max(first, second))
    assert max(stopped, killed) <= 0.15
    assert 35 < min(first, second) <= max(first, second) <= 55


@each_aircraft
def test_the_switch_frees_the_servos_from_a_companion_that_babbles(aircraft, tmp_path, show):
    draws, hard_over = random.Random(0), Bounds((0.2, 0.2), (0.3, 0.3), (0.0, 0.0))

    def babble(simulation, time):
        def work(_, now):
            simulation.link.transmit(packed(hard_over.message(1, int(1000 * now) - 5)))
            simulation.link.transmit(packed(hard_over.message(1, 0))[:10] + draws.randbytes(45))

        if time == 1:
            simulation.link.work = work

    keys = {"reference": None, "disengage": {"start_s": 1.5}, "duration_s": 4}
    flight = fly(scenario(aircraft, **keys), tmp_path, babble).flight
    is_held = np.abs(flight.aileron - 0.2) < 0.02
    delay = flight.time[is_held][-1] + 2 * flight.time[1] - 1.5
    show(delay_s=delay)
    assert is_held[(flight.time > 1.1) & (flight.time < 1.45)].all()
    assert delay <= 0.15
    assert np.abs(flight.aileron[flight.time > 1.8]).max() < 0.01


@each_aircraft
def test_at_the_default_loop_rate_it_names_the_parameter(aircraft, tmp_path, capfd, show):
    flown = fly(scenario(aircraft, **{"controller.parameters": {"SCHED_LOOP_RATE": 50}}), tmp_path)
    assert "set SCHED_LOOP_RATE to 200" in capfd.readouterr().err
    show(flown.flight, round_trip_s=np.median([report.round_trip for report in flown.reports]))
    assert (check(flown.flight).verdict, alarms(flown)) == ("inside", set())


def arduplane_of(run):
    def find():
        children = psutil.Process(run.popen.pid).children(recursive=True)
        return next((child for child in children if "--sim-port-out" in child.cmdline()), None)

    return wait_for(find, "arduplane")


def test_a_whole_flight_is_recorded_from_the_ground_and_leaves_no_process(run):
    flying = run("x8_whole_flight", controller="ardupilot", duration_s=80)
    program = arduplane_of(flying)
    wait_for(lambda: flying.flown() > 0, "the flight")
    assert interfaces_of(program) == ["lo"]
    flying.finish()
    flight = read_flight(flying.bag)
    assert check(flight).verdict == "inside"
    assert {Phase.GROUND, Phase.TAKE_OFF, Phase.FLIGHT, Phase.LANDING} == {*flight.phase}
    assert ((flying.bag / LOG_NAME).exists(), program.is_running()) == (True, False)


def interfaces_of(process):
    lines = Path(f"/proc/{process.pid}/net/dev").read_text("ascii").splitlines()[2:]
    return [line.partition(":")[0].strip() for line in lines]


@pytest.mark.parametrize("engine", ["ros", "inproc"])
@pytest.mark.parametrize("end", ["ctrl_c", "kill us", "kill it"])
def test_however_a_run_ends_no_process_is_left(run, engine, end):
    flying = run("x8_ardupilot", "--engine", engine)
    program = arduplane_of(flying)
    wait_for(lambda: any(flying.bag.glob("*.mcap")), "the bag")
    {"ctrl_c": flying.press_ctrl_c, "kill us": flying.popen.kill, "kill it": program.kill}[end]()
    if end != "kill us":
        (line,) = flying.finish(2).err.splitlines()
        assert ("interrupted" if end == "ctrl_c" else "arduplane ended with status -9") in line
    wait_for(lambda: not program.is_running() or program.status() == "zombie", "its end")
