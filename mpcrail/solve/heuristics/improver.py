"""What every improver takes and gives."""

from collections.abc import Callable
from typing import NamedTuple

from mpcrail.kernels.compiled import Flags
from mpcrail.solve.choices.problem import Candidate
from mpcrail.solve.models import Model


class Unproven(NamedTuple):
    """The best candidate so far, which the exact stage could not prove."""

    model: Model
    best: Candidate
    bound: int
    focus: Flags  # by event: it lies in a cluster of conflicts that is not solved
    nodes: int  # the budget, as for the search


# Returns a feasible candidate, or None. The driver keeps it if it is cheaper than the best.
Improver = Callable[[Unproven], Candidate | None]
Start = Callable[[], Candidate | None]  # a candidate that is made without regard to any other
