"""The flight envelope, and the limits on α that it implies at a flight condition."""

import math
from typing import NamedTuple

from pydantic import Field, model_validator

from fep_core.compiled import compiled
from fep_core.files.schema import Interval, OpenInterval, Schema
from fep_core.model.dynamics import Dynamics

_UNLIMITED = (-math.inf, math.inf)


@compiled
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


class PathBounds(NamedTuple):
    """The rest of the envelope, in radians, m/s and m. A limit that is not set is infinite."""

    roll_min: float
    roll_max: float
    cas_min: float
    cas_max: float
    altitude_min: float
    altitude_max: float


def _ends(pair: tuple[float | None, float | None] | None) -> tuple[float, float]:
    lower, upper = pair or (None, None)
    return -math.inf if lower is None else lower, math.inf if upper is None else upper


class Envelope(Schema):
    """The limits to keep: any subset. Only `backup` and `limiter` keep more than the first two."""

    alpha_deg: Interval | None = Field(None, description="Angle of attack: the stall limits.")
    nz_g: Interval | None = Field(None, description="Load factor, positive up.")
    pitch_deg: Interval | None = Field(None, description="Pitch attitude.")
    roll_deg: Interval | None = Field(None, description="Bank, positive right wing down.")
    cas_mps: OpenInterval | None = Field(
        None, description="Calibrated airspeed. An end may be null."
    )
    altitude_m: OpenInterval | None = Field(
        None, description="Floor and ceiling, above sea level. An end may be null."
    )
    height_m: OpenInterval | None = Field(
        None, description="The same above the place of take-off, or a stated `ground_m`."
    )

    @model_validator(mode="after")
    def _check(self) -> "Envelope":
        if not self.keys_given():
            raise ValueError(f"needs at least one of {', '.join(type(self).model_fields)}")
        for key, pair in (("alpha_deg", self.alpha_deg), ("pitch_deg", self.pitch_deg)):
            if pair and (pair[0] < -90 or pair[1] > 90):
                raise ValueError(f"{key} must lie within ±90°")
        if self.roll_deg and not -180 < self.roll_deg[0] < 0 < self.roll_deg[1] < 180:
            raise ValueError("roll_deg must hold level flight, and lie within ±180°")
        if self.cas_mps and any(end is not None and end < 0 for end in self.cas_mps):
            raise ValueError("cas_mps cannot be negative")
        return self

    def keys_given(self) -> list[str]:
        return [key for key, pair in self if pair]

    def blank_notes(self) -> tuple[str, ...]:
        """A key without a value is allowed, but may be one that somebody meant to fill in."""
        blank = (key for key, pair in self if key in self.model_fields_set and pair is None)
        return tuple(f"envelope: {key} is left blank, so it sets no limit" for key in blank)

    @property
    def limits_the_path(self) -> bool:
        return bool(self.roll_deg or self.cas_mps or self.altitude_m or self.height_m)

    def height_bounds(self) -> tuple[float, float]:
        return _ends(self.height_m)

    def path_bounds(self, ground: float = math.nan) -> PathBounds:
        """Given the altitude of the `ground`, floor and ceiling are those of `height_m` too."""
        (floor, ceiling), (lowest, highest) = _ends(self.altitude_m), self.height_bounds()
        if not math.isnan(ground):
            floor, ceiling = max(floor, ground + lowest), min(ceiling, ground + highest)
        roll_min, roll_max = map(math.radians, _ends(self.roll_deg))
        return PathBounds(roll_min, roll_max, *_ends(self.cas_mps), floor, ceiling)

    def bounds(self) -> Bounds:
        alpha_min, alpha_max = map(math.radians, self.alpha_deg or _UNLIMITED)
        pitch_min, pitch_max = map(math.radians, self.pitch_deg or _UNLIMITED)
        nz_min, nz_max = self.nz_g or _UNLIMITED
        return Bounds(alpha_min, alpha_max, nz_min, nz_max, pitch_min, pitch_max)
