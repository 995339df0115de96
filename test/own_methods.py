"""A user's file of plug-ins."""

import math
import time

from fep_controller.plugins import controller
from fep_core.model.airframe import uprightness
from fep_safety_filter.plugins import protection


@protection("paper")
class Paper:
    """The paper's barrier, `h'' + (γ1 + γ2)·h' + γ1·γ2·h ≥ 0`, as docs/method.md samples it."""

    def __init__(self, onboard):
        self.airframe, self.bounds, self.period = (
            onboard.model,
            onboard.bounds(),
            1 / onboard.rate_hz,
        )
        self.actuator, self.settings = onboard.actuator.on(onboard.model), onboard.protection
        self.last = None

    def set_limits(self, bounds):
        self.bounds = bounds

    def step(self, state, desired):
        alpha, q, delta, period = state.alpha, state.q, state.delta, self.period
        upright = uprightness(alpha, state.pitch, state.roll) if self.airframe.gravity else 1.0
        model = self.airframe.dynamics(state.airspeed, state.density, upright)
        rate = model.alpha_rate(alpha, q, delta)
        change, earlier = rate * period, model
        if self.last and state.time - self.last[0].time < 1.5 * period:
            change, earlier = alpha - self.last[0].alpha, self.last[1]
        self.last = state, model

        limits = [(self.bounds[:2], self.bounds[:2])]
        if self.bounds.nz_max < math.inf:
            limits.append((self.bounds.load_limits(model), self.bounds.load_limits(earlier)))
        first, second = self.settings.gamma1, self.settings.gamma2

        def allowed(limit, before):
            closing = rate - (limit - before) / period if math.isfinite(limit) else 0.0
            return -(first + second) * closing - first * second * (alpha - limit)

        least = max(allowed(now[0], before[0]) for now, before in limits)
        most = min(allowed(now[1], before[1]) for now, before in limits)
        free = model.z_alpha * rate - model.z_delta * delta / period
        free += model.m_alpha * (alpha + 0.9 * change) + model.m_q * q + model.m_0
        authority = model.m_delta + model.z_delta / period
        floor, ceiling = sorted(((least - free) / authority, (most - free) / authority))
        target = self.actuator.after(delta, desired, period)
        if least <= most and floor <= target <= ceiling:
            return desired
        best = min(max(target, floor), ceiling) if least <= most else (floor + ceiling) / 2
        lower, upper = self.actuator.reach(delta, period)
        return self.actuator.command_for(delta, min(max(best, lower), upper), period)


@protection("sleepy")
class Sleepy:
    """It protects nothing, and hangs after a fifth of a second."""

    def __init__(self, onboard):
        pass

    def step(self, state, desired):
        while state.time > 0.2:
            time.monotonic()
        return desired


@protection("broken")
@controller("broken")
class Broken:
    def __init__(self, onboard):
        pass

    def step(self, state, desired):
        return {}["gain"]


@controller("open_loop")
class OpenLoop:
    def __init__(self, onboard):
        self.airframe = onboard.model

    def step(self, state, reference):
        return self.airframe.dynamics(state.airspeed).trim(reference)[1]
