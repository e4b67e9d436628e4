"""The queue beyond the horizon behind a train that is known to run slowly.

Such a train holds up whoever follows it, whenever it goes. If only the trains within the horizon counted,
each window would put it behind them all, and it would wait for hours.
"""

import numpy as np

from mpcrail.kernels.compiled import NONE, Ints, Longs, helper, kernel
from mpcrail.model.arrays import ENTER, LEAVE, RESOURCE, Arrays, order_arc
from mpcrail.plans.plan import Facts, PlanArrays
from mpcrail.solve.problem import HEAD, LENGTH, TAIL
from mpcrail.window.members import CORE, Members

SLOW_S = 300  # a run that loses less holds up too few


def queues_beyond(
    arrays: Arrays, plan: PlanArrays, facts: Facts, members: Members, until: int
) -> Ints | None:
    """The arcs, between events of the graph, that keep those queues in the order of the plan."""
    slow = np.flatnonzero(facts.longer >= SLOW_S)
    slow = slow[(facts.actual[slow - 1] == NONE) & (members.zone[slow] == CORE)]
    return _queue_arcs(arrays, plan, facts, members, slow, until) if len(slow) else None


@kernel
def _queue_arcs(
    arrays: Arrays, plan: PlanArrays, facts: Facts, members: Members, slow: Longs, until: int
) -> Ints:
    arcs, count = np.empty((2 * len(plan.order), 3), np.int32), 0
    for event in slow:
        for visit in range(arrays.visit_start[event], arrays.visit_start[event + 1]):
            blocker = ahead = arrays.visits[visit]
            if arrays.uses[blocker, LEAVE] != event:
                continue
            for place in range(plan.place[blocker] + 1, arrays.use_start[arrays.uses[blocker, RESOURCE] + 1]):
                behind = plan.order[place]
                enter = arrays.uses[behind, ENTER]
                if members.zone[enter] == CORE or facts.actual[enter] != NONE:
                    continue
                if arrays.scheduled[enter] > until + facts.longer[event] + SLOW_S or count + 2 > len(arcs):
                    break
                count, ahead = _add_order(arrays, ahead, behind, arcs, count), behind
    return arcs[:count]


@helper
def _add_order(arrays: Arrays, ahead: int, behind: int, arcs: Ints, count: int) -> int:
    for second in range(2):
        tail, head, length = order_arc(arrays, ahead, behind, second == 1)
        if tail != NONE:
            arcs[count, TAIL], arcs[count, HEAD], arcs[count, LENGTH] = tail, head, length
            count += 1
    return count
