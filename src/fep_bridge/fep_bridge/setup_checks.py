"""The mistakes in a bridge file that show only in flight, each with the line that mends it."""

import math
from collections.abc import Iterator, Mapping
from itertools import pairwise

import numpy as np

from fep_bridge.sensing import Measurement
from fep_bridge.timing import Pulse
from fep_bridge.wiring import Wiring, line_for
from fep_core.files.units import same_unit
from fep_core.scenario.onboard import Onboard
from fep_logs.conventions import CONVENTIONS
from fep_logs.flight import Columns
from fep_logs.load_factor import other_readings
from fep_logs.mapping import Source

_WINDOW_S = 1.0
_FLYING = 0.3  # of the airframe's airspeed
_STEADY = 0.15  # the load's scatter, as a share of its size or of 1 g
_DEGREES = math.degrees(1.0)
_STEEPEST = {"alpha": 0.7, "pitch": math.pi / 2, "roll": math.tau}  # [rad] in steady flight
_BEYOND_THE_STOPS = 1.5
_CENTRE_PULSE = 1500.0  # [µs]
_LEAST_MOTION = math.radians(0.5)  # RMS change of pitch in a stretch, to tell the gyro's sign by
_STRETCHES = 5  # of a window
_SLOWER = 1.3  # times the period
_SLOWEST_UNDECLARED_HZ = 4.5  # slower air data pass for frozen
_IN_AN_IMU = {
    "nz": Source("nz", "linear_acceleration.z", "m/s2"),
    "q": Source("q", "angular_velocity.y", "rad/s", -1.0),
}


class SetupChecks:
    """Looks at one second of flight at a time, and keeps each mistake that it finds."""

    def __init__(self, wiring: Wiring, onboard: Onboard, pulses: Mapping[str, Pulse]) -> None:
        self.findings = {k: x.pulse_problem for k, x in wiring.reads.items() if x.pulse_problem}
        self._wiring = wiring
        self._onboard, self._airframe, self._pulses = onboard, onboard.model, pulses
        self._window: list[dict[str, float]] = []
        self._turns = np.zeros((2, 2))  # products of the pitch's change and the gyro's integral
        self._is_gyro_sound = self._is_load_sound = False

    def add(self, measurement: Measurement, desired: float) -> None:
        self._window.append({**measurement.state._asdict(), "desired": desired})

    def review(self) -> None:
        """Add to `findings`, once there is enough that is new."""
        window = self._window
        if not window or window[-1]["time"] - window[0]["time"] < _WINDOW_S:
            return
        self._window = []
        columns = {name: np.array([row[name] for row in window]) for name in window[0]}
        with np.errstate(all="ignore"):
            for check in (self._load, self._angles, self._gyro, self._rates):
                self.findings = dict(check(columns)) | self.findings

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

    def _load(self, columns: Columns) -> Iterator[tuple[str, str]]:
        """A load that has once been ordinary is not doubted in the aerobatics that follow."""
        source, load = self._source("nz"), columns["nz"]
        usual = float(np.median(load))
        self._is_load_sound |= abs(usual - 1) < _STEADY
        is_steady = load.std() < _STEADY * max(abs(usual), 1.0) and not 0.75 <= usual <= 1.5
        if not (source and is_steady and self._airframe.gravity) or self._is_load_sound:
            return
        raw = source.sign * (load / source.size - source.offset)
        for other, reason in other_readings(source._replace(unit=source.unit or "g"), raw):
            problem = f"the load factor rests near {usual:.2f} g, where level flight is 1 g"
            yield "nz", f"{problem}: {reason}. Under `read`, write {line_for('nz', other)}"
            return

    def _angles(self, columns: Columns) -> Iterator[tuple[str, str]]:
        travel = _BEYOND_THE_STOPS * math.radians(max(map(abs, self._airframe.deflection_deg)))
        is_flying = np.median(columns["airspeed"]) > _FLYING * self._airframe.airspeed_mps
        for key, most in {**_STEEPEST, "delta": travel, "desired": travel}.items():
            source, usual = self._source(key), float(np.median(columns[key]))
            is_free = key == "alpha" and not is_flying  # a vane at rest hangs anywhere
            if source and same_unit(source.unit, "pwm") and abs(usual) > most:
                other = source._replace(offset=-source.sign * _CENTRE_PULSE)
                problem = f"{key} rests near {math.degrees(usual):.0f}°, far beyond the stops"
                yield key, f"{problem}. Under `read`, write {line_for(key, other)}"
            elif source and source.size == 1.0 and abs(usual) > most and not is_free:
                other = source._replace(unit="deg")
                problem = f"{key} rests near {math.degrees(usual):.0f}°, which looks like degrees"
                taken = "a share of the travel" if source.unit == "norm" else "radians"
                yield (
                    key,
                    f"{problem} taken for {taken}. Under `read`, write {line_for(key, other)}",
                )

    def _gyro(self, columns: Columns) -> Iterator[tuple[str, str]]:
        """Fit the gyro's integral to the change of pitch, with the wings near level."""
        time, pitch, roll, q = (columns[name] for name in ("time", "pitch", "roll", "q"))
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
        if 0.5 < abs(ratio) / _DEGREES < 2 and source.size == 1.0:
            other, problem = other._replace(unit="deg/s"), "looks like degrees taken for radians"
        elif 0.5 < abs(ratio) * _DEGREES < 2 and source.size != 1.0:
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

    def _rates(self, columns: Columns) -> Iterator[tuple[str, str]]:
        rate, stated = 1 / np.median(np.diff(columns["time"])), self._onboard.rate_hz
        if rate * _SLOWER < stated:
            problem = f"the pitch rate comes at {rate:.0f} Hz, and the filter expects {stated:g}"
            yield "rate_hz", f"{problem}. In the scenario, write `rate_hz: {rate:.0f}`"
        for wire in filter(None, map(self._wiring.reads.get, ("alpha", "airspeed", "cas"))):
            pulse = self._pulses[wire.topic]
            is_slow = pulse.is_regular and pulse.interval * _SLOWEST_UNDECLARED_HZ > 1
            if is_slow and not self._onboard.sensors.air_data_hz:
                line = f"`sensors: {{air_data_hz: {max(1 / pulse.interval, 2):.0f}}}`"
                problem = f"{wire.topic} comes at {1 / pulse.interval:.1f} Hz"
                yield (
                    "air_data_hz",
                    f"{problem}, and would seem frozen. In the scenario, write {line}",
                )
