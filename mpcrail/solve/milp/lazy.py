"""OR-Tools as the exact stage: it is given only the conflicts that arise, one cluster at a time.

1. Let every job run as if alone. The decisions of which no free way holds are active.
2. Find the events that the active decisions could delay. They fall into clusters that share none.
3. Solve each cluster as a small model, in which no other event can be delayed. That is a relaxation, so the
   clusters' bounds add up to a bound for the whole problem.
4. Put the answers together. If they break no decision and cost what the bound says, they are optimal.
   Otherwise make the broken decisions active, add the events that were delayed, and go back to 2.
"""

from collections.abc import Iterator
from hashlib import blake2b
from typing import NamedTuple

import numpy as np

from mpcrail.kernels.compiled import NONE, Flags, Ints, Longs, work_clock
from mpcrail.solve.deadline import has_time
from mpcrail.solve.milp.shared import DEFAULT_EFFORT
from mpcrail.solve.milp.whole import solve_milp
from mpcrail.solve.problem import HEAD, INFEASIBLE, LENGTH, ORIGIN, TAIL, Budget, Problem, Solution
from mpcrail.solve.restrict import drop, isolate, thaw
from mpcrail.solve.search.exact import SearchResult
from mpcrail.solve.times import Index, delay_cost_of, evaluate, free_times, index_arcs, longest_paths, ways_at

# Unless a budget says otherwise, a large problem's clusters each get this effort. Those with more decisions
# are left to the improvers, since OR-Tools seldom proves one within seconds.
CLUSTER_EFFORT, MOST_DECISIONS = 0.5, 50
SMALL_PROBLEM_EVENTS = 500
MOST_ROUNDS = 60
KEPT_CLUSTERS = 2000


class SolvedClusters:
    """Answers by the contents of their model. From one window to the next, most clusters do not change."""

    def __init__(self) -> None:
        self._known: dict[bytes, tuple[Solution, float]] = {}

    def solve(self, problem: Problem, solver: str, effort: float, hint: Ints) -> Solution:
        contents = blake2b(solver.encode(), digest_size=16)
        for array in problem[:-1]:
            contents.update(np.append(array, -len(array)).tobytes())
        solution, spent = self._known.pop(key := contents.digest(), (None, 0.0))
        if solution is None or (not solution.proven and spent < effort):
            known = solution.schedule if solution else evaluate(problem, index_arcs(problem), hint)
            solution = solve_milp(problem, solver, Budget(effort=effort), known, is_cluster=True)
            spent = effort if has_time() else 0.0
        self._known[key] = solution, spent
        if len(self._known) > KEPT_CLUSTERS:
            del self._known[next(iter(self._known))]
        return solution


class _Cluster(NamedTuple):
    problem: Problem
    events: Longs  # of the whole problem
    decisions: Flags


def solve_lazily(
    problem: Problem,
    index: Index,
    limit: int,
    known: Longs,
    solver: str,
    effort: float | None,
    solved: SolvedClusters,
) -> SearchResult:
    """The cheapest schedule under `limit`. `known` has the times of a schedule to start from."""
    free, is_feasible = free_times(problem, index)
    if not is_feasible:
        return SearchResult(INFEASIBLE)
    is_hurried = effort is None and problem.events > SMALL_PROBLEM_EVENTS
    effort = CLUSTER_EFFORT if is_hurried else DEFAULT_EFFORT if effort is None else effort
    base = bound = delay_cost_of(problem, free)
    hint = ways_at(problem, known)
    active = _in_conflict(problem, free) | _binding(problem, hint, known, free)
    hint = np.where(hint == NONE, problem.ways_in_force, hint)
    latest, hard = np.maximum(free, known), np.zeros(len(free) + problem.decisions, np.bool_)
    for _ in range(MOST_ROUNDS):
        if bound >= limit:
            return SearchResult(min(bound, INFEASIBLE))
        ways, total, easy_cost = np.full(problem.decisions, NONE, np.int32), base, base
        for cluster in _clusters(problem, index, free, latest, active):
            part, decisions = cluster.problem, cluster.decisions
            # One that has outlasted the budget can only have grown since.
            if hard[cluster.events].any() or (is_hurried and part.decisions > MOST_DECISIONS):
                hard[cluster.events], hard[len(free) :][decisions] = True, True
                continue
            start = part.decision_start[:-1] + (hint - problem.decision_start[:-1])[decisions]
            answer = solved.solve(part, solver, effort, start)
            added = max(answer.bound - delay_cost_of(part, part.earliest), 0)
            total = min(total + added, INFEASIBLE)
            if answer.proven:
                ways, easy_cost = (
                    thaw(problem, ways, decisions, part, answer.schedule.ways),
                    easy_cost + added,
                )
            else:
                hard[cluster.events], hard[len(free) :][decisions] = True, True
        bound = max(bound, total)
        if bound >= limit:
            return SearchResult(min(bound, INFEASIBLE))
        times, is_feasible = longest_paths(problem, index, ways)
        broken = _in_conflict(problem, times) & ~active
        if is_feasible and not hard.any() and not (broken.any() or (ways_at(problem, times) == NONE).any()):
            best = evaluate(problem, index, ways_at(problem, times))
            if best.cost <= bound:
                return SearchResult(bound, best.ways)
        if not has_time() or not (broken.any() or (times > latest).any()):
            break
        active, latest = active | broken, np.maximum(latest, times)
    if not hard.any():
        hard[len(free) :] = active
    return SearchResult(bound, ways, hard, min(easy_cost, bound))


def _in_conflict(problem: Problem, times: Longs) -> Flags:
    ways = ways_at(problem, times)
    return np.asarray((ways == NONE) | (np.append(problem.way_cost, 0)[ways] > 0))


def _binding(problem: Problem, ways: Ints, times: Longs, free: Longs) -> Flags:
    """The decisions that cost something in a schedule. They are likely to matter in the best one too."""
    tails, heads, lengths = problem.arcs.T
    is_tight = (times[tails] + lengths == times[heads]) & (times[heads] > free[heads])
    tight_before = np.append(0, np.cumsum(is_tight))[problem.way_start]
    return np.asarray(np.append((np.diff(tight_before) > 0) | (problem.way_cost > 0), False)[ways])


def _clusters(
    problem: Problem, index: Index, free: Longs, latest: Longs, active: Flags
) -> Iterator[_Cluster]:
    """`latest` has the latest time that each event has had in any answer so far."""
    with work_clock.paused():  # SciPy is slow to load
        from scipy.sparse import coo_array
        from scipy.sparse.csgraph import connected_components
    relaxed = drop(problem, ~active)
    pushed = latest.copy()
    pushed[ORIGIN] = 0
    tails, heads, lengths = relaxed.arcs[relaxed.arcs[:, HEAD] != ORIGIN].T
    np.maximum.at(pushed, heads, latest[tails] + lengths)
    movable = free_times(problem._replace(earliest=pushed), index)[0] > free
    movable[relaxed.arcs[relaxed.arcs[:, HEAD] == ORIGIN, TAIL]] = True  # or its deadline would be dropped
    movable[ORIGIN] = False
    small, kept = isolate(relaxed, free, movable, np.ones(relaxed.decisions, np.bool_))
    if not small.decisions:
        return
    # A graph with a node for each event and each decision. The origin joins nothing.
    size = len(small.earliest)
    owner = size + np.arange(small.decisions).repeat(np.diff(small.way_start[small.decision_start]))
    edges = np.concatenate(
        [small.fixed[:, :LENGTH], *(np.column_stack([owner, small.arcs[:, end]]) for end in (TAIL, HEAD))]
    )
    edges = edges[(edges != ORIGIN).all(axis=1)]
    graph = coo_array((np.ones(len(edges)), tuple(edges.T)), shape=(size + small.decisions,) * 2)
    label = connected_components(graph, directed=False)[1]
    events, decisions = np.append(ORIGIN, np.flatnonzero(movable)), np.flatnonzero(active)[kept]
    for one in np.unique(label[size:]).tolist():
        own_events, own = label[:size] == one, label[size:] == one
        part, _ = isolate(drop(small, ~own), small.earliest, own_events, np.ones(own.sum(), np.bool_))
        flags = np.zeros(problem.decisions, np.bool_)
        flags[decisions[own]] = True
        yield _Cluster(part, events[own_events], flags)
