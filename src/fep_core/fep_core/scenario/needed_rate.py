"""The least rate at which a protection works as designed, from the airframe and the gains.

With a period T, each protection needs ω·T ≤ 1, for the short period's frequency ω. Besides:

- `cbf` and `cbf_clf` cancel Mα·α with a surface that, averaged over a hold, is ahead of α by
  `(s − 0.6)·T`. Here s is the mean share of its travel that the surface has made, and 0.6 is
  what the law allows for. That lead times −Mα is taken from the barrier's damping, γ1 + γ2.
  No gain may exceed 1/T either.
- `backup` stands off by what the surface can do to α at its rate limit before a command can be
  taken back: about `|Mδ|·rate·T³`.
"""

import math

from fep_core.model.dynamics import Dynamics
from fep_core.scenario.definition import Ramp, Scenario
from fep_core.scenario.onboard import Onboard

_ALLOWED_FOR = 0.6
_DAMPING_LOST = 0.1  # of the barrier's; beyond this α overshoots the limit
_ENVELOPE_LOST = 0.05  # of the distance from the envelope's middle to a limit
_FASTEST_HZ = 10_000
_SYMPTOMS = {"backup": "it gives away much of the envelope"}


def needed_rate(onboard: Onboard, airspeed: float = 0.0, density: float = 0.0) -> int:
    """In Hz, at a flight condition. A value of 0 means the airframe's own."""
    model = onboard.model.dynamics(airspeed or onboard.model.airspeed_mps, density)
    too_slow, enough = 0, _FASTEST_HZ
    while enough - too_slow > 1:
        middle = (too_slow + enough) // 2
        if _suffices(onboard, model, 1 / middle):
            enough = middle
        else:
            too_slow = middle
    return enough


def rate_warning(onboard: Onboard, airspeed: float = 0.0, density: float = 0.0) -> str:
    """What to tell the user if the rate is too low at this flight condition, and else nothing."""
    airspeed, kind = airspeed or onboard.model.airspeed_mps, onboard.protection.type
    if _suffices(onboard, onboard.model.dynamics(airspeed, density), 1 / onboard.rate_hz):
        return ""
    return (
        f"rate_hz: {kind} needs {needed_rate(onboard, airspeed, density)} Hz on this airframe at "
        f"{airspeed:.0f} m/s; at {onboard.rate_hz:g} Hz "
        + _SYMPTOMS.get(kind, "α may overshoot the limits, or swing")
    )


def rate_warning_for_run(scenario: Scenario, onboard: Onboard) -> str:
    """The same, at the scenario's most demanding airspeed."""
    given, density = scenario.airspeed_mps, scenario.density_kgm3 or 0.0
    airspeeds = (given.start, given.end) if isinstance(given, Ramp) else (given or 0.0,)
    worst = max(airspeeds, key=lambda airspeed: needed_rate(onboard, airspeed, density))
    return rate_warning(onboard, worst, density)


def warnings_for_run(scenario: Scenario, onboard: Onboard) -> list[str]:
    """Each way in which the protection will do less than the scenario may expect."""
    unkept = scenario.protection.unkept_warning(scenario.envelope)
    warnings = (rate_warning_for_run(scenario, onboard), unkept, *scenario.envelope.blank_notes())
    return [warning for warning in warnings if warning]


def _suffices(onboard: Onboard, model: Dynamics, period: float) -> bool:
    kind = onboard.protection.type
    if kind == "none":
        return True
    if model.frequency() * period > 1:
        return False
    if kind == "backup":
        return _keeps_the_envelope(onboard, model, period)
    return kind not in ("cbf", "cbf_clf") or _keeps_its_damping(onboard, model, period)


def _keeps_its_damping(onboard: Onboard, model: Dynamics, period: float) -> bool:
    settings, lags = onboard.protection, period / onboard.actuator.time_constant_s
    recovery = settings.recovery_rate if settings.type == "cbf_clf" else 0.0
    mean_share = -1 / math.expm1(-lags) - 1 / lags
    lost = -model.m_alpha * (mean_share - _ALLOWED_FOR) * period
    return (
        lost <= _DAMPING_LOST * (settings.gamma1 + settings.gamma2)
        and max(settings.gamma1, settings.gamma2, recovery) * period <= 1
    )


def _keeps_the_envelope(onboard: Onboard, model: Dynamics, period: float) -> bool:
    bounds = onboard.bounds()
    lower, upper = bounds.alpha_limits(model)
    width = min(upper - lower, bounds.pitch_max - bounds.pitch_min)
    standoff = abs(model.m_delta) * onboard.actuator.on(onboard.model).rate * period**3
    return width <= 0 or standoff <= _ENVELOPE_LOST * width / 2  # no rate opens a closed envelope
