"""How rough the air is, from the changes of α that the aircraft's own motion does not explain."""

import math

from fep_core.compiled import Struct, compiled
from fep_safety_filter.estimation.sensor import JUMP_WINDOW, beyond, toward
from fep_safety_filter.estimation.signals import Fit, Sensors

SCALE_LENGTH = 533.0  # [m] of MIL-F-8785C, above 600 m
_MEMORY = 5.0  # [s]
_SMOOTHING = 0.03  # [s] against noise
_TREND_LAG = 0.7  # [s] a steady change is a drift, and is left out
_PASSED = 0.66  # the share of a gust's variance that these two let through
_LIFT_ERROR = 0.15  # the share of a manoeuvre's change of lift that may pass for a gust
_ROUGHEST = 8.0  # [m/s] beyond this it is no gust, but a fault


class Turbulence(Struct):
    by_vane: float  # [m/s] the recent change of the gust
    by_load: float
    vane_trend: float
    load_trend: float
    power: float  # [m²/s³] how fast the variance of the gust's change grows with time
    speed: float  # [m/s] RMS


@compiled
def follow_turbulence(
    turbulence: Turbulence,
    sensors: Sensors,
    fit: Fit,
    load_per_alpha: float,
    experience: float,
    elapsed: float,
) -> None:
    """With both sensors it takes what both feel, so that neither noise nor a fault counts."""
    alpha, nz, airspeed = sensors.alpha, sensors.nz, sensors.airspeed.value
    felt = nz.surprise if not alpha.is_out else beyond(nz.surprise, _LIFT_ERROR * nz.motion)
    seen = alpha.surprise * (1 + fit.vane_lag / JUMP_WINDOW)
    turbulence.by_load = toward(
        turbulence.by_load, felt / load_per_alpha * airspeed, elapsed, _SMOOTHING
    )
    turbulence.by_vane = toward(turbulence.by_vane, seen * airspeed, elapsed, _SMOOTHING)
    turbulence.load_trend = toward(turbulence.load_trend, turbulence.by_load, elapsed, _TREND_LAG)
    turbulence.vane_trend = toward(turbulence.vane_trend, turbulence.by_vane, elapsed, _TREND_LAG)
    if not (alpha.is_out and nz.is_out):
        by_load, by_vane = (
            turbulence.by_load - turbulence.load_trend,
            turbulence.by_vane - turbulence.vane_trend,
        )
        first, second = by_load if alpha.is_out else by_vane, by_vane if nz.is_out else by_load
        power = 2 * first * second / (JUMP_WINDOW * _PASSED)
        turbulence.power = toward(turbulence.power, power, elapsed, min(experience, _MEMORY))
    # In Dryden's spectrum, power = 3·σ²·V/L.
    turbulence.speed = min(
        math.sqrt(max(turbulence.power, 0.0) * SCALE_LENGTH / (3 * airspeed)), _ROUGHEST
    )
