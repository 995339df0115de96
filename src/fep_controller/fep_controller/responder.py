"""A step of the controller as one call, whose machine code both engines share."""

from collections.abc import Callable

from fep_controller.controller import Controller
from fep_core.compiled import Part, entry_point, machine_code
from fep_core.records import ControllerStatus, DeflectionCommand, PlantState

Step = Callable[[PlantState, float], tuple[DeflectionCommand, ControllerStatus] | None]


class Responder(Part):
    """Holds the controller's last answer, which Python reads faster than numba could return it."""

    desired: DeflectionCommand
    status: ControllerStatus
    _controller: Controller

    def __init__(self, controller: Controller) -> None:
        self._controller = controller

    @entry_point
    def respond(self, state: PlantState, last_safe: float) -> bool:
        """Tell whether there is an answer."""
        answer = self._controller.step(state, last_safe)
        if answer is None:
            return False
        self.desired, self.status = answer.desired, answer.status
        return True

    def compiled_step(self) -> Step:
        """What stands in for the controller's own `step`."""
        respond = machine_code(Responder.respond)
        return lambda state, safe: (
            (self.desired, self.status) if respond(self, state, safe) else None
        )
