"""The rule that tells ground, flight and hover apart."""

import math

import numpy as np
import pytest

from fep_core import topics
from fep_core.compiled import machine_code
from fep_core.model.phase import PhaseDetector, Recording
from fep_core.records import Navigation, Phase, PlantState
from fep_core.scenario.catalogue import find_scenario
from fep_sim.simulation import simulate
from ground_spells import NO_FIX, ground_spell

G, RATE, NAN = 9.80665, 50, math.nan
VELOCITY = ("v_north", "v_east", "v_down")
LEG = {"duration_s": 60, "altitude_m": 100, "cas_mps": 18}
NAVIGATION = Navigation._fields[2:]


def follow(detector, states, fixes, word=NAN, rate_hz=RATE, run=None):
    """For each step, whether it is on the ground, and whether it is certain of flight."""
    fixes = np.full((len(states), len(NO_FIX)), NAN) if fixes is None else fixes
    recording = Recording(states, fixes, np.broadcast_to(float(word), len(states)))
    (run or machine_code(Recording.follow))(recording, detector, 1 / rate_hz)
    phases, certain = np.array(recording.phases), np.array(recording.certainties) > 0
    return phases == Phase.GROUND, certain & (phases == Phase.FLIGHT)


def profile(knots, wind=0.0, **faults):
    """Wings level and into the wind, through knots of time, airspeed and height."""
    times, speeds, heights = np.transpose(knots)
    time = np.arange(0, times[-1], 1 / RATE)
    speed, height = np.interp(time, times, speeds), np.interp(time, times, heights)
    climb, over_ground = np.gradient(height, time), speed - wind
    pitch = np.arctan2(climb, np.maximum(speed, 5))
    columns = dict.fromkeys(("step", "q", "roll", "v_east", "heading", "p", "r", "ny"), 0)
    columns |= {"time": time, "airspeed": speed, "pitch": pitch, "nz": np.cos(pitch)}
    columns |= {"v_north": over_ground, "v_down": -climb, "altitude": 400 + height}
    columns["nx"] = np.gradient(speed, time) / G + np.sin(pitch)
    for name, (since, value) in faults.items():
        frozen = np.broadcast_to(columns[name], len(time))[round(since * RATE)]
        columns[name] = np.where(time < since, columns[name], frozen if value is None else value)
    return time, *(
        np.column_stack([np.broadcast_to(columns.get(name, NAN), len(time)) for name in fields])
        for fields in (PlantState._fields, Navigation._fields)
    )


def thrown(wind=0.0):
    """A throw at 5 s, a climb to 60 m, level flight from 35 s, and a belly landing at 90 s."""
    air = [(5.35, wind + 11, 0), (8, 18, 6), (35, 18, 60), (55, 18, 60), (90, 16, 0)]
    return [(0, wind, 0), (5, wind, 0), *air, (92, wind, 0), (100, wind, 0)]


@pytest.mark.parametrize("cruise", [12, 18, 25, 55])
def test_it_is_never_certain_of_flight_on_the_ground(cruise):
    for seed in range(100 * cruise, 100 * cruise + 100):
        spell = ground_spell(seed, cruise, rate_hz=25)
        _, flies = follow(PhaseDetector(cruise), spell.states, spell.fixes, rate_hz=25)
        assert not flies.any(), (seed, spell.kind, spell.pitot)


def test_machine_code_and_python_agree():
    _, states, fixes = profile(thrown())
    ways = (None, Recording.follow)
    assert np.array_equal(*(follow(PhaseDetector(18), states, fixes, run=run) for run in ways))


@pytest.mark.parametrize("wind", [0, 5, 15])
def test_a_whole_flight(wind):
    time, states, fixes = profile(thrown(wind), wind)
    ground, flies = follow(detector := PhaseDetector(18), states, fixes)
    assert not ground[(time > 5.3) & (time < 92)].any()
    assert not flies[(time < 5) | (time > 87)].any()
    assert (detector.take_offs, detector.is_standing) == (1, True)
    assert detector.ground_altitude == pytest.approx(400, abs=0.5)
    if wind < 15:
        assert ground[(time > 2.1) & (time < 5) | (time > 97)].all()
        assert flies[(time > 15) & (time < 80)].all()


def test_a_take_off_roll_ends_as_the_wheels_leave_the_runway():
    time, states, fixes = profile([(0, 0, 0), (5, 0, 0), (25, 30, 0), (45, 40, 70)])
    ground, flies = follow(PhaseDetector(55), states, fixes)
    assert time[ground].max() == pytest.approx(25.2, abs=0.2)
    assert 25 < time[flies].min() < 35


@pytest.mark.parametrize("value", [None, 0.0, NAN, 1e300], ids=["frozen", "zero", "lost", "absurd"])
@pytest.mark.parametrize("since", [0, 40])
@pytest.mark.parametrize(
    "sensor", [("airspeed",), VELOCITY, ("altitude",), NAVIGATION, ("nz",), ("pitch", "roll")]
)
def test_no_single_failed_sensor_grounds_a_flight(sensor, since, value):
    time, states, fixes = profile(thrown(), **dict.fromkeys(sensor, (since, value)))
    ground, _ = follow(PhaseDetector(18), states, fixes)
    assert not ground[(time > 10) & (time < 88)].any()


@pytest.mark.parametrize("pitot", [None, 0.0, NAN])
def test_a_headwind_as_fast_as_the_aircraft_is_not_the_ground(pitot):
    time, states, fixes = profile(thrown(), airspeed=(30, pitot), v_north=(36, 0.0))
    ground, _ = follow(detector := PhaseDetector(18), states[time < 55], fixes[time < 55])
    assert not ground[6 * RATE :].any()
    assert (detector.take_offs, detector.ground_altitude) == (1, pytest.approx(400))


@pytest.mark.parametrize("has_navigation", [True, False])
def test_a_tail_slide_is_not_the_ground(has_navigation):
    time = np.arange(0, 4, 1 / RATE)
    _, states, fixes = profile([(0, 0, 0), (4, 0, 0)])
    climb = 20 - G * time
    states[:, 5:8] = np.column_stack([0 * time, np.maximum(climb, 0), 0 * time + math.pi / 2])
    fixes[:, 4], fixes[:, 5] = -climb, 400 + np.cumsum(climb) / RATE
    assert not follow(PhaseDetector(18), states, fixes if has_navigation else None)[0].any()


@pytest.mark.parametrize("absent", [(), ("nx", "ny"), VELOCITY])
@pytest.mark.parametrize(("cruise", "pitot"), [(18, 14.0), (55, 0.0)])
def test_certainty_ends_with_an_impact(cruise, pitot, absent):
    dive = [(0, cruise, 200), (10, 1.3 * cruise, 200 - 8 * cruise), (10.1, 0, 200 - 8 * cruise)]
    faults = {"airspeed": (10.1, pitot), **dict.fromkeys(absent, (0, NAN))}
    time, states, fixes = profile([*dive, (20, *dive[-1][1:])], **faults)
    _, flies = follow(PhaseDetector(cruise), states, fixes)
    assert flies[time < 10][-1]
    assert not flies[time > 10.5].any()


@pytest.mark.parametrize(
    ("cruise", "ground", "is_certain"), [(55, NAN, True), (18, NAN, False), (18, 300.0, True)]
)
def test_level_flight_is_certain_where_no_car_could_do_it(cruise, ground, is_certain):
    _, states, fixes = profile([(0, cruise, 0), (5, cruise, 0)])
    grounded, flies = follow(detector := PhaseDetector(cruise, ground), states, fixes)
    assert not grounded.any()
    assert set(flies) == {is_certain}
    assert detector.take_offs == 0
    assert detector.ground_altitude == pytest.approx(ground, nan_ok=True)


@pytest.mark.parametrize(
    ("speed", "word", "phase"),
    [
        (18, Phase.GROUND, Phase.FLIGHT),
        (18, Phase.HOVER, Phase.FLIGHT),
        (1, Phase.HOVER, Phase.HOVER),
        (0, Phase.GROUND, Phase.GROUND),
    ],
)
def test_the_autopilot_is_believed_where_the_sensors_agree(speed, word, phase):
    _, states, fixes = profile([(0, speed, 0), (5, speed, 0)])
    follow(detector := PhaseDetector(18), states, fixes, word)
    assert detector.phase == phase


@pytest.mark.slow
@pytest.mark.parametrize(
    ("keys", "within_s"),
    [
        ({"reference": {"type": "step", "stick": 0.5}}, 1.5),
        ({"controller.legs": [{**LEG, "roll_deg": 35}]}, 4.0),
        ({"reference": {"type": "step", "stick": -0.2}}, 4.0),
    ],
    ids=["pull", "turn", "dive"],
)
def test_a_drone_that_starts_in_the_air_proves_that_it_flies(keys, within_s):
    keys = {"protection": "none", "turbulence": "light", "wind": {}, "duration_s": within_s, **keys}
    flight = simulate(find_scenario("x8_circuits", keys))
    states, fixes = (
        np.column_stack([flight.messages(topic)[name] for name in record._fields])
        for topic, record in ((topics.STATE, PlantState), (topics.NAVIGATION, Navigation))
    )
    ground, flies = follow(PhaseDetector(18), states, fixes)
    assert (ground.any(), flies[0], flies.any()) == (False, False, True)
