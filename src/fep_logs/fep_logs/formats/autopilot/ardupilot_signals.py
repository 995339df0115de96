"""Where ArduPlane logs each signal, from version 3.1 on. The newer name comes first."""

import math

import numpy as np

from fep_core.files.units import GRAVITY
from fep_core.model.atmosphere import SEA_LEVEL_DENSITY
from fep_logs.formats.autopilot.log import Log
from fep_logs.formats.autopilot.servos import controls_from_servos
from fep_logs.series import ABSENT, Series, first_of

ADVICE = {
    **dict.fromkeys(("pitch", "roll"), "bit 0 of LOG_BITMASK logs ATT"),
    **dict.fromkeys(("q", "nz"), "bit 7 of LOG_BITMASK logs IMU"),
    **dict.fromkeys(("airspeed", "cas"), "bit 4 of LOG_BITMASK logs CTUN"),
    "elevator": "bit 13 of LOG_BITMASK logs AETR and RCOU",
    "altitude": "bit 0 of LOG_BITMASK logs POS",
    "alpha": "bit 1 of LOG_BITMASK logs its estimate, AOA",
}
FASTER = "set bits 0, 7 and 13 of LOG_BITMASK, and LOG_FILE_RATEMAX = 0"
_DEGREE = math.radians(1.0)
_FULL_TRAVEL = 4500
_ESTIMATORS = ("XKF", "NKF", "EKF")


def signals(log: Log) -> tuple[dict[str, Series], set[str]]:
    """The signals, and the names of those that are estimates."""
    field = log.series

    def estimated(number: int, name: str) -> Series:
        return first_of(*(field(f"{kind}{number}", name) for kind in _ESTIMATORS))

    sensed, ratio = _sensed_airspeed(log), field("CTUN", "E2T")
    ratio = ratio.where(ratio.values > 0)
    found = {
        "pitch": field("ATT", "Pitch", _DEGREE),
        "roll": field("ATT", "Roll", _DEGREE),
        "heading": field("ATT", "Yaw", _DEGREE),
        "alpha": field("AOA", "AOA", _DEGREE),
        "cas": sensed or field("CTUN", "As") or field("CTUN", "Aspd"),
        "density": ratio._replace(values=SEA_LEVEL_DENSITY / ratio.values**2),
        "altitude": field("POS", "Alt") or field("AHR2", "Alt") or field("GPS", "Alt"),
        "v_north": estimated(1, "VN"),
        "v_east": estimated(1, "VE"),
        "v_down": estimated(1, "VD"),
        "wind_north": estimated(2, "VWN"),
        "wind_east": estimated(2, "VWE"),
        "landed": _landed(log),
        **_controls(log),
    }
    for axis, rate, load, sign in zip("XYZ", "pqr", ("nx", "ny", "nz"), (1, 1, -1), strict=True):
        found[rate] = field("IMU", f"Gyr{axis}")
        found[load] = field("IMU", f"Acc{axis}", sign / GRAVITY)
    return found, {"alpha"} if sensed or _is_sensed(log) else {"alpha", "cas", "airspeed"}


def _sensed_airspeed(log: Log) -> Series:
    """Of the sensor that the autopilot trusted most, unless it flew without."""
    primary = log.series("ARSP", "Pri").finite()
    instance = int(np.median(primary.values)) if primary else None
    is_used = log.series("ARSP", "U", instance=instance)
    if is_used and not is_used.values.any() and "CTUN" in log.counts:
        return ABSENT
    return log.series("ARSP", "Airspeed", instance=instance)


def _is_sensed(log: Log) -> bool:
    """Whether the airspeed in CTUN is a sensor's."""
    if source := log.series("CTUN", "AsT"):
        return bool(np.mean(source.values == 1) > 0.5)
    return 0 not in (log.parameter("ARSPD_USE"), log.parameter("ARSPD_TYPE"))


def _landed(log: Log) -> Series:
    flying = log.series("STAT", "isFlying")
    return flying._replace(values=1.0 - flying.values)


def _controls(log: Log) -> dict[str, Series]:
    servos = controls_from_servos(
        log, lambda n: log.series("RCOU", f"C{n}") or log.series("RCOU", f"Ch{n}")
    )
    return {
        "aileron": log.series("AETR", "Ail", 1 / _FULL_TRAVEL) or servos["aileron"],
        "elevator": log.series("AETR", "Elev", 1 / _FULL_TRAVEL) or servos["elevator"],
        "throttle": log.series("AETR", "Thr", 0.01)
        or log.series("CTUN", "ThO", 0.01)
        or log.series("CTUN", "ThrOut", 0.01),
    }
