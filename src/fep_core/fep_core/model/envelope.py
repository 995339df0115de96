"""The flight envelope, and the limits on α that it implies at a flight condition."""

import math
from typing import NamedTuple

from pydantic import Field, model_validator

from fep_core.files.schema import Interval, Schema
from fep_core.model.dynamics import Dynamics

_UNLIMITED = (-math.inf, math.inf)


class Bounds(NamedTuple):
    """The envelope in radians and g. A limit that is not set is infinite."""

    alpha_min: float
    alpha_max: float
    nz_min: float
    nz_max: float
    pitch_min: float
    pitch_max: float

    def load_limits(self, model: Dynamics) -> tuple[float, float]:
        """The angles of attack at which trimmed flight meets the limits on load factor."""
        at_zero, slope = model.trimmed_load()
        first, second = (self.nz_min - at_zero) / slope, (self.nz_max - at_zero) / slope
        # The slope is negative if trimming sheds more lift than the wing gains.
        return (first, second) if slope > 0 else (second, first)

    def alpha_limits(self, model: Dynamics) -> tuple[float, float]:
        """The tighter of the stall limit and the load limit, on each side."""
        if self.nz_max == math.inf:
            return self.alpha_min, self.alpha_max
        lower, upper = self.load_limits(model)
        return max(self.alpha_min, lower), min(self.alpha_max, upper)


class Envelope(Schema):
    """The limits to keep: any subset of the three."""

    alpha_deg: Interval | None = Field(None, description="Angle of attack: the stall limits.")
    nz_g: Interval | None = Field(None, description="Load factor, positive up.")
    pitch_deg: Interval | None = Field(None, description="Pitch attitude; only `backup` keeps it.")

    @model_validator(mode="after")
    def _check(self) -> "Envelope":
        if not (self.alpha_deg or self.nz_g or self.pitch_deg):
            raise ValueError("needs at least one of alpha_deg, nz_g and pitch_deg")
        for key, pair in (("alpha_deg", self.alpha_deg), ("pitch_deg", self.pitch_deg)):
            if pair and (pair[0] < -90 or pair[1] > 90):
                raise ValueError(f"{key} must lie within ±90°")
        return self

    def bounds(self) -> Bounds:
        alpha_min, alpha_max = map(math.radians, self.alpha_deg or _UNLIMITED)
        pitch_min, pitch_max = map(math.radians, self.pitch_deg or _UNLIMITED)
        nz_min, nz_max = self.nz_g or _UNLIMITED
        return Bounds(alpha_min, alpha_max, nz_min, nz_max, pitch_min, pitch_max)
