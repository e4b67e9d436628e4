"""One run of the compiled search over a whole problem."""

from typing import NamedTuple

import numpy as np

from mpcrail.errors import SolverError
from mpcrail.kernels.compiled import NONE, Flags, Ints, kernel
from mpcrail.solve.deadline import flagging
from mpcrail.solve.problem import INFEASIBLE, Problem
from mpcrail.solve.search.branching import UNSURVEYED, resolve
from mpcrail.solve.search.clusters import HARD, Clusters, find, install, new_clusters
from mpcrail.solve.search.memory import Memory, new_memory
from mpcrail.solve.search.state import State, new_state
from mpcrail.solve.times import Index, delay_cost_of, free_times, ways_at

WORK_PER_NODE = 500  # the events that a node of a large cluster moves. Budgets count those, as time does.


class SearchResult(NamedTuple):
    """What a search knows of the schedules that cost less than its limit."""

    bound: int  # at or above the limit: there are none
    ways: Ints | None = None  # the best of them; or, with `hard`, a guide that may have gaps
    hard: Flags | None = None  # the events and decisions of the clusters that outlasted the budget
    easy_cost: int = 0  # the part of the bound that does not lie on those
    work: int = 0
    saved: int = 0  # the work that the memory spared it


def search(
    problem: Problem,
    index: Index,
    limit: int,
    nodes: int,
    memory: Memory | None = None,
) -> SearchResult:
    """Look for the cheapest schedule under `limit`, with so many nodes for each cluster."""
    start, feasible = free_times(problem, index)
    if not feasible:
        return SearchResult(INFEASIBLE)
    base = delay_cost_of(problem, start)
    if base >= limit:
        return SearchResult(base)
    state = new_state(problem, index, start)
    conflicts = int(state.tally["conflicts"][0])
    clusters, memory = new_clusters(state), memory or new_memory(nodes)
    state.tally["cluster_work"][0] = nodes * WORK_PER_NODE
    with flagging(state.tally):
        bound = base + resolve(state, clusters, memory, 0, conflicts, limit - base, np.int64(UNSURVEYED))
    work, saved = int(state.tally["work"][0]), int(state.tally["saved"][0])
    if bound >= limit:
        return SearchResult(min(bound, INFEASIBLE), work=work, saved=saved)
    ways, hard, easy_cost = _read_clusters(state, clusters, conflicts)
    if not len(hard) and (ways == NONE).any():
        raise SolverError("the search left a conflict unresolved")
    return SearchResult(bound, ways, hard if len(hard) else None, base + easy_cost, work, saved)


@kernel
def _read_clusters(state: State, clusters: Clusters, conflicts: int) -> tuple[Ints, Flags, int]:
    install(state, clusters, 0, conflicts)
    any_hard, easy_cost = False, 0
    for place in range(conflicts):
        if find(clusters, place) == place:
            any_hard |= clusters.table[place].status == HARD
            easy_cost += 0 if clusters.table[place].status == HARD else clusters.table[place].bound
    if not any_hard:
        return ways_at(state.problem, state.times), np.zeros(0, np.bool_), easy_cost
    hard = np.zeros(len(state.owner), np.bool_)
    for item in range(len(hard)):
        hard[item] = state.owner[item] != NONE and clusters.table[state.owner[item]].status == HARD
    return state.taken, hard, easy_cost
