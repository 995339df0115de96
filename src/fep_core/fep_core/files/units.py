"""The units that logs and tables are written in."""

import math
import re
import unicodedata
from typing import Literal

GRAVITY = 9.80665  # [m/s²] one g

Quantity = Literal[
    "time", "angle", "angular rate", "load factor", "speed", "share", "length", "density", "travel"
]

_DEGREE = math.radians(1.0)
# The size of each unit in SI, or in g. Its usual spelling comes first.
_UNITS: dict[Quantity, dict[str, float]] = {
    "time": {
        "s sec secs second seconds": 1.0,
        "ms msec millis millisecond milliseconds": 1e-3,
        "us μs usec micros microsecond microseconds": 1e-6,
        "ns nsec nanosecond nanoseconds": 1e-9,
        "min minute minutes": 60.0,
        "h hr hour hours": 3600.0,
        "day days": 86400.0,
    },
    "angle": {"rad rads radian radians": 1.0, "deg degs degree degrees °": _DEGREE},
    "angular rate": {
        "rad/s radps rad/sec": 1.0,
        "deg/s dps degps deg/sec °/s °/sec degrees/s": _DEGREE,
    },
    "load factor": {
        "g gs": 1.0,
        "m/s2 mps2 m/s/s": 1 / GRAVITY,
        "ft/s2 fps2": 0.3048 / GRAVITY,
        "mg": 1e-3,
    },
    "speed": {
        "m/s mps m/sec": 1.0,
        "kt kts kn knot knots": 1852 / 3600,
        "km/h kph kmh kmph": 1 / 3.6,
        "mph": 0.44704,
        "ft/s fps ft/sec": 0.3048,
    },
    "share": {"1": 1.0, "% pct percent": 0.01},
    "travel": {"norm": 1.0, "% pct percent": 0.01, "pwm": 1 / 500},
    "length": {"m meter meters metre metres": 1.0, "ft feet": 0.3048, "km": 1000.0},
    "density": {"kg/m3 kgm3": 1.0},
}
_SIZES = {
    quantity: {name: size for names, size in units.items() for name in names.split()}
    for quantity, units in _UNITS.items()
}


def plain_unit(unit: str) -> str:
    """A unit without its brackets, spaces, capitals and superscripts."""
    return re.sub(r"[\s()\[\]^]", "", unicodedata.normalize("NFKC", unit.replace("º", "°"))).lower()


def unit_size(unit: str, quantity: Quantity) -> float | None:
    """The factor that turns `unit` into SI, or None if it is no unit of `quantity`."""
    return _SIZES[quantity].get(plain_unit(unit))


def is_unit(text: str) -> bool:
    """Whether `text` is a unit of any quantity that has one."""
    return text != "1" and any(unit_size(text, quantity) for quantity in _SIZES)


def unit_names(quantity: Quantity) -> list[str]:
    """The usual spelling of each unit, the SI one first."""
    return [names.split()[0] for names in _UNITS[quantity]]


def same_unit(first: str, second: str) -> bool:
    """Whether two spellings mean one unit."""
    return all(unit_size(first, quantity) == unit_size(second, quantity) for quantity in _SIZES)
