"""From a flight to an airframe, or to the reason why this flight cannot give one."""

import math
from collections.abc import Collection
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from fep_analysis.identification import derivatives, path_terms, trim
from fep_analysis.identification.derivatives import Estimate
from fep_analysis.identification.manoeuvres import as_input, strongest, windows_of
from fep_analysis.identification.short_period import Condition, Data
from fep_analysis.identification.surface import LEAST_LAG, Servo, deflections, fit_servo
from fep_analysis.identification.validation import Validation, validate
from fep_analysis.readings import SLOWEST_HZ, Readings, in_the_air, readings_of, sensor_noise
from fep_core.errors import FepError
from fep_core.files import schema
from fep_core.files.units import GRAVITY
from fep_core.model.airframe import Airframe
from fep_core.scenario.settings import NoiseSettings
from fep_logs.airborne import within
from fep_logs.flight import Flight, Span
from fep_logs.series import Series

DEFAULT_TRAVEL_DEG, DEFAULT_RATE_DPS = (-25.0, 25.0), 60.0
_SAMPLES_PER_PERIOD = 6  # of the short period
_HELD_OUT = slice(1, None, 5)  # of the manoeuvres, by strength
# Mδ gets more room, as the filter needs only what it and the servo do together.
_MOST_DOUBT = {"z_alpha": 0.25, "gain": 0.25, "m_delta": 1.0}
_LEAST_EXPLAINED = 0.5  # of the pitch rate that was not fitted
_TITLES = {"gain": "the α of a unit of deflection"}
_ALIKE = 0.5
_USUAL_CZ_ALPHA = -5.0
_MANOEUVRE = (
    "In calm air and manual mode, fly six or more elevator doublets a few seconds apart: pull, "
    "push and centre, each for about 0.3 s on a model and 1 s on a large aircraft, and hard enough "
    "for ±0.5 g. Log the pitch rate, the load factor and the elevator at 25 Hz or more"
)


@dataclass(frozen=True)
class Identification:
    """Values are in SI units, at the airframe's airspeed and density.

    Attributes:
        actuator: `lag` and `delay`, if a command was logged.
        vane: Its `lag` and `gain`, if there is one.
        roll, energy: As `path_terms` gives them, or empty.
        fitted: The spans of time that the model comes from.
        readings: Those of the whole log.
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
    _require_signals(flight, readings)
    is_commanded = not readings["delta"]
    if readings["command"].origin == "elevator" and not lower < 0 < upper:
        raise FepError("--deflection-deg: a normalised command needs a travel to both sides of 0")
    surface = readings["command" if is_commanded else "delta"]
    flown = in_the_air(flight, readings)
    if not flown:
        raise _refusal(flight, "the aircraft seems never to have flown")
    spans = strongest(readings, surface, flown)
    if len(spans) < 3:
        raise _refusal(flight, "the flight is too calm or too short: it has under three manoeuvres")

    windows = windows_of(readings, spans)
    medians = (
        np.median(each[np.isfinite(windows.q)]) for each in (windows.airspeed, windows.density)
    )
    everything = Data(windows, as_input(surface, windows), Condition(*map(_rounded, medians)))
    rate = math.radians(rate_dps) if rate_dps else None
    fitted = everything.pick(np.delete(np.arange(len(spans)), _HELD_OUT))
    model, found, data = derivatives.fit_model(fitted, is_commanded, rate)
    validation = validate(model, everything.pick(_HELD_OUT))
    _require_a_clear_result(flight, found, validation, max(surface.period, readings["q"].period))

    values = {name: found[name].value for name in derivatives.NAMES}
    servo = Servo(model.lag, model.delay, model.rate)
    delta = deflections(data.surface, data.windows.time, servo)[0, 0]
    values["z_0"], values["m_0"] = trim.offsets(readings, data, delta, values)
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
    airborne: Readings = readings.copy()
    airborne.update({name: each.where(within(each.time, flown)) for name, each in readings.items()})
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
    if dropped := len(fitted.windows.time) - len(data.windows.time):
        notes.append(f"{dropped} of the manoeuvres fit no linear model, and were left out")
    return Identification(
        schema.validate(Airframe, keys, f"the model of {flight.name}"),
        {name: found[name] for name in derivatives.NAMES},
        _actuator(readings, data, found, rate),
        vane,
        roll,
        energy,
        sensor_noise(airborne),
        sorted(data.windows.spans),
        validation,
        airborne,
        notes,
    )


def _refusal(flight: Flight, reason: str) -> FepError:
    how = f": {flight.autopilot.faster}" if flight.autopilot else ""
    return FepError(f"{flight.name} gives no airframe, as {reason}. {_MANOEUVRE}{how}")


def _require_signals(flight: Flight, readings: Readings) -> None:
    if not flight.is_timed:
        raise FepError(f"{flight.name} has no times; give --map time=COLUMN:UNIT")
    surface = "delta" if readings["delta"] else "command"
    needed = {"q": "pitch rate", "nz": "load factor", surface: "elevator"}
    for name, title in needed.items():
        if (period := readings[name].period) > 1 / SLOWEST_HZ:
            raise _refusal(
                flight, f"the log is too slow: it has the {title} at {1 / period:.1f} Hz"
            )
    for name, title in (needed | {"airspeed": "airspeed", "pitch": "pitch attitude"}).items():
        if len(readings[name].time) < 2:
            how = flight.how_to_get("elevator" if name == "command" else name)
            angle = ", or a surface angle with --map delta=SOURCE:deg" * (name == "command")
            raise FepError(f"{flight.name} has no {title}; {how}{angle}; {flight.source}")


def _require_a_clear_result(
    flight: Flight, found: dict[str, Estimate], validation: Validation, period: float
) -> None:
    z_alpha, m_alpha, m_q = (found[name].value for name in ("z_alpha", "m_alpha", "m_q"))
    stiffness = abs(z_alpha * m_q - m_alpha)
    for name, most in _MOST_DOUBT.items():
        value, deviation = found[name]
        if not deviation < most * abs(value):
            known = f"{_TITLES.get(name, name)} is {value:.3g} ± {deviation:.2g}"
            raise _refusal(flight, f"the flight is too calm for its noise and turbulence: {known}")
    if z_alpha >= 0:
        raise _refusal(flight, "the lift falls as the nose rises; check the signs of q and nz")
    if not (explained := validation.explained["q"]) > _LEAST_EXPLAINED:
        share = f"{max(explained, 0):.0%} of the pitch rate"
        raise _refusal(
            flight, f"the flight is too calm or the air too rough: the elevator explains {share}"
        )
    needed_hz = _SAMPLES_PER_PERIOD * math.sqrt(stiffness) / math.tau
    if period * needed_hz > 1:
        raise _refusal(flight, f"the log is too slow: this aircraft needs over {needed_hz:.0f} Hz")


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
        found["thrust"] = {
            "full_n": energy["thrust"].value * GRAVITY if "thrust" in energy else 0.0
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
