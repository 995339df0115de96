"""The equations of `short_period` as a Kalman filter, in machine code."""

import math
from typing import Annotated

import numpy as np

from fep_core.compiled import Array, Part, Table, entry_point

ALPHA, Q, VANE, LIFT, MOMENT, DRIFT, TAIL, STATES = range(8)
_MOVED = 3  # the first three states follow from the others, which only wander or fade
_DOUBT_AT_THE_START = (0.3, 1.0, 0.02, 1.0, 30.0, 0.01, 0.03)
_TERMS = 5  # of the exponential's series; with fewer, a quick oscillation gains false damping
_Vector = Annotated[Array, (STATES,)]
_Matrix = Annotated[Array, (STATES, STATES)]


class KalmanFilter(Part):
    """One model at a time through every window. Each table has a row for each node of each.

    Attributes:
        conditions: s, v, gravity's share of α', nz for a unit of z, and the two swings.
        readings: q, nz and α, with NaN where there is no sample.
        deflections: δ at the node, and its mean over the next step.
        values, variances: What `run` expected of each reading, from those before it.
        start: The state at the start of each window.
    """

    conditions: Table
    readings: Table
    deflections: Table
    values: Table
    variances: Table
    start: _Vector
    z_alpha: float
    z_delta: float
    z_q: float
    m_alpha: float
    m_q: float
    m_delta: float
    z_alpha_bend: float
    m_alpha_bend: float
    m_delta_bend: float
    vane_gain: float
    vane_lag: float
    tail_gain: float
    tail_lag: float
    q_noise: float
    nz_noise: float
    alpha_noise: float
    gusts: float
    buffeting: float
    lift_wander: float
    moment_wander: float
    _nodes: int
    _step: float
    _state: _Vector
    _covariance: _Matrix
    _lift: _Vector  # what each state adds to z
    _transition: _Matrix
    _sensor: _Vector
    _work: _Matrix

    def __init__(self, conditions: Array, readings: Array, step: float) -> None:
        """Both are by window, node and column."""
        self._nodes, self._step = readings.shape[1], step
        self.conditions, self.readings = (
            x.reshape(-1, x.shape[-1]) for x in (conditions, readings)
        )
        self.values, self.variances = np.zeros((2, *self.readings.shape))

    @entry_point
    def run(self) -> None:
        lift, sensor = self._lift, self._sensor
        kept = math.exp(-self._step / max(self.vane_lag, 1e-6))
        for row in range(len(self.readings)):
            if row % self._nodes == 0:
                self._begin()
            scale, speed = self.conditions[row, 0], self.conditions[row, 1]
            lift[ALPHA], lift[LIFT] = scale * self.z_alpha, scale
            lift[Q] = lift[TAIL] = scale / speed * self.z_q

            for state in range(STATES):
                sensor[state] = state == Q
            self._fuse(row, 0, 0.0, self.q_noise)
            per_z = self.conditions[row, 3]
            for state in range(STATES):
                sensor[state] = per_z * lift[state]
            self._fuse(row, 1, per_z * self._forced_lift(row, 0), self.nz_noise)
            for state in range(STATES):
                sensor[state] = self.vane_gain * (state == VANE)
            self._fuse(row, 2, 0.0, self.alpha_noise)
            self._predict(row, kept)

    def _begin(self) -> None:
        covariance = self._covariance
        for i in range(STATES):
            self._state[i] = self.start[i]
            for j in range(STATES):
                covariance[i, j] = (i == j) * _DOUBT_AT_THE_START[i] ** 2
        covariance[ALPHA, VANE] = covariance[VANE, ALPHA] = covariance[ALPHA, ALPHA]
        covariance[VANE, VANE] += covariance[ALPHA, ALPHA]

    def _forced_lift(self, row: int, column: int) -> float:
        delta, swing = self.deflections[row, column], self.conditions[row, 4]
        return float(self.conditions[row, 0] * (self.z_delta * delta + self.z_alpha_bend * swing))

    def _fuse(self, row: int, output: int, offset: float, noise: float) -> None:
        state, covariance, sensor, work = self._state, self._covariance, self._sensor, self._work
        value, variance = offset, noise * noise
        for i in range(STATES):
            value += sensor[i] * state[i]
        self.values[row, output] = value
        innovation = self.readings[row, output] - value
        if math.isnan(innovation):
            return
        for i in range(STATES):
            leverage = 0.0
            for j in range(STATES):
                leverage += covariance[i, j] * sensor[j]
            work[0, i] = leverage
            variance += sensor[i] * leverage
        self.variances[row, output], weight = variance, 1 / variance
        for i in range(STATES):
            gain = work[0, i] * weight
            state[i] += gain * innovation
            for j in range(STATES):
                covariance[i, j] -= gain * work[0, j]

    def _predict(self, row: int, kept: float) -> None:
        """`kept` is the share of the vane's angle that outlasts a step."""
        h, lift, transition, state = self._step, self._lift, self._transition, self._state
        scale, speed = self.conditions[row, 0], self.conditions[row, 1]
        z_alpha, z_q = lift[ALPHA], 1 + lift[Q]
        m_alpha, m_q = scale * speed * self.m_alpha, scale * self.m_q
        # [[a, b], [c, d]] integrates the exponential of the short period's matrix over the step.
        a, b, c, d = 1.0, 0.0, 0.0, 1.0
        for order in range(_TERMS, 1, -1):
            k = h / order
            a, b, c, d = (
                1 + k * (z_alpha * a + z_q * c),
                k * (z_alpha * b + z_q * d),
                k * (m_alpha * a + m_q * c),
                1 + k * (m_alpha * b + m_q * d),
            )
        fading = 1 - h / (self.tail_lag + 1.5 * h)
        tail_z, tail_m = lift[TAIL] * (1 + fading) / 2, m_q * (1 + fading) / 2
        by_z = (z_alpha, z_q, 0.0, scale, 0.0, 1.0, tail_z)  # what each state adds to α' and q'
        by_m = (m_alpha, m_q, 0.0, 0.0, scale * speed, 0.0, tail_m)
        # The vane's lag, solved exactly for an α that changes evenly over the step.
        newest = 1 - self.vane_lag * (1 - kept) / h
        for j in range(STATES):
            transition[ALPHA, j] = (j == ALPHA) + h * (a * by_z[j] + b * by_m[j])
            transition[Q, j] = (j == Q) + h * (c * by_z[j] + d * by_m[j])
            transition[VANE, j] = newest * transition[ALPHA, j]
        transition[VANE, ALPHA] += 1 - kept - newest
        transition[VANE, VANE] = kept

        push_z = self._forced_lift(row, 1) + self.conditions[row, 2]
        bends = self.m_alpha_bend * self.conditions[row, 4]
        bends += self.m_delta_bend * self.conditions[row, 5]
        push_m = scale * speed * (self.m_delta * self.deflections[row, 1] + bends)
        alpha, q = h * (a * push_z + b * push_m), h * (c * push_z + d * push_m)
        vane = newest * alpha
        for j in range(STATES):
            alpha += transition[ALPHA, j] * state[j]
            q += transition[Q, j] * state[j]
            vane += transition[VANE, j] * state[j]
        state[ALPHA], state[Q], state[VANE], state[TAIL] = alpha, q, vane, fading * state[TAIL]

        self._carry_covariance(fading)
        gust, tail, buffet = self.gusts, self.tail_gain * self.gusts, self.buffeting
        self._disturb(
            a * gust + h / 2 * tail_z * tail, c * gust + h / 2 * tail_m * tail, newest, tail
        )
        self._disturb(b * buffet, d * buffet, newest, 0.0)
        self._covariance[LIFT, LIFT] += h * self.lift_wander * self.lift_wander
        self._covariance[MOMENT, MOMENT] += h * self.moment_wander * self.moment_wander

    def _carry_covariance(self, fading: float) -> None:
        """F·P·Fᵀ, in which all but three rows of F are those of a diagonal."""
        covariance, transition, product = self._covariance, self._transition, self._work
        for i in range(_MOVED):
            for j in range(STATES):
                total = 0.0
                for k in range(STATES):
                    total += transition[i, k] * covariance[k, j]
                product[i, j] = total
        for i in range(_MOVED):
            for j in range(i + 1):
                total = 0.0
                for k in range(STATES):
                    total += product[i, k] * transition[j, k]
                covariance[i, j] = covariance[j, i] = total
            for j in range(_MOVED, STATES):
                covariance[i, j] = covariance[j, i] = product[i, j]
        for i in range(STATES):
            covariance[i, TAIL] *= fading
            covariance[TAIL, i] *= fading

    def _disturb(self, alpha: float, q: float, newest: float, tail: float) -> None:
        """Add one white source, by what it does to each state in a second."""
        covariance = self._covariance
        sizes, states = (alpha, q, newest * alpha, tail), (ALPHA, Q, VANE, TAIL)
        for i in range(4):
            for j in range(4):
                covariance[states[i], states[j]] += self._step * sizes[i] * sizes[j]
