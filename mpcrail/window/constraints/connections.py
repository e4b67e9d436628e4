"""A connection that has a price is kept, or broken at that price."""

from mpcrail.kernels.compiled import NONE, routine
from mpcrail.model.arrays import BREAK_COST, FEEDER, ONWARD, TRANSFER
from mpcrail.solve.problem import ORIGIN
from mpcrail.window.buffer import (
    ConstraintBuffer,
    Kind,
    add_arc,
    add_arc_if,
    add_condition,
    add_local_arc,
    end_decision,
    end_way,
    is_certain,
)
from mpcrail.window.constraints.data import WindowData
from mpcrail.window.members import CORE, PAST


@routine
def add_connections(buffer: ConstraintBuffer, data: WindowData, count: int) -> None:
    """Constraint (5), for the first `count` connections: x[onward] >= x[feeder] + t, or the price is paid."""
    events, rows = buffer.events, data.arrays.connections
    for connection in range(count):
        feeder, onward = rows[connection, FEEDER], rows[connection, ONWARD]
        if min(feeder, onward) == NONE:
            _add_timed(buffer, data, connection)
            continue
        feeds, leaves, transfer = data.runs[feeder], data.runs[onward], rows[connection, TRANSFER]
        # One whose feeder lies beyond the core is broken already.
        if rows[connection, BREAK_COST] == NONE or max(events.zone[feeder], events.zone[onward]) > CORE:
            continue
        if not (events.possible[feeds] and events.possible[leaves]):
            continue
        has_left = events.zone[onward] == PAST
        if has_left and is_certain(events, feeds):
            continue
        may_break = data.may_break and data.settled[onward] == NONE
        if not has_left and (not may_break or events.alone[events.local[onward]] > data.free_until):
            if not data.broken[connection]:
                add_arc_if(buffer, Kind.CONNECTION, feeds, leaves, feeder, onward, transfer)
            continue
        add_condition(buffer, feeds)
        add_condition(buffer, leaves)
        for way in range(2):
            if (way == 0) != data.broken[connection]:
                end_way(buffer, 0, add_arc(buffer, feeder, onward, transfer))
            else:
                end_way(buffer, rows[connection, BREAK_COST] * data.per_second, True)
        end_decision(buffer, Kind.CONNECTION, NONE, NONE if has_left else connection)


@routine
def _add_timed(buffer: ConstraintBuffer, data: WindowData, connection: int) -> None:
    """The same where one end is a clock time: x[onward] >= t, or x[feeder] <= -t."""
    events, rows = buffer.events, data.arrays.connections
    feeder, event = rows[connection, FEEDER], max(rows[connection, FEEDER], rows[connection, ONWARD])
    if event == NONE or not events.local[event] or not events.possible[data.runs[event]]:
        return
    tail, head = (ORIGIN, int(events.local[event])) if feeder == NONE else (int(events.local[event]), ORIGIN)
    add_condition(buffer, data.runs[event])
    for way in range(2):
        is_kept = (way == 0) != data.broken[connection]
        if is_kept:
            add_local_arc(buffer, tail, head, rows[connection, TRANSFER])
        end_way(buffer, 0 if is_kept else rows[connection, BREAK_COST] * data.per_second, True)
    end_decision(buffer, Kind.CONNECTION, NONE, NONE)
