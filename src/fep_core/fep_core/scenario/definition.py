"""The scenario: everything that defines one run."""

from typing import Annotated, Literal

from pydantic import Discriminator, Field, Tag, model_validator

from fep_core.files.schema import Count, NonNegative, Number, Positive, Schema, plain_or_mapping
from fep_core.model.airframe import Airframe, Airspeed, Density
from fep_core.model.envelope import Envelope
from fep_core.scenario.ardupilot import RATES_HZ, USUAL_RATE_HZ
from fep_core.scenario.sensor_errors import SensorErrors
from fep_core.scenario.sensor_faults import SensorFault
from fep_core.scenario.settings import (
    ActuatorSettings,
    ControllerSettings,
    Disengage,
    Landing,
    NoiseSettings,
    ProtectionSettings,
    SensorSettings,
)
from fep_core.scenario.shapes import (
    ReferenceSettings,
    RollSettings,
    RudderSettings,
    ThrottleSettings,
)
from fep_core.scenario.world import Launch, Mishap, Wind

JSBSIM_PREFIX = "jsbsim:"
MAX_STEPS = 10_000_000
_CIRCUIT_HEIGHT_M = 100.0
_FLY_ALL_CONTROLS = ("autopilot", "ardupilot")


def names_jsbsim(airframe: str) -> bool:
    return airframe.startswith(JSBSIM_PREFIX) or airframe.lower().endswith(".xml")


class Ramp(Schema):
    """An airspeed that changes linearly over the run."""

    start: Airspeed = Field(alias="from", description="At time 0.")
    end: Airspeed = Field(alias="to", description="At the end of the run.")


class Start(Schema):
    """The state at time 0, by default straight flight. Only airframe files take α and q."""

    phase: Literal["flying", "parked"] = Field(
        "flying", description="JSBSim only. Parked, it is at rest with the throttle closed."
    )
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
    roll_rate: Number = Field(0.0, gt=-1, description="JSBSim only: of the aileron's roll rate.")
    drag: Number = Field(0.0, gt=-1, description="JSBSim only: of the drag.")
    thrust: Number = Field(0.0, gt=-1, description="JSBSim only: of the thrust.")
    trim_deg: Number = Field(
        0.0, description="JSBSim only: what level flight takes beyond the model's deflection."
    )
    lift_curve: bool = Field(
        True, description="JSBSim only: false leaves the lift curve out of the model."
    )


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
    """One run. Each key has a default, except `envelope` and, without an autopilot, `reference`."""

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
    altitude_m: NonNegative = Field(1500.0, description="JSBSim only: of a start in flight.")
    ground_m: NonNegative | None = Field(
        None,
        le=6000,
        description="JSBSim only: the altitude of the flat ground. Default: sea level, of which "
        "the filter is not told.",
    )
    rate_hz: Positive = Field(200.0, ge=1, le=10_000, description="Of every node.")
    duration_s: Positive = Field(10.0, description="The run holds rate·duration + 1 samples.")
    reference: ReferenceSettings | None = None
    roll: RollSettings | None = None
    rudder: RudderSettings | None = None
    throttle: ThrottleSettings | None = None
    controller: ControllerSettings = ControllerSettings()
    protection: ProtectionSettings = ProtectionSettings()
    envelope: Envelope
    actuator: ActuatorSettings = ActuatorSettings()
    noise: NoiseSettings = NoiseSettings()
    sensors: SensorSettings = SensorSettings()
    sensor_errors: SensorErrors = SensorErrors()
    start: Start = Start()
    launch: Launch | None = None
    disturbance: Disturbance = Disturbance()
    model_error: ModelError = ModelError()
    wind: Wind = Wind()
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
    mishaps: tuple[Mishap, ...] = ()
    disengage: Disengage | None = None
    landing: Landing | None = None
    seed: Count = Field(0, description="Of the sensors' noise and errors, and of the turbulence.")

    @model_validator(mode="before")
    @classmethod
    def _fill_in_for_the_controller(cls, data: object) -> object:
        if isinstance(data, dict):
            controller = data.get("controller")
            kind = controller.get("type") if isinstance(controller, dict) else controller
            if kind == "external":
                return {"reference": "external", **data}
            if kind == "ardupilot":
                return {"rate_hz": USUAL_RATE_HZ, **data}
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
        self._check_ground()
        self._check_sensors()
        self._check_mishaps()
        return self

    def _check_controller(self) -> None:
        controller, reference = self.controller.type, self.reference
        if controller == "ardupilot":
            self._check_ardupilot()
        if reference is None:
            if controller not in _FLY_ALL_CONTROLS and not self.controller.is_plugin:
                raise ValueError("reference: is required")
        elif controller in ("stick", "autopilot") and reference.alpha_deg is not None:
            raise ValueError(f"reference: `controller: {controller}` takes stick, not alpha_deg")
        elif controller == "ndi" and reference.stick is not None:
            raise ValueError("reference: stick needs `controller: stick`")
        if controller == "autopilot" and not self.has_navigation:
            raise ValueError("controller: the autopilot needs a JSBSim aircraft with navigation")
        if controller == "ndi" and "airspeed" in self.sensors.absent:
            raise ValueError("controller: ndi needs the airspeed, which `sensors` says is absent")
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

    def _check_ardupilot(self) -> None:
        if not self.has_navigation:
            raise ValueError("controller: ardupilot needs a JSBSim aircraft with navigation")
        if self.reference and self.reference.stick is None:
            raise ValueError("reference: `controller: ardupilot` takes stick")
        if self.rate_hz not in RATES_HZ:
            raise ValueError(f"rate_hz: `controller: ardupilot` takes one of {RATES_HZ}")
        if self.faults:
            raise ValueError("faults: with ardupilot, `controller.link` loses and delays messages")
        for fault in self.sensor_faults:
            if fault.sensor not in ("airspeed", "nz", "q"):
                raise ValueError(
                    "sensor_faults: ArduPlane is given only the airspeed, nz and q, "
                    f"so {fault.sensor} cannot fail"
                )

    def _check_plant(self) -> None:
        if self.is_jsbsim:
            unsupported = {
                "airspeed_mps": isinstance(self.airspeed_mps, Ramp),
                "density_kgm3": self.density_kgm3 is not None,
                "start": self.start != Start(phase=self.start.phase),
                "disturbance": self.disturbance != Disturbance(),
            }
            for key, given in unsupported.items():
                if given:
                    raise ValueError(f"{key}: a JSBSim aircraft cannot take this value")
            error = self.model_error
            if min(error.cz_delta, error.cm_alpha, error.cm_q) <= -1:
                raise ValueError("model_error: on a JSBSim aircraft each must be above -1")
        elif self.turbulence not in ("none", 0.0):
            raise ValueError("turbulence: needs a JSBSim aircraft; an airframe file takes gust")
        elif self.flaps or self.loading != Loading():
            key = "flaps" if self.flaps else "loading"
            raise ValueError(f"{key}: needs a JSBSim aircraft; an airframe file takes model_error")
        elif key := self._key_beyond_pitch():
            raise ValueError(
                f"{key}: needs a JSBSim aircraft; an airframe file flies in pitch only"
            )

    def _key_beyond_pitch(self) -> str:
        """The first that is given and that an airframe file cannot fly, if there is one."""
        of_the_model = ("roll_rate", "drag", "thrust", "trim_deg", "lift_curve")
        for prefix, section, keys in (
            ("", self, ("roll", "throttle", "rudder", "ground_m", "wind", "launch", "mishaps")),
            ("start.", self.start, ("phase",)),
            ("model_error.", self.model_error, of_the_model),
        ):
            for key in keys:
                if getattr(section, key) != type(section).model_fields[key].default:
                    return prefix + key
        return ""

    def _check_ground(self) -> None:
        if self.launch and not self.is_parked:
            raise ValueError("launch: needs a start on the ground; add `start: {phase: parked}`")
        ground = self.ground_m or 0.0
        if self.trim_altitude_m < ground:
            raise ValueError(
                f"altitude_m: {self.altitude_m:g} m is below the ground, at {ground:g} m"
            )
        for number, leg in enumerate(self.controller.legs):
            if leg.altitude_m < ground:
                raise ValueError(
                    f"controller.legs.{number}.altitude_m: {leg.altitude_m:g} m is below the "
                    f"ground, at {ground:g} m"
                )

    def _check_sensors(self) -> None:
        for fault in self.sensor_faults:
            if fault.sensor in self.sensors.absent:
                raise ValueError(f"sensor_faults: {fault.sensor} is absent, so it cannot fail")

    def _check_mishaps(self) -> None:
        broken = [(mishap.control, mishap.type) for mishap in self.mishaps if mishap.control]
        for control, kind in broken:
            if broken.count((control, kind)) > 1:
                raise ValueError(f"mishaps: the {control} takes only one `{kind}`")

    @property
    def has_navigation(self) -> bool:
        """Whether the plant sends `Navigation`."""
        return self.is_jsbsim and "navigation" not in self.sensors.absent

    @property
    def reports_flaps(self) -> bool:
        """Whether the plant sends `Flaps`."""
        return self.is_jsbsim and bool(self.flaps or "flaps" in self.envelope.scheduled_by())

    @property
    def has_sensor_errors(self) -> bool:
        return self.sensor_errors != SensorErrors()

    @property
    def sends_controls(self) -> bool:
        """Whether our controller sends `Controls`."""
        return bool(self.roll or self.throttle) or self.controller.type in _FLY_ALL_CONTROLS

    @property
    def has_controls(self) -> bool:
        """Whether the filter sends `Controls` from the start."""
        is_asked = self.sends_controls or self.controller.type == "external"
        steers = self.envelope.limits_the_path or self.protection.type == "limiter"
        return self.is_jsbsim and (is_asked or steers)

    @property
    def is_parked(self) -> bool:
        return self.start.phase == "parked"

    @property
    def trim_altitude_m(self) -> float:
        """Where a JSBSim aircraft is trimmed, and its model derived."""
        return (self.ground_m or 0.0) + _CIRCUIT_HEIGHT_M if self.is_parked else self.altitude_m

    @property
    def is_jsbsim(self) -> bool:
        return isinstance(self.airframe, str) and names_jsbsim(self.airframe)

    @property
    def last_step(self) -> int:
        return round(self.duration_s * self.rate_hz)

    @property
    def has_external_node(self) -> bool:
        return any(each and each.type == "external" for each in (self.controller, self.reference))
