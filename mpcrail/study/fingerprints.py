"""Hashes of the code and data behind a run, so that runs of different things are never mixed."""

import hashlib
import inspect
import io
import sys
from collections.abc import Iterable, Mapping
from functools import cache, partial
from importlib import import_module
from pathlib import Path
from types import CodeType
from typing import Any

import cloudpickle

from mpcrail.plugins.loading import is_own_module
from mpcrail.plugins.specs import PinnedSpec

_ENGINE = ("kernels", "model", "solve", "control", "controllers", "plants")
_IN_RUNS = ("running.py", "setup.py", "explain/recovery.py", "metrics.py", "punctuality.py", "recorder.py")


def _digest(parts: Iterable[bytes]) -> str:
    return hashlib.sha256(b"".join(hashlib.sha256(part).digest() for part in parts)).hexdigest()


def _source(path: Path) -> bytes:
    return path.read_bytes().replace(b"\r\n", b"\n")


def files_fingerprint(files: Mapping[str, str]) -> str:
    return _digest(text.encode() for name in sorted(files) for text in (name, files[name]))


@cache
def engine_fingerprint() -> str:
    """Our own code that decides a run's figures. A version number would miss an edited checkout."""
    folders = [Path(import_module(f"mpcrail.{name}").__path__[0]) for name in _ENGINE]
    files = [file for folder in folders for file in sorted(folder.rglob("*.py"), key=Path.as_posix)]
    return _digest(map(_source, [*files, *(Path(__file__).parents[1] / "runs" / name for name in _IN_RUNS)]))


def home_modules(thing: object) -> list[str]:
    """Where a function is defined, or a class and its bases, or those of an object."""
    if isinstance(thing, partial):
        return home_modules(thing.func)
    if inspect.isfunction(thing):
        return [thing.__module__]
    kind = thing if isinstance(thing, type) else type(thing)
    return list(dict.fromkeys(base.__module__ for base in kind.__mro__))


def source_files(thing: object) -> list[Path]:
    """The files that define it, unless they are ours, Python's, or the running script."""
    skipped = {"__main__", "mpcrail", "pydantic", *sys.stdlib_module_names}
    files = (
        getattr(sys.modules.get(name), "__file__", None)
        for name in home_modules(thing)
        if name.partition(".")[0] not in skipped and not is_own_module(name)
    )
    return [Path(file) for file in files if file and Path(file).is_file()]


def plugin_fingerprint(plugin: object, spec: str | None) -> str:
    """Of a controller or a plant: its files, with the spec that made it or else its state."""
    state = io.BytesIO()
    _StablePickler(state, protocol=5).dump(str(spec) if spec else plugin)
    if isinstance(spec, PinnedSpec):
        state.write(spec.code.sha256.encode())
    return _digest([*map(_source, source_files(plugin)), state.getvalue()])


class _StablePickler(cloudpickle.Pickler):  # type: ignore[misc]
    """Gives the same bytes in every process, even for a notebook's classes. They are never loaded."""

    def reducer_override(self, thing: Any) -> Any:
        if isinstance(thing, CodeType):  # without its file and line, which change from cell to cell
            return tuple, ((thing.co_code, thing.co_consts, thing.co_names),)
        if isinstance(thing, type) and (thing.__module__ == "__main__" or "<locals>" in thing.__qualname__):
            members = {
                name: member
                for name, member in vars(thing).items()
                if inspect.isroutine(member) or not name.startswith(("__", "_abc_"))
            }
            return str, (thing.__qualname__,), (thing.__bases__, members)
        return super().reducer_override(thing)

    def persistent_id(self, thing: Any) -> Any:
        """Sets of text, whose order differs from one process to the next."""
        if type(thing) in (set, frozenset) and all(isinstance(member, str) for member in thing):
            return repr(sorted(thing))
        return None
