"""What the controller and the filter may know. The plant's truth is not in it."""

import math

from pydantic import Field

from fep_core.airframe import Airframe
from fep_core.envelope import Envelope
from fep_core.scenario import Scenario
from fep_core.schema import Positive, Schema
from fep_core.settings import ActuatorSettings, NoiseSettings, ProtectionSettings

# A busy machine holds a process up for about this long, and an outside node makes it busier.
_LATENESS_BESIDE_EXTERNAL_S = 0.05


class Onboard(Schema):
    """The nominal model, the limits and the declared properties of actuator and sensors."""

    model: Airframe
    envelope: Envelope
    protection: ProtectionSettings = ProtectionSettings()
    actuator: ActuatorSettings = ActuatorSettings()
    noise: NoiseSettings = NoiseSettings()
    rate_hz: Positive = Field(200.0, ge=1, le=10_000, description="The rate of the states.")

    @classmethod
    def of(cls, scenario: Scenario, model: Airframe) -> "Onboard":
        protection = scenario.protection
        if protection.late_steps is None and scenario.controller.type == "external":
            late_steps = min(100, math.ceil(_LATENESS_BESIDE_EXTERNAL_S * scenario.rate_hz))
            protection = protection.model_copy(update={"late_steps": late_steps})
        return cls(
            model=model,
            envelope=scenario.envelope,
            protection=protection,
            actuator=scenario.actuator,
            noise=scenario.noise,
            rate_hz=scenario.rate_hz,
        )
