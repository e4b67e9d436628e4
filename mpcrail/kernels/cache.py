"""Compiled kernels on disk: one checksummed file each, named by its fingerprint.

Nothing that goes wrong here fails a run. What cannot be loaded is compiled, and saved anew if it can be.
"""

import hashlib
import pickle
import sys
import uuid
from contextlib import ExitStack, suppress
from functools import cache
from pathlib import Path
from typing import Any

from numba.core import serialize
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult
from numba.core.runtime import rtsys

from mpcrail.kernels.fingerprint import UnknownContentError, fingerprint
from mpcrail.kernels.folder import cache_folder
from mpcrail.kernels.turns import turn_at

_CHECKSUM_BYTES = 32


class KernelCache(NullCache):  # type: ignore[misc]
    """Numba's own goes by path and date, misses a change in another file, and trusts what it reads."""

    def __init__(self, dispatcher: Any, *also_depends_on: object) -> None:
        self._dispatcher, self._others = dispatcher, also_depends_on
        self.turn = ExitStack()  # held from a miss until the compilation ends

    def _path(self, signature: Any) -> Path:
        processor = self._dispatcher.targetctx.codegen().magic_tuple()
        digest = fingerprint(self._dispatcher, signature, processor, self._others)
        return cache_folder() / f"{self._dispatcher.__name__}-{digest}.nbc"

    def load_overload(self, signature: Any, context: Any) -> Any:
        rtsys.initialize(context)  # all that loading needs of `context.refresh()`, which takes half a second
        try:
            path = self._path(signature)
            if not path.exists():
                self.turn.enter_context(turn_at(path))
            stored = path.read_bytes()
        except (OSError, UnknownContentError):
            return None
        content = stored[_CHECKSUM_BYTES:]
        if stored[:_CHECKSUM_BYTES] == _checksum(path, content):
            with suppress(Exception):  # it may name a class that has moved
                return CompileResult._rebuild(context, *pickle.loads(content))
        _say_once(f"The cache in {path.parent} has a damaged file, which is made again.")
        return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        if compiled.library.has_dynamic_globals:  # addresses that hold in this process alone
            return
        try:
            path, content = self._path(signature), serialize.dumps(compiled._reduce())
            _write(path, _checksum(path, content) + content)
        except UnknownContentError as error:
            _say_once(f"The kernel {self._dispatcher.__name__} is not cached, since it uses {error}.")
        except OSError as error:
            _say_once(
                f"The cache in {cache_folder()} cannot be written ({error.strerror}), so the next run "
                "compiles again. Set MPCRAIL_CACHE to another folder."
            )


def _checksum(path: Path, content: bytes) -> bytes:
    return hashlib.sha256(path.name.encode() + content).digest()


def _write(path: Path, content: bytes) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_suffix(f".{uuid.uuid4().hex[:8]}.tmp")
    try:
        draft.write_bytes(content)
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


@cache
def _say_once(message: str) -> None:
    """No warning, since a program may have made those errors."""
    with suppress(OSError):
        print(message, file=sys.stderr)
