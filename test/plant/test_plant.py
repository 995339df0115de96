import math

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from fep_core.errors import FepError
from fep_core.model.airframe import load_airframe
from fep_core.records import DeflectionCommand, Delivery
from fep_core.scenario.loading import build_scenario
from fep_plant.plant import Plant

BENCHMARK = load_airframe("benchmark")


def plant(**keys):
    data = {"reference": {"alpha_deg": 0}, "envelope": {"alpha_deg": [-10, 10]}, **keys}
    return Plant(build_scenario(data), BENCHMARK)


def drive(vehicle, commands):
    """The truth after each command. None sends nothing."""
    samples = []
    for command in commands:
        if command is not None:
            vehicle.receive(DeflectionCommand(0.0, vehicle.step, command))
        vehicle.advance()
        samples.append(vehicle.sample()[0])
    return samples


@pytest.mark.parametrize(
    ("rate", "lag", "delay", "speeds"),
    [
        (200, 0.01, 0.0, (914, 914)),
        (200, 0.002, 0.0075, (1500, 1500)),
        (50, 0.05, 0.02, (300, 310)),
    ],
)
def test_the_integration_agrees_with_scipy(rate, lag, delay, speeds):
    steps = rate // 2
    commands = np.repeat(np.random.default_rng(0).uniform(-0.7, 0.7, 5), steps // 5)
    commands[steps // 2 :] /= 20  # off the rate limit too
    vehicle = plant(
        rate_hz=rate,
        duration_s=0.5,
        airspeed_mps={"from": speeds[0], "to": speeds[1]},
        actuator={"time_constant_s": lag, "delay_s": delay},
        disturbance={"alpha_dot_dps": 17, "q_dot_dps2": 6, "nz_g": -0.3},
        model_error={"cz_alpha": -0.4, "cm_delta": 0.2},
    )
    truth = drive(vehicle, commands)

    def lift(time, alpha, delta):
        speed = np.interp(time, (0, 0.5), speeds)
        model = BENCHMARK.dynamics(speed)
        return 0.6 * model.z_alpha * alpha + model.z_delta * delta, model

    def slopes(time, state):
        alpha, q, delta = state
        command = commands[min(int((time - delay) * rate), steps - 1)] if time >= delay else 0.0
        force, model = lift(time, alpha, delta)
        wanted = (np.clip(command, -math.pi / 6, math.pi / 6) - delta) / lag
        return (
            force + q + math.radians(17),
            model.m_alpha * alpha + model.m_q * q + 1.2 * model.m_delta * delta + math.radians(6),
            np.clip(wanted, -math.pi / 2, math.pi / 2),
        )

    times = [sample.time for sample in truth]
    exact = solve_ivp(slopes, (0, 0.5), [0, 0, 0], t_eval=times, rtol=1e-10, atol=1e-12).y.T
    found = np.array([sample[2:5] for sample in truth])
    assert (np.abs(found - exact).max(axis=0) < 1e-4 * np.abs(exact).max(axis=0)).all()
    force, model = lift(0.5, *exact[-1, ::2])
    assert truth[-1].nz == pytest.approx(-model.airspeed / 9.80665 * force - 0.3, rel=1e-3)


def test_noise_is_seeded_has_the_declared_size_and_spares_the_truth():
    def measured(seed):
        vehicle = plant(noise={"alpha_deg": 0.05, "q_dps": 0.2}, seed=seed)
        samples = [vehicle.sample() for _ in range(2000)]
        assert all(truth.alpha == 0 for truth, *_ in samples)
        return np.degrees([(state.alpha, state.q) for _, state, _ in samples])

    assert measured(1).std(axis=0) == pytest.approx((0.05, 0.2), rel=0.05)
    assert (measured(1) == measured(1)).all()
    assert (measured(1) != measured(2)).all()


def test_without_usable_commands_the_actuator_holds_and_then_goes_to_trim():
    vehicle = plant(actuator={"timeout_s": 0.02})
    truth = drive(vehicle, [0.1, None, math.nan, math.inf, None, None, None, 0.2])
    assert [sample.command for sample in truth] == [0.1] * 5 + [0.0] * 2 + [0.2]
    assert vehicle.summary()[3:] == (0, 4, 2)


def test_an_old_command_is_flown_as_late_and_one_from_the_future_is_not_flown():
    vehicle = plant()
    drive(vehicle, [0.0])
    vehicle.receive(DeflectionCommand(0.0, 0, 0.1))
    vehicle.receive(DeflectionCommand(0.0, 5, 0.3))
    (truth,) = drive(vehicle, [None])
    assert (truth.command, truth.delivery) == (0.1, Delivery.LATE)


def test_a_start_away_from_zero_is_in_trim():
    vehicle = plant(start={"alpha_deg": 8})
    truth = drive(vehicle, [vehicle.sample()[0].delta] * 100)
    assert math.degrees(truth[-1].alpha) == pytest.approx(8)


def test_a_sudden_gust_adds_its_angle_to_alpha():
    vehicle = plant(rate_hz=2000, gust={"up_mps": 9.14, "duration_s": 0.004})
    assert max(sample.alpha for sample in drive(vehicle, [0.0] * 8)) == pytest.approx(
        0.01, rel=0.01
    )


def test_a_diverging_airframe_ends_the_run():
    with pytest.raises(FepError, match="diverged"):
        drive(plant(model_error={"cm_alpha": -2}), [0.1] * 400)
