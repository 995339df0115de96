"""Doubt and turbulence may take away margin, but never flight."""

import math

import numpy as np
import pytest

from fep_safety_filter import Cause, Mode, Signal
from fep_safety_filter.estimation.states import place_of
from level_flight import CRUISE, LevelFlight, every_limit

ORDINARY_BANK = math.radians(30)
# What the standoffs are made of. A doubt of the attitude gives up its limits instead.
DOUBTED = [place_of(name) for name in ("u", "w", "lift", "pitot_error", "altitude")]


def doubtful(name, roll, power, doubt, absent=("alpha",)):
    """A flight whose estimator has just come to this power of the gusts and these variances."""
    envelope = every_limit(name, height_m=[5, None])
    keys = {"envelope": envelope, "sensors": {"absent": absent}, "ground_m": 1400}
    flight = LevelFlight(name=name, protection="backup", **keys)
    flight.levers, turn = (0.0, math.nan), flight.bank(roll)
    flight.fly(0.05, **turn)
    estimator = flight.guard._core.belief.estimator
    estimator.age = 10  # a young estimate lets any gentle command pass
    estimator.kalman.turbulence.power, estimator.kalman.turbulence.measured_for = power, 100
    estimator.kalman.covariance.matrix[DOUBTED, DOUBTED] *= doubt
    flight.fly(0.05, **turn)
    return flight


@pytest.mark.parametrize("roll", [0.0, ORDINARY_BANK], ids=["level", "turning"])
@pytest.mark.parametrize("name", CRUISE)
def test_no_doubt_or_turbulence_closes_the_corridor_on_ordinary_flight(name, roll):
    draw = np.random.default_rng(0)
    for case in range(8):
        power, doubt = 10 ** draw.uniform(-2, 12), 10 ** draw.uniform(0, 6, len(DOUBTED))
        flight = doubtful(name, roll, power, doubt, absent=["alpha"] * (case % 2))
        path = flight.guard.path_status
        assert not flight.guard.estimate.given_up & (Signal.ALPHA | Signal.NZ), case
        assert flight.status.delta_safe == flight.trim, case
        assert path.aileron_safe == 0, case
        assert path.roll_min < -ORDINARY_BANK < ORDINARY_BANK < path.roll_max, case


@pytest.mark.parametrize("name", CRUISE)
@pytest.mark.parametrize(("power", "cause"), [(0.0, Cause.NONE), (1e9, Cause.NO_ROOM)])
def test_it_says_when_the_gusts_leave_no_room(name, power, cause):
    status = doubtful(name, 0.0, power, 1.0).status
    assert (status.mode, status.cause) == (Mode.PASSING, cause)


@pytest.mark.parametrize("name", CRUISE)
def test_a_doubt_of_everything_lets_level_flight_pass(name):
    flight = doubtful(name, 0.0, 1e9, 1.0)
    flight.guard._core.belief.estimator.kalman.covariance.matrix[:] *= 1e6
    assert flight.fly(0.05).alpha_doubt > 1
    assert (flight.status.delta_safe, flight.guard.controls.aileron) == (flight.trim, 0)


@pytest.mark.parametrize("name", ["x8", "trainer"])
def test_gusts_take_some_of_a_full_pull_but_not_all(name):
    pulls = []
    for power in (0.0, 1e9):
        flight = doubtful(name, 0.0, power, 1.0)
        level, flight.trim = flight.trim, -0.5
        flight.fly(0.05)
        pulls.append(level - flight.status.delta_safe)
    assert pulls[0] > pulls[1] > 0.05
