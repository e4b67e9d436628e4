"""Compiling kernels with Numba: once, into a cache, and outside every measured time."""

import os
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import event as numba_events
from numpy.typing import NDArray

TESTED_NUMBA = ("0.68",)  # the extensions use Numba's insides, which change between releases
_SAID = "MPCRAIL_PLAIN_KERNELS_SAID"  # in the environment, so that a study's workers do not repeat it

_is_asked_for = os.environ.get("MPCRAIL_PLAIN_KERNELS", "") not in ("", "0")
if _is_asked_for or ".".join(numba.__version__.split(".")[:2]) not in TESTED_NUMBA:
    from mpcrail.kernels import plain as _compiler

    if not os.environ.get(_SAID):
        os.environ[_SAID] = "1"
        _why = "MPCRAIL_PLAIN_KERNELS is set" if _is_asked_for else f"Numba {numba.__version__} is untested"
        print(
            f"{_why}, so mpcrail uses only Numba's public interface. The results are the same, but "
            f"compiling and solving are slower than with Numba {TESTED_NUMBA[-1]} and its extensions.",
            file=sys.stderr,
        )
else:
    from mpcrail.kernels import extended as _compiler  # type: ignore[no-redef]

# Call this in any loop of a kernel that may last, at a place passed every microsecond to every millisecond.
poll_interrupt: Callable[[], None] = _compiler.poll_interrupt
Function = TypeVar("Function", bound=Callable[..., Any])
ArrayT = TypeVar("ArrayT", bound=NDArray[Any])
Ints = NDArray[np.int32]
Longs = NDArray[np.int64]
Flags = NDArray[np.bool_]

NONE = -1  # stands for "no event", "no way" and "not yet" in arrays


def frozen(array: ArrayT) -> ArrayT:
    array.flags.writeable = False
    return array


def _jit(
    function: Function, *, is_lean: bool = True, is_inner: bool = False, is_inlined: bool = False
) -> Function:
    if numba.config.DISABLE_JIT:
        return function
    return cast(
        Function, _compiler.compiled(function, is_lean=is_lean, is_inner=is_inner, is_inlined=is_inlined)
    )


def kernel(function: Function) -> Function:
    """Compile a function that Python calls, or that allocates arrays.

    A loop that may last, in it or in what it calls, must call `poll_interrupt()`.
    """
    return _jit(function, is_lean=False)


def lean_kernel(function: Function) -> Function:
    """The same, but faster, for one that allocates nothing and uses no negative index."""
    return _jit(function)


def routine(function: Function) -> Function:
    """Compile a long function that only kernels call, on the same terms. It must not return an array.

    Loops belong here rather than in a `kernel`, which counts references each time that it passes arrays on.
    """
    return _jit(function, is_inner=True)


def helper(function: Function) -> Function:
    """Compile a small function into each kernel that calls it, on the same terms."""
    return _jit(function, is_inner=True, is_inlined=True)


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
    """Says so whenever compiling begins, which is again when a run first needs another part of the solver."""

    _QUIET_S = 5  # after so long without compiling, more of it is news
    _ended: float | None = None
    _depth = 0
    then: Callable[[], None] | None = None

    def on_start(self, event: Any) -> None:
        self._depth += 1
        if self._depth > 1 or not _is_ours(event):
            return
        if self._ended is None:
            print("Compiling mpcrail's solver. This happens once and is cached.", file=sys.stderr)
            if self.then:
                self.then()
        elif time.monotonic() - self._ended > self._QUIET_S:
            print("Compiling another part of mpcrail's solver, also once.", file=sys.stderr)

    def on_end(self, event: Any) -> None:
        self._depth -= 1
        if _is_ours(event):
            self._ended = time.monotonic()


def _is_ours(event: Any) -> bool:
    return bool(event.data["dispatcher"].py_func.__module__.startswith("mpcrail."))


work_clock = _WorkClock()
numba_events.register("numba:compiler_lock", work_clock)
running_clock = _WorkClock()  # this one goes on while code is loaded
numba_events.register("numba:compile", running_clock)
announcer = _Announcer()
numba_events.register("numba:compile", announcer)
