"""The holds that would open a quicker route for one late group. A route may need several at once."""

from collections.abc import Iterator
from heapq import heappop, heappush
from typing import NamedTuple

import numpy as np

from mpcrail.toolkit import NONE

from .routed import Routed
from .trials import Hold

MOST_RIDES = 3
MOST_STEPS = 5000  # of the search, for all groups together


class _Route(NamedTuple):
    """As far as it has got. The routes with the least waiting of trains come first."""

    waited: int
    rides: int
    group: int
    station: int
    time: int  # of its arrival there
    holds: tuple[Hold, ...]


def holds_for_routes(routed: Routed) -> Iterator[tuple[Hold, ...]]:
    router, demand = routed.router, routed.router.demand
    delays = router.delays(routed.stakes.arrivals)
    late = np.flatnonzero(delays).tolist()
    routes = [_Route(0, 0, group, int(demand.origin[group]), int(demand.time[group]), ()) for group in late]
    seen, found = set(routes), set[tuple[Hold, ...]]({()})
    for _ in range(MOST_STEPS):
        if not routes:
            return
        route = heappop(routes)
        if route.station == demand.destination[route.group]:
            if route.holds not in found:
                found.add(route.holds)
                yield route.holds
        elif route.rides < MOST_RIDES:
            for longer in _one_ride_on(routed, route):
                if longer.time < router.planned[route.group] + delays[route.group] and longer not in seen:
                    seen.add(longer)
                    heappush(routes, longer)


def _one_ride_on(routed: Routed, route: _Route) -> Iterator[_Route]:
    """By each train from its station, which waits if it must and then makes up what it can."""
    observation, times, stops = routed.observation, routed.times, routed.router.stops
    events = observation.graph.events
    ready = route.time + int(stops.change_s[route.station]) * bool(route.rides)
    for departure in (2 * np.flatnonzero(stops.station[::2] == route.station)).tolist():
        wait = max(ready - int(times[departure]), 0)
        may_wait = 0 <= times[departure] - observation.time <= observation.control_horizon_s
        if times[departure] == NONE or (wait and not may_wait):
            continue
        holds = (*route.holds, (int(events.anchor[departure]), ready)) if wait else route.holds
        event, time = departure, int(times[departure]) + wait
        while not stops.is_last[event] and times[event + 1] != NONE:
            event += 1
            time = int(max(times[event], time + events.least[event] + observation.facts.longer[event]))
            if event & 1 and stops.station[event] != NONE:
                yield _Route(
                    route.waited + wait, route.rides + 1, route.group, int(stops.station[event]), time, holds
                )
