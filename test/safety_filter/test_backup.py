"""The backup filter around the benchmark airframe, on one tuning."""

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from closed_loop import DISTURBANCE, MODEL_ERROR, NOISE, fly, rms_rate_dps
from fep_analysis import check
from fep_analysis.metrics import t90
from fep_analysis.testing import assert_inside
from fep_core.model.airframe import load_airframe
from fep_safety_filter import Cause, Mode

PAPER_CASES = {
    "nominal": {},
    "disturbance": {"disturbance": DISTURBANCE},
    "model error": {"model_error": MODEL_ERROR},
    "both": {"disturbance": DISTURBANCE, "model_error": MODEL_ERROR},
}
HARDER_CASES = {
    **{
        f"{key} {error:+}": {"model_error": {key: error}}
        for key in ("cm_alpha", "cm_delta")
        for error in (-0.2, 0.2)
    },
    "delay": {"actuator": {"delay_s": 0.01}},
    "delay of a step and a half": {"actuator": {"delay_s": 0.0075}},
    "noise": {"noise": NOISE},
    "all at once": {
        "disturbance": DISTURBANCE,
        "model_error": {**MODEL_ERROR, "cm_alpha": -0.2, "cm_delta": 0.2},
        "actuator": {"delay_s": 0.01},
        "noise": NOISE,
    },
}
CASES = {**PAPER_CASES, **HARDER_CASES}
LOAD_LIMITS = {"alpha_deg": [-15, 15], "nz_g": [-10, 10]}


def backup(name="step", **keys):
    return fly(name, **{"protection": "backup", "duration_s": 2, **keys})


def square(frequency):
    return {"type": "square", "alpha_deg": 15, "frequency_hz": frequency}


@pytest.mark.parametrize("case", PAPER_CASES)
def test_it_reaches_the_limit_at_once_and_rests_there(case):
    flight = backup(**PAPER_CASES[case])
    assert_inside(flight)
    assert t90(flight) <= 0.16
    assert np.degrees(flight.alpha[flight.time > 0.5]).min() > 9.85
    assert rms_rate_dps(flight, since_s=1) < 1
    assert (flight.mode[-1], flight.cause[-1]) == (Mode.LIMITING, Cause.ALPHA_MAX)


@pytest.mark.parametrize("airspeed", [300, 550, 914, 1500])
@pytest.mark.parametrize("case", CASES)
def test_steps_and_square_waves_stay_inside(case, airspeed):
    for reference in ({"alpha_deg": 15}, {"alpha_deg": -15}, *map(square, (0.5, 1.5, 3, 4, 5))):
        assert_inside(backup(**CASES[case], airspeed_mps=airspeed, reference=reference))


@pytest.mark.parametrize("step", [1, 5, 7, -7])
def test_a_safe_step_is_not_touched(step):
    keys = {"reference": {"alpha_deg": step}}
    assert (backup(**keys).alpha == backup(**keys, protection="none").alpha).all()


def test_the_sweep_uses_every_limit_and_passes_none():
    flight = fly("sweep", protection="backup")
    assert_inside(flight)
    for values, limit in ((np.degrees(flight.alpha), 15), (flight.nz, 10)):
        assert min(values.max(), -values.min()) >= 0.95 * limit


@pytest.mark.parametrize("airspeed", [600, 914, 1500])
@pytest.mark.parametrize("case", ["nominal", "both", "delay of a step and a half", "all at once"])
def test_the_load_factor_is_kept_through_the_tails_own_lift(case, airspeed):
    for reference in ({"alpha_deg": 15}, square(1), square(4)):
        keys = {"envelope": LOAD_LIMITS, "airspeed_mps": airspeed, "reference": reference}
        assert_inside(backup(**CASES[case], **keys))


def test_against_the_load_limit_the_surface_is_still():
    flight = backup(envelope=LOAD_LIMITS)
    assert flight.nz[-1] > 9.5
    assert flight.cause[-1] == Cause.NZ_MAX
    assert rms_rate_dps(flight, since_s=1) < 1


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("envelope", [{"alpha_deg": [-10, 10]}, {"nz_g": [-35, 35]}])
def test_from_outside_it_returns_without_oscillation_and_says_so(sign, envelope):
    flight = backup(
        start={"alpha_deg": sign * 15}, reference={"alpha_deg": sign * 15}, envelope=envelope
    )
    excess = np.degrees(sign * flight.alpha - flight.alpha_max)
    assert flight.mode[0] == Mode.RECOVERING
    assert (flight.mode[flight.time > 0.3] == Mode.LIMITING).all()
    assert excess[flight.time > 0.3].max() < 0
    assert excess.min() > -0.5
    assert np.abs(np.diff(excess)).sum() < 1.02 * (excess[0] - excess[-1])


def test_the_standoff_follows_the_declared_noise_and_the_margin():
    def resting(**keys):
        return np.degrees(backup(**keys).alpha[200:].mean())

    doubled = {key: 2 * value for key, value in NOISE.items()}
    quiet = resting()
    assert quiet - resting(noise=doubled) == pytest.approx(
        2 * (quiet - resting(noise=NOISE)), rel=0.2
    )
    assert quiet - resting(**{"protection.margin_deg": 1}) == pytest.approx(1, abs=0.01)


def faulty(kind, topic, start, duration):
    delay = {"delay_s": 0.02} if kind == "delay" else {}
    return [{"type": kind, "topic": topic, "start_s": start, "duration_s": duration, **delay}]


@pytest.mark.parametrize("kind", ["dropout", "freeze", "nan", "delay"])
@pytest.mark.parametrize(
    ("topic", "duration"), [("plant/state", 0.05), ("controller/desired", 0.5)]
)
def test_a_faulty_input_during_the_pull_causes_no_violation(kind, topic, duration):
    for start in (0.02, 0.06, 0.1, 0.14):
        flight = backup(**PAPER_CASES["both"], faults=faulty(kind, topic, start, duration))
        assert_inside(flight)
        assert np.degrees(flight.alpha[-1]) > 9.8


def test_it_allows_for_as_many_late_commands_as_it_is_told_to():
    def pull(late_steps, start):
        return backup(
            controller="stick",
            reference={"stick": 1},
            protection={"late_steps": late_steps},
            faults=faulty("dropout", "safety_filter/safe", start, 0.05),
            duration_s=0.6,
        )

    starts = np.arange(0.005, 0.25, 0.005)
    assert {check(pull(10, start)).verdict for start in starts} == {"inside"}
    assert "violated" in {check(pull(0, start)).verdict for start in starts}


def test_a_hopeless_start_is_reported_as_infeasible():
    flight = backup(start={"alpha_deg": 9, "q_dps": 100})
    assert (flight.mode[0], flight.cause[0]) == (Mode.INFEASIBLE, Cause.ALPHA_MAX)
    assert np.degrees(flight.alpha[-1]) == pytest.approx(9.95, abs=0.05)


def test_the_load_limit_has_the_last_word_over_alpha():
    flight = backup(envelope={"alpha_deg": [4, 10], "nz_g": [-10, 10]}, reference={"alpha_deg": 0})
    assert 7 < flight.nz[-1] <= flight.nz.max() < 10


def test_the_pitch_attitude_is_kept_too():
    flight = backup(envelope={"alpha_deg": [-10, 10], "pitch_deg": [-15, 30]}, duration_s=4)
    assert_inside(flight)
    assert np.degrees(flight.pitch[-1]) > 29.5
    assert flight.cause[-1] == Cause.PITCH_MAX


factors = st.floats(0.4, 2.5)


@settings(derandomize=True, deadline=None, max_examples=150)
@given(
    scales=st.fixed_dictionaries(
        dict.fromkeys(["cz_alpha", "cz_delta", "cm_alpha", "cm_q", "cm_delta", "rate_dps"], factors)
    ),
    is_canard=st.booleans(),
    airspeed=st.floats(200, 1500),
    limits=st.tuples(st.floats(-15, -3), st.floats(3, 15)),
    start=st.floats(-0.9, 0.9),
    lag=st.floats(0.003, 0.08),
    delay=st.floats(0, 0.02),
    reference=st.fixed_dictionaries(
        {
            "type": st.sampled_from(["step", "sine", "square"]),
            "alpha_deg": st.floats(-30, 30),
            "frequency_hz": st.floats(0.3, 8),
        }
    ),
)
def test_no_exact_model_is_flown_out_from_a_safe_start(
    scales, is_canard, airspeed, limits, start, lag, delay, reference
):
    airframe = load_airframe("benchmark").to_mapping()
    airframe.update({key: airframe[key] * scale for key, scale in scales.items()})
    airframe["cm_delta"] *= -1 if is_canard else 1
    alpha = abs(start) * limits[start > 0]
    assume(abs(alpha * airframe["cm_alpha"] / airframe["cm_delta"]) < 28)  # it can be trimmed
    flight = backup(
        airframe=airframe,
        airspeed_mps=airspeed,
        envelope={"alpha_deg": limits},
        start={"alpha_deg": alpha},
        actuator={"time_constant_s": lag, "delay_s": delay},
        reference=reference,
    )
    assert_inside(flight)
