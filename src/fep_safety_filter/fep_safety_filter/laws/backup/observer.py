"""An extended Kalman filter for the state, the disturbances and the errors of the model.

A disturbance observer alone mistakes a wrong derivative for a constant, and so mispredicts the
very manoeuvre that matters, in which α and δ swing the furthest.
"""

import math
from typing import Annotated, NamedTuple

from fep_core.compiled import Array, Struct, clamp, compiled
from fep_core.files.units import GRAVITY
from fep_core.model.actuator import Actuator, lead_for
from fep_core.model.dynamics import Dynamics
from fep_core.records import PlantState
from fep_safety_filter.inputs.command_log import Holds
from fep_safety_filter.standoffs import Trust
from fep_safety_filter.transition import Bank, Pose, advance, effect, hold, stroke, transition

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
_KICK_BANDWIDTH, _LASTING_BANDWIDTH = 25.0, 0.3  # of α and of the pushes, through a blur
_MOST_BLUR = 3e-3  # beyond it a signal is not blurred, but ignored
_DEVIATIONS, _LAGS = 3.0, 2.0  # in the standoff


class Unknowns(Struct):
    """The state; what is added to α', q' and nz; and each derivative's error as a fraction."""

    alpha: float
    q: float
    alpha_push: float
    q_push: float
    nz_bias: float
    z_alpha: float
    z_delta: float
    m_alpha: float
    m_q: float
    m_delta: float
    vector: Annotated[Array, (10,)]


# Their places in the covariance.
_ALPHA, _Q, _ALPHA_PUSH, _Q_PUSH, _NZ_BIAS, _FIRST_DERIVATIVE = range(6)
_SIZE = 10


class Channel(Struct):
    """What one measurement's innovations have shown."""

    unrest: float  # the variance that nothing explains
    trend: float  # their recent mean


class Observer(Struct):
    """All that is remembered between steps."""

    estimate: Unknowns
    covariance: Annotated[Array, (_SIZE, _SIZE)]
    alpha: Channel
    q: Channel
    nz: Channel
    last_delta: float
    last_airspeed: float
    airspeed_growth: float  # V'/V
    lag: float  # behind an aircraft that the model does not fit
    experience: float  # time since the first state
    early_command: float  # one that a fractional delay lets act at the start of the next period
    early_time: float
    # Room to work in, so that a step allocates nothing.
    next_alpha: Unknowns  # the rows of the transition matrix F for α and q
    next_q: Unknowns
    sensitivity: Unknowns  # H
    gain: Unknowns  # P·Hᵀ


class Sensing(NamedTuple):
    """The deviations of the sensors, and the trim point about which the derivatives may be off."""

    alpha_noise: float
    q_noise: float
    nz_noise: float
    pivot_alpha: float
    pivot_delta: float


@compiled
def blurred(sensing: Sensing, trust: Trust, nominal: Dynamics, period: float) -> Sensing:
    """The sensors, with the blur counted as noise."""
    if not (trust.alpha_blur or trust.q_blur):
        return sensing
    alpha, q = trust.alpha_blur / math.sqrt(period), trust.q_blur / math.sqrt(period)
    return Sensing(
        math.hypot(sensing.alpha_noise, alpha),
        math.hypot(sensing.q_noise, q),
        math.hypot(sensing.nz_noise, alpha * _load_per_alpha(nominal)),
        sensing.pivot_alpha,
        sensing.pivot_delta,
    )


@compiled
def keep_up(
    observer: Observer, trust: Trust, nominal: Dynamics, period: float, pace: float
) -> None:
    """Tell gusts from lasting change: a kick to α is followed at once, but a push only slowly.

    The rollout then lets a gust die away, as the aircraft does, and does not fight it.
    """
    covariance, lasting = observer.covariance, _LASTING_BANDWIDTH * pace
    alpha, q = min(trust.alpha_blur, _MOST_BLUR), min(trust.q_blur, 10 * _MOST_BLUR * pace)
    covariance[_ALPHA, _ALPHA] += (alpha * _KICK_BANDWIDTH * pace) ** 2 * period
    covariance[_ALPHA_PUSH, _ALPHA_PUSH] += (alpha * lasting * pace) ** 2 * period
    covariance[_Q_PUSH, _Q_PUSH] += (q * lasting * pace) ** 2 * period
    covariance[_NZ_BIAS, _NZ_BIAS] += (alpha * lasting * _load_per_alpha(nominal)) ** 2 * period


@compiled
def estimated_model(observer: Observer, nominal: Dynamics, sensing: Sensing) -> Dynamics:
    """The nominal model with every estimated correction. Its `load_factor` includes the bias."""
    error = observer.estimate
    z_alpha, z_delta = nominal.z_alpha * error.z_alpha, nominal.z_delta * error.z_delta
    m_alpha, m_delta = nominal.m_alpha * error.m_alpha, nominal.m_delta * error.m_delta
    lift = -error.nz_bias * GRAVITY / nominal.airspeed
    return Dynamics(
        nominal.airspeed,
        nominal.z_alpha + z_alpha,
        nominal.z_delta + z_delta,
        nominal.z_0 + lift - z_alpha * sensing.pivot_alpha - z_delta * sensing.pivot_delta,
        nominal.m_alpha + m_alpha,
        nominal.m_q * (1 + error.m_q),
        nominal.m_delta + m_delta,
        nominal.m_0 + error.q_push - m_alpha * sensing.pivot_alpha - m_delta * sensing.pivot_delta,
        nominal.gravity + error.alpha_push - lift,
    )


@compiled
def estimated_pose(observer: Observer, state: PlantState) -> Pose:
    return Pose(observer.estimate.alpha, observer.estimate.q, state.delta, state.pitch)


@compiled
def _load_per_alpha(model: Dynamics) -> float:
    return -model.airspeed / GRAVITY * model.z_alpha


@compiled
def begin(observer: Observer, nominal: Dynamics, pace: float) -> None:
    """Have an observer of zeros believe the nominal model, and little else."""
    covariance = observer.covariance
    covariance[_ALPHA_PUSH, _ALPHA_PUSH] = (_FIRST_PUSH * pace) ** 2
    covariance[_Q_PUSH, _Q_PUSH] = (_FIRST_PUSH * pace**2) ** 2
    covariance[_NZ_BIAS, _NZ_BIAS] = (_FIRST_PUSH * _load_per_alpha(nominal)) ** 2
    for error in range(_FIRST_DERIVATIVE, _SIZE):
        covariance[error, error] = _FIRST_ERROR**2


@compiled
def restart(observer: Observer, state: PlantState, pace: float) -> None:
    """After a gap, take α and q from the measurement and keep what was learnt of the model."""
    covariance = observer.covariance
    for other in range(_SIZE):
        covariance[_ALPHA, other] = covariance[other, _ALPHA] = 0.0
        covariance[_Q, other] = covariance[other, _Q] = 0.0
    observer.estimate.alpha, observer.estimate.q = state.alpha, state.q
    covariance[_ALPHA, _ALPHA], covariance[_Q, _Q] = 0.1**2, (0.1 * pace) ** 2


@compiled
def expect(observer: Observer, in_flight: Holds, period: float) -> None:
    """Note a command that a fractional delay lets act in the first part of the coming period."""
    observer.early_command = observer.early_time = 0.0
    if len(in_flight.commands):
        command, duration = in_flight.commands[0], in_flight.durations[0]
        if duration < 0.999 * period:
            observer.early_command, observer.early_time = command, duration


@compiled
def predict(
    observer: Observer,
    nominal: Dynamics,
    sensing: Sensing,
    actuator: Actuator,
    state: PlantState,
    period: float,
    pace: float,
) -> None:
    """One period on. It uses the measured deflections, so a late command cannot mislead it."""
    estimate = observer.estimate
    growth = (state.airspeed / observer.last_airspeed - 1) / period
    observer.airspeed_growth += (
        (growth - observer.airspeed_growth) * pace * period / _AIRSPEED_MEMORY
    )

    model = estimated_model(observer, nominal, sensing)
    step = rest = transition(model, period)
    before = midway = Pose(estimate.alpha, estimate.q, observer.last_delta, 0.0)
    if observer.early_time:
        early = transition(model, observer.early_time)
        midway = hold(early, Bank(0.0, 0.0), actuator, before, observer.early_command)
        rest = transition(model, period - early.duration)
    travel = state.delta - midway.delta
    lead = lead_for(travel, rest.duration, actuator.time_constant, actuator.rate)
    bulge = stroke(actuator, lead, rest.duration)[1]
    after = advance(rest, Bank(0.0, 0.0), midway, travel, effect(rest, travel, bulge))
    estimate.alpha, estimate.q = after.alpha, after.q

    alpha = 0.5 * (before.alpha + after.alpha) - sensing.pivot_alpha
    q = 0.5 * (before.q + after.q)
    delta = 0.5 * (before.delta + after.delta) + bulge - sensing.pivot_delta
    for state_index, row in ((_ALPHA, observer.next_alpha), (_Q, observer.next_q)):
        by_lift, by_moment = step.by_alpha_rate[state_index], step.by_q_rate[state_index]
        row.alpha, row.q = step.by_alpha[state_index], step.by_q[state_index]
        row.alpha_push, row.q_push = by_lift, by_moment
        row.z_alpha = by_lift * nominal.z_alpha * alpha
        row.z_delta = by_lift * nominal.z_delta * delta
        row.m_alpha = by_moment * nominal.m_alpha * alpha
        row.m_q = by_moment * nominal.m_q * q
        row.m_delta = by_moment * nominal.m_delta * delta
    _propagate(observer.covariance, observer.next_alpha.vector, observer.next_q.vector)
    _wander(observer, nominal, pace * period, pace)


@compiled
def _propagate(covariance: Array, next_alpha: Array, next_q: Array) -> None:
    """`P ← F·P·Fᵀ`, where F differs from the identity in its rows for α and q."""
    for column in range(_SIZE):
        alpha = q = 0.0
        for k in range(_SIZE):
            alpha += next_alpha[k] * covariance[k, column]
            q += next_q[k] * covariance[k, column]
        covariance[_ALPHA, column], covariance[_Q, column] = alpha, q
    for row in range(_SIZE):
        alpha = q = 0.0
        for k in range(_SIZE):
            alpha += next_alpha[k] * covariance[row, k]
            q += next_q[k] * covariance[row, k]
        covariance[row, _ALPHA], covariance[row, _Q] = alpha, q
    covariance[_Q, _ALPHA] = covariance[_ALPHA, _Q]


@compiled
def _wander(observer: Observer, nominal: Dynamics, elapsed: float, pace: float) -> None:
    """`P ← P + Q`."""
    covariance = observer.covariance
    observer.experience += elapsed
    of_alpha = _WANDER**2 * elapsed + observer.alpha.unrest
    of_q = (_WANDER * pace) ** 2 * elapsed + observer.q.unrest
    of_load = (_WANDER * _load_per_alpha(nominal)) ** 2 * elapsed + observer.nz.unrest
    covariance[_ALPHA, _ALPHA] += of_alpha
    covariance[_Q, _Q] += of_q
    covariance[_ALPHA_PUSH, _ALPHA_PUSH] += of_alpha * (_PUSH_BANDWIDTH * pace) ** 2
    covariance[_Q_PUSH, _Q_PUSH] += of_q * (_PUSH_BANDWIDTH * pace) ** 2
    covariance[_NZ_BIAS, _NZ_BIAS] += of_load
    # The model's trim is off by another amount at another speed. In a slow climb, where α and δ
    # move in step with the speed, that would otherwise be learnt as a weak surface.
    speed_change = abs(observer.airspeed_growth) * elapsed / pace
    covariance[_Q_PUSH, _Q_PUSH] += (_FIRST_PUSH * pace**2) ** 2 * speed_change
    for error in range(_FIRST_DERIVATIVE, _SIZE):
        if covariance[error, error] < _FIRST_ERROR**2:
            covariance[error, error] += _ERROR_WANDER**2 * elapsed


@compiled
def correct(
    observer: Observer,
    nominal: Dynamics,
    sensing: Sensing,
    state: PlantState,
    uses_nz: bool,
    is_blurred: bool,
    period: float,
    pace: float,
) -> None:
    """Take in one measurement of α, q and, if it is limited, nz."""
    estimate, elapsed = observer.estimate, pace * period
    observer.last_delta, observer.last_airspeed = state.delta, state.airspeed
    fading = min(elapsed / _UNREST_MEMORY, 1.0)

    of_alpha = state.alpha - estimate.alpha
    _measure_directly(observer, _ALPHA)
    noise = max(sensing.alpha_noise, _FINEST_ALPHA)
    _absorb(observer, observer.alpha, _ALPHA, of_alpha, noise, fading)

    of_q = state.q - estimate.q
    _measure_directly(observer, _Q)
    _absorb(observer, observer.q, _Q, of_q, max(sensing.q_noise, _FINEST_ALPHA * pace), fading)

    if uses_nz:
        model, load = estimated_model(observer, nominal, sensing), -nominal.airspeed / GRAVITY
        sensitivity = _measure_directly(observer, _NZ_BIAS)
        sensitivity.alpha = load * model.z_alpha
        sensitivity.z_alpha = load * nominal.z_alpha * (estimate.alpha - sensing.pivot_alpha)
        sensitivity.z_delta = load * nominal.z_delta * (state.delta - sensing.pivot_delta)
        of_nz = state.nz - model.load_factor(estimate.alpha, state.delta)
        noise = max(sensing.nz_noise, _FINEST_ALPHA * _load_per_alpha(nominal))
        _absorb(observer, observer.nz, _NZ_BIAS, of_nz, noise, fading)

    lag = 0.0
    if observer.experience > _FIRST_LESSON:
        lag += _trend(observer.alpha, of_alpha, sensing.alpha_noise, elapsed)
        lag += _trend(observer.q, of_q, sensing.q_noise, elapsed) / pace
    if is_blurred:  # it then takes in only a little of each innovation, and trails by their mean
        lag *= elapsed
    observer.lag = max(lag, observer.lag * (1 - elapsed / _LAG_MEMORY))
    for error in range(_FIRST_DERIVATIVE, _SIZE):
        estimate.vector[error] = clamp(estimate.vector[error], _LEAST_ERROR, _MOST_ERROR)


@compiled
def _measure_directly(observer: Observer, place: int) -> Unknowns:
    """Set the sensitivity of a measurement of one unknown."""
    for k in range(_SIZE):
        observer.sensitivity.vector[k] = 1.0 if k == place else 0.0
    return observer.sensitivity


@compiled
def _absorb(
    observer: Observer, channel: Channel, place: int, innovation: float, noise: float, fading: float
) -> None:
    """The Kalman update for one measurement.

    An innovation that nothing explains, such as a gust, is charged to the unknown at `place` and
    remembered as unrest. Otherwise it would be learnt as a wrong derivative.
    """
    estimate, covariance = observer.estimate.vector, observer.covariance
    sensitivity, gain = observer.sensitivity.vector, observer.gain.vector
    spread = noise**2
    for row in range(_SIZE):
        total = 0.0
        for k in range(_SIZE):
            total += covariance[row, k] * sensitivity[k]
        gain[row] = total
        spread += sensitivity[row] * total
    unexplained = max(innovation**2 - _SURPRISE**2 * max(spread - channel.unrest, 0.0), 0.0)
    channel.unrest += fading * (unexplained - channel.unrest)
    if innovation**2 > _SURPRISE**2 * spread:
        widening = innovation**2 - _SURPRISE**2 * spread
        covariance[place, place] += widening
        gain[place] += widening
        spread += widening
    weight = 1.0 / spread
    for row in range(_SIZE):
        estimate[row] += gain[row] * innovation * weight
        for column in range(_SIZE):
            covariance[row, column] -= gain[row] * gain[column] * weight


@compiled
def _trend(channel: Channel, innovation: float, noise: float, elapsed: float) -> float:
    """How far innovations of one sign, beyond what noise explains, add up in a unit of time."""
    share = min(elapsed / _TREND_MEMORY, 1.0)
    channel.trend += share * (innovation - channel.trend)
    chance = _SURPRISE * math.sqrt(0.5 * share * (noise**2 + channel.unrest))
    return max(abs(channel.trend) - chance, 0.0) / elapsed


@compiled
def model_doubt(
    observer: Observer, sensing: Sensing, trust: Trust, period: float, pace: float
) -> float:
    """How far α may stray from its prediction in the time that the airframe takes to react."""
    noise = sensing.alpha_noise**2 + (sensing.q_noise / pace) ** 2
    noise *= 1 + (_FIRST_DOUBT**2 - 1) * math.exp(-observer.experience / _LEARNING)
    if trust.alpha_blur:  # the estimator has smoothed the noise, and counts the rest itself
        noise = 0.0
    unrest = (observer.alpha.unrest + observer.q.unrest / pace**2) / (pace * period)
    return _DEVIATIONS * math.sqrt(noise + unrest) + _LAGS * observer.lag
