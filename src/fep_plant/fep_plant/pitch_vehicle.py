"""The two-state pitch model of an airframe file, with model error, disturbances and gusts."""

import math

from fep_core.errors import FepError
from fep_core.model.airframe import Airframe, uprightness
from fep_core.model.dynamics import Dynamics, integrate
from fep_core.scenario.definition import Ramp, Scenario
from fep_plant.vehicle import Motion, gust_speed


class PitchVehicle:
    """Flies at the scenario's airspeed, whatever its attitude."""

    def __init__(self, scenario: Scenario, airframe: Airframe) -> None:
        if scenario.envelope.limits_the_path:
            raise FepError(
                "envelope: roll_deg, cas_mps and altitude_m need a JSBSim aircraft to fly; "
                "an airframe file flies in pitch only"
            )
        self._scenario = scenario
        self._airframe = airframe
        self._actuator = scenario.actuator.on(airframe)
        self._density = scenario.density_kgm3 or airframe.density_kgm3
        speed = scenario.airspeed_mps or airframe.airspeed_mps
        first, last = (speed.start, speed.end) if isinstance(speed, Ramp) else (speed, speed)
        self._first_speed = first
        self._acceleration = (last - first) / scenario.duration_s
        self._varies = (
            bool(self._acceleration) or airframe.gravity or airframe.lift_curve is not None
        )

        self._model = self._true_dynamics(0.0, upright=1.0)
        level, start = self._model.level_alpha(), scenario.start
        self.trim_delta = self._actuator.clip(self._model.trim(level)[1])
        alpha = level if start.alpha_deg is None else math.radians(start.alpha_deg)
        q, delta = self._model.trim(alpha)
        # Adding 0.0 turns the −0.0 of a symmetric airframe's trim into plain zero.
        self._state = (alpha + 0.0, q + math.radians(start.q_dps), self._actuator.clip(delta) + 0.0)
        self._pitch = alpha + 0.0
        self._time = 0.0

    def motion(self) -> Motion:
        alpha, q, delta = self._state
        model, disturbance = self._dynamics(self._time), self._scenario.disturbance
        extra_load = disturbance.nz_g if self._time >= disturbance.start_s else 0.0
        nz = model.load_factor(alpha, delta) + extra_load
        return Motion(alpha, q, delta, nz, model.airspeed, self._pitch, 0.0, self._density)

    def track(self) -> None:
        return None

    def place(self) -> None:
        """Nor has it a place."""

    def steer(self, aileron: float, throttle: float) -> None:
        """It has neither."""

    def fly(self, command: float, time: float, duration: float) -> None:
        model = self._dynamics(time + duration / 2)
        disturbance, gust = self._scenario.disturbance, self._scenario.gust
        alpha_dot = q_dot = 0.0
        if time + duration / 2 >= disturbance.start_s:
            alpha_dot = math.radians(disturbance.alpha_dot_dps)
            q_dot = math.radians(disturbance.q_dot_dps2)
        if gust:
            rise = gust_speed(gust, time + duration) - gust_speed(gust, time)
            alpha_dot += rise / (duration * model.airspeed)
        if alpha_dot or q_dot:
            model = Dynamics._make((*model[:-2], model.m_0 + q_dot, model.gravity + alpha_dot))
        alpha, q, delta, turned = integrate(model, self._actuator, self._state, command, duration)
        self._state = (alpha, q, delta)
        self._pitch += turned
        self._time = time + duration

    def _dynamics(self, time: float) -> Dynamics:
        if not self._varies:
            return self._model
        alpha = self._state[0]
        return self._true_dynamics(
            time, uprightness(alpha, self._pitch, 0.0), self._airframe.lift_bend(alpha)
        )

    def _true_dynamics(self, time: float, upright: float, bend: float = 0.0) -> Dynamics:
        airspeed = self._first_speed + self._acceleration * time
        nominal = self._airframe.dynamics(airspeed, self._density, upright)
        error = self._scenario.model_error
        return nominal._replace(
            z_alpha=nominal.z_alpha * (1 + error.cz_alpha),
            z_0=nominal.z_0 + nominal.z_alpha * (1 + error.cz_alpha) * bend,
            z_delta=nominal.z_delta * (1 + error.cz_delta),
            m_alpha=nominal.m_alpha * (1 + error.cm_alpha),
            m_q=nominal.m_q * (1 + error.cm_q),
            m_delta=nominal.m_delta * (1 + error.cm_delta),
        )
