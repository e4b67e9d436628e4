"""Other places to start from, for a railway so small that there is time to try many."""

from collections.abc import Iterator

import numpy as np

from mpcrail import Observation
from mpcrail.toolkit import NONE
from mpcrail.toolkit.passengers import router_of

from .proposals import Proposer
from .routed import Routed
from .trials import Hold, holding

MOST_RESTARTS = 400
SMALL = 1000  # events and groups together. A railway of a tenth of this size gets a hundred restarts


def restarts_for(observation: Observation) -> int:
    size = len(observation.graph.events) + len(router_of(observation.graph).demand)
    return min(SMALL**2 // size**2, MOST_RESTARTS)


def restarts(routed: Routed, proposer: Proposer) -> Iterator[Routed]:
    """The trains' own best plan, each conflict reversed, and each departure held for someone."""
    yield routed.under(proposer.for_trains(routed))
    observation = routed.observation
    for conflict in observation.conflicts:
        yield routed.under(observation.give_way([conflict]))
    for hold in _holds(routed):
        yield routed.under(holding(routed.plan, hold))


def _holds(routed: Routed) -> list[Hold]:
    """Until a train's passengers, or a group that sets out late, can board. The shortest waits come first."""
    observation, times = routed.observation, routed.times
    router, anchor = router_of(observation.graph), observation.graph.events.anchor
    demand, station = router.demand, np.where(times == NONE, NONE, router.stops.station)
    is_late = router.delays(routed.stakes.arrivals) > 0
    arrivals = np.flatnonzero(router.is_arrival_at_stop & (times != NONE))
    places = np.append(station[arrivals], demand.origin[is_late])
    ready = np.append(times[arrivals] + router.stops.change_s[station[arrivals]], demand.time[is_late])
    is_near = (times >= observation.time) & (times <= observation.time + observation.control_horizon_s)
    waits = {
        (time - int(times[departure]), int(anchor[departure]), time)
        for departure in np.flatnonzero(is_near & (station != NONE) & ~router.is_arrival_at_stop).tolist()
        for time in ready[(places == station[departure]) & (ready > times[departure])].tolist()
    }
    return [(departure, time) for wait, departure, time in sorted(waits) if wait < demand.rules.stranded]
