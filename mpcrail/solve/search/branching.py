"""Branch and bound that splits its conflicts into clusters at every node.

Each function takes the conflicts from `first` to `end` on the stack and a `limit`. It returns the
least cost of resolving them, with the moves that do it on top of their stack; or, where that is
not under the limit, a lower bound that is not under it either. In both cases it leaves its
footprint on top of that stack, and the times as it found them.

Every call of `resolve` must have the very same argument types, so no literal is passed to it. Numba
would compile a second version, and cannot load from its cache two functions that call each other.
"""

import numpy as np

from mpcrail.kernels.compiled import NONE, helper, lean_kernel, poll_interrupt, spliced
from mpcrail.solve.problem import INFEASIBLE
from mpcrail.solve.search.clusters import (
    HARD,
    OPEN,
    SOLVED,
    Clusters,
    drop_repeated_items,
    find,
    install,
    keep_moves,
    note_item,
    note_move,
    release_all,
    reopen_clashes,
    set_owner,
)
from mpcrail.solve.search.memory import Memory, key_of, next_offer, recall, remember
from mpcrail.solve.search.state import (
    State,
    item_of,
    list_conflicts,
    push_conflict,
    take,
    undo_times,
    untake,
)
from mpcrail.solve.search.survey import survey

DEEPEST = 250  # keeps the recursion within a small machine stack
LAST_CLOCK = 2**31 - 1  # once the clock stops here, every later premise counts for every search
WORK_OF_A_NODE = 30  # beside the events that it moves, which count one each
LITTLE_WORK = 10_000
WORK_WITHOUT_PROOF = 300_000  # for each further cluster, once one has outlasted its budget

# `resolve` is given conflicts that are unsurveyed, or a cluster with the first offer of its split.
UNSURVEYED = 0


@lean_kernel
def resolve(
    state: State, clusters: Clusters, memory: Memory, first: int, end: int, limit: int, known: np.int64
) -> int:
    """The search itself. At the root, where `first` is 0, the clusters stay for the caller to read."""
    if first == end:
        return 0
    count = state.tally[0]
    count.clock = min(count.clock + 1, LAST_CLOCK)
    since = count.clock, count.footprint, count.moves, count.work + count.saved
    key = key_of(state, memory, first, end) if first > 0 and end - first > 1 else 0
    cost = recall(state, clusters, memory, key, limit, known) if key else NONE
    if cost != NONE:
        return cost
    start = count.footprint
    if known == UNSURVEYED:
        bound = survey(state, clusters, first, end, limit)
        if bound >= limit:
            return bound
    if known == UNSURVEYED and (first == 0 or clusters.table[first].members < end - first):
        cost = _split(state, clusters, memory, first, end, limit, start)
    else:
        count.footprint = start
        if not _count_node(state, clusters):
            return limit
        count.depth += 1
        cost = _branch(state, clusters, memory, first, end, limit)
        count.depth -= 1
        drop_repeated_items(state, clusters, start)
    if key and not _out_of_budget(state):
        remember(state, clusters, memory, key, cost, since)
    return cost


@spliced
def _branch(state: State, clusters: Clusters, memory: Memory, first: int, end: int, limit: int) -> int:
    place = _most_pressing(clusters, first, end)
    decision = state.conflicts[place]
    in_force = state.problem.decision_start[decision]
    ways = state.problem.decision_start[decision + 1] - in_force
    first_way = clusters.table[place].first_way
    mark, moves, children = state.tally[0].trail, state.tally[0].moves, state.tally[0].conflicts
    note_item(state, clusters, item_of(state, decision))
    best = INFEASIBLE
    for turn in range(ways):
        way = in_force + (first_way - in_force + turn) % ways
        # Of equally good ways, the one in force wins.
        cap = min(limit, best + (way == in_force))
        cost = take(state, way, cap)
        if cost < INFEASIBLE:
            _note_moved_events(state, clusters, mark)
        if cost < cap:
            own_moves = state.tally[0].moves
            list_conflicts(state, first, end, mark)
            listed = state.tally[0].conflicts
            cost += resolve(state, clusters, memory, children, listed, cap - cost, np.int64(UNSURVEYED))
            state.tally[0].conflicts = children
            if cost < cap:
                keep_moves(state, clusters, own_moves, moves)
                _note_way(state, clusters, decision, way, mark)
        best = min(best, cost)
        untake(state, way, mark)
        if _out_of_budget(state):
            break
    return best


@spliced
def _split(
    state: State, clusters: Clusters, memory: Memory, first: int, end: int, limit: int, start: int
) -> int:
    mark, moves, children = state.tally[0].trail, state.tally[0].moves, state.tally[0].conflicts
    total = bound_so_far = _own_claims(state, clusters, first, end)
    known = np.int64(next_offer(memory))
    while True:
        place = _smallest_open(clusters, first, end)
        if place == NONE:
            install(state, clusters, first, end)
            clashed = reopen_clashes(state, clusters, first, end, mark)
            undo_times(state, mark)
            if not clashed:
                break
            continue
        if first == 0:
            left = state.tally[0].cluster_work - clusters.table[place].spent
            state.tally[0].work_limit = state.tally[0].work + left
        bound = _gather(state, clusters, place, end)
        total -= bound
        total += _solve_cluster(state, clusters, memory, place, children, bound, limit - total, known)
        state.tally[0].conflicts = children
        bound_so_far = max(bound_so_far, total)
        if total >= limit or (first > 0 and _out_of_budget(state)):
            total = max(total, limit)
            break
    if first == 0:
        return min(bound_so_far, INFEASIBLE)
    _join_moves(state, clusters, first, end if total < limit else first, moves)
    release_all(state, clusters, first, start)
    return min(total, INFEASIBLE)


@spliced
def _solve_cluster(
    state: State,
    clusters: Clusters,
    memory: Memory,
    place: int,
    first: int,
    guess: int,
    limit: int,
    known: np.int64,
) -> int:
    start, moves, work = state.tally[0].footprint, state.tally[0].moves, state.tally[0].work
    bound, status, saved = 0, HARD, state.tally[0].saved
    for conflict in range(first, state.tally[0].conflicts):  # else another cluster could take one over
        note_item(state, clusters, item_of(state, state.conflicts[conflict]))
    while True:
        worth = state.tally[0].work - work + state.tally[0].saved - saved
        attempt = limit if state.tally[0].depth else _next_limit(guess, limit, worth)
        cost = resolve(state, clusters, memory, first, state.tally[0].conflicts, attempt, known)
        drop_repeated_items(state, clusters, start)
        if _out_of_budget(state):
            state.tally[0].moves = moves
            state.tally[0].cluster_work = min(state.tally[0].cluster_work, WORK_WITHOUT_PROOF)
            break
        bound = guess = cost
        if cost < attempt or cost >= limit:
            status = SOLVED
            break
    row = clusters.table[place]
    row.status, row.bound = status, bound
    row.spent += state.tally[0].work - work
    row.claim_start, row.claim_end = start, state.tally[0].footprint
    row.moves_start, row.moves_end = moves, state.tally[0].moves
    set_owner(state, clusters, place, place)
    return bound


@helper
def _next_limit(guess: int, limit: int, work: int) -> int:
    """At the root the limit grows step by step, since a loose one wanders far and leaves a wide footprint."""
    attempt = guess + 1 + (guess if work < LITTLE_WORK else guess // 4)
    return attempt if attempt < limit - limit // 7 else limit


@helper
def _out_of_budget(state: State) -> bool:
    return bool(state.tally[0].work > state.tally[0].work_limit)


@helper
def _count_node(state: State, clusters: Clusters) -> bool:
    """Whether the search may go on. Running short of stack spends the budget."""
    count, items = state.tally[0], len(state.owner)
    count.work += WORK_OF_A_NODE
    poll_interrupt()
    if (
        count.stop
        or count.depth >= DEEPEST
        or count.trail + 3 * len(state.times) > len(state.trail)
        or count.conflicts + 2 * len(state.taken) > len(state.conflicts)
        or 2 * count.footprint + 2 * items > len(clusters.footprints)
        or 3 * count.moves + 2 * count.trail + 2 * items > len(clusters.moves)
    ):
        count.work_limit = NONE
    return not _out_of_budget(state)


@helper
def _smallest_open(clusters: Clusters, first: int, end: int) -> int:
    """Small ones go first: they are quick, and their costs tighten the limit for the others."""
    table, smallest = clusters.table, NONE
    for place in range(first, end):
        is_open = table[place].status == OPEN and table[place].parent == place
        if is_open and (smallest == NONE or table[place].members < table[smallest].members):
            smallest = place
    return smallest


@helper
def _most_pressing(clusters: Clusters, first: int, end: int) -> int:
    best = first
    for place in range(first + 1, end):
        if clusters.table[place].score > clusters.table[best].score:
            best = place
    return best


@helper
def _note_moved_events(state: State, clusters: Clusters, mark: int) -> None:
    for entry in range(mark, state.tally[0].trail):
        note_item(state, clusters, state.trail[entry].subject)


@helper
def _note_way(state: State, clusters: Clusters, decision: int, way: int, mark: int) -> None:
    note_move(state, clusters, item_of(state, decision), way)
    for entry in range(mark, state.tally[0].trail):
        event = state.trail[entry].subject
        note_move(state, clusters, event, state.times[event])


@helper
def _own_claims(state: State, clusters: Clusters, first: int, end: int) -> int:
    total = 0
    for place in range(first, end):
        set_owner(state, clusters, place, find(clusters, place))
        total += clusters.table[place].bound
    return total


@helper
def _gather(state: State, clusters: Clusters, cluster: int, end: int) -> int:
    """Push a cluster's conflicts as a new list, and forget its parts. Returns the sum of their bounds."""
    table = clusters.table
    bound = 0
    for place in range(cluster, end):
        if find(clusters, place) == cluster:
            copy = state.tally[0].conflicts
            push_conflict(state, state.conflicts[place])
            table[copy].score, table[copy].first_way = table[place].score, table[place].first_way
            set_owner(state, clusters, place, NONE)
            bound += table[place].bound
            table[place].bound = table[place].claim_end = table[place].moves_end = 0
    return bound


@helper
def _join_moves(state: State, clusters: Clusters, first: int, end: int, destination: int) -> None:
    top = state.tally[0].moves
    for place in range(first, end):
        for entry in range(clusters.table[place].moves_start, clusters.table[place].moves_end):
            note_move(state, clusters, clusters.moves[entry].subject, clusters.moves[entry].value)
    keep_moves(state, clusters, top, destination)
