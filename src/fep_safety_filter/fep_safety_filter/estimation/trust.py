"""What the protection law is given: the values, and how far it may trust them."""

import math

from fep_core.model.dynamics import Dynamics
from fep_core.records import Signal
from fep_safety_filter.compiled import compiled, frequency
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
_ALPHA_GUSTS, _PITCH_GUSTS = 3.5, 3.0  # deviations in the standoffs
_STAND_IN_BLUR = 0.03 * DEGREE  # over a second
_AIR, _ATTITUDE, _Q = int(Signal.ALPHA), int(Signal.PITCH), int(Signal.Q)


@compiled
def follow_doubt(picture: Picture, model: Dynamics, elapsed: float) -> None:
    """How far α, or the load factor counted as α, may be off."""
    sensors, lift, per_lift = picture.sensors, picture.lift, load_per_lift(model)
    if sensors.alpha.is_out:
        doubt = 0.5 * DEGREE + 1.5 * min(gust_doubt(lift), DEGREE)
    else:  # one witness cannot put a sensor out, but it can make the filter wary
        doubt = min(abs(lift.gust), DEGREE) * picture.path.has_climb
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
    if disputed & _ATTITUDE:
        pitch, roll = alpha, 0.0
    return alpha, sensors.q.value, sensors.delta.value, nz, max(picture.airspeed, 1.0), pitch, roll


@compiled
def trust_in(
    picture: Picture, model: Dynamics, disputed: int, nz_min: float, nz_max: float
) -> Trust:
    """A gust changes α at once, and the aircraft then turns into it at its own pace.

    No surface can answer that. So the observer is told to look through it, as through noise of
    the same low-frequency power, and the standoffs are as wide as what it adds.
    """
    sensors, squared = picture.sensors, max(frequency(model) ** 2, 1.0)
    diffusion = 3 * picture.turbulence.speed**2 / (SCALE_LENGTH * model.airspeed)  # [rad²/s]
    damping = max(-model.z_alpha - model.m_q, 0.5)
    by_alpha = min(model.m_q**2 / squared, 2.0)
    gusts = math.sqrt(diffusion * (1 + by_alpha) / (2 * damping))
    alpha_blur, q_blur = math.sqrt(diffusion / squared), math.sqrt(diffusion)

    alpha_blur = math.hypot(alpha_blur, _STAND_IN_BLUR)
    if sensors.q.is_out or sensors.delta.is_out:
        q_blur = math.hypot(
            q_blur, _STAND_IN_BLUR * math.sqrt(squared) * (1.0 if sensors.q.is_out else 0.3)
        )
    pitch_doubt = _PITCH_GUSTS * math.sqrt(diffusion / math.sqrt(squared)) + 3 * noise(
        sensors.pitch
    )
    bend = 0.0 if disputed & _AIR else bend_at(picture.lift, sensors.alpha.value)[0]
    return Trust(
        1.0 if disputed & _AIR else alpha_blur,
        1.0 if disputed & _Q else q_blur,
        math.hypot(picture.alpha_doubt, _ALPHA_GUSTS * gusts),
        pitch_doubt + (2 * DEGREE if sensors.pitch.is_out or sensors.q.is_out else 0.0),
        bend,
        min(_load_bend(picture, model, nz_min) - bend, 0.0) * load_per_lift(model),
        max(_load_bend(picture, model, nz_max) - bend, 0.0) * load_per_lift(model),
    )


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
