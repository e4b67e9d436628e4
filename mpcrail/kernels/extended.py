"""Compiling with this folder's extensions of Numba, which use its insides."""

from collections.abc import Callable
from typing import Any

import numba

from mpcrail.kernels.cache import KernelCache
from mpcrail.kernels.dispatcher import Kernel
from mpcrail.kernels.pipelines import PARTS, ForwardIndexing, Pipeline
from mpcrail.kernels.polling import poll_interrupt as poll_interrupt


def _widened(argument: Any) -> Any:
    plain = numba.types.unliteral(argument)
    return numba.int64 if isinstance(plain, numba.types.Integer) else plain


def compiled(function: Callable[..., Any], *, is_lean: bool, is_inner: bool, is_inlined: bool) -> Any:
    """A lean function counts no references to arrays, and tests for no negative index."""
    options: dict[str, Any] = {"nopython": True, "no_cfunc_wrapper": True}
    options |= {"no_cpython_wrapper": True} if is_inner else {"nogil": True}
    options |= {"_nrt": False} if is_lean else {}
    options |= {"forceinline": True} if is_inlined else {}
    dispatcher = Kernel(function, {}, options, ForwardIndexing if is_lean else Pipeline)
    if not is_inner:
        dispatcher._cache = KernelCache(dispatcher, _widened, PARTS)
    # Left alone, Numba compiles a callee anew for each constant and integer width that it is given.
    template = dispatcher.get_call_template
    dispatcher.get_call_template = lambda arguments, named: template(tuple(map(_widened, arguments)), named)
    return dispatcher
