"""Where PX4 logs each signal, from version 1.8 on. The newer name comes first."""

import numpy as np

from fep_core.files.units import GRAVITY
from fep_logs.formats.autopilot.log import Log
from fep_logs.kinematics import euler_angles
from fep_logs.series import Series, first_of

_DEFAULT_SET = "bit 0 of SDLOG_PROFILE logs it"
ADVICE = {
    **dict.fromkeys(("pitch", "roll", "q", "nz", "altitude", "elevator"), _DEFAULT_SET),
    **dict.fromkeys(("airspeed", "cas"), "it needs an airspeed sensor, and FW_USE_AIRSPD = 1"),
    "alpha": "its estimate needs the wind's, which needs an airspeed sensor and EKF2_ARSP_THR > 0",
}
FASTER = "set bit 3 of SDLOG_PROFILE"
_VALIDATED = "airspeed_validated"
_SENSORS = (1, 2, 3)  # the other sources of airspeed are estimates


def signals(log: Log) -> tuple[dict[str, Series], set[str]]:
    """The signals, and the names of those that are estimates."""
    field = log.series
    found = {
        "cas": field(_VALIDATED, "calibrated_airspeed_m_s")
        or field(_VALIDATED, "equivalent_airspeed_m_s")
        or field("airspeed", "indicated_airspeed_m_s"),
        "airspeed": field(_VALIDATED, "true_airspeed_m_s")
        or field("airspeed", "true_airspeed_m_s"),
        "density": field("vehicle_air_data", "rho"),
        "altitude": field("vehicle_global_position", "alt")
        or field("vehicle_air_data", "baro_alt_meter"),
        "landed": field("vehicle_land_detected", "landed"),
        **_attitude(log),
        **_inertial(log),
        **_controls(log),
    }
    for axis, name in zip("xyz", ("v_north", "v_east", "v_down"), strict=True):
        found[name] = field("vehicle_local_position", f"v{axis}")
    for way in ("north", "east"):
        winds = (field(topic, f"windspeed_{way}") for topic in ("wind", "wind_estimate"))
        found[f"wind_{way}"] = first_of(*winds)
    if _is_vtol(log):
        found["hovering"] = _hovering(log)
    if np.any(field("vehicle_status", "is_vtol_tailsitter").values):
        log.notes.append("the attitude and the axes of a tailsitter are those of its hover")
    source = field(_VALIDATED, "airspeed_source") or field(_VALIDATED, "selected_airspeed_index")
    if _VALIDATED in found["cas"].origin:
        found["without_pitot"] = source.flag(~np.isin(source.values, _SENSORS))
    return found, set()


def _attitude(log: Log) -> dict[str, Series]:
    parts = [log.series("vehicle_attitude", f"q[{index}]") for index in range(4)]
    if not all(parts):
        return {}
    angles = euler_angles(*(part.values for part in parts))
    return {name: Series(parts[0].time, angles[name], "vehicle_attitude.q") for name in angles}


def _inertial(log: Log) -> dict[str, Series]:
    found, field = {}, log.series
    for axis, (rate, old) in enumerate((("p", "roll"), ("q", "pitch"), ("r", "yaw"))):
        found[rate] = (
            field("vehicle_angular_velocity", f"xyz[{axis}]")
            or field("sensor_combined", f"gyro_rad[{axis}]")
            or field("vehicle_attitude", f"{old}speed")
        )
    for axis, (load, sign) in enumerate((("nx", 1), ("ny", 1), ("nz", -1))):
        found[load] = field(
            "sensor_combined", f"accelerometer_m_s2[{axis}]", sign / GRAVITY
        ) or field("vehicle_acceleration", f"xyz[{axis}]", sign / GRAVITY)
    return found


def _controls(log: Log) -> dict[str, Series]:
    wing = int(_is_vtol(log))  # the first set of controls is then the rotors'
    old, torque = f"actuator_controls_{wing}", "vehicle_torque_setpoint"
    field = log.series
    return {
        "aileron": field(old, "control[0]") or field(torque, "xyz[0]", instance=wing),
        "elevator": field(old, "control[1]") or field(torque, "xyz[1]", instance=wing),
        "throttle": field(old, "control[3]") or _thrust(log),
    }


def _thrust(log: Log) -> Series:
    """A tiltrotor's and a tailsitter's stays along the axis of the hover, where up is negative."""
    ahead, up = (log.series("vehicle_thrust_setpoint", f"xyz[{axis}]") for axis in (0, 2))
    if not _is_vtol(log):
        return ahead
    is_on_the_wing = ~(_hovering(log).held(ahead.time) > 0)
    pushes, pulls = (np.count_nonzero(each.at(ahead.time)[is_on_the_wing]) for each in (ahead, up))
    return up.scaled(-1.0) if up and pulls > pushes else ahead


def _is_vtol(log: Log) -> bool:
    return bool(np.any(log.series("vehicle_status", "is_vtol").values))


def _hovering(log: Log) -> Series:
    """The two types are 1 and 2, and in some versions 0 and 1. The wing's is the greater."""
    kind = log.series("vehicle_status", "vehicle_type")
    if not kind:
        return log.series("vehicle_status", "is_rotary_wing")
    return kind.flag(kind.values < (1 if 0 in kind.values and 2 not in kind.values else 2))
