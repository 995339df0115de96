"""Limits that depend on the flight itself: tables, and the stall speed."""

import math

import numpy as np

from fep_core.model.airframe import aerodynamics
from fep_core.model.atmosphere import mach_number
from fep_core.model.envelope import STALL, Envelope, in_si
from fep_core.model.limit_table import narrowest
from fep_core.model.stall import USABLE_LIFT, Wing
from fep_logs.assembly import calibrated
from fep_logs.flight import Flight, Floats

COLUMNS = {"flaps": "flaps", "mach": "airspeed", "cas_mps": "cas", "height_m": "height"}
"""Of a flight, for each signal of a table."""


def samples_of(flight: Flight, signal: str, ground: float | None) -> tuple[Floats, Floats]:
    """The times and values of a table's signal. They are NaN if the flight does not tell."""
    time, values = flight.samples(COLUMNS[signal])
    if signal == "mach":
        mach = np.vectorize(aerodynamics(flight.model).mach if flight.model else mach_number, "d")
        density = np.nan_to_num(_at(time, *flight.samples("density"))).clip(min=0)
        return time, mach(values, density)
    if flight.has(COLUMNS[signal]):
        return time, values
    if signal == "cas_mps":  # of an airframe without gravity
        return flight.time, calibrated(vars(flight))["cas"]
    if signal == "height_m" and ground is not None:
        time, altitude = flight.samples("altitude")
        return time, altitude - ground
    is_simulated = flight.scenario and not (flight.is_bridged or flight.scenario.reports_flaps)
    return time, np.zeros(len(time)) if signal == "flaps" and is_simulated else values


def in_force(
    envelope: Envelope, key: str, flight: Flight, time: Floats, ground: float | None
) -> tuple[Floats, Floats]:
    """A limit at these times, in SI units. Where its signal is not known, it is the narrowest."""
    limit = getattr(envelope, key)
    lower, upper = (np.full(len(time), end) for end in narrowest(limit))
    if table := envelope.tables().get(key):
        signals = {name: _at(time, *samples_of(flight, name, ground)) for name in table.signals()}
        for known, found in zip((lower, upper), table.at_each(signals), strict=True):
            np.copyto(known, found, where=~np.isnan(found))
    return in_si(key) * lower, in_si(key) * upper


def stall_signal(flight: Flight) -> str:
    """By which a stall speed is judged: α where a model tells the stall's, and else the load."""
    return "alpha" if flight.model and flight.model.gravity and flight.has("alpha") else "nz"


def stall_limits(
    envelope: Envelope, flight: Flight, time: Floats, ground: float | None
) -> tuple[float, Floats | float]:
    """The limits on the `stall_signal`.

    Not even a stall shows more than the greatest lift, so on the load the margin is judged.
    """
    if flight.model and stall_signal(flight) == "alpha":
        return Wing(flight.model).stall_alphas(envelope.ends(STALL)[0])
    cas = _at(time, *samples_of(flight, "cas_mps", ground))
    return -math.inf, USABLE_LIFT * (cas / in_force(envelope, STALL, flight, time, ground)[0]) ** 2


def _at(time: Floats, sampled: Floats, values: Floats) -> Floats:
    if np.array_equal(time, sampled):
        return values
    order = np.argsort(sampled, kind="stable")
    return np.interp(time, sampled[order], values[order]) if len(order) else time * math.nan
