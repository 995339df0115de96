"""The paper's barrier problem in cbfpy, set up for speed on one thread."""

import importlib.util
import os
from collections.abc import Callable
from typing import Any

import numpy as np

from fep_core.records import PlantState
from fep_core.scenario.onboard import Onboard


def cbfpy_step(onboard: Onboard, *, fastest: bool = False) -> Callable[[PlantState, float], float]:
    """A compiled filter: both α limits as degree-2 barriers, and the surface's travel.

    cbfpy needs the input to be absent from α', so the small Zδ is left out. Its `fastest`
    solver is ElastiQP, or where that is not installed the default one without slack variables.
    """
    os.environ.setdefault("JAX_ENABLE_X64", "1")
    os.environ.setdefault("XLA_FLAGS", "--xla_cpu_multi_thread_eigen=false")
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    os.environ.setdefault("JAX_PLATFORMS", "cpu")
    import jax
    import jax.numpy as jnp

    jax.config.update("jax_cpu_enable_async_dispatch", False)  # halves the time of a small call
    from cbfpy import CBF, CBFConfig

    solver: dict[str, Any] = {"relax_qp": not fastest}
    if fastest and importlib.util.find_spec("elastiqp"):
        solver = {"backend": "elastiqp", "solver_tol": 1e-5}

    model = onboard.model.dynamics(onboard.model.airspeed_mps)
    actuator, bounds = onboard.actuator.on(onboard.model), onboard.envelope.bounds()

    class Problem(CBFConfig):  # type: ignore[misc]
        def f(self, z: Any) -> Any:
            return jnp.array([[model.z_alpha, 1.0], [model.m_alpha, model.m_q]]) @ z

        def g(self, z: Any) -> Any:
            return jnp.array([[0.0], [model.m_delta]])

        def h_2(self, z: Any) -> Any:
            return jnp.array([bounds.alpha_max - z[0], z[0] - bounds.alpha_min])

        def alpha(self, h: Any) -> Any:
            return onboard.protection.gamma2 * h

        def alpha_2(self, h: Any) -> Any:
            return onboard.protection.gamma1 * h

    problem = Problem(n=2, m=1, u_min=[actuator.lower], u_max=[actuator.upper], **solver)
    barrier = CBF.from_config(problem)
    solve = jax.jit(lambda given: barrier.safety_filter(given[:2], given[2:]))  # one array to copy

    def step(state: PlantState, desired: float) -> float:
        return float(np.asarray(solve(np.array([state.alpha, state.q, desired])))[0])

    step(PlantState(0.0, 0, 0.0, 0.0, 0.0, 0.0, model.airspeed), 0.0)
    return step
