"""When the filter answers in real time, with the wall clock played by the test."""

import math

import pytest

from fep_core.records import Cause, DeflectionCommand, Mode, Navigation, PlantState, step_time
from fep_safety_filter import SafetyFilter
from fep_safety_filter.ros.pacing import PacedFilter
from fep_safety_filter.ros.watchdog import Stamper, Watchdog

PERIOD = 0.005


def state(step, time=None, alpha=0.0):
    return PlantState(step_time(step, 200) if time is None else time, step, alpha, 0, 0, 0, 914)


def desired(step, delta=0.0):
    return DeflectionCommand(step_time(step, 200), step, delta)


def paced(*, awaits_controller=False, clock=None):
    sent = []
    safety_filter = SafetyFilter.create(envelope={"alpha_deg": [-10, 10]})
    watchdog = Watchdog(PERIOD, 0.0, clock)
    return PacedFilter(
        safety_filter, watchdog, sent.append, awaits_controller=awaits_controller
    ), sent


def test_a_state_waits_for_our_controller_whichever_comes_first():
    pacer, sent = paced(awaits_controller=True)
    pacer.observe(state(0), 0.0)
    assert not sent
    pacer.request(desired(0, 0.001))
    pacer.request(desired(1, 0.002))
    pacer.observe(state(1), PERIOD)
    assert [(s.step, s.delta_desired) for s in sent] == [(0, 0.001), (1, 0.002)]


def test_a_controller_that_missed_a_step_is_not_waited_for_until_it_catches_up():
    pacer, sent = paced(awaits_controller=True)
    pacer.request(desired(0, 0.001))
    for step in range(4):
        pacer.observe(state(step), step * PERIOD)
        assert [s.step for s in sent] == ([0] if step < 2 else [*range(step + 1)])
    assert {s.delta_desired for s in sent} == {0.001}
    pacer.request(desired(3))
    pacer.observe(state(4), 4 * PERIOD)
    assert sent[-1].step == 3


@pytest.mark.parametrize("start", [0.0, 1.8e9])
def test_on_the_wall_clock_an_overdue_state_is_answered_once_per_period(start):
    pacer, sent = paced()
    pacer.observe(state(7, start), 100.0)
    for age in range(1, 60):
        assert pacer.watchdog.deadline == pytest.approx(100 + (age + 0.5) * PERIOD)
        pacer.expire(pacer.watchdog.deadline)
    assert [s.step for s in sent] == [*range(7, 67)]
    assert {s.cause for s in sent[1:]} == {Cause.STATE_STALE}
    assert sent[49].mode is not Mode.TRIM
    assert sent[51].mode is Mode.TRIM


def test_a_state_that_comes_after_the_watchdog_is_answered_again():
    pacer, sent = paced()
    pacer.observe(state(0), 0.0)
    pacer.expire(1.5 * PERIOD)
    pacer.observe(state(1), 1.7 * PERIOD)
    assert [(s.step, s.state_age) for s in sent] == [(0, 0), (1, PERIOD), (1, 0)]


def test_an_unusable_state_does_not_put_the_watchdog_off():
    pacer, sent = paced()
    pacer.observe(state(0), 0.0)
    pacer.observe(state(1, alpha=math.nan), PERIOD)
    assert pacer.watchdog.deadline == 1.5 * PERIOD
    pacer.expire(1.5 * PERIOD)
    assert sent[-1].cause is Cause.STATE_NOT_FINITE


def test_after_a_stall_of_its_own_the_watchdog_skips_to_the_present():
    watchdog = Watchdog(PERIOD, 0.0)
    watchdog.feed(3.0, 0.0)
    assert watchdog.expire(20.2 * PERIOD) == 3.1
    assert watchdog.deadline == pytest.approx(21.5 * PERIOD)


@pytest.mark.parametrize("clock_first", [True, False])
def test_on_the_simulated_clock_a_pause_is_no_fault(clock_first):
    watchdog = Watchdog(PERIOD, 0.0, clock=0.0)
    for step in range(5):
        time, wall = step_time(step, 200), 10.0 * step
        if clock_first:
            watchdog.tick(time, wall)
        assert watchdog.feed(time, wall)
        watchdog.tick(time, wall)
        assert watchdog.deadline == math.inf


def test_a_delayed_state_is_flown_forward_to_the_simulated_clock():
    pacer, sent = paced(clock=0.0)
    for step in range(20):
        wall = step * PERIOD
        if step == 0 or step > 4:
            pacer.observe(state(max(step - 4, 0)), wall)
        pacer.watchdog.tick(step_time(step, 200), wall)
        if step:
            assert pacer.watchdog.deadline == pytest.approx(wall + PERIOD / 2)
            pacer.expire(pacer.watchdog.deadline)
    assert [s.time for s in sent] == [step_time(step, 200) for step in range(20)]
    assert [s.state_age for s in sent[4:]] == pytest.approx([0.02] * 16)


def test_commands_go_on_when_the_simulated_clock_jumps_back():
    watchdog = Watchdog(PERIOD, 0.0, clock=5.0)
    watchdog.feed(5.0, 1.0)
    watchdog.tick(0.0, 1.0)
    assert watchdog.expire(watchdog.deadline) == 5.005


def test_stamps_from_another_clock_are_aged_from_their_arrival():
    watchdog = Watchdog(PERIOD, 0.0, clock=5.0)
    assert watchdog.feed(1.8e9, 1.0)
    assert watchdog.deadline == 1.0 + 1.5 * PERIOD


def test_navigation_waits_for_its_state_unless_it_has_no_stamp_or_another_clock(monkeypatch):
    handed = []
    monkeypatch.setattr(SafetyFilter, "navigate", lambda _, new: handed.append(new.time))
    pacer, _ = paced()
    for time in (0.005, 0.01, 1e9, 0.0):
        pacer.navigate(Navigation(time, 0, 1.0, 0.0, 0.0))
    pacer.observe(state(1), 0.0)
    assert handed == [0.005, 1e9, 0.005]
    pacer.observe(state(2), PERIOD)
    assert handed[3:] == [0.01]


def times_given(states, arrivals):
    stamper = Stamper(PERIOD)
    return [
        stamper.time_of(s, periods * PERIOD) for s, periods in zip(states, arrivals, strict=True)
    ]


def test_states_without_stamps_are_timed_by_their_steps():
    states = [state(step, 0.0) for step in (0, 1, 2, 2, 9)]
    assert times_given(states, range(5)) == [None, 0.005, 0.01, 0.01, 0.045]


def test_states_with_neither_keep_the_period_through_jitter_but_not_through_a_gap():
    times = times_given([state(0, 0.0)] * 5, [0, 1.9, 2.1, 3, 13])
    assert times[1:] == pytest.approx([0.005, 0.01, 0.015, 0.065])


def test_a_clock_that_is_reset_to_zero_keeps_its_stamp():
    assert times_given([state(9), state(0), state(1)], range(3)) == [None] * 3
