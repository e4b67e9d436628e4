"""From a window's solution to a plan."""

import numpy as np

from mpcrail.kernels.compiled import NONE, Flags, Ints, Longs, frozen
from mpcrail.model.arrays import BREAK_COST, ENTER, FEEDER, LEAVE, ONWARD, RESOURCE
from mpcrail.model.graph import EventGraph
from mpcrail.plans.plan import Plan
from mpcrail.solve.problem import NEVER, ORIGIN
from mpcrail.window.builder import Builder
from mpcrail.window.members import BEYOND, CORE
from mpcrail.window.scope import MeasuresScope, WindowScope


def plan_of(builder: Builder, ways: Ints, times: Longs, picks: Ints | None) -> Plan:
    """The plan in force, with these picks, the connections of these ways and the orders of these times."""
    scope, subjects = builder.scope, builder.subjects
    graph, plan = scope.situation.graph, scope.situation.plan
    ways = ways[: len(subjects)]
    changed = subjects[(ways != builder.buffer.decision_start[: len(ways)]) & (ways != NONE)]
    changed = changed[changed[:, 1] != NONE]
    changed = changed[(changed[:, 0] != NONE) | (changed[:, 1] < len(plan.broken))]  # not those of `Prices`
    if picks is None and not len(changed):
        return plan
    broken, order, new = plan.broken.copy(), plan.order.copy(), graph
    broken[changed[changed[:, 0] == NONE, 1]] ^= True
    if picks is not None and isinstance(scope, MeasuresScope):
        new = graph.under(scope.beyond.followed(picks))
        order = order if new is graph else _order_of_new_uses(builder, new)
        broken |= _lose_their_feeder(scope, new)
    uses, events = new.arrays.uses, scope.map
    places = np.flatnonzero(events.zone.take(uses[:, ENTER]).take(order) == CORE)
    in_core = uses.take(order[places], axis=0)
    enters, leaves = events.local.take(in_core[:, ENTER]), events.local.take(in_core[:, LEAVE])
    leaving = np.where(leaves == ORIGIN, NEVER, times[leaves])
    order[places] = order[places][np.lexsort((leaving, times[enters], in_core[:, RESOURCE]))]
    picks = plan.picks if picks is None else new.routing.picks
    return Plan(frozen(order), frozen(broken), holds=plan.holds, picks=picks)


def _order_of_new_uses(builder: Builder, new: EventGraph) -> Ints:
    """On each resource the past, the core and the rest in turn, each in the order in force."""
    uses = new.arrays.uses
    stage = uses[:, RESOURCE].astype(np.int64) * 4 + np.minimum(
        builder.scope.map.zone[uses[:, ENTER]], BEYOND
    )
    return np.argsort((stage << 32) + builder.data.uses.in_force[new.use_ids], kind="stable").astype(np.int32)


def _lose_their_feeder(scope: WindowScope, new: EventGraph) -> Flags:
    """By connection: a run that is put back cannot wait for a feeder beyond the core."""
    rows, zone, runs = new.whole.connections, scope.map.zone, ~new.routing.cancelled
    feeder, onward = rows[:, FEEDER], rows[:, ONWARD]
    is_beyond = (zone[onward] == CORE) & (zone[feeder] > CORE) & runs[feeder] & runs[onward]
    return np.asarray(is_beyond & (rows[:, BREAK_COST] != NONE))
