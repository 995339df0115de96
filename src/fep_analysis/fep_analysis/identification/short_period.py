"""The model that is fitted, as a Kalman filter that runs many models and windows at once.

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

from fep_analysis.identification.manoeuvres import OUTPUTS, STEP, Windows
from fep_analysis.identification.surface import Servo, deflections
from fep_core.files.units import GRAVITY
from fep_logs.flight import Floats
from fep_logs.series import Series

_ALPHA, _Q, _LIFT, _MOMENT, _DRIFT, _VANE, _TAIL, _STATES = range(8)
_DOUBT_AT_THE_START = np.array([0.3, 1.0, 1.0, 30.0, 0.01, 0.02, 0.03])
_TERMS = 5  # of the exponential's series; with fewer, a quick oscillation gains false damping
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
    transitions, pushes, disturbance, sensors, offsets, noises = _matrices(model, data)
    readings = measured(data.windows)
    is_read = np.isfinite(readings)
    wanted, readings = np.asarray(is_read.any(axis=0)), np.nan_to_num(readings)

    shape = offsets.shape[:2]
    state = np.zeros((*shape, _STATES))
    start = np.diag(_DOUBT_AT_THE_START)
    start[_VANE, _ALPHA] = start[_ALPHA, _ALPHA]
    covariance = np.tile(start @ start.T, (*shape, 1, 1))
    values, variances = np.zeros(offsets.shape), np.ones(offsets.shape)
    for node in range(readings.shape[1]):
        for output in np.flatnonzero(wanted[node]):
            sensor = sensors[:, :, node, output]
            leverage = np.einsum("mwij,mwj->mwi", covariance, sensor)
            value = np.einsum("mwi,mwi->mw", sensor, state) + offsets[:, :, node, output]
            variance = np.einsum("mwi,mwi->mw", sensor, leverage) + noises[output]
            gain = leverage * (is_read[:, node, output] / variance)[..., None]
            state += gain * (readings[:, node, output] - value)[..., None]
            covariance -= gain[..., None] * leverage[..., None, :]
            values[:, :, node, output], variances[:, :, node, output] = value, variance
        transition = transitions[:, :, node]
        state = np.einsum("mwij,mwj->mwi", transition, state) + pushes[:, :, node]
        covariance = transition @ covariance @ transition.swapaxes(-1, -2) + disturbance
    return Prediction(values, variances)


def simulate(model: Model, data: Data) -> Floats:
    """One model's outputs with no correction on the way. Only its start and trim are fitted."""
    transitions, pushes, _, sensors, offsets, noises = _matrices(model, data)
    readings = measured(data.windows)
    # The first column follows the surface, and each other one a state at the start.
    states = np.tile(np.eye(_STATES, _STATES + 1, 1), (len(readings), 1, 1))
    responses = np.empty((*readings.shape, _STATES + 1))
    for node in range(readings.shape[1]):
        responses[:, node] = sensors[0, :, node] @ states
        states = transitions[0, :, node] @ states
        states[..., 0] += pushes[0, :, node]
    forced, free = responses[..., 0] + offsets[0], responses[..., 1:]
    weights = np.isfinite(readings) / np.sqrt(np.ravel(noises))
    for window, (weight, misses) in enumerate(zip(weights, readings - forced, strict=True)):
        causes = (weight[..., None] * free[window]).reshape(-1, _STATES)
        start = np.linalg.lstsq(causes, np.nan_to_num(weight * misses).ravel(), rcond=1e-9)[0]
        forced[window] += free[window] @ start
    return np.asarray(forced)


def _matrices(
    model: Model, data: Data
) -> tuple[Floats, Floats, Floats, Floats, Floats, list[Floats]]:
    servo = Servo(model.lag, model.delay, model.rate)
    at_nodes, over_steps = deflections(data.surface, data.windows.time, servo)
    each = Model(*(np.reshape(field, (-1, 1, 1)) for field in model))
    return *_steps(each, data, over_steps), *_sensors(each, data, at_nodes)


def _lift(model: Model, data: Data) -> Floats:
    """What each state adds to z."""
    scale, speed = data.scales()
    row = np.zeros((len(model.z_alpha), *scale.shape, _STATES))
    row[..., _ALPHA], row[..., _Q] = scale * model.z_alpha, scale / speed * model.z_q
    row[..., _LIFT], row[..., _TAIL] = scale, row[..., _Q]
    return row


def _forced_lift(model: Model, data: Data, delta: Floats) -> Floats:
    return data.scales()[0] * (model.z_delta * delta + model.z_alpha_bend * data.swings[0])


def _steps(model: Model, data: Data, delta: Floats) -> tuple[Floats, Floats, Floats]:
    """From each node to the next: the state's transition, its push, and the covariance added."""
    scale, speed = data.scales()
    rates = np.zeros((*delta.shape, _STATES, _STATES))
    rates[..., _ALPHA, :] = _lift(model, data)
    rates[..., _ALPHA, [_Q, _DRIFT]] += 1.0
    rates[..., _Q, _ALPHA], rates[..., _Q, _Q] = scale * speed * model.m_alpha, scale * model.m_q
    rates[..., _Q, _MOMENT] = scale * speed
    rates[..., _Q, _TAIL], rates[..., _TAIL, _TAIL] = (
        scale * model.m_q,
        -1 / (model.tail_lag + STEP),
    )
    forcing = np.zeros((*delta.shape, _STATES))
    forcing[..., _ALPHA] = _forced_lift(model, data, delta) + data.gravity()
    bends = model.m_alpha_bend * data.swings[0] + model.m_delta_bend * data.swings[1]
    forcing[..., _Q] = scale * speed * (model.m_delta * delta + bends)

    one, change = np.eye(_STATES), STEP * rates
    integral = one + change / _TERMS
    for order in range(_TERMS - 1, 1, -1):
        integral = one + change @ integral / order
    transitions = one + change @ integral
    pushes = STEP * np.einsum("...ij,...j->...i", integral, forcing)

    # The vane's lag, solved exactly for an α that changes evenly over the step.
    kept = np.exp(-STEP / np.maximum(model.vane_lag, 1e-6))
    newest = 1 - model.vane_lag * (1 - kept) / STEP
    transitions[..., _VANE, :] = newest[..., None] * transitions[..., _ALPHA, :]
    transitions[..., _VANE, _ALPHA] += 1 - kept - newest
    transitions[..., _VANE, _VANE] = kept
    pushes[..., _VANE] = newest * pushes[..., _ALPHA]

    sources = np.zeros((len(delta), 1, _STATES, _STATES))
    wandering = (model.gusts, model.buffeting, model.lift_wander, model.moment_wander)
    for state, size in zip((_ALPHA, _Q, _LIFT, _MOMENT), wandering, strict=True):
        sources[..., state, state] = size[..., 0]
    sources[..., _TAIL, _ALPHA] = (model.tail_gain * model.gusts)[..., 0]
    sources = integral.mean(axis=2) @ sources  # they act all through the step
    sources[..., _VANE, :] = newest * sources[..., _ALPHA, :]
    return transitions, pushes, STEP * sources @ sources.swapaxes(-1, -2)


def _sensors(model: Model, data: Data, delta: Floats) -> tuple[Floats, Floats, list[Floats]]:
    """What each output takes from the state and from the surface, and its noise's variance."""
    q, nz, alpha = range(len(OUTPUTS))
    per_z = -data.windows.airspeed / GRAVITY
    sensors = np.zeros((*delta.shape, len(OUTPUTS), _STATES))
    sensors[..., q, _Q], sensors[..., alpha, _VANE] = 1.0, model.vane_gain
    sensors[..., nz, :] = per_z[..., None] * _lift(model, data)
    offsets = np.zeros((*delta.shape, len(OUTPUTS)))
    offsets[..., nz] = per_z * _forced_lift(model, data, delta)
    noises = [getattr(model, f"{n}_noise")[..., 0] ** 2 + _LEAST_NOISE[n] ** 2 for n in OUTPUTS]
    return sensors, offsets, noises
