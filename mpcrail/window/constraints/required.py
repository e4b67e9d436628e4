"""What a user requires of one window."""

from mpcrail.kernels.compiled import NONE, Ints, routine
from mpcrail.solve.problem import HEAD, LENGTH, TAIL
from mpcrail.window.buffer import (
    ConstraintBuffer,
    Kind,
    add_condition,
    add_local_arc,
    add_local_fixed,
    end_decision,
    end_way,
    is_unconditional,
)


@routine
def add_required_ways(buffer: ConstraintBuffer, ways: Ints) -> None:
    """Constraint (12): the arcs of a way hold whenever its decision counts. Rows are decision and way."""
    arcs = buffer.arcs
    for row in range(len(ways)):
        decision, way = ways[row, 0], ways[row, 1]
        for place in range(buffer.condition_start[decision], buffer.condition_start[decision + 1]):
            add_condition(buffer, buffer.conditions[place])
        is_fixed = is_unconditional(buffer)
        for arc in range(buffer.way_start[way], buffer.way_start[way + 1]):
            if is_fixed:
                add_local_fixed(buffer, Kind.REQUIRED, arcs[arc, TAIL], arcs[arc, HEAD], arcs[arc, LENGTH])
            else:
                add_local_arc(buffer, arcs[arc, TAIL], arcs[arc, HEAD], arcs[arc, LENGTH])
        if not is_fixed:
            end_way(buffer, 0, True)
            end_decision(buffer, Kind.REQUIRED, NONE, NONE)
