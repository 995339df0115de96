"""Moments of flight, short enough to run uncompiled, so that coverage can see every branch."""

import numpy as np
import pytest

from closed_loop import NOISE, fly
from fep_analysis.testing import assert_inside
from fep_safety_filter import Cause, Mode


def moment(duration_s, **keys):
    return fly(protection="backup", rate_hz=100, duration_s=duration_s, **keys)


def test_a_pull_passes_and_is_then_braked():
    flight = moment(0.3, actuator={"delay_s": 0.015}, noise=NOISE, model_error={"cm_alpha": -0.2})
    assert_inside(flight)
    assert (flight.mode[0], flight.cause[-1]) == (Mode.PASSING, Cause.ALPHA_MAX)


def test_a_search_that_runs_out_of_trials_at_the_rate_limit_still_gives_a_safe_command():
    flight = fly(protection="backup", duration_s=0.2)
    assert_inside(flight)
    assert Mode.LIMITING in flight.mode[-5:]


def test_a_sudden_disturbance_is_learnt():
    flight = moment(0.3, start={"alpha_deg": 5}, disturbance={"alpha_dot_dps": 30, "start_s": 0.03})
    assert_inside(flight)


@pytest.mark.parametrize(("sign", "cause"), [(1, Cause.NZ_MAX), (-1, Cause.NZ_MIN)])
def test_beyond_a_load_limit_the_surface_unloads(sign, cause):
    flight = moment(0.15, envelope={"nz_g": [-10, 10]}, start={"alpha_deg": sign * 4})
    assert (flight.mode[0], flight.cause[0]) == (Mode.RECOVERING, cause)
    assert sign * flight.nz[-1] < 10


@pytest.mark.parametrize(("sign", "cause"), [(1, Cause.PITCH_MAX), (-1, Cause.PITCH_MIN)])
def test_a_pitch_limit_stops_a_pull_that_alpha_allows(sign, cause):
    flight = moment(0.08, envelope={"pitch_deg": [-2, 2]}, reference={"alpha_deg": sign * 5})
    assert_inside(flight)
    assert flight.cause[-1] == cause


@pytest.mark.parametrize(("sign", "cause"), [(1, Cause.ALPHA_MAX), (-1, Cause.ALPHA_MIN)])
def test_a_hopeless_start_brakes_at_the_rate_limit_and_says_so(sign, cause):
    flight = moment(0.02, start={"alpha_deg": sign * 9, "q_dps": sign * 100})
    assert (flight.mode[0], flight.cause[0]) == (Mode.INFEASIBLE, cause)
    assert np.degrees(np.diff(flight.delta)) == pytest.approx([sign * 0.9] * 2)
