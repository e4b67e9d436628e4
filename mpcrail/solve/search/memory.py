"""Remembering clusters, since most return unchanged in many branches of a search, and in the next search.

An entry says: given these premises, the items of this footprint cost at least so much more than at
these times. That is true of the whole problem, so the key only finds an entry, and a key that is
shared by chance does no harm. A remembered solution is a mere candidate, which the caller must check.
"""

from typing import NamedTuple

import numpy as np

from mpcrail.kernels.compiled import NONE, Ints, Longs, helper, routine
from mpcrail.kernels.records import Record, Records, record_type
from mpcrail.solve.problem import HEAD, TAIL
from mpcrail.solve.search.clusters import Clusters, note_item, note_move
from mpcrail.solve.search.state import (
    ITEM_VALUE,
    State,
    rely_on,
)

# An entry's rows are its footprint from `start`, then its `premises`, then its `solution` up to `end`.
_ENTRY = record_type("key cost solved start premises solution end took offered_at")
CHEAP, DEAR = range(2)  # shelves, so that the many quick results do not push out the few that took long
OFFERS = 2  # in `Memory.tally`, after each shelf's count of rows so far
DEAR_WORK = 20_000
ROWS_PER_SLOT = 32
ROWS_PER_WORK = 8


class Names(NamedTuple):
    """What entries call things, so that they can outlast a problem. With no rows, names are numbers."""

    of_item: Ints
    of_way: Longs
    item: Ints  # by name; NONE for one that is gone


class Memory(NamedTuple):
    """The lengths of a shelf's slots and rows are powers of two."""

    slots: Records
    rows: Records  # a ring, in which new entries overwrite the oldest: an item, and its time or way
    tally: Longs
    names: Names


_NUMBERS = Names(np.empty(0, np.int32), np.empty(0, np.int64), np.empty(0, np.int32))


def new_memory(nodes: int) -> Memory:
    """For the searches of one problem."""
    slots = 1 << (min(max(nodes, 64), 1 << 16) - 1).bit_length()
    rows = np.empty((2, ROWS_PER_SLOT * slots), ITEM_VALUE)
    return Memory(np.zeros((2, slots), _ENTRY), rows, np.zeros(3, np.int64), _NUMBERS)


@helper
def _name_of(names: Names, item: int) -> int:
    return int(names.of_item[item]) if len(names.item) else item


@helper
def _item_named(names: Names, name: int) -> int:
    return int(names.item[name]) if len(names.item) else name


@helper
def _way_name(names: Names, way: int) -> int:
    return int(names.of_way[way]) if len(names.item) and way != NONE else way


@helper
def key_of(state: State, memory: Memory, first: int, end: int) -> int:
    """Never zero, and the same for these conflicts in any order, whichever ways are in force."""
    problem, key = state.problem, 1
    for place in range(first, end):
        decision, times = state.conflicts[place], 0
        for way in range(problem.decision_start[decision], problem.decision_start[decision + 1]):
            arc = problem.way_start[way]
            if arc < problem.way_start[way + 1]:
                times += _mixed(state.times[problem.arcs[arc, TAIL]], state.times[problem.arcs[arc, HEAD]])
        key += _mixed(_name_of(memory.names, len(state.times) + decision), times)
    return key


@helper
def _mixed(one: int, other: int) -> int:
    product = (((one << 11) ^ int(other)) & 0x7FFFFFFF) * 0x5BD1E995
    return (product ^ (product >> 29)) & 0x7FFFFFFF


@helper
def _standing(state: State, names: Names, item: int) -> int:
    events = len(state.times)
    if item < events:
        return int(state.times[item])
    return _way_name(names, state.taken[item - events]) if item < len(state.owner) else 0


@helper
def next_offer(memory: Memory) -> int:
    return int(memory.tally[OFFERS]) + 1


@routine
def remember(
    state: State, clusters: Clusters, memory: Memory, key: int, cost: int, since: tuple[int, int, int, int]
) -> None:
    """Keep what a search has found since the clock, footprints, moves and work stood at `since`."""
    clock, footprint, moves, work = since
    count, names = state.tally[0], memory.names
    took = count.work + count.saved - work
    shelf = DEAR if took >= DEAR_WORK else CHEAP
    slot, written = memory.slots[shelf, key & (memory.slots.shape[1] - 1)], memory.tally
    slot.key, slot.cost, slot.solved, slot.start = key, cost, count.moves > moves, written[shelf]
    slot.took = took
    slot.offered_at = written[OFFERS] = next_offer(memory)
    for entry in range(footprint, count.footprint):
        item = clusters.footprints[entry]
        _add_row(memory, shelf, item, _standing(state, names, item))
    slot.premises = written[shelf]
    item = state.premises[len(state.premises) - 1].older
    while state.premises[item].used_at >= clock:
        value = _standing(state, names, item)
        if item < len(state.times) or value != NONE:  # else taken within that search
            _add_row(memory, shelf, item, value)
        item = state.premises[item].older
    slot.solution = written[shelf]
    for entry in range(moves, count.moves):
        moved, value = clusters.moves[entry].subject, clusters.moves[entry].value
        _add_row(memory, shelf, moved, value if moved < len(state.times) else _way_name(names, value))
    slot.end = written[shelf]
    count.work += (slot.end - slot.start) // ROWS_PER_WORK


@helper
def _add_row(memory: Memory, shelf: int, item: int, value: int) -> None:
    row = memory.tally[shelf] & (memory.rows.shape[1] - 1)
    memory.rows[shelf, row].subject, memory.rows[shelf, row].value = _name_of(memory.names, item), value
    memory.tally[shelf] += 1


@routine
def recall(
    state: State, clusters: Clusters, memory: Memory, key: int, limit: int, offers_from: np.int64
) -> int:
    """Answer as a search would, or return NONE.

    A solution will do only if it was last offered before `offers_from`, since it may have failed its check.
    """
    for shelf in range(2):
        slot = memory.slots[shelf, key & (memory.slots.shape[1] - 1)]
        is_enough = slot.cost >= limit or (slot.solved != 0 and slot.offered_at < offers_from)
        if slot.key == key and is_enough and _applies(state, clusters, memory, shelf, slot):
            _replay(state, clusters, memory, shelf, slot, slot.cost < limit)
            return int(slot.cost)
    return NONE


@helper
def _applies(state: State, clusters: Clusters, memory: Memory, shelf: int, slot: Record) -> bool:
    count, rows, ring = state.tally[0], memory.rows[shelf], memory.rows.shape[1] - 1
    room = min(len(clusters.footprints) // 2 - count.footprint, len(clusters.moves) // 3 - count.moves)
    if memory.tally[shelf] - slot.start > len(rows) or slot.end - slot.start > room:
        return False
    count.work += (slot.end - slot.start) // ROWS_PER_WORK
    for row in range(slot.start, slot.end):
        item = _item_named(memory.names, rows[row & ring].subject)
        if item == NONE or (row < slot.premises and state.owner[item] != NONE):
            return False
        if row < slot.solution and _standing(state, memory.names, item) != rows[row & ring].value:
            return False
    return True


@helper
def _replay(state: State, clusters: Clusters, memory: Memory, shelf: int, slot: Record, solves: bool) -> None:
    rows, ring, names = memory.rows[shelf], memory.rows.shape[1] - 1, memory.names
    state.tally[0].saved += slot.took
    for row in range(slot.start, slot.premises):
        note_item(state, clusters, _item_named(names, rows[row & ring].subject))
    for row in range(slot.premises, slot.solution):
        rely_on(state, _item_named(names, rows[row & ring].subject))
    if solves:
        slot.offered_at = memory.tally[OFFERS] = next_offer(memory)
        for row in range(slot.solution, slot.end):
            item, value = _item_named(names, rows[row & ring].subject), rows[row & ring].value
            if item >= len(state.times):
                way = int(state.problem.decision_start[item - len(state.times)])
                while _way_name(names, way) != value:
                    way += 1
                value = way
            note_move(state, clusters, item, value)
