"""The aileron that keeps the bank: a barrier on `φ + φ'/k`, through the roll's own lag."""

import math

from fep_core.compiled import Struct, clamp, compiled
from fep_core.records import Cause
from fep_safety_filter.laws.path.flight_path import FlightPath
from fep_safety_filter.laws.path.point_mass import PointMass
from fep_safety_filter.smoothing import DEGREE, toward, wrapped

ROLL_SHARE = 0.7  # of the aileron that a recovery counts on
_REACTION = 0.25  # [s] allowed for the aileron's servo, and for what the model gets wrong
_USUAL_DELAY = 0.05  # [s] of a command, which that allowance covers
_FASTEST = 6.0  # [1/s] that the law adds to the damping of the roll
_PUSH_LAG, _RATE_LAG, _ROLL_LAG = 0.2, 0.04, 0.2  # [s]
_LEAST_ANSWER = 0.15  # of the roll rate that the aileron should give
_STEEP = 60 * DEGREE
_BLIND_LAG = 0.2  # of the roll's own lag: the smoothing without a roll gyro


class Rolling(Struct):
    roll: float
    rate: float
    push: float  # the steady rate that the aileron does not explain: spiral, torque and gusts
    coupling: float  # the part of it that is known at once
    aileron: float  # the last one
    stuck_for: float  # [s] for which the aileron has been near its stop without lifting the wing


@compiled
def follow_roll(rolling: Rolling, craft: PointMass, path: FlightPath, elapsed: float) -> None:
    """Smooth the bank and its rate on the model, so that their noise does not shake the aileron."""
    change, rolling.coupling = path.coupling - rolling.coupling, path.coupling
    rolling.rate, rolling.push = rolling.rate + change, rolling.push + change
    steady = craft.roll_rate * rolling.aileron + rolling.push
    expected = toward(rolling.rate, steady, elapsed, craft.roll_lag)
    surprise = wrapped(path.roll - rolling.roll - expected * elapsed)
    if math.isnan(path.roll_rate):
        lag = max(_RATE_LAG, _BLIND_LAG * craft.roll_lag)
        rolling.rate = expected + toward(0.0, surprise / (2 * lag), elapsed, lag)
    else:
        lag, rolling.rate = _ROLL_LAG, toward(expected, path.roll_rate, elapsed, _RATE_LAG)
    rolling.roll = wrapped(rolling.roll + expected * elapsed + toward(0.0, surprise, elapsed, lag))
    rolling.push += (rolling.rate - expected) * craft.roll_lag / (_PUSH_LAG + elapsed)
    rolling.push = clamp(rolling.push, -2 * craft.roll_rate, 2 * craft.roll_rate)
    is_trying = abs(rolling.aileron) > ROLL_SHARE and rolling.aileron * rolling.roll < 0
    is_idle = rolling.rate * rolling.aileron < _LEAST_ANSWER * craft.roll_rate
    rolling.stuck_for = rolling.stuck_for + elapsed if is_trying and is_idle else 0.0


@compiled
def is_bank_lost(
    rolling: Rolling, craft: PointMass, lower: float, upper: float, was_lost: bool
) -> bool:
    """Whether it is beyond these, or steep, and the aileron does not mend that."""
    is_outside = not max(lower, -_STEEP) < rolling.roll < min(upper, _STEEP)
    return is_outside and (was_lost or rolling.stuck_for > 3 * (_REACTION + craft.roll_lag))


@compiled
def roll_gain(craft: PointMass) -> float:
    """The roll rate that is allowed for each radian that is left."""
    return 1 / (_REACTION + 0.6 * craft.roll_lag)


@compiled
def safe_aileron(
    rolling: Rolling,
    craft: PointMass,
    lower: float,
    upper: float,
    delay: float,
    is_sure: bool,
    desired: float,
) -> tuple[float, int]:
    """The nearest to `desired` that keeps the bank within these, and the cause of a change.

    Unless the bank `is_sure`, it only takes the aileron off, and never reverses it.
    """
    if not craft.roll_rate:
        return desired, Cause.NONE.value
    gain, quickness = roll_gain(craft), 1 / craft.roll_lag + min(_FASTEST, 0.25 / delay)
    roll = rolling.roll + rolling.rate * max(delay - _USUAL_DELAY, 0.0)  # when the aileron acts
    asked = 0.0 if math.isnan(desired) else desired
    for limit, side, cause in ((upper, 1, Cause.ROLL_MAX.value), (lower, -1, Cause.ROLL_MIN.value)):
        acceleration = quickness * (gain * (limit - roll) - rolling.rate)
        acceleration -= gain * rolling.rate
        steady = rolling.rate + craft.roll_lag * acceleration
        bound = clamp((steady - rolling.push) / craft.roll_rate, -1.0, 1.0)
        if not is_sure and side * bound < 0:
            bound = 0.0
        if side * (asked - bound) > 0:
            return bound, cause
    return desired, Cause.NONE.value
