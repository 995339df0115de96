"""Flying a bundled scenario in memory, for tests that need many runs and no bag."""

import numpy as np

from fep_core.scenario.catalogue import find_scenario
from fep_sim.simulation import simulate

DISTURBANCE = {"alpha_dot_dps": 17.1887, "q_dot_dps2": 5.7296, "nz_g": -0.3}
MODEL_ERROR = {"cz_alpha": -0.4, "cz_delta": -0.3, "cm_q": -0.1}
NOISE = {"alpha_deg": 0.05, "q_dps": 0.2}


def fly(name="step", **keys):
    return simulate(find_scenario(name, keys))


def rms_rate_dps(flight, since_s):
    rate = np.degrees(np.diff(flight.delta)) / np.diff(flight.time)
    return np.sqrt(np.mean(rate[flight.time[1:] > since_s] ** 2))
