"""The mistakes in a bridge file that show only in flight, each with the line that mends it."""

import math
from collections.abc import Iterator
from itertools import pairwise
from statistics import median

import numpy as np

from fep_bridge.sensing import Measurement
from fep_bridge.wiring import Wiring, line_for, size_of
from fep_core.scenario.onboard import Onboard
from fep_logs.conventions import CONVENTIONS
from fep_logs.load_factor import other_readings
from fep_logs.mapping import Source

_WINDOW_S = 1.0
_FLYING = 0.3  # of the airframe's airspeed
_STEADY = 0.15  # the load's scatter, as a share of its size or of 1 g
_DEGREES = math.degrees(1.0)
_STEEPEST = {"alpha": 0.7, "pitch": math.pi / 2, "roll": math.tau}  # [rad] in steady flight
_BEYOND_THE_STOPS = 1.5
_LEAST_MOTION = math.radians(0.5)  # RMS change of pitch in a stretch, to tell the gyro's sign by
_STRETCHES = 5  # of a window
_IN_AN_IMU = {
    "nz": Source("nz", "linear_acceleration.z", "m/s2"),
    "q": Source("q", "angular_velocity.y", "rad/s", -1.0),
}


class SetupChecks:
    """Looks at one second of flight at a time, and names each mistake once."""

    def __init__(self, wiring: Wiring, onboard: Onboard) -> None:
        self.findings: dict[str, str] = {}
        self._wiring = wiring
        self._airframe = onboard.model
        self._window: list[tuple[Measurement, float]] = []
        self._turns = np.zeros((2, 2))  # products of the pitch's change and the gyro's integral
        self._is_gyro_sound = self._is_load_sound = False

    def add(self, measurement: Measurement, desired: float) -> None:
        self._window.append((measurement, desired))

    def news(self) -> list[str]:
        """What has been found since the last call."""
        window = self._window
        if not window or window[-1][0].state.time - window[0][0].state.time < _WINDOW_S:
            return []
        self._window = []
        columns: dict[str, list[float]] = {"desired": [desired for _, desired in window]}
        for records in zip(*(measurement for measurement, _ in window), strict=True):
            columns.update(
                zip(records[0]._fields, map(list, zip(*records, strict=True)), strict=True)
            )
        with np.errstate(all="ignore"):
            found = dict([*self._load(columns), *self._angles(columns), *self._gyro(columns)])
        news = {key: text for key, text in found.items() if key not in self.findings}
        self.findings.update(news)
        return list(news.values())

    def _source(self, signal: str) -> Source | None:
        """As the file has it, or as it could name the field of an IMU."""
        wire = self._wiring.wire_of(signal)
        if wire and wire.key == "imu" and (field := _IN_AN_IMU.get(signal)):
            return field._replace(name=f"{wire.topic}.{field.name}")
        return (
            wire.source
            if wire and wire.key not in CONVENTIONS and not wire.source.is_sure
            else None
        )

    def _load(self, columns: dict[str, list[float]]) -> Iterator[tuple[str, str]]:
        """A load that has once been ordinary is not doubted in the aerobatics that follow."""
        source, load = self._source("nz"), np.array(columns["nz"])
        usual = float(np.median(load))
        self._is_load_sound |= abs(usual - 1) < _STEADY
        is_steady = load.std() < _STEADY * max(abs(usual), 1.0) and not 0.75 <= usual <= 1.5
        if not (source and is_steady and self._airframe.gravity) or self._is_load_sound:
            return
        raw = source.sign * (load / size_of(source) - source.offset)
        for other, reason in other_readings(source._replace(unit=source.unit or "g"), raw):
            problem = f"the load factor rests near {usual:.2f} g, where level flight is 1 g"
            yield "nz", f"{problem}: {reason}. Under `read`, write {line_for('nz', other)}"
            return

    def _angles(self, columns: dict[str, list[float]]) -> Iterator[tuple[str, str]]:
        travel = _BEYOND_THE_STOPS * math.radians(max(map(abs, self._airframe.deflection_deg)))
        is_flying = median(columns["airspeed"]) > _FLYING * self._airframe.airspeed_mps
        for key, most in {**_STEEPEST, "delta": travel, "desired": travel}.items():
            source, usual = self._source(key), float(np.median(columns[key]))
            is_free = key == "alpha" and not is_flying  # a vane at rest hangs anywhere
            if source and size_of(source) == 1.0 and abs(usual) > most and not is_free:
                other = source._replace(unit="deg")
                problem = f"{key} rests near {math.degrees(usual):.0f}°, which looks like degrees"
                taken = "a share of the travel" if source.unit == "norm" else "radians"
                yield (
                    key,
                    f"{problem} taken for {taken}. Under `read`, write {line_for(key, other)}",
                )

    def _gyro(self, columns: dict[str, list[float]]) -> Iterator[tuple[str, str]]:
        """Fit the gyro's integral to the change of pitch, with the wings near level."""
        time, pitch, roll, q = (np.array(columns[name]) for name in ("time", "pitch", "roll", "q"))
        source = self._source("q")
        if self._is_gyro_sound or not source or not np.all(np.abs(roll) < 0.3):
            return
        integral = np.append(0.0, np.cumsum(np.diff(time) * (q[1:] + q[:-1]) / 2))
        for first, last in pairwise(np.linspace(0, len(time) - 1, _STRETCHES + 1).astype(int)):
            pair = np.array([pitch[last] - pitch[first], integral[last] - integral[first]])
            self._turns += np.outer(pair, pair) if np.isfinite(pair).all() else 0.0
        (turned, both), (_, integrated) = self._turns
        if turned < _LEAST_MOTION**2 or not both**2 > 0.8 * turned * integrated:
            return
        ratio, other = both / turned, source._replace(unit=source.unit or "rad/s")
        if 0.5 < abs(ratio) / _DEGREES < 2 and size_of(source) == 1.0:
            other, problem = other._replace(unit="deg/s"), "looks like degrees taken for radians"
        elif 0.5 < abs(ratio) * _DEGREES < 2 and size_of(source) != 1.0:
            other, problem = other._replace(unit="rad/s"), "looks like radians taken for degrees"
        elif -2 < ratio < -0.5:
            problem = "runs against it: one of the two has its sign turned"
        else:
            self._is_gyro_sound = 0.5 < ratio < 2
            return
        other = other._replace(sign=source.sign * math.copysign(1.0, ratio))
        yield (
            "q",
            (
                f"the pitch rate is {ratio:.3g} times the attitude's change, and so {problem}. "
                f"If the attitude is right, under `read` write {line_for('q', other)}"
            ),
        )
