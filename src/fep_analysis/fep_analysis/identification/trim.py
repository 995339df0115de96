"""The force and the moment at zero α and deflection, which set where the aircraft trims."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from fep_analysis.identification.short_period import Condition
from fep_analysis.readings import Readings
from fep_core.files.units import GRAVITY
from fep_logs.airborne import within
from fep_logs.flight import Floats, Span
from fep_logs.series import Series

_ALTIMETER_S = 2.0  # over which a height is averaged, for its rate
_SMOOTHING_S = 3.0  # longer than a doublet


class Trim(NamedTuple):
    """For each second of flight: the Z0 and M0 with which the equations then hold.

    `lift` is the normal force as z, and `alpha` the one that is seen.
    """

    time: Floats
    airspeed: Floats
    lift: Floats
    alpha: Floats
    z_0: Floats
    m_0: Floats


def climb_rate(readings: Readings) -> Series:
    if readings["v_down"] or len(readings["altitude"].time) < 2:
        return readings["v_down"].scaled(-1.0)
    time, height, _ = readings["altitude"].smoothed(_ALTIMETER_S)
    return Series(time, np.gradient(height, time))


def trim_of(
    readings: Readings,
    surface: Series,
    flown: list[Span],
    values: Mapping[str, float],
    reference: Condition,
) -> Trim:
    recorded = readings["q"].time
    time = np.unique(np.round(recorded[within(recorded, flown)]))
    fine = (time[:, None] + np.linspace(-0.5, 0.5, 31) * _SMOOTHING_S).clip(
        recorded[0], recorded[-1]
    )
    weights = np.hanning(fine.shape[1]) / np.hanning(fine.shape[1]).sum()
    calm: Readings = readings.copy()
    calm.update({name: readings[name].smoothed(0.2) for name in ("nz", "q", "alpha")})
    speed = np.maximum(calm["airspeed"].at(fine), 1.0)
    turning = calm["q"].at(fine) * reference.airspeed / speed
    rows = (
        speed,
        lift_of(calm, fine, reference),
        seen_alpha(calm, fine),
        surface.smoothed(0.2).at(fine),
        turning,
    )
    speed, lift, alpha, delta, turning = (each @ weights for each in rows)
    z_0 = lift - values["z_alpha"] * alpha - values["z_delta"] * delta
    m_0 = -values["m_alpha"] * alpha - values["m_delta"] * delta - values["m_q"] * turning
    return Trim(time, speed, lift, alpha, z_0, m_0)


def lift_of(readings: Readings, time: Floats, reference: Condition) -> Floats:
    """The normal force as z, at the reference's dynamic pressure."""
    density = np.nan_to_num(readings["density"].at(time), nan=reference.density)
    speed = np.maximum(readings["airspeed"].at(time) / reference.airspeed, 0.1)
    load = readings["nz"].at(time) * reference.density / (density * speed**2)
    return np.asarray(-GRAVITY / reference.airspeed * load)


def seen_alpha(readings: Readings, time: Floats) -> Floats:
    """The vane's; or the angle between the nose and the climb, which no level wind changes."""
    if readings["alpha"]:
        return readings["alpha"].at(time)
    pitch, roll = (np.nan_to_num(readings[name].at(time)) for name in ("pitch", "roll"))
    speed = np.maximum(readings["airspeed"].smoothed(_ALTIMETER_S).at(time), 1.0)
    climb = np.nan_to_num(climb_rate(readings).at(time)) / speed
    along, across = np.sin(pitch), np.cos(pitch) * np.cos(roll)
    sine = np.clip(climb / np.hypot(along, across), -1, 1)
    return np.asarray(np.arctan2(along, across) - np.arcsin(sine))
