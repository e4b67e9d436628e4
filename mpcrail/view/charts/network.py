"""A scenario's stations and the sections between them, as a map and a diagram need them."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from functools import cached_property
from itertools import accumulate, combinations, pairwise

import networkx as nx
import numpy as np

from mpcrail.errors import InputError
from mpcrail.model.railway import Scenario, Station, Train
from mpcrail.model.station_names import StationNames
from mpcrail.view.charts.layout import Points, complete, lay_out, project

Route = list[int]  # stations by number

_DETOUR = 2.5  # a train that calls between two stations is on the same line if it is no slower than this


class Network:
    """Stations are numbered in the order that trains first call at them."""

    def __init__(self, scenario: Scenario) -> None:
        self._trains = scenario.trains
        self.keys = list(dict.fromkeys(call.station for train in self._trains for call in train.calls))
        self.number = {key: number for number, key in enumerate(self.keys)}
        self._stations = [scenario.stations.get(key) or Station(key) for key in self.keys]
        self._names = StationNames(scenario.stations, self.keys)
        self.names = list(self._names.names.values())
        self.has_coordinates = all(None not in (one.lat, one.lon) for one in self._stations)
        self.graph = self._sections()

    @cached_property
    def points(self) -> Points:
        """East and north: kilometres where stations have coordinates."""
        known = project(np.array([(one.lon, one.lat) for one in self._stations], float))
        points = complete(self.graph, known)
        return lay_out(self.graph) if np.isnan(points).any() else points

    @cached_property
    def stops(self) -> list[int]:
        """By station, the trains that stand, start or end there."""
        calls = (call for train in self._trains for call in train.calls)
        counts = Counter(call.station for call in calls if call.arrival != call.departure)
        return [counts[key] for key in self.keys]

    @property
    def named_keys(self) -> list[tuple[str, str]]:
        """For a list to choose from: a name that several stations have comes with the key."""
        counts = Counter(self.names)
        pairs = zip(self.names, self.keys, strict=True)
        return [(name if counts[name] == 1 else f"{name} ({key})", key) for name, key in pairs]

    @property
    def unit(self) -> str:
        return "Distance (km)" if self.has_coordinates else "Least running time (min)"

    def length(self, one: int, other: int) -> float:
        """Of a section, in the `unit`. Never zero, so that no two stations of a route share a place."""
        if self.has_coordinates:
            return max(round(float(np.hypot(*(self.points[one] - self.points[other]))), 2), 0.01)
        return round(float(self.graph.edges[one, other]["seconds"]) / 60, 2)

    def positions(self, route: Route) -> list[float]:
        return list(accumulate((self.length(*pair) for pair in pairwise(route)), initial=0.0))

    def calls(self, train: Train) -> Route:
        return [self.number[call.station] for call in train.calls]

    def find(self, station: str) -> int:
        """By its key in the timetable, or by its name."""
        return self.number[self._names.find(station)]

    def through(self, stations: Sequence[int]) -> Route:
        """The quickest way by these stations. It ends where it would come to a station again."""
        route = list(stations[:1])
        for origin, destination in pairwise(stations):
            for station in self._between(origin, destination)[1:]:
                if station in route:
                    return route
                route.append(station)
        return route

    def _between(self, origin: int, destination: int) -> Route:
        if self.graph.has_edge(origin, destination):
            return [origin, destination]
        try:
            return list(nx.dijkstra_path(self.graph, origin, destination, "seconds"))
        except nx.NetworkXNoPath:
            raise InputError(f"No track joins {self.names[origin]} and {self.names[destination]}.") from None

    def around(self, train: int, call: int, reach: int = 5) -> Route:
        """A train's way near one of its calls, as far each way as it does not turn back."""
        calls = self.calls(self._trains[train])
        before = self.through(calls[max(call - reach, 0) : call + 1][::-1])
        after = self.through(calls[call : call + reach + 1])
        return self.through(before[::-1] + after[1:]) if set(before[1:]).isdisjoint(after) else after

    @cached_property
    def lines(self) -> dict[str, Route]:
        """By name, the route of each line's longest train. Trains of no line go by their two ends."""
        longest: dict[str, Train] = {}
        for train in sorted(self._trains, key=lambda train: -len(train.calls)):
            longest.setdefault(self.line_of(train), train)
        routes = {name: self.through(self.calls(longest[name])) for name in sorted(longest, key=str.casefold)}
        return {name: route for name, route in routes.items() if len(route) > 1}

    def line_of(self, train: Train) -> str:
        ends = sorted(self.number[call.station] for call in (train.calls[0], train.calls[-1]))
        return train.line or " - ".join(self.names[end] for end in ends)

    def _sections(self) -> nx.Graph:
        """Stations that a train runs between, unless another shows the way by calling along it."""
        seconds: dict[frozenset[int], int] = defaultdict(lambda: 2**31)
        journeys = {}
        for train in self._trains:
            calls, runs = self.calls(train), [max(call.min_run_s, 1) for call in train.calls[:-1]]
            journeys[tuple(calls)] = list(accumulate(runs, initial=0))
            for pair, run in zip(map(frozenset, pairwise(calls)), runs, strict=True):
                seconds[pair] = min(seconds[pair], run)
        graph = nx.Graph()
        graph.add_nodes_from(range(len(self.keys)))
        graph.add_weighted_edges_from(
            ((*pair, time) for pair, time in seconds.items() if len(pair) == 2), weight="seconds"
        )
        for one, other in _skips(graph, journeys.items()):
            time = graph.edges[one, other]["seconds"]
            graph.remove_edge(one, other)
            if not nx.has_path(graph, one, other):
                graph.add_edge(one, other, seconds=time)
        return graph


def _skips(graph: nx.Graph, journeys: Iterable[tuple[tuple[int, ...], list[int]]]) -> list[tuple[int, int]]:
    """The edges along which some train makes calls, longest first."""
    found: Counter[tuple[int, int]] = Counter()
    for calls, times in journeys:
        for first, last in combinations(range(len(calls)), 2):
            edge = graph.adj[calls[first]].get(calls[last])
            is_direct = edge and times[last] - times[first] <= _DETOUR * edge["seconds"]
            if is_direct and last - first > 1 and len(set(calls[first : last + 1])) > last - first:
                found[min(calls[first], calls[last]), max(calls[first], calls[last])] = edge["seconds"]
    return [pair for pair, _ in found.most_common()]
