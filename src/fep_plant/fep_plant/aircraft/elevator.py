"""The elevator, taken over from the aircraft's own control system."""

import jsbsim
import numpy as np

from fep_core.errors import FepError
from fep_core.model.airframe import interpolate
from fep_plant.aircraft.simulator import Simulator

_COMMAND = "fcs/elevator-cmd-norm"
_ANGLE = "fcs/elevator-pos-rad"
_SHARE = "fcs/elevator-pos-norm"
_LEAST_MOVE = 1e-9


class Elevator:
    """Puts the surface exactly at an angle, so that the project's actuator is its only lag.

    A sweep of the stick shows the travel, and which command and normalised position go with each
    angle: aerodynamic tables use all three. After that the aircraft can no longer move the surface.
    """

    def __init__(self, simulator: Simulator) -> None:
        sweep = []
        for command in np.linspace(-1.0, 1.0, 21).tolist():
            simulator[_COMMAND] = command
            simulator.restart()
            sweep.append((simulator[_ANGLE], command, simulator[_SHARE]))
        sweep.sort()
        points = sweep[:1]
        for point in sweep:
            if point[0] > points[-1][0] + _LEAST_MOVE:
                points.append(point)
        if len(points) < 2:
            raise FepError(f"{simulator.name} has no elevator: {_COMMAND} does not move {_ANGLE}")
        self._angles, self._commands, self._shares = zip(*points, strict=True)
        self.travel: tuple[float, float] = (self._angles[0], self._angles[-1])
        self._command, self._angle, self._share = map(simulator.node, (_COMMAND, _ANGLE, _SHARE))
        simulator.node("fcs/elevator-pos-deg").set_attribute(jsbsim.Attribute.WRITE, False)

    def move(self, angle: float) -> None:
        self._command.set_double_value(interpolate(angle, self._angles, self._commands))
        _pin(self._share, interpolate(angle, self._angles, self._shares))
        _pin(self._angle, angle)


def _pin(node: jsbsim.FGPropertyNode, value: float) -> None:
    node.set_attribute(jsbsim.Attribute.WRITE, True)
    node.set_double_value(value)
    node.set_attribute(jsbsim.Attribute.WRITE, False)
