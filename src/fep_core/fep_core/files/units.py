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
    "angle": {
        "rad rads radian radians": 1.0,
        "deg degs degree degrees °": _DEGREE,
        "cdeg cd centideg centidegree centidegrees": _DEGREE / 100,
        "ddeg decideg decidegree decidegrees": _DEGREE / 10,
        "mrad millirad milliradian milliradians": 1e-3,
    },
    "angular rate": {
        "rad/s radps rad/sec": 1.0,
        "deg/s dps degps deg/sec °/s °/sec degrees/s": _DEGREE,
        "cdeg/s cds cdps cd/s centideg/s centidegrees/s": _DEGREE / 100,
        "mrad/s mradps": 1e-3,
    },
    "load factor": {
        "g gs": 1.0,
        "m/s2 mps2 m/s/s mss": 1 / GRAVITY,
        "ft/s2 fps2": 0.3048 / GRAVITY,
        "mg": 1e-3,
        "cm/s2 cmps2 cm/s/s cmss": 0.01 / GRAVITY,
    },
    "speed": {
        "m/s mps m/sec": 1.0,
        "kt kts kn knot knots kias kcas ktas keas": 1852 / 3600,
        "km/h kph kmh kmph km/hr kmhr km/hour": 1 / 3.6,
        "mph mi/h mi/hr": 0.44704,
        "ft/s fps ft/sec ftps": 0.3048,
        "ft/min fpm ftmin feet/min": 0.3048 / 60,
        "cm/s cmps cms cm/sec": 0.01,
        "mm/s mmps mm/sec": 1e-3,
    },
    "share": {"1": 1.0, "% pct percent": 0.01},
    "travel": {"norm": 1.0, "% pct percent": 0.01, "pwm": 1 / 500},
    "length": {
        "m meter meters metre metres": 1.0,
        "ft feet foot": 0.3048,
        "km kilometer kilometers kilometre kilometres": 1000.0,
        "dm": 0.1,
        "cm centimeter centimeters centimetre centimetres": 0.01,
        "mm millimeter millimeters millimetre millimetres": 1e-3,
    },
    "density": {"kg/m3 kgm3": 1.0},
}
_SIZES = {
    quantity: {name: size for names, size in units.items() for name in names.split()}
    for quantity, units in _UNITS.items()
}
# A name that states one of these must not pass for SI, though none of them is converted.
_OTHERS: dict[Quantity, str] = {
    "time": "cs ticks weeks",
    "angle": "mdeg udeg urad gon grad rev turns arcmin mil mils",
    "angular rate": "rpm rps mdps mdeg/s ddeg/s deg/min",
    "load factor": "cg ug mm/s2 in/s2",
    "speed": "mach dm/s m/min km/s in/s",
    "length": "yd yds yard yards inch inches mi mile miles nm nmi fl kft hft",
}
_WORDS = re.compile(r"[A-Z]{2,}(?![a-z])|[A-Z]?[a-z]+\d?|[A-Z]|°")


def plain_unit(unit: str) -> str:
    """A unit without its brackets, spaces, capitals and superscripts."""
    return re.sub(r"[\s()\[\]^]", "", unicodedata.normalize("NFKC", unit.replace("º", "°"))).lower()


def unit_size(unit: str, quantity: Quantity) -> float | None:
    """The factor that turns `unit` into SI, or None if it is no unit of `quantity`."""
    return _SIZES[quantity].get(plain_unit(unit))


def is_unit(text: str) -> bool:
    """Whether `text` is a unit of any quantity that has one."""
    return text != "1" and any(unit_size(text, quantity) for quantity in _SIZES)


def unit_in_name(name: str, quantity: Quantity) -> str:
    """The last unit of `quantity` that a name states, as `AltCm` and `speed_km_h_raw` do."""
    words = [word.lower() for word in _WORDS.findall(name) if word.lower() != "per"]
    known = {*_SIZES[quantity], *_OTHERS.get(quantity, "").split()}
    for stop in range(len(words), 0, -1):
        for unit in ("/".join(words[max(stop - count, 0) : stop]) for count in (3, 2, 1)):
            # One letter is a unit only at the end, and a short name such as `cd` is none.
            is_stated = len(unit) > 1 or stop == len(words)
            if unit in known and is_stated and (len(unit) > 2 or unit != "/".join(words)):
                return unit
    return ""


def unit_names(quantity: Quantity) -> list[str]:
    """The usual spelling of each unit, the SI one first."""
    return [names.split()[0] for names in _UNITS[quantity]]


def same_unit(first: str, second: str) -> bool:
    """Whether two spellings mean one unit."""
    return all(unit_size(first, quantity) == unit_size(second, quantity) for quantity in _SIZES)
