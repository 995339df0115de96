"""Why a flight gives no airframe, with what to fly and to log instead."""

import math

from fep_analysis.identification.derivatives import Estimate
from fep_analysis.identification.validation import Validation
from fep_analysis.readings import SLOWEST_HZ, Readings
from fep_core.errors import FepError
from fep_logs.flight import Flight

_SAMPLES_PER_PERIOD = 6  # of the short period
# Mδ gets more room, as the filter needs only what it and the servo do together.
_MOST_DOUBT = {"z_alpha": 1 / 3, "gain": 1 / 3, "m_delta": 1.0}
_LEAST_EXPLAINED = 0.3  # of the pitch rate that was not fitted
_TITLES = {"gain": "the α of a unit of deflection"}
_MANOEUVRE = (
    "In calm air and manual mode, fly six or more elevator doublets a few seconds apart: pull, "
    "push and centre, each for about 0.3 s on a model and 1 s on a large aircraft, and hard enough "
    "for ±0.5 g. Log the pitch rate, the load factor and the elevator at 25 Hz or more"
)
_ROUGH = "Until then, `fep airframe --help` shows how to make a rough airframe from five numbers"


def refusal(flight: Flight, reason: str) -> FepError:
    how = f": {flight.autopilot.faster}" if flight.autopilot else ""
    return FepError(f"{flight.name} gives no airframe, as {reason}. {_MANOEUVRE}{how}. {_ROUGH}")


def require_signals(flight: Flight, readings: Readings) -> None:
    if not flight.is_timed:
        raise FepError(f"{flight.name} has no times; give --map time=COLUMN:UNIT")
    surface = "delta" if readings["delta"] else "command"
    needed = {"q": "pitch rate", "nz": "load factor", surface: "elevator"}
    for name, title in needed.items():
        if (period := readings[name].period) > 1 / SLOWEST_HZ:
            raise refusal(flight, f"the log is too slow: it has the {title} at {1 / period:.1f} Hz")
    for name, title in (needed | {"airspeed": "airspeed", "pitch": "pitch attitude"}).items():
        if len(readings[name].time) < 2:
            how = flight.how_to_get("elevator" if name == "command" else name)
            angle = ", or a surface angle with --map delta=SOURCE:deg" * (name == "command")
            raise FepError(f"{flight.name} has no {title}; {how}{angle}; {flight.source}. {_ROUGH}")


def require_a_fast_log(flight: Flight, values: dict[str, float], period: float) -> None:
    stiffness = abs(values["z_alpha"] * values["m_q"] - values["m_alpha"])
    needed_hz = _SAMPLES_PER_PERIOD * math.sqrt(stiffness) / math.tau
    if period * needed_hz > 1:
        raise refusal(flight, f"the log is too slow: this aircraft needs over {needed_hz:.0f} Hz")


def require_a_clear_result(
    flight: Flight, found: dict[str, Estimate], validation: Validation
) -> None:
    for name, most in _MOST_DOUBT.items():
        value, deviation = found[name]
        if not deviation < most * abs(value):
            known = f"{_TITLES.get(name, name)} is {value:.3g} ± {deviation:.2g}"
            raise refusal(flight, f"the flight is too calm for its noise and turbulence: {known}")
    if not (explained := validation.explained["q"]) > _LEAST_EXPLAINED:
        share = f"{max(explained, 0):.0%} of the pitch rate"
        raise refusal(
            flight, f"the flight is too calm or the air too rough: the elevator explains {share}"
        )
