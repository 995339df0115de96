"""Random spells on the ground, as the sensors of an aircraft that is not flying would show them.

The motion is made first, and the gyros, accelerometers and pitot follow from it by kinematics.
"""

import math
from collections.abc import Iterator
from itertools import accumulate
from typing import NamedTuple

import numpy as np
from scipy.ndimage import fourier_gaussian, gaussian_filter1d
from scipy.spatial.transform import Rotation

from fep_core.records import Navigation, PlantState

G = 9.80665
KINDS = ("parked", "carried", "tilted", "run", "taxied", "in a car", "on a car")
PITOTS = ("sound", "sound", "noisy", "blocked", "absent")
NO_FIX = Navigation(0.0, 0, math.nan, math.nan, math.nan)


class Spell(NamedTuple):
    """`states` and `fixes` have a row for each step, and their records' columns."""

    kind: str
    pitot: str
    has_vane: bool
    states: np.ndarray
    fixes: np.ndarray | None

    def steps(self) -> Iterator[tuple[PlantState, Navigation | None]]:
        fixes = [None] * len(self.states) if self.fixes is None else self.fixes.tolist()
        for step, (state, fix) in enumerate(zip(self.states.tolist(), fixes, strict=True)):
            yield PlantState(state[0], step, *state[2:]), fix and Navigation(fix[0], step, *fix[2:])


def ground_spell(
    seed: int, cruise: float, rate_hz: int = 50, duration_s: float = 40.0, kind: str = ""
) -> Spell:
    """An aircraft that cruises faster than 30 m/s is only parked or taxied."""
    draw = np.random.default_rng(seed)
    kind = kind or str(draw.choice(KINDS if cruise <= 30 else ("parked", "taxied")))
    time = np.arange(round(duration_s * rate_hz)) / rate_hz
    count = len(time)

    def wander(seconds: float) -> np.ndarray:
        """Smooth, and of unit variance."""
        width = seconds * rate_hz
        knots = np.fft.irfft(fourier_gaussian(np.fft.rfft(draw.normal(size=count)), width, count))
        return np.resize(knots, count) * math.sqrt(2 * math.sqrt(math.pi) * width)

    def shake(size: float, low_hz: float, high_hz: float) -> np.ndarray:
        return size * np.sin(math.tau * draw.uniform(low_hz, high_hz) * time + draw.uniform(0, 7))

    def rate_of(values: np.ndarray) -> np.ndarray:
        return np.gradient(values, time, axis=0)

    # The path: a speed along a track, on a slope, and what the hand or the springs add.
    top = {"parked": 0, "tilted": 0, "carried": 2, "run": 7, "taxied": min(0.4 * cruise, 15)}
    most = draw.uniform(0.3, 1) * top.get(kind, 35)
    is_by_hand, is_by_car = kind in ("carried", "tilted", "run"), "car" in kind
    wanted = most * np.clip(0.7 + 0.6 * wander(4), 0, 1) * (time > draw.choice([-1, 5]))
    braking, pulling = 6 / rate_hz, 3.5 / rate_hz
    reached = accumulate(wanted.tolist(), lambda v, goal: min(max(goal, v - braking), v + pulling))
    speed = gaussian_filter1d(list(reached), 0.2 * rate_hz)
    bend = np.clip(draw.uniform(0, 0.25) * G * wander(2), -0.5 * G, 0.5 * G)
    turning = bend * speed / (speed**2 + 25)
    track = draw.uniform(0, math.tau) + np.cumsum(turning) / rate_hz
    steepest = {"in a car": 0.15, "on a car": 0.06, "taxied": 0.02}.get(kind, 0.15) * (most > 0)
    slope = steepest * np.tanh(draw.normal() + wander(5) * np.minimum(speed / 5, 1))
    stride = shake(0.04 * speed / 7, 2.5, 3) + draw.uniform(0, 0.3) * wander(0.6)
    bumps = draw.uniform(0, 0.01) * wander(0.08) * np.minimum(speed / 5, 1)
    height = np.cumsum(speed * slope) / rate_hz + (stride if is_by_hand else bumps)
    velocity = np.column_stack([speed * np.cos(track), speed * np.sin(track), -rate_of(height)])

    # The attitude: the carrier's, and the aircraft's own on it.
    lean = {"carried": 25, "tilted": 70, "run": 15, "in a car": draw.choice([0, 15])}.get(kind, 0.3)
    angles = np.radians(lean * draw.uniform(0.2, 1)) * np.column_stack(
        [wander(draw.uniform(0.4, 2)) for _ in range(3)]
    )
    stowed = (180, 30, 90) if kind in ("in a car", "carried") else (0, 8, 3)
    angles += np.radians(stowed) * draw.uniform(-1, 1, 3) * draw.choice([0.2, 1])
    carrier = np.column_stack([track, np.arctan(slope) * (not is_by_hand), -0.01 * bend])
    body = Rotation.from_euler("ZYX", carrier) * Rotation.from_euler("ZYX", angles)
    rates = (body[:-1].inv() * body[1:]).as_rotvec() * rate_hz
    rates = np.vstack([rates, rates[-1]])
    force = body.inv().apply(rate_of(velocity) - [0, 0, G]) / G
    heading, pitch, roll = body.as_euler("ZYX").T

    # The air, which a car keeps out.
    wind, source = draw.uniform(0, 15), track[0] + draw.choice([0, draw.uniform(0, math.tau)])
    gusts = np.column_stack([wander(draw.uniform(0.3, 2)) for _ in range(3)]) * [0.15, 0.15, 0.05]
    air = velocity + wind * (np.array([math.cos(source), math.sin(source), 0]) + gusts)
    ahead, _, below = body.inv().apply(air * (kind != "in a car")).T
    pitot = str(draw.choice(PITOTS))
    pressure = 0.6125 * np.maximum(ahead, 0) ** 2
    if pitot == "blocked":  # empty, or with air trapped in it
        pressure = np.full(count, 0.6125 * draw.choice([0, draw.uniform(0, 1.2 * cruise)]) ** 2)
    pressure += draw.normal(0, 3) + draw.normal(0, 30 if pitot == "noisy" else 2, count)
    airspeed = np.sqrt(np.abs(pressure) / 0.6125) + (math.nan if pitot == "absent" else 0)

    # The sensors' errors are those of a small autopilot.
    engine = draw.choice([0, 1]) if not is_by_car else 0.5
    rates += np.radians(draw.normal(0, 0.2, 3) + draw.normal(0, 0.1 + 0.5 * engine, (count, 3)))
    force += draw.normal(0, 0.02, 3) + draw.normal(0, 0.01 + 0.1 * engine, (count, 3))
    pitch, roll = (angle + math.radians(1) * wander(5) for angle in (pitch, roll))
    held = np.arange(count) // (every := rate_hz // draw.choice([5, 10])) * every
    late = np.maximum(held - round(draw.uniform(0, 0.25) * rate_hz), 0)
    velocity = (velocity + draw.normal(0, 0.1, (count, 3)) * [1, 1, 2])[late]
    altitude = (draw.uniform(0, 1500) + height + wander(8) + draw.normal(0, 0.3, count))[held]
    has_vane, has_navigation = bool(draw.random() < 0.5), draw.random() < 0.7
    alpha = np.clip(np.arctan2(below, ahead), -0.7, 0.7) + draw.normal(0, 0.005, count)

    steps, nothing = np.arange(count), np.full(count, math.nan)
    states = (alpha if has_vane else nothing, rates[:, 1], nothing, -force[:, 2], airspeed)
    fixes = (*velocity.T, altitude, heading, rates[:, 0], rates[:, 2], force[:, 0], force[:, 1])
    return Spell(
        kind,
        pitot,
        has_vane,
        np.column_stack([time, steps, *states, pitch, roll, np.full(count, 1.225)]),
        np.column_stack([time, steps, *fixes]) if has_navigation else None,
    )
