"""The two-state pitch model of an airframe file, with model error, disturbances and gusts."""

import math
from typing import NamedTuple

from fep_core.compiled import Part
from fep_core.errors import FepError
from fep_core.model.actuator import Actuator
from fep_core.model.airframe import Aerodynamics, Airframe, aerodynamics, uprightness
from fep_core.model.dynamics import Dynamics, integrate
from fep_core.scenario.definition import Ramp, Scenario
from fep_plant.vehicle import Motion, Updraught


class _Factors(NamedTuple):
    """The true derivatives over the nominal ones."""

    cz_alpha: float
    cz_delta: float
    cm_alpha: float
    cm_q: float
    cm_delta: float


class _Push(NamedTuple):
    start: float
    alpha_rate: float
    q_rate: float
    load: float


class PitchVehicle(Part):
    """Flies at the scenario's airspeed, whatever its attitude."""

    trim_delta: float
    _airframe: Aerodynamics
    _factors: _Factors
    _push: _Push
    _gust: Updraught | None
    _actuator: Actuator
    _density: float
    _first_speed: float
    _acceleration: float
    _varies: bool
    _first_model: Dynamics
    _alpha: float
    _q: float
    _delta: float
    _pitch: float
    _time: float

    def __init__(self, scenario: Scenario, airframe: Airframe) -> None:
        if scenario.envelope.limits_the_path:
            raise FepError(
                "envelope: roll_deg, cas_mps and altitude_m need a JSBSim aircraft to fly, "
                "as does height_m; an airframe file flies in pitch only"
            )
        error, push = scenario.model_error, scenario.disturbance
        self._factors = _Factors(*(1 + getattr(error, name) for name in _Factors._fields))
        self._push = _Push(
            push.start_s, math.radians(push.alpha_dot_dps), math.radians(push.q_dot_dps2), push.nz_g
        )
        self._gust = Updraught(scenario.gust) if scenario.gust else None
        self._airframe, self._actuator = aerodynamics(airframe), scenario.actuator.on(airframe)
        self._density = scenario.density_kgm3 or airframe.density_kgm3
        speed = scenario.airspeed_mps or airframe.airspeed_mps
        first, last = (speed.start, speed.end) if isinstance(speed, Ramp) else (speed, speed)
        self._first_speed, self._acceleration = first, (last - first) / scenario.duration_s
        self._varies = bool(self._acceleration or airframe.gravity or airframe.lift_curve)

        self._first_model = model = self._true_dynamics(0.0, 1.0, 0.0)
        level, start = model.level_alpha(), scenario.start
        self.trim_delta = self._actuator.clip(model.trim(level)[1])
        alpha = level if start.alpha_deg is None else math.radians(start.alpha_deg)
        q, delta = model.trim(alpha)
        # Adding 0.0 turns the −0.0 of a symmetric airframe's trim into plain zero.
        self._alpha = self._pitch = alpha + 0.0
        self._q, self._delta = q + math.radians(start.q_dps), self._actuator.clip(delta) + 0.0

    def motion(self) -> Motion:
        alpha, delta, model, push = self._alpha, self._delta, self._dynamics(self._time), self._push
        nz = model.load_factor(alpha, delta) + (push.load if self._time >= push.start else 0.0)
        return Motion(alpha, self._q, delta, nz, model.airspeed, self._pitch, 0.0, self._density)

    def fly(self, command: float, time: float, duration: float) -> None:
        model, push = self._dynamics(time + duration / 2), self._push
        alpha_rate = q_rate = 0.0
        if time + duration / 2 >= push.start:
            alpha_rate, q_rate = push.alpha_rate, push.q_rate
        gust = self._gust
        if gust:
            alpha_rate += (gust.at(time + duration) - gust.at(time)) / (duration * model.airspeed)
        if alpha_rate or q_rate:
            model = Dynamics(*model[:7], model.m_0 + q_rate, model.gravity + alpha_rate)
        self._alpha, self._q, self._delta, turned = integrate(
            model, self._actuator, (self._alpha, self._q, self._delta), command, duration
        )
        self._pitch += turned
        self._time = time + duration

    def _dynamics(self, time: float) -> Dynamics:
        if not self._varies:
            return self._first_model
        upright = uprightness(self._alpha, self._pitch, 0.0)
        return self._true_dynamics(time, upright, self._airframe.lift_bend(self._alpha))

    def _true_dynamics(self, time: float, upright: float, bend: float) -> Dynamics:
        airspeed, factors = self._first_speed + self._acceleration * time, self._factors
        nominal = self._airframe.dynamics(airspeed, self._density, upright)
        return Dynamics(
            airspeed,
            nominal.z_alpha * factors.cz_alpha,
            nominal.z_delta * factors.cz_delta,
            nominal.z_0 + nominal.z_alpha * factors.cz_alpha * bend,
            nominal.m_alpha * factors.cm_alpha,
            nominal.m_q * factors.cm_q,
            nominal.m_delta * factors.cm_delta,
            nominal.m_0,
            nominal.gravity,
        )
