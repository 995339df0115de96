"""The sections of a scenario that the controller and the filter may read."""

import math
from typing import Annotated, Any, Literal, get_args

from pydantic import BeforeValidator, Field, model_validator

from fep_core.files.schema import Count, NonNegative, Number, Positive, Schema
from fep_core.model.actuator import Actuator
from fep_core.model.airframe import Airframe
from fep_core.model.envelope import STALL, Envelope
from fep_core.scenario.ardupilot import FlightMode, LinkSettings, ParameterName
from fep_core.scenario.plugins import Registry

_OurProtection = Literal["none", "rc", "mbcf", "cbf", "cbf_clf", "backup", "limiter"]
_OurController = Literal["ndi", "stick", "autopilot", "ardupilot", "external"]
PROTECTIONS = Registry("protection", get_args(_OurProtection))
CONTROLLERS = Registry("controller", get_args(_OurController))
# Any name is valid here, so that a bag opens without the plug-in that flew it.
ProtectionType = Annotated[_OurProtection | str, BeforeValidator(PROTECTIONS.possible_name)]
ControllerType = Annotated[_OurController | str, BeforeValidator(CONTROLLERS.possible_name)]
_PluginName = Annotated[str, BeforeValidator(PROTECTIONS.possible_name)]
_OF_ANY_PROTECTION = ("alpha_deg", "nz_g", STALL)
_FOR_EVERY_LIMIT = ("none", "backup", "limiter")


class Leg(Schema):
    """What the autopilot holds for a time. A leg at the height of the ground is a landing."""

    duration_s: Positive = Field(description="How long.")
    altitude_m: Number = Field(description="Above sea level.")
    cas_mps: Positive = Field(description="Calibrated airspeed.")
    roll_deg: Number = Field(0.0, ge=-80, le=80, description="Bank, positive right wing down.")


class ControllerSettings(Schema):
    """The source of the desired deflection."""

    type: ControllerType = Field(
        "ndi",
        description="Or a [plug-in](plugins.md). `external` is your node on `controller/desired`.",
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
    take_off_s: NonNegative | None = Field(
        None,
        description="`autopilot`, `ardupilot`, from the ground: when it opens the throttle. "
        "Default: just before the launch, or at once.",
    )
    legs: tuple[Leg, ...] = ()
    mode: FlightMode | None = Field(
        None, description="`ardupilot`: the flight mode after the take-off. Default: FBWA."
    )
    parameters: dict[ParameterName, Number] | None = Field(
        None, description="`ardupilot`: ArduPlane's, in place of those derived from the model."
    )
    link: LinkSettings | None = None

    @model_validator(mode="after")
    def _check(self) -> "ControllerSettings":
        if self.type == "autopilot" and not self.legs:
            raise ValueError(
                "the autopilot needs legs, each with duration_s, altitude_m and cas_mps"
            )
        return self

    @property
    def is_plugin(self) -> bool:
        return self.type not in CONTROLLERS.built_in


class ProtectionSettings(Schema):
    """How the envelope is kept. A key that the type does not use is ignored."""

    type: ProtectionType = Field("backup", description="Or a [plug-in](plugins.md).")
    ahead: _PluginName | None = Field(
        None, description="A plug-in whose answer is the desired command. `none` ignores it."
    )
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
    add_throttle: bool = Field(True, description="False forbids the filter ever to add throttle.")
    command_timeout_s: Positive = Field(
        0.25, description="A desired command older than this is stale."
    )
    coast_s: NonNegative = Field(
        0.25, le=5, description="How long the filter flies on its model without a state."
    )

    @property
    def is_plugin(self) -> bool:
        return self.type not in PROTECTIONS.built_in

    def require_plugins(self, origin: str) -> None:
        """Raise `FepError` unless each that it names is loaded."""
        PROTECTIONS.require(self.type, f"{origin}: protection.type")
        if self.ahead and self.type != "none":
            PROTECTIONS.require(self.ahead, f"{origin}: protection.ahead", is_plugin=True)

    def require_a_kept_limit(self, envelope: Envelope) -> None:
        """Raise `ValueError` if this protection would keep none of these limits."""
        if self._unkept(envelope) == envelope.keys_given():
            raise ValueError(
                f"envelope: {self.type} needs alpha_deg or nz_g; it cannot keep pitch or path"
            )

    def unkept_warning(self, envelope: Envelope) -> str:
        """What to tell the user if this protection keeps only some of these limits."""
        if unkept := self._unkept(envelope):
            return f"envelope: {self.type} does not keep {', '.join(unkept)}; only backup does"
        if self.type in ("rc", "mbcf") and envelope.tables():
            return f"envelope: {self.type} follows no table, and keeps its narrowest limits"
        return ""

    def _unkept(self, envelope: Envelope) -> list[str]:
        """A plug-in may keep whatever the elevator can."""
        given = [] if self.type in _FOR_EVERY_LIMIT else envelope.keys_given()
        if self.is_plugin:
            return [key for key in given if key == "roll_deg"]
        return [key for key in given if key not in _OF_ANY_PROTECTION]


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
        tuple[Literal["alpha", "delta", "airspeed", "navigation"], ...], BeforeValidator(as_list)
    ] = Field((), description="A list of what is not measured.")
    alpha_lag_s: NonNegative = Field(0.0, le=1, description="The vane's first-order lag.")
    air_data_hz: Positive | None = Field(
        None, ge=2, description="The rate of α, airspeed and density. Default: `rate_hz`."
    )
    navigation_hz: Positive | None = Field(
        None, ge=1, description="The rate of velocity and altitude. Default: `rate_hz`."
    )
    navigation_delay_s: NonNegative | None = Field(
        None, le=2, description="How late the velocity is. Default: the filter is not told."
    )


class Switching(Schema):
    """A time for which the pilot holds a switch."""

    start_s: NonNegative = Field(0.0, description="When.")
    duration_s: Positive | None = Field(None, description="For how long. Default: to the end.")


class Disengage(Switching):
    """The pilot switches the filter off."""


class Landing(Switching):
    """The pilot's landing switch is on: it releases the floor, the least speed and the throttle."""
