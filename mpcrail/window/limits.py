"""Closures and speed restrictions in a window: decisions that the times settle, and no part of a plan."""

import numpy as np

from mpcrail.kernels.compiled import NONE, Ints, Longs
from mpcrail.model.events import Events
from mpcrail.model.restrictions import Limits, least_times
from mpcrail.plans.plan import Facts
from mpcrail.solve.problem import ORIGIN, Arc, Problem, Way, with_decisions
from mpcrail.solve.times import index_arcs, longest_paths


def add_limits(problem: Problem, limits: Limits, events: Events, facts: Facts, local: Ints) -> Problem:
    """Each limit's first way is the one that the plan in force leads to."""
    limits = limits.where(local[events.anchor[limits.held]] > 0)
    departure, arrival = events.anchor[limits.departure], events.anchor[limits.held]
    takes = events.least[limits.held] + facts.longer[limits.held]
    gone = facts.actual[departure] != NONE
    np.maximum.at(
        problem.earliest, local[arrival[gone]], limits.earliest(facts.actual[departure], takes)[gone]
    )
    ahead = (local[departure] > 0) & (problem.earliest[local[departure]] < limits.end)
    if not ahead.any():
        return problem
    limits, takes = limits.where(ahead), takes[ahead]
    leave, arrive = local[departure[ahead]].astype(np.int64), local[arrival[ahead]].astype(np.int64)
    index, in_force = index_arcs(problem), problem.ways_in_force

    def settle(earliest: Longs) -> Longs:
        return longest_paths(problem._replace(earliest=earliest), index, in_force)[0]

    times = least_times(limits, leave, arrive, takes, problem.earliest, settle)
    rows = zip(
        *(one.tolist() for one in (leave, arrive, takes, limits.start, limits.end, limits.extra)), strict=True
    )
    return with_decisions(problem, [_ways(times, *row) for row in rows])


def _ways(times: Longs, leave: int, arrive: int, takes: int, start: int, end: int, extra: int) -> list[Way]:
    before: Arc = leave, ORIGIN, 1 - start
    others = (
        [(ORIGIN, leave, end)]
        if extra == NONE
        else [(leave, arrive, takes + extra), (ORIGIN, arrive, end + takes)]
    )
    arcs = sorted([before, *others], key=lambda arc: bool(times[arc[0]] + arc[2] > times[arc[1]]))
    return [Way([arc]) for arc in arcs]
