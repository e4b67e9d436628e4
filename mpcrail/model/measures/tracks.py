"""Which track each run takes. A train changes track only where there are points, so it chooses by stretch."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from mpcrail.model.events import Events, Leg
from mpcrail.model.measures.options import ConditionalCost, Options, groups, taken, unless
from mpcrail.model.measures.parts import Parts
from mpcrail.model.railway import Scenario, Track, TrackMap


def track_label(leg: Leg, track: Track) -> tuple[str, bool]:
    """Its name, and whether the train goes the wrong way on it."""
    return track.track, track.origin != leg.here.station and not track.single


class Tracks:
    def __init__(
        self,
        scenario: Scenario,
        events: Events,
        journeys: Sequence[Sequence[Leg]],
        parts: Parts,
        options: Options,
        unit: int,
    ) -> None:
        self._map, self._parts, self._options = TrackMap(scenario), parts, options
        self._price = (scenario.measures.track_change or 0) * unit
        self.choice = np.zeros(len(events), np.int32)  # by a run's departure
        self._by_run: dict[int, list[Track]] = {}
        if scenario.measures.track_change is None:
            return
        self._listed: dict[tuple[str, str], list[Track]] = defaultdict(list)
        for track in scenario.tracks:
            self._listed[track[:2]].append(track)
        legs = {leg.departure: leg for journey in journeys for leg in journey}
        plain = {key for key, station in scenario.stations.items() if not station.overtaking}
        ties = [
            (one.departure, other.departure)
            for journey in journeys
            for one, other in pairwise(journey)
            if one.there.station in plain
        ]
        ties += [(start, int(events.anchor[start])) for start in legs]
        for starts in groups(legs, ties):
            self._choose([legs[start] for start in starts])

    def options_of(self, leg: Leg) -> list[tuple[int, Track]]:
        """Each track that the run may take, after the condition that it does. The planned one is first."""
        tracks = self._by_run.get(leg.departure) or [self._map.of_run(leg.here, leg.there)]
        return list(zip(map(taken, self._options.of(self.choice[leg.departure])), tracks, strict=True))

    def _others(self, leg: Leg, must_keep_order: bool) -> dict[tuple[str, bool], Track]:
        ends, planned = (leg.here.station, leg.there.station), self._map.of_run(leg.here, leg.there)
        found = self._listed[ends] + [track for track in self._listed[ends[::-1]] if track.is_two_way]
        return {
            track_label(leg, track): track
            for track in found
            if track != planned and not (must_keep_order and track.kind in ("unlimited", "headway"))
        }

    def _choose(self, legs: list[Leg]) -> None:
        others = [self._others(leg, len({one.here.station for one in legs}) > 1) for leg in legs]
        if not all(others):
            return
        # A track keeps its name along a stretch. Where no name lasts, the stretch has one other way.
        ways = [[one[label] for one in others] for label in others[0] if all(label in one for one in others)]
        ways = ways or [[next(iter(one.values())) for one in others]]
        options, runs = self._options, [int(self._parts.runs[leg.departure]) for leg in legs]
        is_one_part = len(set(runs)) == 1
        members = [event for leg in legs for event in range(leg.departure, leg.arrival + 1)]
        choice = options.add([0] + [self._price * len(legs) * is_one_part] * len(ways), members)
        for leg, condition, *tracks in zip(legs, runs, *ways, strict=True):
            self.choice[leg.departure] = choice
            self._by_run[leg.departure] = [self._map.of_run(leg.here, leg.there), *tracks]
            if not is_one_part:
                options.conditional_costs.append(
                    ConditionalCost(
                        leg.departure, (unless(options.as_planned(choice)), condition), self._price
                    )
                )
