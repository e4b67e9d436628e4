"""Where constraints are written, and the few operations that write them.

A constraint between the graph's slots becomes one between the window's events. If nothing can switch it off,
it is a fixed arc or an earliest time. Otherwise it is a decision: add its conditions, then the arcs of each
way, and end each way and then the decision. The condition 2o says that option o is taken, and 2o + 1 that it
is not.
"""

from collections.abc import Iterable
from enum import IntEnum
from typing import Any, NamedTuple

import numpy as np

from mpcrail.kernels.compiled import NONE, Ints, Longs, helper, routine
from mpcrail.kernels.records import Record, record
from mpcrail.solve.problem import HEAD, LENGTH, ORIGIN, TAIL
from mpcrail.window.members import BEYOND, CORE, OUTSIDE
from mpcrail.window.scope import EventMap

# Once glibc has freed a block this large, it stops returning each step's arrays to the system, from which
# the next step would fetch them again page by page.
np.empty(16 << 20, np.int8)


class Kind(IntEnum):
    """The rule that a constraint states. Orders come first."""

    HEADWAY, SEPARATION, EARLIEST, PROCESS, CONNECTION, CLOSURE, STAY, TURN, COMBINATION, REQUIRED = range(10)


class ConstraintBuffer(NamedTuple):
    """A problem's arrays while they fill. `count` says how much of each is used."""

    events: EventMap
    earliest: Longs
    fixed: Ints
    fixed_kind: Ints
    conditions: Ints
    condition_start: Ints
    arcs: Ints
    way_start: Ints
    way_cost: Longs
    decision_start: Ints
    kind: Ints
    subjects: Ints  # by decision: the two uses that it orders; or NONE, and then its connection or NONE
    count: Record


def new_buffer(events: EventMap, room: int, old: ConstraintBuffer | None = None) -> ConstraintBuffer:
    """With the contents of an `old` one."""
    size = room + 2
    starts = np.empty((3, size), np.int32)
    starts[:, 0] = 0
    buffer = ConstraintBuffer(
        events,
        np.zeros(len(events.slots), np.int64),
        np.empty((size, 3), np.int32),
        np.empty(size, np.int32),
        np.empty(size, np.int32),
        starts[0],
        np.empty((size, 3), np.int32),
        starts[1],
        np.empty(size, np.int64),
        starts[2],
        np.empty(size, np.int32),
        np.empty((size, 2), np.int32),
        record("fixed conditions arcs ways decisions stretches is_full"),
    )
    arrays: Iterable[tuple[Any, Any]] = zip(old[1:-1], buffer[1:-1], strict=True) if old else ()
    for was, array in arrays:
        array[: len(was)] = was
    return buffer


@helper
def _one_more(buffer: ConstraintBuffer, used: int) -> int:
    """A full buffer overwrites its last row, and says so. The caller then starts again with a larger one."""
    if used + 2 < len(buffer.kind):
        return used + 1
    buffer.count.is_full = 1
    return used


@helper
def is_certain(events: EventMap, condition: int) -> bool:
    return not events.possible[condition ^ 1]


@helper
def is_timed(events: EventMap, tail: int, head: int) -> bool:
    """Whether an arc between these slots can bind in the window."""
    are_known = events.zone[tail] != OUTSIDE and events.zone[head] != OUTSIDE
    return bool(are_known and (events.local[tail] > 0 or events.local[head] > 0))


@helper
def _waits_beyond_core(events: EventMap, tail: int, head: int) -> bool:
    """The core may not, since that is what keeps it from a deadlock with the orders beyond."""
    return bool(events.zone[tail] >= BEYOND and events.zone[head] <= CORE)


@helper
def add_fixed(buffer: ConstraintBuffer, kind: Kind, tail: int, head: int, length: int) -> None:
    """An arc that always holds. One from the past is an earliest time, and one into it is dropped."""
    events = buffer.events
    place = events.local[head]
    if place and events.actual[tail] != NONE:
        buffer.earliest[place] = max(buffer.earliest[place], events.actual[tail] + length)
    elif place and events.local[tail]:
        add_local_fixed(buffer, kind, events.local[tail], place, length)


@helper
def add_local_fixed(buffer: ConstraintBuffer, kind: Kind, tail: int, head: int, length: int) -> None:
    """Between events of the window."""
    arc = buffer.count.fixed
    buffer.fixed[arc, TAIL], buffer.fixed[arc, HEAD], buffer.fixed[arc, LENGTH] = tail, head, length
    buffer.fixed_kind[arc], buffer.count.fixed = kind, _one_more(buffer, arc)


@routine
def add_arc_if(
    buffer: ConstraintBuffer, kind: Kind, one: int, other: int, tail: int, head: int, length: int
) -> None:
    """An arc that holds under two conditions."""
    events = buffer.events
    if not (events.possible[one] and events.possible[other]):
        return
    if is_certain(events, one) and is_certain(events, other):
        add_fixed(buffer, kind, tail, head, length)
    elif is_timed(events, tail, head) or _waits_beyond_core(events, tail, head):
        add_condition(buffer, one)
        add_condition(buffer, other)
        end_way(buffer, 0, add_arc(buffer, tail, head, length))
        end_decision(buffer, kind, NONE, NONE)


@helper
def is_unconditional(buffer: ConstraintBuffer) -> bool:
    """Whether the decision that is being written has no condition so far."""
    return bool(buffer.count.conditions == buffer.condition_start[buffer.count.decisions])


@helper
def add_condition(buffer: ConstraintBuffer, condition: int) -> None:
    """Unless it is certain, or there already."""
    count = buffer.count
    if is_certain(buffer.events, condition):
        return
    for place in range(buffer.condition_start[count.decisions], count.conditions):
        if buffer.conditions[place] == condition:
            return
    buffer.conditions[count.conditions] = condition
    count.conditions = _one_more(buffer, count.conditions)


@routine
def drop_if_written(buffer: ConstraintBuffer, one: int, other: int) -> bool:
    """Drop the decision that is being written, if these two uses have one with the same conditions."""
    count, start = buffer.count, buffer.condition_start
    own = start[count.decisions]
    for decision in range(count.decisions):
        ahead, behind = buffer.subjects[decision, 0], buffer.subjects[decision, 1]
        if (ahead, behind) == (one, other) or (behind, ahead) == (one, other):
            shared = 0
            for place in range(own, count.conditions):
                for earlier in range(start[decision], start[decision + 1]):
                    shared += buffer.conditions[place] == buffer.conditions[earlier]
            if shared == count.conditions - own == start[decision + 1] - start[decision]:
                count.conditions = own
                return True
    return False


@helper
def add_local_arc(buffer: ConstraintBuffer, tail: int, head: int, length: int) -> None:
    """Between events of the window."""
    arc = buffer.count.arcs
    buffer.arcs[arc, TAIL], buffer.arcs[arc, HEAD], buffer.arcs[arc, LENGTH] = tail, head, length
    buffer.count.arcs = _one_more(buffer, arc)


@helper
def add_arc(buffer: ConstraintBuffer, tail: int, head: int, length: int) -> bool:
    """Between slots. Returns whether it can hold."""
    events = buffer.events
    if events.local[tail] and events.local[head]:
        add_local_arc(buffer, events.local[tail], events.local[head], length)
    elif is_timed(events, tail, head):
        length += max(events.actual[tail], 0) - max(events.actual[head], 0)
        add_local_arc(buffer, events.local[tail], events.local[head], length)
        if events.local[head] == ORIGIN and buffer.earliest[events.local[tail]] + length > 0:
            return False
    return not _waits_beyond_core(events, tail, head)


@helper
def end_way(buffer: ConstraintBuffer, cost: int, can_hold: bool) -> None:
    count = buffer.count
    if can_hold:
        buffer.way_cost[count.ways] = cost
        count.ways = _one_more(buffer, count.ways)
        buffer.way_start[count.ways] = count.arcs
    count.arcs = buffer.way_start[count.ways]


@helper
def end_decision(buffer: ConstraintBuffer, kind: Kind, ahead: int, behind: int) -> None:
    count = buffer.count
    buffer.kind[count.decisions] = kind
    buffer.subjects[count.decisions, 0], buffer.subjects[count.decisions, 1] = ahead, behind
    count.decisions = _one_more(buffer, count.decisions)
    buffer.decision_start[count.decisions] = count.ways
    buffer.condition_start[count.decisions] = count.conditions
