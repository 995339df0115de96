"""Decoding of users' text files, however their editor saved them."""

import codecs
import io
import math
import re
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from fep_core.errors import FepError

# UTF-32 comes first because its little-endian mark starts with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# Column names may be in any of these, and nothing in a file says which.
_CODE_PAGES = (
    "cp1250",
    "cp1251",
    "cp1253",
    "cp1254",
    "cp1257",
    "cp850",
    "mac_roman",
    "gbk",
    "cp932",
    "cp949",
)
_AS_WINDOWS = "fep-as-windows"
_LONGEST_LINE = 2**20
# Zeros pad fixed-width text, and fill the end of a file after a power cut.
_PADDING = re.compile(r'(?<!\0)\0+(?=[,;\t"]|$)')
_ERASED = "ÿ" * 4  # flash memory that was never written, as it is decoded


def _decode_as_windows(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    # Keys and numbers are ASCII in every code page, so a wrong page cannot change one.
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error(_AS_WINDOWS, _decode_as_windows)


def _encoding(head: bytes) -> str:
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    head = head.rstrip(b"\0") if head.endswith(bytes(4)) else head  # padding
    if head.count(0) > len(head) // 4:  # unmarked UTF-16: every other byte of ASCII is zero
        return "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    return "utf-8"


def spellings(name: str) -> set[str]:
    """`name`, and what it is read as from a file that was saved in another code page."""
    found = {name}
    for page in _CODE_PAGES:
        with suppress(UnicodeEncodeError):
            found.add(name.encode(page).decode("utf-8", _AS_WINDOWS))
    return found


def read_lines(path: Path, max_bytes: float = math.inf) -> Iterator[str]:
    """The file's lines, each ending in a plain newline if it had any kind of line end."""
    try:
        with path.open("rb") as file:
            too_large = FepError(f"{path} is larger than the limit of {max_bytes / 2**20:g} MiB")
            if path.stat().st_size > max_bytes:
                raise too_large
            encoding = _encoding(file.peek(4096)[:4096])
            errors = _AS_WINDOWS if encoding.startswith("utf-8") else "strict"
            size = 0
            with io.TextIOWrapper(file, encoding, errors) as text:
                while line := text.readline(_LONGEST_LINE):
                    size += len(line)
                    if size > max_bytes:  # a pipe has no size to ask for
                        raise too_large
                    plain = _PADDING.sub("", line) if "\0" in line else line
                    plain = plain.rstrip("ÿ") if plain.endswith(_ERASED) else plain
                    if not plain and line:
                        continue
                    if "\0" in plain or len(plain) == _LONGEST_LINE:
                        raise FepError(f"{path} is not a text file")
                    # Files that were joined have a mark inside, and DOS ends one with Ctrl-Z.
                    yield plain.lstrip("\ufeff").rstrip("\x1a")
    except OSError as error:
        raise FepError(f"cannot read {path}: {error.strerror}") from None
    except UnicodeError:
        raise FepError(f"{path} is not valid {encoding} text; save it again as UTF-8") from None


def is_padded(path: Path) -> bool:
    """Whether the file ends in zeros or in erased memory, as a loss of power leaves it."""
    if not path.is_file():
        return False
    with path.open("rb") as file:
        file.seek(max(path.stat().st_size - len(_ERASED), 0))
        return file.read() in (bytes(len(_ERASED)), _ERASED.encode("cp1252"))


def write_new(path: Path, text: str) -> None:
    """Never over a file that exists."""
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("x", encoding="utf-8") as file:
        file.write(text)


def read_text(path: Path, max_bytes: int) -> str:
    """The file's text, with every kind of line end turned into a newline."""
    return "".join(read_lines(path, max_bytes))
