"""Times as longest paths, and the cost of a choice of ways."""

from typing import NamedTuple

import numpy as np

from mpcrail.kernels.compiled import NONE, Flags, Ints, Longs, helper, kernel, routine
from mpcrail.solve.problem import HEAD, INFEASIBLE, LENGTH, ORIGIN, SUM, TAIL, Problem, Schedule

WAY = TAIL  # an index needs no tails, so that column holds each arc's way
_ROUNDS = 12


class Index(NamedTuple):
    """A problem's arcs by tail. Event e has fixed arcs from start[2e], and ways' arcs from start[2e + 1]."""

    start: Ints
    arcs: Ints
    decision_of: Ints  # by way


@kernel
def index_arcs(problem: Problem) -> Index:
    start = np.zeros(2 * len(problem.earliest) + 2, np.int32)
    arcs = np.empty((len(problem.fixed) + len(problem.arcs), 3), np.int32)
    index = Index(start, arcs, np.empty(len(problem.way_cost), np.int32))
    _fill_index(problem, index)
    return index


@routine
def _fill_index(problem: Problem, index: Index) -> None:
    fixed, arcs = problem.fixed, problem.arcs
    # Counted two places ahead, so that filling leaves each start where it belongs.
    start = index.start
    for arc in range(len(fixed)):
        start[2 * fixed[arc, TAIL] + 2] += 1
    for arc in range(len(arcs)):
        start[2 * arcs[arc, TAIL] + 3] += 1
    for place in range(1, len(start)):
        start[place] += start[place - 1]
    for arc in range(len(fixed)):
        _file_arc(index, 2 * fixed[arc, TAIL] + 1, NONE, fixed, arc)
    for decision in range(len(problem.decision_start) - 1):
        for way in range(problem.decision_start[decision], problem.decision_start[decision + 1]):
            index.decision_of[way] = decision
            for arc in range(problem.way_start[way], problem.way_start[way + 1]):
                _file_arc(index, 2 * arcs[arc, TAIL] + 2, way, arcs, arc)


@helper
def _file_arc(index: Index, shelf: int, way: int, arcs: Ints, arc: int) -> None:
    place = index.start[shelf]
    index.start[shelf] += 1
    index.arcs[place, WAY] = way
    index.arcs[place, HEAD] = arcs[arc, HEAD]
    index.arcs[place, LENGTH] = arcs[arc, LENGTH]


@helper
def holds(problem: Problem, times: Longs, way: int) -> bool:
    arcs = problem.arcs
    for arc in range(problem.way_start[way], problem.way_start[way + 1]):
        if times[arcs[arc, TAIL]] + arcs[arc, LENGTH] > times[arcs[arc, HEAD]]:
            return False
    return True


@helper
def cheapest_holding(problem: Problem, times: Longs, decision: int) -> int:
    """The first of the cheapest ways that these times satisfy, or NONE."""
    best = NONE
    for way in range(problem.decision_start[decision], problem.decision_start[decision + 1]):
        if (best == NONE or problem.way_cost[way] < problem.way_cost[best]) and holds(problem, times, way):
            if problem.way_cost[way] == 0:
                return way
            best = way
    return best


@helper
def delay_cost(problem: Problem, event: int, time: int) -> int:
    return int(problem.weight[event] * max(0, time - problem.due[event]))


@helper
def total_delay_cost(problem: Problem, times: Longs) -> int:
    total = max(problem.floor, 0)
    for event in range(len(times)):
        cost = delay_cost(problem, event, times[event])
        total = total + cost if problem.floor == SUM else max(total, cost)
    return total


@kernel
def delay_cost_of(problem: Problem, times: Longs) -> int:
    return total_delay_cost(problem, times)


@kernel
def longest_paths(problem: Problem, index: Index, ways: Ints) -> tuple[Longs, bool]:
    """The earliest times under the fixed arcs and these ways (NONE: undecided), and whether any exist."""
    times = problem.earliest.copy()
    taken = np.zeros(len(problem.way_cost) + 1, np.bool_)
    taken[0] = True  # the fixed arcs, whose way is NONE
    any_taken = False
    for way in ways:
        taken[way + 1] = True
        any_taken |= way != NONE
    settled = _sweep_in_order(index, taken, any_taken, times, np.ones(len(times), np.bool_))
    if not settled:
        waiting = np.zeros(len(times), np.int32)
        _count_predecessors(problem, ways, waiting)
        settled = _sweep(index, taken, any_taken, waiting, np.empty(len(times), np.int32), times) == len(
            times
        )
    for event in range(len(times)):
        settled &= times[event] <= problem.latest[event]
    return times, settled


@kernel
def postponed(problem: Problem, index: Index, ways: Ints, times: Longs, events: Longs, until: Longs) -> Longs:
    """The earliest times of these ways, given as `times`, once some events may come no sooner than `until`.

    The origin's time is above 0 if a deadline is then missed.
    """
    times, moved = times.copy(), np.zeros(len(times), np.bool_)
    taken = np.zeros(len(problem.way_cost) + 1, np.bool_)
    taken[0] = True
    for way in ways:
        taken[way + 1] = True
    for place, event in enumerate(events):
        times[event], moved[event] = max(times[event], until[place]), True
    for _ in range(len(times)):  # no path is longer, so only a circuit could need more
        if _sweep_in_order(index, taken, True, times, moved):
            break
    return times


@routine
def _sweep_in_order(index: Index, taken: Flags, any_taken: bool, times: Longs, moved: Flags) -> bool:
    """Relax the arcs of moved events, round after round. That is quick unless there is a circuit."""
    for _ in range(_ROUNDS):
        final = True
        for event in range(len(times)):
            if moved[event]:
                moved[event] = False
                for arc in range(index.start[2 * event], index.start[2 * event + 1 + any_taken]):
                    head, time = index.arcs[arc, HEAD], times[event] + index.arcs[arc, LENGTH]
                    if taken[index.arcs[arc, WAY] + 1] & (time > times[head]):
                        times[head], moved[head] = time, head != ORIGIN
                        final &= head > event
        if final:
            return True
    return False


@helper
def _count_predecessors(problem: Problem, ways: Ints, waiting: Ints) -> None:
    for arc in range(len(problem.fixed)):
        waiting[problem.fixed[arc, HEAD]] += 1
    for way in ways:
        if way != NONE:
            for arc in range(problem.way_start[way], problem.way_start[way + 1]):
                waiting[problem.arcs[arc, HEAD]] += 1
    waiting[ORIGIN] = 0  # deadlines are checked, not waited for


@helper
def _sweep(index: Index, taken: Flags, any_taken: bool, waiting: Ints, queue: Ints, times: Longs) -> int:
    """Settle events in topological order; returns how many were not held up by a circuit."""
    size = 0
    for event in range(len(times)):
        if waiting[event] == 0:
            queue[size] = event
            size += 1
    done = 0
    while done < size:
        event = queue[done]
        done += 1
        for arc in range(index.start[2 * event], index.start[2 * event + 1 + any_taken]):
            if taken[index.arcs[arc, WAY] + 1]:
                head = index.arcs[arc, HEAD]
                times[head] = max(times[head], times[event] + index.arcs[arc, LENGTH])
                waiting[head] -= 1
                if waiting[head] == 0:
                    queue[size] = head
                    size += 1
    return done


@kernel
def evaluate(problem: Problem, index: Index, ways: Ints) -> Schedule:
    """The schedule that follows from these ways. A cost is waived where a cheaper way holds as well."""
    times, feasible = longest_paths(problem, index, ways)
    ways = ways.copy()
    if not feasible:
        return Schedule(ways, times, INFEASIBLE)
    cost = total_delay_cost(problem, times)
    for decision in range(len(ways)):
        if problem.way_cost[ways[decision]]:
            ways[decision] = cheapest_holding(problem, times, decision)
            cost += problem.way_cost[ways[decision]]
    return Schedule(ways, times, cost)


@kernel
def ways_at(problem: Problem, times: Longs) -> Ints:
    """For each decision the way that these times take, or NONE where it is in conflict."""
    ways = np.empty(len(problem.decision_start) - 1, np.int32)
    for decision in range(len(ways)):
        ways[decision] = cheapest_holding(problem, times, decision)
    return ways


def free_times(problem: Problem, index: Index) -> tuple[Longs, bool]:
    """The times with every decision left open: no schedule has an earlier one."""
    return longest_paths(problem, index, np.empty(0, np.int32))
