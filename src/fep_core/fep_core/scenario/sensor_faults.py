"""A sensor that fails. Only the plant is told."""

import math
from typing import Literal

from pydantic import Field, model_validator

from fep_core.files.schema import NonNegative, Number, Positive, Schema

_KEYS = {
    "alpha": "alpha_deg",
    "airspeed": "airspeed_mps",
    "nz": "nz_g",
    "q": "q_dps",
    "pitch": "pitch_deg",
    "roll": "roll_deg",
    "delta": "delta_deg",
    "altitude": "altitude_m",
}


class SensorFault(Schema):
    """A fault of one sensor, of which the filter is not told. One key names the signal."""

    type: Literal["offset", "drift", "stuck", "freeze", "lost"] = Field(
        description="The size is added, is added each second, or is what the sensor reads; "
        "its last value repeats with fresh stamps; or it reads NaN."
    )
    start_s: NonNegative = Field(0.0, description="When it begins.")
    duration_s: Positive | None = Field(None, description="How long it lasts. Default: to the end.")
    alpha_deg: Number | None = Field(None, description="The size of a fault of the vane.")
    airspeed_mps: Number | None = Field(None, description="Of the pitot.")
    nz_g: Number | None = Field(None, description="Of the accelerometer.")
    q_dps: Number | None = Field(None, description="Of the pitch gyro.")
    pitch_deg: Number | None = Field(None, description="Of the pitch attitude.")
    roll_deg: Number | None = Field(None, description="Of the bank angle.")
    delta_deg: Number | None = Field(None, description="Of the measured deflection.")
    altitude_m: Number | None = Field(None, description="Of the altimeter.")
    signal: Literal["alpha", "airspeed", "nz", "q", "pitch", "roll", "delta", "altitude"] | None = (
        Field(None, description="In place of a key above.")
    )
    size: Number | None = Field(
        None, description="With `signal`, in the unit of its key. `freeze` and `lost` ignore it."
    )

    @model_validator(mode="after")
    def _check(self) -> "SensorFault":
        keys = [key for key in _KEYS.values() if getattr(self, key) is not None]
        if len(keys) + (self.signal is not None) != 1:
            raise ValueError(f"needs `signal` or one of {', '.join(_KEYS.values())}, and only one")
        has_size = self.type not in ("freeze", "lost")
        if keys and not has_size:
            raise ValueError(f"{self.type} has no size: write `signal: {self.sensor}`")
        if keys and self.size is not None:
            raise ValueError(f"size goes with `signal`; {keys[0]} is a size already")
        if self.signal and has_size and self.size is None:
            raise ValueError(f"{self.type} needs a size: write {_KEYS[self.signal]} for `signal`")
        return self

    @property
    def sensor(self) -> str:
        """The field of `PlantState` or `Navigation` that is wrong."""
        given = (name for name, key in _KEYS.items() if getattr(self, key) is not None)
        return self.signal or next(given)

    @property
    def amount(self) -> float:
        """The size in SI units."""
        key = _KEYS[self.sensor]
        size = (self.size if self.signal else getattr(self, key)) or 0.0
        return math.radians(size) if key.endswith(("_deg", "_dps")) else size
