"""The elevator, taken over from the aircraft's own control system."""

from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np

from fep_core.compiled import Part
from fep_core.errors import FepError
from fep_core.model.curve import Curve
from fep_plant.aircraft.instruments import Property

if TYPE_CHECKING:
    from fep_plant.aircraft.simulator import Simulator

_COMMAND = "fcs/elevator-cmd-norm"
_ANGLE = "fcs/elevator-pos-rad"
_SHARE = "fcs/elevator-pos-norm"
_LEAST_MOVE = 1e-9


class _Pinned(Part):
    """A property that only we can set."""

    _property: Property
    _unlock: Callable[[], None]
    _lock: Callable[[], None]

    def __init__(self, simulator: "Simulator", name: str) -> None:
        self._property = Property(simulator.node(name))
        self._unlock = simulator.writability(name, is_writable=True)
        self._lock = simulator.writability(name, is_writable=False)

    def write(self, value: float) -> None:
        self._unlock()
        self._property.write(value)
        self._lock()


class Elevator(Part):
    """Puts the surface exactly at an angle, so that the project's actuator is its only lag.

    A sweep of the stick shows the travel, and which command and normalised position go with each
    angle: aerodynamic tables use all three. After that the aircraft can no longer move the surface.
    """

    _commands: Curve
    _shares: Curve
    _command: Property
    _share: _Pinned
    _angle: _Pinned

    def __init__(self, simulator: "Simulator") -> None:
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
        angles, commands, shares = zip(*points, strict=True)
        self.travel: tuple[float, float] = (angles[0], angles[-1])
        self._commands, self._shares = Curve(angles, commands), Curve(angles, shares)
        self._command = Property(simulator.node(_COMMAND))
        self._share, self._angle = _Pinned(simulator, _SHARE), _Pinned(simulator, _ANGLE)
        simulator.writability("fcs/elevator-pos-deg", is_writable=False)()

    def move(self, angle: float) -> None:
        self._command.write(self._commands.at(angle))
        self._share.write(self._shares.at(angle))
        self._angle.write(angle)
