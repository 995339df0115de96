import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fep_core.errors import FepError
from fep_core.files.schema import validate
from fep_core.model.actuator import Actuator
from fep_core.model.airframe import Airframe, load_airframe
from fep_core.model.envelope import Envelope

BENCHMARK = load_airframe("benchmark")


def airframe(**changes):
    return validate(Airframe, {**BENCHMARK.to_mapping(), **changes}, "airframe")


def test_the_benchmark_has_the_published_derivatives():
    model = BENCHMARK.dynamics(914)
    found = model.z_alpha, model.z_delta, model.m_alpha, model.m_q, model.m_delta
    assert found == pytest.approx((-2.94032, -0.648309, -640.901, -0.0733910, -554.533), rel=1e-5)


def test_derivatives_scale_with_the_density():
    thin = BENCHMARK.dynamics(914, density=1.225 / 2)
    assert thin.m_alpha == pytest.approx(BENCHMARK.dynamics(914).m_alpha / 2)


@pytest.mark.parametrize(("mach", "coefficient"), [(0.5, -60), (2, -80), (3, -100), (4, -100)])
def test_a_mach_table_is_linear_inside_and_constant_beyond(mach, coefficient):
    tabulated = airframe(cm_alpha={"mach": [1, 3], "value": [-60, -100]})
    speed = mach * BENCHMARK.speed_of_sound_mps
    assert tabulated.dynamics(speed) == pytest.approx(
        airframe(cm_alpha=coefficient).dynamics(speed)
    )


@pytest.mark.parametrize(
    "change",
    [
        {"cm_delta": 0},
        {"cz_alpha": 5},
        {"mass_kg": -1},
        {"cz_delta": -2, "cz_alpha": -2, "cm_alpha": -70, "cm_delta": -70},
        {"cm_alpha": {"mach": [2, 1], "value": [1, 1]}},
        {"cm_alpha": {"mach": [1, 2], "value": [1]}},
    ],
)
def test_an_impossible_airframe_names_the_key(change):
    with pytest.raises(FepError, match=next(iter(change))):
        airframe(**change)


def test_trim_is_steady_and_straight_flight_does_not_turn():
    model = airframe(gravity=True, cz_0=-0.4, cm_0=1.0).dynamics(400)
    q, delta = model.trim(0.1)
    assert model.alpha_rate(0.1, q, delta) == pytest.approx(0, abs=1e-12)
    moment = model.m_alpha * 0.1 + model.m_q * q + model.m_delta * delta + model.m_0
    assert moment == pytest.approx(0, abs=1e-12)
    q, delta = model.trim(model.level_alpha())
    assert (q, model.load_factor(model.level_alpha(), delta)) == pytest.approx((0, 1), abs=1e-12)


def test_the_stall_limit_binds_when_slow_and_the_load_limit_when_fast():
    bounds = Envelope(alpha_deg=(-15, 15), nz_g=(-4, 10)).bounds()
    assert bounds.alpha_limits(BENCHMARK.dynamics(100)) == bounds[:2]
    fast = BENCHMARK.dynamics(1200)
    loads = [fast.load_factor(alpha, fast.trim(alpha)[1]) for alpha in bounds.alpha_limits(fast)]
    assert loads == pytest.approx([-4, 10])


@settings(derandomize=True, deadline=None)
@given(
    delta=st.floats(-0.5, 0.5),
    command=st.floats(-1, 1),
    lag=st.floats(1e-4, 0.3),
    period=st.floats(1e-3, 0.05),
)
def test_the_actuator_keeps_its_limits_and_its_inverse_is_exact(delta, command, lag, period):
    actuator = Actuator(-0.5, 0.5, math.pi / 2, lag, 0.0)
    reached = actuator.after(delta, command, period)
    lower, upper = actuator.reach(delta, period)
    assert max(-0.5, delta - actuator.rate * period) - 1e-12 <= lower <= reached + 1e-12
    assert reached - 1e-12 <= upper <= min(0.5, delta + actuator.rate * period) + 1e-12
    again = actuator.after(delta, actuator.command_for(delta, reached, period), period)
    assert again == pytest.approx(reached, abs=1e-11)
