"""The control surface behind its command: a delay, a first-order lag and a rate limit."""

import math
from typing import NamedTuple

import numpy as np
from scipy.optimize import least_squares

from fep_analysis.identification.manoeuvres import STEP, Windows, as_input, averaged
from fep_logs.flight import Floats
from fep_logs.series import Series

_SUBSTEPS = 2
_LEAD_STEPS = 40  # before a window, in which the surface forgets where it began
LEAST_LAG = 0.005  # [s]


class Servo(NamedTuple):
    """In seconds and rad/s; each a number, or one for each of several models."""

    lag: Floats | float
    delay: Floats | float
    rate: Floats | float


def deflections(command: Series, time: Floats, servo: Servo) -> Floats:
    """For each model, window and node: the deflection there, and its mean over the next step."""
    lag, delay, rate = (np.reshape(each, (-1, 1)) for each in np.broadcast_arrays(*servo))
    step = STEP / _SUBSTEPS
    count = _SUBSTEPS * (_LEAD_STEPS + time.shape[1])
    middles = step * (np.arange(count) + 0.5 - _SUBSTEPS * _LEAD_STEPS)
    asked = command.at(middles[:, None, None] + time[:, 0] - delay)
    # Matching the lag's area keeps its effect smooth down to none at all.
    share, most = step / (lag + step / 2), rate * step
    path = np.empty((count + 1, *asked.shape[1:]))
    path[0] = asked[0]
    for index in range(count):
        move = np.minimum(np.maximum(share * (asked[index] - path[index]), -most), most)
        path[index + 1] = path[index] + move
    path = np.moveaxis(path[_SUBSTEPS * _LEAD_STEPS :], 0, -1)
    means = ((path[..., 1:] + path[..., :-1]) / 2).reshape(*path.shape[:2], -1, _SUBSTEPS)
    return np.array([path[..., :-1:_SUBSTEPS], means.mean(axis=-1)])


def fit_servo(
    command: Series, measured: Series, windows: Windows, rate: float | None
) -> tuple[Servo, Servo]:
    """The servo that best turns `command` into the `measured` deflection, and its deviations."""
    has_sample, target = np.isfinite(windows.q), averaged(measured).at(windows.time)
    command = as_input(command, windows)

    def misses(x: Floats) -> Floats:
        servo = Servo(x[0], x[1], rate or math.exp(x[2]))
        modelled = deflections(command, windows.time, servo)[0, 0][has_sample]
        # The linkage may add an offset and a gain.
        line = np.polyfit(modelled, target[has_sample], 1)
        return np.asarray(np.polyval(line, modelled) - target[has_sample])

    bounds = ([LEAST_LAG, 0.0, -2.0], [1.0, 0.5, 3.0])
    fit = least_squares(
        misses, [0.05, 0.02, 0.0], bounds=bounds, x_scale=[0.01, 0.01, 0.3], max_nfev=25
    )
    spread = np.sqrt(np.diag(np.linalg.pinv(fit.jac.T @ fit.jac)) * np.mean(fit.fun**2))
    return Servo(fit.x[0], fit.x[1], rate or math.exp(fit.x[2])), Servo(*spread)
