"""Machine code that is kept between runs. Whatever is wrong with the cache only costs time.

numba's own cache will not do. It misses a change to any file but the function's own, raises on a
damaged file or runs it, and falls back to folders beside the sources.
"""

import hashlib
import logging
import os
import pickle
import sys
import uuid
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import numba
import numpy as np
from numba.core.compiler import CompileResult
from numba.core.serialize import dumps

from fep_core import model, records
from fep_core.files import units

_log = logging.getLogger(__name__)

_NEVER_COMPILED = ("ros", "node.py")
_SEAL_BYTES = hashlib.sha256().digest_size


class CodeCache:
    """What a numba dispatcher asks of its cache: one sealed file for each signature."""

    def __init__(self, name: str) -> None:
        self._name = name
        self._sources = _digest_of_sources()  # now, while they are those that were imported
        chosen = os.environ.get("NUMBA_CACHE_DIR") or os.environ.get("XDG_CACHE_HOME")
        self.cache_path = Path(chosen or os.path.expanduser("~/.cache"), "fep", "numba")

    def load_overload(self, signature: Any, context: Any) -> Any:
        """The kept code, or None to have it compiled."""
        context.refresh()
        try:
            path = self._path(signature, context.codegen())
            content = path.read_bytes()
            seal, code = content[:_SEAL_BYTES], content[_SEAL_BYTES:]
            if seal == _seal(path, code):
                return CompileResult._rebuild(context, *pickle.loads(code))
        except Exception as error:
            _log.debug("compiling %s: %s", self._name, error)
        return None

    def save_overload(self, signature: Any, result: Any) -> None:
        """Keep the code, if that can be done."""
        if result.library.has_dynamic_globals:  # it holds addresses of this process
            return
        draft = self.cache_path / f"{uuid.uuid4().hex}.part"
        try:
            path, code = self._path(signature, result.codegen), dumps(result._reduce())
            self.cache_path.mkdir(parents=True, exist_ok=True)
            draft.write_bytes(_seal(path, code) + code)
            draft.replace(path)
        except Exception as error:
            _log.warning("the compiled filter cannot be kept, so each start is slow: %s", error)
        finally:
            with suppress(OSError):
                draft.unlink()

    def _path(self, signature: Any, codegen: Any) -> Path:
        tools = (sys.version, numba.__version__, np.__version__, codegen.magic_tuple())
        options = [getattr(numba.config, name) for name in ("BOUNDSCHECK", "OPT")]
        key = f"{self._sources} {signature} {tools} {options}"
        return self.cache_path / f"{self._name}-{hashlib.sha256(key.encode()).hexdigest()[:24]}"


def compiled_sources() -> list[Path]:
    """Every file that can go into the machine code."""
    package = Path(__file__).parent
    ours = (
        path
        for path in package.rglob("*.py")
        if path.relative_to(package).parts[0] not in _NEVER_COMPILED
    )
    physics = Path(model.__file__).parent.rglob("*.py")
    shared = [Path(records.__file__), Path(units.__file__)]
    return [path for path in (*sorted(ours), *sorted(physics), *shared) if path.is_file()]


@cache
def _digest_of_sources() -> str:
    return hashlib.sha256(b"\0".join(map(Path.read_bytes, compiled_sources()))).hexdigest()


def _seal(path: Path, code: bytes) -> bytes:
    return hashlib.sha256(path.name.encode() + code).digest()
