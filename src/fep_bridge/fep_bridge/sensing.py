"""Readings that come at their own rates, put together as the filter's states."""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from fep_bridge.timing import Pulse, Timeline
from fep_bridge.wiring import COMMANDS, SETTINGS, Wiring
from fep_core.model.airframe import FASTEST_AIRSPEED
from fep_core.model.atmosphere import calibrated_airspeed
from fep_core.records import STATE_SIGNALS, Navigation, PlantState
from fep_core.scenario.onboard import Onboard
from fep_logs.kinematics import standard_density

_GATHERING_S = 1.0  # for the other sensors, after the first has spoken
_SOONEST = 0.6  # periods from one state to the next; a faster topic is thinned out
_NAVIGATION = Navigation._fields[2:]


class Measurement(NamedTuple):
    state: PlantState
    navigation: Navigation


class Sensing:
    """The topic with the pitch rate sets the pace. Slower ones are held, and lost ones are NaN."""

    def __init__(self, wiring: Wiring, onboard: Onboard) -> None:
        wires = [wire for wire in wiring.reads.values() if wire.key not in (*COMMANDS, *SETTINGS)]
        self.pulses = {wire.topic: Pulse() for wire in wires}
        self.pacer = next(wire.topic for wire in wires if "q" in wire.signals)
        self._readings: dict[str, Mapping[str, float]] = {wire.key: {} for wire in wires}
        self._suppliers: dict[str, list[tuple[str, Pulse]]] = {}
        for wire in wires:
            for signal in wire.signals:
                suppliers = self._suppliers.setdefault(signal, [])
                # A signal that is named is wrong in the others, so they do not stand in for it.
                if not (signal in wiring.reads and suppliers):
                    suppliers.append((wire.key, self.pulses[wire.topic]))
        self._period = 1 / onboard.rate_hz
        self._timeline = Timeline()
        self._time, self._step = -math.inf, -1
        self._heard_at, self._gathers_until = -math.inf, math.inf
        self._density = onboard.model.density_kgm3
        envelope = onboard.envelope
        self._is_above_sea = "altitude" in wiring.reads or envelope.altitude_m or envelope.cas_mps
        self._speeds = (math.nan, math.nan)

    @property
    def period(self) -> float:
        """Between two states, at the most."""
        pulse = self.pulses[self.pacer]
        return max(self._period, 0.0 if pulse.is_lost else pulse.interval)

    def take(
        self, topic: str, readings: Mapping[str, Mapping[str, float]], stamp: float, now: float
    ) -> Measurement | None:
        """Take the signals of one message, by the key of their wire. A state may be due."""
        pulse = self.pulses[topic]
        if self._is_all_silent(now):
            self._gathers_until = now + _GATHERING_S
        witnessed = min(now - self._heard_at, 2 * pulse.interval)
        for other in self.pulses.values():
            other.missed += witnessed if witnessed < math.inf else 0.0
        pulse.beat(now)
        self._heard_at = now
        self._readings.update(readings)
        if topic != self.pacer:
            return None
        return self._measure(self._timeline.time_of(stamp, now, pulse, self._time), now)

    def without_pacer(self, now: float) -> Measurement | None:
        """A state from the other sensors, if the pacing topic is lost and they are not."""
        if not self.pulses[self.pacer].is_lost or self._is_all_silent(now):
            return None
        return self._measure(self._timeline.time_at(now), now)

    def _is_all_silent(self, now: float) -> bool:
        return all(pulse.is_silent(now) for pulse in self.pulses.values())

    def _measure(self, time: float, now: float) -> Measurement | None:
        if now < self._gathers_until:  # one that is a moment behind the others has not failed
            if any(pulse.is_silent(now) for pulse in self.pulses.values()):
                return None
            self._gathers_until = now
        elapsed = time - self._time
        if not elapsed >= _SOONEST * self._period:
            return None
        is_gap = self.pulses[self.pacer].patience < elapsed < math.inf
        self._time = time = round(time, 9)
        self._step += max(round(elapsed / self.period), 2) if is_gap else 1
        values = {signal: self._value(signal) for signal in (*STATE_SIGNALS, *_NAVIGATION)}
        density = self._air_density(values["altitude"])
        if "airspeed" not in self._suppliers:
            values["airspeed"] = self._true_airspeed(self._value("cas"), density)
        return Measurement(
            PlantState._make((time, self._step, *map(values.get, STATE_SIGNALS), density)),
            Navigation._make((time, self._step, *map(values.get, _NAVIGATION))),
        )

    def _value(self, signal: str) -> float:
        for key, pulse in self._suppliers.get(signal, ()):
            if not pulse.is_lost and math.isfinite(value := self._readings[key][signal]):
                return value
        return math.nan

    def _air_density(self, altitude: float) -> float:
        """0 stands for the airframe's. An odometry's height alone may be above any origin."""
        if "density" in self._suppliers:
            density = self._value("density")
        elif self._is_above_sea:
            density = float(standard_density(np.asarray(altitude)))
        else:
            return 0.0
        self._density = density if density > 0 else self._density
        return self._density

    def _true_airspeed(self, cas: float, density: float) -> float:
        """Worked out once for each reading, so that one that is held stays the same to the bit."""
        if cas != self._speeds[0]:
            airspeed = cas
            for _ in range(4):
                if 1 < airspeed < FASTEST_AIRSPEED:
                    airspeed *= cas / calibrated_airspeed(airspeed, density or self._density)
            self._speeds = cas, airspeed
        return self._speeds[1]
