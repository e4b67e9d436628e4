"""Smaller problems cut from a large one."""

import numpy as np

from mpcrail.kernels.compiled import Flags, Ints, Longs, helper, kernel
from mpcrail.solve.problem import HEAD, LENGTH, ORIGIN, TAIL, Problem, Schedule


@kernel
def freeze(problem: Problem, ways: Ints, free: Flags) -> Problem:
    """The decisions outside `free` become fixed arcs at the given ways. Their costs are left out."""
    fixed = np.empty((len(problem.fixed) + len(problem.arcs), 3), np.int32)
    arcs, way_cost = np.empty_like(problem.arcs), np.empty_like(problem.way_cost)
    way_start, decision_start = np.zeros_like(problem.way_start), np.zeros_like(problem.decision_start)
    fixeds, kept_ways, decisions = _copy_arcs(problem.fixed, 0, len(problem.fixed), fixed, 0), 0, 0
    for decision in range(len(free)):
        if not free[decision]:
            way = ways[decision]
            fixeds = _copy_arcs(
                problem.arcs, problem.way_start[way], problem.way_start[way + 1], fixed, fixeds
            )
            continue
        for way in range(problem.decision_start[decision], problem.decision_start[decision + 1]):
            first, end = problem.way_start[way], problem.way_start[way + 1]
            way_start[kept_ways + 1] = _copy_arcs(problem.arcs, first, end, arcs, way_start[kept_ways])
            way_cost[kept_ways] = problem.way_cost[way]
            kept_ways += 1
        decisions += 1
        decision_start[decisions] = kept_ways
    return Problem(
        problem.earliest,
        problem.latest,
        problem.due,
        problem.weight,
        fixed[:fixeds],
        arcs[: way_start[kept_ways]],
        way_start[: kept_ways + 1],
        way_cost[:kept_ways],
        decision_start[: decisions + 1],
        problem.floor,
    )


@helper
def _copy_arcs(arcs: Ints, first: int, end: int, to: Ints, place: int) -> int:
    for arc in range(first, end):
        to[place, TAIL], to[place, HEAD], to[place, LENGTH] = (
            arcs[arc, TAIL],
            arcs[arc, HEAD],
            arcs[arc, LENGTH],
        )
        place += 1
    return place


def drop(problem: Problem, decisions: Flags) -> Problem:
    """A relaxation without these decisions."""
    return _keep(problem, ~decisions, np.ones(len(problem.arcs), np.bool_))


def first_arcs(problem: Problem) -> Ints:
    """An arc of each decision, which says whom it concerns and about when."""
    return problem.arcs[np.minimum(problem.way_start[problem.decision_start[:-1]], len(problem.arcs) - 1)]


@kernel
def touching(problem: Problem, events: Flags) -> Flags:
    """By decision: whether an arc of it begins or ends at one of these events."""
    starts, arcs = problem.decision_start, problem.arcs
    touches = np.zeros(len(starts) - 1, np.bool_)
    for decision in range(len(touches)):
        for arc in range(problem.way_start[starts[decision]], problem.way_start[starts[decision + 1]]):
            touches[decision] |= events[arcs[arc, TAIL]] or events[arcs[arc, HEAD]]
    return touches


def thaw(problem: Problem, ways: Ints, free: Flags, part: Problem, part_ways: Ints) -> Ints:
    """`ways`, with those of the `free` decisions taken from a part that holds just them."""
    ways = ways.copy()
    ways[free] = problem.decision_start[:-1][free] + part_ways - part.decision_start[:-1]
    return ways


def isolate(problem: Problem, lower: Longs, events: Flags, priced: Flags) -> tuple[Problem, Flags]:
    """A relaxation in which only these events can be delayed, and only they and the `priced` decisions cost.

    `lower` holds the free times. Returns the problem, and which decisions it still has.
    """
    number = np.cumsum(events, dtype=np.int32) * events

    def renumbered(arcs: Ints) -> Ints:
        tails, heads = arcs[:, TAIL], arcs[:, HEAD]
        lengths = arcs[:, LENGTH] + np.where(events[tails], 0, lower[tails])
        return np.column_stack([number[tails], number[heads], lengths]).astype(np.int32)

    ways_each, arcs_each = np.diff(problem.decision_start), np.diff(problem.way_start)
    tails, heads = problem.arcs[:, TAIL], problem.arcs[:, HEAD]
    binding = events[heads] & (events[tails] | (lower[tails] + problem.arcs[:, LENGTH] > lower[heads]))
    binding |= (heads == ORIGIN) & events[tails]
    way_cost = problem.way_cost * np.repeat(priced, ways_each)
    way_of_arc = np.repeat(np.arange(len(way_cost)), arcs_each)
    way_out = (np.bincount(way_of_arc[binding], minlength=len(way_cost)) == 0) & (way_cost == 0)
    live = ~np.logical_or.reduceat(way_out, problem.decision_start[:-1])
    part = _keep(problem._replace(way_cost=way_cost), live, binding)
    inside = events | (np.arange(len(events)) == ORIGIN)
    part = part._replace(
        earliest=lower[inside],
        latest=problem.latest[inside],
        due=problem.due[inside],
        weight=problem.weight[inside],
        fixed=renumbered(problem.fixed[inside[problem.fixed[:, HEAD]] & events[problem.fixed[:, TAIL]]]),
        arcs=renumbered(part.arcs),
    )
    return part, live


def confine(problem: Problem, schedule: Schedule, events: Flags) -> tuple[Problem, Flags]:
    """A restriction to these events, the origin among them. The others keep their times in the schedule.

    Returns the problem, and which decisions it still has: those between its own events.
    """
    free = ~touching(problem, ~events)
    part = freeze(problem, schedule.ways, free)
    tails, heads, lengths = part.fixed.T
    earliest, latest = problem.earliest.copy(), problem.latest.copy()
    entering, leaving = ~events[tails] & events[heads], events[tails] & ~events[heads]
    np.maximum.at(earliest, heads[entering], schedule.times[tails[entering]] + lengths[entering])
    np.minimum.at(latest, tails[leaving], schedule.times[heads[leaving]] - lengths[leaving])
    number = np.cumsum(events, dtype=np.int32) - 1

    def renumbered(arcs: Ints) -> Ints:
        return np.column_stack([number[arcs[:, TAIL]], number[arcs[:, HEAD]], arcs[:, LENGTH]]).astype(
            np.int32
        )

    part = part._replace(
        earliest=earliest[events],
        latest=latest[events],
        due=problem.due[events],
        weight=problem.weight[events],
        fixed=renumbered(part.fixed[events[tails] & events[heads]]),
        arcs=renumbered(part.arcs),
    )
    return part, free


def _keep(problem: Problem, decisions: Flags, arcs: Flags) -> Problem:
    ways_each = np.diff(problem.decision_start)
    ways = np.repeat(decisions, ways_each)
    arcs = arcs & np.repeat(ways, np.diff(problem.way_start))
    kept_before = np.concatenate([[0], np.cumsum(arcs)])[problem.way_start]
    return problem._replace(
        arcs=problem.arcs.compress(arcs, axis=0),
        way_start=np.append(kept_before[:-1][ways], kept_before[-1]).astype(np.int32),
        way_cost=problem.way_cost[ways],
        decision_start=np.concatenate([[0], np.cumsum(ways_each[decisions])]).astype(np.int32),
    )
