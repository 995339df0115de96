"""The flight path as a witness: the α at which the aircraft would climb as it does, in still air.

The climb comes from navigation, or else from the density's change. The inertial α follows the
gyro and the accelerometer, and is steered to match it. Without a climb it has only a memory.
"""

import math

from fep_core.compiled import Struct, clamp, compiled
from fep_core.files.units import GRAVITY
from fep_safety_filter.estimation.ground import Ground
from fep_safety_filter.estimation.sensor import JUMP_WINDOW, WITNESS_LAG, toward
from fep_safety_filter.estimation.signals import DEGREE, Axes, Sensors, climb_and_upright

MEMORY = 20.0  # [s] of an integral that nothing anchors
_BANDWIDTH = 4.0  # [rad/s] at the most
_WANTED_NOISE = 0.15 * DEGREE  # a noisy height gets less bandwidth
_LONGEST_HOLD = 1.0  # [s] a density that repeats for longer is a constant, not a measurement
_WANDER, _MOST_DOUBT = 8.0, 8 * DEGREE  # [1/√s]
_NOISE_MEMORY = 3.0  # [s]


class Path(Struct):
    alpha: float
    has_climb: bool
    surplus: float  # [m] the recent height gained beyond what `alpha` explains
    steering: float  # [rad/s] the recent correction of `alpha`
    steering_noise: float
    unsettled: float  # what may be left of the first guess
    doubt: float
    density: float
    density_age: float
    explained: float  # [m] the height that `alpha` explains since the density last changed
    last_gain: float
    height_scatter: float  # [m²·s]
    heights: int


@compiled
def height_between(lower_density: float, upper_density: float) -> float:
    """In the standard atmosphere. A real one's differs by up to a quarter."""
    scale = 10_417.0 * (upper_density / 1.225) ** 0.235 if upper_density > 0.364 else 6342.0
    return scale * math.log(lower_density / upper_density)


@compiled
def begin_path(path: Path, ground: Ground, sensors: Sensors, axes: Axes, guess: float) -> None:
    path.alpha, path.surplus, path.density, path.unsettled = guess, 0.0, 0.0, 2 * DEGREE
    for _ in range(3 if ground.is_known else 0):
        climb, upright = climb_and_upright(axes, path.alpha)
        surplus = -ground.velocity.down / sensors.airspeed.value - climb
        path.alpha -= clamp(surplus * upright / max(upright**2, 0.25), -0.5, 0.5)


@compiled
def follow_path(
    path: Path,
    ground: Ground,
    sensors: Sensors,
    axes: Axes,
    density: float,
    elapsed: float,
) -> None:
    airspeed = sensors.airspeed.value
    climb, upright = climb_and_upright(axes, path.alpha)
    gained = _gain_by_density(path, density, airspeed * climb * elapsed, elapsed)
    noise = math.sqrt(path.height_scatter) / airspeed
    bandwidth = min((_WANTED_NOISE / max(noise, 1e-9)) ** (2 / 3), _BANDWIDTH)
    if ground.is_known:
        gained, noise = (-ground.velocity.down - airspeed * climb) * elapsed, 0.0
        bandwidth = _BANDWIDTH
    path.has_climb = ground.is_known or (path.heights > 0 and path.density_age < _LONGEST_HOLD)

    # Near the vertical, or on a wing tip, the climb says nothing of α.
    trust = min(4 * upright**2, 1.0) if path.has_climb else 0.0
    path.surplus = toward(path.surplus, 0.0, elapsed, 0.5 / bandwidth) + gained
    steering = -(bandwidth**2) * path.surplus / airspeed * upright / max(upright**2, 0.25)
    lag = 1.0 if path.has_climb else MEMORY
    steering += (1 - trust) * (sensors.alpha.value - path.alpha) / lag
    path.alpha = clamp(path.alpha + steering * elapsed, -math.pi / 2, math.pi / 2)
    if not path.has_climb:  # then the vane shows what the integral misses
        steering = sensors.alpha.surprise / JUMP_WINDOW
    path.steering = toward(path.steering, steering, elapsed, WITNESS_LAG)
    path.steering_noise = noise * bandwidth**2.5
    path.unsettled = toward(path.unsettled, 0.0, elapsed, 1.5 / bandwidth)
    # A density that is noisy is a real one, which the temperature moves as well as the height.
    path.doubt = min(_WANDER * noise, _MOST_DOUBT) + (
        0.0 if ground.is_known else path.unsettled * bool(noise > 1e-4)
    )


@compiled
def _gain_by_density(path: Path, density: float, explained: float, elapsed: float) -> float:
    """The height gained beyond the explained one, once the density has changed."""
    path.explained += explained
    path.density_age += elapsed
    if density == path.density or density <= 0:
        return 0.0
    gain = 0.0
    if path.density and path.density_age < _LONGEST_HOLD:
        gain = height_between(path.density, density) - path.explained
        path.heights += 1
        if path.heights > 1:  # a second difference has six times the variance of the noise
            scatter = (gain - path.last_gain) ** 2 / 6 * path.density_age
            lag = min((path.heights - 2) * path.density_age, _NOISE_MEMORY)
            path.height_scatter = toward(path.height_scatter, scatter, path.density_age, lag)
    path.density, path.density_age, path.explained, path.last_gain = density, 0.0, 0.0, gain
    return gain


@compiled
def load_of_turn(sensors: Sensors, rate: float) -> float:
    """The load factor that turns the path at this rate."""
    return rate * sensors.airspeed.value / GRAVITY
