"""Which runs are made, and whose stock each departure takes.

A segment is a train's way between two places where it may end or start. It is run or cancelled as a whole,
and so are the segments of portions that are coupled.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np

from mpcrail.kernels.compiled import NONE, Longs
from mpcrail.model.events import Events, Leg
from mpcrail.model.measures.options import ConditionalCost, Options, groups, unless
from mpcrail.model.railway import Scenario

# A departure is offered the stock of this many arrivals of its line, the nearest in the timetable.
MOST_SOURCES = 10
LONGEST_LAYOVER_S = 3 * 3600


class Parts:
    def __init__(
        self,
        scenario: Scenario,
        events: Events,
        journeys: Sequence[Sequence[Leg]],
        options: Options,
        cancelling: Longs,
    ) -> None:
        self._events, self._options, self._turnaround_s = events, options, scenario.turnaround_s
        # Not the scenario itself: controllers can reach this, and it holds what is still to come.
        self._turning = {key for key, station in scenario.stations.items() if station.turning}
        size = len(events)
        self.own_source = np.full(
            size, NONE, np.int32
        )  # by departure: the arrival planned to bring its stock
        self.is_cut = np.zeros(
            size, np.bool_
        )  # by departure: it may run without that arrival, or the reverse
        self.may_end = np.zeros(size, np.bool_)  # by arrival: its stock may form something else
        self.running_s = np.zeros(size, np.int64)  # by departure: the run's scheduled time
        self.runs = np.zeros(size, np.int32)  # by event: the condition that it is not cancelled
        self.stock_choice = np.zeros(size, np.int32)
        self.sources: dict[int, int] = {}  # by option of stock: the arrival
        links = [(one.arrival, other.departure) for legs in journeys for one, other in pairwise(legs)]
        links += [(arrival, departure) for arrival, departure, _ in events.turnarounds()]
        for arrival, departure in links:
            self.own_source[departure] = arrival
        legs = [leg for journey in journeys for leg in journey]
        for leg in legs:
            self.running_s[leg.departure] = (leg.there.arrival or 0) - (leg.here.departure or 0)
        if scenario.measures.cancel is not None:
            self._cut(links, legs)
            self._choose_segments(legs, links, cancelling)
            self._choose_stock(legs)

    def _cut(self, links: list[tuple[int, int]], legs: list[Leg]) -> None:
        events = self._events
        coupled = events.anchor != np.arange(len(events))
        coupled[events.anchor[coupled]] = True
        turning = self._turning
        lasts = events.first[1:] - 1
        self.may_end[lasts] = ~coupled[lasts]
        for arrival, departure in links:
            has_place = events.train[arrival] != events.train[departure] or events.station(arrival) in turning
            self.is_cut[departure] = self.may_end[arrival] = (
                has_place and not coupled[[arrival, departure]].any()
            )

    def _choose_segments(self, legs: list[Leg], links: list[tuple[int, int]], prices: Longs) -> None:
        anchor, by_start = self._events.anchor, {leg.departure: leg for leg in legs}
        start_of = {leg.arrival: leg.departure for leg in legs}
        ties = [(start_of[arrival], departure) for arrival, departure in links if not self.is_cut[departure]]
        ties += [(start, int(anchor[start])) for start in by_start]
        for starts in groups(by_start, ties):
            members = [event for start in starts for event in range(start, by_start[start].arrival + 1)]
            choice = self._options.add([0, int(prices[members].sum())], members)
            self.runs[members] = self._options.as_planned(choice)

    def _choose_stock(self, legs: list[Leg]) -> None:
        events, options = self._events, self._options
        arriving = defaultdict(list)
        for leg in legs:
            if self.may_end[leg.arrival]:
                arriving[leg.there.station, events.trains[events.train[leg.arrival]].line].append(leg)
        for leg in (leg for leg in legs if self.is_cut[leg.departure]):
            departure = leg.departure
            sources = self._nearest(
                leg, arriving[leg.here.station, events.trains[events.train[departure]].line]
            )
            choice = self.stock_choice[departure] = options.add([0] * (1 + len(sources)), [departure])
            self.sources.update(zip(options.of(choice)[1:], sources, strict=True))
            options.conditional_costs += self._needs_stock(
                departure, options.as_planned(choice), bool(sources)
            )

    def _nearest(self, leg: Leg, arrivals: list[Leg]) -> list[int]:
        """Those that come from where it goes are first, since that is how a train is turned short."""
        events, ready = self._events, (leg.here.departure or 0) - self._turnaround_s

        def distance(other: Leg) -> tuple[int, int]:
            spare = ready - (other.there.arrival or 0)
            onward = other.here.station != leg.there.station
            return (spare if spare >= 0 else -3 * spare) * (1 + onward) + 900 * onward, other.arrival

        others = [
            other
            for other in arrivals
            if abs(ready - (other.there.arrival or 0)) <= LONGEST_LAYOVER_S
            and other.arrival != self.own_source[leg.departure]
            and events.train[other.arrival] != events.train[leg.departure]
        ]
        return [other.arrival for other in sorted(others, key=distance)[:MOST_SOURCES]]

    def _needs_stock(self, departure: int, takes_own: int, has_others: bool) -> Iterator[ConditionalCost]:
        runs, fed = int(self.runs[departure]), int(self.runs[self.own_source[departure]])
        yield ConditionalCost(departure, (runs, unless(fed), takes_own))
        if has_others:
            yield ConditionalCost(departure, (unless(takes_own), fed))
            yield ConditionalCost(departure, (unless(takes_own), unless(runs)))
