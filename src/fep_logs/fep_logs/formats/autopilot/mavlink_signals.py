"""Where telemetry carries each signal, from either autopilot."""

import math

import numpy as np

from fep_core.files.units import GRAVITY
from fep_logs.flight import Floats
from fep_logs.formats.autopilot.log import Log
from fep_logs.formats.autopilot.parameters import pitch_trim
from fep_logs.formats.autopilot.rotors import hovering_by_mode, without_assistance
from fep_logs.formats.autopilot.servos import controls_from_servos
from fep_logs.series import ABSENT, Series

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
_TO_THE_WING, _ON_THE_WING = 1, 4  # of MAV_VTOL_STATE, whose 0 is no VTOL
_ARDUPILOT = 3  # of MAV_AUTOPILOT
_PLANES = (1, *range(19, 26))  # of MAV_TYPE
_PITOT = 16  # of MAV_SYS_STATUS_SENSOR
_TRUE_PITCH = 256  # of FLIGHT_OPTIONS


def signals(log: Log) -> tuple[dict[str, Series], set[str]]:
    """The signals, and the names of those that are estimates."""
    field = log.series
    found = {
        "alpha": field("AOA_SSA", "AOA", math.radians(1.0)),
        "cas": field("VFR_HUD", "airspeed"),
        "without_pitot": _without_pitot(log),
        "altitude": field("GLOBAL_POSITION_INT", "alt", 1e-3) or field("VFR_HUD", "alt"),
        "landed": _landed(log),
        **_wind(log),
        **controls_from_servos(log, lambda n: field("SERVO_OUTPUT_RAW", f"servo{n}_raw")),
    }
    found["throttle"] = found["throttle"] or field("VFR_HUD", "throttle", 0.01)
    found["hovering"] = _hovering(log, found["landed"], found["cas"])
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
    pitch = found["pitch"]
    found["pitch"] = pitch._replace(values=pitch.values + pitch_offset(log, pitch.time))
    return found, {"alpha"}


def pitch_offset(log: Log, time: Floats) -> Floats:
    """ArduPlane sends the pitch above that of level flight, unless an option says otherwise."""
    options = np.nan_to_num(log.parameter_series("FLIGHT_OPTIONS").held(time))
    return np.radians(np.where(options // _TRUE_PITCH % 2, 0.0, pitch_trim(log, time)))


def _without_pitot(log: Log) -> Series:
    """VFR_HUD has a healthy pitot's reading, in use or not, and else an estimate."""
    cas = log.series("VFR_HUD", "airspeed")
    is_lacking = np.zeros(len(cas.time), bool)
    for name in ("ARSPD_TYPE", "ARSPD_ENABLE", "SYS_HAS_NUM_ASPD"):
        is_lacking |= log.parameter_series(name).held(cas.time) == 0
    for quality in ("present", "health"):
        sensors = log.series("SYS_STATUS", f"onboard_control_sensors_{quality}").held(cas.time)
        is_lacking |= sensors // _PITOT % 2 == 0
    return cas.flag(is_lacking)


def _hovering(log: Log, landed: Series, cas: Series) -> Series:
    state = log.series("EXTENDED_SYS_STATE", "vtol_state")
    if state := state.where(state.values > 0):
        are_running = state.values != _ON_THE_WING
        return state.flag(without_assistance(are_running, state.values == _TO_THE_WING))
    maker, kind, modes = (log.series("HEARTBEAT", x) for x in ("autopilot", "type", "custom_mode"))
    is_plane = np.isin(kind.values, _PLANES).any() or log.parameter("Q_ENABLE")
    is_arduplane = _ARDUPILOT in maker.values and is_plane
    return hovering_by_mode(log, modes, landed, cas) if is_arduplane else ABSENT


def _landed(log: Log) -> Series:
    state = log.series("EXTENDED_SYS_STATE", "landed_state")
    if state := state.where(state.values > 0):
        return state.flag(state.values == _ON_GROUND)
    status = log.series("HEARTBEAT", "system_status")
    status = status.where(status.values > 0)
    return status.flag(status.values <= _STANDBY)


def _wind(log: Log) -> dict[str, Series]:
    speed, source = log.series("WIND", "speed"), np.radians(log.series("WIND", "direction").values)
    return {
        "wind_north": log.series("WIND_COV", "wind_x") or speed.scaled(-np.cos(source)),
        "wind_east": log.series("WIND_COV", "wind_y") or speed.scaled(-np.sin(source)),
    }
