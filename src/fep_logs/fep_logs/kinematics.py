"""Signals that follow from others. Axes are forward-right-down and north-east-down."""

from collections.abc import Mapping

import numpy as np

from fep_core.model.atmosphere import SEA_LEVEL_DENSITY
from fep_logs.flight import Floats
from fep_logs.series import ABSENT, Series

_TROPOPAUSE = 11_000.0  # [m]
_SLOWEST_WITH_AN_ANGLE = 2.0  # [m/s] forward through the air


def euler_angles(w: Floats, x: Floats, y: Floats, z: Floats) -> dict[str, Floats]:
    """The attitude that a quaternion from the body to the earth stands for."""
    with np.errstate(all="ignore"):
        sine = 2 * (w * y - z * x) / (w * w + x * x + y * y + z * z)
        return {
            "roll": np.arctan2(2 * (w * x + y * z), w * w - x * x - y * y + z * z),
            "pitch": np.arcsin(np.clip(sine, -1, 1)),
            "heading": np.arctan2(2 * (w * z + x * y), w * w + x * x - y * y - z * z),
        }


def unwound(angle: Series) -> Series:
    """An angle without its jumps by a whole turn, so that it can be interpolated."""
    known = angle.finite()
    return known._replace(values=np.unwrap(known.values))


def standard_density(altitude: Floats) -> Floats:
    """Of the International Standard Atmosphere."""
    low = np.clip(altitude, -2000.0, _TROPOPAUSE)
    thinning = np.exp(-np.maximum(altitude - _TROPOPAUSE, 0.0) / 6341.6)
    return np.asarray(SEA_LEVEL_DENSITY * (1 - low / 44_330.8) ** 4.2559 * thinning)


def true_airspeed(cas: Series, density: Series) -> Series:
    """Without compressibility, which adds under 1% below 100 m/s and 3000 m."""
    return cas.scaled(np.sqrt(SEA_LEVEL_DENSITY / density.at(cas.time))) if density else cas


def alpha_from_velocity(signals: Mapping[str, Series]) -> Series:
    """The angle of the velocity through the air, if the wind is known and does not rise."""
    needed = ("v_north", "v_east", "v_down", "wind_north", "wind_east", "pitch", "roll", "heading")
    if not all(map(signals.get, needed)):
        return ABSENT
    time = signals["pitch"].time
    north, east, down, wind_north, wind_east = (signals[name].at(time) for name in needed[:5])
    pitch, roll, heading = (unwound(signals[name]).at(time) for name in needed[5:])
    north, east = north - wind_north, east - wind_east
    ahead = north * np.cos(heading) + east * np.sin(heading)
    right = east * np.cos(heading) - north * np.sin(heading)
    u = ahead * np.cos(pitch) - down * np.sin(pitch)
    w = (ahead * np.sin(pitch) + down * np.cos(pitch)) * np.cos(roll) - right * np.sin(roll)
    alpha = np.where(np.hypot(u, w) > _SLOWEST_WITH_AN_ANGLE, np.arctan2(w, u), np.nan)
    return Series(time, alpha, "the velocity less the wind")
