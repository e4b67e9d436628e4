"""An estimate is checked as a plan is, since the kernels trust their arrays."""

from numbers import Integral
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mpcrail.errors import InputError
from mpcrail.kernels.compiled import NONE, frozen
from mpcrail.model.units import LONGEST_S, format_clock
from mpcrail.plans.plan import Facts


def checked_estimate(estimate: object, reported: Facts) -> Facts:
    """The estimate, with read-only arrays of the types that were reported."""
    if estimate is reported:
        return reported
    try:
        return _checked(estimate, reported)
    except InputError as error:
        raise InputError(f"At {format_clock(reported.time)} the estimator {error}.") from None


def _checked(estimate: object, reported: Facts) -> Facts:
    if not isinstance(estimate, Facts):
        raise InputError(f"returned {type(estimate).__name__}, not Facts")
    if not isinstance(estimate.time, Integral) or estimate.time != reported.time:
        raise InputError(f"changed `time` to {estimate.time!r}. Leave it at {reported.time}")
    ranges = {"actual": (NONE, reported.time), "late": (0, 2 * LONGEST_S), "longer": (0, 2 * LONGEST_S)}
    if estimate.told is not Facts._field_defaults["told"]:
        ranges["told"] = (0, 1)
    arrays: dict[str, Any] = {
        name: _array(name, getattr(estimate, name), getattr(reported, name), *limits)
        for name, limits in ranges.items()
    }
    return reported._replace(**arrays)


def _array(name: str, given: object, reported: NDArray[Any], least: int, most: int) -> NDArray[Any]:
    if given is reported:
        return reported
    if not isinstance(given, np.ndarray) or given.shape != reported.shape:
        found = f"an array of shape {given.shape}" if isinstance(given, np.ndarray) else type(given).__name__
        raise InputError(f"gave {found} for `{name}`, which must be an array of {len(reported)} values")
    if given.dtype.kind not in "biu":
        raise InputError(f"gave {given.dtype} values in `{name}`. Round them, and use astype(int)")
    if (wrong := np.flatnonzero(((given < least) | (given > most)) & (given != reported))).size:
        raise InputError(f"set `{name}[{wrong[0]}]` to {given[wrong[0]]}. It must be from {least} to {most}")
    return frozen(np.array(given, reported.dtype))
