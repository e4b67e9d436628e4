"""All that a kernel's machine code depends on, as a hash. No path, date, comment or line number is in it."""

import hashlib
import inspect
import sys
from collections.abc import Iterator
from enum import Enum
from functools import cache
from types import CodeType, FunctionType, ModuleType
from typing import Any

import llvmlite
import numba
import numpy as np

_SWITCHES = ("BOUNDSCHECK", "OPT", "LOOP_VECTORIZE", "SLP_VECTORIZE", "DEBUGINFO_DEFAULT", "NRT_STATS")
_LIBRARIES = {"numba", "numpy", "llvmlite", *sys.stdlib_module_names}  # their versions stand for them


class UnknownContentError(Exception):
    """A kernel uses something in which a change could go unnoticed."""


def fingerprint(*parts: object) -> str:
    """Functions are followed into every function and constant that they name, in any module."""
    versions = sys.version, numba.__version__, llvmlite.__version__, np.__version__
    switches = [repr(getattr(numba.config, name, None)) for name in _SWITCHES]
    return hashlib.sha256("\0".join(_words((versions, switches, parts), {})).encode()).hexdigest()[:32]


def _words(thing: Any, seen: dict[object, int]) -> Iterator[str]:
    yield type(thing).__name__
    if isinstance(thing, Enum):
        yield from _words((thing.name, thing.value), seen)
    elif (
        thing is None or thing is ... or isinstance(thing, int | float | str | bytes | np.generic | np.dtype)
    ):
        yield repr(thing)
    elif isinstance(thing, np.ndarray):
        yield from _words((thing.dtype, thing.shape, thing.strides, thing.tobytes()), seen)
    elif isinstance(thing, tuple | list):
        yield f"{len(thing)} {getattr(thing, '_fields', '')}"
        for item in thing:
            yield from _words(item, seen)
    elif isinstance(thing, slice):  # from Python 3.14, a constant one is among the code's constants
        yield from _words((thing.start, thing.stop, thing.step), seen)
    elif isinstance(thing, dict):
        yield from _words(list(thing.items()), seen)
    elif isinstance(thing, frozenset):
        yield from sorted(map(repr, thing))
    elif isinstance(thing, numba.types.Type):
        yield str(thing)  # which leaves out the names of a tuple's fields
        if isinstance(thing, numba.types.BaseTuple):
            yield from _words((getattr(thing, "instance_class", None), thing.types), seen)
    elif isinstance(thing, CodeType):
        shape = thing.co_argcount, thing.co_kwonlyargcount, thing.co_varnames, thing.co_freevars
        yield from _words(
            (thing.co_code, thing.co_exceptiontable, thing.co_consts, thing.co_names, shape), seen
        )
    else:
        yield from _named_words(thing, seen)


def _named_words(thing: Any, seen: dict[object, int]) -> Iterator[str]:
    if isinstance(thing, numba.core.dispatcher.Dispatcher):
        yield from _words((thing.py_func, thing.targetoptions, thing._compiler.pipeline_class), seen)
        return
    home = thing.__name__ if isinstance(thing, ModuleType) else getattr(thing, "__module__", None)
    name = getattr(thing, "__qualname__", None) or getattr(thing, "__name__", None)
    if name is None:
        raise UnknownContentError(repr(thing))
    yield f"{home} {name}"
    if isinstance(thing, np.ufunc | ModuleType) or _is_library(home):
        return
    if thing in seen:
        yield str(seen[thing])
        return
    seen[thing] = len(seen)
    if isinstance(thing, FunctionType):
        cells = [cell.cell_contents for cell in thing.__closure__ or ()]
        yield from _words((thing.__code__, thing.__defaults__, cells, _globals_of(thing)), seen)
    elif isinstance(thing, type) and hasattr(thing, "_field_defaults"):
        yield from _words((getattr(thing, "_fields", ()), thing._field_defaults), seen)
    else:  # an extension of the compiler, or an enumeration
        yield _source(str(home))


def _is_library(module: str | None) -> bool:
    return module is not None and module.partition(".")[0] in _LIBRARIES


def _globals_of(function: FunctionType) -> list[tuple[str, object]]:
    """What its names mean in its module, and in the modules that it names."""
    names, spaces = _names(function.__code__), [function.__globals__]
    found = []
    for space in spaces:
        for name in filter(space.__contains__, names):
            found.append((name, value := space[name]))
            is_ours = isinstance(value, ModuleType) and not _is_library(value.__name__)
            if is_ours and not any(vars(value) is other for other in spaces):
                spaces.append(vars(value))
    return found


def _names(code: CodeType) -> list[str]:
    inner = (name for one in code.co_consts if isinstance(one, CodeType) for name in _names(one))
    return [*code.co_names, *inner]


@cache
def _source(module: str) -> str:
    try:
        return inspect.getsource(sys.modules[module])
    except (KeyError, OSError, TypeError) as error:
        raise UnknownContentError(module) from error
