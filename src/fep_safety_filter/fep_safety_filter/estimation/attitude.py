"""The gyros as a witness to the attitude, and the attitude to the gyros."""

import math

from fep_core.compiled import Struct, clamp, compiled
from fep_core.files.units import GRAVITY
from fep_core.records import Navigation
from fep_safety_filter.estimation.path import MEMORY
from fep_safety_filter.estimation.sensor import WITNESS_LAG, beyond, toward
from fep_safety_filter.estimation.signals import DEGREE, Axes, Sensors

STEEPEST = 70 * DEGREE  # beyond it the Euler angles swing too fast to be checked
_TURN_LAG = 1.0  # [s]
_SIDESLIP_MEMORY, _MOST_SIDESLIP = 3.0, 8 * DEGREE  # [s]


class Attitude(Struct):
    pitch_rate: float  # by the gyros, at the last step
    roll_rate: float
    slack: float  # of `pitch_rate`, where the yaw rate is only guessed
    rolling: float  # [rad/s] the recent peak of the roll rate, where no gyro measures it
    turning: float  # the part of `pitch_rate` that comes from that guess
    pitch_lead: float  # how far the attitude has run ahead of the gyros
    roll_lead: float
    settled_lead: float  # `pitch_lead`, as late as the other witnesses would show it
    lead_rate: float  # of `pitch_lead`, recently
    guessed_turn: float  # `turning`, recently
    unturned_for: float
    missing_turn: float  # [rad/s] what the guessed turn should have done to the pitch, and did not


@compiled
def read_gyros(attitude: Attitude, sensors: Sensors, axes: Axes, navigation: Navigation) -> None:
    """The rates of the Euler angles. Without a yaw gyro, a bank is taken for a balanced turn."""
    q, r = sensors.q.value, navigation.r
    attitude.turning = 0.0
    if math.isnan(r):
        r = GRAVITY / sensors.airspeed.value * axes.sin_roll * axes.cos_pitch
        attitude.turning = -r * axes.sin_roll
    # The steeper the bank, the more of the pitch's change is yaw, and the less balanced the turn.
    unbalanced = 0.3 * axes.sin_roll**2 / max(abs(axes.cos_roll), 0.3)
    unbalanced += 0.5 * attitude.rolling * abs(axes.sin_roll)  # a brisk roll sets the nose swinging
    attitude.slack = 0.0 if r == navigation.r else abs(attitude.turning) + unbalanced
    attitude.pitch_rate = q * axes.cos_roll - r * axes.sin_roll
    coupling = (q * axes.sin_roll + r * axes.cos_roll) * axes.sin_pitch / max(axes.cos_pitch, 0.1)
    attitude.roll_rate = navigation.p + coupling


@compiled
def follow_sideslip(sensors: Sensors, axes: Axes, navigation: Navigation, elapsed: float) -> float:
    """Reckon the sideslip that comes with a brisk roll, and return what it adds to α'."""
    sin_alpha, cos_alpha = math.sin(sensors.alpha.value), math.cos(sensors.alpha.value)
    sideways = navigation.ny + axes.sin_roll * axes.cos_pitch
    rate = navigation.p * sin_alpha - navigation.r * cos_alpha
    rate += GRAVITY / sensors.airspeed.value * sideways
    if math.isnan(rate):
        sensors.sideslip = 0.0
        return 0.0
    faded = toward(sensors.sideslip + rate * elapsed, 0.0, elapsed, _SIDESLIP_MEMORY)
    sensors.sideslip = clamp(faded, -_MOST_SIDESLIP, _MOST_SIDESLIP)
    return -sensors.sideslip * (navigation.p * cos_alpha + navigation.r * sin_alpha)


@compiled
def follow_attitude(
    attitude: Attitude, pitch_lead: float, roll_lead: float, elapsed: float
) -> None:
    """Add up by how much the attitude's change in one step exceeded the gyros'."""
    rate = beyond(pitch_lead / elapsed, attitude.slack)
    attitude.lead_rate = toward(attitude.lead_rate, rate, elapsed, WITNESS_LAG)
    attitude.pitch_lead = toward(attitude.pitch_lead, 0.0, elapsed, MEMORY) + rate * elapsed
    attitude.settled_lead = toward(attitude.settled_lead, attitude.pitch_lead, elapsed, _TURN_LAG)
    attitude.roll_lead = toward(attitude.roll_lead, 0.0, elapsed, MEMORY) + roll_lead
    attitude.missing_turn = toward(
        attitude.missing_turn, pitch_lead / elapsed, elapsed, WITNESS_LAG
    )
    attitude.guessed_turn = toward(attitude.guessed_turn, attitude.turning, elapsed, WITNESS_LAG)
    is_missing = seen_share_of_turn(attitude) < 0.4 and attitude.guessed_turn < -0.5 * DEGREE
    attitude.unturned_for = attitude.unturned_for + elapsed if is_missing else 0.0


@compiled
def seen_share_of_turn(attitude: Attitude) -> float:
    """A true bank lowers the nose as the aircraft yaws. One that is only read does not."""
    if attitude.guessed_turn > -0.1 * DEGREE:
        return 1.0
    return clamp(1 + attitude.missing_turn / attitude.guessed_turn, 0.0, 1.0)
