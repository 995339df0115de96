"""The flight envelope, and the limits on α that it implies at a flight condition."""

import math
from typing import Annotated, NamedTuple

from pydantic import Discriminator, Field, Tag, model_validator

from fep_core.compiled import compiled
from fep_core.files.schema import Interval, OpenInterval, Positive, Schema, plain_or_mapping
from fep_core.model.airframe import Airframe
from fep_core.model.dynamics import Dynamics
from fep_core.model.limit_table import (
    Limit,
    LimitTable,
    Pair,
    ends_of,
    entries_of,
    narrowest,
    widest,
)
from fep_core.model.stall import Wing, steepest_climb

STALL = "stall_cas_mps"
_OF_THE_WING = ("alpha_deg", "nz_g", STALL)
_MAY_BE_OPEN = ("cas_mps", "altitude_m", "height_m")

_Table = Annotated[LimitTable, Tag("<mapping>")]
_Closed = Annotated[Annotated[Interval, Tag("<plain>")] | _Table, Discriminator(plain_or_mapping)]
_Open = Annotated[Annotated[OpenInterval, Tag("<plain>")] | _Table, Discriminator(plain_or_mapping)]
_Speed = Annotated[Annotated[Positive, Tag("<plain>")] | _Table, Discriminator(plain_or_mapping)]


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

    def within(self, other: "Bounds") -> "Bounds":
        return Bounds(
            max(self.alpha_min, other.alpha_min), min(self.alpha_max, other.alpha_max),
            max(self.nz_min, other.nz_min), min(self.nz_max, other.nz_max),
            max(self.pitch_min, other.pitch_min), min(self.pitch_max, other.pitch_max),
        )  # fmt: skip


class PathBounds(NamedTuple):
    """The rest of the envelope, in radians, m/s and m. A limit that is not set is infinite."""

    roll_min: float
    roll_max: float
    cas_min: float
    cas_max: float
    altitude_min: float
    altitude_max: float


def _check_entry(key: str, entry: Pair | float | None) -> None:
    """A plain limit, or one of a table."""
    lower, upper = ends_of(entry)
    if isinstance(entry, float) != (key == STALL):
        raise ValueError(f"{key} takes {'one speed' if key == STALL else '[lower, upper]'} a point")
    if key not in (STALL, *_MAY_BE_OPEN) and math.isinf(upper - lower):
        raise ValueError(f"{key} needs both ends")
    if key in ("alpha_deg", "pitch_deg") and (lower < -90 or upper > 90):
        raise ValueError(f"{key} must lie within ±90°")
    if key == "roll_deg" and not -180 < lower < 0 < upper < 180:
        raise ValueError("roll_deg must hold level flight, and lie within ±180°")
    if key == "cas_mps" and (-math.inf < lower < 0 or upper < 0):
        raise ValueError("cas_mps cannot be negative")


class Envelope(Schema):
    """The limits to keep: any subset, each of which may be a [table](limits.md#tables)."""

    alpha_deg: _Closed | None = Field(None, description="Angle of attack: the stall limits.")
    nz_g: _Closed | None = Field(None, description="Load factor, positive up.")
    pitch_deg: _Closed | None = Field(None, description="Pitch attitude.")
    roll_deg: _Closed | None = Field(None, description="Bank, positive right wing down.")
    cas_mps: _Open | None = Field(None, description="Calibrated airspeed. An end may be null.")
    altitude_m: _Open | None = Field(
        None, description="Floor and ceiling, above sea level. An end may be null."
    )
    height_m: _Open | None = Field(
        None, description="The same above the place of take-off, or a stated `ground_m`."
    )
    stall_cas_mps: _Speed | None = Field(
        None, description="In place of `alpha_deg`: the speed at which the wing stalls at 1 g."
    )

    @model_validator(mode="after")
    def _check(self) -> "Envelope":
        if not self.keys_given():
            raise ValueError(f"needs at least one of {', '.join(type(self).model_fields)}")
        for key in self.keys_given():
            limit = getattr(self, key)
            for entry in entries_of(limit):
                _check_entry(key, entry)
            lower, upper = narrowest(limit)
            if lower >= upper and key not in _MAY_BE_OPEN:
                raise ValueError(f"{key}: no value lies within all the limits of its table")
        for key, table in self.tables().items():
            if key in table.signals():
                raise ValueError(f"{key} cannot be a table by itself")
        return self

    def keys_given(self) -> list[str]:
        return [key for key, limit in self if limit]

    def signals_limited(self) -> list[str]:
        """Each key without its unit. A stall speed limits α and the pitch."""
        names = [key.partition("_")[0] for key in self.keys_given() if key != STALL]
        return [*dict.fromkeys(["alpha", "pitch", *names] if self.stall_cas_mps else names)]

    def tables(self) -> dict[str, LimitTable]:
        return {key: limit for key, limit in self if isinstance(limit, LimitTable)}

    def scheduled_by(self) -> set[str]:
        """The signals that its tables need."""
        return {signal for table in self.tables().values() for signal in table.signals()}

    def blank_notes(self) -> tuple[str, ...]:
        """A key without a value is allowed, but may be one that somebody meant to fill in."""
        blank = (key for key, pair in self if key in self.model_fields_set and pair is None)
        return tuple(f"envelope: {key} is left blank, so it sets no limit" for key in blank)

    @property
    def limits_the_path(self) -> bool:
        return bool(self.roll_deg or self.cas_mps or self.altitude_m or self.height_m)

    def ends(self, key: str) -> tuple[float, float]:
        """In SI units. For a table, those that hold while its signal is not known.

        The wing is then kept within all of the table. The path gets its widest limits, because the
        narrowest, such as the greatest speed with full flaps, may leave no room to fly.
        """
        limit: Limit = getattr(self, key)
        lower, upper = narrowest(limit) if key in _OF_THE_WING else widest(limit)
        return in_si(key) * lower, in_si(key) * upper

    def height_bounds(self) -> tuple[float, float]:
        return self.ends("height_m")

    def path_bounds(self, ground: float = math.nan) -> PathBounds:
        """Given the altitude of the `ground`, floor and ceiling are those of `height_m` too."""
        (floor, ceiling), (lowest, highest) = self.ends("altitude_m"), self.height_bounds()
        if not math.isnan(ground):
            floor, ceiling = max(floor, ground + lowest), min(ceiling, ground + highest)
        return PathBounds(*self.ends("roll_deg"), *self.ends("cas_mps"), floor, ceiling)

    def bounds(self) -> Bounds:
        """Without the stall speed, which takes an airframe to become an angle."""
        return Bounds(*self.ends("alpha_deg"), *self.ends("nz_g"), *self.ends("pitch_deg"))

    def implied_bounds(self, airframe: Airframe) -> Bounds:
        """By the stall speed: the greatest α; and unless given, the least α and the pitch."""
        alphas = pitches = anywhere = (-math.inf, math.inf)
        if self.stall_cas_mps:
            speed = self.ends(STALL)[0]
            least, most = Wing(airframe).usable_alphas(speed)
            alphas = (-math.inf if self.alpha_deg else least, most)
            pitches = anywhere if self.pitch_deg else (-math.pi, steepest_climb(speed, speed))
        return Bounds._make((*alphas, *anywhere, *pitches))


def in_si(key: str) -> float:
    """The size of a limit's unit."""
    return math.radians(1.0) if key.endswith("_deg") else 1.0
