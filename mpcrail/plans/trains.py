"""Where each train is and how late, from what is known."""

from collections.abc import Iterator, Mapping
from math import isfinite
from numbers import Real
from typing import Literal, NamedTuple

import numpy as np

from mpcrail.errors import InputError, suggest
from mpcrail.kernels.compiled import NONE, Longs
from mpcrail.model.alone import times_alone_within
from mpcrail.model.graph import EventGraph
from mpcrail.plans.plan import Facts

Status = Literal["due", "running", "standing", "finished", "cancelled"]


class TrainState(NamedTuple):
    """A train at one sample."""

    name: str
    line: str
    type: str
    weight: float
    status: Status  # due, running, standing, finished or cancelled
    station: str  # where it starts, stands or ended; while it runs, the one that it has left
    stations_ahead: tuple[str, ...]
    delay_s: int  # at its next arrival or departure, if no other train holds it up; at last, its final delay


TrainLike = str | TrainState


def name_of(train: TrainLike) -> str:
    name = train.name if isinstance(train, TrainState) else train
    if not isinstance(name, str):
        raise InputError(f"{train!r} is no train. Give its name as text, or its TrainState.")
    return name


class UnknownTrainError(InputError, KeyError):
    __str__ = InputError.__str__  # a KeyError would quote its message


def times_unhindered(graph: EventGraph, facts: Facts) -> Longs:
    """The past as it was, and from now on each train with the line to itself."""
    events, is_past = graph.events, facts.actual != NONE
    earliest = np.where(is_past, facts.actual, np.maximum(events.earliest + facts.late, facts.time))
    longer = np.where(is_past, -events.least, facts.longer)
    times = times_alone_within(
        graph.restrictions.told(facts.told), events, earliest - events.earliest, longer
    )
    return np.where(is_past, facts.actual, times)


class Trains(Mapping[str, TrainState]):
    """By name. A state is made when it is first asked for."""

    def __init__(self, graph: EventGraph, facts: Facts) -> None:
        events = graph.events
        self._events, self._trains = events, graph.scenario.trains
        self._actual, self._cancelled = facts.actual, graph.routing.cancelled
        self._journeys = graph.choices.journeys
        self.unhindered = times_unhindered(graph, facts)
        self._states: dict[int, TrainState] = {}

    def __len__(self) -> int:
        return len(self._trains)

    def __iter__(self) -> Iterator[str]:
        return iter(self._events.number)

    def __getitem__(self, train: TrainLike) -> TrainState:
        name = train.name if isinstance(train, TrainState) else train
        if name not in self._events.number:
            raise UnknownTrainError(f"There is no train {name!r}. {suggest(str(name), self)}")
        return self.numbered(self._events.number[name])

    def __repr__(self) -> str:
        return f"<{len(self)} trains by name>"

    def of_event(self, event: int) -> TrainState:
        return self.numbered(int(self._events.train[event]))

    def numbered(self, number: int) -> TrainState:
        if number not in self._states:
            self._states[number] = self._state(number)
        return self._states[number]

    def _state(self, number: int) -> TrainState:
        """A train that is cut in two is where its first unfinished part is."""
        train, actual = self._trains[number], self._actual
        made = [leg for leg in self._journeys[number] if not self._cancelled[leg.departure]]
        ahead = [leg for leg in made if actual[leg.arrival] == NONE]
        status: Status
        if not made:
            return TrainState(
                train.name, train.line, train.type, train.weight, "cancelled", train.calls[0].station, (), 0
            )
        if not ahead:
            status, here, event = "finished", made[-1].there, made[-1].arrival
        elif actual[ahead[0].departure] != NONE:
            status, here, event = "running", ahead[0].here, ahead[0].arrival
        else:
            here, event = ahead[0].here, ahead[0].departure
            status = "standing" if self._events.call[event] and actual[event - 1] != NONE else "due"
        delay = max(int(self.unhindered[event] - self._events.scheduled[event]), 0)
        stations = tuple(leg.there.station for leg in ahead)
        return TrainState(
            train.name, train.line, train.type, train.weight, status, here.station, stations, delay
        )


def connections_between(
    graph: EventGraph, feeder: TrainLike, onward: TrainLike, station: str | None = None
) -> list[int]:
    feeder, onward = name_of(feeder), name_of(onward)
    for name in (feeder, onward):
        graph.events.train_number(name)
    station = station and graph.events.station_key(feeder, station)
    rows = enumerate(graph.scenario.connections)
    numbers = [one for one, row in rows if row[:2] == (feeder, onward) and station in (None, row.station)]
    if not numbers:
        where = f" at {station!r}" if station else ""
        raise InputError(f"There is no connection from train {feeder!r} to {onward!r}{where}.")
    return numbers


def whole_seconds(time: object, what: str) -> int:
    if not isinstance(time, Real) or not isfinite(time):
        raise InputError(f"{what} is {time!r}, which is no time. Give seconds since midnight.")
    return round(float(time))
