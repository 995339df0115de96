"""Which source files can go into a module's machine code."""

import hashlib
import re
import sys
from functools import cache
from pathlib import Path

_IMPORT = re.compile(rb"^from (fep_[\w.]+) import (\([^)]*\)|.*)", re.MULTILINE)
_COMPILER = sorted(Path(__file__).parent.glob("*.py"))


def sources_of(module: str) -> list[Path]:
    """Its own file, those of ours that it imports however indirectly, and the compiler's."""
    found, waiting = set(), [module]
    while waiting:
        file = getattr(sys.modules.get(waiting.pop()), "__file__", None)
        if file and file not in found:
            found.add(file)
            waiting += _read(file)[1]
    return sorted({*map(Path, found), *_COMPILER})


def digest_of(module: str) -> str:
    """Of the contents alone, so that it is the same wherever they are installed."""
    digests = sorted(_read(str(path))[0] for path in sources_of(module))
    return hashlib.sha256(b"".join(digests)).hexdigest()


@cache
def _read(file: str) -> tuple[bytes, list[str]]:
    """A file's digest, and every name that it imports and that could be a module."""
    text, names = Path(file).read_bytes(), []
    for package, listed in _IMPORT.findall(text):
        names += [package, *(package + b"." + name for name in re.findall(rb"\w+", listed))]
    return hashlib.sha256(text).digest(), [name.decode() for name in names]
