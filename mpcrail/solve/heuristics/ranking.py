"""An order for a long queue, in which settling each pair in turn would take cubic time."""

import numpy as np

from mpcrail.kernels.compiled import Flags, Ints, Longs
from mpcrail.solve.choices.problem import Candidate
from mpcrail.solve.models import PlainModel
from mpcrail.solve.problem import HEAD, INFEASIBLE, LENGTH, ORIGIN, TAIL, Problem
from mpcrail.solve.restrict import freeze, thaw
from mpcrail.solve.search.exact import search
from mpcrail.solve.times import free_times, index_arcs


def rank_queue(model: PlainModel, best: Candidate, queued: Flags, nodes: int) -> Candidate:
    """The `queued` decisions stay as they are or go by rank, and the rest is solved around them."""
    problem = model.problem
    ways = model.ways_of(best) if best.cost < INFEASIBLE else problem.ways_in_force
    ranked = _by_rank(problem, free_times(problem, model.index)[0], ways, model.jobs, queued)
    if (other := model.candidate(ranked)).cost < best.cost:
        best, ways = other, ranked
    rest = freeze(problem, ways, ~queued)
    result = search(rest, index_arcs(rest), best.cost - int(problem.way_cost[ways[queued]].sum()), nodes)
    if result.ways is None or result.hard is not None:
        return best
    return model.candidate(thaw(problem, ways, ~queued, rest, result.ways))


def _by_rank(problem: Problem, free: Longs, known: Ints, jobs: Ints, queued: Flags) -> Ints:
    """The known ways, with the jobs of the `queued` decisions in the order of their wins.

    Of two jobs at their `free` times, the one that would lose more by waiting wins. For jobs that are all
    ready, that is Smith's rule. The ways may deadlock.
    """
    first = problem.decision_start[:-1]
    sizes = np.append(np.diff(problem.way_start), 0)
    pairs = np.flatnonzero(
        (np.diff(problem.decision_start) == 2) & (sizes[first] > 0) & (sizes[first + 1] > 0)
    )
    arcs = [problem.arcs.take(problem.way_start[first[pairs] + way], axis=0) for way in range(2)]
    waiting = np.array([jobs[one[:, HEAD]] for one in arcs])
    are_trains = (arcs[0][:, HEAD] != ORIGIN) & (arcs[1][:, HEAD] != ORIGIN) & (waiting[0] != waiting[1])
    is_queued = np.zeros(jobs.max() + 1, np.bool_)
    is_queued[waiting[:, are_trains & queued[pairs]]] = True
    ranked = are_trains & is_queued[waiting].all(axis=0)

    weight = np.bincount(jobs, problem.weight)
    push = np.array([free[one[:, TAIL]] + one[:, LENGTH] - free[one[:, HEAD]] for one in arcs])
    loss = weight[waiting] * push.clip(0)
    known_way = known[pairs] - first[pairs]
    way = np.where(loss[0] == loss[1], known_way, loss[1] < loss[0])
    wins = np.bincount(np.where(way, waiting[0], waiting[1])[ranked], minlength=len(is_queued))
    wins = wins * len(wins) - np.arange(len(wins))  # no ties, since those could form a circuit
    ways = known.copy()
    ways[pairs[ranked]] = (first[pairs] + (wins[waiting[0]] > wins[waiting[1]]))[ranked]
    return ways
