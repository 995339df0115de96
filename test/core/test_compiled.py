"""The same class, run as Python and as machine code."""

import copy
import math
import pickle
from collections.abc import Callable, MutableSequence, Sequence
from typing import Annotated, NamedTuple

import numpy as np
import pytest

from fep_core.compiled import (
    Array,
    Part,
    Struct,
    Table,
    as_floats,
    clamp,
    clear,
    compiled,
    entry_point,
    machine_code,
    member,
)
from fep_core.records import Cause, Signal


@compiled
class Span(NamedTuple):
    least: float
    most: float

    def width(self, share):
        return share * (self.most - self.least)


class Note(NamedTuple):
    count: int
    cause: Cause
    signals: Signal
    is_late: bool


class Page(NamedTuple):
    span: Span
    note: Note | None


class Tally(Struct):
    first: float
    second: float
    vector: Annotated[Array, (2,)]


class Weight(Part):
    value: float

    def __init__(self, value):
        self.value = value

    @entry_point
    def times(self, factor: float) -> float:
        return self.value * factor


class Scale(Part):
    is_used: bool
    page: Page | None
    tally: Tally
    tare: Weight | None
    weights: Sequence[Weight]
    history: MutableSequence[float]
    rows: Table
    ask: Callable[[Span | None, int], float]

    def __init__(self, ask, tare=None):
        self.ask, self.tare = ask, tare
        self.weights = [Weight(2), Weight(3)]
        self.history, self.rows = [0, 0], np.zeros((2, 4))

    @property
    def total(self):
        return self.tally.vector[0] + self.tally.second

    @entry_point
    def weigh(self, span: Span | None, cause: int) -> float:
        if span is None:
            clear(self.tally)
            self.page = None
            return self.ask(None, 0)
        for index, weight in enumerate(self.weights):
            self.history[index] = weight.times(span.width(1)) - (
                self.tare.value if self.tare else 0
            )
        self.tally.first += self.history[0]
        self.tally.vector[1] = clamp(self.ask(span, cause), 0, span.width(2))
        named = member(Cause, cause) or Cause.ACTUATOR
        note = Note(7, named, member(Signal, 5), not self.is_used)
        self.page, self.is_used = Page(Span(0, span.most), note), True
        for column, value in enumerate(as_floats(note)):
            self.rows[1, column] = value
        return self.total


def least_or_nan(span, _):
    return span.least if span else math.nan


def refuse(*_):
    raise KeyError("from the callback")


@pytest.fixture(params=["python", "machine code"])
def weigh(request):
    return Scale.weigh if request.param == "python" else machine_code(Scale.weigh)


def test_every_kind_of_field_is_read_and_written(weigh):
    scale = Scale(least_or_nan, Weight(0.5))
    assert weigh(scale, Span(1, np.float32(4)), 0) == 6.5
    assert [*scale.history] == [5.5, 8.5]
    assert scale.rows.tolist() == [[0, 0, 0, 0], [7, 7, 5, 1]]
    assert scale.page == Page(Span(0, 4), Note(7, Cause.ACTUATOR, Signal.ALPHA | Signal.NZ, True))
    assert scale.page.note.cause is Cause.ACTUATOR
    scale.tare = None
    assert weigh(scale, Span(1, 4), 1) == 12.5
    assert scale.page.note[1:] == (Cause.ALPHA_MAX, 5, False)
    assert math.isnan(weigh(scale, None, 0))
    assert (scale.page, scale.total) == (None, 0)


def test_nan_passes_through_a_clamp(weigh):
    assert math.isnan(weigh(Scale(lambda *_: math.nan), Span(1, 4), 0))


def test_what_a_callback_raises_reaches_the_caller(weigh):
    with pytest.raises(KeyError, match="from the callback"):
        weigh(Scale(refuse), Span(1, 4), 0)


def test_a_callback_that_answers_nonsense_is_an_error(weigh):
    with pytest.raises(TypeError):
        weigh(Scale(lambda *_: None), Span(1, 4), 0)


@pytest.mark.parametrize("duplicate", [copy.deepcopy, lambda x: pickle.loads(pickle.dumps(x))])
def test_a_copy_shares_nothing(weigh, duplicate):
    scale = Scale(least_or_nan, Weight(0.5))
    weigh(scale, Span(1, 4), 0)
    twin = duplicate(scale)
    scale.tare.value = scale.weights[0].value = 100
    assert weigh(twin, Span(1, 2), 0) == 8
    assert [*scale.history] == [5.5, 8.5]
