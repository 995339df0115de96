"""The backup filter on JSBSim's aircraft, which its model does not match."""

import numpy as np
import pytest

from closed_loop import fly, rms_rate_dps
from fep_analysis import check
from fep_analysis.testing import assert_inside, assert_violates
from fep_safety_filter import Cause, Mode

KNOT = 1852 / 3600
CONDITIONS = [("c172p", 80), ("c172p", 120), ("737", 250), ("737", 330)]


@pytest.mark.parametrize("inputs", ["pull", "reversals"])
@pytest.mark.parametrize(("aircraft", "knots"), CONDITIONS)
def test_full_stick_violates_unprotected_and_not_protected(aircraft, knots, inputs):
    name, speed = f"{aircraft}_{inputs}", knots * KNOT
    assert_violates(fly(name, airspeed_mps=speed, protection="none"), "alpha")
    assert_inside(fly(name, airspeed_mps=speed))


@pytest.mark.parametrize(("aircraft", "knots"), CONDITIONS)
def test_a_pull_uses_every_limit_that_binds_and_does_not_chatter(aircraft, knots):
    flight = fly(f"{aircraft}_pull", airspeed_mps=knots * KNOT)
    bounds = flight.scenario.envelope.bounds()
    shares = {
        Cause.ALPHA_MAX: flight.alpha.max() / bounds.alpha_max,
        Cause.NZ_MAX: flight.nz.max() / bounds.nz_max,
        Cause.PITCH_MAX: flight.pitch.max() / bounds.pitch_max,
    }
    binding = [share for cause, share in shares.items() if np.sum(flight.cause == cause) > 100]
    assert min(binding) >= 0.9
    assert rms_rate_dps(flight, since_s=3) < 3


@pytest.mark.parametrize(("aircraft", "knots"), CONDITIONS)
def test_gentle_inputs_pass_untouched(aircraft, knots):
    gentle = {"type": "sine", "stick": 0.15, "frequency_hz": 0.3}
    flight = fly(f"{aircraft}_pull", airspeed_mps=knots * KNOT, reference=gentle, duration_s=8)
    assert (flight.delta_safe == flight.delta_desired).all()
    assert (flight.mode == Mode.PASSING).all()


def test_alpha_has_the_last_word_over_pitch():
    flight = fly("c172p_pull", **{"envelope.pitch_deg": [0, 30]})
    report = check(flight)
    assert report.signals["pitch"].min < np.radians(-1)  # too slow to hold the nose up
    assert report.signals["alpha"].samples_outside == 0


@pytest.mark.parametrize("aircraft", ["c172p", "737"])
def test_ndi_on_the_derived_model_settles(aircraft):
    flight = fly(f"{aircraft}_pull", controller="ndi", reference={"alpha_deg": 6}, duration_s=6)
    assert np.degrees(flight.alpha[-1]) == pytest.approx(6, abs=0.5)
    assert rms_rate_dps(flight, since_s=4) < 1


def test_turbulence_widens_the_standoff_by_itself():
    calm, rough = (
        fly("737_pull", turbulence=level, duration_s=5) for level in ("none", "moderate")
    )
    assert np.degrees(calm.alpha[400:].mean() - rough.alpha[400:].mean()) > 0.5
    assert_inside(rough)


def test_a_glider_lowers_its_nose_before_a_climb_ends_in_too_steep_a_dive():
    envelope = {"alpha_deg": [-6, 10], "nz_g": [-1.52, 3.8], "pitch_deg": [-15, 30]}
    glider = {"airframe": "jsbsim:sgs126", "airspeed_mps": 38, "envelope": envelope}
    assert_inside(fly("c172p_pull", duration_s=12, **glider))
