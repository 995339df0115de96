"""What the controller is asked to do."""

from fep_core.files.schema import Schema
from fep_core.model.airframe import Airframe
from fep_core.scenario.definition import Ramp, Scenario
from fep_core.scenario.settings import ControllerSettings
from fep_core.scenario.shapes import ReferenceSettings, RollSettings, ThrottleSettings

_RUN_UP_S = 0.5  # the motor runs for so long before a throw


class Piloting(Schema):
    """The part of a scenario that the pilot knows."""

    controller: ControllerSettings
    reference: ReferenceSettings | None = None
    roll: RollSettings | None = None
    throttle: ThrottleSettings | None = None
    trim_airspeed_mps: float | None = None
    """For which the stick is trimmed. Default: the model's."""
    take_off_s: float | None = None
    """When the autopilot opens the throttle, if the flight begins on the ground."""

    @classmethod
    def of(cls, scenario: Scenario, model: Airframe) -> "Piloting":
        """`model` is the plant's own."""
        speed, take_off = scenario.airspeed_mps, scenario.controller.take_off_s
        if take_off is None:
            take_off = max(scenario.launch.start_s - _RUN_UP_S, 0.0) if scenario.launch else 0.0
        return cls(
            controller=scenario.controller,
            reference=scenario.reference,
            roll=scenario.roll,
            throttle=scenario.throttle,
            trim_airspeed_mps=speed.start
            if isinstance(speed, Ramp)
            else speed or model.airspeed_mps,
            take_off_s=take_off if scenario.is_parked else None,
        )
