"""Compiling kernels with Numba: once, into a cache, and outside every measured time."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import event as numba_events
from numpy.typing import NDArray

from mpcrail.kernels.cache import KernelCache
from mpcrail.kernels.dispatcher import Kernel
from mpcrail.kernels.pipelines import PARTS, ForwardIndexing, Pipeline
from mpcrail.kernels.polling import poll_interrupt as poll_interrupt

Function = TypeVar("Function", bound=Callable[..., Any])
ArrayT = TypeVar("ArrayT", bound=NDArray[Any])
Ints = NDArray[np.int32]
Longs = NDArray[np.int64]
Flags = NDArray[np.bool_]

NONE = -1  # stands for "no event", "no way" and "not yet" in arrays
# No counting of references to arrays, and no test for a negative index.
_LEAN: dict[str, Any] = {"_nrt": False, "pipeline_class": ForwardIndexing}


def frozen(array: ArrayT) -> ArrayT:
    array.flags.writeable = False
    return array


def _widened(argument: Any) -> Any:
    plain = numba.types.unliteral(argument)
    return numba.int64 if isinstance(plain, numba.types.Integer) else plain


def _jit(function: Function, pipeline_class: type = Pipeline, **options: object) -> Function:
    if numba.config.DISABLE_JIT:
        return function
    dispatcher = Kernel(function, {}, {"nopython": True, "no_cfunc_wrapper": True, **options}, pipeline_class)
    if not options.get("no_cpython_wrapper"):
        dispatcher._cache = KernelCache(dispatcher, _widened, PARTS)
    # Left alone, Numba compiles a callee anew for each constant and integer width that it is given.
    template = dispatcher.get_call_template
    dispatcher.get_call_template = lambda arguments, named: template(tuple(map(_widened, arguments)), named)
    return cast(Function, dispatcher)


def kernel(function: Function) -> Function:
    """Compile a function that Python calls, or that allocates arrays.

    A loop that may last, in it or in what it calls, must call `poll_interrupt()`.
    """
    return _jit(function, nogil=True)


def lean_kernel(function: Function) -> Function:
    """The same, but faster, for one that allocates nothing and uses no negative index."""
    return _jit(function, nogil=True, **_LEAN)


def routine(function: Function) -> Function:
    """Compile a long function that only kernels call, on the same terms. It must not return an array.

    Loops belong here rather than in a `kernel`, which counts references each time that it passes arrays on.
    """
    return _jit(function, **_LEAN, no_cpython_wrapper=True)


def helper(function: Function) -> Function:
    """Compile a small function into each kernel that calls it, on the same terms."""
    return _jit(function, **_LEAN, forceinline=True, no_cpython_wrapper=True)


def spliced(function: Function) -> Function:
    """Paste a function's body into its caller. Numba knows no other mutual recursion."""
    return cast(Function, numba.njit(inline="always")(function))


class _WorkClock(numba_events.Listener):  # type: ignore[misc]
    """A clock that stands still while code is compiled or loaded."""

    def __init__(self) -> None:
        self._depth = 0
        self._paused_at = 0.0
        self._paused_for = 0.0
        self.pauses = 0

    def __call__(self) -> float:
        return time.perf_counter() - self._paused_for

    def on_start(self, event: object = None) -> None:
        if not self._depth:
            self._paused_at = time.perf_counter()
        self._depth += 1
        self.pauses += 1

    def on_end(self, event: object = None) -> None:
        self._depth -= 1
        if not self._depth:
            self._paused_for += time.perf_counter() - self._paused_at

    @contextmanager
    def paused(self) -> Iterator[None]:
        self.on_start()
        try:
            yield
        finally:
            self.on_end()


class _Announcer(numba_events.Listener):  # type: ignore[misc]
    said = False
    then: Callable[[], None] | None = None

    def on_start(self, event: Any) -> None:
        if not self.said and event.data["dispatcher"].py_func.__module__.startswith("mpcrail."):
            self.said = True
            print("Compiling mpcrail's solver. This happens once and is cached.", file=sys.stderr)
            if self.then:
                self.then()

    def on_end(self, event: Any) -> None:
        pass


work_clock = _WorkClock()
numba_events.register("numba:compiler_lock", work_clock)
running_clock = _WorkClock()  # this one goes on while code is loaded
numba_events.register("numba:compile", running_clock)
announcer = _Announcer()
numba_events.register("numba:compile", announcer)
