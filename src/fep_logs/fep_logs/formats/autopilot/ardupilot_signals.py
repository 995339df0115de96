"""Where ArduPlane logs each signal, from version 3.1 on. The newer name comes first."""

import math

import numpy as np

from fep_core.files.units import GRAVITY
from fep_core.model.atmosphere import SEA_LEVEL_DENSITY
from fep_logs.flight import Mask
from fep_logs.formats.autopilot.log import Log
from fep_logs.formats.autopilot.rotors import hovering_by_mode, without_assistance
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
_LONGEST_PAUSE_S = 0.5  # between two messages that are logged at 10 Hz or more
_OVERRIDDEN = 0.05  # of the travel: more than the servo's pulse and the demand differ by timing
_ESTIMATORS = ("XKF", "NKF", "EKF")


def signals(log: Log) -> tuple[dict[str, Series], set[str]]:
    """The signals, and the names of those that are estimates."""
    field = log.series

    def estimated(number: int, name: str) -> Series:
        return first_of(*(field(f"{kind}{number}", name) for kind in _ESTIMATORS))

    (cas, without_pitot), ratio = _airspeed(log), field("CTUN", "E2T")
    flying = field("STAT", "isFlying")
    landed = flying.flag(flying.values == 0)
    ratio = ratio.where(ratio.values > 0)
    found = {
        "pitch": field("ATT", "Pitch", _DEGREE),
        "roll": field("ATT", "Roll", _DEGREE),
        "heading": field("ATT", "Yaw", _DEGREE),
        "alpha": field("AOA", "AOA", _DEGREE),
        "cas": cas,
        "without_pitot": without_pitot,
        "density": ratio._replace(values=SEA_LEVEL_DENSITY / ratio.values**2),
        "altitude": field("POS", "Alt") or field("AHR2", "Alt") or field("GPS", "Alt"),
        "v_north": estimated(1, "VN"),
        "v_east": estimated(1, "VE"),
        "v_down": estimated(1, "VD"),
        "wind_north": estimated(2, "VWN"),
        "wind_east": estimated(2, "VWE"),
        "landed": landed,
        "hovering": _hovering(log) or hovering_by_mode(log, field("MODE", "ModeNum"), landed, cas),
        **_controls(log),
    }
    for axis, rate, load, sign in zip("XYZ", "pqr", ("nx", "ny", "nz"), (1, 1, -1), strict=True):
        found[rate] = field("IMU", f"Gyr{axis}")
        found[load] = field("IMU", f"Acc{axis}", sign / GRAVITY)
    return found, {"alpha"}


def _airspeed(log: Log) -> tuple[Series, Series]:
    """The primary pitot's while it is sound and in use, else the autopilot's; and when that is."""
    own = log.series("CTUN", "As") or log.series("CTUN", "Aspd")
    pitot, is_sound, is_used = _primary_pitot(log)
    if not pitot or (own and not is_used.any()):
        if not own and log.parameter("ARSPD_ENABLE") != 0:
            own = log.series("NTUN", "Arspd")
        if source := log.series("CTUN", "AsT"):
            return own, source.flag(source.values != 1)
        has_none = 0 in map(log.parameter, ("ARSPD_USE", "ARSPD_TYPE")) or bool(pitot)
        return own, own.flag(np.full(len(own.time), has_none and own.origin != "NTUN.Arspd"))
    is_sound &= is_used | (not own)
    values = np.where(is_sound, pitot.values, own.near(pitot.time, _LONGEST_PAUSE_S))
    return pitot._replace(values=values), pitot.flag(~is_sound & bool(own))


def _primary_pitot(log: Log) -> tuple[Series, Mask, Mask]:
    """At each time the primary's reading, whether it is healthy, and whether it is in use."""
    clock = log.series("ARSP", "Airspeed")
    primary = (log.series("ARSP", "Pri") or log.series("ARSP", "Primary")).held(clock.time)
    values, origins = clock.values.copy(), []
    is_sound, is_used = np.ones((2, len(values)), bool)
    for number in np.unique(np.nan_to_num(primary)).astype(int).tolist():
        # Before version 4.1 the second had a message of its own.
        name, instance = ("ASP2", None) if number and "ASP2" in log.counts else ("ARSP", number)
        speed, used, *healths = (
            log.series(name, field, instance=instance) for field in ("Airspeed", "U", "H", "Health")
        )
        rows = np.nan_to_num(primary) == number
        time = clock.time[rows]
        values[rows] = speed.near(time, _LONGEST_PAUSE_S)
        is_sound[rows], is_used[rows] = first_of(*healths).held(time) != 0, used.held(time) != 0
        origins.append(speed.origin)
    return Series(clock.time, values, " and ".join(origins)), is_sound, is_used


def _hovering(log: Log) -> Series:
    """QTUN is logged only while the rotors run."""
    tuning, clock = log.series("QTUN", "ThO"), log.series("ATT", "Pitch")
    if not (tuning and clock):
        return ABSENT
    are_running = np.isfinite(tuning.near(clock.time, min(2 * tuning.period, _LONGEST_PAUSE_S)))
    assists = log.series("QTUN", "Ast").at(clock.time + _LONGEST_PAUSE_S) > 0
    return clock.flag(without_assistance(are_running, assists))


def _controls(log: Log) -> dict[str, Series]:
    """What the servos were told, which a script or a companion may have overridden."""
    servos = controls_from_servos(
        log, lambda n: log.series("RCOU", f"C{n}") or log.series("RCOU", f"Ch{n}")
    )
    demands = {
        "aileron": log.series("AETR", "Ail", 1 / _FULL_TRAVEL),
        "elevator": log.series("AETR", "Elev", 1 / _FULL_TRAVEL),
        "throttle": log.series("AETR", "Thr", 0.01)
        or log.series("CTUN", "ThO", 0.01)
        or log.series("CTUN", "ThrOut", 0.01),
    }
    return {name: _as_flown(servos[name], demand) for name, demand in demands.items()}


def _as_flown(servo: Series, demand: Series) -> Series:
    """The demand stands in only if it is logged faster, and the servo has always followed it."""
    if not (servo and demand and demand.period < 0.9 * servo.period):
        return servo or demand
    is_apart = np.abs(demand.at(servo.time) - servo.values) > _OVERRIDDEN
    return servo if np.any(is_apart[2:] & is_apart[1:-1] & is_apart[:-2]) else demand
