"""A limit by the wall clock, which holds for all the work below it without being handed down."""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TypeVar

from mpcrail.interrupts import interruptible
from mpcrail.kernels.compiled import work_clock
from mpcrail.kernels.records import Records

Outcome = TypeVar("Outcome")

_GRACE = 0.03  # of the limit: how long a solver that was told of it may take to hand its answer over
_limit: ContextVar[tuple[float, float] | None] = ContextVar("limit", default=None)  # its end, and its grace


class OutOfTimeError(Exception):
    """Work that has no answer until it is complete was given up."""


@contextmanager
def within(seconds: float | None) -> Iterator[None]:
    """Searches, rules and solvers in here end by then, or by an enclosing limit if that comes first."""
    left = seconds_left()
    if seconds is None or (left is not None and left <= seconds):
        yield
        return
    token = _limit.set((work_clock() + seconds, _GRACE * seconds))
    try:
        yield
    finally:
        _limit.reset(token)


def seconds_left() -> float | None:
    limit = _limit.get()
    return None if limit is None else max(limit[0] - work_clock(), 0)


def has_time() -> bool:
    return seconds_left() != 0


def need_time() -> None:
    if not has_time():
        raise OutOfTimeError


@contextmanager
def flagging(tally: Records) -> Iterator[None]:
    """Set the field `stop` when the time is up, for a kernel to read."""
    seconds, stop = seconds_left(), tally["stop"]
    if not seconds:
        stop[0] = seconds is not None
        yield
        return
    timer = threading.Timer(seconds, stop.fill, (1,))
    timer.start()
    try:
        yield
    finally:
        timer.cancel()


def in_time(work: Callable[[], Outcome], stop: Callable[[], object] = lambda: None) -> Outcome:
    """Native work that may overrun the limit it was given. It is then left behind, as at Ctrl-C."""
    need_time()
    limit = _limit.get()
    try:
        return interruptible(work, stop, None if limit is None else sum(limit) - work_clock())
    except TimeoutError:
        raise OutOfTimeError from None
