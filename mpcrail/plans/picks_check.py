"""Whether a plan's platforms, tracks, cancellations and stock can still be had."""

import numpy as np

from mpcrail.errors import ImpossiblePlanError, PlanError, StalePlanError
from mpcrail.kernels.compiled import NONE, Flags, Ints, Longs
from mpcrail.model.arrays import CONNECTION, ENTER, EXCLUSIVE, FROM, LEAVE, PROCESS, RESOURCE, TO
from mpcrail.model.graph import EventGraph
from mpcrail.model.measures.routing import Routing


def checked_picks(graph: EventGraph, picks: object, actual: Longs) -> Ints:
    choices = graph.choices
    if not (
        isinstance(picks, np.ndarray)
        and picks.dtype.kind in "iu"
        and picks.shape == choices.planned.shape
        and ((choices.planned <= picks) & (picks < choices.start[1:])).all()
    ):
        raise PlanError("the plan is malformed: its `picks` are not an option of each choice")
    too_late = (picks != graph.routing.picks)[choices.acting] & (actual[choices.acted_on] != NONE)
    for event in choices.acted_on[too_late]:
        raise StalePlanError(f"the plan rewrites the past: it changes {graph.events.describe(event)}")
    own: Ints = picks.astype(np.int32)
    for fault in Routing(choices, own).faults():
        raise ImpossiblePlanError(f"the stock does not add up: {fault}")
    return own


def check_same_past(graph: EventGraph, before: Ints, order: Ints, actual: Longs) -> None:
    """`before` is the order in force, as numbers of the whole. `order` is that of this graph."""
    arrays, uses = graph.arrays, graph.arrays.uses[order]
    entered = actual[uses[:, ENTER]] != NONE
    follows = np.append(False, entered[1:] & (np.diff(uses[:, RESOURCE]) == 0))
    is_first = ~(follows & ~np.roll(entered, 1))
    was = before[actual[graph.whole.uses[before, ENTER]] != NONE]
    if not (is_first.all() and np.array_equal(was, graph.use_ids[order][entered])):
        raise StalePlanError("the plan rewrites the past: it moves a train that has entered")
    still_there = (actual[uses[:, LEAVE]] == NONE) & (arrays.resources[uses[:, RESOURCE], EXCLUSIVE] != 0)
    for use in order[still_there & np.roll(follows, -1)]:
        raise StalePlanError(
            f"the plan rewrites the past: {graph.describe_use(use)} has made way for another"
        )
    links = arrays.arcs[(arrays.arcs[:, CONNECTION] == NONE) & (arrays.arcs[:, PROCESS] == NONE)]
    for event in links[(actual[links[:, TO]] != NONE) & (actual[links[:, FROM]] == NONE), TO]:
        raise StalePlanError(f"the plan rewrites the past: {graph.events.describe(event)} had to wait for it")


def changed_resources(graph: EventGraph, before: Ints, after: Ints) -> Flags:
    """By resource, between two orders of the whole graph's uses."""
    resource = graph.whole.uses[:, RESOURCE]
    ahead = np.full((2, len(resource)), -2)
    for row, order in zip(ahead, (before, after), strict=True):
        row[order] = np.where(np.diff(resource[order], prepend=NONE) == 0, np.roll(order, 1), NONE)
    changed = np.zeros(len(graph.resources), np.bool_)
    changed[resource[ahead[0] != ahead[1]]] = True
    return changed
