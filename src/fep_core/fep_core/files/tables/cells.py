"""Numbers as spreadsheets and loggers spell them."""

import math
import re
from collections.abc import Iterable

_BLANKS = frozenset(("", "na", "n/a", "nan", "null", "none", "nil", "missing", "\\n"))
# Marks in place of a number, and the errors of spreadsheets and C libraries.
_NO_VALUE = re.compile(r"[-—*#?_.…/]+|#(n/a|nv|[\w/]+[!?])|-?1\.#\w+|-?nan\(\w*\)")
_TYPOGRAPHY = str.maketrans("\u2212\u2013\u00a0\u202f\u2009\u2019", "--   '")
_DECIMAL = re.compile(r"[-+]?\d*([.,])\d+(e[-+]?\d+)?")
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}([., '])\d{3}(\1\d{3})*((?!\1)[.,]\d+)?")
_EITHER = re.compile(r"[-+]?[1-9]\d{0,2}([.,])\d{3}")  # 1,234 is about one, or over a thousand


def parse_number(cell: str, decimal_mark: str = ".") -> float:
    """The cell's value, NaN if it is blank, or `ValueError` with the reason.

    `decimal_mark` is the file's, or empty if unknown. It matters only for a cell like 1,234.
    """
    if decimal_mark != ",":
        try:
            return float(cell)
        except ValueError:
            pass
    text = _plain(cell)
    if _means_blank(text):
        return math.nan
    either = _EITHER.fullmatch(text)
    if either and (either[1], decimal_mark) in ((".", ","), (",", "")):
        raise ValueError(
            f"'{cell.strip()}' could have a decimal mark or a thousands separator; "
            "save the file with decimal points and no thousands separators"
        )
    grouped = _GROUPED.fullmatch(text)
    if grouped and not (either and either[1] == (decimal_mark or ".")):
        text = text.replace(grouped[1], "")
    try:
        return float(text.replace(",", "."))
    except ValueError:
        raise ValueError(f"{cell.strip()[:40]!r} is not a number") from None


def is_blank(cell: str) -> bool:
    """Whether the cell is empty, or says that it has no value."""
    return _means_blank(_plain(cell))


def is_number(cell: str) -> bool:
    """Whether the cell holds a value, whichever its decimal mark."""
    try:
        return not math.isnan(parse_number(cell))
    except ValueError:
        return False


def is_ambiguous(cell: str) -> bool:
    """Whether the cell's one mark could be a decimal mark or a thousands separator."""
    return bool(_EITHER.fullmatch(_plain(cell)))


def decimal_marks(cells: Iterable[str]) -> set[str]:
    """The decimal marks that the cells use beyond doubt."""
    marks = set()
    for text in map(_plain, cells):
        if (grouped := _GROUPED.fullmatch(text)) and grouped[3]:
            marks.add(grouped[3][0])
        elif not grouped and (decimal := _DECIMAL.fullmatch(text)):
            marks.add(decimal[1])
    return marks


def _means_blank(text: str) -> bool:
    return text in _BLANKS or bool(_NO_VALUE.fullmatch(text))


def _plain(cell: str) -> str:
    # Spreadsheets keep a cell as text with '1.5 or ="1.5".
    return cell.translate(_TYPOGRAPHY).strip().lstrip("='").strip("\"' ").lower()
