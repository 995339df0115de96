"""What is wrong with sound sensors. Only the plant is told."""

from typing import Any, Literal

from pydantic import Field, model_validator

from fep_core.files.schema import NonNegative, Number, Schema


class SensorErrors(Schema):
    """Errors of which the filter is not told. A key replaces what the grade draws by `seed`."""

    grade: Literal["none", "autopilot"] = Field(
        "none", description="Whose errors are drawn. A plain name stands for this key."
    )
    gyro_bias_dps: Number | None = Field(None, description="On each body rate.")
    gyro_noise_dps: NonNegative | None = Field(None, description="White, RMS.")
    gyro_vibration_dps: NonNegative | None = Field(
        None, description="The propeller's amplitude, at half throttle."
    )
    accelerometer_bias_g: Number | None = Field(None, description="On each axis.")
    accelerometer_noise_g: NonNegative | None = Field(None, description="White, RMS.")
    accelerometer_vibration_g: NonNegative | None = Field(
        None, description="The propeller's amplitude, at half throttle."
    )
    airspeed_scale: Number | None = Field(
        None, gt=-1, le=1, description="The fraction by which the pitot reads high."
    )
    pitot_offset_pa: Number | None = Field(None, description="On the dynamic pressure.")
    pitot_noise_pa: NonNegative | None = Field(None, description="White, RMS, on the same.")
    vane_offset_deg: Number | None = Field(None, description="On α.")
    tilt_deg: NonNegative | None = Field(
        None, le=10, description="RMS of the attitude's wander about each level axis."
    )
    heading_deg: NonNegative | None = Field(None, description="RMS of the heading's wander.")
    heading_jump_deg: Number | None = Field(
        None, description="One jump of the heading, which then fades."
    )
    heading_jump_s: NonNegative | None = Field(None, description="When. Default: drawn.")
    navigation_hz: Number | None = Field(
        None, ge=1, description="The real rate of velocity and altitude."
    )
    navigation_delay_s: NonNegative | None = Field(
        None, le=2, description="How late the velocity really is."
    )
    velocity_noise_mps: NonNegative | None = Field(
        None, description="White, RMS; twice that on the vertical."
    )
    barometer_drift_m: NonNegative | None = Field(None, description="RMS of the altitude's wander.")
    barometer_noise_m: NonNegative | None = Field(None, description="White, RMS.")

    @model_validator(mode="before")
    @classmethod
    def _take_a_grade(cls, data: Any) -> Any:
        return {"grade": data} if isinstance(data, str) else data
