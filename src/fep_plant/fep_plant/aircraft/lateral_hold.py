"""A rudder that centres the ball, and ailerons that level the wings, unless they are flown."""

import math
from collections.abc import MutableSequence, Sequence
from typing import TYPE_CHECKING

import numpy as np

from fep_core.compiled import Part, Table, clamp
from fep_core.files.units import GRAVITY
from fep_core.scenario.definition import Scenario
from fep_core.scenario.reference_signal import ReferenceSignal
from fep_plant.aircraft.instruments import FOOT, Property, Readings
from fep_plant.aircraft.linkage import Linkage

if TYPE_CHECKING:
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
_STEERING, _STEERING_LEAD_S = 3.0, 0.3  # on the ground: travel by radian of heading


class LateralHold(Part):
    """Incremental dynamic inversion of roll and yaw.

    Each control moves until the angular acceleration is the one wanted. So the propeller's torque
    and the changes of stability with α need no model, and nothing winds up at a stop.
    """

    stick: float  # the aileron as a share of its travel from trim, positive right; or NaN
    _inverse: Table
    _rudder_per_yaw: float
    _trim_aileron: float
    _right: float
    _sideslip_per_g: float
    _sideslip: float
    _trim_pressure: float
    _commands: MutableSequence[float]  # of the aileron and the rudder
    _controls: Sequence[Property]
    _linkages: Sequence[Linkage]
    _pedals: ReferenceSignal | None
    _nose_right: float
    _nose_wheel: Property
    _runway: float  # the heading at which it met the ground

    def __init__(self, rig: "Rig", pose: "Pose", scenario: Scenario) -> None:
        aileron, rudder = rig.slope(pose, "aileron", 0.2), rig.slope(pose, "rudder", 0.2)
        power = [[aileron.p, rudder.p], [aileron.r, rudder.r]]
        self._inverse = np.linalg.pinv(power, rcond=1e-4).astype(float)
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
        self._linkages = [
            Linkage(scenario, name, trim, trim)
            for name, trim in zip(("aileron", "rudder"), self._commands, strict=True)
        ]
        self._pedals = ReferenceSignal(scenario.rudder, is_stick=True) if scenario.rudder else None
        self._nose_right = math.copysign(1.0, rudder.r)

        simulator = rig.simulator
        self._trim_pressure = simulator["aero/qbar-psf"]
        names = ("fcs/aileron-cmd-norm", "fcs/rudder-cmd-norm")
        self._controls = [Property(simulator.node(name)) for name in names]
        self._nose_wheel = Property(simulator.node("fcs/steer-cmd-norm"))

    def aileron(self) -> float:
        """Where it stands, as a stick would have put it."""
        moved = self._commands[0] - self._trim_aileron
        travel = abs(math.copysign(1.0, moved) - self._trim_aileron)
        return self._right * moved / travel if moved else 0.0

    def step(self, now: Readings, time: float, duration: float, is_on_ground: bool) -> None:
        pedals = self._pedals.at(time, math.nan) if self._pedals else math.nan
        if is_on_ground:
            swing = (now.heading - self._runway + math.pi) % math.tau - math.pi
            steering = -_STEERING * (swing + _STEERING_LEAD_S * now.r)
            pedals = steering if math.isnan(pedals) else pedals
            self._nose_wheel.write(clamp(pedals, -1.0, 1.0))
            self._follow(0.0 if math.isnan(self.stick) else self.stick)
        else:
            self._runway = now.heading
            self._balance(now, duration, math.isnan(pedals))
        if not math.isnan(pedals):
            self._move(1, self._nose_right * pedals)
        for index, control in enumerate(self._controls):
            control.write(self._linkages[index].passed(time, self._commands[index]))

    def _balance(self, now: Readings, duration: float, has_rudder: bool) -> None:
        weakness = 1 / max(now.pressure / self._trim_pressure, _LEAST_PRESSURE)
        self._sideslip -= _BALL * now.ball * self._sideslip_per_g * weakness * duration
        self._sideslip = clamp(self._sideslip, -_MOST_SIDESLIP, _MOST_SIDESLIP)

        # Unlike the roll angle, the wing's tilt to the horizon is smooth through a vertical climb.
        sin_roll, cos_pitch = math.sin(now.roll), math.cos(now.pitch)
        rolling = -_ANGLE * sin_roll * cos_pitch
        yawing = _ANGLE * (now.beta - self._sideslip) + now.p * math.sin(now.alpha)
        roll_error = _RATE * (rolling - now.p) - now.p_dot
        yaw_error = _RATE * (yawing - now.r) - now.r_dot
        gain = _ACCELERATION * weakness * duration
        if not has_rudder:
            yaw_error = self._sideslip = 0.0
        if math.isnan(self.stick):
            for index in range(2):
                by_roll, by_yaw = self._inverse[index, 0], self._inverse[index, 1]
                change = gain * (by_roll * roll_error + by_yaw * yaw_error)
                self._move(index, self._commands[index] + change)
        else:
            self._follow(self.stick)
            # In a turn, no change of sideslip takes a yaw rate.
            turning = GRAVITY / FOOT * sin_roll * cos_pitch / now.airspeed
            yaw_error += _RATE * turning
            self._move(1, self._commands[1] + gain * self._rudder_per_yaw * yaw_error)

    def _follow(self, stick: float) -> None:
        stop = math.copysign(1.0, stick * self._right)
        self._move(0, self._trim_aileron + abs(stick) * (stop - self._trim_aileron))

    def _move(self, index: int, command: float) -> None:
        self._commands[index] = clamp(command, -1.0, 1.0)
