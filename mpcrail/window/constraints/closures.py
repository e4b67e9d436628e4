"""Closures and speed restrictions. These decisions are settled by the times, and are no part of a plan."""

from typing import NamedTuple

import numpy as np

from mpcrail.kernels.compiled import NONE, Flags, Longs, routine
from mpcrail.model.restrictions import Restrictions, held_until
from mpcrail.solve.problem import HEAD, ORIGIN, Problem
from mpcrail.solve.times import index_arcs, longest_paths
from mpcrail.window.buffer import (
    ConstraintBuffer,
    Kind,
    add_condition,
    add_local_arc,
    end_decision,
    end_way,
    is_unconditional,
)
from mpcrail.window.constraints.data import WindowData


class KnownLimits(NamedTuple):
    """The columns of `restrictions.Limits`, with the conditions under which each run takes that track."""

    departure: Longs
    start: Longs
    end: Longs
    extra: Longs
    conditions: Longs


NO_LIMITS = KnownLimits(*(np.empty(shape, np.int64) for shape in (0, 0, 0, 0, (0, 3))))


def known_limits(restrictions: Restrictions, told: Flags) -> KnownLimits:
    if not told.any():
        return NO_LIMITS
    rows = told[restrictions.every.notice]
    return KnownLimits(*restrictions.every.where(rows)[1:], restrictions.conditions[rows])


@routine
def add_closures(buffer: ConstraintBuffer, data: WindowData, limits: KnownLimits) -> None:
    """Constraint (6): a run leaves before the limit starts, or is slowed by it, or waits for its end."""
    events, arrays = buffer.events, data.arrays
    for row in range(len(limits.start)):
        start, end, extra = limits.start[row], limits.end[row], limits.extra[row]
        departure, is_closure = limits.departure[row], extra == NONE
        takes = 0 if is_closure else arrays.least[departure + 1] + data.longer[departure + 1]
        left_at, leaves = events.actual[arrays.anchor[departure]], events.local[arrays.anchor[departure]]
        held = events.local[arrays.anchor[departure if is_closure else departure + 1]]
        matters = held != ORIGIN and (left_at != NONE or (leaves != ORIGIN and buffer.earliest[leaves] < end))
        for column in range(3):
            matters &= events.possible[limits.conditions[row, column]]
        if not matters:
            continue
        for column in range(3):
            add_condition(buffer, limits.conditions[row, column])
        if left_at == NONE:
            add_local_arc(buffer, leaves, ORIGIN, 1 - start)
            end_way(buffer, 0, True)
            add_local_arc(buffer, leaves, held, takes + extra)
            end_way(buffer, 0, not is_closure)
            add_local_arc(buffer, ORIGIN, held, end + takes)
        elif is_unconditional(buffer):
            buffer.earliest[held] = max(buffer.earliest[held], held_until(start, end, extra, left_at, takes))
            continue
        else:
            add_local_arc(buffer, ORIGIN, held, held_until(start, end, extra, left_at, takes))
        end_way(buffer, 0, True)
        end_decision(buffer, Kind.CLOSURE, NONE, NONE)


def put_ways_in_force_first(problem: Problem, closures: Longs) -> None:
    """Sort the ways of these decisions, which have no conditions, so that the first is the one that holds.

    Leaving later never gets a train through sooner. So raising the times of the runs that are caught, until
    nothing changes, cannot overshoot.
    """
    index, ways, earliest = index_arcs(problem), problem.ways_in_force, problem.earliest.copy()
    first = problem.way_start[ways[closures]]  # each way is one arc: before, perhaps slowed, and after
    last = problem.way_start[problem.decision_start[closures + 1]] - 1
    ways[closures] = NONE
    while True:
        times = longest_paths(problem._replace(earliest=earliest), index, ways)[0]
        tails, _, lengths = problem.arcs[np.stack([first, first + 1, last])].transpose(2, 0, 1)
        before, slowed, after = times[tails] + lengths
        held, wanted = problem.arcs[last, HEAD], np.where(before > 0, np.minimum(slowed, after), 0)
        if (wanted <= times[held]).all():
            break
        np.maximum.at(earliest, held, wanted)
    holding = np.where(before <= 0, first, np.where(slowed <= times[held], first + 1, last))
    problem.arcs[first], problem.arcs[holding] = problem.arcs[holding], problem.arcs[first]
