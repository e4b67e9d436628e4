"""Other places to start from, for a railway so small that there is time to try many."""

from collections.abc import Iterator

from mpcrail import Observation
from mpcrail.toolkit.passengers import router_of

from .itineraries import holds_for_routes
from .proposals import Proposer
from .routed import Routed
from .trials import holding

MOST_RESTARTS = 400
SMALL = 1000  # events and groups together. A railway of a tenth of this size gets a hundred restarts


def restarts_for(observation: Observation) -> int:
    size = len(observation.graph.events) + len(router_of(observation.graph).demand)
    return min(SMALL**2 // size**2, MOST_RESTARTS)


def restarts(routed: Routed, proposer: Proposer) -> Iterator[Routed]:
    """The trains' own best plan, each conflict reversed, and each quicker route that holds could open."""
    for_trains = routed.under(proposer.for_trains(routed))
    yield for_trains
    observation = routed.observation
    for conflict in observation.conflicts:
        yield routed.under(observation.give_way([conflict]))
    for start in dict.fromkeys([routed, for_trains]):
        for holds in holds_for_routes(start):
            yield start.under(holding(start.plan, *holds))
