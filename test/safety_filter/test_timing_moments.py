"""An elevator that is later than declared, and a velocity that is late."""

import math

import numpy as np
import pytest

from fep_plant.aircraft.model import derive_model
from fep_safety_filter.estimation.geometry import Vector
from fep_safety_filter.estimation.lateness import Lateness
from fep_safety_filter.estimation.trail import Trail
from level_flight import LevelFlight

TICK = 0.002


@pytest.fixture(scope="module")
def model():
    return derive_model("x8", 18, 100).dynamics(18)


def found_lateness(model, late_s, due, rate_hz=50, power=1.0, **errors):
    """After 4 s of a short period whose surface is `late_s` behind `due`."""
    wrong = model._replace(**{name: getattr(model, name) * by for name, by in errors.items()})
    lateness, alpha, q, noise = Lateness(), 0.0, 0.0, np.random.default_rng(0)
    for tick in range(round(4 / TICK)):
        delta = power * due(max(tick * TICK - late_s, 0))
        q += TICK * (model.m_alpha * alpha + model.m_q * q + model.m_delta * delta)
        alpha += TICK * (model.z_alpha * alpha + q)
        if tick % round(1 / (TICK * rate_hz)) == 0:
            lateness.watch(wrong, alpha, q + noise.normal(0, 0.01), due(tick * TICK), 1 / rate_hz)
    return lateness.seconds


def swinging(time):
    return 0.2 * math.tanh(3 * math.sin(7 * time))


@pytest.mark.parametrize("rate_hz", [25, 50, 250])
@pytest.mark.parametrize("late_s", [0.08, 0.2, 0.32])
def test_a_delay_that_makes_it_swing_is_found(model, late_s, rate_hz):
    assert found_lateness(model, late_s, swinging, rate_hz) == pytest.approx(late_s, abs=0.021)


@pytest.mark.parametrize("due", [swinging, lambda time: 0.2 * math.sin(2 * time)])
@pytest.mark.parametrize(
    "errors", [{"m_q": 1.4}, {"m_q": 0.6}, {"m_alpha": 1.25}, {"m_delta": 0.6}, {"power": 0}]
)
def test_a_wrong_model_or_a_jam_is_no_delay(model, due, errors):
    assert found_lateness(model, 0, due, **errors) == 0


@pytest.mark.parametrize("step", [0.005, 0.02, 0.07])
@pytest.mark.parametrize("ago", [0, 0.01, 0.25, 1.9])
def test_the_trail_tells_what_the_velocity_has_gained(step, ago):
    trail, steps = Trail(), round(5 / step)
    for each in range(steps):
        trail.add(Vector(0.0, math.cos((each + 0.5) * step), 0.0), step)
    now = steps * step
    gained, acceleration = trail.look_back(1, ago)
    assert gained == pytest.approx(math.sin(now) - math.sin(now - ago), abs=0.002)
    assert acceleration == pytest.approx(math.cos(now - ago), abs=0.04)


def test_what_was_found_adds_to_the_declared_delay_until_a_reset():
    flight = LevelFlight(actuator={"delay_s": 0.03})
    flight.guard._core.belief.estimator.lateness.seconds = 0.1
    flight.fly(0.1)
    assert flight.guard.delay_s == pytest.approx(0.13)
    flight.guard.set_delay(0.05)
    assert flight.guard.delay_s == pytest.approx(0.15)
    flight.guard.reset()
    flight.fly(0.1)
    assert flight.guard.delay_s == 0.05


def test_without_an_estimator_the_delay_stays_as_declared():
    flight = LevelFlight(protection="limiter", actuator={"delay_s": 0.03})
    flight.guard.reset()
    flight.fly(0.1)
    assert flight.guard.delay_s == 0.03
