"""The model flown on the recorded surface alone, through manoeuvres that it was not fitted to."""

from typing import NamedTuple

import numpy as np

from fep_analysis.identification.manoeuvres import OUTPUTS, Windows, band_passed, filled
from fep_analysis.identification.short_period import Data, Model, measured, simulate
from fep_analysis.identification.surface import Servo, deflections
from fep_logs.flight import Floats


class Validation(NamedTuple):
    """`modelled` is by window, node and output.

    `explained` is the share of each output's variance, at the short period's pace, that the
    model foresees. Turbulence takes from it, as no model can foresee that.
    """

    windows: Windows
    delta: Floats
    modelled: Floats
    explained: dict[str, float]


def validate(model: Model, data: Data) -> Validation:
    windows, modelled = data.windows, simulate(model, data)
    explained = {}
    for index, name in enumerate(OUTPUTS):
        readings = measured(windows)[..., index]
        if (is_read := np.isfinite(readings)).any():
            misses = band_passed(filled(readings - modelled[..., index]))[is_read]
            motion = band_passed(filled(readings))[is_read]
            explained[name] = float(1 - np.var(misses) / (np.var(motion) + 1e-30))
    delta = deflections(data.surface, windows.time, Servo(model.lag, model.delay, model.rate))
    return Validation(windows, delta[0, 0], modelled, explained)
