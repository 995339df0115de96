"""A table in a text file, read in one pass and one row at a time."""

import csv
import math
import re
import unicodedata
from array import array
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from itertools import chain, islice
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fep_core.errors import FepError
from fep_core.files.tables.cells import is_blank, is_number, parse_number
from fep_core.files.tables.layout import SAMPLE_LINES, Column, clean_name, find_layout, split_rows
from fep_core.files.tables.stamps import StampColumn
from fep_core.files.text import is_padded, read_lines, spellings

_WORKBOOK_SUFFIXES = (".xls", ".xlsx", ".xlsm", ".ods", ".numbers")
_MOST_NAMES_SHOWN = 200
_MOST_WORDS = 0.05  # of a column's rows; with more, it is no column of numbers


class Values(NamedTuple):
    """The columns that were asked for, NaN where blank, and each row's line in the file."""

    columns: list[NDArray[np.float64]]
    lines: NDArray[np.int64]


class Table:
    """The header is read at once. The rows are read by one call of `rows` or `read`.

    Attributes:
        cut_short: Once the rows are read: why the file seems to have lost its end, if it does.
        is_joined: Once the rows are read: whether the header comes again among them.
        notes: Once the rows are read: what was assumed in reading them.
    """

    def __init__(self, path: Path, max_bytes: float = math.inf) -> None:
        if path.suffix.lower() in _WORKBOOK_SUFFIXES:
            raise FepError(f"{path} is a workbook; save the sheet as CSV")
        self.path = path
        self._is_padded = is_padded(path)
        self.cut_short = "it ends in padding, as a loss of power leaves it" * self._is_padded
        self.is_joined = False
        self.notes: list[str] = []
        lines = read_lines(path, max_bytes)
        head = list(islice(lines, SAMPLE_LINES))
        layout = find_layout(head)
        if layout is None:
            if not any(map(str.strip, head)):
                raise FepError(f"{path} is empty")
            raise FepError(
                f"{path} is no table: its first {SAMPLE_LINES} lines have no row of column names "
                f"with numbers below. It starts with {head[0].strip()[:80]!r}"
            )
        self.columns = layout.columns
        self._layout = layout
        self._lines = chain(head[layout.data_line - 1 :], lines)
        self._last_line = ""

    def holdings(self) -> str:
        """What the table holds, as the end of an error message."""
        names = [" or ".join(name for name, _ in c.names) for c in self.columns if c.name]
        more = ", …" if len(names) > _MOST_NAMES_SHOWN else ""
        return f"the columns are {', '.join(names[:_MOST_NAMES_SHOWN])}{more}"

    def find(self, name: str) -> Column | None:
        """The column called `name`; failing that, apart from case and spaces, or from its unit."""
        loose = {_loosely(spelling) for spelling in spellings(name) | {clean_name(name)}} - {""}
        tests: tuple[Callable[[Column], bool], ...] = (
            lambda column: column.name == name.strip(),
            lambda column: _loosely(column.name) in loose,
            lambda column: any(_loosely(alias) in loose for alias, _ in column.aliases),
            lambda column: any(_loosely(stem) in loose for _, stem in column.names),
        )
        for test in tests:
            found = list(filter(test, self.columns))
            if len(found) > 1:
                both = " and ".join(f"{c.place + 1} ('{c.name}')" for c in found)
                raise FepError(f"{self.path}: '{name}' could be column {both}")
            if found:
                return found[0]
        return None

    def rows(self) -> Iterator[tuple[int, list[str]]]:
        """Each row's line number and its cells, at least one for every column."""
        width, line = len(self.columns), self._layout.data_line - 1
        try:
            for count, cells in split_rows(self._remembering(), self._layout.delimiter):
                previous, line = line, self._layout.data_line - 1 + count
                if line > previous + 1:
                    self._refuse_open_quote(cells, previous + 1)
                if not cells[0][:1].isdigit() and _is_no_data(cells, self._layout.headings):
                    self.is_joined |= any(clean_name(cells[0]) in x for x in self._layout.headings)
                    continue
                if self._is_padded and not self._last_line.endswith("\n"):
                    continue  # its last number may have lost digits
                if len(cells) != width and not self._fit(cells, line):
                    continue
                yield line, cells
        except csv.Error as error:
            raise FepError(f"{self.path}: after line {line}: {error}; is a quote open?") from None

    def read(self, columns: Sequence[Column]) -> Values:
        """The numbers in `columns`. Date-time stamps become seconds from the first."""
        mark, lines = self._layout.decimal_mark, array("q")
        stores = [StampColumn() if column.has_stamps else array("d") for column in columns]
        words: defaultdict[Column, list[str]] = defaultdict(list)
        for line, cells in self.rows():
            lines.append(line)
            for column, store in zip(columns, stores, strict=True):
                cell = cells[column.place]
                try:
                    if isinstance(store, array):
                        store.append(parse_number(cell, mark))
                    else:
                        store.add("" if is_blank(cell) else cell)
                except ValueError as error:
                    problem = f"line {line}, column '{column.name}': {error}"
                    if any(map(str.isdigit, cell)):  # a value, which must not go unjudged
                        raise FepError(f"{self.path}: {problem}") from None
                    words[column].append(problem)
                    if isinstance(store, array):
                        store.append(math.nan)
                    else:
                        store.add("")
        self.notes += [
            f"in column '{column.name}', 1{mark}234 is read as about one, not as over a thousand"
            for column in columns
            if column.place in self._layout.unsure
        ]
        for problems in words.values():
            if len(problems) > _MOST_WORDS * len(lines):
                raise FepError(f"{self.path}: {problems[0]}")
            self.notes.append(f"{problems[0]}; cells like it count as missing: {len(problems)}")
        try:
            values = [np.array(s) if isinstance(s, array) else s.seconds() for s in stores]
        except ValueError as error:
            raise FepError(f"{self.path}: {error}") from None
        return Values(values, np.array(lines))

    def _remembering(self) -> Iterator[str]:
        for self._last_line in self._lines:  # noqa: B020 (the attribute is the point)
            yield self._last_line

    def _refuse_open_quote(self, cells: list[str], line: int) -> None:
        """A remark may span lines, but a stray quote must not swallow rows unnoticed."""
        delimiter, width = self._layout.delimiter, len(self.columns)
        for cell in cells:
            swallowed = cell.split("\n")[1:]
            if any(
                width <= part.count(delimiter) + 1 and re.search(r"\d", part) for part in swallowed
            ):
                raise FepError(f"{self.path}: a quote that opens near line {line} is not closed")

    def _fit(self, cells: list[str], line: int) -> bool:
        """Pad a row that omits blanks at its end. False for one that was cut off."""
        width = len(self.columns)
        is_cut_off = len(cells) < width and not self._last_line.endswith("\n")
        if is_cut_off:
            self.cut_short = f"its last line, {line}, ends after {len(cells)} of {width} cells"
        elif any(map(str.strip, cells[width:])) or (self._layout.delimiter == " "):
            hint = "; are its decimal marks commas?" if self._layout.delimiter == "," else ""
            raise FepError(
                f"{self.path}: line {line} has {len(cells)} cells under {width} names{hint}"
            )
        cells += [""] * (width - len(cells))
        return not is_cut_off


def _is_no_data(cells: list[str], headings: Sequence[list[str]]) -> bool:
    """Whether the row is a comment, or a heading again as in files that were joined."""
    # A spreadsheet fills a cell that is too narrow with #, and its errors begin with one.
    is_overflow = re.fullmatch("#{3,}", cells[0]) and any(map(is_number, cells[1:2]))
    if re.match(r"```|#(?!N/A|NV|[\w/]+[!?])", cells[0], re.IGNORECASE) and not is_overflow:
        return True
    first = clean_name(cells[0])
    return any(
        [first] == names[:1] and list(map(clean_name, cells[: len(names)])) == names
        for names in headings
    )


def _loosely(name: str) -> str:
    return re.sub(r"[\s_\-]", "", unicodedata.normalize("NFKC", name).casefold())
