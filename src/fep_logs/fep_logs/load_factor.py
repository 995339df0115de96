"""Whether a mapped load factor reads 1 g in ordinary flight, and if not, the mapping that would.

A logger that subtracts 1 g, or whose z points down, makes a flight look safer than it was.
"""

from collections.abc import Iterator

import numpy as np

from fep_core.errors import FepError
from fep_core.files.units import same_unit, unit_names, unit_size
from fep_logs.flight import Floats, Mask
from fep_logs.mapping import Source

_ORDINARY = (0.75, 1.5)  # [g] standing, or flying level or in a turn
_MOST_AT_AN_END = 25  # samples that tell how a log begins or ends
_HARDEST_PULL = 10.0  # [g] only a missile goes beyond, and its model may well have no gravity


def require_upright_load(
    source: Source, values: Floats, roll: Floats | None = None, stated: str = ""
) -> None:
    """Raise `FepError` if the file's `values` are ordinary only when read another way."""
    values = values[np.isfinite(values)]
    if source.is_sure or not len(values) or _is_rolled_over(roll):
        return
    given = source._replace(unit=source.unit or stated or source.named_unit or "g")
    load = given.convert(values)
    if _is_ordinary(np.median(load)) or _begins_ordinary(load):
        return
    if _begins_ordinary(load[::-1]) and _is_ordinary(load).mean() >= 1 / 5:
        return
    for other, reason in other_readings(given, values):
        raise FepError(
            f"nz rests near {np.median(load):.2f} g, where level flight is 1 g: {reason}. "
            f"Give --map {other.word()}, or --map {given._replace(is_sure=True).word()} "
            "if it is right as it is"
        )


def other_readings(given: Source, values: Floats) -> Iterator[tuple[Source, str]]:
    """The sources by which the raw `values` would be ordinary, each with what was wrong."""
    for unit in unit_names("load factor"):
        for sign in (given.sign, -given.sign):
            other = given._replace(unit=unit, sign=sign, offset=0.0)
            load, is_same_unit = other.convert(values), same_unit(unit, given.unit)
            if _is_ordinary(np.median(load)) and (is_same_unit or _begins_ordinary(load)):
                reasons = {
                    f"it looks like {unit} read as {given.unit}": not is_same_unit,
                    "its sign looks turned, as when z points down": sign != given.sign,
                    "it needs no offset": bool(given.offset),
                }
                yield other, ", and ".join(reason for reason, holds in reasons.items() if holds)
    other = given._replace(offset=round(1 / (unit_size(given.unit, "load factor") or 1.0), 5))
    load = other.convert(values)
    if _is_ordinary(load).mean() >= 1 / 3 and np.abs(load).max() < _HARDEST_PULL:
        yield other, "it looks relative to 1 g"


def _is_ordinary(load: Floats | np.floating) -> Mask:
    return np.asarray((load >= _ORDINARY[0]) & (load <= _ORDINARY[1]))


def _begins_ordinary(load: Floats) -> bool:
    return bool(_is_ordinary(np.median(load[: np.clip(len(load) // 20, 1, _MOST_AT_AN_END)])))


def _is_rolled_over(roll: Floats | None) -> bool:
    """Whether the aircraft is mostly on its side or its back, where any load is plausible."""
    known = np.empty(0) if roll is None else roll[np.isfinite(roll)]
    return bool(len(known) and np.median(np.cos(known)) < 0.5)
