"""The scenario: everything that defines one run."""

from typing import Annotated, Literal

from pydantic import Discriminator, Field, Tag, model_validator

from fep_core.files.schema import Count, NonNegative, Number, Positive, Schema, plain_or_mapping
from fep_core.model.airframe import Airframe, Airspeed, Density
from fep_core.model.envelope import Envelope
from fep_core.scenario.sensor_faults import SensorFault
from fep_core.scenario.settings import (
    ActuatorSettings,
    ControllerSettings,
    Disengage,
    NoiseSettings,
    ProtectionSettings,
    SensorSettings,
)
from fep_core.scenario.shapes import ReferenceSettings, RollSettings, ThrottleSettings

JSBSIM_PREFIX = "jsbsim:"
MAX_STEPS = 10_000_000


def names_jsbsim(airframe: str) -> bool:
    return airframe.startswith(JSBSIM_PREFIX) or airframe.lower().endswith(".xml")


class Ramp(Schema):
    """An airspeed that changes linearly over the run."""

    start: Airspeed = Field(alias="from", description="At time 0.")
    end: Airspeed = Field(alias="to", description="At the end of the run.")


class Start(Schema):
    """The state at time 0, for airframe files. The default is straight flight."""

    alpha_deg: Number | None = Field(
        None, ge=-90, le=90, description="The surface and the pitch rate start trimmed for it."
    )
    q_dps: Number = Field(0.0, description="Added to the trimmed pitch rate.")


class Disturbance(Schema):
    """Constant terms added to the plant's equations."""

    alpha_dot_dps: Number = Field(0.0, description="Added to α'.")
    q_dot_dps2: Number = Field(0.0, description="Added to q'.")
    nz_g: Number = Field(0.0, description="Added to the load factor.")
    start_s: NonNegative = Field(0.0, description="When they begin.")


class ModelError(Schema):
    """Fractions by which the plant's coefficients differ from the nominal model's."""

    cz_alpha: Number = Field(0.0, gt=-1, description="Of C_Zα.")
    cz_delta: Number = Field(0.0, ge=-1, description="Of C_Zδ.")
    cm_alpha: Number = Field(0.0, description="Of C_mα.")
    cm_q: Number = Field(0.0, description="Of C_mq.")
    cm_delta: Number = Field(0.0, gt=-1, description="Of C_mδ.")


class Gust(Schema):
    """A vertical 1−cos gust."""

    up_mps: Number = Field(description="Peak speed of the air, positive up.")
    start_s: NonNegative = Field(0.0, description="When it begins.")
    duration_s: Positive = Field(2.0, description="From calm through the peak to calm.")


class Flaps(Schema):
    """JSBSim only: the flaps move to this setting, at the aircraft's own pace."""

    share: NonNegative = Field(1.0, le=1, description="Of their full travel.")
    start_s: NonNegative = Field(0.0, description="When they set off.")


class Loading(Schema):
    """JSBSim only: how the plant's loading differs from the nominal model's."""

    mass: Number = Field(0.0, ge=-0.5, le=1, description="The fraction that is added.")
    cg_chord: Number = Field(
        0.0, ge=-0.5, le=0.5, description="How far aft the centre of gravity moves, in chords."
    )


class Fault(Schema):
    """A fault on one topic, injected where the topic is published."""

    type: Literal["dropout", "freeze", "nan", "delay"] = Field(
        description="Nothing is sent, the last message repeats, values are NaN, or they come late."
    )
    topic: Literal["plant/state", "controller/desired", "safety_filter/safe"] = Field(
        description="The topic."
    )
    start_s: NonNegative = Field(description="When it begins.")
    duration_s: Positive = Field(description="How long it lasts.")
    delay_s: Positive | None = Field(None, le=10, description="For `delay`: how late.")

    @model_validator(mode="after")
    def _check(self) -> "Fault":
        if (self.type == "delay") != (self.delay_s is not None):
            raise ValueError("delay_s goes with `type: delay`, and only with it")
        return self


class Scenario(Schema):
    """One run. Each key has a default, except `reference` and `envelope`."""

    airframe: Annotated[
        Annotated[str, Tag("<plain>")] | Annotated[Airframe, Tag("<mapping>")],
        Discriminator(plain_or_mapping),
    ] = Field(
        "benchmark",
        description="A bundled name, an airframe file or its keys, `jsbsim:NAME`, "
        "or the path of a JSBSim aircraft.",
    )
    model: Airframe | None = Field(
        None,
        description="What the filter and the controller are given in place of the plant's own "
        "model: a bundled name, an airframe file or its keys.",
    )
    airspeed_mps: (
        Annotated[
            Annotated[Airspeed, Tag("<plain>")] | Annotated[Ramp, Tag("<mapping>")],
            Discriminator(plain_or_mapping),
        ]
        | None
    ) = Field(None, description="True airspeed, or a ramp. Default: the airframe's.")
    density_kgm3: Density | None = Field(None, description="Default: the airframe's.")
    altitude_m: NonNegative = Field(1500.0, description="JSBSim only.")
    rate_hz: Positive = Field(200.0, ge=1, le=10_000, description="Of every node.")
    duration_s: Positive = Field(10.0, description="The run holds rate·duration + 1 samples.")
    reference: ReferenceSettings
    roll: RollSettings | None = None
    throttle: ThrottleSettings | None = None
    controller: ControllerSettings = ControllerSettings()
    protection: ProtectionSettings = ProtectionSettings()
    envelope: Envelope
    actuator: ActuatorSettings = ActuatorSettings()
    noise: NoiseSettings = NoiseSettings()
    sensors: SensorSettings = SensorSettings()
    start: Start = Start()
    disturbance: Disturbance = Disturbance()
    model_error: ModelError = ModelError()
    gust: Gust | None = None
    turbulence: Annotated[
        Annotated[Literal["none", "light", "moderate", "severe"], Tag("<level>")]
        | Annotated[NonNegative, Tag("<speed>")],
        Discriminator(lambda value: "<level>" if isinstance(value, str) else "<speed>"),
    ] = Field("none", description="JSBSim only: a MIL-F-8785C level, or the RMS gust speed in m/s.")
    flaps: Flaps | None = None
    loading: Loading = Loading()
    faults: tuple[Fault, ...] = ()
    sensor_faults: tuple[SensorFault, ...] = ()
    disengage: Disengage | None = None
    seed: Count = Field(0, description="Of the sensor noise and the turbulence.")

    @model_validator(mode="before")
    @classmethod
    def _external_controller_needs_no_reference(cls, data: object) -> object:
        if isinstance(data, dict) and "reference" not in data:
            controller = data.get("controller")
            kind = controller.get("type") if isinstance(controller, dict) else controller
            if kind == "external":
                return {**data, "reference": "external"}
        return data

    @model_validator(mode="after")
    def _check(self) -> "Scenario":
        if not 1 <= self.rate_hz * self.duration_s <= MAX_STEPS:
            raise ValueError(
                f"duration_s: with rate_hz it gives {self.rate_hz * self.duration_s:g} steps; "
                f"a run has from 1 to {MAX_STEPS}"
            )
        self.protection.require_a_kept_limit(self.envelope)
        self._check_controller()
        self._check_plant()
        self._check_sensors()
        return self

    def _check_controller(self) -> None:
        controller, reference = self.controller.type, self.reference
        if controller == "stick" and reference.alpha_deg is not None:
            raise ValueError("reference: `controller: stick` takes stick, not alpha_deg")
        if controller == "ndi" and reference.stick is not None:
            raise ValueError("reference: stick needs `controller: stick`")
        if controller != "ndi" and self.protection.type in ("rc", "mbcf"):
            raise ValueError(
                f"protection: {self.protection.type} shapes the reference of `controller: ndi` "
                f"and would leave `controller: {controller}` unprotected"
            )
        if self.disengage and self.protection.type in ("rc", "mbcf"):
            raise ValueError(
                f"disengage: {self.protection.type} acts in the controller, which has no switch"
            )
        if controller == "external" and any(f.topic == "controller/desired" for f in self.faults):
            raise ValueError("faults: controller/desired belongs to your own node here")
        if controller == "external" and (self.roll or self.throttle):
            raise ValueError("roll, throttle: your own node sends controller/desired_controls here")

    def _check_plant(self) -> None:
        if self.is_jsbsim:
            unsupported = {
                "airspeed_mps": isinstance(self.airspeed_mps, Ramp),
                "density_kgm3": self.density_kgm3 is not None,
                "start": self.start != Start(),
                "disturbance": self.disturbance != Disturbance(),
                "model_error": self.model_error != ModelError(),
            }
            for key, given in unsupported.items():
                if given:
                    raise ValueError(f"{key}: a JSBSim aircraft cannot take this value")
        elif self.turbulence not in ("none", 0.0):
            raise ValueError("turbulence: needs a JSBSim aircraft; an airframe file takes gust")
        elif self.flaps or self.loading != Loading():
            key = "flaps" if self.flaps else "loading"
            raise ValueError(f"{key}: needs a JSBSim aircraft; an airframe file takes model_error")
        elif self.roll or self.throttle:
            key = "roll" if self.roll else "throttle"
            raise ValueError(
                f"{key}: needs a JSBSim aircraft; an airframe file flies in pitch only"
            )

    def _check_sensors(self) -> None:
        for fault in self.sensor_faults:
            if fault.sensor in self.sensors.absent:
                raise ValueError(f"sensor_faults: {fault.sensor} is absent, so it cannot fail")

    @property
    def has_navigation(self) -> bool:
        """Whether the plant sends `Navigation`."""
        return self.is_jsbsim and "navigation" not in self.sensors.absent

    @property
    def sends_controls(self) -> bool:
        """Whether our controller sends `Controls`."""
        return bool(self.roll or self.throttle)

    @property
    def has_controls(self) -> bool:
        """Whether the filter sends `Controls` from the start."""
        is_asked = self.sends_controls or self.controller.type == "external"
        steers = self.envelope.limits_the_path or self.protection.type == "limiter"
        return self.is_jsbsim and (is_asked or steers)

    @property
    def is_jsbsim(self) -> bool:
        return isinstance(self.airframe, str) and names_jsbsim(self.airframe)

    @property
    def last_step(self) -> int:
        return round(self.duration_s * self.rate_hz)

    @property
    def has_external_node(self) -> bool:
        return "external" in (self.controller.type, self.reference.type)
