"""What the protection law is given: the values, and how far it may trust them."""

import math

from fep_core.compiled import clamp, compiled
from fep_core.model.dynamics import Dynamics
from fep_core.records import Signal
from fep_safety_filter.estimation.attitude import seen_share_of_turn
from fep_safety_filter.estimation.lift import (
    bend_at,
    curve,
    gust_doubt,
    lift_of_load,
    load_per_lift,
)
from fep_safety_filter.estimation.observer import Trust
from fep_safety_filter.estimation.picture import Picture
from fep_safety_filter.estimation.sensor import noise, toward
from fep_safety_filter.estimation.signals import DEGREE, Fit
from fep_safety_filter.estimation.turbulence import SCALE_LENGTH

_DOUBT_MEMORY = 1.5  # [s]
_SURFACE_TIME, _RESPONSE = 0.2, 0.3  # [s] and [1/pace]: until a gust is being answered
_ALPHA_GUSTS, _LOAD_GUSTS, _PITCH_GUSTS, _CLIMB_GUSTS = 3.8, 3.0, 0.5, 1.5  # deviations
_STAND_IN_TIME = 0.1  # [s] added to that without a vane
_FLAT_GUSTS, _BANKED_GUSTS = 1.2, 0.3  # a bank brings sideslip, which a gust turns into α
_GUSTS_ABSORBED = 0.65 * DEGREE  # by the law's own standoff and its soft approach
_GUSTS_WITHIN_RATE, _SLEWING = 3.7 * DEGREE, 0.5  # greater ones meet the rate limit
_WIDEST_BELOW = 4.4 * DEGREE  # more would leave no room for straight flight
_YOUTH = 5.0  # [s] in which the turbulence is known from few gusts, and so may be greater...
_UNSEEN_GUSTS, _MOST_UNSEEN = 1.6, 2.7  # ...by this many m/s, or this many times itself
_LEAST_DOUBT, _STAND_IN_PITCH = 0.3 * DEGREE, 2 * DEGREE
_BANKED_PITCH = 1.2 * DEGREE
_MOST_WARINESS = 1.9 * DEGREE
_ALPHA_BLUR, _Q_BLUR = 0.06, 0.1  # the shares of the gusts' own effect that count as noise
_LEAST_BLUR = 0.02 * DEGREE  # [·√s] for all that a real wing does and the model does not
_IGNORED = 1.0
_AIR, _ATTITUDE, _Q = int(Signal.ALPHA), int(Signal.PITCH), int(Signal.Q)


@compiled
def follow_doubt(picture: Picture, model: Dynamics, elapsed: float) -> None:
    """How far α, or the load factor counted as α, may be off."""
    sensors, lift, per_lift = picture.sensors, picture.lift, load_per_lift(model)
    if sensors.alpha.is_out:
        doubt = 0.5 * DEGREE + 1.5 * min(gust_doubt(lift), 2 * DEGREE)
        doubt += DEGREE * sensors.airspeed.is_out
    else:  # one witness cannot put a sensor out, but it can make the filter wary
        doubt = min(1.2 * abs(lift.gust), _MOST_WARINESS)
        doubt = doubt if picture.path.has_climb else _LEAST_DOUBT
    if sensors.nz.is_out:
        doubt = max(doubt, min(0.2 / per_lift, DEGREE))
    elif picture.ground.has_forces:
        doubt = max(doubt, min(min(abs(picture.ground.nz_error), 0.2) / per_lift, DEGREE))
    picture.alpha_doubt = max(doubt, toward(picture.alpha_doubt, doubt, elapsed, _DOUBT_MEMORY))


@compiled
def vouched_values(
    picture: Picture, fit: Fit, disputed: int, elapsed: float
) -> tuple[float, float, float, float, float, float, float]:
    """As in `PlantState`. What is disputed is replaced by straight flight."""
    sensors = picture.sensors
    alpha, nz, pitch, roll = (
        sensors.alpha.value,
        sensors.nz.value,
        sensors.pitch.value,
        sensors.roll.value,
    )
    if disputed & _AIR:
        alpha, nz = fit.trim_alpha, 1.0
    else:  # the law must not chase each gust along the path
        lag = (
            min(0.5 * picture.turbulence.speed + 2 * noise(sensors.airspeed), 1.0) * fit.is_checked
        )
        picture.airspeed = toward(
            picture.airspeed + picture.speeding, sensors.airspeed.value, elapsed, lag
        )
    roll *= math.sqrt(seen_share_of_turn(picture.attitude))
    if disputed & _ATTITUDE:
        pitch, roll = alpha, 0.0
    return alpha, sensors.q.value, sensors.delta.value, nz, max(picture.airspeed, 1.0), pitch, roll


@compiled
def _gust_standoffs(
    picture: Picture, model: Dynamics, fit: Fit, roughness: float, pace: float
) -> tuple[float, float]:
    """For both limits on α, and what the stall needs beyond that.

    No surface undoes a gust at once, so they are as wide as what it adds meanwhile.
    """
    vane = picture.sensors.alpha
    blind_time = _STAND_IN_TIME if vane.is_out else fit.vane_lag + vane.interval
    unanswered = _ALPHA_GUSTS * roughness * math.sqrt(_SURFACE_TIME + _RESPONSE / pace + blind_time)
    unseen = min(_UNSEEN_GUSTS / max(picture.turbulence.speed, 1e-9), _MOST_UNSEEN)
    unanswered *= 1 + unseen * max(1 - picture.experience / _YOUTH, 0.0)
    below = clamp(unanswered - _GUSTS_ABSORBED, 0.0, _WIDEST_BELOW)
    above = max(unanswered - _GUSTS_ABSORBED, 0.0)
    above += _SLEWING * max(unanswered - _GUSTS_WITHIN_RATE, 0.0)
    above += _BANKED_GUSTS * unanswered * abs(math.sin(picture.sensors.roll.value))
    if vane.is_out:
        above += _FLAT_GUSTS * unanswered * _flatness(picture, model)
        # A downdraught that the turbulence does not explain is more likely a wrong lift curve.
        sinking = -picture.lift.gust - 2 * picture.turbulence.speed / model.airspeed
        above += clamp(sinking - _LEAST_DOUBT, 0.0, _MOST_WARINESS)
    return below, above - below


@compiled
def _pitch_standoff(picture: Picture, roughness: float, pace: float) -> float:
    sensors, roll_rate = picture.sensors, picture.attitude.roll_rate
    doubt = _PITCH_GUSTS * roughness / math.sqrt(pace) + 3 * noise(sensors.pitch)
    doubt += _STAND_IN_PITCH if sensors.pitch.is_out or sensors.q.is_out else _LEAST_DOUBT
    doubt += 0.5 * picture.alpha_doubt * sensors.alpha.is_out
    # The law takes a bank for a steady, balanced turn.
    rolling = 0.0 if math.isnan(roll_rate) else abs(roll_rate * sensors.q.value) / pace**2
    return doubt + abs(math.sin(sensors.roll.value)) * (_BANKED_PITCH + rolling)


@compiled
def trust_in(
    picture: Picture, model: Dynamics, fit: Fit, disputed: int, nz_min: float, nz_max: float
) -> Trust:
    sensors, gust_speed, pace = (
        picture.sensors,
        picture.turbulence.speed,
        max(model.frequency(), 1.0),
    )
    roughness = gust_speed * math.sqrt(3 / (SCALE_LENGTH * model.airspeed))  # [rad/√s]
    gusts, toward_stall = _gust_standoffs(picture, model, fit, roughness, pace)
    doubt = picture.alpha_doubt + _LEAST_DOUBT
    # With a vane, that doubt is itself a measure of the gust.
    doubt = (
        math.hypot(doubt, gusts) if sensors.alpha.is_out or sensors.nz.is_out else max(doubt, gusts)
    )
    alpha_blur = math.hypot(_ALPHA_BLUR * roughness / pace, _LEAST_BLUR)
    q_blur = math.hypot(
        _Q_BLUR * roughness, _LEAST_BLUR * pace * (2.0 if sensors.q.is_out else 1.0)
    )
    bend = 0.0 if disputed & _AIR else bend_at(picture.lift, sensors.alpha.value)[0]
    per_lift = load_per_lift(model)
    surge = _LOAD_GUSTS * roughness  # the share by which a gust along the path changes the load
    return Trust(
        _IGNORED if disputed & _AIR else alpha_blur,
        _IGNORED if disputed & _Q else q_blur,
        doubt,
        toward_stall,
        _pitch_standoff(picture, roughness, pace),
        _CLIMB_GUSTS * gust_speed / model.airspeed,
        bend,
        min(_load_bend(picture, model, nz_min) - bend, 0.0) * per_lift
        + surge * clamp(nz_min, -1e3, 0.0),
        max(_load_bend(picture, model, nz_max) - bend, 0.0) * per_lift
        + surge * clamp(nz_max, 0.0, 1e3),
        0.0 if disputed else picture.slipping,
    )


@compiled
def _flatness(picture: Picture, model: Dynamics) -> float:
    """Toward the stall, each degree of a gust shows as less lift: by this much more it can hide."""
    lift = picture.lift
    top = lift.most_alpha - 2 * DEGREE
    slope = (curve(lift, model, top)[0] - curve(lift, model, top - 4 * DEGREE)[0]) / (4 * DEGREE)
    return 1 / clamp(slope, 0.5, 1.0) - 1


@compiled
def _load_bend(picture: Picture, model: Dynamics, nz: float) -> float:
    """The lift curve's bend where it gives this load factor, or at its end."""
    lift = picture.lift
    wanted = (lift_of_load(model, nz, picture.sensors.delta.value) - lift.offset) / (1 + lift.scale)
    least, most = lift.least_alpha, lift.most_alpha
    for _ in range(12):
        middle = 0.5 * (least + most)
        least, most = (middle, most) if curve(lift, model, middle)[0] < wanted else (least, middle)
    return bend_at(lift, least)[0]
