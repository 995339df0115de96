"""A limit that varies with the flaps or the flight condition."""

import math
from collections.abc import Mapping
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import BaseModel, Discriminator, Field, Tag, model_validator

from fep_core.compiled import Array
from fep_core.files.schema import Number, OpenInterval, Positive, Schema
from fep_core.model.curve import check_table

Pair = tuple[float | None, float | None]


def _form(value: Any) -> str:
    if isinstance(value, Mapping | BaseModel):
        return "<mapping>"
    return "<pair>" if isinstance(value, list | tuple) else "<plain>"


class LimitTable(Schema):
    """Linear between its points, and constant beyond them."""

    by: Literal["flaps", "mach", "cas_mps", "height_m"] = Field(description="The signal.")
    at: tuple[Number, ...] = Field(min_length=2, description="Its values, rising.")
    limits: tuple[
        Annotated[
            Annotated[Positive, Tag("<plain>")]
            | Annotated[OpenInterval, Tag("<pair>")]
            | Annotated["LimitTable", Tag("<mapping>")],
            Discriminator(_form),
        ],
        ...,
    ] = Field(description="The limit at each, or a table of it by a second signal.")

    @model_validator(mode="after")
    def _check(self) -> "LimitTable":
        check_table("at", self.at, "limits", self.limits)
        if self.by == "flaps" and not 0 <= self.at[0] < self.at[-1] <= 1:
            raise ValueError("at: flaps are a share of their travel, from 0 to 1")
        for row in self.limits:
            if isinstance(row, LimitTable) and (row.by == self.by or len(row.signals()) > 1):
                raise ValueError("limits: a table has one signal, or two different ones")
        if len({tuple(map(math.isinf, ends_of(entry))) for entry in entries_of(self)}) > 1:
            raise ValueError("limits: all need the same form, so an end is null in all or in none")
        return self

    def signals(self) -> set[str]:
        return {self.by, *(row.by for row in self.limits if isinstance(row, LimitTable))}

    def at_each(self, signals: Mapping[str, Array]) -> tuple[Array, Array]:
        """The lower and the upper limit at each sample. They are NaN where a signal is."""
        ends = np.zeros((2, len(signals[self.by])))
        is_open = np.isinf(widest(self))
        for row, weights in zip(self.limits, np.eye(len(self.at)), strict=True):
            share = np.interp(signals[self.by], self.at, weights)
            own = row.at_each(signals) if isinstance(row, LimitTable) else ends_of(row)
            for side in np.flatnonzero(~is_open):
                ends[side] += share * own[side]
        ends[is_open] = np.array([[-math.inf], [math.inf]])[is_open]
        return ends[0], ends[1]


Limit = LimitTable | Pair | float | None
"""A single number is a stall speed, and so a lower limit."""


def entries_of(limit: Limit) -> list[Pair | float | None]:
    """The plain limits that it is made of."""
    if isinstance(limit, LimitTable):
        return [entry for row in limit.limits for entry in entries_of(row)]
    return [limit]


def ends_of(entry: Pair | float | None) -> tuple[float, float]:
    lower, upper = entry if isinstance(entry, tuple) else (entry, None)
    return -math.inf if lower is None else lower, math.inf if upper is None else upper


def widest(limit: Limit) -> tuple[float, float]:
    lowers, uppers = zip(*map(ends_of, entries_of(limit)), strict=True)
    return min(lowers), max(uppers)


def narrowest(limit: Limit) -> tuple[float, float]:
    lowers, uppers = zip(*map(ends_of, entries_of(limit)), strict=True)
    return max(lowers), min(uppers)
