"""The short period's derivatives with their deviations, in the form of an airframe file."""

import math
from typing import NamedTuple

import numpy as np

from fep_analysis.identification import output_error
from fep_analysis.identification.equation_error import first_guess
from fep_analysis.identification.manoeuvres import OUTPUTS
from fep_analysis.identification.output_error import Unknown
from fep_analysis.identification.short_period import Data, Model, simulate
from fep_analysis.identification.surface import Servo, deflections
from fep_analysis.identification.validation import validate
from fep_analysis.identification.whitening import Whitening
from fep_analysis.readings import noise_of
from fep_logs.flight import Floats
from fep_logs.series import Series

NAMES = ("z_alpha", "z_delta", "m_alpha", "m_q", "m_delta")
# No flight shows how far two states and straight lines are from the aircraft. On JSBSim's fleet
# it is about this share of each value.
_MODEL_ERROR = 0.03
_GUST_ERROR = 0.22  # the same, for a flight whose pitch rate is all the gusts' doing
# What is known of servos, in s and rad/s.
_LAG, _DELAY, _RATE = (
    Unknown(0.05, 0.7, keeps_its_sign=True),
    0.02,
    Unknown(math.radians(200), 1.0, keeps_its_sign=True),
)
# The pitch damping as a share of the lift's slope Zα: 0.3 on a flying wing, and 2.5 on a Cub.
_DAMPING, _DAMPING_SPREAD = 0.9, 0.6
_RATE_LIFT_S = 0.01  # Zq/Zα: about the time in which the air passes half the chord
_KEPT = ("lift_wander", "moment_wander")  # as first found, like the noise; whitening mends them
_BEND = 0.2  # of a derivative's spread: how much a swing is expected to change it
_ODD = 3.0  # times the usual misfit: a stall, flaps, or the ground


class Estimate(NamedTuple):
    value: float
    deviation: float


class Result(NamedTuple):
    """`estimates` has the fields of `Model`, and `gain`: the steady α of a unit of deflection.

    `data` lacks the windows that no linear model describes.
    """

    model: Model
    estimates: dict[str, Estimate]
    data: Data


def servo_slowness(model: Model) -> float:
    """The servo's lag beside that of the pitch rate."""
    return float(model.lag[0] * -model.m_q[0])


def fit_model(data: Data, is_commanded: bool, rate: float | None) -> Result:
    """First the disturbances on a usual servo, and then the aircraft and its own servo."""
    usual = Servo(
        _LAG.start * is_commanded,
        _DELAY * is_commanded,
        rate or _RATE.start * (1 if is_commanded else 1e3),
    )
    unknowns = _unknowns(data, usual)
    first = output_error.fit(data, unknowns)
    data = data.pick(first.misfit < _ODD * np.median(first.misfit))
    data, reaches = _with_swings(first.best, data)
    for name, reach in reaches.items():
        unknowns[f"{name}_bend"] = Unknown(0.0, _BEND * unknowns[name].spread / reach)
    for name in (*_KEPT, *(f"{output}_noise" for output in OUTPUTS)):
        unknowns[name] = Unknown(float(getattr(first.best, name)[0]), 0.0)
    if is_commanded:
        unknowns |= {"lag": _LAG, "rate": Unknown(rate, 0.0) if rate else _RATE}
    fit = output_error.fit(data, unknowns, first.best, Whitening(first.best, data))

    best, *others = map(_as_in_a_file, (fit.best, fit.by_theory, fit.by_scatter))
    # What the air does to the aircraft is known far less well than what the elevator does.
    unforeseen = 1 - max(validate(fit.best, data).explained["q"], 0.0)
    model_error = math.hypot(_MODEL_ERROR, _GUST_ERROR * math.sqrt(unforeseen))
    unwhitened = _as_in_a_file(first.best)
    # Two lags in a row can change places, and the moments then shrink by this share.
    if_swapped = 1 - 1 / max(servo_slowness(fit.best), 1.0)
    estimates = {}
    for name, (value,) in best.items():
        doubts = [max(float(np.linalg.norm(other[name] - value)) for other in others)]
        if name in NAMES:
            # These two may be near 0, and are then known no better than the lift beside them.
            beside = best["z_alpha"][0] if name in ("z_delta", "m_q") else 0.0
            doubts.append(model_error * max(abs(value), abs(beside)))
            doubts.append((unwhitened[name][0] - value) / 3)  # how much the noise's colour matters
            doubts.append((getattr(fit.best, name)[0] - value) / 2)  # what the file's form moves
        if name in ("m_alpha", "m_q", "m_delta"):
            doubts.append(if_swapped * value / 2)
        if name in reaches:
            doubts.append(best[f"{name}_bend"][0] * reaches[name])
        estimates[name] = Estimate(float(value), math.hypot(*doubts))
    return Result(fit.best, estimates, data)


def _with_swings(model: Model, data: Data) -> tuple[Data, dict[str, float]]:
    """And for each derivative with a bend, how far the manoeuvres swung."""
    straight = model._replace(vane_gain=np.ones(1), vane_lag=np.zeros(1))
    alpha = simulate(straight, data)[..., OUTPUTS.index("alpha")]
    servo = Servo(model.lag, model.delay, model.rate)
    delta = deflections(data.surface, data.windows.time, servo)[0, 0]
    by_alpha, by_delta = ((x - np.median(x, axis=1, keepdims=True)) ** 2 for x in (alpha, delta))
    of_alpha, of_delta = (math.sqrt(np.sum(x**2) / np.sum(x)) for x in (by_alpha, by_delta))
    reaches = {"z_alpha": of_alpha, "m_alpha": of_alpha, "m_delta": of_delta}
    return data._replace(swings=(by_alpha, by_delta)), reaches


def _as_in_a_file(model: Model) -> dict[str, Floats]:
    """A file has no lift by pitch rate. The others take it, keeping poles and steady states."""
    turn = 1 + model.z_q
    z_alpha, z_delta = model.z_alpha / turn, model.z_delta / turn
    m_q = model.m_q + model.z_alpha - z_alpha
    stiffness = model.z_alpha * model.m_q - model.m_alpha * turn
    return model._asdict() | {
        "gain": (model.m_delta * turn - model.m_q * model.z_delta) / stiffness,
        "z_alpha": z_alpha,
        "z_delta": z_delta,
        "m_alpha": model.m_alpha * turn - model.z_alpha * model.m_q + z_alpha * m_q,
        "m_q": m_q,
        "m_delta": model.m_delta * turn - model.z_delta * model.m_q + z_delta * m_q,
    }


def _unknowns(data: Data, servo: Servo) -> dict[str, Unknown]:
    guess, windows, is_commanded = first_guess(data, servo), data.windows, bool(servo.lag)
    has_vane = bool(np.isfinite(windows.alpha).any())
    frequency = max(math.sqrt(abs(guess["z_alpha"] * guess["m_q"] - guess["m_alpha"])), 0.5)
    lift = -max(abs(guess["z_alpha"]), 0.1)
    unknowns = {
        "z_alpha": Unknown(lift, 1.0, keeps_its_sign=True),
        "z_delta": Unknown(0.0, 0.2 * -lift),
        "z_q": Unknown(_RATE_LIFT_S * lift, 0.01 - _RATE_LIFT_S * lift / 2),
        "m_alpha": Unknown(guess["m_alpha"], 2 * frequency**2),
        "m_q": Unknown(_DAMPING * lift, _DAMPING_SPREAD, keeps_its_sign=True),
        "m_delta": Unknown(guess["m_delta"], 2 * abs(guess["m_delta"]) + 0.1),
        "lag": Unknown(float(servo.lag), 0.0, keeps_its_sign=True),
        # For a measured surface this is how far its clock is off.
        "delay": Unknown(float(servo.delay), 0.1 if is_commanded else 0.02),
        "rate": Unknown(float(servo.rate), 0.0, keeps_its_sign=True),
        **{f"{name}_bend": Unknown(0.0, 0.0) for name in ("z_alpha", "m_alpha", "m_delta")},
        "vane_gain": Unknown(1.0, 0.1 * has_vane),
        "vane_lag": Unknown(0.02 * has_vane, 0.1 * has_vane),
        "tail_gain": Unknown(0.0, 2 * frequency),
        "tail_lag": Unknown(0.2, 1.0, keeps_its_sign=True),
        "gusts": Unknown(0.005, 2.0, keeps_its_sign=True),
        "buffeting": Unknown(0.005, 2.0, keeps_its_sign=True),
        "lift_wander": Unknown(0.001, 2.0, keeps_its_sign=True),
        "moment_wander": Unknown(0.002 * frequency**2, 2.0, keeps_its_sign=True),
    }
    for name in OUTPUTS:
        noise = noise_of(Series(windows.time.ravel(), getattr(windows, name).ravel()).finite())
        is_free = has_vane or name != "alpha"
        unknowns[f"{name}_noise"] = Unknown(max(noise, 1e-3), 2.0 * is_free, keeps_its_sign=True)
    return unknowns
