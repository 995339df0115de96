"""The three drones: against their coefficients by hand, and against an independent simulator."""

import importlib.util
import math
from pathlib import Path
from typing import NamedTuple

import numba
import numpy as np
import pytest

from drone_flights import CALM, CRUISE, fly_drone
from fep_core.files.units import GRAVITY
from fep_plant.aircraft.model import derive_model

INDEPENDENT = Path(__file__).resolve().parents[3] / "shared" / "drones" / "drone.py"
DENSITY = 1.2133


class Paper(NamedTuple):
    mass: float
    inertia: tuple  # roll, pitch
    wing: tuple  # area, span, chord
    lift: tuple  # 0, α, q, δ
    moment: tuple  # likewise
    roll: tuple  # p, full aileron


PAPERS = {
    "x8": Paper(
        3.364, (0.335, 0.14), (0.75, 2.1, 0.35714), (0.0867, 4.02, 3.87, 0.278),
        (0.02275, -0.4629, -1.301, -0.2292), (-0.4042, 0.1202 * math.radians(20)),
    ),
    "aerosonde": Paper(
        11, (0.8244, 1.135), (0.55, 2.8956, 0.18994), (0.23, 5.61, 7.95, 0.13),
        (0.0135, -2.74, -38.21, -0.99), (-0.51, 0.17 * math.radians(20)),
    ),
    "trainer": Paper(
        1.3, (0.06, 0.07), (0.31, 1.4, 0.22), (0.25, 4.7, 7, 0.35),
        (0.02, -0.7, -11, -0.9), (-0.47, 0.2 * math.radians(15)),
    ),
}  # fmt: skip


def by_hand(name):
    """The trim's α and δ, the short period's frequency and damping, the roll's rate and lag."""
    mass, (roll_inertia, pitch_inertia), (area, span, chord), lift, moment, roll = PAPERS[name]
    speed = CRUISE[name]
    force = 0.5 * DENSITY * speed**2 * area
    wanted = [mass * GRAVITY / force - lift[0], -moment[0]]
    trim = np.linalg.solve([[lift[1], lift[3]], [moment[1], moment[3]]], wanted)
    z, m, per_q = -force / (mass * speed), force * chord / pitch_inertia, chord / (2 * speed)
    system = [[z * lift[1], 1 + z * lift[2] * per_q], [m * moment[1], m * moment[2] * per_q]]
    frequency = math.sqrt(np.linalg.det(system))
    damping = -force * span * roll[0] * span / (2 * speed) / roll_inertia
    rate = force * span * roll[1] / roll_inertia / damping
    return *trim, frequency, -np.trace(system) / (2 * frequency), rate, 1 / damping


def sticks(name, pitch, roll, duration_s, rudder=None):
    shapes = {"reference": {"stick": pitch}, "roll": {"stick": roll}, "rudder": rudder}
    return fly_drone(name, **CALM, controller="stick", **shapes, duration_s=duration_s)


@pytest.mark.parametrize("name", PAPERS)
def test_trim_short_period_and_roll_are_those_of_the_coefficients(name):
    airframe = derive_model(f"jsbsim:{name}", CRUISE[name], 100)
    model, flight = airframe.dynamics(CRUISE[name]), sticks(name, 0, 0.3, 0.4)
    found = (
        *(flight.alpha[0], flight.delta[0], model.frequency()),
        -(model.z_alpha + model.m_q) / (2 * model.frequency()),
        *(flight.p.max() / 0.3, airframe.roll.lag_s),
    )
    assert found == pytest.approx(by_hand(name), rel=0.1)


@pytest.mark.skipif(not INDEPENDENT.is_file(), reason="needs ../shared/drones")
@pytest.mark.parametrize("name", ["x8", "aerosonde"])
def test_a_rolling_pull_is_that_of_an_independent_simulator(name, monkeypatch):
    monkeypatch.setattr(numba, "njit", lambda function: function)
    spec = importlib.util.spec_from_file_location("drone", INDEPENDENT)
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)

    ours, theirs, truths = sticks(name, 0.15, 0.3, 1.5, rudder=0), module.Drone(name), []
    for delta in ours.delta_safe:
        truths.append(theirs.true)
        theirs.step(delta, 0.3, theirs.trim[2])
    assert ours.throttle[0] == pytest.approx(theirs.trim[2], rel=0.01)
    for signal in ("alpha", "beta", "nz", "q", "p", "pitch", "roll", "cas"):
        expected = np.array([getattr(truth, signal) for truth in truths])
        assert np.abs(getattr(ours, signal) - expected).max() < 0.1 * np.ptp(expected), signal


@pytest.mark.parametrize("name", PAPERS)
def test_each_stalls_when_pulled(name):
    stall = derive_model(f"jsbsim:{name}", CRUISE[name], 100).lift_curve.alpha_deg[-1]
    assert 12 <= stall <= 14
    assert np.degrees(sticks(name, 1, 0, 6).alpha.max()) > stall + 3


def test_elevons_share_their_travel_and_the_model_says_so():
    alone, pulling = sticks("x8", 0, 1, 0.3), sticks("x8", 1, 1, 0.3)
    assert pulling.p.max() < 0.75 * alone.p.max()
    shared = derive_model("jsbsim:x8", 18, 100).shared_travel()
    assert np.degrees(shared) == pytest.approx([30, 20])
    assert derive_model("jsbsim:trainer", 14, 100).shared_travel() == (math.inf, 0)


def test_a_model_error_is_the_models_and_leaves_the_plant_alone():
    error = {"cz_alpha": 0.1, "cm_delta": -0.2, "thrust": 0.5, "trim_deg": 1, "lift_curve": False}
    keys = {**CALM, "duration_s": 0.1}
    right, wrong = fly_drone("x8", **keys), fly_drone("x8", **keys, model_error=error)
    assert (wrong.alpha[0], wrong.delta[0]) == (right.alpha[0], right.delta[0])
    assert right.model.cz_alpha / wrong.model.cz_alpha == pytest.approx(1.1)
    assert right.model.cm_delta / wrong.model.cm_delta == pytest.approx(0.8)
    assert right.model.thrust.full_n / wrong.model.thrust.full_n == pytest.approx(1.5)
    assert wrong.model.lift_curve is None
    believed = wrong.model.dynamics(18)
    trim = believed.trim(believed.level_alpha())[1]
    assert math.degrees(wrong.delta[0] - trim) == pytest.approx(1, abs=0.01)
