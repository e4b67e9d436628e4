"""One process compiles a kernel, and others that need it wait for the result."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

LONGEST_WAIT_S = 60  # the other may have been suspended


@contextmanager
def turn_at(path: Path) -> Iterator[None]:
    """Where the lock cannot be had, each goes ahead by itself. That wastes only time."""
    from filelock import FileLock  # slow to load, and needed only while compiling

    lock = path.with_suffix(".lock")
    with ExitStack() as held:
        with suppress(OSError):  # a timeout is one too
            held.enter_context(FileLock(lock, timeout=LONGEST_WAIT_S))
            held.callback(_remove, lock)
        yield


def _remove(lock: Path) -> None:
    with suppress(OSError):
        lock.unlink()
