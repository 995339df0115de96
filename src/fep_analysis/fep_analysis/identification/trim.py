"""The force and the moment at zero α and deflection, which set where the aircraft trims."""

from collections.abc import Mapping

import numpy as np

from fep_analysis.identification.manoeuvres import STEP, filled
from fep_analysis.identification.short_period import Data
from fep_analysis.readings import Readings
from fep_core.files.units import GRAVITY
from fep_logs.flight import Floats
from fep_logs.series import Series

_ALTIMETER_S = 2.0  # over which a height is averaged, for its rate


def climb_rate(readings: Readings) -> Series:
    if readings["v_down"] or len(readings["altitude"].time) < 2:
        return readings["v_down"].scaled(-1.0)
    time, height, _ = readings["altitude"].smoothed(_ALTIMETER_S)
    return Series(time, np.gradient(height, time))


def offsets(
    readings: Readings, data: Data, delta: Floats, values: Mapping[str, float]
) -> tuple[float, float]:
    """Z0 and M0, with which the equations hold on average in the middle one of the windows."""
    windows, (scale, speed) = data.windows, data.scales()
    q, alpha = filled(windows.q), _alpha(readings, data)
    z = -GRAVITY / windows.airspeed * filled(windows.nz) / scale
    moment = np.gradient(q, STEP, axis=1) / (scale * speed) - values["m_q"] * q / speed
    z_0 = z - values["z_alpha"] * alpha - values["z_delta"] * delta
    m_0 = moment - values["m_alpha"] * alpha - values["m_delta"] * delta
    means = np.mean([z_0, m_0], axis=2, where=np.isfinite(windows.q))
    return float(np.nanmedian(means[0])), float(np.nanmedian(means[1]))


def _alpha(readings: Readings, data: Data) -> Floats:
    """The vane's; or the angle between the nose and the climb, which no level wind changes."""
    windows = data.windows
    if np.isfinite(windows.alpha).any():
        return filled(windows.alpha)
    climb = np.nan_to_num(climb_rate(readings).at(windows.time)) / windows.airspeed
    along, across = np.sin(windows.pitch), np.cos(windows.pitch) * np.cos(windows.roll)
    sine = np.clip(climb / np.hypot(along, across), -1, 1)
    return np.asarray(np.arctan2(along, across) - np.arcsin(sine))
