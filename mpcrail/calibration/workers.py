"""The same work on many days, spread over this machine's cores."""

import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, wait
from contextlib import contextmanager
from typing import Any, TypeVar

from loky import BrokenProcessPool, ProcessPoolExecutor, cpu_count

from mpcrail.errors import InputError, MpcrailError
from mpcrail.interrupts import raise_if_interrupted
from mpcrail.study.lifeline import interrupts_held, start_worker

OnProgress = Callable[[str, int, int], object]  # the stage, its parts done, and their number
T = TypeVar("T")


class Workers:
    def __init__(self, count: int, on_progress: OnProgress | None) -> None:
        self._count, self._on_progress = count, on_progress
        self._pool: ProcessPoolExecutor | None = None

    def report(self, stage: str, done: int, total: int) -> None:
        raise_if_interrupted()
        if self._on_progress:
            self._on_progress(stage, done, total)

    def map(
        self, stage: str, work: Callable[..., T], jobs: Iterable[tuple[Any, ...]], total: int
    ) -> Iterator[T]:
        """The results in the order of the jobs. Only a few are in hand at a time."""
        self.report(stage, 0, total)
        here = self._count == 1 or total == 1
        for done, result in enumerate((work(*job) for job in jobs) if here else self._spread(work, jobs), 1):
            self.report(stage, done, total)
            yield result

    def _spread(self, work: Callable[..., T], jobs: Iterable[tuple[Any, ...]]) -> Iterator[T]:
        pending: deque[Future[T]] = deque()
        for job in jobs:
            with interrupts_held():
                self._pool = self._pool or ProcessPoolExecutor(
                    self._count, initializer=start_worker, initargs=(os.getpid(),)
                )
                pending.append(self._pool.submit(work, *job))
            if len(pending) > self._count:
                yield _result(pending.popleft())
        while pending:
            yield _result(pending.popleft())

    def close(self) -> None:
        if self._pool:
            self._pool.shutdown(kill_workers=True)


def _result(future: Future[T]) -> T:
    while not wait([future], timeout=0.2).done:
        raise_if_interrupted()
    try:
        return future.result()
    except BrokenProcessPool:
        raise MpcrailError(
            "A worker process died, perhaps for want of memory. Try fewer --workers."
        ) from None


@contextmanager
def started(count: int | None, on_progress: OnProgress | None) -> Iterator[Workers]:
    if count is not None and count < 1:
        raise InputError(f"workers is {count}. Use at least 1.")
    workers = Workers(count or cpu_count(), on_progress)
    try:
        yield workers
    finally:
        workers.close()
