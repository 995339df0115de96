"""Moments of the classical limiter, short enough to run uncompiled."""

import math

import pytest

from fep_safety_filter import Cause, Mode
from level_flight import LIMITS, LevelFlight


def limited(stick=0.0, limits=None, **keys):
    flight = LevelFlight(protection="limiter", envelope={**LIMITS, **(limits or {})}, **keys)
    flight.trim -= stick
    return flight


@pytest.mark.parametrize(
    ("limits", "stick", "cause"),
    [
        ({"alpha_deg": [-6, 4]}, 0.3, Cause.ALPHA_MAX),
        ({"alpha_deg": [-2, 14]}, -0.3, Cause.ALPHA_MIN),
        ({"nz_g": [-1, 1.5]}, 0.3, Cause.NZ_MAX),
        ({"nz_g": [0.5, 3]}, -0.3, Cause.NZ_MIN),
        ({"pitch_deg": [-15, 3]}, 0.3, Cause.PITCH_MAX),
        ({"pitch_deg": [-3, 15]}, -0.3, Cause.PITCH_MIN),
        ({"cas_mps": [47, None]}, 0.3, Cause.CAS_MIN),
        ({"cas_mps": [None, 56]}, -0.3, Cause.CAS_MAX),
        ({"altitude_m": [None, 1525]}, 0.3, Cause.ALTITUDE_MAX),
        ({"altitude_m": [1475, None]}, -0.3, Cause.ALTITUDE_MIN),
    ],
)
@pytest.mark.parametrize("absent", [[], ["alpha"]], ids=["vane", "no_vane"])
def test_each_limit_cuts_the_stick_short_and_is_named(limits, stick, cause, absent):
    flight = limited(stick, limits, sensors={"absent": absent})
    flight.fly(0.1)
    assert (flight.status.mode, flight.status.cause) == (Mode.LIMITING, cause)
    assert 0 < (flight.state.delta - flight.status.delta_safe) / stick < 1


def test_with_one_sided_limits_the_other_side_is_free():
    flight = LevelFlight(protection="limiter", envelope={"altitude_m": [1475, None]})
    flight.trim -= 0.3
    flight.fly(0.1)
    assert (flight.status.mode, flight.status.delta_safe) == (Mode.PASSING, flight.trim)


def test_without_the_gyro_the_stick_passes():
    flight = limited(0.3, {"alpha_deg": [-6, 4]})
    flight.fly(0.1, q=math.nan)
    assert (flight.status.mode, flight.status.delta_safe) == (Mode.PASSING, flight.trim)


def test_without_a_command_it_flies_level():
    flight = limited(math.nan, has_navigation=False)
    flight.fly(0.1)
    assert flight.status.mode is Mode.FALLBACK
    assert flight.status.delta_safe == pytest.approx(flight.state.delta)
