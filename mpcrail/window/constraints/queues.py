"""The queue beyond the horizon behind a train that is known to run slowly."""

from mpcrail.kernels.compiled import Ints, routine
from mpcrail.solve.problem import HEAD, LENGTH, TAIL
from mpcrail.window.buffer import ConstraintBuffer, Kind, add_fixed


@routine
def add_queues(buffer: ConstraintBuffer, arcs: Ints) -> None:
    """Constraint (7): such a queue keeps its order. `slow_runs` finds the arcs."""
    for arc in range(len(arcs)):
        add_fixed(buffer, Kind.HEADWAY, arcs[arc, TAIL], arcs[arc, HEAD], arcs[arc, LENGTH])
