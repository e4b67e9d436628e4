"""A timetable as a source gives it, before anything is inferred."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from itertools import pairwise
from math import asin, cos, radians, sin, sqrt
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mpcrail.model.railway import Connection, Station

Degrees = NDArray[np.float64]  # a row for each point of a line: longitude, latitude
Link = tuple[str, str]  # two stations, in sorted order


class Stop(NamedTuple):
    """A call. Least times are None where the source states none."""

    station: str
    arrival: int
    departure: int
    passing: bool = False
    min_dwell_s: int | None = None  # on a last call, the turnaround
    min_run_s: int | None = None
    passengers: int = 0
    platform: str | None = None
    guessed: bool = False  # a passing point that the source does not list


@dataclass(eq=False)
class Journey:
    name: str
    stops: list[Stop]
    line: str = ""
    type: str = ""
    metro: bool = False  # metros run closer together, and on tracks of their own
    next_train: str | None = None
    headway_s: int | None = None  # where the source states one
    weight: float = 1.0
    under_way: bool = False  # left before midnight, and is cut there
    operator: str = ""
    number: str = ""  # the train number, which several journeys may share
    shapes: tuple[str, ...] = ()
    tram: bool = False  # a kind of metro
    # The trains that it is known to run coupled with, each with the station where they join or part.
    coupled_to: dict["Journey", str] = field(default_factory=dict, repr=False)
    turn_is_guessed: bool = False  # the source does not state its next_train


@dataclass
class Draft:
    name: str
    journeys: list[Journey]
    stations: dict[str, Station] = field(default_factory=dict)
    connections: list[Connection] = field(default_factory=list)
    turning: dict[str, bool] = field(default_factory=dict)  # as the user states it
    shapes: dict[str, Degrees] = field(default_factory=dict)
    fed: set[str] = field(default_factory=set)  # trains that split from another, and need no other stock
    double: set[Link] = field(default_factory=set)  # where opposing trains were recorded as meeting
    is_feed: bool = False  # it may list one train twice, and each direction as a route
    flows: list[tuple[str, str, float]] = field(default_factory=list)  # people an hour between stations
    periodic: bool = False  # a planner drew its sections, and its meets are those of one period


class Run(NamedTuple):
    """Sorts into planned order."""

    departure: int
    arrival: int
    journey: int
    call: int
    origin: str
    destination: str


def link_of(one: str, other: str) -> Link:
    return (one, other) if one < other else (other, one)


def runs_of(journeys: list[Journey]) -> Iterator[Run]:
    for number, journey in enumerate(journeys):
        for call, (here, there) in enumerate(pairwise(journey.stops)):
            yield Run(here.departure, there.arrival, number, call, here.station, there.station)


def fastest_times(journeys: list[Journey], best: Callable[[int, int], int] = min) -> dict[Link, int]:
    times: dict[Link, int] = {}
    for journey in journeys:
        for here, there in pairwise(journey.stops):
            link, seconds = link_of(here.station, there.station), there.arrival - here.departure
            times[link] = best(seconds, times.get(link, seconds))
    return times


def neighbours_of(journeys: list[Journey]) -> dict[str, set[str]]:
    neighbours: dict[str, set[str]] = {}
    for journey in journeys:
        for here, there in pairwise(journey.stops):
            neighbours.setdefault(here.station, set()).add(there.station)
            neighbours.setdefault(there.station, set()).add(here.station)
    return neighbours


def distance_m(one: Station | None, other: Station | None) -> float | None:
    """As the crow flies, where both have coordinates."""
    if not one or not other or one.lat is None or one.lon is None or other.lat is None or other.lon is None:
        return None
    north, east = radians(other.lat - one.lat), radians(other.lon - one.lon)
    haversine = sin(north / 2) ** 2 + cos(radians(one.lat)) * cos(radians(other.lat)) * sin(east / 2) ** 2
    return 2 * 6_371_000 * asin(min(1, sqrt(haversine)))


def unique_name(wanted: str, taken: set[str]) -> str:
    """`wanted`, or else `wanted/2` and so on. The name is then taken."""
    name, number = wanted, 1
    while name in taken:
        number += 1
        name = f"{wanted}/{number}"
    taken.add(name)
    return name
