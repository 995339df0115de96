"""The roll, drag and thrust terms of an airframe file, measured on the rig at the trim."""

import math

import numpy as np

from fep_plant.aircraft.rig import Pose, Rig

_ROLL_RATE = 0.1  # [rad/s] at which the damping is taken
_POLAR_DEG = range(-2, 11)
_TICK, _LONGEST_LAG = 0.1, 10.0  # [s]
# A lag in an aircraft's control system runs slow at the rig's long steps, so it may be stated.
_STATED_LAG = "fep/thrust-lag-s"


def roll_response(rig: Rig, pose: Pose) -> dict[str, float] | None:
    """None for an aircraft that has no aileron, or nothing to damp a roll."""
    power = abs(rig.slope(pose._replace(aileron=0.0), "aileron", 1.0).p)
    damping = -rig.slope(pose, "p", _ROLL_RATE).p
    if not (power > 0 and damping > 0):
        return None
    return {"rate_dps": round(math.degrees(power / damping), 2), "lag_s": round(1 / damping, 4)}


def drag_polar(rig: Rig, pose: Pose) -> dict[str, float]:
    """The parabola that best fits the drag at the usual angles of attack."""
    simulator, points = rig.simulator, []
    for degrees in _POLAR_DEG:
        rig.rates(pose._replace(alpha=math.radians(degrees)))
        forces = simulator["forces/fwz-aero-lbs"], simulator["forces/fwx-aero-lbs"]
        points.append(np.abs(forces) / simulator["aero/qbar-area"])
    lift, drag = np.transpose(points)
    induced, at_no_lift = np.polyfit(lift**2, drag, 1).clip(min=0).tolist()
    return {"cd_0": round(at_no_lift, 5), "induced": round(induced, 5)}


def thrust_response(rig: Rig, pose: Pose) -> dict[str, float]:
    """From idle to full throttle, and how long the first 63% of that take."""
    if not rig.is_powered:
        return {"full_n": 0.0}
    simulator = rig.simulator
    full = rig.settle(pose._replace(throttle=1.0), 1e-4).airspeed
    most = simulator["forces/fbx-prop-lbs"]
    idle = rig.settle(pose._replace(throttle=0.0), 1e-4).airspeed
    nearly = most - (most - simulator["forces/fbx-prop-lbs"]) / math.e
    simulator.fdm.set_trim_status(False)
    for lever in rig.throttles():
        lever.set_double_value(1.0)
    lag = 0.0
    while lag < _LONGEST_LAG and (not lag or simulator["forces/fbx-prop-lbs"] < nearly):
        simulator.idle(_TICK)
        lag += _TICK
    newtons = max(full - idle, 0.0) * rig.mass
    return {
        "full_n": round(newtons, 2 if newtons < 100 else 0),
        "lag_s": simulator[_STATED_LAG] if simulator.has(_STATED_LAG) else round(lag, 1),
        "trim": round(pose.throttle, 4),
    }
