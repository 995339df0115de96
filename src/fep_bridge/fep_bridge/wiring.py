"""The bridge file: where each signal is read, and where the safe commands are written."""

import re
import shlex
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import Annotated, Any, NamedTuple

from pydantic import BeforeValidator, create_model

from fep_core.errors import FepError
from fep_core.files.schema import Schema, validate
from fep_core.files.units import is_unit, same_unit, unit_names
from fep_core.files.yaml_io import read_yaml
from fep_logs.conventions import CONVENTIONS
from fep_logs.mapping import QUANTITIES, Source

COMMANDS = ("desired", "aileron", "throttle")
"""The keys of `read` that are the pilot's or the autopilot's. All others are sensors."""
_SIGNALS = [name for name in QUANTITIES if name not in ("time", "elevator", "delta_desired")]
_SURFACES = {"delta": "delta", "desired": "delta_desired"}
_TOPIC = re.compile(r"(~?/)?[A-Za-z_]\w*(/[A-Za-z_]\w*)*", re.ASCII)
_FIELD = re.compile(r"[A-Za-z]\w*(\[\d{1,4}\])?(\.[A-Za-z]\w*(\[\d{1,4}\])?)*", re.ASCII)
_SHORTEST_PULSE = 500  # [µs]
_FORM = "TOPIC.FIELD, as in /air.vector.x or /servos.data[0]"
_TYPE = re.compile(r"(\w+)/(?:msg/)?(\w+)", re.ASCII)


class _Target(Schema):
    to: str
    type: str = ""


_Output = Annotated[
    _Target | None,
    BeforeValidator(lambda value: {"to": value} if isinstance(value, str) else value),
]


class _Write(Schema):
    delta: _Output
    aileron: _Output = None
    throttle: _Output = None


_KEYS: dict[str, Any] = dict.fromkeys((*CONVENTIONS, *_SIGNALS, "desired"), (str, ""))
_Read = create_model("_Read", __base__=Schema, **_KEYS)


class _File(Schema):
    read: _Read
    write: _Write | None = None


class Wire(NamedTuple):
    """One line of the file. `type` is the message's, if the line settles it."""

    section: str
    key: str
    source: Source
    type: str = ""

    @property
    def topic(self) -> str:
        return self.source.name.partition(".")[0]

    @property
    def field(self) -> str:
        return self.source.name.partition(".")[2]

    @property
    def is_normalised(self) -> bool:
        """Whether this is the elevator as a share of its travel."""
        return self.source.signal == "elevator"

    @property
    def signals(self) -> list[str]:
        return CONVENTIONS[self.key].signals if self.key in CONVENTIONS else [self.key]

    @property
    def pulse_problem(self) -> str:
        """The offset is added after the sign, so a minus before the source turns it too."""
        source = self.source
        centre = -source.sign * source.offset
        if not same_unit(source.unit, "pwm") or centre > -_SHORTEST_PULSE or source.is_sure:
            return ""
        line = line_for(self.key, source._replace(offset=-source.offset))
        return (
            f"{self.key} is 0 at a pulse of {centre:g} µs, as the offset is added after the sign. "
            f"Under `{self.section}`, write {line}"
        )

    def error(self, problem: str) -> FepError:
        return FepError(f"{self.section}.{self.key}: {problem}")


class Wiring(NamedTuple):
    """A bridge file. Of two `reads` that have a signal, the first counts while it lives."""

    path: Path
    reads: dict[str, Wire]
    writes: dict[str, Wire]

    @property
    def can_roll(self) -> bool:
        """Whether a limit on the bank means anything: as advice, or with the aileron."""
        return not self.writes or "aileron" in self.writes

    def wire_of(self, signal: str) -> Wire | None:
        return next((wire for wire in self.reads.values() if signal in wire.signals), None)

    def as_map(self) -> list[str]:
        """The values of `--map` that read a bag of this vehicle."""
        sources = []
        for key, wire in self.reads.items():
            source = wire.source
            if not wire.is_normalised:
                sources.append(source)
            elif key == "desired":  # a log's `elevator` is positive nose up
                sources.append(source._replace(sign=-source.sign, offset=-source.offset))
        return [shlex.split(source.word())[0] for source in sources]

    def require_all_to_fly(self) -> None:
        """A file that only maps a bag may have less."""
        for signal, advice in (
            ("q", "imu: is required, or else q, nz and attitude"),
            ("nz", "nz: is required without imu"),
            ("pitch", "attitude: is required without imu, or else pitch and roll"),
            ("roll", "roll: is required without imu or attitude"),
            ("cas" if "cas" in self.reads else "airspeed", "airspeed: is required, or else cas"),
            ("desired", "desired: is required"),
            *((key, f"{key}: is required to write it") for key in self.writes if key != "delta"),
        ):
            if not self.wire_of(signal):
                raise FepError(f"{self.path}: read.{advice}")


def read_wiring(path: Path) -> Wiring:
    """Everything is checked that can be without the graph."""
    file = validate(_File, read_yaml(path), str(path))
    given = {key: text for key, text in dict(file.read).items() if text}
    order = [key for key in (*_SIGNALS, "desired", *CONVENTIONS) if key in given]
    try:
        if file.write and not file.write.delta:
            raise FepError("write.delta: is required; leave `write` out to only watch")
        reads = {key: _wire("read", key, given[key]) for key in order}
        writes = {key: _wire("write", key, x.to, x.type) for key, x in file.write or () if x}
        refuse_loops(reads.values(), writes.values())
        for wire in writes.values():  # a servo must never get these
            if wire.pulse_problem:
                raise wire.error(wire.pulse_problem)
    except FepError as error:
        raise FepError(f"{path}: {error}") from None
    return Wiring(path, reads, writes)


def refuse_loops(
    reads: Iterable[Wire], writes: Iterable[Wire], resolve: Callable[[str], object] = str
) -> None:
    """`resolve` gives a topic's name on the graph."""
    read = {resolve(wire.topic): wire for wire in reads}
    written: list[Wire] = []
    for wire in writes:
        if other := read.get(resolve(wire.topic)):
            raise wire.error(
                f"{wire.topic} is also read, as {other.key}, so the filter would hear itself; "
                "write to another topic"
            )
        for other in (x for x in written if resolve(x.topic) == resolve(wire.topic)):
            if other.field == wire.field:
                raise wire.error(f"{wire.source.name} is written already, as {other.key}")
            if other.type and wire.type and other.type != wire.type:
                raise wire.error(f"{wire.topic} is a {other.type} already, for {other.key}")
        written.append(wire)


def line_for(key: str, source: Source) -> str:
    """The line of a bridge file that stands for this source."""
    (word,) = shlex.split(source.word())
    return f"`{key}: {word.partition('=')[2]}`"


def _wire(section: str, key: str, text: str, kind: str = "") -> Wire:
    wire = Wire(section, key, Source(key, text.strip()))
    if key in CONVENTIONS:
        wire = wire._replace(type=CONVENTIONS[key].type)
    else:
        wire = wire._replace(source=_source(wire))
    is_whole = bool(wire.type)
    if not _TOPIC.fullmatch(wire.topic) or (is_whole and wire.field):
        raise wire.error(f"'{text}' should be {f'a topic of {wire.type}' if is_whole else _FORM}")
    if not (is_whole or _FIELD.fullmatch(wire.field)):
        raise wire.error(f"'{text}' should be {_FORM}")
    if not kind:
        return wire
    if not (parts := _TYPE.fullmatch(kind.strip())):
        raise wire.error(f"the type '{kind}' should be like std_msgs/msg/Float64")
    return wire._replace(type=f"{parts[1]}/msg/{parts[2]}")


def _source(wire: Wire) -> Source:
    text = wire.source.name
    signals = (_SURFACES[wire.key], "elevator") if wire.key in _SURFACES else (wire.key,)
    for source in _readings(text, signals):
        if ":" not in source.name:
            return source if source.unit else _with_named_unit(wire, source)
    if ":" not in text:
        raise wire.error(f"'{text}' should be {_FORM}")
    names = [unit_names(QUANTITIES[signal]) for signal in signals]
    units = ", ".join(
        unit for part in (slice(2), slice(2, None)) for x in names for unit in x[part]
    )
    raise wire.error(f"'{text.rpartition(':')[2]}' is no unit of {wire.key}; give one of {units}")


def _with_named_unit(wire: Wire, source: Source) -> Source:
    """A name that states a unit does not pass for SI."""
    unit = source.named_unit
    if unit and not is_unit(unit):
        raise wire.error(f"{source.name} seems to be in {unit}, which is not converted; give :UNIT")
    return source._replace(unit=unit)


def _readings(text: str, signals: Iterable[str]) -> Iterator[Source]:
    for signal in signals:
        try:
            yield Source.parse(signal, text)
        except FepError:
            continue
