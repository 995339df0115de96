"""Where each signal is in someone else's recording, and in which unit."""

import math
import re
import shlex
from collections.abc import Iterable, Mapping
from typing import NamedTuple

import numpy as np

from fep_core.errors import FepError, suggestion
from fep_core.files.units import Quantity, is_unit, same_unit, unit_in_name, unit_names, unit_size
from fep_logs.conventions import CONVENTIONS
from fep_logs.flight import Floats

QUANTITIES: dict[str, Quantity] = {
    "time": "time",
    "alpha": "angle",
    "q": "angular rate",
    "nz": "load factor",
    "pitch": "angle",
    "roll": "angle",
    "airspeed": "speed",
    "delta": "angle",
    "cas": "speed",
    "altitude": "length",
    "density": "density",
    "delta_desired": "angle",
    "heading": "angle",
    **dict.fromkeys(("elevator", "aileron", "throttle", "flaps"), "travel"),
    **dict.fromkeys(("v_north", "v_east", "v_down"), "speed"),
    **dict.fromkeys(("p", "r"), "angular rate"),
    **dict.fromkeys(("nx", "ny"), "load factor"),
}
_ALIASES = {"desired": "delta_desired"}
# No aircraft gets beyond these, in radians; in degrees most flights do.
_PLAUSIBLE = {"alpha": math.pi / 2, "pitch": math.pi, "roll": math.tau, "delta": 1.6, "q": 10.0}
_PLAUSIBLE |= {"delta_desired": 1.6, "heading": 100.0, "p": 20.0, "r": 10.0}
_MOST_TRAVEL = 3.0  # a command can go beyond the stops, but not this far
# Few flights get beyond these, but an index or a share of full scale does.
_USUAL = {"alpha": 0.55, "pitch": 1.05, "delta": 0.7, "q": 2.0}
_AFTER_THE_COLON = re.compile(
    r"(?P<unit>.*?)\s*(?P<offset>[-+]\s*(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d\d?)?)?\s*(?P<sure>!?)",
    re.IGNORECASE | re.DOTALL,
)


class Source(NamedTuple):
    """A column or `TOPIC.FIELD`. The unit is empty if none was given.

    The offset is in that unit, and is added after the sign. A source that `is_sure` is not doubted.
    """

    signal: str
    name: str
    unit: str = ""
    sign: float = 1.0
    offset: float = 0.0
    is_sure: bool = False

    @classmethod
    def parse(cls, signal: str, text: str) -> "Source":
        """From `[-]SOURCE[:UNIT[±OFFSET][!]]`. A colon that no unit follows is part of the name."""
        if signal in CONVENTIONS:
            return cls(signal, text.strip())
        if signal not in QUANTITIES:
            raise FepError(f"--map: unknown signal '{signal}'; {suggestion(signal, QUANTITIES)}")
        name, colon, rest = (part.strip() for part in text.rpartition(":"))
        parts = _AFTER_THE_COLON.fullmatch(rest.replace("\u2212", "-"))
        if colon and parts and is_unit(parts["unit"]):
            unit, is_sure = parts["unit"], bool(parts["sure"])
            offset = float("".join((parts["offset"] or "0").split()))
        else:
            name, unit, offset, is_sure = text.strip(), "", 0.0, False
        sign = -1.0 if name.startswith("-") else 1.0
        source = cls(signal, name.removeprefix("-"), unit, sign, offset, is_sure)
        if not source.name:
            raise FepError(f"--map {signal}: the source is empty")
        if unit and unit_size(unit, QUANTITIES[signal]) is None:
            raise source.unit_error(unit)
        return source

    @property
    def size(self) -> float:
        """Of the unit, in SI. A lever's pulse runs from end to end, and not from a centre."""
        size = unit_size(self.unit, QUANTITIES[self.signal]) or 1.0
        return (
            size / 2
            if self.signal in ("throttle", "flaps") and same_unit(self.unit, "pwm")
            else size
        )

    @property
    def named_unit(self) -> str:
        """The unit that the name states, of a field or of its topic but not of a namespace."""
        name = self.name.rpartition("/")[2] if self.name.startswith("/") else self.name
        return unit_in_name(name, QUANTITIES[self.signal])

    def word(self) -> str:
        """The value of `--map` that stands for this source, as a shell takes it."""
        sign, offset = "-" * (self.sign < 0), f"{self.offset:+g}" if self.offset else ""
        unit = f":{self.unit}{offset}{'!' * self.is_sure}" if self.unit else ""
        return shlex.quote(f"{self.signal}={sign}{self.name}{unit}")

    def unit_error(self, unit: str) -> FepError:
        """The error for a unit that does not fit the signal."""
        choices = ", ".join(unit_names(QUANTITIES[self.signal]))
        return FepError(
            f"'{unit}' is no unit of {self.signal}; give one of {choices}, "
            f"as in --map {self.signal}=SOURCE:UNIT"
        )

    def convert(self, values: Floats) -> Floats:
        """The values in SI units, with no questions asked."""
        size = self.size
        values = self.sign * values + self.offset if self.offset else self.sign * values
        # Dividing by 1000 gives the nearest number to 2873.243; multiplying by 0.001 does not.
        return values / round(1 / size) if self.signal == "time" and size < 1 else values * size

    def to_si(self, values: Floats, notes: list[str], stated: str = "") -> Floats:
        """The values in SI units. `stated` is the file's own unit, which a given one overrides."""
        stated = stated or self.named_unit
        quantity, unit = QUANTITIES[self.signal], self.unit or stated
        size = unit_size(unit, quantity) if unit else 1.0
        if size is None:
            raise FepError(f"{self.name}: {self.unit_error(unit)}")
        if self.unit and is_unit(stated) and not same_unit(self.unit, stated):
            notes.append(f"{self.name} is read as {self.unit}, though the file says {stated}")
        converted = self._replace(unit=unit).convert(values)
        doubt = "" if self.is_sure else doubt_about(self.signal, converted, size)
        if doubt and not unit and self.signal in _PLAUSIBLE:
            radians, degrees, *_ = unit_names(quantity)
            raise FepError(
                f"{doubt}; give the unit, as in --map {self.signal}={self.name}:{degrees} "
                f"(or :{radians} if they are radians)"
            )
        if doubt and not (unit and self.signal == "time"):
            notes.append(doubt)
        peak = np.abs(converted).max(where=np.isfinite(converted), initial=0.0)
        if quantity == "travel" and peak > _MOST_TRAVEL and not self.is_sure:
            raise FepError(
                f"{self.signal} reaches {peak:.4g}, where full travel is 1; give its unit, as in "
                f"--map {self.signal}={'-' * (self.sign < 0)}{self.name}:% "
                f"or :pwm{-1500 * self.sign:+g}"
            )
        if not unit and peak > _USUAL.get(self.signal, math.inf):
            notes.append(
                f"{self.name} has no unit, so radians were assumed, and they look wrong: "
                f"{self.signal} reaches {math.degrees(peak):.1f}°{'/s' * (self.signal == 'q')}. "
                f"Give its unit, as in --map {self.signal}=SOURCE:UNIT; an index has none that fits"
            )
        return converted


def doubt_about(signal: str, values: Floats, unit: float = 1.0) -> str:
    """Why SI `values`, converted from a unit of this size, may have had another; or nothing."""
    finite = values[np.isfinite(values)]
    if not len(finite):
        return ""
    peak = float(np.abs(finite).max())
    if unit == 1.0 and peak > _PLAUSIBLE.get(signal, math.inf):
        return f"{signal} reaches {peak:.4g}, which looks like degrees read as radians"
    if signal == "alpha" and unit != 1.0 and 0 < peak / unit < 0.7:
        return f"alpha stays within {peak / unit:.3g}°, which looks like radians read as degrees"
    if signal == "time" and len(finite) > 1 and np.median(np.diff(finite)) >= 2:
        return "time is read as seconds, which puts the samples far apart; is its unit ms or us?"
    return ""


def parse_mapping(mapping: Mapping[str, str] | Iterable[str] | None) -> dict[str, Source]:
    """Sources by signal, from a dictionary or from `SIGNAL=SOURCE[:UNIT]` words."""
    if isinstance(mapping, Mapping):
        mapping = [f"{signal}={source}" for signal, source in mapping.items()]
    sources: dict[str, Source] = {}
    for word in [mapping] if isinstance(mapping, str) else mapping or ():
        signal, equals, text = word.partition("=")
        signal = _ALIASES.get(signal := signal.strip().lower(), signal)
        if not equals:
            raise FepError(f"--map takes SIGNAL=SOURCE[:UNIT], not '{word}'")
        if signal in sources:
            raise FepError(f"--map: {signal} is given twice")
        sources[signal] = Source.parse(signal, text)
    return sources
