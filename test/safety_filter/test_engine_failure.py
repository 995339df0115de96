"""A Cessna 182 glides through its floor, under an autopilot that winds up against it."""

import math

import numpy as np
import pytest

from fep_core.records import DeflectionCommand
from fep_core.scenario.catalogue import find_scenario
from fep_core.scenario.onboard import Onboard
from fep_plant.plant import Plant
from fep_plant.vehicles import nominal_model
from fep_safety_filter import SafetyFilter

FLOOR, RATE_HZ, FAILURE_S = 850, 50, 5
FLIGHT = {
    "airframe": "jsbsim:c182",
    "airspeed_mps": 50,
    "altitude_m": 1000,
    "duration_s": 200,
    "rate_hz": RATE_HZ,
    "throttle": 0,
    "mishaps": [{"type": "engine_out", "start_s": FAILURE_S}],
    "envelope": {
        "alpha_deg": [-6, 13],
        "nz_g": [-1.5, 3.8],
        "pitch_deg": [-30, 30],
        "roll_deg": [-55, 55],
        "cas_mps": [31, 75],
        "altitude_m": [FLOOR, None],
    },
}


def glide(protection, speed, integral_gain):
    """The pitch in degrees and the load, from 60 m above the floor to 150 m below."""
    scenario = find_scenario("c172p_pull", FLIGHT | {"protection": protection})
    model = nominal_model(scenario)
    plant, guard = Plant(scenario, model), SafetyFilter(Onboard.of(scenario, model))
    rows, for_speed, for_pitch, trim = [], 0.0, 0.0, None
    while (altitude := plant.path_truth().altitude) > FLOOR - 150:
        truth, state, navigation = plant.sample()
        trim = truth.delta if trim is None else trim
        too_fast = state.airspeed - (speed if truth.time > FAILURE_S else 50)
        for_speed += 0.002 * too_fast / RATE_HZ
        too_low = np.clip(0.02 * too_fast + for_speed, -0.45, 0.25) - state.pitch
        for_pitch = np.clip(for_pitch + integral_gain * too_low / RATE_HZ, -0.3, 0.3)
        desired = trim - 0.8 * too_low - for_pitch + 0.3 * state.q
        safe, _ = guard.step(state, desired, navigation, aileron=-1.5 * state.roll, throttle=0)
        plant.receive_controls(guard.controls)
        plant.receive(DeflectionCommand(truth.time, truth.step, safe), math.nan)
        plant.advance()
        if altitude < FLOOR + 60:
            rows.append((math.degrees(truth.pitch), truth.nz))
    return np.transpose(rows)


@pytest.mark.slow
@pytest.mark.parametrize(("speed", "integral_gain"), [(38, 0.3), (42, 1.0)])
def test_the_floor_is_let_go_without_a_dive(speed, integral_gain):
    gliding = glide("none", speed, integral_gain)[0].mean()
    pitch, load = glide("backup", speed, integral_gain)
    assert abs(pitch - gliding).max() < 8
    assert load.min() > 0.6
