"""One flight as columns, whatever it was recorded in."""

# ruff: noqa: RUF009 (`_absent` only abbreviates `field`)

from collections import defaultdict
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from fep_core.model.airframe import Airframe
from fep_core.model.envelope import Bounds, Envelope, PathBounds
from fep_core.records import STATE_SIGNALS, RunSummary
from fep_core.scenario.definition import Scenario

Floats = NDArray[np.float64]
Mask = NDArray[np.bool_]
Columns = dict[str, NDArray[Any]]
Span = tuple[float, float]

BRIDGE, WATCH = "bridge", "watch"
"""The engine in a bag of `fep bridge`: with `write` in its file, and without."""
NAVIGATION_SIGNALS = ("v_north", "v_east", "v_down", "altitude", "heading", "p", "r", "nx", "ny")
MEASURED = (
    *STATE_SIGNALS,
    *NAVIGATION_SIGNALS,
    *("density", "cas", "elevator", "aileron", "throttle", "delta_desired", "flaps"),
)
"""The columns that someone else's log can fill."""


class Autopilot(NamedTuple):
    """What an autopilot's log tells beside the signals.

    Attributes:
        limits: Its own, at the start.
        parameters: Those that the limits come from.
        unlogged: For each signal that is absent, what would log it.
        faster: How to get a faster log.
        in_the_air: The stretches of flight, whether or not the rest is left out.
        stall_speed: The calibrated airspeed of its stall parameter, if somebody has set that.
        only_hovered: It left the ground only on its rotors, and that time is not asked for.
    """

    limits: Envelope | None
    parameters: tuple[str, ...]
    unlogged: Mapping[str, str]
    faster: str
    in_the_air: list[Span]
    stall_speed: float | None = None
    only_hovered: bool = False


def _absent() -> Any:
    return field(default_factory=lambda: np.empty(0), repr=False)


@dataclass(eq=False)
class Flight:
    """Columns in SI units, with one row per recorded step and NaN where a value is absent.

    The state is the plant's true one, where the recording has it. Commands are those computed
    from the row's state. `mode`, `cause` and `delivery` hold the values of the enums in
    `fep_core.records`; `delivery` and `latency` describe the step that ended at the row.
    `failed`, `disputed`, `kept`, `given_up` and `engaged` are the filter's newest `Estimate`'s,
    and `phase` and `landing` its newest `PhaseStatus`'s.
    `elevator` and `aileron` are shares of full travel, positive nose up and right wing down,
    and so is `flaps`.
    The columns of `NAVIGATION_SIGNALS` have the units and signs of `Navigation`, and `height`,
    `beta` and `on_ground` those of `AmbientTruth`.

    Attributes:
        cut_short: Why the recording ends early, or an empty string.
        missing: Evidence that was lost other than at the end, and that no column shows.
        undecodable: For each topic that had any, how many messages were skipped.
        notes: What the reader assumed or found odd.
        source: What the file holds, in words for an error message.
        is_timed: False for a table without times, whose `time` counts rows.
        is_numbered: Whether `step` is the plant's own count, so that a jump is a lost sample.
        sampled: For a signal with a rate of its own, the rows at which it was recorded.
        limit_changes, path_limit_changes: The time from which each envelope set in flight holds.
        estimated: The signals that no sensor measured.
        left_out: The times between which the log has samples that are not in the flight.
        may_hold_ground: Whether a check should look for rows on the ground, and leave them out.
        engine: What recorded it, as in `RunInfo`.
    """

    name: str
    time: Floats = field(repr=False)
    step: NDArray[np.int64] = _absent()
    alpha: Floats = _absent()
    q: Floats = _absent()
    delta: Floats = _absent()
    nz: Floats = _absent()
    airspeed: Floats = _absent()
    pitch: Floats = _absent()
    roll: Floats = _absent()
    density: Floats = _absent()
    alpha_ref: Floats = _absent()
    stick: Floats = _absent()
    delta_desired: Floats = _absent()
    delta_safe: Floats = _absent()
    alpha_min: Floats = _absent()
    alpha_max: Floats = _absent()
    mode: Floats = _absent()
    cause: Floats = _absent()
    solve_time: Floats = _absent()
    latency: Floats = _absent()
    delivery: Floats = _absent()
    scenario: Scenario | None = field(default=None, repr=False)
    model: Airframe | None = field(default=None, repr=False)
    summary: RunSummary | None = None
    cut_short: str = ""
    notes: tuple[str, ...] = ()
    source: str = field(default="", repr=False)
    is_timed: bool = field(default=True, repr=False)
    is_numbered: bool = field(default=False, repr=False)
    sampled: Mapping[str, Mask] = field(default_factory=dict, repr=False)
    limit_changes: tuple[tuple[float, Bounds], ...] = field(default=(), repr=False)
    _messages: Callable[[str], Columns] = field(
        default=lambda _: defaultdict(lambda: np.empty(0)), repr=False
    )
    alpha_estimate: Floats = _absent()
    failed: Floats = _absent()
    disputed: Floats = _absent()
    kept: Floats = _absent()
    given_up: Floats = _absent()
    engaged: Floats = _absent()
    missing: tuple[str, ...] = ()
    undecodable: Mapping[str, int] = field(default_factory=dict, repr=False)
    cas: Floats = _absent()
    altitude: Floats = _absent()
    elevator: Floats = _absent()
    aileron: Floats = _absent()
    throttle: Floats = _absent()
    v_north: Floats = _absent()
    v_east: Floats = _absent()
    v_down: Floats = _absent()
    heading: Floats = _absent()
    p: Floats = _absent()
    r: Floats = _absent()
    nx: Floats = _absent()
    ny: Floats = _absent()
    estimated: frozenset[str] = field(default=frozenset(), repr=False)
    left_out: tuple[Span, ...] = field(default=(), repr=False)
    autopilot: Autopilot | None = field(default=None, repr=False)
    path_limit_changes: tuple[tuple[float, PathBounds], ...] = field(default=(), repr=False)
    north: Floats = _absent()
    east: Floats = _absent()
    aileron_desired: Floats = _absent()
    throttle_desired: Floats = _absent()
    engine: str = field(default="", repr=False)
    may_hold_ground: bool = field(default=False, repr=False)
    height: Floats = _absent()
    beta: Floats = _absent()
    on_ground: Floats = _absent()
    phase: Floats = _absent()
    landing: Floats = _absent()
    flaps: Floats = _absent()

    def __post_init__(self) -> None:
        if not len(self.step):
            self.step = np.arange(len(self.time))
        absent = np.broadcast_to(np.nan, len(self.time))
        for name, column in vars(self).items():
            if isinstance(column, np.ndarray) and not len(column):
                setattr(self, name, absent)

    def __len__(self) -> int:
        return len(self.time)

    @property
    def protection(self) -> str | None:
        """The type of protection that was flown, if the recording says."""
        return self.scenario.protection.type if self.scenario else None

    @property
    def is_bridged(self) -> bool:
        """Whether `fep bridge` put the states together, from topics with their own rates."""
        return self.engine in (BRIDGE, WATCH)

    def has(self, signal: str) -> bool:
        """Whether any value of `signal` is finite."""
        return bool(np.isfinite(getattr(self, signal)).any())

    def how_to_get(self, signal: str) -> str:
        """What to do about a signal that is absent, as a part of an error message."""
        advice = f"name its source with --map {signal}=SOURCE[:UNIT]"
        if self.autopilot and signal in self.autopilot.unlogged:
            return f"it was not logged: {self.autopilot.unlogged[signal]}; or {advice}"
        return advice

    def samples(self, signal: str) -> tuple[Floats, Floats]:
        """The times at which `signal` was recorded, and its values."""
        rows = self.sampled.get(signal, slice(None))
        return self.time[rows], getattr(self, signal)[rows]

    def messages(self, topic: str) -> Columns:
        """Every message of `topic` in the order recorded, as one column per field.

        The header's stamp is `time`, and from a bag the recorder's clock is `received`.
        A topic without messages gives empty columns.
        """
        return self._messages(topic)
