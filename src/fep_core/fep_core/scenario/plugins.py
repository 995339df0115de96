"""Users' own protections and controllers. Only `load_plugins` runs their code.

A scenario, a campaign or a bag holds a plug-in's name, which is only ever looked up here.
"""

import logging
import math
import re
import sys
import traceback
from collections.abc import Callable, Collection, Iterable
from importlib import import_module
from itertools import pairwise
from pathlib import Path
from types import ModuleType
from typing import Any, NamedTuple, TypeVar

import numpy as np

from fep_core.errors import FepError, suggestion

ClassT = TypeVar("ClassT", bound=type)

_log = logging.getLogger(__name__)
OPTION = "--plugin"
_PREFIX = "plugin:"  # of a file's module, before its path
_NAME = re.compile(r"[A-Za-z][\w-]{0,39}", re.ASCII)  # it goes into the names of files


class Source(NamedTuple):
    """A file with its content, so that another machine can load it; or a module, without."""

    name: str
    code: bytes | None = None


_LOADED: list[Source] = []
_REGISTRIES: list["Registry"] = []


class Registry:
    """The classes of one kind, by their names."""

    def __init__(self, kind: str, built_in: Iterable[str]) -> None:
        self.kind, self.built_in = kind, tuple(built_in)
        self.classes: dict[str, type] = {}
        _REGISTRIES.append(self)

    def register(self, name: str) -> Callable[[ClassT], ClassT]:
        """A decorator that makes a class known by this name."""
        if not (isinstance(name, str) and _NAME.fullmatch(name)) or name in self.built_in:
            raise FepError(
                f'@{self.kind}("NAME") needs a name that is none of ours, of up to 40 letters, '
                f"digits, _ and -, not {name!r}"
            )

        def decorate(given: ClassT) -> ClassT:
            if not callable(getattr(given, "step", None)):
                raise FepError(f"the {self.kind} '{name}' has no method `step`")
            first = self.classes.get(name, given)
            if (first.__module__, first.__name__) != (given.__module__, given.__name__):
                raise FepError(f"the {self.kind} '{name}' is defined twice")
            self.classes[name] = given
            return given

        return decorate

    def possible_name(self, value: Any) -> Any:
        """For a schema: `value`, if it could name one of ours or a plug-in."""
        if not (isinstance(value, str) and _NAME.fullmatch(value)):
            hint = suggestion(str(value), self.built_in)
            raise ValueError(f"unknown value {repr(value)[:60]}; {hint}")
        return value

    def require(self, name: str, key: str, *, is_plugin: bool = False) -> None:
        """Raise `FepError` for a name that nothing has made known."""
        known = [*self.classes, *(() if is_plugin else self.built_in)]
        if name not in known:
            hint = f"{suggestion(name, known)} " if known else ""
            raise FepError(f"{key}: unknown value '{name}'; {hint}(a plug-in needs {OPTION} FILE)")


class Plugin:
    """An instance of a user's class, from which nothing but a number comes back."""

    def __init__(self, registry: Registry, name: str, onboard: Any) -> None:
        registry.require(name, registry.kind, is_plugin=True)
        self.title, self._has_complained = f"the {registry.kind} '{name}'", False
        try:
            self.instance = registry.classes[name](onboard)
        except (Exception, SystemExit) as error:
            raise FepError(f"{self.title} could not start: {_cause(error)}") from None

    def answer(self, call: Callable[..., Any], *arguments: Any) -> float | None:
        """What `call` returns; None if it raises, and a wild angle for what is no number."""
        try:
            returned = call(*arguments)
            number = np.asarray(returned)
        except (Exception, SystemExit) as error:
            self.complain(f"raised {_cause(error)}")
            return None
        if number.size != 1 or number.dtype.kind not in "fiu":
            self.complain(f"returned {type(returned).__name__}, and not one number")
            return sys.float_info.max
        if not abs(delta := float(number.item())) <= math.pi:
            self.complain(f"returned {delta:g}, which is no deflection in radians")
        return delta

    def complain(self, problem: str) -> None:
        """Only once, since it may fail in every step."""
        if not self._has_complained:
            self._has_complained = True
            _log.warning("%s %s; the backup law flies each step that it fails", self.title, problem)


def load_plugins(given: Iterable[str | Path | Source] | None) -> None:
    """Run each of these files or installed modules, once in this process."""
    for each in given or ():
        source = each if isinstance(each, Source) else _source_of(str(each))
        if source in _LOADED:
            continue
        try:
            if source.code is None:
                import_module(source.name)
            else:
                _run(Path(source.name), source.code)
        except (Exception, SystemExit) as error:
            raise FepError(f"{OPTION} {source.name}: {_cause(error, source.name)}") from None
        _LOADED.append(source)


def load_only(sources: Collection[Source]) -> None:
    """For a worker, which outlives a campaign: it forgets the files of the one before."""
    for stale in [each for each in _LOADED if each.code is not None and each not in sources]:
        _LOADED.remove(stale)
        for registry in _REGISTRIES:
            known = registry.classes.items()
            registry.classes = {k: x for k, x in known if x.__module__ != _PREFIX + stale.name}
    load_plugins(sources)


def loaded_plugins() -> tuple[Source, ...]:
    return tuple(_LOADED)


def plugin_arguments() -> list[str]:
    """The words that have a node load what this process has loaded."""
    return [word for source in _LOADED for word in (OPTION, source.name)]


def load_plugins_of_command_line() -> None:
    """For a node. They are no ROS parameter, since no file of settings may load code."""
    load_plugins(value for option, value in pairwise(sys.argv) if option == OPTION)


def _source_of(name: str) -> Source:
    if not name.endswith(".py") and all(map(str.isidentifier, name.split("."))):
        return Source(name)
    path = Path(name).expanduser()
    try:
        return Source(str(path.resolve()), path.read_bytes())
    except OSError as error:
        raise FepError(f"{OPTION} {name}: {error.strerror}") from None


def _run(path: Path, code: bytes) -> None:
    """As a module that shadows no other, and that can import its neighbours."""
    module = ModuleType(f"{_PREFIX}{path}")
    module.__file__, sys.modules[module.__name__] = str(path), module
    sys.path.append(str(path.parent))
    exec(compile(code, path, "exec", dont_inherit=True), vars(module))


def _cause(error: BaseException, file: str = "") -> str:
    """In one line, with the last place in the user's file that it passed."""
    text = " ".join(str(error).split())
    text = text if isinstance(error, FepError) else f"{type(error).__name__}: {text}".rstrip(": ")
    files = {file, *(source.name for source in _LOADED)}
    frames = [each for each in traceback.extract_tb(error.__traceback__) if each.filename in files]
    return (
        f"{text} ({Path(frames[-1].filename).name}, line {frames[-1].lineno})" if frames else text
    )
