"""A first guess of the derivatives: each equation of motion as a linear regression."""

import numpy as np

from fep_analysis.identification.manoeuvres import STEP, band_passed, filled
from fep_analysis.identification.short_period import Data
from fep_analysis.identification.surface import Servo, deflections
from fep_core.files.units import GRAVITY
from fep_logs.flight import Floats


def first_guess(data: Data, servo: Servo) -> dict[str, float]:
    """α is integrated from the other sensors, since a vane may lag or be absent."""
    windows, (scale, speed) = data.windows, data.scales()
    q, z = filled(windows.q), -GRAVITY / windows.airspeed * filled(windows.nz)
    has_sample = np.isfinite(windows.q)
    alpha_rate = q + z + data.gravity()
    alpha_rate -= np.mean(alpha_rate, axis=1, where=has_sample, keepdims=True)
    alpha = np.cumsum(alpha_rate, axis=1) * STEP

    def regress(target: Floats, *causes: Floats) -> list[float]:
        wanted, *columns = (band_passed(each)[has_sample] for each in (target, *causes))
        return list(np.linalg.lstsq(np.transpose(columns), wanted, rcond=None)[0].tolist())

    delta = deflections(data.surface, windows.time, servo)[0, 0]
    moments = regress(np.gradient(q, STEP, axis=1) / (scale * speed), alpha, q / speed, delta)
    names = ("m_alpha", "m_q", "m_delta", "z_alpha", "z_delta")
    return dict(zip(names, [*moments, *regress(z / scale, alpha, delta)], strict=True))
