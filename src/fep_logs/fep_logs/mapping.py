"""Where each signal is in someone else's recording, and in which unit."""

import math
from collections.abc import Iterable, Mapping
from typing import NamedTuple

import numpy as np

from fep_core.errors import FepError, suggestion
from fep_core.files.units import GRAVITY, Quantity, is_unit, same_unit, unit_names, unit_size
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
}
# No aircraft gets beyond these, in radians; in degrees most flights do.
_PLAUSIBLE = {"alpha": math.pi / 2, "pitch": math.pi, "roll": math.tau, "delta": 1.6, "q": 10.0}


class Source(NamedTuple):
    """A column or `TOPIC.FIELD`. The unit is empty if none was given."""

    signal: str
    name: str
    unit: str = ""
    sign: float = 1.0

    @classmethod
    def parse(cls, signal: str, text: str) -> "Source":
        """From `[-]SOURCE[:UNIT]`. A colon that no unit follows is part of the name."""
        if signal not in QUANTITIES:
            raise FepError(f"--map: unknown signal '{signal}'; {suggestion(signal, QUANTITIES)}")
        name, colon, unit = (part.strip() for part in text.rpartition(":"))
        if not (colon and is_unit(unit)):
            name, unit = text.strip(), ""
        source = cls(signal, name.removeprefix("-"), unit, -1.0 if name.startswith("-") else 1.0)
        if not source.name:
            raise FepError(f"--map {signal}: the source is empty")
        if unit and unit_size(unit, QUANTITIES[signal]) is None:
            raise source.unit_error(unit)
        return source

    def unit_error(self, unit: str) -> FepError:
        """The error for a unit that does not fit the signal."""
        choices = ", ".join(unit_names(QUANTITIES[self.signal]))
        return FepError(
            f"'{unit}' is no unit of {self.signal}; give one of {choices}, "
            f"as in --map {self.signal}=SOURCE:UNIT"
        )

    def to_si(self, values: Floats, notes: list[str], stated: str = "") -> Floats:
        """The values in SI units. `stated` is the file's own unit, which a given one overrides."""
        quantity, unit = QUANTITIES[self.signal], self.unit or stated
        size = unit_size(unit, quantity) if unit else 1.0
        if size is None:
            raise FepError(f"{self.name}: {self.unit_error(unit)}")
        if self.unit and is_unit(stated) and not same_unit(self.unit, stated):
            notes.append(f"{self.name} is read as {self.unit}, though the file says {stated}")
        # Dividing by 1000 gives the nearest number to 2873.243; multiplying by 0.001 does not.
        is_fraction = quantity == "time" and size < 1
        converted = self.sign * (values / round(1 / size) if is_fraction else values * size)
        doubt = doubt_about(self.signal, converted, size)
        if doubt and not unit and self.signal in _PLAUSIBLE:
            radians, degrees = unit_names(quantity)
            raise FepError(
                f"{doubt}; give the unit, as in --map {self.signal}={self.name}:{degrees} "
                f"(or :{radians} if they are radians)"
            )
        if doubt and not (unit and self.signal == "time"):
            notes.append(doubt)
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
    if signal == "nz" and unit == 1.0 and abs(abs(np.median(finite)) - GRAVITY) < 1.5:
        return "nz stays near 9.8, which looks like m/s² read as g; the unit is m/s2"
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
        signal = signal.strip().lower()
        if not equals:
            raise FepError(f"--map takes SIGNAL=SOURCE[:UNIT], not '{word}'")
        if signal in sources:
            raise FepError(f"--map: {signal} is given twice")
        sources[signal] = Source.parse(signal, text)
    return sources
