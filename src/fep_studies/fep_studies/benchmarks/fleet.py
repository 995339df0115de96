"""The backup filter on JSBSim's civil aircraft, each given nothing but its limits."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from fep_core.scenario.catalogue import find_scenario
from fep_logs.flight import Flight
from fep_sim.simulation import simulate

KNOT = 1852 / 3600
_LIGHT, _TRANSPORT = (-1.52, 3.8), (-1.0, 2.5)
# The aircraft, its airspeeds in knots, its upper α limit about 2° below the stall, its load limits.
FLEET = (
    ("c172p", (80, 120), 14, _LIGHT),
    ("737", (250, 330), 11, _TRANSPORT),
    ("c182", (100,), 14, _LIGHT),
    ("c310", (150,), 12, _LIGHT),
    ("pa28", (100,), 14, _LIGHT),
    ("J3Cub", (80,), 10.5, _LIGHT),
    ("DHC6", (140,), 14, (-1.2, 3.0)),
    ("sgs126", (75,), 10, _LIGHT),
    ("A320", (300,), 15, _TRANSPORT),
    ("B747", (300,), 11, _TRANSPORT),
    ("787-8", (320,), 15, _TRANSPORT),
    ("global5000", (300,), 11, _TRANSPORT),
    ("fokker100", (330,), 12, _TRANSPORT),
)
REFERENCE_AIRCRAFT = FLEET[:2]


class Extremes(NamedTuple):
    """The least and the greatest values of some flights, in degrees and g."""

    alpha: tuple[float, float]
    nz: tuple[float, float]
    pitch: tuple[float, float]


class Entry(NamedTuple):
    aircraft: str
    knots: float
    limits: Extremes
    reached: Extremes


def conditions(fleet: Any) -> Iterator[tuple[str, float, Extremes]]:
    for aircraft, speeds, alpha_max, loads in fleet:
        for knots in speeds:
            yield aircraft, knots, Extremes((-6, alpha_max), loads, (-15, 30))


def fly(aircraft: str, knots: float, limits: Extremes, keys: dict[str, Any]) -> list[Flight]:
    """The held pull and the reversals."""
    envelope = {"alpha_deg": limits.alpha, "nz_g": limits.nz, "pitch_deg": limits.pitch}
    keys = {"airframe": f"jsbsim:{aircraft}", "airspeed_mps": knots * KNOT, **keys}
    return [
        simulate(find_scenario(name, {**keys, "envelope": envelope}))
        for name in ("c172p_pull", "c172p_reversals")
    ]


def extremes(*flights: Flight) -> Extremes:
    signals = np.hstack([(np.degrees(f.alpha), f.nz, np.degrees(f.pitch)) for f in flights])
    return Extremes(*((float(values.min()), float(values.max())) for values in signals))


def passed_limits(limits: Extremes, reached: Extremes) -> list[str]:
    """The signals that went outside."""
    return [
        name
        for name, (lower, upper), (least, most) in zip(
            ("α", "nz", "pitch"), limits, reached, strict=True
        )
        if not lower <= least <= most <= upper
    ]


def fly_fleet() -> Iterator[Entry]:
    for aircraft, knots, limits in conditions(FLEET):
        yield Entry(aircraft, knots, limits, extremes(*fly(aircraft, knots, limits, {})))
