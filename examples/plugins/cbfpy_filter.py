"""cbfpy's barrier filter as the protection `cbfpy`. It needs `pip install cbfpy`."""

from cbfpy import CBF, CBFConfig
from jax import config, numpy

from fep_safety_filter.plugins import protection

config.update("jax_enable_x64", True)


class Problem(CBFConfig):  # z is (α, q). The input must be absent from α', so there δ is measured
    def f(self, z, m, delta, limits):
        return numpy.array([m.alpha_rate(*z, delta), m.m_alpha * z[0] + m.m_q * z[1] + m.m_0])

    def g(self, z, m, delta, limits):
        return numpy.array([[0.0], [m.m_delta]])

    def h_2(self, z, m, delta, limits):
        return numpy.array([z[0] - limits[0], limits[1] - z[0]])

    def alpha_2(self, h, *_):
        return 2.0 * h  # the paper's γ1; its γ2 of 1 is cbfpy's default


@protection("cbfpy")
class Cbfpy:
    def __init__(self, onboard):
        self.airframe, self.bounds = onboard.model, onboard.bounds()
        travel = [[stop] for stop in onboard.actuator.on(onboard.model)[:2]]
        example = self.condition(onboard.model.airspeed_mps, 0.0, 0.0)
        self.filter = CBF.from_config(Problem(2, 1, *travel, solver_tol=1e-8, init_args=example))

    def condition(self, airspeed, density, delta):
        model = self.airframe.dynamics(airspeed, density)
        return model, delta, self.bounds.alpha_limits(model)

    def step(self, state, desired):
        given = self.condition(state.airspeed, state.density, state.delta)
        return self.filter.safety_filter(numpy.array(state[2:4]), numpy.array([desired]), *given)
