"""A train under way is cut at its next departure, but stays ahead of those that it is ahead of.

It holds its platform there and, where nobody can overtake, its place in the order. Until it arrives it is
also on the track before, which the scenario no longer shows: trains that need that track wait by a delay.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from mpcrail.importing.cutting import Span
from mpcrail.importing.realtime.progress import Progress
from mpcrail.model.railway import Call, Scenario, Track, TrackMap

MARGIN_S = 30 * 60  # a train that comes this long after another is due to leave cannot catch it up

Waits = dict[tuple[str, int], int]  # by train and call: how late it leaves at the least


class _Visit(NamedTuple):
    """A call that a train has yet to leave, or its last."""

    name: str
    number: int
    call: Call
    before: Call | None
    inward: tuple[str, Track] | None  # the neighbour, and the track to or from it
    outward: tuple[str, Track] | None
    is_cut: bool  # the run that brings it is no part of the scenario
    comes: int
    late_s: int


class Order:
    def __init__(
        self, scenario: Scenario, progress: Mapping[str, Progress], spans: Mapping[str, Span]
    ) -> None:
        self._scenario, self._progress, self._tracks = scenario, progress, TrackMap(scenario)
        self._visits: dict[str, list[_Visit]] = defaultdict(list)
        for name, span in spans.items():
            for visit in self._visits_of(progress[name], *span):
                self._visits[visit.call.station].append(visit)
        self.ahead_of: dict[str, tuple[str, ...]] = {}
        self.waits: Waits = {}

    def _visits_of(self, one: Progress, first: int, last: int) -> Iterator[_Visit]:
        calls, late = one.train.calls, max(one.departures[first], one.held_s)
        for number in range(first, last + 1):
            call, before = calls[number], calls[number - 1] if number and one.running[number - 1] else None
            inward = before and (before.station, self._tracks.of_run(before, call))
            after = calls[number + 1] if number < last else None
            outward = after and (after.station, self._tracks.of_run(call, after))
            is_cut = number == first and before is not None
            comes = (
                one.arrives(number) if is_cut else ((call.arrival if before else call.departure) or 0) + late
            )
            yield _Visit(one.train.name, number, call, before, inward, outward, is_cut, comes, late)

    def settle(self, now: int) -> None:
        for visits in self._visits.values():
            for first in (one for one in visits if one.is_cut and not one.call.coupled_with):
                others = [one for one in visits if one.name != first.name and not _are_coupled(first, one)]
                if behind := dict.fromkeys(self._behind(first, others, now)):
                    self.ahead_of[first.name] = tuple(behind)

    def _behind(self, first: _Visit, others: list[_Visit], now: int) -> Iterator[str]:
        scenario, progress = self._scenario, self._progress[first.name]
        assert first.inward is not None
        assert first.before is not None
        track, station = first.inward[1], scenario.stations.get(first.call.station)
        headway = track.headway_s or scenario.headway_s
        leaves, arrives = progress.leaves(first.number), first.comes
        if first.number not in progress.timed_arrivals:  # it may have come long before its late departure
            arrives = min(arrives, (first.call.arrival or 0) + progress.departures[first.number - 1])
        for other in others:
            if arrives > now and track.single and other.outward == first.inward:
                gap = scenario.separation_s if track.separation_s is None else track.separation_s
                self._wait(other, other.number, other.call, arrives + gap)
            follows = other.inward == first.inward and not other.is_cut
            is_later = other.comes > first.comes if other.is_cut else other.comes >= arrives
            if not (follows or is_later) or other.comes > leaves + MARGIN_S:
                continue
            in_line = other.outward == first.outward and station is not None and not station.overtaking
            is_held = in_line or (
                first.call.platform is not None and other.call.platform == first.call.platform
            )
            due = (other.call.departure if in_line else other.call.arrival or other.call.departure) or 0
            if due > (first.call.departure or 0) and "|" not in other.name:
                if is_held or (first.call.platform and other.comes < leaves + scenario.release_s):
                    yield other.name
            elif is_held and other.outward and other.inward == first.inward:
                # It has lost its planned place, and only `timetable` would give that back.
                self._wait(other, other.number, other.call, leaves + headway)
            if follows and not is_held and arrives > now and other.before:
                self._wait(other, other.number - 1, other.before, arrives + headway - other.before.min_run_s)

    def _wait(self, visit: _Visit, number: int, call: Call, until: int) -> None:
        late = until - (call.departure or 0)
        if late > max(visit.late_s, self.waits.get((visit.name, number), 0)):
            self.waits[visit.name, number] = late


def _are_coupled(leader: _Visit, other: _Visit) -> bool:
    came_as = [
        (one.before.coupled_with or one.name, one.call.arrival) for one in (leader, other) if one.before
    ]
    return other.call.coupled_with == leader.name or (len(came_as) == 2 and came_as[0] == came_as[1])
