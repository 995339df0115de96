"""What a scenario's pilot does over time: with the reference, the roll stick and the throttle."""

from itertools import pairwise
from typing import Annotated, Any, ClassVar, Literal

from pydantic import Discriminator, Field, Tag, model_validator

from fep_core.files.schema import NonNegative, Number, Positive, Schema

OneOrMany = Annotated[
    Annotated[Number, Tag("<one>")] | Annotated[tuple[Number, ...], Tag("<many>")],
    Discriminator(lambda value: "<many>" if isinstance(value, list | tuple) else "<one>"),
]


class Shape(Schema):
    """A value over time. It stands under one of the keys of `RANGES`."""

    RANGES: ClassVar[dict[str, tuple[float, float]]]

    type: str
    offset: Number = Field(0.0, description="The middle of a wave, in the unit of its amplitude.")
    frequency_hz: Positive | None = Field(None, description="Of a sine or a square wave.")
    start_s: NonNegative = Field(0.0, description="Before this, all is as in straight flight.")
    end_s: Positive | None = Field(None, description="From this on it is so again.")
    time_s: tuple[Number, ...] | None = Field(
        None, description="The table's times, counted from `start_s`; linear in between."
    )
    file: str | None = Field(
        None, description="The table as a CSV file, with `time_s` and a column of the values."
    )

    @property
    def values(self) -> tuple[float, ...]:
        """Under whichever key is given."""
        given: Any = next((getattr(self, key) for key in self._keys_given()), ())
        return given if isinstance(given, tuple) else (given,)

    def _keys_given(self) -> list[str]:
        return [key for key in self.RANGES if getattr(self, key) is not None]

    @model_validator(mode="after")
    def _check(self) -> "Shape":
        if self.type == "external" or (self.type == "table" and self.file):
            return self
        if len(given := self._keys_given()) != 1:
            raise ValueError(
                f"needs {'either ' * (len(self.RANGES) > 1)}{' or '.join(self.RANGES)}"
            )
        key = given[0]
        least, most = self.RANGES[key]
        if not all(least <= value <= most for value in self.values):
            span = f"±{most}" if least else f"0 and {most}"
            raise ValueError(f"{key} must lie within {span}")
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


class ReferenceSettings(Shape):
    """What is asked of the controller: an angle of attack, or with `controller: stick` a stick."""

    RANGES: ClassVar = {"alpha_deg": (-90, 90), "stick": (-1, 1)}

    type: Literal["step", "sine", "square", "table", "external"] = Field(
        "step", description="The shape; `external` reads the topic `controller/reference`."
    )
    alpha_deg: OneOrMany | None = Field(
        None, description="The step's value, the wave's amplitude, or the table's values."
    )
    stick: OneOrMany | None = Field(
        None, description="The same as a share of full travel, positive nose up."
    )


class _Control(Shape):
    """A shape with one key for its value, for which a plain number stands."""

    type: Literal["step", "sine", "square", "table"] = Field(
        "step", description="A plain number in place of this section is a step."
    )

    @model_validator(mode="before")
    @classmethod
    def _take_a_number(cls, data: Any) -> Any:
        return dict.fromkeys(cls.RANGES, data) if isinstance(data, int | float) else data


class RollSettings(_Control):
    """JSBSim only: the roll stick, which is the aileron. Without it the wings are held level."""

    RANGES: ClassVar = {"stick": (-1, 1)}

    stick: OneOrMany | None = Field(None, description="A share of full travel, positive right.")


class RudderSettings(RollSettings):
    """JSBSim only: the pedals, past the filter. Without them the ball is centred."""


class ThrottleSettings(_Control):
    """JSBSim only: the throttle. Without it, it stays at trim."""

    RANGES: ClassVar = {"share": (0, 1)}

    share: OneOrMany | None = Field(None, description="Of full throttle.")
