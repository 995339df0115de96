"""An autopilot's sensors: biases, vibration, a wandering attitude and a late velocity."""

import math
from collections.abc import MutableSequence, Sequence
from typing import NamedTuple

import numpy as np

from fep_core.compiled import Part, clamp
from fep_core.scenario.definition import Scenario
from fep_plant.delay import Delay
from fep_plant.draws import Draws
from fep_plant.vehicle import Motion, Track

_ATTITUDE_WANDER_S, _BAROMETER_WANDER_S = 30.0, 120.0
_SMOOTHING_S = 2.0  # an attitude is itself an estimate, and has no white noise
_IDLE_HZ, _FULL_THROTTLE_HZ = 47.0, 151.0  # of the propeller
_BETWEEN_JUMPS_S = 600.0


class Sizes(NamedTuple):
    """One flight's errors, in the units of their keys. A bias has a value for each axis."""

    gyro_bias_dps: tuple[float, ...]
    accelerometer_bias_g: tuple[float, ...]
    values: dict[str, float]


def draw_sizes(scenario: Scenario) -> Sizes:
    """Each is as stated; or else as `sensors` declares it; or else drawn from the grade."""
    errors, fitted = scenario.sensor_errors, scenario.sensors
    random = np.random.default_rng([scenario.seed, 4])
    gyro, accelerometer = random.uniform(-0.3, 0.3, 3), random.uniform(-0.03, 0.03, 3)
    graded = {
        "gyro_noise_dps": 0.1,
        "gyro_vibration_dps": random.uniform(0.3, 1.0),
        "accelerometer_noise_g": 0.01,
        "accelerometer_vibration_g": random.uniform(0.05, 0.15),
        "airspeed_scale": random.uniform(-0.05, 0.05),
        "pitot_offset_pa": random.uniform(-4.0, 4.0),
        "pitot_noise_pa": 2.0,
        "vane_offset_deg": random.uniform(-0.5, 0.5),
        "tilt_deg": random.uniform(0.5, 1.2),
        "heading_deg": 3.0,
        "heading_jump_deg": random.uniform(-30.0, 30.0),
        "navigation_hz": random.choice([5.0, 10.0]),
        "navigation_delay_s": random.uniform(0.05, 0.25),
        "velocity_noise_mps": 0.1,
        "barometer_drift_m": 1.0,
        "barometer_noise_m": 0.3,
    }
    scale = float(errors.grade == "autopilot")
    within = _BETWEEN_JUMPS_S if errors.heading_jump_deg is None else scenario.duration_s
    values = {key: scale * float(value) for key, value in graded.items()}
    values["heading_jump_s"] = random.uniform(0.0, within)
    for source in (fitted, errors):
        stated = {key: getattr(source, key, None) for key in values}
        values |= {key: value for key, value in stated.items() if value is not None}

    def biases(stated: float | None, drawn: Sequence[float]) -> tuple[float, ...]:
        return tuple(scale * each if stated is None else stated for each in drawn)

    return Sizes(
        biases(errors.gyro_bias_dps, gyro.tolist()),
        biases(errors.accelerometer_bias_g, accelerometer.tolist()),
        values,
    )


class _Wander(Part):
    """A Gauss-Markov process, smoothed."""

    _draws: Draws
    _kept: float
    _push: float
    _smoothing: float
    _rough: float
    _value: float

    def __init__(self, draws: Draws, rms: float, time_constant: float, period: float) -> None:
        self._draws, self._kept = draws, math.exp(-period / time_constant)
        self._push = rms * math.sqrt(1 - self._kept**2)
        self._smoothing = -math.expm1(-period / _SMOOTHING_S)
        self._rough = self._value = rms * draws.next()

    def next(self) -> float:
        self._rough = self._kept * self._rough + self._push * self._draws.next()
        self._value += (self._rough - self._value) * self._smoothing
        return self._value


class _Triad(Part):
    """Three gyros or three accelerometers."""

    _draws: Draws
    _biases: Sequence[float]
    _phases: MutableSequence[float]
    _noise: float
    _vibration: float

    def __init__(
        self, draws: Draws, biases: Sequence[float], noise: float, vibration: float
    ) -> None:
        self._draws, self._biases, self._noise, self._vibration = draws, biases, noise, vibration
        self._phases = [math.tau * draws.next() for _ in biases]

    def error(self, axis: int, propeller: float, shaking: float) -> float:
        vibration = shaking * self._vibration * math.sin(propeller + self._phases[axis])
        return self._biases[axis] + self._noise * self._draws.next() + vibration


class SensorErrors(Part):
    """Turns the truth into what sound sensors of some grade would read. Call it once a step."""

    _period: float
    _draws: Draws
    _gyros: _Triad
    _accelerometers: _Triad
    _propeller: float  # [rad] its angle, which the sampling aliases
    _scale: float
    _pitot_offset: float
    _pitot_noise: float
    _vane_offset: float
    _about_north: _Wander
    _about_east: _Wander
    _about_down: _Wander
    _jump: float
    _jump_time: float
    _velocities: Sequence[Delay]
    _velocity_noise: float
    _barometer: _Wander
    _barometer_noise: float

    def __init__(self, scenario: Scenario, sizes: Sizes, first: Track) -> None:
        size, self._period = sizes.values, 1 / scenario.rate_hz
        self._draws = draws = Draws(np.random.default_rng([scenario.seed, 5]))
        self._gyros = _Triad(
            draws,
            [*map(math.radians, sizes.gyro_bias_dps)],
            math.radians(size["gyro_noise_dps"]),
            math.radians(size["gyro_vibration_dps"]),
        )
        self._accelerometers = _Triad(
            draws,
            sizes.accelerometer_bias_g,
            size["accelerometer_noise_g"],
            size["accelerometer_vibration_g"],
        )
        self._scale = 1 + size["airspeed_scale"]
        self._pitot_offset, self._pitot_noise = size["pitot_offset_pa"], size["pitot_noise_pa"]
        self._vane_offset = math.radians(size["vane_offset_deg"])
        self._about_north, self._about_east, self._about_down = (
            _Wander(draws, math.radians(size[key]), _ATTITUDE_WANDER_S, self._period)
            for key in ("tilt_deg", "tilt_deg", "heading_deg")
        )
        self._jump, self._jump_time = math.radians(size["heading_jump_deg"]), size["heading_jump_s"]
        late_steps = round(size["navigation_delay_s"] * scenario.rate_hz)
        self._velocities = [Delay(late_steps, velocity) for velocity in first[:3]]
        self._velocity_noise = size["velocity_noise_mps"]
        self._barometer = _Wander(
            draws, size["barometer_drift_m"], _BAROMETER_WANDER_S, self._period
        )
        self._barometer_noise = size["barometer_noise_m"]

    def spoil(
        self, time: float, motion: Motion, track: Track, throttle: float
    ) -> tuple[Motion, Track]:
        gyros, accelerometers, draws = self._gyros, self._accelerometers, self._draws
        turns = (_IDLE_HZ + (_FULL_THROTTLE_HZ - _IDLE_HZ) * throttle) * self._period
        self._propeller = angle = (self._propeller + math.tau * turns) % math.tau
        shaking = math.sqrt(2 * throttle)
        roll, pitch, heading = self._attitude(time, motion, track.heading)
        late, noise = self._velocities, self._velocity_noise
        return Motion(
            motion.alpha + self._vane_offset,
            motion.q + gyros.error(1, angle, shaking),
            motion.delta,
            motion.nz + accelerometers.error(2, angle, shaking),
            self._airspeed(motion),
            pitch,
            roll,
            motion.density,
        ), Track(
            late[0].passed(track.v_north) + noise * draws.next(),
            late[1].passed(track.v_east) + noise * draws.next(),
            late[2].passed(track.v_down) + 2 * noise * draws.next(),
            track.altitude + self._barometer.next() + self._barometer_noise * draws.next(),
            heading,
            track.p + gyros.error(0, angle, shaking),
            track.r + gyros.error(2, angle, shaking),
            track.nx + accelerometers.error(0, angle, shaking),
            track.ny + accelerometers.error(1, angle, shaking),
        )

    def _airspeed(self, motion: Motion) -> float:
        """A pitot errs in pressure, so at rest it reads a few m/s."""
        pressure = self._pitot_offset + self._pitot_noise * self._draws.next()
        scaled = self._scale * motion.airspeed
        return math.sqrt(abs(scaled * scaled + 2 * pressure / motion.density))

    def _attitude(self, time: float, motion: Motion, heading: float) -> tuple[float, float, float]:
        """The error is a small turn about the earth's axes, so it agrees with the gyros."""
        north, east, down = (
            self._about_north.next(),
            self._about_east.next(),
            self._about_down.next(),
        )
        if time >= self._jump_time:
            down += self._jump * math.exp((self._jump_time - time) / _ATTITUDE_WANDER_S)
        cos, sin = math.cos(heading), math.sin(heading)
        rolled = (north * cos + east * sin) / max(math.cos(motion.pitch), 0.05)
        return (
            (motion.roll + rolled + math.pi) % math.tau - math.pi,
            clamp(motion.pitch + east * cos - north * sin, -math.pi / 2, math.pi / 2),
            (heading + down + rolled * math.sin(motion.pitch)) % math.tau,
        )
