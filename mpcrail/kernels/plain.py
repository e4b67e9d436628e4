"""Compiling with Numba's public interface alone. The results are the same, but they come more slowly."""

import hashlib
import sys
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

import numba
from numba.extending import register_jitable

from mpcrail.kernels.folder import cache_folder


@cache
def _folder() -> str:
    """Numba's cache misses a change in a callee's file, so each state of the source gets a folder."""
    digest = hashlib.sha256(f"{sys.version} {numba.__version__}".encode())
    for path in sorted(Path(__file__).parents[1].rglob("*.py")):
        digest.update(path.read_bytes())
    return str(cache_folder() / f"plain-{digest.hexdigest()[:16]}")


def compiled(function: Callable[..., Any], *, is_lean: bool, is_inner: bool, is_inlined: bool) -> Any:
    if is_inlined:  # unlike `njit`, this does not compile anew for each constant that is passed
        return register_jitable(forceinline=True)(function)
    if is_inner:  # a wrapper that unpacks the solver's state takes longer to compile than the function
        return numba.njit(function, no_cpython_wrapper=True, no_cfunc_wrapper=True)
    before, numba.config.CACHE_DIR = numba.config.CACHE_DIR, _folder()
    try:
        return numba.njit(function, nogil=True, no_cfunc_wrapper=True, cache=True)
    except RuntimeError:  # no folder can be written
        return numba.njit(function, nogil=True, no_cfunc_wrapper=True)
    finally:
        numba.config.CACHE_DIR = before


@numba.njit  # type: ignore[untyped-decorator]
def poll_interrupt() -> None:
    """Ctrl-C is heard once the kernel returns."""
