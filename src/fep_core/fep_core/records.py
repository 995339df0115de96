"""The messages of `fep_msgs` as plain values, for code that knows nothing of ROS.

Each record has its message's name and fields, with the header reduced to `time` in seconds.
The message definitions give the units.
"""

import math
from enum import IntEnum, IntFlag
from typing import NamedTuple

from fep_core.compiled import compiled

FORMAT_VERSION = 3
"""Of the bags that this release writes."""

STATE_SIGNALS = ("alpha", "q", "delta", "nz", "airspeed", "pitch", "roll")
"""What a `PlantState` measures, and an `Estimate` vouches for."""


@compiled
def step_time(step: int, rate_hz: float) -> float:
    """The time of a step in whole nanoseconds, so that it survives a message's stamp unchanged."""
    return round(step * 1e9 / rate_hz) / 1e9


class Mode(IntEnum):
    PASSING = 0
    LIMITING = 1
    RECOVERING = 2
    INFEASIBLE = 3
    FALLBACK = 4
    TRIM = 5
    DISENGAGED = 6

    @property
    def intervenes(self) -> bool:
        return self not in (Mode.PASSING, Mode.DISENGAGED)


class Cause(IntEnum):
    NONE = 0
    ALPHA_MAX = 1
    ALPHA_MIN = 2
    NZ_MAX = 3
    NZ_MIN = 4
    PITCH_MAX = 5
    PITCH_MIN = 6
    ACTUATOR = 7
    ROLL_MAX = 8
    ROLL_MIN = 9
    CAS_MAX = 10
    CAS_MIN = 11
    ALTITUDE_MAX = 12
    ALTITUDE_MIN = 13
    FLOOR_GIVEN_UP = 14
    NO_ROOM = 15
    DESIRED_ABSENT = 16
    DESIRED_STALE = 17
    DESIRED_NOT_FINITE = 18
    DESIRED_ABSURD = 19
    STATE_STALE = 20
    STATE_NOT_FINITE = 21
    STATE_REPEATED = 22
    STATE_OUT_OF_ORDER = 23
    STATE_ABSURD = 24
    CLOCK_JUMP = 25
    FILTER_ERROR = 26
    STATE_UNDECODABLE = 27
    DESIRED_UNDECODABLE = 28
    NAVIGATION_UNDECODABLE = 29
    CLOCK_UNDECODABLE = 30
    SENSOR_ALPHA = 32
    SENSOR_AIRSPEED = 33
    SENSOR_NZ = 34
    SENSOR_Q = 35
    SENSOR_PITCH = 36
    SENSOR_ROLL = 37
    SENSOR_DELTA = 38
    SENSOR_ALTITUDE = 39
    SENSOR_NAVIGATION = 40
    SENSOR_DISAGREE = 41
    PLUGIN_ERROR = 42
    PLUGIN_NOT_FINITE = 43
    PLUGIN_ABSURD = 44
    PLUGIN_SLOW = 45

    @property
    def is_fault(self) -> bool:
        return self >= Cause.DESIRED_ABSENT


class Signal(IntFlag):
    ALPHA = 1
    AIRSPEED = 2
    NZ = 4
    Q = 8
    PITCH = 16
    ROLL = 32
    DELTA = 64
    ALTITUDE = 128
    NAVIGATION = 256


class Phase(IntEnum):
    GROUND = 0
    TAKE_OFF = 1
    FLIGHT = 2
    HOVER = 3
    LANDING = 4


class Solver(IntEnum):
    NONE = 0
    OSQP = 1
    CLOSED_FORM = 2
    ROLLOUT = 3


class Delivery(IntEnum):
    ON_TIME = 0
    LATE = 1
    MISSING = 2
    TIMED_OUT = 3


class PlantState(NamedTuple):
    time: float
    step: int
    alpha: float
    q: float
    delta: float
    nz: float
    airspeed: float
    pitch: float = 0.0
    roll: float = 0.0
    density: float = 0.0


class Navigation(NamedTuple):
    time: float
    step: int
    v_north: float
    v_east: float
    v_down: float
    altitude: float = math.nan
    heading: float = math.nan
    p: float = math.nan
    r: float = math.nan
    nx: float = math.nan
    ny: float = math.nan


class Flaps(NamedTuple):
    time: float
    step: int
    share: float
    selected: float = math.nan


class PlantTruth(NamedTuple):
    time: float
    step: int
    alpha: float
    q: float
    delta: float
    nz: float
    airspeed: float
    pitch: float
    roll: float
    density: float
    command: float
    latency: float
    delivery: Delivery


class PathTruth(NamedTuple):
    time: float
    step: int
    north: float
    east: float
    altitude: float
    cas: float
    aileron: float
    throttle: float


class AmbientTruth(NamedTuple):
    time: float
    step: int
    height: float
    beta: float
    on_ground: bool


class Controls(NamedTuple):
    time: float
    step: int
    aileron: float = math.nan
    throttle: float = math.nan


class DeflectionCommand(NamedTuple):
    time: float
    step: int
    delta: float


class Reference(NamedTuple):
    time: float
    alpha: float = math.nan
    stick: float = math.nan


class ControllerStatus(NamedTuple):
    time: float
    step: int
    alpha_ref: float
    alpha_command: float
    stick: float
    integral: float


@compiled
class FilterStatus(NamedTuple):
    time: float
    step: int
    mode: Mode
    cause: Cause
    solver: Solver
    delta_desired: float
    delta_safe: float
    alpha_min: float
    alpha_max: float
    margin_upper: float
    margin_lower: float
    margin_ahead: float
    state_age: float
    solve_time: float

    def as_command(self) -> DeflectionCommand:
        return DeflectionCommand(self.time, self.step, self.delta_safe)


class PathStatus(NamedTuple):
    time: float
    step: int
    aileron_desired: float
    aileron_safe: float
    throttle_desired: float
    throttle_safe: float
    aileron_cause: Cause
    throttle_cause: Cause
    cas: float
    load_min: float
    load_max: float
    roll_min: float
    roll_max: float


class Estimate(NamedTuple):
    time: float
    step: int
    failed: Signal
    disputed: Signal
    kept: Signal
    given_up: Signal
    engaged: bool
    alpha: float
    q: float
    delta: float
    nz: float
    airspeed: float
    pitch: float
    roll: float
    altitude: float
    alpha_doubt: float
    turbulence: float
    navigation_age: float


class Innovations(NamedTuple):
    time: float
    step: int
    fused: Signal
    alpha_innovation: float
    alpha_test_ratio: float
    airspeed_innovation: float
    airspeed_test_ratio: float
    nz_innovation: float
    nz_test_ratio: float
    q_innovation: float
    q_test_ratio: float
    pitch_innovation: float
    pitch_test_ratio: float
    roll_innovation: float
    roll_test_ratio: float
    delta_innovation: float
    delta_test_ratio: float
    altitude_innovation: float
    altitude_test_ratio: float
    navigation_innovation: float
    navigation_test_ratio: float


class PhaseStatus(NamedTuple):
    time: float
    step: int
    phase: Phase
    is_certain: bool
    landing: bool
    released: Signal
    ground_altitude: float


class Limits(NamedTuple):
    time: float
    step: int
    alpha_min: float
    alpha_max: float
    nz_min: float
    nz_max: float
    pitch_min: float
    pitch_max: float


class PathLimits(NamedTuple):
    time: float
    step: int
    roll_min: float
    roll_max: float
    cas_min: float
    cas_max: float
    altitude_min: float
    altitude_max: float


class Tick(NamedTuple):
    step: int
    sent: int


class RunInfo(NamedTuple):
    format_version: int
    scenario: str
    model: str
    engine: str
    realtime: bool


class RunSummary(NamedTuple):
    finished: bool
    reason: str
    steps: int
    late: int
    missing: int
    timed_out: int
