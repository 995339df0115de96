"""What a campaign may draw a scenario key from."""

import math
from collections.abc import Mapping
from statistics import NormalDist
from typing import Annotated, Any

from pydantic import BeforeValidator, Field, model_validator

from fep_core.files.schema import Interval, Number, Positive, Schema

_KINDS = ("uniform", "loguniform", "normal", "choice")
_TAIL = 1e-12  # a normal distribution has no value at a share of 0 or 1


def _require_moments(value: Any) -> Any:
    if not isinstance(value, list | tuple) or len(value) != 2:
        raise ValueError(f"should be [mean, standard deviation], not {value!r}")
    return value


class Distribution(Schema):
    """One of `uniform`, `loguniform`, `normal` and `choice`."""

    uniform: Interval | None = Field(None, description="Between two values.")
    loguniform: Interval | None = Field(None, description="The same, uniform in the logarithm.")
    normal: Annotated[tuple[Number, Positive], BeforeValidator(_require_moments)] | None = Field(
        None, description="Mean and standard deviation."
    )
    choice: tuple[Any, ...] | None = Field(None, description="Equally likely values of any kind.")
    either_sign: bool = Field(False, description="Negate half of the draws.")

    @model_validator(mode="before")
    @classmethod
    def _check_form(cls, data: Any) -> Any:
        if not isinstance(data, Mapping | Distribution):
            raise ValueError(f"should be such as {{uniform: [0, 1]}}, not {data!r}")
        return data

    @model_validator(mode="after")
    def _check(self) -> "Distribution":
        if sum(getattr(self, kind) is not None for kind in _KINDS) != 1:
            raise ValueError(f"needs exactly one of {', '.join(_KINDS)}")
        if self.loguniform and self.loguniform[0] <= 0:
            raise ValueError("loguniform needs positive ends")
        if self.choice == ():
            raise ValueError("choice needs at least one value")
        if self.choice and self.either_sign:
            raise ValueError("either_sign does not go with choice: list both signs")
        return self

    def at(self, share: float) -> Any:
        """The value that a uniform draw from 0 to 1 stands for."""
        if self.either_sign:
            return (-1 if share < 0.5 else 1) * self._quantile(abs(2 * share - 1))
        if self.choice:
            return self.choice[min(int(share * len(self.choice)), len(self.choice) - 1)]
        return self._quantile(share)

    def searched_shares(self) -> tuple[float, float]:
        """The range of a search: all of it, or three standard deviations of a normal."""
        tail = NormalDist().cdf(-3.0) if self.normal else 0.0
        return tail, 1 - tail

    def _quantile(self, share: float) -> float:
        if self.normal:
            return NormalDist(*self.normal).inv_cdf(min(max(share, _TAIL), 1 - _TAIL))
        lower, upper = self.uniform or self.loguniform or (math.nan, math.nan)
        if self.loguniform:
            return min(lower * math.pow(upper / lower, share), upper)
        return min(lower + share * (upper - lower), upper)
