"""A rudder that centres the ball, and ailerons that level the wings unless they are flown."""

import math

import numpy as np

from fep_core.files.units import GRAVITY
from fep_plant.aircraft.rig import Pose, Rig
from fep_plant.aircraft.simulator import FOOT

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

    Attributes:
        stick: The aileron as a share of its travel from trim, positive right; or NaN.
    """

    def __init__(self, rig: Rig, pose: Pose) -> None:
        aileron, rudder = rig.slope(pose, "aileron", 0.2), rig.slope(pose, "rudder", 0.2)
        power = [[aileron.p, rudder.p], [aileron.r, rudder.r]]
        self._inverse = np.linalg.pinv(power, rcond=1e-4).tolist()
        self._rudder_per_yaw = float(np.linalg.pinv([[rudder.r]], rcond=1e-4)[0, 0])
        self.stick = math.nan
        self._trim_aileron, self._right = pose.aileron, math.copysign(1.0, aileron.p)
        slip = rig.slope(pose, "beta", 0.02)
        side_load = slip.beta * pose.airspeed / GRAVITY
        # Where the rudder that holds a sideslip outweighs its side force, the ball is no guide.
        has_ball = side_load < -1e-3 and slip.beta < rudder.beta * slip.r * self._rudder_per_yaw
        self._sideslip_per_g = 1 / side_load if has_ball else 0.0
        self._sideslip = pose.beta
        self._commands = [pose.aileron, pose.rudder]

        simulator = rig.simulator
        self._trim_pressure = simulator["aero/qbar-psf"]
        self._controls = [simulator.node(f"fcs/{name}-cmd-norm") for name in ("aileron", "rudder")]
        self._airspeed = simulator.reader("velocities/vt-fps")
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

    def aileron(self) -> float:
        """Where it stands, as a stick would have put it."""
        moved = self._commands[0] - self._trim_aileron
        travel = abs(math.copysign(1.0, moved) - self._trim_aileron)
        return self._right * moved / travel if moved else 0.0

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
        if math.isnan(self.stick):
            for index, (by_roll, by_yaw) in enumerate(self._inverse):
                change = gain * (by_roll * roll_error + by_yaw * yaw_error)
                self._move(index, self._commands[index] + change)
        else:
            stop = math.copysign(1.0, self.stick * self._right)
            self._move(0, self._trim_aileron + abs(self.stick) * (stop - self._trim_aileron))
            # In a turn, no change of sideslip takes a yaw rate.
            turning = GRAVITY / FOOT * math.sin(roll) * math.cos(pitch) / self._airspeed()
            yaw_error += _RATE * turning
            self._move(1, self._commands[1] + gain * self._rudder_per_yaw * yaw_error)

    def _move(self, index: int, command: float) -> None:
        self._commands[index] = min(max(command, -1.0), 1.0)
        self._controls[index].set_double_value(self._commands[index])
