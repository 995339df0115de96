"""What the filter makes of a plug-in's answers, and the ways to make a filter."""

import itertools
import math
import sys
import threading
import time

import numpy as np
import pytest

from fep_core.errors import FepError
from fep_core.model.airframe import load_airframe
from fep_core.records import Cause, Mode, PlantState, Solver
from fep_safety_filter import SafetyFilter, plugins
from fep_safety_filter.plugins import protection
from level_flight import LevelFlight

pytestmark = pytest.mark.usefixtures("own_plugins")
LIMITS = {"alpha_deg": [-10, 10]}
PULL = math.radians(-30)
PLACES = pytest.mark.parametrize("place", ["mine", {"type": "backup", "ahead": "mine"}], ids=str)


def near_the_limit(step=0):
    return PlantState(step / 200, step, alpha=0.165, q=1.5, delta=-0.2, nz=30.0, airspeed=914.0)


def guard_with(answer, place="mine", **keys):
    @protection("mine")
    class Mine:
        def __init__(self, onboard):
            pass

        def step(self, state, desired):
            return answer()

    return SafetyFilter.create(envelope=LIMITS, protection=place, **keys)


@PLACES
@pytest.mark.parametrize(
    ("answer", "cause"),
    [
        (lambda: 1 / 0, Cause.PLUGIN_ERROR),
        (sys.exit, Cause.PLUGIN_ERROR),
        (lambda: math.nan, Cause.PLUGIN_NOT_FINITE),
        (lambda: -math.inf, Cause.PLUGIN_NOT_FINITE),
        *((lambda x=x: x, Cause.PLUGIN_ABSURD) for x in (None, "0.1", True, 25, 1j, [0.1, 0.2])),
    ],
)
def test_a_failure_is_named_once_in_words_and_the_backup_law_flies(answer, cause, place, caplog):
    guard, ours = guard_with(answer, place), SafetyFilter.create(envelope=LIMITS)
    for step in range(2):
        safe, status = guard.step(near_the_limit(step), PULL)
        assert (safe, status.cause) == (ours.step(near_the_limit(step), PULL)[0], cause)
        assert safe != PULL
    (line,) = caplog.messages
    assert "the protection 'mine'" in line


@pytest.mark.parametrize("answer", [-0.4, np.float32(-0.4), np.array([-0.4])], ids=repr)
def test_alone_it_has_the_last_word_and_ahead_ours_has(answer):
    safe, status = guard_with(lambda: answer).step(near_the_limit(), PULL)
    assert (safe, status.mode) == (pytest.approx(-0.4), Mode.LIMITING)
    safe, status = guard_with(lambda: answer, {"ahead": "mine"}).step(near_the_limit(), 0.3)
    assert safe == pytest.approx(
        SafetyFilter.create(envelope=LIMITS).step(near_the_limit(), -0.4)[0]
    )
    assert (status.delta_desired, status.cause) == (0.3, Cause.ALPHA_MAX)


def test_a_change_by_the_one_ahead_is_an_intervention_and_none_ignores_it():
    level = near_the_limit()._replace(alpha=0.0, q=0.0, delta=0.0)
    safe, status = guard_with(lambda: 0.001, {"ahead": "mine"}).step(level, 0.0)
    assert (safe, status.mode) == (0.001, Mode.LIMITING)
    assert guard_with(lambda: 0.001, {"type": "none", "ahead": "mine"}).step(level, 0.0)[0] == 0


@PLACES
def test_it_is_not_asked_without_a_command(place):
    _, status = guard_with(lambda: 1 / 0, place).step(near_the_limit(), None)
    assert (status.mode, status.cause) == (Mode.FALLBACK, Cause.DESIRED_ABSENT)


def test_in_real_time_one_that_hangs_is_left_behind_until_it_answers_again():
    is_free, usual = threading.Event(), sys.getswitchinterval()
    guard = guard_with(lambda: is_free.wait(30) * -0.1, realtime=True, rate_hz=10)
    sys.setswitchinterval(usual)
    for step in range(2):
        _, status = guard.step(near_the_limit(20 * step), PULL)
        assert (status.cause, status.solver) == (Cause.PLUGIN_SLOW, Solver.ROLLOUT)
    is_free.set()
    for step in range(2, 1000):
        time.sleep(0.01)
        if guard.step(near_the_limit(20 * step), PULL)[0] == -0.1:
            return
    pytest.fail("it was never asked again")


def test_one_that_keeps_the_interpreter_to_itself_is_late_all_the_same(monkeypatch):
    usual = sys.getswitchinterval()
    guard = guard_with(lambda: -0.1, realtime=True, rate_hz=1)
    sys.setswitchinterval(usual)
    monkeypatch.setattr(plugins, "perf_counter", itertools.count(step=5).__next__)
    assert guard.step(near_the_limit(), PULL)[1].cause is Cause.PLUGIN_SLOW


def test_the_backup_law_takes_over_from_it_when_a_sensor_fails():
    protection("mine")(type("Mine", (), {"__init__": lambda *_: None, "step": lambda *x: x[2]}))
    flight = LevelFlight(protection="mine")
    flight.fly(2)
    assert flight.status.solver is Solver.NONE
    flight.fly(1, alpha=math.nan)
    assert (flight.status.cause, flight.status.solver) == (Cause.SENSOR_ALPHA, Solver.ROLLOUT)


def test_it_gets_the_estimate_and_the_limits_in_force():
    seen = []

    @protection("mine")
    class Mine:
        def __init__(self, onboard):
            seen.append(set(type(onboard).model_fields))

        def set_limits(self, bounds):
            seen.append(round(math.degrees(bounds.alpha_max), 6))

        def step(self, state, desired):
            self.__class__.state = state
            return desired

    flight = LevelFlight(protection="mine", envelope=LIMITS, sensors={"absent": "alpha"})
    flight.fly(0.2)
    flight.guard.set_envelope({"alpha_deg": [-5, 8]})
    assert flight.fly(0.2, alpha=1.0).alpha == Mine.state.alpha < 0.1
    assert seen[1:] == [8]
    assert not seen[0] & {"disturbance", "model_error", "loading", "sensor_errors", "wind"}


def test_an_unknown_name_and_a_class_that_cannot_start_get_one_line():
    with pytest.raises(FepError, match=r"unknown value 'mine'.*--plugin"):
        SafetyFilter.create(envelope=LIMITS, protection="mine")
    protection("mine")(type("Mine", (), {"step": lambda *_: 0}))
    with pytest.raises(FepError, match="'mine' could not start: TypeError"):
        SafetyFilter.create(envelope=LIMITS, protection="mine")


def test_create_takes_an_airframes_keys_and_warns_of_too_low_a_rate(caplog):
    keys = load_airframe("benchmark").to_mapping()
    answers = [
        SafetyFilter.create(each, envelope=LIMITS).step(near_the_limit(), PULL)[0]
        for each in (keys, "benchmark")
    ]
    assert answers[0] == answers[1] != PULL
    assert not caplog.text
    SafetyFilter.create(keys, envelope=LIMITS, rate_hz=20)
    assert "rate_hz: backup needs" in caplog.text
    with pytest.raises(FepError, match="airframe: mass_kg"):
        SafetyFilter.create({**keys, "mass_kg": -1}, envelope=LIMITS)


def test_a_scenario_file_needs_no_pilot_and_its_keys_can_be_replaced(tmp_path):
    (file := tmp_path / "mine.yaml").write_text("envelope: {alpha_deg: [-10, 10]}\nrate_hz: 400")
    guard = SafetyFilter.from_scenario(file, **{"envelope.alpha_deg": [-9, 9]})
    assert (guard.period, guard.envelope.alpha_deg) == (1 / 400, (-9, 9))
    assert SafetyFilter.from_scenario("x8_circuits", rate_hz=100).period == 0.01
    with pytest.raises(FepError, match="unknown key 'rate'"):
        SafetyFilter.from_scenario(file, rate=100)
