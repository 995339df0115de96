"""Aileron and rudder that keep the wings level and the ball centred."""

import math

import numpy as np

from fep_core.files.units import GRAVITY
from fep_plant.aircraft.rig import Pose, Rig

# The loops' bandwidths, per second, from the innermost out. They suit any aircraft because the
# controls' measured power is divided out.
_ACCELERATION = 12.0
_RATE = 4.0
_ANGLE = 1.5
_BALL = 0.4
_MOST_SIDESLIP = math.radians(10.0)
# Below this share of the trim's dynamic pressure, the gains stop growing.
_LEAST_PRESSURE = 0.05


class LateralHold:
    """Incremental dynamic inversion of roll and yaw.

    Each control moves until the angular acceleration is the one wanted. So the propeller's torque
    and the changes of stability with α need no model, and nothing winds up at a stop.
    """

    def __init__(self, rig: Rig, pose: Pose) -> None:
        aileron, rudder = rig.slope(pose, "aileron", 0.2), rig.slope(pose, "rudder", 0.2)
        power = [[aileron.p, rudder.p], [aileron.r, rudder.r]]
        self._inverse = np.linalg.pinv(power, rcond=1e-4).tolist()
        side_load = rig.slope(pose, "beta", 0.02).beta * pose.airspeed / GRAVITY
        self._sideslip_per_g = 1 / side_load if side_load < -1e-3 else 0.0
        self._sideslip = pose.beta
        self._commands = [pose.aileron, pose.rudder]

        simulator = rig.simulator
        self._trim_pressure = simulator["aero/qbar-psf"]
        self._controls = [simulator.node(f"fcs/{name}-cmd-norm") for name in ("aileron", "rudder")]
        self._readers = [
            simulator.reader(name)
            for name in (
                "attitude/phi-rad",
                "attitude/theta-rad",
                "aero/alpha-rad",
                "aero/beta-rad",
                "velocities/p-rad_sec",
                "velocities/r-rad_sec",
                "accelerations/pdot-rad_sec2",
                "accelerations/rdot-rad_sec2",
                "accelerations/Ny",
                "aero/qbar-psf",
            )
        ]

    def step(self, duration: float) -> None:
        roll, pitch, alpha, beta, p, r, p_dot, r_dot, ball, pressure = [f() for f in self._readers]
        weakness = 1 / max(pressure / self._trim_pressure, _LEAST_PRESSURE)
        self._sideslip -= _BALL * ball * self._sideslip_per_g * weakness * duration
        self._sideslip = min(max(self._sideslip, -_MOST_SIDESLIP), _MOST_SIDESLIP)

        # Unlike the roll angle, the wing's tilt to the horizon is smooth through a vertical climb.
        rolling = -_ANGLE * math.sin(roll) * math.cos(pitch)
        yawing = _ANGLE * (beta - self._sideslip) + p * math.sin(alpha)
        roll_error, yaw_error = _RATE * (rolling - p) - p_dot, _RATE * (yawing - r) - r_dot
        gain = _ACCELERATION * weakness * duration
        for index, (by_roll, by_yaw) in enumerate(self._inverse):
            command = self._commands[index] + gain * (by_roll * roll_error + by_yaw * yaw_error)
            self._commands[index] = min(max(command, -1.0), 1.0)
            self._controls[index].set_double_value(self._commands[index])
