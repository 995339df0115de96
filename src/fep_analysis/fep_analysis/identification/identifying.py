"""From a flight to an airframe, or to the reason why this flight cannot give one."""

import math
from collections.abc import Collection
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from fep_analysis.identification import configuration, derivatives, path_terms, sensors, trim
from fep_analysis.identification.derivatives import Estimate
from fep_analysis.identification.equation_error import first_guess
from fep_analysis.identification.manoeuvres import as_input, strongest, windows_of
from fep_analysis.identification.refusals import (
    refusal,
    require_a_clear_result,
    require_a_fast_log,
    require_signals,
)
from fep_analysis.identification.short_period import Condition, Data, Model
from fep_analysis.identification.surface import LEAST_LAG, Servo, fit_servo
from fep_analysis.identification.validation import Validation, validate
from fep_analysis.readings import Readings, during, in_the_air, readings_of, sensor_noise
from fep_core.errors import FepError
from fep_core.files import schema
from fep_core.files.units import GRAVITY
from fep_core.model.airframe import Airframe
from fep_core.model.atmosphere import SEA_LEVEL_DENSITY
from fep_core.scenario.settings import NoiseSettings
from fep_logs.airborne import listed, within
from fep_logs.flight import Flight, Span
from fep_logs.series import Series

DEFAULT_TRAVEL_DEG, DEFAULT_RATE_DPS = (-25.0, 25.0), 60.0
_HELD_OUT = slice(1, None, 5)  # of the manoeuvres, by strength
_FEWEST_MANOEUVRES = 3
_BORROWED_ERROR = 0.15  # by which flaps change a derivative
_ALIKE = 0.5
_USUAL_CZ_ALPHA = -5.0


@dataclass(frozen=True)
class Identification:
    """Values are in SI units, at the airframe's airspeed and density.

    Attributes:
        actuator: `lag` and `delay`, if a command was logged.
        vane: Its `lag` and `gain`, if there is one.
        roll, energy: As `path_terms` gives them, or empty.
        sensors: As `sensors.sensor_terms` gives them.
        others: The spans of time in another configuration than the cruise's.
        fitted: The spans of time that the model comes from.
        readings: Those of the flight in the cruise's configuration, corrected by `sensors`.
    """

    airframe: Airframe
    derivatives: dict[str, Estimate]
    actuator: dict[str, Estimate]
    vane: dict[str, Estimate]
    roll: dict[str, Estimate]
    energy: dict[str, Estimate]
    noise: NoiseSettings
    fitted: list[Span]
    validation: Validation
    readings: Readings
    notes: list[str]
    sensors: dict[str, Estimate]
    others: list[Span]


class _Fit(NamedTuple):
    model: Model
    found: dict[str, Estimate]
    data: Data
    validation: Validation
    dropped: int

    @property
    def values(self) -> dict[str, float]:
        return {name: self.found[name].value for name in derivatives.NAMES}


def identify(
    flight: Flight,
    deflection_deg: Span | None = None,
    rate_dps: float | None = None,
    mapped: Collection[str] = (),
) -> Identification:
    """The aircraft of a flight that was read with `everything`.

    Raises:
        FepError: The flight does not show it. The message says what to fly and to log.
    """
    lower, upper = np.radians(deflection_deg or DEFAULT_TRAVEL_DEG).tolist()
    readings = readings_of(flight, (lower, upper), mapped)
    require_signals(flight, readings)
    if readings["command"].origin == "elevator" and not lower < 0 < upper:
        raise FepError("--deflection-deg: a normalised command needs a travel to both sides of 0")
    surface = readings["delta" if readings["delta"] else "command"]
    flown = in_the_air(flight, readings)
    if not flown:
        raise refusal(flight, "the aircraft seems never to have flown")
    sensed = sensors.sensor_terms(readings, flown)
    readings = sensors.corrected(readings, sensed)
    rate = math.radians(rate_dps) if rate_dps else None
    fit = _fit(flight, readings, surface, flown, flown, rate)
    trims = trim.trim_of(readings, surface, flown, fit.values, fit.data.reference)
    others, is_borrowed = configuration.other_configurations(trims, fit.values), False
    if cruise := configuration.without(flown, others) if others else []:
        is_borrowed = len(strongest(readings, surface, cruise)) < _FEWEST_MANOEUVRES
        fit = _fit(flight, readings, surface, flown if is_borrowed else cruise, cruise, rate)
        flown = cruise
        trims = trim.trim_of(readings, surface, flown, fit.values, fit.data.reference)
    model, found, data, validation, dropped = fit
    for name in derivatives.NAMES if is_borrowed else ():
        value, deviation = found[name]
        found[name] = Estimate(value, math.hypot(deviation, _BORROWED_ERROR * value))

    values = fit.values | {"z_0": float(np.median(trims.z_0)), "m_0": float(np.median(trims.m_0))}
    roll = path_terms.roll_terms(readings, flown, data.reference)
    energy = path_terms.energy_terms(readings, flown, data.reference)
    keys = {
        "name": Path(flight.name).stem,
        **_coefficients(values, data.reference),
        "gravity": flight.model is None or flight.model.gravity,
        "deflection_deg": deflection_deg or _travel(surface, flown),
        "rate_dps": rate_dps or DEFAULT_RATE_DPS,
    }
    keys |= _path_keys(roll, energy, keys)
    vane = {name: found[f"vane_{name}"] for name in ("lag", "gain") if readings["alpha"]}
    airborne = during(readings, flown)
    notes = [*_notes(readings, vane), *flight.missing, *(() if flight.autopilot else flight.notes)]
    notes += [
        f"the {what} is a default; give the aircraft's with {option}"
        for what, option, given in (
            (
                f"travel of {keys['deflection_deg'][0]:g} to {keys['deflection_deg'][1]:g}°",
                "--deflection-deg",
                deflection_deg,
            ),
            (f"rate limit of {DEFAULT_RATE_DPS:g}°/s", "--rate-dps", rate_dps),
        )
        if not given
    ]
    if derivatives.servo_slowness(model) > _ALIKE:
        notes.append(
            "the servo and the aircraft answer alike, so the moments hold only together with "
            "this actuator; a measured surface would tell the two apart"
        )
    if others:
        notes.append(
            f"the flight has two configurations or more: at {listed(others)} the lift or the trim "
            "differs, as with flaps. The model is the cruise's, and leaves that time out"
        )
    if is_borrowed:
        notes.append(
            "the cruise has too few manoeuvres, so it gives only the trim, and the slopes are "
            "those of the other configuration; fly doublets in cruise"
        )
    if (scale := sensed.get("airspeed_scale")) and abs(scale.value) > 2 * scale.deviation:
        notes.append(
            f"the pitot reads {1 + scale.value:.3f} times the true airspeed, for which the model "
            "is; calibrate it in the autopilot"
        )
    if dropped:
        notes.append(f"{dropped} of the manoeuvres fit no linear model, and were left out")
    return Identification(
        schema.validate(Airframe, keys, f"the model of {flight.name}"),
        {name: found[name] for name in derivatives.NAMES},
        _actuator(readings, data, found, rate),
        vane,
        roll,
        energy,
        sensor_noise(airborne, sensors.attitude_errors(airborne)),
        sorted(data.windows.spans),
        validation,
        airborne,
        notes,
        sensed,
        others,
    )


def _fit(
    flight: Flight,
    readings: Readings,
    surface: Series,
    flown: list[Span],
    cruise: list[Span],
    rate: float | None,
) -> _Fit:
    """To the manoeuvres within `flown`, at the airspeed of those or of another `cruise`."""
    spans = strongest(readings, surface, flown)
    if len(spans) < _FEWEST_MANOEUVRES:
        raise refusal(flight, "the flight is too calm or too short: it has under three manoeuvres")
    windows = windows_of(readings, spans)
    times = windows.time[np.isfinite(windows.q)] if cruise is flown else readings["q"].time
    airspeed, density = (
        readings[n].at(times[within(times, cruise)]) for n in ("airspeed", "density")
    )
    density = np.nan_to_num(density, nan=SEA_LEVEL_DENSITY)
    reference = Condition(_rounded(float(np.median(airspeed))), _rounded(float(np.median(density))))
    everything = Data(windows, as_input(surface, windows), reference)

    is_commanded, period = not readings["delta"], max(surface.period, readings["q"].period)
    guess = first_guess(everything, Servo(0.05 * is_commanded, 0.02 * is_commanded, math.inf))
    require_a_fast_log(flight, guess, period)
    if guess["z_alpha"] >= 0:
        raise refusal(flight, "the lift falls as the nose rises; check the signs of q and nz")
    fitted = everything.pick(np.delete(np.arange(len(spans)), _HELD_OUT))
    model, found, data = derivatives.fit_model(fitted, is_commanded, rate)
    dropped = len(fitted.windows.time) - len(data.windows.time)
    fit = _Fit(model, found, data, validate(model, everything.pick(_HELD_OUT)), dropped)
    require_a_clear_result(flight, found, fit.validation)
    require_a_fast_log(flight, fit.values, period)
    return fit


def _coefficients(values: dict[str, float], reference: Condition) -> dict[str, Any]:
    """A flight shows only ratios to mass and inertia, so those are 1, and the area is to suit."""
    airspeed, density = reference
    area = _rounded(values["z_alpha"] / _USUAL_CZ_ALPHA / (0.5 * density * airspeed))
    force = 0.5 * density * airspeed**2 * area
    sizes = {"z": airspeed / force, "m": 1 / force}
    coefficients = {f"c{name}": value * sizes[name[0]] for name, value in values.items()}
    coefficients["cm_q"] *= 2 * airspeed
    return {
        "airspeed_mps": airspeed,
        "density_kgm3": density,
        **dict.fromkeys(("mass_kg", "iyy_kgm2", "length_m"), 1.0),
        "area_m2": area,
        **{name: _rounded(value, 6) for name, value in coefficients.items()},
    }


def _path_keys(
    roll: path_terms.Terms, energy: path_terms.Terms, keys: dict[str, Any]
) -> dict[str, Any]:
    found: dict[str, dict[str, float]] = {}
    if roll:
        found["roll"] = {"rate_dps": math.degrees(roll["rate"].value), "lag_s": roll["lag"].value}
    if energy:
        level = GRAVITY / (0.5 * keys["density_kgm3"] * keys["airspeed_mps"] ** 2 * keys["area_m2"])
        clean, induced = energy["clean"].value, energy["induced"].value
        found["drag"] = {"cd_0": clean * level, "induced": induced / level}
        found["thrust"] = {"full_n": 0.0}
        if "thrust" in energy:
            found["thrust"] = {
                "full_n": energy["thrust"].value * GRAVITY,
                "lag_s": path_terms.thrust_lag(keys["airspeed_mps"]),
                "trim": energy["trim"].value,
            }
    return {
        key: {name: _rounded(x, 3) for name, x in terms.items()} for key, terms in found.items()
    }


def _travel(surface: Series, flown: list[Span]) -> Span:
    """The default, or as far as the surface was seen to go."""
    seen = np.degrees(surface.values[within(surface.time, flown)])
    lower, upper = DEFAULT_TRAVEL_DEG
    return min(lower, round(float(seen.min()), 1)), max(upper, round(float(seen.max()), 1))


def _actuator(
    readings: Readings, data: Data, found: dict[str, Estimate], rate: float | None
) -> dict[str, Estimate]:
    if not readings["command"]:
        return {}
    lag, delay = found["lag"], found["delay"]
    if readings["delta"]:
        servo, doubt = fit_servo(readings["command"], readings["delta"], data.windows, rate)
        lag, delay = (Estimate(float(servo[n]), float(doubt[n])) for n in range(2))
    # Nobody knows when, between two samples, the command changed.
    blur = max(readings["command"].period / 4, LEAST_LAG / 2)
    return {
        "lag": Estimate(max(lag.value, LEAST_LAG), math.hypot(lag.deviation, blur)),
        "delay": Estimate(max(delay.value, 0.0), math.hypot(delay.deviation, blur)),
    }


def _notes(readings: Readings, vane: dict[str, Estimate]) -> list[str]:
    has_angles = readings["delta"] or readings["command"].origin != "elevator"
    remarks = {
        "the elevator is a share of its travel, so z_delta and m_delta rest on --deflection-deg; "
        "negative is nose up": not has_angles,
        "no command is logged, so the actuator's lag and delay are unknown": not readings[
            "command"
        ],
        "no density or altitude is logged, so sea level is assumed": not readings["density"],
        "no vane or climb rate is logged, so the manoeuvres are taken to be level on average": not (
            vane or trim.climb_rate(readings)
        ),
        "no bank is logged, so the wings are taken to be level": not readings["roll"],
    }
    notes = [remark for remark, holds in remarks.items() if holds]
    if vane and abs(vane["gain"].value - 1) > 0.1:
        notes.append(f"the vane reads {vane['gain'].value:.2f} times the true α; calibrate it")
    return notes


def _rounded(value: float, digits: int = 4) -> float:
    return float(f"{value:.{digits}g}")
