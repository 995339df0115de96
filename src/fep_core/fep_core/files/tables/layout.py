"""Working out a table's shape from its first lines: delimiter, header, units, decimal mark."""

import csv
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from itertools import takewhile, zip_longest
from typing import NamedTuple

from fep_core.files.tables.cells import decimal_marks, is_ambiguous, is_blank, is_number
from fep_core.files.tables.stamps import is_stamp
from fep_core.files.units import is_unit, plain_unit, same_unit

SAMPLE_LINES = 300
_LONGEST_NAME = 200  # in which a unit is looked for
_MOST_ROWS_UNUSED = 5  # a title, a header and units with no data are an empty table; more are prose
# Where two fit equally well, the earlier wins: a comma may also be a decimal mark.
_DELIMITERS = ("\t", ";", "|", ",", " ")
_UNIT_IN_NAME = (
    re.compile(r"(.+?)\s*[(\[]([^()\[\]]*)[)\]]"),
    re.compile(r"(.+?)[\s_,/]+([^\s_,/]+(?:/|[_ ][Pp]er[_ ]|[_ ])[^\s_,/]+)"),
    re.compile(r"(.+?)[\s_,/]+([^\s_,/]+)"),
    re.compile(r"(.+?)(°)"),
)
_OTHER_UNITS = re.compile(
    r"[(\[].*[)\]]|units?:?|[-1%]|[km]?m|ft|fpm|[hk]?pa|m?bar|psi|°?[cfk]|deg ?[cf]|[vaw]|hz|rpm"
    r"|volts|amps|kg|lbs?|hh:mm.*|y+-mm-dd"
)


class Column(NamedTuple):
    """A column's header, that header without a unit, and the unit that the file gives it.

    `aliases` are its name and stem in each other row of names, as Garmin's logs have.
    """

    place: int
    name: str
    stem: str
    unit: str
    has_stamps: bool
    aliases: tuple[tuple[str, str], ...] = ()

    @property
    def names(self) -> tuple[tuple[str, str], ...]:
        """Each name with its stem, the header's first."""
        return ((self.name, self.stem), *self.aliases)


class Layout(NamedTuple):
    """How to read a table. `data_line` is the number of the first line after the header's.

    In the `unsure` places, nothing in the file tells a decimal mark from a thousands separator.
    """

    delimiter: str
    columns: tuple[Column, ...]
    data_line: int
    decimal_mark: str
    headings: tuple[list[str], ...]
    unsure: frozenset[int]


class _Row(NamedTuple):
    line: int
    cells: list[str]
    values: frozenset[int]
    words: frozenset[int]


def split_rows(lines: Iterable[str], delimiter: str) -> Iterator[tuple[int, list[str]]]:
    """Each row's last line number and its cells. Rows without content are left out."""
    if delimiter == " ":
        lines = (line.strip().replace("\t", " ") for line in lines)
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    for cells in reader:
        if any(map(str.strip, cells)):
            yield reader.line_num, cells


def find_layout(lines: Sequence[str]) -> Layout | None:
    """The reading of `lines` in which most cells are values, or None if none has a header."""
    readings = []
    for delimiter in _DELIMITERS:
        if delimiter == "," or sum(delimiter in line for line in lines) > 1:
            try:
                reading = _read_with(lines, delimiter)
            except csv.Error:
                continue
            if reading:
                readings.append(reading)
    return max(readings, key=lambda reading: reading[0])[1] if readings else None


def clean_name(cell: str) -> str:
    """A header without padding, invisible characters or a comment sign."""
    visible = "".join(filter(str.isprintable, " ".join(cell.split())))
    return visible.lstrip("#% ").strip("\"' ")


def _read_with(lines: Sequence[str], delimiter: str) -> tuple[tuple[bool, float], Layout] | None:
    rows = [_classify(line, cells) for line, cells in split_rows(lines, delimiter)]
    filled = [row for row in rows if row.values]
    tail = filled[len(filled) // 2 :]
    tally = Counter(place for row in tail for place in row.values)
    tally.subtract(place for row in tail for place in row.words)
    numeric = {place for place, lead in tally.items() if lead > 0}

    above = _rows_above_data(rows, numeric)
    if not above and rows and len(rows[0].words) > 1 and not rows[0].values:
        above, numeric = rows[:1], set()  # reading the rows will tell how they fail to fit it
    if not any(_names_the_columns(row, numeric) for row in above):
        return None
    header, units = _header_and_units(above, numeric)
    last = [header, *takewhile(_is_trimming, above[above.index(header) + 1 :])][-1]
    body = [row for row in rows if row.line > last.line]
    names = [clean_name(cell) for cell in header.cells]
    while names and not names[-1]:
        names.pop()
    headings = [row for row in above if row is header or _is_heading(row, header, last, numeric)]
    others = [row for row in headings if row is not header and not _is_units(row)]
    columns = tuple(
        _with_aliases(_column(place, name, unit.strip(), body), others)
        for place, (name, unit) in enumerate(zip_longest(names, units[: len(names)], fillvalue=""))
    )
    if header.cells[0].strip() == "%time":  # `rostopic echo -p` writes its stamps as nanoseconds
        columns = tuple(
            each._replace(unit="ns")
            if re.fullmatch(r"time|field\.(.+\.)?stamp", each.name)
            else each
            for each in columns
        )
    marks = decimal_marks(cell for row in body for cell in row.cells)
    mark = marks.pop() if len(marks) == 1 else ""
    unsure: frozenset[int] = frozenset()
    if not mark and not marks and delimiter == ";":
        unsure = frozenset(p for row in body for p in row.values if is_ambiguous(row.cells[p]))
        mark = "," if any("," in cell for row in body for cell in row.cells) else "."
    values, words = sum(len(row.values) for row in body), sum(len(row.words) for row in body)
    fit = (len(columns) > 1, values / max(values + words, 1))
    texts = tuple(list(map(clean_name, row.cells[: len(names)])) for row in headings)
    return fit, Layout(delimiter, columns, last.line + 1, mark, texts, unsure)


def _classify(line: int, cells: list[str]) -> _Row:
    filled = {place for place, cell in enumerate(cells) if not is_blank(cell)}
    values = frozenset(p for p in filled if is_number(cells[p]) or is_stamp(cells[p]))
    # A number with its unit is no name either: its row must be refused, not taken for a heading.
    words = frozenset(p for p in filled - values if not _is_quantity(cells[p]))
    return _Row(line, cells, values, words)


def _is_quantity(cell: str) -> bool:
    parts = re.fullmatch(r"\s*[-+]?\d[\d.,]*([^\d.,].*)", cell)
    return bool(parts and is_unit(parts[1].strip()))


def _names_the_columns(row: _Row, numeric: set[int]) -> bool:
    return 2 * len(row.words & numeric) > len(numeric) if numeric else bool(row.words)


def _rows_above_data(rows: list[_Row], numeric: set[int]) -> list[_Row]:
    """Titles, header and units: all before the first row of values that follows a header."""
    if not numeric:
        return [] if any(row.values for row in rows) or len(rows) > _MOST_ROWS_UNUSED else rows
    has_header = False
    for index, row in enumerate(rows):
        is_data = len(row.values & numeric) > len(row.words & numeric)
        if has_header and is_data and not _is_units(row):
            return rows[:index]
        has_header |= _names_the_columns(row, numeric)
    return []


def _is_units(row: _Row) -> bool:
    cells = [clean_name(cell) for cell in row.cells if cell.strip()]
    unknown = [c for c in cells if not (is_unit(c) or _OTHER_UNITS.fullmatch(c.lower()))]
    # Flags such as "A" and "1" look like units, but no other number stands in a row of them.
    has_data = any(row.cells[place].strip() != "1" for place in row.values)
    has_data |= any(is_number(word) for cell in unknown for word in cell.split()[-1:])
    return bool(row.words) and not has_data and 2 * len(unknown) <= len(cells)


def _is_trimming(row: _Row) -> bool:
    """Whether a row just below the header belongs to it: units, descriptions or a rule."""
    is_rule = re.fullmatch(r"[-=: ]{3,}", "".join(row.cells))
    return _is_units(row) or bool(is_rule or (row.words and not row.values))


def _is_heading(row: _Row, header: _Row, last: _Row, numeric: set[int]) -> bool:
    """Whether a row next to the header says something of each column, as a title does not."""
    is_beside = header.line - 2 <= row.line <= last.line
    is_as_wide = abs(len(row.cells) - len(header.cells)) <= len(header.cells) // 10
    is_text = _is_units(row) or (_names_the_columns(row, numeric) and not row.values)
    return is_beside and is_as_wide and is_text


def _header_and_units(above: list[_Row], numeric: set[int]) -> tuple[_Row, list[str]]:
    """The fullest row of names, the later of equals; and the units just below or above it."""
    named = [row for row in above if _names_the_columns(row, numeric)]
    candidates = [row for row in named if not _is_units(row)] or named[:1]
    header = max(
        reversed(candidates), key=lambda row: len(set(map(row.cells.__getitem__, row.words)))
    )
    index = above.index(header)
    beside = above[index + 1 :] + above[:index][-1:]
    units = next((row.cells for row in beside if _is_units(row)), [])
    return header, [clean_name(unit) or unit for unit in units]


def _column(place: int, name: str, unit: str, body: list[_Row]) -> Column:
    stem = name
    for index, pattern in enumerate(_UNIT_IN_NAME):
        parts = pattern.fullmatch(name) if len(name) <= _LONGEST_NAME else None
        stated = parts[2] if parts else ""
        stated = re.sub("[_ ]([Pp]er[_ ])?", "/", stated) if index == 1 else stated
        if parts and (index == 0 or is_unit(stated)):
            stem = parts[1]
            unit = unit if is_unit(unit) and not is_unit(stated) else _agreed(stated, unit)
            break
    first = next((row.cells[place] for row in body if place in row.values), "")
    return Column(place, name, stem, "" if is_blank(unit) else plain_unit(unit), is_stamp(first))


def _with_aliases(column: Column, rows: list[_Row]) -> Column:
    """The column with its names in other rows, and their unit if it has none."""
    for row in rows:
        name = clean_name(row.cells[column.place]) if column.place in row.words else ""
        if name and name != column.name:
            other = _column(column.place, name, "", [])
            unit = column.unit or (other.unit if is_unit(other.unit) else "")
            column = column._replace(unit=unit, aliases=(*column.aliases, (name, other.stem)))
    return column


def _agreed(in_name: str, in_row: str) -> str:
    """The unit of a column that may have two. Two that differ make one that is unknown."""
    return f"{in_name}≠{in_row}" if is_unit(in_row) and not same_unit(in_name, in_row) else in_name
