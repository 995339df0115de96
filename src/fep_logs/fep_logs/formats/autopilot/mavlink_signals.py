"""Where telemetry carries each signal, from either autopilot."""

import math

import numpy as np

from fep_core.files.units import GRAVITY
from fep_logs.formats.autopilot.log import Log
from fep_logs.formats.autopilot.servos import controls_from_servos
from fep_logs.series import Series

ADVICE = {
    **dict.fromkeys(("pitch", "roll", "q", "alpha"), "SRn_EXTRA1 sends the attitude"),
    **dict.fromkeys(("airspeed", "cas"), "SRn_EXTRA2 sends VFR_HUD"),
    "nz": "SRn_RAW_SENS sends RAW_IMU",
    "altitude": "SRn_POSITION sends GLOBAL_POSITION_INT",
    "elevator": "SRn_RC_CHAN sends the servos, and the ground station must fetch the parameters",
}
FASTER = "take the log from the autopilot's own card, and not the telemetry"
_ON_GROUND = 1  # of MAV_LANDED_STATE, whose 0 is unknown
_STANDBY = 3  # of MAV_STATE


def signals(log: Log) -> tuple[dict[str, Series], set[str]]:
    """The signals, and the names of those that are estimates."""
    field = log.series
    found = {
        "alpha": field("AOA_SSA", "AOA", math.radians(1.0)),
        "cas": field("VFR_HUD", "airspeed"),
        "throttle": field("VFR_HUD", "throttle", 0.01),
        "altitude": field("GLOBAL_POSITION_INT", "alt", 1e-3) or field("VFR_HUD", "alt"),
        "landed": _landed(log),
        **_wind(log),
        **controls_from_servos(log, lambda n: field("SERVO_OUTPUT_RAW", f"servo{n}_raw")),
    }
    for angle, rate, name in (
        ("roll", "p", "roll"),
        ("pitch", "q", "pitch"),
        ("heading", "r", "yaw"),
    ):
        found[angle], found[rate] = field("ATTITUDE", name), field("ATTITUDE", f"{name}speed")
    for axis, way, sign in zip("xyz", ("north", "east", "down"), (1, 1, -1), strict=True):
        found[f"v_{way}"] = field("GLOBAL_POSITION_INT", f"v{axis}", 0.01)
        found[f"n{axis}"] = (
            field("HIGHRES_IMU", f"{axis}acc", sign / GRAVITY)
            or field("RAW_IMU", f"{axis}acc", sign * 1e-3)
            or field("SCALED_IMU", f"{axis}acc", sign * 1e-3)
        )
    return found, {"alpha"}


def _landed(log: Log) -> Series:
    state = log.series("EXTENDED_SYS_STATE", "landed_state")
    if state := state.where(state.values > 0):
        return state._replace(values=(state.values == _ON_GROUND).astype(float))
    status = log.series("HEARTBEAT", "system_status")
    status = status.where(status.values > 0)
    return status._replace(values=(status.values <= _STANDBY).astype(float))


def _wind(log: Log) -> dict[str, Series]:
    speed, source = log.series("WIND", "speed"), np.radians(log.series("WIND", "direction").values)
    return {
        "wind_north": log.series("WIND_COV", "wind_x") or speed.scaled(-np.cos(source)),
        "wind_east": log.series("WIND_COV", "wind_y") or speed.scaled(-np.sin(source)),
    }
