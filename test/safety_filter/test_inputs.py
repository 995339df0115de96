"""What the filter does with inputs that are missing or wrong."""

import math
from itertools import count

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fep_core.errors import FepError
from fep_safety_filter import Cause, Mode, PlantState, SafetyFilter
from fep_safety_filter.inputs.command_log import CommandLog
from fep_safety_filter.laws.backup.observer import Sensing

PROTECTIONS = ["none", "cbf", "cbf_clf", "backup"]
SMALL = 1e-5  # passes every protection


def create(protection="backup", **keys):
    return SafetyFilter.create(envelope={"alpha_deg": [-10, 10]}, protection=protection, **keys)


def state(step, **changes):
    return PlantState(step / 200, step, 0.0, 0.0, 0.0, 0.0, 914.0)._replace(**changes)


def outcome(answer):
    return answer[1].mode, answer[1].cause


@pytest.mark.parametrize("protection", PROTECTIONS)
@pytest.mark.parametrize(
    ("desired", "cause"),
    [
        (None, Cause.DESIRED_ABSENT),
        (math.nan, Cause.DESIRED_NOT_FINITE),
        (-math.inf, Cause.DESIRED_NOT_FINITE),
        (30.0, Cause.DESIRED_ABSURD),
    ],
)
def test_the_recovery_law_flies_until_the_desired_command_is_usable(protection, desired, cause):
    guard = create(protection)
    trimmed_high = {"alpha": 0.1, "q": 0.219, "delta": -0.1156}
    safe, status = guard.step(state(0, **trimmed_high), desired)
    assert (status.mode, status.cause) == (Mode.FALLBACK, cause)
    assert -0.1156 < safe < 0  # it eases the nose down
    assert outcome(guard.step(state(1, **trimmed_high), -0.1156)) == (Mode.PASSING, Cause.NONE)


def test_a_desired_command_is_held_up_to_its_timeout_and_no_longer():
    guard = create({"command_timeout_s": 0.05})
    modes = [guard.step(state(k), None if k else SMALL)[1].mode for k in range(12)]
    assert modes == [Mode.PASSING] * 11 + [Mode.FALLBACK]


def test_the_answer_to_an_old_state_is_stale_on_arrival():
    guard = create()
    guard.observe(state(100))
    guard.request(SMALL, step=10)
    assert guard.command().cause is Cause.DESIRED_STALE


@pytest.mark.parametrize("protection", PROTECTIONS)
@pytest.mark.parametrize(
    ("bad", "cause"),
    [
        (None, Cause.STATE_STALE),
        (state(6, q=math.nan), Cause.STATE_NOT_FINITE),
        (state(6, airspeed=0.0), Cause.STATE_ABSURD),
        (state(6, alpha=15.0), Cause.STATE_ABSURD),
        (state(5), Cause.STATE_REPEATED),
        (state(2), Cause.STATE_OUT_OF_ORDER),
        (state(10**9), Cause.STATE_OUT_OF_ORDER),
    ],
)
def test_without_a_state_it_coasts_then_trims_then_returns(protection, bad, cause):
    guard = create({"type": protection, "coast_s": 0.02})
    guard.step(state(5), SMALL)
    answers = [guard.step(bad, SMALL) for _ in range(6)]
    assert [outcome(a) for a in answers] == [(Mode.PASSING, cause)] * 4 + [(Mode.TRIM, cause)] * 2
    assert [status.step for _, status in answers] == list(range(6, 12))
    assert answers[-1][0] == 0
    assert outcome(guard.step(state(12), SMALL)) == (Mode.PASSING, Cause.NONE)


def test_a_bad_state_between_good_ones_is_reported_once():
    guard = create()
    guard.step(state(5), SMALL)
    assert not guard.observe(state(3))
    assert outcome(guard.step(state(6), SMALL)) == (Mode.PASSING, Cause.STATE_OUT_OF_ORDER)
    assert outcome(guard.step(state(7), SMALL)) == (Mode.PASSING, Cause.NONE)


def test_before_any_state_nothing_passes():
    safe, status = create("none").step(None, 0.3)
    assert (safe, status.mode, status.cause) == (0, Mode.TRIM, Cause.STATE_STALE)


def test_a_clock_that_jumps_back_is_followed_after_three_states():
    guard = create()
    guard.step(state(1000), SMALL)
    causes = [guard.step(state(k), SMALL)[1].cause for k in range(4)]
    assert causes == [Cause.STATE_OUT_OF_ORDER] * 2 + [Cause.CLOCK_JUMP, Cause.NONE]


def test_a_command_beyond_the_travel_is_clipped_even_without_protection():
    safe, status = create("none").step(state(0), 1.0)
    assert (safe, status.mode, status.cause) == (math.radians(30), Mode.LIMITING, Cause.ACTUATOR)


def test_a_law_that_fails_gives_trim_and_is_logged_once(caplog):
    guard = create()
    backup = guard._core.backup
    sound, backup._sensing = backup._sensing, Sensing(*[math.nan] * len(Sensing._fields))
    answers = [guard.step(state(k), -0.4) for k in range(3)]
    assert [(safe, *outcome((safe, s))) for safe, s in answers] == [
        (0, Mode.TRIM, Cause.FILTER_ERROR)
    ] * 3
    assert len(caplog.records) == 1
    backup._sensing = sound
    assert outcome(guard.step(state(3), SMALL)) == (Mode.PASSING, Cause.NONE)


@pytest.mark.parametrize("part", ["covariance", "cost"])
def test_a_broken_estimate_gives_trim_and_a_fresh_start(part):
    guard = create()
    guard.step(state(0), SMALL)
    memory = guard._core.backup.memory
    (memory.cost if part == "cost" else memory.observer.covariance)[:] = math.nan
    assert outcome(guard.step(state(1), -0.5)) == (Mode.TRIM, Cause.FILTER_ERROR)
    assert outcome(guard.step(state(2), SMALL)) == (Mode.PASSING, Cause.NONE)
    assert (guard.state, guard.engaged) == (state(2), True)


def test_limits_change_in_flight_and_invalid_ones_change_nothing():
    guard = create()
    guard.set_envelope({"alpha_deg": [-5, 5]})
    with pytest.raises(FepError, match="alpha_deg"):
        guard.set_envelope({"alpha_deg": [5, -5]})
    assert guard.step(state(0), 0.0)[1].alpha_max == math.radians(5)


def test_a_barrier_that_would_keep_no_limit_is_refused():
    with pytest.raises(FepError, match="needs alpha_deg or nz_g"):
        create("cbf").set_envelope({"pitch_deg": [-15, 30]})


def test_a_clock_reading_that_is_not_finite_does_not_stop_time():
    guard = create({"coast_s": 0.01})
    guard.step(state(0), SMALL)
    assert [guard.command(now).mode for now in (math.nan, math.inf, None)][-1] is Mode.TRIM


def test_a_typo_in_the_settings_is_named():
    with pytest.raises(FepError, match="did you mean 'actuator'"):
        create(actuater={})


def test_whole_numbers_and_single_precision_count_as_doubles():
    mixed = create().step(PlantState(0, 0, np.float32(0.125), 0, 0, 0, 914), -1)
    doubles = create().step(PlantState(0.0, 0, 0.125, 0.0, 0.0, 0.0, 914.0), -1.0)
    assert mixed[1][:-1] == doubles[1][:-1]


@pytest.mark.parametrize("number", [2**64 - 1, math.nan, math.inf])
def test_a_state_is_used_whatever_its_number(number):
    guard = create()
    assert guard.observe(state(0)._replace(step=number))
    assert outcome(guard.step(state(1)._replace(step=number), SMALL))[0] is Mode.PASSING


@pytest.mark.parametrize("wrong", ["state", (0.0, 0), [*state(0)], state(0, alpha=None)])
def test_what_is_no_state_is_an_error(wrong):
    with pytest.raises((AttributeError, TypeError)):
        create().step(wrong, 0.0)


@settings(derandomize=True, deadline=None, max_examples=150)
@given(
    protection=st.sampled_from(PROTECTIONS),
    inputs=st.lists(
        st.tuples(*[st.floats() | st.floats(-1, 1)] * 5, st.floats(0, 2000)), max_size=8
    ),
)
def test_the_command_is_within_the_travel_whatever_comes_in(protection, inputs):
    envelope = {"alpha_deg": [-10, 10], "nz_g": [-3, 9], "pitch_deg": [-15, 30]}
    guard = SafetyFilter.create(envelope=envelope, protection=protection)
    for step, (desired, *measured) in zip(count(), inputs):
        assert abs(guard.step(PlantState(step / 200, step, *measured), desired)[0]) <= math.pi / 6


def test_the_log_gives_the_commands_that_act_until_a_new_one_arrives():
    log = CommandLog(span=10, period=1)
    assert [*zip(*log.between(-1.5, 0, resting=7), strict=True)] == [(7, 1.5)]
    for time, command in [(0, 10), (1, 11), (2, 99), (2, 12), (3, 13)]:
        log.add(time, command)
    assert [*zip(*log.between(1.5, 3, resting=7), strict=True)] == [(11, 0.5), (12, 1)]
    assert [*zip(*log.between(-0.5, 4, resting=7), strict=True)] == [
        (7, 0.5),
        (10, 1),
        (11, 1),
        (12, 1),
        (13, 1),
    ]
