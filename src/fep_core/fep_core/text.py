"""Decoding of users' text files, however their editor saved them."""

import codecs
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


def _encodings(data: bytes) -> tuple[str, ...]:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return (encoding,)
    head = data[:4096]
    if head.count(0) > len(head) // 4:  # unmarked UTF-16: every other byte of ASCII is zero
        return ("utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be",)
    # Keys and numbers are ASCII in every Windows code page, so a wrong page cannot change one.
    return ("utf-8", "cp1252", "latin-1")


def read_text(path: Path, max_bytes: int) -> str:
    """The file's text, with every kind of line end turned into a newline."""
    try:
        with path.open("rb") as file:
            data = file.read(max_bytes + 1)
    except OSError as error:
        raise FepError(f"cannot read {path}: {error.strerror}") from None
    if len(data) > max_bytes:
        raise FepError(f"{path} is larger than the limit of {max_bytes / 2**20:g} MiB")
    for encoding in _encodings(data):
        try:
            text = data.decode(encoding)
        except UnicodeError:
            continue
        if "\0" in text:
            raise FepError(f"{path} is not a text file")
        return text.lstrip("\ufeff").replace("\r\n", "\n").replace("\r", "\n")
    raise FepError(f"{path} starts as {encoding} but is damaged; save it again as UTF-8")
