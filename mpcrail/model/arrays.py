"""The event graph as the kernels read it."""

from typing import NamedTuple

import numpy as np

from mpcrail.kernels.compiled import NONE, Flags, Ints, Longs, frozen, helper

# The columns of `Arrays.arcs`. PROCESS is the event whose delay lengthens the arc, or NONE.
# An arc or a use holds only under the conditions in its last columns, from WHERE on.
FROM, TO, LEAST, PROCESS, CONNECTION, WHERE = range(6)
RESOURCE, ENTER, LEAVE, SIDE, TYPE = range(5)  # of `Arrays.uses`
OPTION, RUNS, STOCK = range(WHERE, WHERE + 3)
HEADWAY, SEPARATION, EXCLUSIVE, LONGEST_GAP, BY_TYPE, LEAVING_HEADWAY, IS_COUNTED = range(
    7
)  # of `Arrays.resources`
PARTNER, PASSAGE = range(2)  # of `Arrays.links`
FEEDER, ONWARD, TRANSFER, BREAK_COST = range(4)  # of `Arrays.connections`


class Arrays(NamedTuple):
    """What the kernels read. Each `_start` array says where an item's rows begin in the array after it."""

    first: Ints  # by part of a train: its first event
    train: Ints  # by event: its part
    cancelled: Flags
    anchor: Ints
    next_portion: Ints  # a ring of the events that share an anchor
    scheduled: Longs
    earliest: Longs
    least: Longs
    may_pause: Flags  # after this event the train holds nothing, and any order is open to it
    arc_start: Ints  # by head
    arcs: Ints  # a breakable connection's arc holds only while the plan keeps it
    resources: Ints
    type_headways: Ints  # by a resource's BY_TYPE, the type ahead and the type behind
    use_start: Ints  # by resource
    uses: Ints
    visit_start: Ints  # by event
    visits: Ints  # the uses that an event begins or ends
    link_start: Ints  # by use
    links: Ints  # an order on this use is the same on the partner, for trains with the same passage
    connections: Ints  # the break cost of a guaranteed one is NONE
    most_predecessors: int  # of any event


@helper
def order_arc(arrays: Arrays, ahead: int, behind: int, second: bool) -> tuple[int, int, int]:
    """The first or second arc that keeps one use ahead of another. Its tail is NONE if there is none."""
    uses, resource = arrays.uses, arrays.uses[ahead, RESOURCE]
    if uses[ahead, SIDE] != uses[behind, SIDE]:
        tail = NONE if second else int(uses[ahead, LEAVE])
        return tail, int(uses[behind, ENTER]), int(arrays.resources[resource, SEPARATION])
    if arrays.resources[resource, EXCLUSIVE]:
        tail = NONE if second else int(uses[ahead, LEAVE])
        return tail, int(uses[behind, ENTER]), int(arrays.resources[resource, HEADWAY])
    end, table = LEAVE if second else ENTER, arrays.resources[resource, BY_TYPE]
    is_instant = uses[ahead, LEAVE] == uses[ahead, ENTER]
    tail = NONE if second and is_instant else int(uses[ahead, end])
    if second and arrays.resources[resource, LEAVING_HEADWAY] != NONE:
        return tail, int(uses[behind, end]), int(arrays.resources[resource, LEAVING_HEADWAY])
    if table == NONE:
        return tail, int(uses[behind, end]), int(arrays.resources[resource, HEADWAY])
    return (
        tail,
        int(uses[behind, end]),
        int(arrays.type_headways[table, uses[ahead, TYPE], uses[behind, TYPE]]),
    )


@helper
def are_linked(arrays: Arrays, one: int, other: int, other_use: int) -> bool:
    """Whether two links, the second of `other_use`, make their uses keep their order on the partners."""
    links = arrays.links
    partner = links[one, PARTNER]
    return bool(
        links[one, PASSAGE] == links[other, PASSAGE]
        and partner != links[other, PARTNER]
        and partner != other_use
    )


def grouped(rows: Ints, keys: Ints, groups: int) -> tuple[Ints, Ints]:
    start = np.concatenate([[0], np.cumsum(np.bincount(keys, minlength=groups))]).astype(np.int32)
    short = keys.astype(np.min_scalar_type(groups))  # NumPy sorts those of 16 bits in linear time
    return frozen(start), frozen(rows.take(np.argsort(short, kind="stable"), axis=0))
