"""Who waits for whom under a plan."""

import numpy as np

from mpcrail.kernels.compiled import NONE, Ints, Longs, helper, kernel, routine
from mpcrail.model.arrays import CONNECTION, FROM, RESOURCE, Arrays, order_arc
from mpcrail.plans.plan import PlanArrays

_UNSEEN, _ON_PATH = NONE, -2


@kernel
def walk_back(arrays: Arrays, plan: PlanArrays, actual: Longs, seeds: Ints) -> tuple[Ints, Ints, bool]:
    """The seeds still to happen, and every event to come that they wait for.

    Returns them with each after those it waits for, each one's place in that list (else NONE), and
    True; or the events of a circuit, and False.
    """
    place = np.full(len(actual), _UNSEEN, np.int32)
    found = np.empty(len(actual), np.int32)
    stack = np.empty(len(actual) + len(arrays.arcs) + 2 * len(arrays.visits) + 1, np.int32)
    count, is_free = _walk(arrays, plan, actual, seeds, place, found, stack)
    return found[:count], place, is_free


@routine
def _walk(
    arrays: Arrays, plan: PlanArrays, actual: Longs, seeds: Ints, place: Ints, found: Ints, stack: Ints
) -> tuple[int, bool]:
    count = 0
    for seed in seeds:
        stack[0], top = seed, 1
        while top:
            event = stack[top - 1]
            top -= 1
            if event < 0:  # a marker: all that it waits for is listed
                place[~event], found[count] = count, ~event
                count += 1
            elif place[event] == _ON_PATH:
                return _list_circuit(stack, top, event, found), False
            elif place[event] == _UNSEEN and actual[event] == NONE:
                place[event], stack[top] = _ON_PATH, ~event
                top = push_predecessors(arrays, plan, event, stack, top + 1)
    return count, True


@helper
def _list_circuit(stack: Ints, top: int, event: int, circuit: Ints) -> int:
    count = 0
    for entry in range(top):
        if stack[entry] < 0 and (count or ~stack[entry] == event):
            circuit[count] = ~stack[entry]
            count += 1
    return count


@helper
def push_predecessors(arrays: Arrays, plan: PlanArrays, event: int, stack: Ints, top: int) -> int:
    for arc in range(arrays.arc_start[event], arrays.arc_start[event + 1]):
        if arrays.arcs[arc, CONNECTION] == NONE or not plan.broken[arrays.arcs[arc, CONNECTION]]:
            stack[top] = arrays.arcs[arc, FROM]
            top += 1
    # The use just ahead is enough, since it waits for those ahead of it.
    for visit in range(arrays.visit_start[event], arrays.visit_start[event + 1]):
        use = arrays.visits[visit]
        if plan.place[use] > arrays.use_start[arrays.uses[use, RESOURCE]]:
            for second in range(2):
                tail, head, _ = order_arc(arrays, plan.order[plan.place[use] - 1], use, second == 1)
                if tail != NONE and head == event:
                    stack[top] = tail
                    top += 1
    return top
