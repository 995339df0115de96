import math
import os
import signal
import threading

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from closed_loop import DISTURBANCE, fly, rms_rate_dps
from fep_core.model.airframe import load_airframe
from fep_core.records import Solver
from fep_core.ros.signals import stop_signals
from fep_safety_filter import Cause, Mode, PlantState, SafetyFilter
from fep_safety_filter.laws.qp import OsqpSolver, project

OSQP = OsqpSolver()
angles = st.floats(-0.6, 0.6)


def barrier(kind="cbf", **settings):
    return SafetyFilter.create(
        envelope={"alpha_deg": [-10, 10]}, protection={"type": kind, **settings}
    )


@settings(derandomize=True, deadline=None, max_examples=1000)
@given(delta=angles, share=st.floats(-1, 1), floor=angles | st.just(-math.inf), ceiling=angles)
def test_osqp_and_the_closed_form_agree(delta, share, floor, ceiling):
    programme = (delta + 0.3 * share, floor, ceiling, delta - 0.3, delta + 0.3)
    solution = OSQP.solve(*programme)
    # Where it reports nothing, the closed form stands in. The next test bounds how often that is.
    assert solution is None or solution == pytest.approx(project(*programme)[0], abs=1e-8)


def test_osqp_solves_the_feasible_programmes_and_no_others():
    for target, floor, ceiling in np.random.default_rng(0).uniform(-0.5, 0.5, (500, 3)).tolist():
        programme = (0.6 * target, floor, ceiling, -0.3, 0.3)
        assert (OSQP.solve(*programme) is not None) == project(*programme)[1]


def test_osqp_solves_every_step_of_a_flight_as_the_closed_form_does(capsys):
    keys = {"duration_s": 2, "protection.type": "cbf_clf"}
    iterated = fly("disturbance", **keys)
    direct = fly("disturbance", **keys, **{"protection.solver": "closed_form"})
    assert (iterated.messages("safety_filter/status")["solver"] == Solver.OSQP).all()
    assert iterated.delta_safe == pytest.approx(direct.delta_safe, abs=1e-8)
    assert capsys.readouterr().out == ""


def test_a_nan_does_not_spoil_later_solves():
    assert OSQP.solve(0.0, math.nan, 1.0, -1.0, 1.0) is None
    assert OSQP.solve(0.5, -1.0, 0.25, -1.0, 1.0) == pytest.approx(0.25)


def test_ctrl_c_during_a_solve_reaches_the_program():
    with stop_signals() as received:
        for sent in range(1, 201):
            # A few in a hundred strike while OSQP has its own handler in place.
            keyboard = threading.Timer(0.001, os.kill, (os.getpid(), signal.SIGINT))
            keyboard.start()
            while keyboard.is_alive():
                OSQP.solve(0.5, -1.0, 0.25, -1.0, 1.0)
            assert len(received) == sent


def test_a_ctrl_c_that_osqp_took_is_raised_again(monkeypatch):
    monkeypatch.setattr(OSQP, "_took_ctrl_c", lambda: True)
    with stop_signals() as received:
        OSQP.solve(0.5, -1.0, 0.25, -1.0, 1.0)
        assert len(received) == 1


def test_an_answer_that_breaks_a_constraint_is_not_believed(monkeypatch):
    monkeypatch.setattr(OsqpSolver, "_TOLERANCE", -1e-3)
    assert OSQP.solve(0.5, -1.0, 0.25, -1.0, 1.0) is None


def test_the_closed_form_stands_in_when_osqp_reports_nothing(monkeypatch):
    at_rest = PlantState(0.0, 0, 0.0, 0.0, 0.0, 0.0, 914.0)
    expected, _ = barrier().step(at_rest, -0.5)
    monkeypatch.setattr(OsqpSolver, "solve", lambda *_: None)
    safe, status = barrier().step(at_rest, -0.5)
    assert safe == pytest.approx(expected, abs=1e-8)
    assert (status.mode, status.cause, status.solver) == (
        Mode.LIMITING,
        Cause.ALPHA_MAX,
        Solver.CLOSED_FORM,
    )


@pytest.mark.parametrize(("sign", "cause"), [(1, Cause.ALPHA_MAX), (-1, Cause.ALPHA_MIN)])
def test_an_infeasible_step_brakes_at_the_rate_limit_and_says_so(sign, cause):
    rushing = PlantState(0.0, 0, sign * 0.17, sign * 1.0, -sign * 0.4, 0.0, 914.0)
    safe, status = barrier().step(rushing, -sign * 0.5)
    assert (status.mode, status.cause) == (Mode.INFEASIBLE, cause)
    assert sign * (safe - rushing.delta) == pytest.approx(math.pi / 2 * (0.005 + 0.01), rel=1e-5)


def test_conflicting_rows_are_violated_equally():
    assert project(0.0, 0.3, 0.1, -1.0, 1.0) == (pytest.approx(0.2), False)


def test_a_harmless_command_passes_untouched():
    safe, status = barrier().step(PlantState(0.0, 0, 0.0, 0.0, 0.0, 0.0, 914.0), 1e-4)
    assert (safe, status.mode, status.cause) == (1e-4, Mode.PASSING, Cause.NONE)


@pytest.mark.parametrize("sign", [1, -1])
def test_recovery_holds_either_limit_under_the_disturbance_without_chatter(sign):
    disturbance = {key: sign * value for key, value in DISTURBANCE.items()}
    flight = fly(
        "disturbance", disturbance=disturbance, duration_s=4, **{"reference.alpha_deg": sign * 15}
    )
    alpha = sign * np.degrees(flight.alpha)
    assert alpha.max() < 10.25
    assert alpha[-1] == pytest.approx(10, abs=0.1)
    assert flight.mode[-1] == Mode.RECOVERING
    assert rms_rate_dps(flight, since_s=3) < 0.1


@pytest.mark.parametrize(("limit_rate", "stays_inside"), [(True, True), (False, False)])
def test_a_falling_limit_is_kept_only_with_its_rate_in_the_barrier(limit_rate, stays_inside):
    flight = fly(
        "sweep",
        airspeed_mps={"from": 450, "to": 600},
        duration_s=15,
        reference={"alpha_deg": 20},
        protection={"type": "cbf", "solver": "closed_form", "limit_rate": limit_rate},
    )
    assert (flight.alpha < flight.alpha_max).all() == stays_inside
    assert flight.cause[-1] == Cause.NZ_MAX


def test_a_surface_of_the_other_sign_flies_the_same_path():
    airframe = load_airframe("benchmark").to_mapping()
    mirrored = {**airframe, **{key: -airframe[key] for key in ("cm_delta", "cz_delta")}}
    assert fly(airframe=mirrored, duration_s=1).alpha == pytest.approx(fly(duration_s=1).alpha)


def test_load_limits_that_do_not_bind_change_nothing():
    wide = fly(duration_s=1, **{"envelope.nz_g": [-90, 90]})
    assert (wide.alpha == fly(duration_s=1).alpha).all()
