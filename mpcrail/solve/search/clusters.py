"""Clusters: groups of conflicts that are solved apart, and merged when their solutions clash.

A cluster owns its footprint: the items whose cost its bound counts. Other clusters are searched as
if those items could not be delayed and cost nothing, which relaxes their problems. So the bounds
add up, and solutions that fit together are optimal.
"""

from typing import NamedTuple

import numpy as np

from mpcrail.kernels.compiled import NONE, Ints, helper, kernel, routine
from mpcrail.kernels.records import Records, record_type
from mpcrail.solve.problem import HEAD, LENGTH, TAIL
from mpcrail.solve.search.state import (
    ITEM_VALUE,
    State,
    in_conflict,
    item_of,
    new_stamp,
    newly_broken,
    set_time,
)
from mpcrail.solve.times import WAY

# `score` and `first_way` are a conflict's. The other fields are those of the cluster that it names.
_CLUSTER = record_type(
    "parent status bound claim_start claim_end moves_start moves_end members spent score first_way"
)
_CLAIM = record_type("survey counted claimant")
OPEN, SOLVED, HARD = range(3)


class Clusters(NamedTuple):
    """A cluster is named by the place of one of its conflicts on the stack of conflicts."""

    table: Records  # a row for each place
    footprints: Ints  # a stack of items
    moves: Records  # a stack of solutions: an event and its time, or a decision's item and its way
    probes: Records  # scratch: what the ways of one conflict would move
    claims: Records  # scratch, by event: how much of its cost a survey has counted, and for whom


@kernel
def new_clusters(state: State) -> Clusters:
    items, most_ways = len(state.owner), 0
    for decision in range(len(state.taken)):
        ways = state.problem.decision_start[decision + 1] - state.problem.decision_start[decision]
        most_ways = max(most_ways, ways)
    return Clusters(
        np.empty(len(state.conflicts), _CLUSTER),
        np.empty(4 * most_ways * items + 200_000, np.int32),
        np.empty(4 * items + 50_000, ITEM_VALUE),
        np.empty(most_ways * (len(state.times) + 1), ITEM_VALUE),
        np.zeros(len(state.times), _CLAIM),
    )


@helper
def find(clusters: Clusters, place: int) -> int:
    table = clusters.table
    while table[place].parent != place:
        table[place].parent = table[table[place].parent].parent
        place = table[place].parent
    return place


@helper
def merge(clusters: Clusters, one: int, other: int) -> None:
    one, other = find(clusters, one), find(clusters, other)
    if one != other:
        root, part = clusters.table[min(one, other)], clusters.table[max(one, other)]
        part.parent = min(one, other)
        root.members += part.members
        root.spent += part.spent


@helper
def note_item(state: State, clusters: Clusters, item: int) -> None:
    clusters.footprints[state.tally[0].footprint] = item
    state.tally[0].footprint += 1


@helper
def note_move(state: State, clusters: Clusters, item: int, value: int) -> None:
    top = state.tally[0].moves
    clusters.moves[top].subject = item
    clusters.moves[top].value = value
    state.tally[0].moves = top + 1


@helper
def keep_moves(state: State, clusters: Clusters, start: int, destination: int) -> None:
    """Drop the moves from `destination` to `start`, and keep those above."""
    top = state.tally[0].moves
    state.tally[0].moves = destination
    for entry in range(start, top):
        note_move(state, clusters, clusters.moves[entry].subject, clusters.moves[entry].value)


@helper
def drop_repeated_items(state: State, clusters: Clusters, start: int) -> None:
    stamp = new_stamp(state)
    top = state.tally[0].footprint
    state.tally[0].footprint = start
    for entry in range(start, top):
        item = clusters.footprints[entry]
        if state.stamp[item] != stamp:
            state.stamp[item] = stamp
            note_item(state, clusters, item)


@helper
def set_owner(state: State, clusters: Clusters, place: int, owner: int) -> None:
    for entry in range(clusters.table[place].claim_start, clusters.table[place].claim_end):
        state.owner[clusters.footprints[entry]] = owner


@helper
def release_all(state: State, clusters: Clusters, first: int, start: int) -> None:
    """End the clusters from `first` on, leaving what they owned as one footprint from `start`."""
    top = state.tally[0].footprint
    state.tally[0].footprint = start
    for entry in range(start, top):
        item = clusters.footprints[entry]
        if state.owner[item] >= first:
            state.owner[item] = NONE
            note_item(state, clusters, item)


@routine
def install(state: State, clusters: Clusters, first: int, end: int) -> None:
    """Put the solutions of all these clusters in place at once, without propagating."""
    stamp, events = new_stamp(state), len(state.times)
    for place in range(first, end):
        for entry in range(clusters.table[place].moves_start, clusters.table[place].moves_end):
            item, value = clusters.moves[entry].subject, clusters.moves[entry].value
            if item >= events:
                state.taken[item - events] = value
            elif value > state.times[item]:
                set_time(state, item, value, stamp)


@routine
def reopen_clashes(state: State, clusters: Clusters, first: int, end: int, mark: int) -> bool:
    """Merge and reopen the clusters whose installed solutions break a rule. Returns whether any did."""
    events = len(state.times)
    for entry in range(mark, state.tally[0].trail):
        _check_move(state, clusters, first, entry)
    for place in range(first, end):  # a remembered solution may have been for other conflicts
        _check_decision(state, clusters, first, place, state.conflicts[place])
    for place in range(first, end):
        for entry in range(clusters.table[place].moves_start, clusters.table[place].moves_end):
            if clusters.moves[entry].subject >= events:
                _check_way(state, clusters, first, place, clusters.moves[entry].value)
                state.taken[clusters.moves[entry].subject - events] = NONE
    reopened = False
    for place in range(first, end):
        reopened |= clusters.table[place].status == OPEN and find(clusters, place) == place
    return reopened


@helper
def _check_move(state: State, clusters: Clusters, first: int, entry: int) -> None:
    index, problem = state.by_tail, state.problem
    event = state.trail[entry].subject
    mover = state.owner[event]
    for arc in range(index.start[2 * event], index.start[2 * event + 1]):
        _check_arc(state, clusters, first, mover, event, index.arcs[arc, HEAD], index.arcs[arc, LENGTH])
    added = state.first_added[event]
    while added != NONE:
        _check_arc(
            state, clusters, first, mover, event, problem.arcs[added, HEAD], problem.arcs[added, LENGTH]
        )
        added = state.added[added].next
    for arc in range(index.start[2 * event + 1], index.start[2 * event + 2]):
        if newly_broken(state, entry, arc):
            _check_decision(state, clusters, first, mover, index.decision_of[index.arcs[arc, WAY]])


@helper
def _check_decision(state: State, clusters: Clusters, first: int, cluster: int, decision: int) -> None:
    owner = state.owner[item_of(state, decision)]
    if state.taken[decision] == NONE and _is_ours(clusters, first, owner) and in_conflict(state, decision):
        _clash(clusters, first, cluster, owner)
        for way in range(state.problem.decision_start[decision], state.problem.decision_start[decision + 1]):
            _blame_tails(state, clusters, first, cluster, way)


@helper
def _blame_tails(state: State, clusters: Clusters, first: int, cluster: int, way: int) -> None:
    arcs = state.problem.arcs
    for arc in range(state.problem.way_start[way], state.problem.way_start[way + 1]):
        if state.times[arcs[arc, TAIL]] + arcs[arc, LENGTH] > state.times[arcs[arc, HEAD]]:
            _clash(clusters, first, cluster, state.owner[arcs[arc, TAIL]])


@helper
def _check_way(state: State, clusters: Clusters, first: int, cluster: int, way: int) -> None:
    arcs = state.problem.arcs
    for arc in range(state.problem.way_start[way], state.problem.way_start[way + 1]):
        _check_arc(state, clusters, first, cluster, arcs[arc, TAIL], arcs[arc, HEAD], arcs[arc, LENGTH])


@helper
def _check_arc(
    state: State, clusters: Clusters, first: int, cluster: int, tail: int, head: int, length: int
) -> None:
    time = state.times[tail] + length
    if time > state.times[head] and (
        _is_ours(clusters, first, state.owner[head]) or time > state.problem.latest[head]
    ):
        _clash(clusters, first, cluster, state.owner[head])
        _clash(clusters, first, cluster, state.owner[tail])


@helper
def _is_ours(clusters: Clusters, first: int, owner: int) -> bool:
    """An enclosing search checks what its clusters own. A hard cluster has no solution to fit with."""
    return owner == NONE or (owner >= first and clusters.table[owner].status != HARD)


@helper
def _clash(clusters: Clusters, first: int, cluster: int, other: int) -> None:
    """Reopen a cluster together with the other, if that is one of this search's."""
    if other >= first and clusters.table[other].status != HARD:
        merge(clusters, cluster, other)
    clusters.table[find(clusters, cluster)].status = OPEN
