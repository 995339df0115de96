"""The airframe and its actuator over one interval, in discrete time."""

import math
from typing import NamedTuple

from fep_core.compiled import compiled
from fep_core.model.actuator import Actuator, deflection_after
from fep_core.model.dynamics import Dynamics


class Pose(NamedTuple):
    alpha: float
    q: float
    delta: float
    pitch: float


class Response(NamedTuple):
    """What a unit of some cause has done to α and q by the end of the interval."""

    alpha: float
    q: float


class Transition(NamedTuple):
    duration: float
    by_alpha: Response
    by_q: Response
    by_delta: Response  # of a deflection held throughout
    by_travel: Response  # of one that ramps up from zero
    by_alpha_rate: Response  # of a constant added to α'
    by_q_rate: Response  # of a constant added to q'
    drift: Response  # of the model's own constants


class Bank(NamedTuple):
    """The pitch attitude follows `θ' = share·q + drift`."""

    share: float
    drift: float


@compiled
def _apply(model: Dynamics, own: float, coupled: float, alpha: float, q: float) -> Response:
    """`(own·I + coupled·A)·(alpha, q)`, for the model's state matrix A."""
    return Response(
        own * alpha + coupled * (model.z_alpha * alpha + q),
        own * q + coupled * (model.m_alpha * alpha + model.m_q * q),
    )


@compiled
def transition(model: Dynamics, duration: float) -> Transition:
    """The matrix exponential and its two integrals, by their series.

    Every power of a 2×2 matrix is a sum of I and A, so each series needs two numbers.
    """
    trace = model.z_alpha + model.m_q
    determinant = model.z_alpha * model.m_q - model.m_alpha
    own, coupled = 1.0, 0.0  # of (A·T)^k / k!
    free_i = free_a = held_i = held_a = ramp_i = ramp_a = 0.0
    for k in range(7 + int(min(80.0, 8 * duration * (model.frequency() + abs(trace))))):
        held = duration / (k + 1)
        ramp = held / (k + 2)
        free_i, free_a = free_i + own, free_a + coupled
        held_i, held_a = held_i + held * own, held_a + held * coupled
        ramp_i, ramp_a = ramp_i + ramp * own, ramp_a + ramp * coupled
        own, coupled = -held * determinant * coupled, held * (own + trace * coupled)
    return Transition(
        duration,
        _apply(model, free_i, free_a, 1.0, 0.0),
        _apply(model, free_i, free_a, 0.0, 1.0),
        _apply(model, held_i, held_a, model.z_delta, model.m_delta),
        _apply(model, ramp_i, ramp_a, model.z_delta, model.m_delta),
        _apply(model, held_i, held_a, 1.0, 0.0),
        _apply(model, held_i, held_a, 0.0, 1.0),
        _apply(model, held_i, held_a, model.z_0 + model.gravity, model.m_0),
    )


@compiled
def effect(step: Transition, travel: float, bulge: float) -> Response:
    """Of the surface moving by `travel`, with a mean `bulge` above a ramp's."""
    return Response(
        step.by_travel.alpha * travel + step.by_delta.alpha * bulge,
        step.by_travel.q * travel + step.by_delta.q * bulge,
    )


@compiled
def advance(step: Transition, bank: Bank, pose: Pose, travel: float, moved: Response) -> Pose:
    """The pose after a `travel` whose effect is `moved`.

    A rollout knows that last, so it is added last.
    """
    alpha = (step.by_alpha.alpha * pose.alpha + step.by_q.alpha * pose.q) + (
        step.by_delta.alpha * pose.delta + step.drift.alpha
    )
    q = (step.by_alpha.q * pose.alpha + step.by_q.q * pose.q) + (
        step.by_delta.q * pose.delta + step.drift.q
    )
    alpha, q = alpha + moved.alpha, q + moved.q
    pitch = pose.pitch + step.duration * (bank.share * 0.5 * (pose.q + q) + bank.drift)
    return Pose(alpha, q, pose.delta + travel, pitch)


@compiled
def stroke(actuator: Actuator, lead: float, duration: float) -> tuple[float, float]:
    """The surface's travel and bulge under a command that is `lead` ahead of it."""
    travel = deflection_after(0.0, lead, duration, actuator.time_constant, actuator.rate)
    slewing = min(max(abs(lead) / actuator.rate - actuator.time_constant, 0.0), duration)
    slewed = math.copysign(actuator.rate * slewing, lead)
    closing = lead * (duration - slewing) - actuator.time_constant * (travel - slewed)
    return travel, (0.5 * slewed * slewing + closing) / duration - 0.5 * travel


@compiled
def hold(step: Transition, bank: Bank, actuator: Actuator, pose: Pose, command: float) -> Pose:
    """The pose after `command` has been held for the interval."""
    travel, bulge = stroke(actuator, command - pose.delta, step.duration)
    return advance(step, bank, pose, travel, effect(step, travel, bulge))
