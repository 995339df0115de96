"""The bridge file: where each signal is read, and where the safe commands are written."""

import re
import shlex
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import Annotated, Any, NamedTuple

from pydantic import BeforeValidator, Field, StrictBool, StrictInt, create_model, field_validator

from fep_core.errors import FepError
from fep_core.files.schema import Schema, validate
from fep_core.files.units import is_unit, same_unit, unit_names
from fep_core.files.yaml_io import read_yaml
from fep_logs.conventions import CONVENTIONS
from fep_logs.mapping import QUANTITIES, Source

COMMANDS = ("desired", "aileron", "throttle")
"""The keys of `read` that the filter answers."""
SWITCHES = ("engage", "landing", "landed", "hovering")
SETTINGS = {
    **dict.fromkeys(SWITCHES, "throttle"),
    "flaps": "flaps",
    "rudder": "aileron",
    "home": "altitude",
}
"""Those that hold until they change, with a signal of the same units. All others are sensors."""
PAIRS = {"elevons": ("elevon_left", "elevon_right"), "vtail": ("vtail_left", "vtail_right")}
MIXED = (*PAIRS["elevons"], *PAIRS["vtail"])
_SIGNALS = [x for x in QUANTITIES if x not in ("time", "elevator", "delta_desired", *SETTINGS)]
_SURFACES = {"delta": "delta", "desired": "delta_desired", **dict.fromkeys(MIXED, "delta")}
_LINK = re.compile(r"udp(in|out):[\w.-]+:(?P<port>\d{1,5})|/[^,]+(,\d+)?", re.ASCII)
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
    delta: _Output = None
    aileron: _Output = None
    throttle: _Output = None
    elevon_left: _Output = None
    elevon_right: _Output = None
    vtail_left: _Output = None
    vtail_right: _Output = None


_KEYS: dict[str, Any] = dict.fromkeys((*CONVENTIONS, *_SIGNALS, "desired", *SETTINGS), (str, ""))
_Read = create_model("_Read", __base__=Schema, **_KEYS)


class _File(Schema):
    read: _Read
    write: _Write | None = None


class MavlinkLink(Schema):
    """An autopilot in place of topics."""

    link: str
    write: StrictBool = False
    system: StrictInt = Field(1, ge=1, le=255)

    @field_validator("link")
    @classmethod
    def _check_link(cls, link: str) -> str:
        parts = _LINK.fullmatch(link)
        if not parts or int(parts["port"] or 0) >= 2**16:
            raise ValueError(
                f"should be like udpin:127.0.0.1:14550 or /dev/ttyAMA0,921600, not '{link}'"
            )
        return link


class _MavlinkFile(Schema):
    mavlink: MavlinkLink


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
        """Whether this is a surface as a share of its travel."""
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
    def mixer(self) -> str:
        """The type of the two surfaces that are written in place of the elevator, if any are."""
        return next((kind for kind, pair in PAIRS.items() if pair[0] in self.writes), "")

    @property
    def written(self) -> set[str]:
        """The controls that reach a servo, mixed or not."""
        mixed = {"": (), "elevons": ("delta", "aileron"), "vtail": ("delta", "rudder")}
        return {*self.writes, *mixed[self.mixer]}.difference(MIXED)

    @property
    def can_roll(self) -> bool:
        """Whether a limit on the bank means anything: as advice, or with the aileron."""
        return not self.writes or "aileron" in self.written

    def wire_of(self, signal: str) -> Wire | None:
        return next((wire for wire in self.reads.values() if signal in wire.signals), None)

    def as_map(self) -> list[str]:
        """The values of `--map` that read a bag of this vehicle."""
        sources = []
        for key, wire in self.reads.items():
            source = wire.source
            if key in SETTINGS and key not in QUANTITIES:
                continue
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
            *((key, f"{key}: is required to write it") for key in sorted(self.written - {"delta"})),
        ):
            if not self.wire_of(signal):
                raise FepError(f"{self.path}: read.{advice}")


def read_wiring(path: Path) -> Wiring:
    """A bridge file that must be one of topics."""
    found = read_bridge_file(path)
    if isinstance(found, MavlinkLink):
        raise FepError(f"{path}: is for a MAVLink link, whose bags and logs need no map")
    return found


def read_bridge_file(path: Path) -> Wiring | MavlinkLink:
    """Everything is checked that can be without the graph or the autopilot."""
    data = read_yaml(path)
    if "mavlink" in data:
        if data.keys() & {"read", "write"}:
            raise FepError(f"{path}: mavlink: takes the place of `read`, and has its own `write`")
        return validate(_MavlinkFile, data, str(path)).mavlink
    file = validate(_File, data, str(path))
    given = {key: text for key, text in dict(file.read).items() if text}
    order = [key for key in (*_SIGNALS, "desired", *CONVENTIONS, *SETTINGS) if key in given]
    try:
        if file.write:
            _require_one_elevator({key for key, output in file.write if output})
        reads = {key: _wire("read", key, given[key]) for key in order}
        writes = {key: _wire("write", key, x.to, x.type) for key, x in file.write or () if x}
        refuse_loops(reads.values(), writes.values())
        for wire in writes.values():  # a servo must never get these
            if wire.pulse_problem:
                raise wire.error(wire.pulse_problem)
    except FepError as error:
        raise FepError(f"{path}: {error}") from None
    return Wiring(path, reads, writes)


def _require_one_elevator(keys: set[str]) -> None:
    ways = [way for way in (("delta",), *PAIRS.values()) if keys.intersection(way)]
    if not ways:
        raise FepError("write.delta: is required; leave `write` out to only watch")
    if len(ways) > 1:
        raise FepError(f"write.{ways[1][0]}: takes the place of {ways[0][0]}; give one of the two")
    if missing := set(ways[0]) - keys:
        raise FepError(f"write.{missing.pop()}: is required beside the other side")
    if "aileron" in keys and ways[0] == PAIRS["elevons"]:
        raise FepError("write.aileron: is mixed into the elevons already")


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
    key = wire.key
    signals = (_SURFACES[key], "elevator") if key in _SURFACES else (SETTINGS.get(key, key),)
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
