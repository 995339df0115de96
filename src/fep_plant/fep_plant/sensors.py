"""Measurements: the truth through a lagging vane, with errors, noise, slow rates and faults."""

import math
from collections.abc import Iterable, Iterator, MutableSequence, Sequence

import numpy as np

from fep_core.compiled import Part
from fep_core.records import Navigation, PlantState
from fep_core.scenario.definition import Scenario
from fep_core.scenario.sensor_faults import SensorFault
from fep_plant.draws import Draws
from fep_plant.sensor_errors import SensorErrors, draw_sizes
from fep_plant.vehicle import Motion, Track

_DENSITY_HEIGHT = 10_000.0  # [m] over which the density falls by a factor of e
_AIR_DATA = ("alpha", "airspeed", "density")
_FIX = ("v_north", "v_east", "v_down", "altitude")
_FAULTS = ("freeze", "offset", "drift", "stuck", "lost")
_FREEZE, _OFFSET, _DRIFT, _STUCK, _LOST = range(len(_FAULTS))

Readings = MutableSequence[float]
"""In the order of `_NAMES`."""

_NAMES = (*Motion._fields, *Track._fields, "barometer")
_ALPHA, _DELTA, _DENSITY, _TRACK, _BAROMETER = map(
    _NAMES.index, ("alpha", "delta", "density", Track._fields[0], "barometer")
)


def _places(names: Iterable[str]) -> list[int]:
    return [_NAMES.index(name) for name in names if name in _NAMES]


class _Noise(Part):
    _places: Sequence[int]
    _deviations: Sequence[float]
    _draws: Draws

    def __init__(self, seed: Sequence[int], deviations: dict[str, float]) -> None:
        self._places, self._deviations = _places(deviations), [*deviations.values()]
        self._draws = Draws(np.random.default_rng(seed))

    def apply(self, read: Readings) -> None:
        for index, place in enumerate(self._places):
            read[place] += self._draws.next() * self._deviations[index]


def _noises(scenario: Scenario) -> Iterator[_Noise]:
    """Each group has a stream of its own, so that noise in one leaves the others' draws alone."""
    noise, seed = scenario.noise, scenario.seed
    gyro, bank = math.radians(noise.q_dps), math.radians(noise.roll_deg)
    first = {"alpha": math.radians(noise.alpha_deg), "q": gyro, "nz": noise.nz_g}
    rest = {
        "airspeed": noise.airspeed_mps,
        "pitch": math.radians(noise.pitch_deg),
        "roll": bank,
        "delta": math.radians(noise.delta_deg),
        "barometer": noise.altitude_m,
    }
    navigation = {
        **dict.fromkeys(("v_north", "v_east", "v_down"), noise.velocity_mps),
        "altitude": noise.altitude_m,
        "heading": bank,
        **dict.fromkeys(("p", "r"), gyro),
        **dict.fromkeys(("nx", "ny"), noise.nz_g),
    }
    groups = ([seed], first), ([seed, 2], rest), ([seed, 3], navigation)
    for stream, deviations in groups[: 3 if scenario.has_navigation else 2]:
        if any(deviations.values()):
            yield _Noise(stream, deviations)


class _Lag(Part):
    """A first-order lag of so many steps, exact for an input that is linear between them."""

    _steps: float
    _kept: float
    _last: float
    _behind: float

    def __init__(self, steps: float) -> None:
        self._steps, self._kept, self._last = steps, math.exp(-1 / steps), math.nan

    def follow(self, value: float) -> float:
        change, self._last = 0.0 if math.isnan(self._last) else value - self._last, value
        self._behind = self._kept * self._behind + (1 - self._kept) * self._steps * change
        return value - self._behind


class _Hold(Part):
    """Signals that are sampled at a share of the steps, and repeated in between."""

    _places: Sequence[int]
    _held: Readings
    _share: float
    _samples: int

    def __init__(self, names: Sequence[str], share: float) -> None:
        self._places, self._held, self._share = _places(names), [0.0] * len(_NAMES), share

    def apply(self, step: int, read: Readings) -> None:
        is_due = step * self._share >= self._samples - 1e-9
        self._samples += is_due
        for place in self._places:
            read[place] = self._held[place] = read[place] if is_due else self._held[place]


class _Fault(Part):
    _type: int
    _place: int
    _size: float
    _start: float
    _duration: float
    _has_read: bool
    _frozen: float

    def __init__(self, fault: SensorFault) -> None:
        self._type, self._place = _FAULTS.index(fault.type), _NAMES.index(fault.sensor)
        self._size, self._start = fault.amount, fault.start_s
        self._duration = fault.duration_s or math.inf

    def apply(self, time: float, read: Readings) -> None:
        value, elapsed = read[self._place], time - self._start
        is_active = 0 <= elapsed + 1e-9 < self._duration
        if not (is_active and self._has_read):
            self._has_read, self._frozen = True, value
        if not is_active:
            return
        if self._type == _FREEZE:
            read[self._place] = self._frozen
        elif self._type == _OFFSET:
            read[self._place] = value + self._size
        elif self._type == _DRIFT:
            read[self._place] = value + self._size * elapsed
        else:
            read[self._place] = self._size if self._type == _STUCK else math.nan


class Sensors(Part):
    _read: Readings
    _has_navigation: bool
    _errors: SensorErrors | None
    _vane: _Lag | None
    _noises: Sequence[_Noise]
    _holds: Sequence[_Hold]
    _faults: Sequence[_Fault]
    _absent: Sequence[int]

    def __init__(self, scenario: Scenario, first: Track) -> None:
        fitted, rate_hz, sizes = scenario.sensors, scenario.rate_hz, draw_sizes(scenario)
        has_errors = fitted.navigation_delay_s or scenario.has_sensor_errors
        self._errors = SensorErrors(scenario, sizes, first) if has_errors else None
        self._has_navigation, fix_hz = scenario.has_navigation, sizes.values["navigation_hz"]
        self._read, self._noises = [0.0] * len(_NAMES), [*_noises(scenario)]
        self._vane = _Lag(fitted.alpha_lag_s * rate_hz) if fitted.alpha_lag_s else None
        self._holds = [
            _Hold(names, own_hz / rate_hz)
            for names, own_hz in ((_AIR_DATA, fitted.air_data_hz), (_FIX, fix_hz))
            if own_hz
        ]
        self._faults = [_Fault(fault) for fault in scenario.sensor_faults]
        self._absent = _places(fitted.absent)

    def measure(
        self, time: float, step: int, motion: Motion, track: Track, throttle: float
    ) -> tuple[PlantState, Navigation | None]:
        read = self._read
        if self._errors:
            motion, track = self._errors.spoil(time, motion, track, throttle)
        for place, value in enumerate(motion):
            read[place] = value
        for place, value in enumerate(track):
            read[_TRACK + place] = value
        self._spoil(time, step, read)
        if step == 0:  # the stick takes its centre from this, as a pilot would from the trim wheel
            read[_DELTA] = motion.delta
        for place in self._absent:
            read[place] = math.nan
        state = PlantState(
            time, step, read[0], read[1], read[2], read[3], read[4], read[5], read[6], read[7]
        )
        fix = read[_TRACK:]
        navigation = Navigation(
            time, step, fix[0], fix[1], fix[2], fix[3], fix[4], fix[5], fix[6], fix[7], fix[8]
        )
        return state, navigation if self._has_navigation else None

    def _spoil(self, time: float, step: int, read: Readings) -> None:
        if self._vane:
            read[_ALPHA] = self._vane.follow(read[_ALPHA])
        read[_BAROMETER] = 0.0
        for noise in self._noises:
            noise.apply(read)
        read[_DENSITY] *= 1 - read[_BAROMETER] / _DENSITY_HEIGHT
        for hold in self._holds:
            hold.apply(step, read)
        for fault in self._faults:
            fault.apply(time, read)
