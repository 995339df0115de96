"""An extended Kalman filter for the state, the disturbances and the errors of the model.

A disturbance observer alone mistakes a wrong derivative for a constant, and so mispredicts the
very manoeuvre that matters, in which α and δ swing the furthest.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fep_core.actuator import Actuator
from fep_core.dynamics import GRAVITY, Dynamics
from fep_core.records import PlantState
from fep_safety_filter.backup.compiled import clamp, compiled, lead_for, load_factor
from fep_safety_filter.backup.transition import Bank, Pose, advance, hold, stroke, transition

Array = NDArray[np.float64]

# The estimate: the state; what is added to α', q' and nz; each derivative's error as a fraction.
ALPHA, Q, ALPHA_PUSH, Q_PUSH, NZ_BIAS, Z_ALPHA, Z_DELTA, M_ALPHA, M_Q, M_DELTA = range(10)
SIZE = 10
# Rows of the observer's memory, after the SIZE rows of the covariance.
MEAN, UNREST, TREND, TRACKED, SENSITIVITY, GAIN, ALPHA_ROW, Q_ROW = range(SIZE, SIZE + 8)
ROWS = SIZE + 8
# Entries of the row TRACKED.
LAST_DELTA, LAST_AIRSPEED, AIRSPEED_GROWTH, LAG, EXPERIENCE, EARLY_COMMAND, EARLY_TIME = range(7)

# Angles are in radians, and times in units of 1/pace, so that these suit any airframe.
_FIRST_PUSH = 0.03  # deviation of an unknown push, as the change of α that it causes
_FIRST_ERROR = 0.3  # deviation of each derivative
_LEAST_ERROR, _MOST_ERROR = -0.75, 1.5
_WANDER = 1.5e-4  # of α that the model does not explain, per root of time
_ERROR_WANDER = 0.005  # of each derivative, likewise
_PUSH_BANDWIDTH = 2.0
_FINEST_ALPHA = 1e-5  # no sensor is believed beyond this
_SURPRISE = 5.0  # deviations beyond which an innovation is not chance
_UNREST_MEMORY, _AIRSPEED_MEMORY, _TREND_MEMORY, _LAG_MEMORY = 6.0, 2.0, 0.5, 10.0
_FIRST_LESSON = 0.3  # until then, innovations are the first guess being corrected, and no lag
_LEARNING = 1.5  # through noise, the model's errors take this long to learn...
_FIRST_DOUBT = 3.0  # ...and the noise counts this many times over at first
_DEVIATIONS, _LAGS = 3.0, 2.0  # in the standoff


class Sensing(NamedTuple):
    """The deviations of the sensors, and the trim point about which the derivatives may be off."""

    alpha_noise: float
    q_noise: float
    nz_noise: float
    pivot_alpha: float
    pivot_delta: float


@compiled
def estimated_model(memory: Array, nominal: Dynamics, sensing: Sensing) -> Dynamics:
    """The nominal model with every estimated correction. Its `load_factor` includes the bias."""
    mean = memory[MEAN]
    z_alpha, z_delta = nominal.z_alpha * mean[Z_ALPHA], nominal.z_delta * mean[Z_DELTA]
    m_alpha, m_delta = nominal.m_alpha * mean[M_ALPHA], nominal.m_delta * mean[M_DELTA]
    lift = -mean[NZ_BIAS] * GRAVITY / nominal.airspeed
    return Dynamics(
        nominal.airspeed,
        nominal.z_alpha + z_alpha,
        nominal.z_delta + z_delta,
        nominal.z_0 + lift - z_alpha * sensing.pivot_alpha - z_delta * sensing.pivot_delta,
        nominal.m_alpha + m_alpha,
        nominal.m_q * (1 + mean[M_Q]),
        nominal.m_delta + m_delta,
        nominal.m_0 + mean[Q_PUSH] - m_alpha * sensing.pivot_alpha - m_delta * sensing.pivot_delta,
        nominal.gravity + mean[ALPHA_PUSH] - lift,
    )


@compiled
def estimated_pose(memory: Array, state: PlantState) -> Pose:
    return Pose(memory[MEAN, ALPHA], memory[MEAN, Q], state.delta, state.pitch)


@compiled
def airspeed_growth(memory: Array) -> float:
    """`V'/V`."""
    return float(memory[TRACKED, AIRSPEED_GROWTH])


@compiled
def _load_per_alpha(model: Dynamics) -> float:
    return -model.airspeed / GRAVITY * model.z_alpha


@compiled
def forget(memory: Array, nominal: Dynamics, pace: float) -> None:
    """Believe the nominal model again, and little else."""
    for row in range(ROWS):
        for column in range(SIZE):
            memory[row, column] = 0.0
    memory[ALPHA_PUSH, ALPHA_PUSH] = (_FIRST_PUSH * pace) ** 2
    memory[Q_PUSH, Q_PUSH] = (_FIRST_PUSH * pace**2) ** 2
    memory[NZ_BIAS, NZ_BIAS] = (_FIRST_PUSH * _load_per_alpha(nominal)) ** 2
    for error in range(Z_ALPHA, SIZE):
        memory[error, error] = _FIRST_ERROR**2


@compiled
def restart(memory: Array, state: PlantState, pace: float) -> None:
    """After a gap, take α and q from the measurement and keep what was learnt of the model."""
    for other in range(SIZE):
        memory[ALPHA, other] = memory[other, ALPHA] = memory[Q, other] = memory[other, Q] = 0.0
    memory[MEAN, ALPHA], memory[MEAN, Q] = state.alpha, state.q
    memory[ALPHA, ALPHA], memory[Q, Q] = 0.1**2, (0.1 * pace) ** 2


@compiled
def expect(memory: Array, in_flight: Array, period: float) -> None:
    """Note a command that a fractional delay lets act in the first part of the coming period."""
    is_split = len(in_flight) > 0 and in_flight[0, 1] < 0.999 * period
    memory[TRACKED, EARLY_COMMAND] = in_flight[0, 0] if is_split else 0.0
    memory[TRACKED, EARLY_TIME] = in_flight[0, 1] if is_split else 0.0


@compiled
def predict(
    memory: Array,
    nominal: Dynamics,
    sensing: Sensing,
    actuator: Actuator,
    state: PlantState,
    period: float,
    pace: float,
) -> None:
    """One period on. It uses the measured deflections, so a late command cannot mislead it."""
    mean, tracked = memory[MEAN], memory[TRACKED]
    growth = (state.airspeed / tracked[LAST_AIRSPEED] - 1) / period
    tracked[AIRSPEED_GROWTH] += (
        (growth - tracked[AIRSPEED_GROWTH]) * pace * period / _AIRSPEED_MEMORY
    )

    model = estimated_model(memory, nominal, sensing)
    step = rest = transition(model, period)
    before = midway = Pose(mean[ALPHA], mean[Q], tracked[LAST_DELTA], 0.0)
    if tracked[EARLY_TIME]:
        early = transition(model, tracked[EARLY_TIME])
        midway = hold(early, Bank(0.0, 0.0), actuator, before, tracked[EARLY_COMMAND])
        rest = transition(model, period - early.duration)
    travel = state.delta - midway.delta
    lead = lead_for(travel, rest.duration, actuator.time_constant, actuator.rate)
    bulge = stroke(actuator, lead, rest.duration)[1]
    after = advance(rest, Bank(0.0, 0.0), midway, travel, bulge)
    mean[ALPHA], mean[Q] = after.alpha, after.q

    alpha = 0.5 * (before.alpha + after.alpha) - sensing.pivot_alpha
    q = 0.5 * (before.q + after.q)
    delta = 0.5 * (before.delta + after.delta) + bulge - sensing.pivot_delta
    for channel in (ALPHA, Q):
        row, by_lift, by_moment = memory[ALPHA_ROW + channel], step.by_alpha_rate, step.by_q_rate
        row[ALPHA], row[Q] = step.by_alpha[channel], step.by_q[channel]
        row[ALPHA_PUSH], row[Q_PUSH] = by_lift[channel], by_moment[channel]
        row[Z_ALPHA] = by_lift[channel] * nominal.z_alpha * alpha
        row[Z_DELTA] = by_lift[channel] * nominal.z_delta * delta
        row[M_ALPHA] = by_moment[channel] * nominal.m_alpha * alpha
        row[M_Q] = by_moment[channel] * nominal.m_q * q
        row[M_DELTA] = by_moment[channel] * nominal.m_delta * delta
    _propagate(memory)

    elapsed = pace * period
    tracked[EXPERIENCE] += elapsed
    for channel in (ALPHA, Q):
        scale = pace if channel == Q else 1.0
        wander = (_WANDER * scale) ** 2 * elapsed + memory[UNREST, channel]
        memory[channel, channel] += wander
        memory[ALPHA_PUSH + channel, ALPHA_PUSH + channel] += wander * (_PUSH_BANDWIDTH * pace) ** 2
    load_wander = (_WANDER * _load_per_alpha(nominal)) ** 2 * elapsed
    memory[NZ_BIAS, NZ_BIAS] += load_wander + memory[UNREST, NZ_BIAS]
    for error in range(Z_ALPHA, SIZE):
        if memory[error, error] < _FIRST_ERROR**2:
            memory[error, error] += _ERROR_WANDER**2 * elapsed


@compiled
def _propagate(memory: Array) -> None:
    """`P ← F·P·Fᵀ`, where F differs from the identity in its rows for α and q."""
    for column in range(SIZE):
        alpha = q = 0.0
        for k in range(SIZE):
            alpha += memory[ALPHA_ROW, k] * memory[k, column]
            q += memory[Q_ROW, k] * memory[k, column]
        memory[ALPHA, column], memory[Q, column] = alpha, q
    for row in range(SIZE):
        alpha = q = 0.0
        for k in range(SIZE):
            alpha += memory[ALPHA_ROW, k] * memory[row, k]
            q += memory[Q_ROW, k] * memory[row, k]
        memory[row, ALPHA], memory[row, Q] = alpha, q
    memory[Q, ALPHA] = memory[ALPHA, Q]


@compiled
def correct(
    memory: Array,
    nominal: Dynamics,
    sensing: Sensing,
    state: PlantState,
    uses_nz: bool,
    period: float,
    pace: float,
) -> None:
    """Take in one measurement of α, q and, if it is limited, nz."""
    mean, sensitivity = memory[MEAN], memory[SENSITIVITY]
    memory[TRACKED, LAST_DELTA], memory[TRACKED, LAST_AIRSPEED] = state.delta, state.airspeed
    fading = min(pace * period / _UNREST_MEMORY, 1.0)
    lag = 0.0
    for channel in (ALPHA, Q, NZ_BIAS):
        for k in range(SIZE):
            sensitivity[k] = 1.0 if k == channel else 0.0
        if channel == ALPHA:
            innovation, noise, scale = state.alpha - mean[ALPHA], sensing.alpha_noise, 1.0
        elif channel == Q:
            innovation, noise, scale = state.q - mean[Q], sensing.q_noise, pace
        elif uses_nz:
            model, load = estimated_model(memory, nominal, sensing), -nominal.airspeed / GRAVITY
            sensitivity[ALPHA] = load * model.z_alpha
            sensitivity[Z_ALPHA] = load * nominal.z_alpha * (mean[ALPHA] - sensing.pivot_alpha)
            sensitivity[Z_DELTA] = load * nominal.z_delta * (state.delta - sensing.pivot_delta)
            innovation = state.nz - load_factor(model, mean[ALPHA], state.delta)
            noise, scale = sensing.nz_noise, _load_per_alpha(nominal)
        else:
            continue
        _absorb(memory, channel, innovation, max(noise, _FINEST_ALPHA * scale), fading)
        if channel != NZ_BIAS and memory[TRACKED, EXPERIENCE] > _FIRST_LESSON:
            lag += _trend(memory, channel, innovation, noise, pace * period) / scale
    memory[TRACKED, LAG] = max(lag, memory[TRACKED, LAG] * (1 - pace * period / _LAG_MEMORY))
    for error in range(Z_ALPHA, SIZE):
        mean[error] = clamp(mean[error], _LEAST_ERROR, _MOST_ERROR)


@compiled
def _absorb(memory: Array, channel: int, innovation: float, noise: float, fading: float) -> None:
    """The Kalman update for one measurement.

    An innovation that nothing explains, such as a gust, is charged to the channel itself and
    remembered as unrest. Otherwise it would be learnt as a wrong derivative.
    """
    spread = noise**2
    for row in range(SIZE):
        gain = 0.0
        for k in range(SIZE):
            gain += memory[row, k] * memory[SENSITIVITY, k]
        memory[GAIN, row] = gain
        spread += memory[SENSITIVITY, row] * gain
    unrest = memory[UNREST, channel]
    unexplained = max(innovation**2 - _SURPRISE**2 * max(spread - unrest, 0.0), 0.0)
    memory[UNREST, channel] += fading * (unexplained - unrest)
    if innovation**2 > _SURPRISE**2 * spread:
        widening = innovation**2 - _SURPRISE**2 * spread
        memory[channel, channel] += widening
        memory[GAIN, channel] += widening
        spread += widening
    weight = 1.0 / spread
    for row in range(SIZE):
        memory[MEAN, row] += memory[GAIN, row] * innovation * weight
        for column in range(SIZE):
            memory[row, column] -= memory[GAIN, row] * memory[GAIN, column] * weight


@compiled
def _trend(memory: Array, channel: int, innovation: float, noise: float, elapsed: float) -> float:
    """How far innovations of one sign, beyond what noise explains, add up in a unit of time."""
    share = min(elapsed / _TREND_MEMORY, 1.0)
    memory[TREND, channel] += share * (innovation - memory[TREND, channel])
    chance = _SURPRISE * math.sqrt(0.5 * share * (noise**2 + memory[UNREST, channel]))
    return float(max(abs(memory[TREND, channel]) - chance, 0.0) / elapsed)


@compiled
def doubt(memory: Array, sensing: Sensing, period: float, pace: float) -> float:
    """How far α may stray from its prediction in the time that the airframe takes to react."""
    noise = sensing.alpha_noise**2 + (sensing.q_noise / pace) ** 2
    noise *= 1 + (_FIRST_DOUBT**2 - 1) * math.exp(-memory[TRACKED, EXPERIENCE] / _LEARNING)
    unrest = (memory[UNREST, ALPHA] + memory[UNREST, Q] / pace**2) / (pace * period)
    return _DEVIATIONS * math.sqrt(noise + unrest) + _LAGS * float(memory[TRACKED, LAG])
