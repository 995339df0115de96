"""Message types by name, and the numbers in their messages by path."""

import math
import re
from importlib import import_module
from typing import Any

from fep_bridge.wiring import SWITCHES, Wire
from fep_core.errors import suggestion

_ARRAY = re.compile(r"sequence<(?P<a>[^,]+)(?:, (?P<most>\d+))?>|(?P<b>.+)\[(?P<size>\d+)\]")
_INTEGER = re.compile(r"(u?)int(\d+)")
_FLOATS = ("float", "double")


def message_class(name: str, wire: Wire) -> Any:
    package, *_, kind = name.split("/")
    try:
        module = import_module(f"{package}.msg")
    except ImportError:
        raise wire.error(
            f"the type {name} of {wire.topic} is not installed; source the workspace of {package}"
        ) from None
    kinds = {key: value for key, value in vars(module).items() if isinstance(value, type)}
    if kind not in kinds:
        raise wire.error(f"{package} has no message '{kind}'; {suggestion(kind, kinds)}")
    return kinds[kind]


class Field:
    """One number in the messages of a type, named as in `vector.x` or `data[2]`."""

    def __init__(self, kind: Any, path: str, wire: Wire) -> None:
        self._steps: list[tuple[str, int | None, Any]] = []
        inner = ""
        for part in path.split("."):
            name, _, number = part.rstrip("]").partition("[")
            index = int(number) if number else None
            known = kind.get_fields_and_field_types() if kind else {}
            if name not in known:
                hint = suggestion(name, known) if known else f"'{self._steps[-1][0]}' is a {inner}"
                raise wire.error(f"{wire.topic} has no field '{path}'; {hint}")
            array = _ARRAY.fullmatch(inner := known[name])
            if bool(array) != (index is not None):
                advice = f"an array; name an element, as in {name}[0]" if array else "no array"
                raise wire.error(f"'{name}' of {wire.topic} is {advice}")
            if array and index is not None:
                inner, size = array["a"] or array["b"], array["most"] or array["size"]
                if size and index >= int(size):
                    raise wire.error(f"'{name}' of {wire.topic} has only {size} elements")
            kind = message_class(inner, wire) if "/" in inner else None
            self._steps.append((name, index, kind or int))
        integer = _INTEGER.fullmatch(inner)
        if not (integer or inner in _FLOATS or (inner == "boolean" and wire.key in SWITCHES)):
            within = f"; name one of {', '.join(kind.get_fields_and_field_types())}" if kind else ""
            raise wire.error(f"'{path}' of {wire.topic} is a {inner}, not a number{within}")
        self.is_integer = bool(integer)
        span = 2 ** int(integer[2]) if integer else 0
        self._least = 0 if integer and integer[1] else -span // 2
        self._most = self._least + span - 1

    def get(self, message: Any) -> float:
        """NaN for an element that this message does not have."""
        for name, index, _ in self._steps:
            message = getattr(message, name)
            if index is not None:
                if index >= len(message):
                    return math.nan
                message = message[index]
        return float(message)

    def set(self, message: Any, value: float) -> None:
        """An array grows as far as it must, and an integer takes the nearest value that it can."""
        if self.is_integer:
            value = min(max(round(value), self._least), self._most)
        for name, index, blank in self._steps:
            owner, message = message, getattr(message, name)
            if index is not None:
                while len(message) <= index:
                    message.append(blank())
                owner, message = message, message[index]
        if index is None:
            setattr(owner, name, value)
        else:
            owner[index] = value
