"""The sections of a scenario that the controller and the filter may read."""

import math
from itertools import pairwise
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Discriminator, Field, Tag, model_validator

from fep_core.files.schema import Count, NonNegative, Number, Positive, Schema
from fep_core.model.actuator import Actuator
from fep_core.model.airframe import Airframe
from fep_core.model.envelope import Envelope

OneOrMany = Annotated[
    Annotated[Number, Tag("<one>")] | Annotated[tuple[Number, ...], Tag("<many>")],
    Discriminator(lambda value: "<many>" if isinstance(value, list | tuple) else "<one>"),
]
ProtectionType = Literal["none", "rc", "mbcf", "cbf", "cbf_clf", "backup"]


class ReferenceSettings(Schema):
    """What is asked of the controller: an angle of attack, or with `controller: stick` a stick."""

    type: Literal["step", "sine", "square", "table", "external"] = Field(
        "step", description="The shape; `external` reads the topic `controller/reference`."
    )
    alpha_deg: OneOrMany | None = Field(
        None, description="The step's value, the wave's amplitude, or the table's values."
    )
    stick: OneOrMany | None = Field(
        None, description="The same as a share of full travel, positive nose up."
    )
    offset: Number = Field(0.0, description="The middle of a wave, in the unit of its amplitude.")
    frequency_hz: Positive | None = Field(None, description="Of a sine or a square wave.")
    start_s: NonNegative = Field(0.0, description="Before this the reference is straight flight.")
    end_s: Positive | None = Field(None, description="From this on it is straight flight again.")
    time_s: tuple[Number, ...] | None = Field(
        None, description="The table's times, counted from `start_s`; linear in between."
    )
    file: str | None = Field(
        None, description="The table as a CSV file, with `time_s` and `alpha_deg` or `stick`."
    )

    @property
    def values(self) -> tuple[float, ...]:
        """`alpha_deg` or `stick`, whichever is given."""
        given = self.stick if self.alpha_deg is None else self.alpha_deg
        return () if given is None else given if isinstance(given, tuple) else (given,)

    @model_validator(mode="after")
    def _check(self) -> "ReferenceSettings":
        if self.type == "external" or (self.type == "table" and self.file):
            return self
        if (self.alpha_deg is None) == (self.stick is None):
            raise ValueError("needs either alpha_deg or stick")
        key, reach = ("alpha_deg", 90) if self.stick is None else ("stick", 1)
        if any(abs(value) > reach for value in self.values):
            raise ValueError(f"{key} must lie within ±{reach}")
        if self.type == "table":
            if not self.time_s or len(self.time_s) != len(self.values):
                raise ValueError(f"a table needs a file, or time_s and {key} of the same length")
            for earlier, later in pairwise(self.time_s):
                if later <= earlier:
                    raise ValueError(f"time_s must rise, but {later:g} follows {earlier:g}")
        elif len(self.values) != 1 or self.file or self.time_s:
            raise ValueError(f"a {self.type} takes one {key}; lists and files need `type: table`")
        if self.type in ("sine", "square") and self.frequency_hz is None:
            raise ValueError(f"a {self.type} needs frequency_hz")
        if self.end_s is not None and self.end_s <= self.start_s:
            raise ValueError("end_s must come after start_s")
        return self


class ControllerSettings(Schema):
    """The source of the desired deflection."""

    type: Literal["ndi", "stick", "external"] = Field(
        "ndi", description="`external` is your own node on `controller/desired`."
    )
    gains: Literal["aggressive", "conservative", "matched"] | None = Field(
        None,
        description="The paper's sets, (36.53, 12.22) and (4, 1.2), or a well-damped loop at the "
        "airframe's own frequency. Default: aggressive; matched on an airframe with gravity.",
    )
    k_alpha: Positive | None = Field(None, description="Replaces the set's Kα, in 1/s.")
    k_q: Positive | None = Field(None, description="Replaces the set's Kq, in 1/s.")
    k_i: NonNegative = Field(0.0, description="Integral gain on the α error, in 1/s²; 0 is off.")
    anti_windup: bool = Field(True, description="Bleed the integrator by the safe command.")


class ProtectionSettings(Schema):
    """How the envelope is kept. A key that the type does not use is ignored."""

    type: ProtectionType = Field("backup", description="The method.")
    gamma1: Positive = Field(2.0, description="`cbf`, `cbf_clf`: the barrier's first gain, 1/s.")
    gamma2: Positive = Field(1.0, description="`cbf`, `cbf_clf`: its second gain, 1/s.")
    solver: Literal["osqp", "closed_form"] = Field(
        "osqp", description="`cbf`, `cbf_clf`: what solves the quadratic programme."
    )
    limit_rate: bool = Field(
        True, description="`cbf`, `cbf_clf`: false takes moving limits as constant, as the paper."
    )
    recovery_rate: Positive = Field(10.0, description="`cbf_clf`: the recovery's double pole, 1/s.")
    late_steps: Count | None = Field(
        None,
        le=100,
        description="`backup`: commands in a row that may come late. "
        "Default: 20 ms' worth, or 50 ms' beside an external controller.",
    )
    margin_deg: NonNegative = Field(0.0, description="`backup`: extra standoff from the limits.")
    command_timeout_s: Positive = Field(
        0.25, description="A desired command older than this is stale."
    )
    coast_s: NonNegative = Field(
        0.25, le=5, description="How long the filter flies on its model without a state."
    )

    def require_a_kept_limit(self, envelope: Envelope) -> None:
        """Raise `ValueError` if this protection would keep none of these limits."""
        if self.type not in ("none", "backup") and not (envelope.alpha_deg or envelope.nz_g):
            raise ValueError(f"envelope: {self.type} needs alpha_deg or nz_g; it cannot keep pitch")


class ActuatorSettings(Schema):
    """The actuator. The filter knows these values."""

    time_constant_s: Positive = Field(0.01, description="First-order lag.")
    delay_s: NonNegative = Field(0.0, le=1, description="From a command to the actuator.")
    rate_dps: Positive | None = Field(None, description="Replaces the airframe's rate limit.")
    timeout_s: Positive = Field(0.1, description="Without commands it then goes to trim.")

    def on(self, airframe: Airframe) -> Actuator:
        lower, upper = map(math.radians, airframe.deflection_deg)
        rate = math.radians(self.rate_dps or airframe.rate_dps)
        return Actuator(lower, upper, rate, self.time_constant_s, self.delay_s)


class NoiseSettings(Schema):
    """Standard deviations of white sensor noise. The filter knows them, but not the draws."""

    alpha_deg: NonNegative = Field(0.0, description="On α.")
    q_dps: NonNegative = Field(0.0, description="On the pitch rate, and the other body rates.")
    nz_g: NonNegative = Field(0.0, description="On the load factor, along each axis.")
    airspeed_mps: NonNegative = Field(0.0, description="On the airspeed.")
    pitch_deg: NonNegative = Field(0.0, description="On the pitch attitude.")
    roll_deg: NonNegative = Field(0.0, description="On the bank angle and the heading.")
    delta_deg: NonNegative = Field(0.0, description="On the measured deflection.")
    altitude_m: NonNegative = Field(0.0, description="On the altitude, and so on the density.")
    velocity_mps: NonNegative = Field(0.0, description="On the velocity over the ground.")


def as_list(value: Any) -> Any:
    """One name may stand for a list of one."""
    return [value] if isinstance(value, str) else value


class SensorSettings(Schema):
    """What is fitted. The filter knows these values."""

    absent: Annotated[
        tuple[Literal["alpha", "delta", "navigation"], ...], BeforeValidator(as_list)
    ] = Field((), description="A list of what is not measured.")
    alpha_lag_s: NonNegative = Field(0.0, le=1, description="The vane's first-order lag.")
    air_data_hz: Positive | None = Field(
        None, ge=2, description="The rate of α, airspeed and density. Default: `rate_hz`."
    )
    navigation_hz: Positive | None = Field(
        None, ge=1, description="The rate of velocity and altitude. Default: `rate_hz`."
    )


class Disengage(Schema):
    """The pilot switches the filter off."""

    start_s: NonNegative = Field(0.0, description="When.")
    duration_s: Positive | None = Field(None, description="For how long. Default: to the end.")
