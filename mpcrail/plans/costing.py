"""What a run costs, given the time of every event that happens."""

import numpy as np

from mpcrail.kernels.compiled import NONE, Flags, Longs
from mpcrail.model.arrays import BREAK_COST, FEEDER, ONWARD, TRANSFER
from mpcrail.model.graph import EventGraph
from mpcrail.plans.plan import Plan
from mpcrail.plans.reorders import reorders


def missed_connections(graph: EventGraph, times: Longs) -> Flags:
    """One that has lost an end to a cancellation is missed too."""
    connections, cancelled = graph.arrays.connections, graph.routing.cancelled
    feeder, onward = connections[:, FEEDER], connections[:, ONWARD]
    return np.asarray(
        (times[onward] - times[feeder] < connections[:, TRANSFER]) | cancelled[feeder] | cancelled[onward]
    )


def cost_s(graph: EventGraph, plan: Plan, times: Longs, due: Longs) -> float:
    """The objective, plus the prices of broken connections, of reordering and of the measures."""
    costs, prices = graph.costs, graph.arrays.connections[missed_connections(graph, times), BREAK_COST]
    cost = (
        costs.of_lateness(times - due)
        + int(prices[prices != NONE].sum()) * costs.per_second
        + graph.routing.price
    )
    if costs.reorder:
        cost += costs.reorder * len(reorders(graph, plan.order))
    return costs.in_seconds(cost)
