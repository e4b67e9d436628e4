"""What a run costs, given the time of every event that happens."""

import numpy as np

from mpcrail.kernels.compiled import NONE, Flags, Longs
from mpcrail.model.arrays import BREAK_COST, FEEDER, ONWARD, TRANSFER
from mpcrail.model.graph import EventGraph
from mpcrail.passengers.router import router_of
from mpcrail.plans.plan import Plan
from mpcrail.plans.reorders import reorders


def missed_connections(graph: EventGraph, times: Longs) -> Flags:
    """One that has lost an end to a cancellation is missed too."""
    connections, cancelled = graph.arrays.connections, graph.routing.cancelled
    feeder, onward = connections[:, FEEDER], connections[:, ONWARD]
    return np.asarray(
        (times[onward] - times[feeder] < connections[:, TRANSFER]) | cancelled[feeder] | cancelled[onward]
    )


def _objective(graph: EventGraph, times: Longs, due: Longs, passenger_delay_s: int | None) -> int:
    if graph.costs.kind != "journeys":
        return graph.costs.of_lateness(times - due)
    if passenger_delay_s is None:
        passenger_delay_s = router_of(graph).delay_s(times)
    return passenger_delay_s * graph.costs.per_second


def cost_s(
    graph: EventGraph, plan: Plan, times: Longs, due: Longs, passenger_delay_s: int | None = None
) -> float:
    """The objective, plus the prices of broken connections, of reordering and of the measures.

    Under `journeys`, passengers are routed over these times unless their delay is given.
    """
    costs, prices = graph.costs, graph.arrays.connections[missed_connections(graph, times), BREAK_COST]
    cost = (
        _objective(graph, times, due, passenger_delay_s)
        + int(prices[prices != NONE].sum()) * costs.per_second
        + graph.routing.price
    )
    if costs.reorder:
        cost += costs.reorder * len(reorders(graph, plan.order))
    return costs.in_seconds(cost)
