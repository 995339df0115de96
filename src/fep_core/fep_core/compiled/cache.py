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
from pathlib import Path
from typing import Any

import numba
import numpy as np
from numba.core.compiler import CompileResult
from numba.core.serialize import dumps

_log = logging.getLogger(__name__)

_SEAL_BYTES = hashlib.sha256().digest_size


class CodeCache:
    """What a numba dispatcher asks of its cache: one sealed file for each state of the sources."""

    def __init__(self, name: str, digest: str) -> None:
        self._name, self._sources = name, digest
        chosen = os.environ.get("NUMBA_CACHE_DIR") or os.environ.get("XDG_CACHE_HOME")
        self.cache_path = Path(chosen or os.path.expanduser("~/.cache"), "fep", "numba")

    def load_overload(self, signature: Any, context: Any) -> Any:
        """The kept code, or None to have it compiled."""
        context.refresh()
        try:
            path = self._path(context.codegen())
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
            path, code = self._path(result.codegen), dumps(result._reduce())
            self.cache_path.mkdir(parents=True, exist_ok=True)
            draft.write_bytes(_seal(path, code) + code)
            draft.replace(path)
        except Exception as error:
            _log.warning("the compiled code cannot be kept, so each start is slow: %s", error)
        finally:
            with suppress(OSError):
                draft.unlink()

    def _path(self, codegen: Any) -> Path:
        tools = (sys.version, numba.__version__, np.__version__, codegen.magic_tuple())
        options = [getattr(numba.config, name) for name in ("BOUNDSCHECK", "OPT")]
        key = f"{self._sources} {tools} {options}"
        return self.cache_path / f"{self._name}-{hashlib.sha256(key.encode()).hexdigest()[:24]}"


def _seal(path: Path, code: bytes) -> bytes:
    return hashlib.sha256(path.name.encode() + code).digest()
