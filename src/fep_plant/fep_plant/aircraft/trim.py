"""Steady, straight flight with the wings level: level under power, or else a glide."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fep_core.errors import FepError
from fep_core.files.units import GRAVITY
from fep_plant.aircraft.rig import Pose, Rig

Vector = NDArray[np.float64]

# Multiples of the stall speed, in the order tried when a scenario gives no airspeed.
_DEFAULT_SPEEDS = (1.8, 1.5, 1.3, 2.2)
_NEAR_STALL = 1.1  # likewise: below it, a trim that fails was too slow
_CONVERGED = 1e-6  # of the rates, in g, rad/s and rad/s²
_STEADY_ENOUGH = 2e-3  # some engines never come to rest
_THROTTLE = 2  # its index among the unknowns
_PROBE = 1e-3  # of each unknown's range
_LONGEST_MOVE = 0.2  # likewise


class Stall(NamedTuple):
    """The first peak of the lift curve, and the airspeed at which that lift is the weight."""

    alpha: float
    airspeed: float


def find_stall(rig: Rig) -> Stall:
    airspeed = rig.speed_for(lift_coefficient=1.0)
    best_alpha, best = 0.0, -math.inf
    for alpha in np.radians(np.arange(0.0, 35.0, 0.5)).tolist():
        lift = rig.lift_coefficient(Pose(airspeed, alpha))
        if lift <= best:
            break
        best_alpha, best = alpha, lift
    if not (best > 0 and best_alpha > 0):
        raise FepError(f"{rig.simulator.name} has no wing whose lift grows with α")
    # A stalled wing may stay so until α is small again.
    rig.rates(Pose(airspeed))
    return Stall(best_alpha, rig.speed_for(best))


def default_airspeed(rig: Rig) -> float:
    """A whole number of m/s, well above the stall, at which the aircraft trims."""
    stall_speed = find_stall(rig).airspeed
    failures = []
    for multiple in _DEFAULT_SPEEDS:
        try:
            return trim(rig, float(math.ceil(multiple * stall_speed))).airspeed
        except FepError as failure:
            failures.append(failure)
    raise failures[0]


def trim(rig: Rig, airspeed: float) -> Pose:
    """Leaves the rig in the pose that it returns."""
    stall = find_stall(rig)
    rig.lean(airspeed)
    ranges = {
        "alpha": (-0.2, stall.alpha),
        "delta": rig.elevator.travel,
        **({"throttle": (0.0, 1.0)} if rig.is_powered else {"climb": (-0.8, 0.0)}),
        "beta": (-0.2, 0.2),
        "aileron": (-1.0, 1.0),
        "rudder": (-1.0, 1.0),
    }
    lower, upper = np.array(list(ranges.values())).T

    def pose_at(shares: Vector) -> Pose:
        values = (lower + shares * (upper - lower)).tolist()
        return Pose(airspeed, **dict(zip(ranges, values, strict=True)))

    def imbalance(shares: Vector, settle: bool = True) -> Vector:
        """Each entry is the one that the unknown of the same index chiefly balances."""
        rates = (rig.settle if settle else rig.rates)(pose_at(shares))
        load = airspeed / GRAVITY
        along, normal, side = rates.airspeed / GRAVITY, rates.alpha * load, rates.beta * load
        return np.nan_to_num([normal, rates.q, along, side, rates.p, rates.r], nan=1e6)

    def slopes_at(shares: Vector, left: Vector) -> Vector:
        slopes, unsettled = np.empty((6, 6)), imbalance(shares, settle=False)
        # Only the throttle needs the engines to settle, so it comes last.
        for index in (0, 1, 3, 4, 5, _THROTTLE):
            probe = np.eye(6)[index] * math.copysign(_PROBE, 0.5 - shares[index])
            settle = index == _THROTTLE
            change = imbalance(shares + probe, settle) - (left if settle else unsettled)
            slopes[:, index] = change / probe[index]
        return slopes

    shares = _solve(imbalance, slopes_at, np.array([0.5, 0.5, 0.8, 0.5, 0.5, 0.5]))
    left = imbalance(shares)
    if np.abs(left).max() > _STEADY_ENOUGH:
        stuck = {
            name: share
            for name, share, rate in zip(ranges, shares, left, strict=True)
            if abs(rate) > _STEADY_ENOUGH
        }
        raise FepError(
            f"{rig.simulator.name} cannot be trimmed at {airspeed:g} m/s and {rig.altitude:g} m: "
            + _cause(rig, pose_at(shares), stuck, stall)
        )
    return pose_at(shares)


def _solve(
    imbalance: Callable[[Vector], Vector],
    slopes_at: Callable[[Vector, Vector], Vector],
    shares: Vector,
) -> Vector:
    """Newton's method in the unit cube. An unknown at its stop gives up its own equation."""
    for _ in range(30):
        left = imbalance(shares)
        slopes = slopes_at(shares, left)
        move = np.linalg.lstsq(slopes, -left, rcond=1e-6)[0]
        free = ~((shares >= 1) & (move > 0) | (shares <= 0) & (move < 0))
        if np.abs(left[free]).max(initial=0.0) < _CONVERGED:
            break
        move[~free] = 0.0
        move[free] = np.linalg.lstsq(slopes[np.ix_(free, free)], -left[free], rcond=1e-6)[0]
        shares = np.clip(shares + move / max(1.0, np.abs(move).max() / _LONGEST_MOVE), 0.0, 1.0)
    return shares


def _cause(rig: Rig, pose: Pose, stuck: dict[str, float], stall: Stall) -> str:
    """`stuck` has each unknown whose equation is not met, with its place in its range."""
    if pose.airspeed < _NEAR_STALL * stall.airspeed:
        return f"too slow for the wing, which stalls near {stall.airspeed:.0f} m/s"
    if "throttle" in stuck and rig.settle(pose._replace(throttle=1.0)).airspeed < 0:
        return "not enough thrust for level flight at full throttle"
    if stuck.get("delta") in (0, 1) and "throttle" not in stuck:
        return "the elevator is at its stop"
    if stuck.get("climb") == 0:
        return "too fast for a glide"
    if "throttle" in stuck:
        return "the engines give no steady thrust that matches the drag"
    if "alpha" in stuck or "delta" in stuck:
        return "no α and elevator angle balance both lift and pitching moment"
    return "aileron and rudder cannot hold it straight"
