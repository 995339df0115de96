"""One sensor: its noise, the test of its innovation, and its health."""

import math

from fep_core.compiled import Struct, member
from fep_core.model.motion import known_or
from fep_core.records import Innovations, Signal
from fep_safety_filter.estimation.constants import (
    CLEARING,
    FIRST_SAMPLES,
    FIX_INTERVAL,
    GATE,
    NOISE_MEMORY,
    RELAPSE,
    SETTLING,
    TIME_TO_CLEAR,
    TIME_TO_FAIL,
    TREND_MEMORY,
    Limit,
)
from fep_safety_filter.smoothing import toward


class Sensor(Struct):
    is_fitted: bool
    is_failed: bool  # it is not fused, but goes on being tested
    is_silent: bool  # it reads NaN, which casts no doubt on any other
    is_fused: bool
    reading: float
    innovation: float
    test_ratio: float  # above 1 the reading is rejected
    noise: float  # the variance that the readings have shown
    interval: float  # [s] that the newest reading stands for
    out_of_step: float  # [s] for which the test has gone against `is_failed`
    trend: float  # the recent mean of its innovations, in deviations of that mean
    followed: float  # how far they have lately moved the estimate
    moved: float  # how far the reading itself has
    _waited: float
    _heard_for: float
    _change: float
    _samples: int

    def take(
        self, reading: float, pause: float, longest_hold: float, jump: float, elapsed: float
    ) -> bool:
        """Whether there is something to test. A value that repeats is old, and at last frozen."""
        self._waited += elapsed
        self.is_silent = not self.is_fitted or math.isnan(reading)
        if self.is_silent:
            self.reading = self.innovation = self.test_ratio = math.nan
            self.is_fused, self.trend = False, 0.0
            return False
        self._heard_for += elapsed
        if self._waited < pause and self._samples:
            return False
        if reading != self.reading:
            self._learn_noise(reading - self.reading, jump)
            self.moved += known_or(reading - self.reading, 0.0)
            self.reading = reading
        elif self._waited < longest_hold and self._samples:
            return False
        self.interval, self._waited = min(self._waited, longest_hold), 0.0
        self._samples += 1
        return True

    def renew(self) -> None:
        """Have a value that is held count as new."""
        self.reading, self.innovation, self._waited = math.nan, math.nan, FIX_INTERVAL

    def variance(self, limit: Limit, scale: float) -> float:
        """Of the newest reading. Until its noise is known, that may fill the gate's whole width."""
        is_unknown = self._samples <= FIRST_SAMPLES and self._heard_for < SETTLING
        blur, unknown = limit.blur * scale, limit.jump * scale / 3 * is_unknown
        return self.noise + unknown * unknown + blur * blur / self.interval

    def test(
        self, innovation: float, deviation: float, limit: Limit, error: float, scale: float
    ) -> bool:
        """Whether to fuse it. `error` is its lasting one, and `scale` gives the limit's unit."""
        self.innovation = innovation
        if self.is_failed:
            gate = CLEARING * limit.tolerance * scale + deviation + 2 * math.sqrt(self.noise)
        else:
            gate = limit.jump * scale + GATE * deviation
        self.test_ratio = max(abs(innovation) / gate, abs(error) / limit.tolerance)
        self.is_fused = self.test_ratio <= 1 and not self.is_failed
        kept = TREND_MEMORY / (TREND_MEMORY + self.interval)
        chance = math.sqrt(1 - kept * kept) * innovation / deviation
        self.trend = kept * self.trend + (chance if self.is_fused else 0.0)
        self.followed, self.moved = kept * self.followed, kept * self.moved
        return self.is_fused

    def spread(self, innovation: float, witnessed: float, gate: float) -> float:
        """The test ratio of a jump over several samples, less what another sensor has seen."""
        jump = min(abs(self.followed + innovation), abs(self.moved)) - 2 * abs(witnessed)
        return max(jump, 0.0) / (gate + GATE * math.sqrt(self.noise))

    def judge(self, elapsed: float) -> bool:
        """Whether it has just failed, or been taken back."""
        is_sound = self.test_ratio <= 1
        if is_sound != self.is_failed:
            self.out_of_step = max(self.out_of_step - RELAPSE * elapsed, 0.0) * self.is_failed
            return False
        self.out_of_step += elapsed
        if self.out_of_step <= (TIME_TO_CLEAR if self.is_failed else TIME_TO_FAIL):
            return False
        self.is_failed, self.out_of_step = not self.is_failed, 0.0
        return True

    def is_in_use(self) -> bool:
        return self.is_fitted and not self.is_failed

    def is_contradicted(self) -> bool:
        return self.is_failed and not self.is_silent

    def _learn_noise(self, change: float, jump: float) -> None:
        """A second difference has six times the noise's variance, whatever the sensor's offset."""
        bend, self._change = change - self._change, change
        if self._samples >= 2 and not math.isnan(bend):
            # So that a fault does not widen its own gate, one sample counts only so far.
            most = jump * jump / 16 + (9 * self.noise if self._samples > FIRST_SAMPLES else 0.0)
            memory = min((self._samples - 2) * self._waited, NOISE_MEMORY)
            self.noise = toward(self.noise, min(bend * bend / 6, most), self._waited, memory)


class Sensors(Struct):
    alpha: Sensor
    airspeed: Sensor
    nz: Sensor
    q: Sensor
    pitch: Sensor
    roll: Sensor
    delta: Sensor
    altitude: Sensor
    navigation: Sensor  # the velocity over the ground
    heading: Sensor

    def named(self) -> tuple[Sensor, ...]:
        """In the order of `Signal`."""
        return (
            self.alpha, self.airspeed, self.nz, self.q, self.pitch, self.roll,
            self.delta, self.altitude, self.navigation,
        )  # fmt: skip

    def innovations(self, time: float, step: int) -> Innovations:
        fused = 0
        for place, sensor in enumerate(self.named()):
            fused |= sensor.is_fused << place
        alpha, airspeed, nz, q, pitch, roll, delta, altitude, navigation = self.named()
        return Innovations(
            time, step, member(Signal, fused),
            alpha.innovation, alpha.test_ratio, airspeed.innovation, airspeed.test_ratio,
            nz.innovation, nz.test_ratio, q.innovation, q.test_ratio,
            pitch.innovation, pitch.test_ratio, roll.innovation, roll.test_ratio,
            delta.innovation, delta.test_ratio, altitude.innovation, altitude.test_ratio,
            navigation.innovation, navigation.test_ratio,
        )  # fmt: skip
