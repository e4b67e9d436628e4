"""When each train holds a platform, and when a platform is free."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Container, Mapping
from dataclasses import dataclass
from typing import NamedTuple

from mpcrail.model.railway import Scenario, TrackMap

LONGEST_STAND_S = 30 * 60  # stock that waits longer for its next train may go to a siding meanwhile

CallKey = tuple[int, int]  # train, call
Arrival = tuple[str, str, int | None]  # the leading portion, the station and the time


class Way(NamedTuple):
    """The line on one side of a stay."""

    neighbour: str
    track: tuple[str, str, str]  # the same both ways on single track


@dataclass(eq=False, slots=True)
class Stay:
    calls: tuple[CallKey, ...]  # two, where stock turns at the platform
    start: int
    end: int
    inward: Way | None
    outward: Way | None
    stops: bool
    wanted: str | None
    metro: bool
    # The other half of each turn that holds the platform only if both halves have the same.
    halves: "tuple[Stay, ...]" = ()
    platform: str | None = None


def stays_by_station(scenario: Scenario, metros: Container[str] = ()) -> dict[str, list[Stay]]:
    """In order of time. As in a run, portions that come as one train make one stay, until the last leaves."""
    tracks = TrackMap(scenario)
    stays: dict[CallKey, Stay] = {}
    arriving: dict[Arrival, Stay] = {}
    led: list[tuple[Arrival, Stay]] = []  # of portions that come behind another, and leave on their own
    for number, train in enumerate(scenario.trains):
        inward, leader = None, None
        for index, call in enumerate(train.calls):
            outward = onward = None
            if index + 1 < len(train.calls):
                there = train.calls[index + 1]
                track = tracks.of_run(call, there)[:3]
                outward, onward = Way(there.station, track), Way(call.station, track)
            if not call.coupled_with and (outward or train.next_train or not leader):
                start = (call.arrival if inward else call.departure) or 0
                end = (call.departure if outward else call.arrival) or 0
                key, arrival = (number, index), (leader or train.name, call.station, call.arrival)
                stay = Stay(
                    (key,), start, end, inward, outward, call.stops, call.platform, train.name in metros
                )
                if leader:
                    led.append((arrival, stay))
                else:
                    stays[key] = arriving[arrival] = stay
            inward, leader = onward, call.coupled_with
    hosts = {stay.calls[0]: arriving.setdefault(arrival, stay) for arrival, stay in led}
    for _, stay in led:
        host = hosts[stay.calls[0]]
        host.end, host.stops = max(host.end, stay.end), host.stops or stay.stops
        stays[host.calls[0]] = host
    _join_turns(scenario, stays, hosts)
    found: dict[str, list[Stay]] = defaultdict(list)
    for (number, index), stay in sorted(stays.items(), key=lambda item: (item[1].start, item[1].end)):
        found[scenario.trains[number].calls[index].station].append(stay)
    return found


def _join_turns(scenario: Scenario, stays: dict[CallKey, Stay], hosts: Mapping[CallKey, Stay]) -> None:
    """`hosts` holds the stay in which each portion arrives that comes behind another."""
    numbers = {train.name: number for number, train in enumerate(scenario.trains)}
    for number, train in enumerate(scenario.trains):
        last = number, len(train.calls) - 1
        comes = stays.get(last) or hosts.get(last)
        goes = stays.get((numbers[train.next_train], 0)) if train.next_train else None
        if comes is None or goes is None:
            continue
        if goes.end - comes.start > LONGEST_STAND_S or (comes.wanted and goes.wanted) or last in hosts:
            comes.halves += (goes,)
            goes.halves += (comes,)
        else:
            del stays[goes.calls[0]]
            comes.calls += goes.calls
            comes.end = max(comes.end, goes.end)
            comes.outward, comes.wanted = goes.outward, comes.wanted or goes.wanted


def most_at_once(stays: list[Stay], release_s: int) -> int:
    """No assignment needs fewer platforms than this."""
    changes = sorted([(stay.start, 1) for stay in stays] + [(stay.end + release_s, -1) for stay in stays])
    most = present = 0
    for _, change in changes:
        present += change
        most = max(most, present)
    return most


class Bookings:
    """The stays on one platform, which never overlap."""

    def __init__(self, name: str, release_s: int) -> None:
        self._name, self._release_s = name, release_s
        self._ends: list[int] = []
        self._held: list[tuple[int, tuple[Stay, ...]]] = []  # from when, and by the halves of one turn

    def _span(self, stay: Stay) -> tuple[int, int]:
        start, end = stay.start, stay.end
        for other in (other for other in stay.halves if other.platform == self._name):
            place = bisect_left(self._ends, other.end)
            start, end = min(start, self._held[place][0]), max(end, self._ends[place])
        return start, end

    def _overlapping(self, start: int, end: int) -> range:
        first = last = bisect_left(self._ends, start - self._release_s + 1)
        while last < len(self._held) and self._held[last][0] < end + self._release_s:
            last += 1
        return range(first, last)

    def obstacle(self, stay: Stay) -> Stay | None:
        for place in self._overlapping(*self._span(stay)):
            if not any(other in stay.halves for other in self._held[place][1]):
                return self._held[place][1][0]
        return None

    def idle_before(self, stay: Stay) -> float:
        place = bisect_left(self._ends, stay.start + 1)
        return stay.start - self._ends[place - 1] if place else float("inf")

    def book(self, stay: Stay) -> None:
        start, end = self._span(stay)
        places = self._overlapping(start, end)  # only its other halves, which this now includes
        halves = (other for place in places for other in self._held[place][1])
        self._held[places.start : places.stop] = [(start, (*halves, stay))]
        self._ends[places.start : places.stop] = [end]
        stay.platform = self._name
