"""The least time in which any controller could reach 90% of the limit without passing it."""

import numpy as np
from scipy.linalg import expm
from scipy.optimize import linprog

from fep_core.errors import FepError
from fep_core.scenario.onboard import Onboard


def time_optimal_t90(onboard: Onboard, horizon_s: float = 0.6) -> float:
    """From rest, by linear programmes over the surface's rate in each period.

    The actuator's lag is left out, so this is a lower bound for every filter.
    """
    model = onboard.model.dynamics(onboard.model.airspeed_mps)
    actuator, bounds = onboard.actuator.on(onboard.model), onboard.envelope.bounds()
    period, steps = 1 / onboard.rate_hz, round(horizon_s * onboard.rate_hz)
    # The state is (α, q, δ, δ'), with δ' constant over a period.
    system = np.zeros((4, 4))
    system[0, :3] = model.z_alpha, 1.0, model.z_delta
    system[1, :3] = model.m_alpha, model.m_q, model.m_delta
    system[2, 3] = 1.0
    one_period = expm(system * period)

    alpha, delta = np.zeros((2, steps, steps))
    state = np.zeros((3, steps))  # by each period's rate
    for step in range(steps):
        state = one_period[:3, :3] @ state
        state[:, step] = one_period[:3, 3]
        alpha[step], delta[step] = state[0], state[2]
    rows = np.vstack([alpha, -alpha, delta, -delta])
    room = np.repeat([bounds.alpha_max, -bounds.alpha_min, actuator.upper, -actuator.lower], steps)

    for step in range(steps):
        highest = linprog(-alpha[step], rows, room, bounds=(-actuator.rate, actuator.rate))
        if highest.success and -highest.fun >= 0.9 * bounds.alpha_max:
            return (step + 1) * period
    raise FepError(f"90% of the limit is out of reach within {horizon_s:g} s")
