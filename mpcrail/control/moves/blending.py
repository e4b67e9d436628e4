"""Taking some of the differences between two plans, and leaving the others.

The events whose times differ fall into *parts*, which no binding constraint of either plan joins. So each
part can take its times from one plan or the other, and be judged by itself. Only a forecast of the blend is
sure, however.
"""

from dataclasses import replace

import numpy as np

from mpcrail.errors import PlanError
from mpcrail.kernels.compiled import NONE, Ints, Longs, frozen, helper, lean_kernel
from mpcrail.model.arrays import ENTER, LEAVE, PARTNER, RESOURCE
from mpcrail.model.graph import EventGraph
from mpcrail.plans.costing import missed_connections
from mpcrail.plans.plan import Plan
from mpcrail.plans.plan_check import checked_plan
from mpcrail.plans.situation import Situation
from mpcrail.solve.problem import HEAD, LENGTH, TAIL

_ANY_TIME = 2**31 - 1  # the length of an arc that always joins its ends


def parts_between(
    graph: EventGraph, plans: tuple[Plan, Plan], old: Longs, new: Longs, arcs: list[tuple[Ints, Ints]]
) -> list[Longs]:
    """The events of each part. Each array of arcs comes with the graph's event for each of its numbers."""
    parent, earlier, later = np.arange(len(old)), np.minimum(old, new), np.maximum(old, new)
    for rows, events in (*arcs, _swaps(graph, *plans)):
        _join(parent, rows, events, earlier, later)
    changed = np.flatnonzero(old != new)
    roots = graph.events.anchor[changed].astype(np.int64)
    while not np.array_equal(roots, parent[roots]):
        roots = parent[roots]
    return [changed[roots == root] for root in np.unique(roots)]


def _swaps(graph: EventGraph, old: Plan, new: Plan) -> tuple[Ints, Ints]:
    """Arcs that join the two ends of each use that changes place, and two such uses that meet.

    They meet if they are neighbours in an order, or linked, as where trains cannot overtake between them.
    """
    arrays, places = graph.arrays, _moving(old, new)
    moving = old.order[places]
    uses = arrays.uses[moving]
    are_neighbours = (np.diff(places) == 1) & (np.diff(uses[:, RESOURCE]) == 0)
    neighbours = np.column_stack([moving[:-1], moving[1:]])[are_neighbours]
    linked = np.array(
        [
            (use, partner)
            for use in moving.tolist()
            for partner in arrays.links[arrays.link_start[use] : arrays.link_start[use + 1], PARTNER].tolist()
        ],
        np.int64,
    ).reshape(-1, 2)
    pairs = np.concatenate([neighbours, linked[np.isin(linked[:, 1], moving)]])
    ends = np.concatenate([uses[:, [ENTER, LEAVE]], arrays.uses[pairs, ENTER]])
    rows = np.column_stack([ends, np.full(len(ends), _ANY_TIME)])
    return np.ascontiguousarray(rows, np.int32), np.array(graph.events.anchor, np.int32)


@lean_kernel
def _join(parent: Longs, arcs: Ints, events: Ints, earlier: Longs, later: Longs) -> None:
    for arc in range(len(arcs)):
        tail, head = events[arcs[arc, TAIL]], events[arcs[arc, HEAD]]
        if min(tail, head) == NONE:
            continue
        # An arc that just holds counts too, since its head may have one time in both plans for two reasons.
        if later[tail] + arcs[arc, LENGTH] + (earlier[tail] != later[tail]) > earlier[head]:
            one, other = _root(parent, tail), _root(parent, head)
            parent[max(one, other)] = min(one, other)


@helper
def _root(parent: Longs, event: int) -> int:
    while parent[event] != event:
        parent[event] = parent[parent[event]]
        event = parent[event]
    return event


def _moving(old: Plan, new: Plan) -> Longs:
    """The places in the old order of the uses that pass another, or are passed."""
    moved_to, places = new.arrays.place[old.order], np.arange(len(old.order))
    return np.flatnonzero((moved_to != places) | (np.maximum.accumulate(moved_to) != places))


def blend(situation: Situation, new: Plan, times: Longs) -> Plan:
    """The plan whose forecast these times are, or the one in force if a plant could not take that.

    Each part's times are from the plan in force or from the new one. Both have the same measures.
    """
    graph, old = situation.graph, situation.plan
    uses, order, places = graph.arrays.uses, old.order.copy(), _moving(old, new)
    own = uses[order[places]]
    order[places] = order[places][np.lexsort((times[own[:, LEAVE]], times[own[:, ENTER]], own[:, RESOURCE]))]
    broken = np.where(old.broken == new.broken, old.broken, missed_connections(graph, times))
    holds = {event: time for event, time in (*old.holds, *new.holds) if time == times[event]}
    plan = replace(old, order=frozen(order), broken=frozen(broken))
    try:
        checked_plan(graph, plan, old, situation.facts.settled)
    except PlanError:
        return old
    return replace(plan, holds=tuple(sorted(holds.items())))
