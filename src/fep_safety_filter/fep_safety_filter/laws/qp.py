"""The quadratic programme in one variable, and its two solvers.

    minimise (x − target)²  with  floor ≤ x ≤ ceiling  and  lower ≤ x ≤ upper

Floor and ceiling come from the barriers and may prove impossible. Lower and upper are what the
actuator can reach, and always hold.
"""

import ctypes
import math
import signal

import numpy as np

from fep_core.compiled import compiled

_UNBOUNDED = 1e30  # OSQP's infinity


@compiled
def project(
    target: float, floor: float, ceiling: float, lower: float, upper: float
) -> tuple[float, bool]:
    """The solution and True, or the reachable x with the least worst violation and False."""
    if floor > ceiling:
        best = (floor + ceiling) / 2
    else:
        best = floor if target < floor else ceiling if target > ceiling else target
    x = lower if best < lower else upper if best > upper else best
    return x, floor <= x <= ceiling


class OsqpSolver:
    """OSQP, set up once and updated at each step."""

    _TOLERANCE = 1e-9

    def __init__(self) -> None:
        import osqp  # slow to load, and the other filters do without it
        from scipy import sparse

        self._solved = int(osqp.SolverStatus.OSQP_SOLVED)
        problem = osqp.OSQP()
        self._least = np.array([-1.0, -_UNBOUNDED, -1.0, 1.0])
        self._most = np.array([_UNBOUNDED, 1.0, 1.0, 1.0])
        # While it solves, OSQP takes SIGINT for itself. Its status misses one that comes during
        # polishing, but this flag does not. A build without the flag leaves signals alone.
        library = ctypes.CDLL(problem.ext.__file__)
        self._took_ctrl_c = getattr(library, "osqp_is_interrupted", lambda: False)
        # A second variable is pinned at 1, because OSQP prints a line to standard output,
        # verbose or not, whenever it polishes an answer with no active constraint.
        problem.setup(
            P=sparse.csc_matrix(np.eye(2)),
            q=np.zeros(2),
            A=sparse.csc_matrix([[1.0, 0.0], [1.0, 0.0], [1.0, 0.0], [0.0, 1.0]]),
            l=self._least,
            u=self._most,
            polishing=True,  # without it, "solved" answers break constraints by over 1e-6
            eps_abs=1e-9,
            eps_rel=1e-9,
            max_iter=4000,
            check_termination=10,
            warm_starting=False,  # so that an answer depends on its own problem alone
            adaptive_rho=False,
            rho=0.5,  # with the next two, this halves the iterations
            alpha=1.3,
            scaling=0,
            verbose=False,
        )
        # The public wrapper takes three times as long as the solver. Hence OSQP's upper bound.
        self._osqp = problem._solver

    def solve(
        self, target: float, floor: float, ceiling: float, lower: float, upper: float
    ) -> float | None:
        """The solution, or None unless OSQP reports one that keeps every constraint."""
        if math.isnan(floor) or math.isnan(ceiling) or not math.isfinite(target + lower + upper):
            return None
        # The variable is the change to the target, so "no change" is exactly zero.
        osqp, least, most = self._osqp, self._least, self._most
        least[0], least[2] = max(floor - target, -_UNBOUNDED), lower - target
        most[1], most[2] = min(ceiling - target, _UNBOUNDED), upper - target
        osqp.update_data_vec(None, least, most)
        osqp.solve()
        if self._took_ctrl_c():
            signal.raise_signal(signal.SIGINT)
        if osqp.info.status_val != self._solved:
            return None
        change = float(osqp.solution.x[0])
        x = target + change
        if not max(floor, lower) - self._TOLERANCE <= x <= min(ceiling, upper) + self._TOLERANCE:
            return None
        return target if abs(change) <= self._TOLERANCE else x
