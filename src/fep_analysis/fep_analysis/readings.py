"""What the sensors read and the surface was told, each on its own clock, in any recording."""

import math
from collections import defaultdict
from collections.abc import Collection, Mapping

import numpy as np

from fep_core import topics
from fep_core.model.atmosphere import SEA_LEVEL_DENSITY
from fep_core.records import STATE_SIGNALS
from fep_core.scenario.settings import NoiseSettings
from fep_logs import kinematics
from fep_logs.airborne import find_phases, within
from fep_logs.flight import MEASURED, NAVIGATION_SIGNALS, WATCH, Flight, Span
from fep_logs.series import ABSENT, Series

Readings = defaultdict[str, Series]
"""By the names of a flight's columns, with `command` for the deflection that was commanded."""

SLOWEST_HZ = 8
"""Of a log that still shows the short period."""

_SENSED = {topics.STATE: (*STATE_SIGNALS, "density"), topics.NAVIGATION: NAVIGATION_SIGNALS}
_INPUTS = ("command", "elevator", "aileron", "throttle")
_DEGREES = math.degrees(1.0)
# Each key's signal and unit, and the rate in Hz at which its true motion is still smooth.
_NOISY = {
    "alpha_deg": ("alpha", _DEGREES, 25),
    "q_dps": ("q", _DEGREES, 17),
    "nz_g": ("nz", 1.0, 17),
    "airspeed_mps": ("airspeed", 1.0, 5),
    "pitch_deg": ("pitch", _DEGREES, 17),
    "roll_deg": ("roll", _DEGREES, 17),
    "delta_deg": ("delta", _DEGREES, 50),
    "altitude_m": ("altitude", 1.0, 3),
    "velocity_mps": ("v_down", 1.0, 5),
}
_ORDER = 4  # of the difference that leaves little of the motion, and all of the noise
_QUIET_SHARE, _QUIET_RMS = 0.9, 0.7893  # the RMS of a normal distribution's smaller 90%


def readings_of(flight: Flight, travel: Span, mapped: Collection[str] = ()) -> Readings:
    """Without an estimated α, and with the true airspeed and the density worked out if need be.

    Args:
        flight: Of a bag of ours the measured state is taken, and not the truth.
        travel: The deflections of full stick back and full stick forward.
        mapped: Signals that the user took from elsewhere.
    """
    found = {name: Series.of(flight, name) for name in MEASURED}
    for topic, names in _SENSED.items():
        messages = flight.messages(topic)
        if messages["time"].any():
            own = (name for name in names if name not in mapped)
            found |= {name: Series(messages["time"], messages[name]).finite() for name in own}
    found["command"] = _command(flight, found["elevator"], travel)
    readings: Readings = defaultdict(lambda: ABSENT)
    for name, series in found.items():
        ordered = series.in_order()
        readings[name] = ordered if name in _INPUTS else _without_holds(ordered)
    if "alpha" in flight.estimated:
        readings["alpha"] = ABSENT
    for name in ("roll", "heading"):
        readings[name] = kinematics.unwound(readings[name])
    readings["density"] = _density(readings, flight)
    if readings["cas"] and (not readings["airspeed"] or "airspeed" in flight.estimated):
        readings["airspeed"] = kinematics.true_airspeed(readings["cas"], readings["density"])
    return readings


def in_the_air(flight: Flight, readings: Readings) -> list[Span]:
    """The stretches of flight on the wing."""
    return flight.autopilot.in_the_air if flight.autopilot else find_phases(readings).spans()


def during(readings: Readings, spans: list[Span]) -> Readings:
    """Only the samples within `spans`."""
    kept = {name: each.where(within(each.time, spans)) for name, each in readings.items()}
    return defaultdict(lambda: ABSENT, kept)


def noise_of(series: Series) -> float:
    """The deviation of the white noise on a signal, from its calmer samples."""
    sizes = np.sort(np.abs(np.diff(series.values, _ORDER)))
    quiet = sizes[: int(_QUIET_SHARE * len(sizes))]
    if not len(quiet):
        return 0.0
    return math.sqrt(np.mean(quiet**2) / math.comb(2 * _ORDER, _ORDER)) / _QUIET_RMS


def error_of(series: Series, slowest_hz: float) -> float:
    """The noise as it shows at several rates. A low-pass hides it at the signal's own."""
    most = max(round(1 / (slowest_hz * series.period)), 1) if series.period else 1
    strides = np.unique(np.linspace(math.ceil(most / 3), most, 3).round().astype(int))
    noises = [noise_of(Series(series.time[::n], series.values[::n])) for n in strides]
    return math.sqrt(np.mean(np.square(noises)))


def sensor_noise(readings: Readings, at_least: Mapping[str, float] | None = None) -> NoiseSettings:
    """To two digits."""
    found = {key: scale * error_of(readings[name], hz) for key, (name, scale, hz) in _NOISY.items()}
    found |= {key: max(found[key], value) for key, value in (at_least or {}).items()}
    return NoiseSettings.model_validate({k: round(float(f"{v:.2g}"), 4) for k, v in found.items()})


def _command(flight: Flight, elevator: Series, travel: Span) -> Series:
    if flight.engine != WATCH and (safe := Series.of(flight, "delta_safe")):
        # Each is held for a step, so a line through them must meet it in that step's middle.
        return safe._replace(time=safe.time + safe.period / 2)
    angles = np.interp(elevator.values, (-1.0, 0.0, 1.0), (travel[1], 0.0, travel[0]))
    return Series.of(flight, "delta_desired") or Series(elevator.time, angles, "elevator")


def _without_holds(series: Series) -> Series:
    """A sensor that is slower than the log repeats nearly every value. Only the first is news."""
    is_new = np.diff(series.values, prepend=np.nan) != 0
    runs = np.diff(np.flatnonzero(is_new))
    is_held = len(runs) > _ORDER and np.mean(runs > 1) > 0.8 and runs.max() < 5 * np.median(runs)
    return series.where(is_new) if is_held else series


def _density(readings: Readings, flight: Flight) -> Series:
    measured, cas, true = readings["density"], readings["cas"], readings["airspeed"]
    if measured := measured.where(measured.values > 0):
        return measured
    if altitude := readings["altitude"]:
        return altitude._replace(values=kinematics.standard_density(altitude.values))
    if cas and true and "airspeed" not in flight.estimated:
        fast = true.where(true.values > np.median(true.values) / 2)
        return Series(fast.time, SEA_LEVEL_DENSITY * (cas.at(fast.time) / fast.values) ** 2)
    return ABSENT
