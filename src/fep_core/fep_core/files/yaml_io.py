"""YAML as users expect it: `2e2` is a number, `010` is ten, and a key cannot be given twice."""

import re
from pathlib import Path
from typing import Any, ClassVar

import yaml

from fep_core.errors import FepError
from fep_core.files.text import read_text

MAX_BYTES = 2**20
MAX_DEPTH = 16
MAX_VALUES = 100_000  # counted with every alias expanded

_SCALARS = {
    "null": r"~|null|",
    "bool": r"true|false|yes|no|on|off",
    "int": r"[-+]?\d{1,30}",
    "float": r"[-+]?((\d+(\.\d*)?|\.\d+)(e[-+]?\d+)?|\.inf)|\.nan",
    "merge": r"<<",
}
# Word processors put these in place of a space and a minus sign.
_TYPOGRAPHY = str.maketrans({"\u00a0": " ", "\u2212": "-"})


class _Loader(yaml.SafeLoader):
    yaml_implicit_resolvers: ClassVar[dict[Any, Any]] = {  # type: ignore[misc]
        None: [
            (f"tag:yaml.org,2002:{tag}", re.compile(f"(?:{pattern})$", re.IGNORECASE))
            for tag, pattern in _SCALARS.items()
        ]
    }

    def __init__(self, text: str) -> None:
        super().__init__(text)
        self._depth = 0
        self._values = 0
        self._sizes: dict[int, int] = {}

    def compose_node(self, parent: Any, index: Any) -> Any:
        is_alias = self.check_event(yaml.AliasEvent)
        self._depth += 1
        if self._depth > MAX_DEPTH:
            raise FepError(f"nested deeper than the limit of {MAX_DEPTH} levels")
        before = self._values
        node = super().compose_node(parent, index)
        self._depth -= 1
        if not is_alias:
            self._values += 1
            self._sizes[id(node)] = self._values - before
            _refuse_repeated_keys(node)
        elif id(node) in self._sizes:
            self._values += self._sizes[id(node)]
        else:
            raise FepError("an alias refers to itself")
        if self._values > MAX_VALUES:
            raise FepError(f"more than the limit of {MAX_VALUES} values, with aliases expanded")
        return node


_Loader.add_constructor("tag:yaml.org,2002:int", lambda _, node: int(node.value))


class _Dumper(yaml.SafeDumper):
    # The loader's rules, so that a string such as "2e2" is quoted.
    yaml_implicit_resolvers = _Loader.yaml_implicit_resolvers


def _refuse_repeated_keys(node: yaml.Node | None) -> None:
    if not isinstance(node, yaml.MappingNode):
        return
    seen = set()
    for key, _ in node.value:
        if str(key.value) in seen:
            raise FepError(f"line {key.start_mark.line + 1}: '{key.value}' is given twice")
        seen.add(str(key.value))


def parse_yaml(text: str, origin: str) -> Any:
    """The document in `text`. Errors start with `origin`."""
    # A tab after or between values is harmless; one that indents is ambiguous and stays an error.
    text = re.sub(r"(?<=\S)[ \t]+", lambda gap: gap[0].replace("\t", " "), text)
    try:
        return yaml.load(text.translate(_TYPOGRAPHY), _Loader)
    except yaml.MarkedYAMLError as error:
        line = f"line {error.problem_mark.line + 1}: " if error.problem_mark else ""
        problem = "indent with spaces, not tabs" if "'\\t'" in str(error.problem) else error.problem
        raise FepError(f"{origin}: {line}not valid YAML: {problem}") from None
    except (yaml.YAMLError, FepError, ValueError) as error:
        raise FepError(f"{origin}: {str(error).splitlines()[0]}") from None
    except (KeyError, IndexError, AttributeError, TypeError, OverflowError):  # PyYAML's, unwrapped
        raise FepError(f"{origin}: not valid YAML: a value does not fit its tag") from None


def read_yaml(path: Path) -> dict[str, Any]:
    """The mapping that the file holds."""
    document = parse_yaml(read_text(path, MAX_BYTES), str(path))
    if not isinstance(document, dict):
        found = "is empty" if document is None else "holds no `key: value` lines"
        raise FepError(f"{path} {found}")
    return document


def dump_yaml(document: Any) -> str:
    """Text that `parse_yaml` reads back to the same values."""
    return yaml.dump(
        document, Dumper=_Dumper, sort_keys=False, default_flow_style=None, allow_unicode=True
    )
