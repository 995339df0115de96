"""The short period's derivatives with their deviations, in the form of an airframe file."""

import math
from typing import NamedTuple

import numpy as np

from fep_analysis.identification import output_error
from fep_analysis.identification.equation_error import first_guess
from fep_analysis.identification.manoeuvres import OUTPUTS
from fep_analysis.identification.output_error import Fit, Unknown
from fep_analysis.identification.short_period import Data, Model, simulate
from fep_analysis.identification.surface import Servo, deflections
from fep_analysis.readings import noise_of
from fep_logs.flight import Floats
from fep_logs.series import Series

NAMES = ("z_alpha", "z_delta", "m_alpha", "m_q", "m_delta")
# No flight shows how far two states and straight lines are from the aircraft. On JSBSim's fleet
# it is about this share of each value.
_MODEL_ERROR = 0.03
# Of the servos that are tried, in s and rad/s.
_LAGS, _DELAY, _RATES = (0.04, 0.012, 0.1), 0.02, (1e3, math.radians(60.0))
_AS_LIKELY = 4.0  # in log-likelihood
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


class _Trial(NamedTuple):
    fit: Fit
    unknowns: dict[str, Unknown]

    def cost(self) -> float:
        """A servo that is slower than the aircraft it steers must earn its place."""
        return self.fit.cost + _AS_LIKELY * (servo_slowness(self.fit.best) > 1)


def servo_slowness(model: Model) -> float:
    """The servo's lag beside that of the pitch rate."""
    return float(model.lag[0] * -model.m_q[0])


def fit_model(data: Data, is_commanded: bool, rate: float | None) -> Result:
    trials = _try_servos(data, rate) if is_commanded else [_try(data, Servo(0.0, 0.0, _RATES[0]))]
    first, unknowns = min(trials, key=_Trial.cost)
    data = data.pick(first.misfit < _ODD * np.median(first.misfit))
    data, reaches = _with_swings(first.best, data)
    for name, reach in reaches.items():
        unknowns[f"{name}_bend"] = Unknown(0.0, _BEND * unknowns[name].spread / reach)
    if is_commanded:
        unknowns["lag"] = unknowns["lag"]._replace(spread=0.5)
        unknowns["rate"] = unknowns["rate"]._replace(spread=0.0 if rate else 0.5)
    fit = output_error.fit(data, unknowns, first.best)

    best, *others = map(_as_in_a_file, (fit.best, fit.by_theory, fit.by_scatter))
    chosen = _as_in_a_file(first.best)
    rivals = [_as_in_a_file(each.best) for each, _ in trials if each.cost < first.cost + _AS_LIKELY]
    # Two lags in a row can change places, and the moments then shrink by this share.
    if_swapped = 1 - 1 / max(servo_slowness(fit.best), 1.0)
    estimates = {}
    for name, (value,) in best.items():
        doubts = [
            max(np.linalg.norm(other[name] - value) for other in others),
            max(abs(other[name] - chosen[name])[0] for other in rivals) / 2,
        ]
        if name in NAMES:
            # These two may be near 0, and are then known no better than the lift beside them.
            beside = best["z_alpha"][0] if name in ("z_delta", "m_q") else 0.0
            doubts.append(_MODEL_ERROR * max(abs(value), abs(beside)))
        if name in ("m_alpha", "m_q", "m_delta"):
            doubts.append(if_swapped * value / 2)
        if name in reaches:
            doubts.append(best[f"{name}_bend"][0] * reaches[name])
        estimates[name] = Estimate(float(value), math.hypot(*doubts))
    return Result(fit.best, estimates, data)


def _try_servos(data: Data, rate: float | None) -> list[_Trial]:
    """A servo's lag can pass for the aircraft's damping, further than any local slope shows."""
    usual, *others = _LAGS
    by_rate = (_try(data, Servo(usual, _DELAY, each)) for each in ((rate,) if rate else _RATES))
    best = min(by_rate, key=_Trial.cost)
    return [best, *(_try(data, Servo(lag, _DELAY, best.fit.best.rate[0])) for lag in others)]


def _try(data: Data, servo: Servo) -> _Trial:
    unknowns = _unknowns(data, servo)
    return _Trial(output_error.fit(data, unknowns), unknowns)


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
    unknowns = {
        "z_alpha": Unknown(guess["z_alpha"], frequency),
        "z_delta": Unknown(0.0, 0.3 * abs(guess["z_alpha"]) + 0.01),
        "z_q": Unknown(-0.02, 0.04),
        "m_alpha": Unknown(guess["m_alpha"], 2 * frequency**2),
        "m_q": Unknown(guess["m_q"], 2 * frequency),
        "m_delta": Unknown(guess["m_delta"], 2 * abs(guess["m_delta"]) + 0.1),
        "lag": Unknown(float(servo.lag), 0.0, is_positive=True),
        # For a measured surface this is how far its clock is off.
        "delay": Unknown(float(servo.delay), 0.1 if is_commanded else 0.02),
        "rate": Unknown(float(servo.rate), 0.0, is_positive=True),
        **{f"{name}_bend": Unknown(0.0, 0.0) for name in ("z_alpha", "m_alpha", "m_delta")},
        "vane_gain": Unknown(1.0, 0.1 * has_vane),
        "vane_lag": Unknown(0.02 * has_vane, 0.1 * has_vane),
        "tail_gain": Unknown(0.0, 2 * frequency),
        "tail_lag": Unknown(0.2, 1.0, is_positive=True),
        "gusts": Unknown(0.005, 2.0, is_positive=True),
        "buffeting": Unknown(0.005, 2.0, is_positive=True),
        "lift_wander": Unknown(0.001, 2.0, is_positive=True),
        "moment_wander": Unknown(0.002 * frequency**2, 2.0, is_positive=True),
    }
    for name in OUTPUTS:
        noise = noise_of(Series(windows.time.ravel(), getattr(windows, name).ravel()).finite())
        is_free = has_vane or name != "alpha"
        unknowns[f"{name}_noise"] = Unknown(max(noise, 1e-3), 2.0 * is_free, is_positive=True)
    return unknowns
