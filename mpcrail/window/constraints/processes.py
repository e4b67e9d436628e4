"""Runs, dwells, turnarounds, couplings and guaranteed connections: each takes at least its least time."""

from mpcrail.kernels.compiled import NONE, helper, routine
from mpcrail.model.arrays import CONNECTION, FROM, LEAST, PROCESS, TO, WHERE
from mpcrail.window.buffer import ConstraintBuffer, Kind, add_arc_if, add_fixed, is_certain
from mpcrail.window.constraints.data import WindowData, has_free_measures
from mpcrail.window.members import CORE


@routine
def add_processes(buffer: ConstraintBuffer, data: WindowData, count: int) -> None:
    """Constraint (3), x[j] >= x[i] + p[i, j], for the processes that end in the first `count` events."""
    events, arrays = buffer.events, data.arrays
    for place in range(1, min(count, data.priced)):
        event = events.slots[place]
        for arc in range(arrays.arc_start[event], arrays.arc_start[event + 1]):
            _add_listed(buffer, data, arc)
        if events.zone[event] != CORE and _lacks_anchors(buffer, data, event):
            length = arrays.least[event] + data.longer[event]
            _add(buffer, data, data.runs[event - 1], data.runs[event], event - 1, event, length)
    # A cancelled run cannot be put back if a train that would have had to wait for it has left.
    for arc in range(len(arrays.arcs) if count and has_free_measures(events, data) else 0):
        if events.local[arrays.arcs[arc, FROM]] and not events.local[arrays.arcs[arc, TO]]:
            _add_listed(buffer, data, arc)


@helper
def _add_listed(buffer: ConstraintBuffer, data: WindowData, arc: int) -> None:
    arcs = data.arrays.arcs
    if arcs[arc, CONNECTION] == NONE:
        length = arcs[arc, LEAST] + (0 if arcs[arc, PROCESS] == NONE else data.longer[arcs[arc, PROCESS]])
        _add(buffer, data, arcs[arc, WHERE], arcs[arc, WHERE + 1], arcs[arc, FROM], arcs[arc, TO], length)


@routine
def _add(
    buffer: ConstraintBuffer, data: WindowData, one: int, other: int, tail: int, head: int, length: int
) -> None:
    events = buffer.events
    is_within_segment = one == other and events.possible[one] and events.local[tail] and events.local[head]
    if is_within_segment:
        # As much as the timetable allows for holds whether the segment runs or not, and needs no decision.
        allowed = (
            length if is_certain(events, one) else data.arrays.earliest[head] - data.arrays.earliest[tail]
        )
        add_fixed(buffer, Kind.PROCESS, tail, head, min(length, allowed))
        if length <= allowed:
            return
    add_arc_if(buffer, Kind.PROCESS, one, other, tail, head, length)


@helper
def _lacks_anchors(buffer: ConstraintBuffer, data: WindowData, event: int) -> bool:
    """Whether a coupled portion is in the window without the leading one, whose arcs would carry it along."""
    arrays, local = data.arrays, buffer.events.local
    if event == arrays.first[arrays.train[event]]:
        return False
    if arrays.anchor[event] == event and arrays.anchor[event - 1] == event - 1:
        return False
    return not local[arrays.anchor[event]] or not local[arrays.anchor[event - 1]]
