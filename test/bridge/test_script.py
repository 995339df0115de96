"""The autopilot's script itself, under Lua."""

import math
import random

import pytest

from fep_bridge.mavlink.protocol import FREE, Bounds
from scripted_autopilot import ScriptedAutopilot, packed, servo

LIMITING = Bounds(elevator=(-1.0, 0.25))


def obeying(autopilot, bounds=LIMITING, duration_ms=20):
    for _ in range(duration_ms // 20):
        autopilot.receive(packed(bounds.message(1, autopilot.now_ms - 10)))
        autopilot.run(20)
    return autopilot


def pulling(**parameters):
    autopilot = ScriptedAutopilot(**parameters)
    autopilot.demand |= {"elevator": 1.0, "throttle": 0.5}
    return autopilot


def test_only_a_servo_beyond_its_bound_is_written_and_only_for_that_long():
    autopilot = obeying(pulling(), duration_ms=40)
    assert autopilot.overrides == {2: 1625}
    report = autopilot.report
    assert (report.demand, report.flown, report.obeys) == ((0, 1, 0.5), (0, 0.25, 0.5), True)
    assert report.round_trip == pytest.approx(0.015)
    autopilot.demand["elevator"] = 0.2
    autopilot.run(5)
    assert autopilot.overrides == {}


def test_a_bound_at_the_end_of_the_travel_is_none():
    autopilot = pulling()
    autopilot.demand |= {"elevator": 1.2, "throttle": -0.3}
    assert obeying(autopilot, Bounds()).overrides == {}


@pytest.mark.parametrize(
    ("share", "is_reversed", "pulse"),
    [(0.5, False, 1700), (-0.5, False, 1300), (0.5, True, 1300), (-1, True, 1950)],
)
def test_a_surface_keeps_its_ends_trim_and_reversal(share, is_reversed, pulse):
    autopilot = ScriptedAutopilot(**servo(9, 19, 1150, 1450, 1950, is_reversed))
    overrides = obeying(autopilot, Bounds(elevator=(share, share))).overrides
    assert overrides == {2: 1500 + 500 * share, 9: pulse}


@pytest.mark.parametrize(
    ("keys", "pulse"),
    [({}, 1700), ({"SERVO3_REVERSED": 1}, 1300), ({"THR_MIN": -50, "SERVO3_TRIM": 1500}, 1800)],
)
def test_a_throttle_keeps_its_own(keys, pulse):
    autopilot = ScriptedAutopilot(**servo(3, 70, 1100, 1100, 1900) | keys)
    assert obeying(autopilot, Bounds(throttle=(0.75, 1))).overrides == {3: pulse}


@pytest.mark.parametrize(
    ("functions", "offset", "pulses"),
    [
        ((77, 78), 0, (1500, 1700)),
        ((77, 78), -50, (1550, 1750)),
        ((77, 78), 50, (1450, 1750)),
        ((79, 80), 0, (1550, 1650)),
    ],
)
def test_elevons_and_v_tails_are_mixed_as_the_autopilot_mixes_them(functions, offset, pulses):
    autopilot = pulling(**servo(1, functions[0]), **servo(2, functions[1]), MIXING_OFFSET=offset)
    autopilot.demand |= {"aileron": 0.4, "rudder": -0.2}
    assert obeying(autopilot, Bounds(elevator=(-1, 0.4))).overrides == dict(enumerate(pulses, 1))


@pytest.mark.parametrize(
    "hinder",
    [
        lambda x: setattr(x, "is_armed", False),
        lambda x: setattr(x, "has_radio", False),
        lambda x: x.switches.update({300: 1}),
        lambda x: x.switches.pop(300),
        lambda x: x.parameters.update(AFS_TERMINATE=1),
        lambda x: x.parameters.update(CHUTE_OPTIONS=2),
    ],
    ids=["disarmed", "no radio", "switch", "no switch", "termination", "unseen parachute"],
)
def test_the_servos_are_free_at_once_although_bounds_keep_coming(hinder):
    autopilot = obeying(pulling())
    assert autopilot.overrides
    hinder(autopilot)
    autopilot.run(5)
    assert autopilot.overrides == {}
    assert obeying(autopilot, duration_ms=100).overrides == {}
    assert not autopilot.report.obeys


@pytest.mark.parametrize(
    "change",
    [
        {"is_landing": True},
        {"has_battery_failsafe": True},
        {"has_emergency_stop": True},
        {"mode_reason": 5},
    ],
    ids=str,
)
def test_a_throttle_that_the_autopilot_holds_down_may_be_lowered_but_not_raised(change):
    autopilot = pulling()
    vars(autopilot).update(change)
    assert obeying(autopilot, Bounds(throttle=(0.8, 1))).overrides == {}
    assert obeying(autopilot, Bounds(throttle=(-1, 0.2))).overrides == {3: 1200}


def test_a_landing_is_reported_whether_the_pilots_or_the_autopilots():
    autopilot = pulling()
    assert not obeying(autopilot).report.is_landing
    autopilot.switches[301] = 2
    assert obeying(autopilot).report.is_landing
    autopilot.switches[301], autopilot.is_landing = 0, True
    assert obeying(autopilot).report.is_landing


def spoilt(packet):
    return packet[:20] + bytes([packet[20] ^ 1]) + packet[21:]


@pytest.mark.parametrize(
    "packet",
    [
        packed(LIMITING.message(1, 990), system=2),
        packed(LIMITING.message(1, 990), component=190),
        packed(LIMITING.message(2, 990)),
        spoilt(packed(LIMITING.message(1, 990))),
        packed(LIMITING.message(1, 750)),
        packed(LIMITING.message(1, 1100)),
        packed(LIMITING._replace(aileron=(math.nan, 1)).message(1, 990)),
        packed(LIMITING._replace(aileron=(0.5, 0.4)).message(1, 990)),
        packed(LIMITING._replace(throttle=(1.5, 2)).message(1, 990)),
    ],
    ids=["system", "component", "target", "checksum", "old", "future", "nan", "order", "range"],
)
def test_bounds_are_refused(packet):
    autopilot = pulling()
    autopilot.receive(packet)
    autopilot.run(5)
    assert autopilot.overrides == {}
    autopilot.receive(packed(LIMITING.message(1, 770)))
    autopilot.run(5)
    assert autopilot.overrides == {2: 1625}


def test_random_bytes_move_nothing_and_stop_nothing():
    autopilot, draws = pulling(), random.Random(1)
    header = packed(LIMITING.message(1, 0))[:10]
    for _ in range(300):
        autopilot.receive(draws.choice([header, b""]) + draws.randbytes(45))
        autopilot.run(5)
        assert autopilot.overrides == {}
    assert obeying(autopilot).overrides


def test_silence_frees_the_servos_and_is_told_and_a_repeated_message_is_silence():
    autopilot = pulling()
    packet = packed(LIMITING.message(1, autopilot.now_ms))
    held = []
    for _ in range(60):
        autopilot.receive(packet)
        autopilot.run(5)
        held.append(bool(autopilot.overrides))
    assert held == [True] * 21 + [False] * 39
    assert autopilot.texts == ["FEP: lets go, no bounds from the companion"]


def test_the_clock_may_wrap():
    for wrap_ms in (2**31 // 1000, 2**32 // 1000):
        autopilot = pulling()
        autopilot.now_ms = wrap_ms - 50
        assert all(obeying(autopilot).overrides for _ in range(10))


def test_an_integrator_is_frozen_while_its_own_axis_is_limited():
    autopilot = obeying(pulling())
    gains = autopilot.parameters
    assert (gains["RLL_RATE_I"], 0 < gains["PTCH_RATE_I"] < 1e-5) == (0.25, True)
    autopilot.run(140)
    assert gains["PTCH_RATE_I"] == 0.125
    obeying(autopilot)
    gains["PTCH_RATE_I"] = 0.5  # from the ground station
    obeying(autopilot)
    assert obeying(autopilot, Bounds(FREE, FREE)).parameters["PTCH_RATE_I"] == 0.5
    autopilot.mode = 8
    assert obeying(autopilot).parameters["PTCH_RATE_I"] == 0.5, "AUTOTUNE saves its gains"


def test_a_script_that_fails_thaws_the_gain_and_says_so():
    autopilot = obeying(pulling())
    del autopilot.parameters["MIXING_GAIN"]
    obeying(autopilot, duration_ms=60)
    assert (autopilot.overrides, autopilot.parameters["PTCH_RATE_I"]) == ({}, 0.125)
    assert [text[:19] for text in autopilot.texts] == ["FEP: script stopped"]
