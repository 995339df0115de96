"""The model that is fitted, which `kalman` runs as a filter.

    z  = s·(Zα·α + Zδ·δ + z₀) + s·Zq·(q + tail)/v       nz = −(V/g)·z
    α' = z + q + (g/V)·uprightness + drift + gusts
    q' = s·v·(Mα·α + Mδ·δ + m₀) + s·Mq·(q + tail) + buffeting
    tail' = tail_gain·gusts − tail/tail_lag

v is the airspeed and s the product of airspeed and density, each as a share of the reference's.
z₀ and m₀ wander, as weight, trim and thrust do, and `drift` takes up the sensors' biases. A gust
meets the tail after the wing, and without that turn of the air, rough air would pass for stability.
In calm air the filter is a plain simulation, so its misses are the output error.
"""

import math
from typing import NamedTuple

import numpy as np

from fep_analysis.identification.kalman import STATES, KalmanFilter
from fep_analysis.identification.manoeuvres import OUTPUTS, STEP, Windows
from fep_analysis.identification.surface import Servo, deflections
from fep_core.compiled import machine_code
from fep_core.files.units import GRAVITY
from fep_logs.flight import Floats
from fep_logs.series import Series

# No model is better than this, so data that are cleaner must not be trusted further.
_LEAST_NOISE = {"q": math.radians(0.05), "nz": 0.004, "alpha": math.radians(0.05)}


class Condition(NamedTuple):
    """Where the derivatives hold."""

    airspeed: float
    density: float


class Model(NamedTuple):
    """In SI units. Each field has one value for each of several models.

    A bend multiplies one of the `swings`, and shows how far a line is from the aircraft's curve.
    The last seven are deviations: of the sensors' noise, and of what wanders in one second.
    """

    z_alpha: Floats
    z_delta: Floats
    z_q: Floats
    m_alpha: Floats
    m_q: Floats
    m_delta: Floats
    z_alpha_bend: Floats
    m_alpha_bend: Floats
    m_delta_bend: Floats
    lag: Floats
    delay: Floats
    rate: Floats
    vane_gain: Floats
    vane_lag: Floats
    tail_gain: Floats
    tail_lag: Floats
    q_noise: Floats
    nz_noise: Floats
    alpha_noise: Floats
    gusts: Floats
    buffeting: Floats
    lift_wander: Floats
    moment_wander: Floats


class Data(NamedTuple):
    """`swings` are the squares of α's and δ's distances from trim, by an earlier fit."""

    windows: Windows
    surface: Series
    reference: Condition
    swings: tuple[Floats | float, Floats | float] = (0.0, 0.0)

    def pick(self, rows: object) -> "Data":
        return Data(self.windows.pick(rows), self.surface, self.reference)

    def scales(self) -> tuple[Floats, Floats]:
        """The model's s and v."""
        speed = self.windows.airspeed / self.reference.airspeed
        return speed * self.windows.density / self.reference.density, speed

    def gravity(self) -> Floats:
        """Its share of α', for a small α."""
        windows = self.windows
        return np.asarray(GRAVITY / windows.airspeed * np.cos(windows.pitch) * np.cos(windows.roll))


class Prediction(NamedTuple):
    """For each model, window, node and output: what was expected, and with what variance."""

    values: Floats
    variances: Floats


def measured(windows: Windows) -> Floats:
    return np.stack([getattr(windows, name) for name in OUTPUTS], axis=-1)


def predict(model: Model, data: Data) -> Prediction:
    """Each output from the samples before it."""
    return _run(model, data, measured(data.windows), np.zeros((len(model.lag), STATES)))


def simulate(model: Model, data: Data) -> Floats:
    """One model's outputs with no correction on the way. Only its start and trim are fitted."""
    readings = measured(data.windows)
    # The first follows the surface alone, and each other one also a state at the start.
    copies = Model(*(np.repeat(field, STATES + 1) for field in model))
    starts = np.eye(STATES + 1, STATES, -1)
    forced, *others = _run(copies, data, np.full(readings.shape, np.nan), starts).values
    free = np.stack(others, axis=-1) - forced[..., None]
    weights = np.isfinite(readings) / np.ravel(list(_noises(model).values()))
    for window, (weight, misses) in enumerate(zip(weights, readings - forced, strict=True)):
        causes = (weight[..., None] * free[window]).reshape(-1, STATES)
        start = np.linalg.lstsq(causes, np.nan_to_num(weight * misses).ravel(), rcond=1e-9)[0]
        forced[window] += free[window] @ start
    return np.asarray(forced)


def _noises(model: Model) -> dict[str, Floats]:
    return {f"{n}_noise": np.hypot(getattr(model, f"{n}_noise"), _LEAST_NOISE[n]) for n in OUTPUTS}


def _run(model: Model, data: Data, readings: Floats, starts: Floats) -> Prediction:
    windows = data.windows
    conditions = (*data.scales(), data.gravity(), -windows.airspeed / GRAVITY, *data.swings)
    kalman = KalmanFilter(np.stack(np.broadcast_arrays(*conditions), axis=-1), readings, STEP)
    servos = np.column_stack([model.lag, model.delay, model.rate])
    servos, servo_of = np.unique(servos, axis=0, return_inverse=True)  # most models share one
    surfaces = np.stack(list(deflections(data.surface, windows.time, Servo(*servos.T))), axis=-1)
    fields = {k: v for k, v in (model._asdict() | _noises(model)).items() if k not in Servo._fields}
    values, variances = np.ones((2, len(starts), *readings.shape))
    for index, servo in enumerate(servo_of.ravel()):
        for name, field in fields.items():
            setattr(kalman, name, field[index])
        kalman.start[:], kalman.deflections = starts[index], surfaces[servo].reshape(-1, 2)
        kalman.values, kalman.variances = (
            x[index].reshape(-1, len(OUTPUTS)) for x in (values, variances)
        )
        machine_code(KalmanFilter.run)(kalman)
    return Prediction(values, variances)
