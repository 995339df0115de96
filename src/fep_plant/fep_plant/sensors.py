"""Measurements: the truth through a lagging vane, with noise, slow rates and faults."""

import math
from collections.abc import Iterator, Sequence
from operator import itemgetter

import numpy as np

from fep_core.records import Navigation, PlantState
from fep_core.scenario.definition import Scenario
from fep_core.scenario.sensor_faults import SensorFault
from fep_plant.vehicle import Motion, Track

_DENSITY_HEIGHT = 10_000.0  # [m] over which the density falls by a factor of e
_AIR_DATA = ("alpha", "airspeed", "density")
_FIX = ("v_north", "v_east", "v_down", "altitude")
_NAMES = Motion._fields + Track._fields
_OF_MOTION, _OF_TRACK = itemgetter(*Motion._fields), itemgetter(*Track._fields)

Readings = dict[str, float]


class Sensors:
    def __init__(self, scenario: Scenario) -> None:
        noise, fitted, rate_hz = scenario.noise, scenario.sensors, scenario.rate_hz
        gyro, bank, speed = (
            math.radians(noise.q_dps),
            math.radians(noise.roll_deg),
            noise.velocity_mps,
        )
        # Each group has a stream of its own, so that noise in one leaves the others' draws alone.
        groups: tuple[tuple[Sequence[int], Readings], ...] = (
            (
                [scenario.seed],
                {"alpha": math.radians(noise.alpha_deg), "q": gyro, "nz": noise.nz_g},
            ),
            (
                [scenario.seed, 2],
                {
                    "airspeed": noise.airspeed_mps,
                    "pitch": math.radians(noise.pitch_deg),
                    "roll": bank,
                    "delta": math.radians(noise.delta_deg),
                    "barometer": noise.altitude_m,
                },
            ),
            (
                [scenario.seed, 3],
                {
                    **dict.fromkeys(("v_north", "v_east", "v_down"), speed),
                    "altitude": noise.altitude_m,
                    "heading": bank,
                    "p": gyro,
                    "r": gyro,
                    **dict.fromkeys(("nx", "ny"), noise.nz_g),
                },
            ),
        )
        self._noises = [
            _draw(seed, deviations)
            for seed, deviations in groups[: 3 if scenario.has_navigation else 2]
            if any(deviations.values())
        ]
        self._vane = _Lag(fitted.alpha_lag_s * rate_hz) if fitted.alpha_lag_s else None
        self._holds = [
            _Hold(names, own_hz / rate_hz)
            for names, own_hz in ((_AIR_DATA, fitted.air_data_hz), (_FIX, fitted.navigation_hz))
            if own_hz
        ]
        self._faults = [_Fault(fault) for fault in scenario.sensor_faults]
        self._absent: Readings = dict.fromkeys(fitted.absent, math.nan)
        self._are_perfect = not (
            self._noises or self._vane or self._holds or self._faults or self._absent
        )

    def measure(
        self, time: float, step: int, motion: Motion, track: Track | None
    ) -> tuple[PlantState, Navigation | None]:
        if self._are_perfect:
            return PlantState(time, step, *motion), track and Navigation(time, step, *track)
        read = self._read(time, step, dict(zip(_NAMES, motion + (track or ()), strict=False)))
        if step == 0:  # the stick takes its centre from this, as a pilot would from the trim wheel
            read["delta"] = motion.delta
        read |= self._absent
        state = PlantState._make((time, step, *_OF_MOTION(read)))
        return state, track and Navigation._make((time, step, *_OF_TRACK(read)))

    def _read(self, time: float, step: int, read: Readings) -> Readings:
        if self._vane:
            read["alpha"] = self._vane.follow(read["alpha"])
        read["barometer"] = 0.0
        for noise in self._noises:
            for name, error in next(noise):
                read[name] += error
        read["density"] *= 1 - read["barometer"] / _DENSITY_HEIGHT
        for hold in self._holds:
            hold.apply(step, read)
        for fault in self._faults:
            fault.apply(time, read)
        return read


def _draw(seed: Sequence[int], deviations: Readings) -> Iterator[Iterator[tuple[str, float]]]:
    generator, sizes = np.random.default_rng(seed), list(deviations.values())
    while True:
        for errors in (generator.standard_normal((256, len(sizes))) * sizes).tolist():
            yield zip(deviations, errors, strict=False)


class _Lag:
    """A first-order lag of so many steps, exact for an input that is linear between them."""

    def __init__(self, steps: float) -> None:
        self._steps = steps
        self._kept = math.exp(-1 / steps)
        self._last: float | None = None
        self._behind = 0.0

    def follow(self, value: float) -> float:
        change, self._last = 0.0 if self._last is None else value - self._last, value
        self._behind = self._kept * self._behind + (1 - self._kept) * self._steps * change
        return value - self._behind


class _Hold:
    """Signals that are sampled at a share of the steps, and repeated in between."""

    def __init__(self, names: Sequence[str], share: float) -> None:
        self._names = names
        self._share = share
        self._samples = 0
        self._held: Readings = {}

    def apply(self, step: int, read: Readings) -> None:
        if step * self._share >= self._samples - 1e-9:
            self._samples += 1
            self._held = {name: read[name] for name in self._names if name in read}
        read |= self._held


class _Fault:
    def __init__(self, fault: SensorFault) -> None:
        self._type, self._name, self._size = fault.type, fault.sensor, fault.amount
        self._start = fault.start_s
        self._duration = fault.duration_s or math.inf
        self._frozen: float | None = None

    def apply(self, time: float, read: Readings) -> None:
        if self._name not in read:  # the altimeter of a vehicle without navigation
            return
        value, elapsed = read[self._name], time - self._start
        if not 0 <= elapsed + 1e-9 < self._duration:
            self._frozen = value
        elif self._type == "freeze":
            read[self._name] = self._frozen = value if self._frozen is None else self._frozen
        elif self._type == "offset":
            read[self._name] = value + self._size
        elif self._type == "drift":
            read[self._name] = value + self._size * elapsed
        else:
            read[self._name] = self._size if self._type == "stuck" else math.nan
