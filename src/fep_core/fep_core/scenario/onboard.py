"""What the controller and the filter may know. The plant's truth is not in it."""

import math

from pydantic import Field, model_validator

from fep_core.files.schema import Number, Positive, Schema, validate
from fep_core.model.airframe import Airframe
from fep_core.model.envelope import STALL, Bounds, Envelope
from fep_core.model.stall import Wing
from fep_core.scenario.definition import Scenario
from fep_core.scenario.settings import (
    ActuatorSettings,
    NoiseSettings,
    ProtectionSettings,
    SensorSettings,
)

# A busy machine holds a process up for about this long, and an outside node makes it busier.
_LATENESS_S, _LATENESS_BESIDE_EXTERNAL_S = 0.02, 0.05
_TERMS_NEEDED = {
    "roll_deg": ("gravity", "roll"),
    "cas_mps": ("gravity", "drag", "thrust"),
    "altitude_m": ("gravity", "drag", "thrust"),
    "height_m": ("gravity", "drag", "thrust"),
}
_SENSORS_NEEDED = {"mach": "airspeed", "cas_mps": "airspeed", "height_m": "navigation"}


class Onboard(Schema):
    """The nominal model, the limits and the declared properties of actuator and sensors."""

    model: Airframe
    envelope: Envelope
    protection: ProtectionSettings = ProtectionSettings()
    actuator: ActuatorSettings = ActuatorSettings()
    noise: NoiseSettings = NoiseSettings()
    sensors: SensorSettings = SensorSettings()
    rate_hz: Positive = Field(200.0, ge=1, le=10_000, description="The rate of the states.")
    ground_m: Number | None = Field(
        None, ge=-500, description="The ground's altitude, if it is stated."
    )

    @model_validator(mode="after")
    def _check(self) -> "Onboard":
        self.protection.require_a_kept_limit(self.envelope)
        is_limiter = self.protection.type == "limiter"
        if is_limiter and not self.model.gravity:
            raise ValueError(
                f"protection: limiter needs an airframe with gravity, and {self.model.name} has "
                "none; its yardstick is rc"
            )
        if self.keeps_the_path or is_limiter:
            self._check_the_path_can_be_kept()
        self._check_tables_can_be_followed()
        clean = self.envelope.ends(STALL)[0]  # the greatest of a table's
        if self.envelope.stall_cas_mps and (objection := self._objection(clean)):
            raise ValueError(f"envelope: {STALL} {objection}")
        if self.envelope.stall_cas_mps and (bounds := self.bounds()).alpha_min >= bounds.alpha_max:
            raise ValueError(f"envelope: {STALL} leaves none of the range of alpha_deg")
        return self

    def bounds(self) -> Bounds:
        """The envelope's, with those that its stall speed implies."""
        return self.envelope.bounds().within(self.envelope.implied_bounds(self.model))

    def with_stall_speed(self, speed: float | None) -> tuple["Onboard", str]:
        """With an autopilot's, unless the user has limited α; and a note on what became of it."""
        if not speed or "alpha" in self.envelope.signals_limited():
            return self, ""
        if objection := self._objection(speed):
            return self, f"the autopilot's stall speed {objection}; it is not used"
        envelope = self.envelope.model_copy(update={STALL: speed})
        note = f"the autopilot's stall speed of {speed:g} m/s stands in for {STALL}"
        return self.model_copy(update={"envelope": envelope}), note

    def _objection(self, stall_speed: float) -> str:
        if not self.model.gravity:
            return f"needs an airframe with gravity, and {self.model.name} has none"
        reason = Wing(self.model).objection_to(stall_speed)
        return reason and f"cannot be {stall_speed:g} m/s: {reason}"

    def _check_tables_can_be_followed(self) -> None:
        for key, table in self.envelope.tables().items():
            for signal in sorted(table.signals()):
                if (sensor := _SENSORS_NEEDED.get(signal)) in self.sensors.absent:
                    raise ValueError(
                        f"envelope: {key} by {signal} needs {sensor}, "
                        "which `sensors` says is absent"
                    )

    @property
    def keeps_the_path(self) -> bool:
        return self.protection.type == "backup" and self.envelope.limits_the_path

    def _check_the_path_can_be_kept(self) -> None:
        for key in self.envelope.keys_given():
            needed = _TERMS_NEEDED.get(key, ())
            if missing := [term for term in needed if not getattr(self.model, term)]:
                raise ValueError(
                    f"envelope: {key} needs {' and '.join(missing)} in the airframe file, "
                    f"and {self.model.name} has none; `fep airframe` derives them"
                )
            if key in ("altitude_m", "height_m") and "navigation" in self.sensors.absent:
                raise ValueError(
                    f"envelope: {key} needs navigation, which `sensors` says is absent"
                )

    @classmethod
    def of(cls, scenario: Scenario, model: Airframe) -> "Onboard":
        """`model` is the plant's own, and gives way to the one that the scenario names."""
        keys = {key: getattr(scenario, key) for key in cls.model_fields}
        onboard = validate(cls, {**keys, "model": scenario.model or model}, "scenario")
        return onboard.beside_outside_nodes() if scenario.controller.type == "external" else onboard

    def beside_outside_nodes(self) -> "Onboard":
        """The same, with the larger default allowance for late commands."""
        if self.protection.late_steps is not None:
            return self
        late_steps = self._steps_in(_LATENESS_BESIDE_EXTERNAL_S)
        protection = self.protection.model_copy(update={"late_steps": late_steps})
        return self.model_copy(update={"protection": protection})

    @property
    def late_steps(self) -> int:
        """How many commands in a row may come late."""
        stated = self.protection.late_steps
        return self._steps_in(_LATENESS_S) if stated is None else stated

    def _steps_in(self, seconds: float) -> int:
        return min(100, math.ceil(seconds * self.rate_hz))
