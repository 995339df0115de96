"""Rewrites the key tables of docs/scenarios.md from the schema: `./fep env python` this file."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any, Literal, get_args, get_origin

from pydantic.fields import FieldInfo

from fep_core.files.schema import Schema
from fep_core.model.airframe import Airframe
from fep_core.scenario.definition import Scenario
from fep_studies.markdown import markdown_table

PAGE = Path(__file__).parents[1] / "docs" / "scenarios.md"
_SCHEMAS: dict[str, type[Schema]] = {"scenario": Scenario, "airframe": Airframe}
_LEAST_SHARED = 4  # keys, for a section to refer to an earlier one

Row = tuple[str, str, str]


def _parts(annotation: Any) -> Iterator[Any]:
    yield annotation
    for argument in get_args(annotation):
        yield from _parts(argument)


def _row(name: str, field: FieldInfo) -> Row:
    literals = (part for part in _parts(field.annotation) if get_origin(part) is Literal)
    choices = ", ".join(f"`{choice}`" for literal in literals for choice in get_args(literal))
    if field.is_required():
        default = "required"
    elif isinstance(field.default, float):
        default = f"`{field.default:g}`"
    else:
        default = "" if field.default in (None, ()) else f"`{str(field.default).lower()}`"
    meaning = f"{choices}. {field.description}" if choices else field.description
    return f"`{field.alias or name}`", default, meaning or ""


def _table(rows: list[Row]) -> str:
    """Without the column of defaults, where no key has one."""
    columns = (0, 1, 2) if any(default for _, default, _ in rows) else (0, 2)
    header, *cells = ([row[i] for i in columns] for row in (("Key", "Default", "Meaning"), *rows))
    return re.sub(r"-{4,}", "---", re.sub(r" {2,}", " ", markdown_table(header, cells)))


def _tables(schema: type[Schema], seen: dict[str, list[Row]], section: str = "") -> Iterator[str]:
    """A key with a description is a value; one without is a section, with a table of its own."""
    rows = [_row(name, field) for name, field in schema.model_fields.items() if field.description]
    shared = {name: [row for row in rows if row in other] for name, other in seen.items()}
    like = max(shared, key=lambda name: len(shared[name]), default=None)
    seen[section] = rows
    if like and rows == seen[like]:
        yield f"Its keys are those of [`{like}`](#{like})."
        rows = []
    elif like and len(shared[like]) >= _LEAST_SHARED:
        keys = ", ".join(key for key, _, _ in shared[like])
        yield f"{keys} are as in [`{like}`](#{like})."
        rows = [row for row in rows if row not in shared[like]]
    if rows:
        yield _table(rows)
    for name, field in schema.model_fields.items():
        if not field.description:
            parts = (part for part in _parts(field.annotation) if get_origin(part) is None)
            inner = next(p for p in parts if isinstance(p, type) and issubclass(p, Schema))
            path = f"{section}.{name}".lstrip(".")
            yield from (f"### `{path}`", inner.__doc__ or "")
            yield from _tables(inner, seen, path)


def current_page() -> str:
    def fill(marked: re.Match[str]) -> str:
        return "\n\n".join([marked[1], *_tables(_SCHEMAS[marked[2]], {}), marked[3]])

    pattern = r"(<!-- keys of (\w+) -->).*?(<!-- end -->)"
    return re.sub(pattern, fill, PAGE.read_text("utf-8"), flags=re.DOTALL)


if __name__ == "__main__":
    PAGE.write_text(current_page(), "utf-8")
