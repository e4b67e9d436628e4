"""The events of a scenario, and the arcs between them that no order can change."""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from mpcrail.errors import InputError, suggest
from mpcrail.kernels.compiled import NONE, Ints, Longs, frozen
from mpcrail.model.blocks import SIGNAL, is_signal, with_signals
from mpcrail.model.railway import Call, Scenario, Train
from mpcrail.model.station_names import StationNames


class Run(NamedTuple):
    """A train between two calls. Its arrival is the event after its departure."""

    train: int
    call: int
    departure: int


class Leg(NamedTuple):
    here: Call
    there: Call
    departure: int
    arrival: int


class Events:
    """Events are numbered train by train, in the order that they happen.

    Coupled portions share their times. Each event has an anchor, which is the leading portion's event
    or else itself. Arcs join anchors, and a portion's event follows its anchor at no distance.
    """

    def __init__(self, scenario: Scenario) -> None:
        self.trains = with_signals(scenario)
        self._stations = scenario.stations
        self.number = {train.name: number for number, train in enumerate(self.trains)}
        counts = [2 * len(train.calls) - 2 for train in self.trains]
        self.first: Ints = frozen(np.cumsum([0, *counts], dtype=np.int32))  # by train, and one past the last
        self.train: Ints = frozen(np.repeat(np.arange(len(counts), dtype=np.int32), counts))
        place = np.arange(len(self), dtype=np.int32) - self.first[self.train]
        self.part = self.train  # the events that follow from each other; cancelling cuts a train into several
        self.call: Ints = frozen((place + 1) // 2)
        self.is_arrival = frozen(place % 2 == 1)
        columns = np.array([row for train in self.trains for row in _rows(train)], np.int64).reshape(-1, 4)
        self.scheduled: Longs = frozen(columns[:, 0].copy())
        self.least: Longs = frozen(columns[:, 1].copy())  # since the train's previous event
        self.passengers: Longs = frozen(columns[:, 2].copy())
        # All but the events at signals: those that the timetable lists.
        self.listed = frozen(columns[:, 3].astype(np.bool_))
        self.anchor: Ints = frozen(self._anchors())
        # No event happens sooner, whatever the others do.
        self.earliest: Longs = frozen(self._earliest()) if scenario.early_arrivals else self.scheduled

    def __len__(self) -> int:
        return len(self.train)

    def runs(self) -> Iterator[Run]:
        for number, (train, first) in enumerate(zip(self.trains, self.first.tolist(), strict=False)):
            for call in range(len(train.calls) - 1):
                yield Run(number, call, first + 2 * call)

    def legs(self, number: int) -> Iterator[Leg]:
        """A train's runs as the timetable lists them, each over all its blocks."""
        first, calls = int(self.first[number]), self.trains[number].calls
        listed = [place for place, call in enumerate(calls) if not is_signal(call)]
        for start, end in pairwise(listed):
            yield Leg(calls[start], calls[end], first + 2 * start, first + 2 * end - 1)

    def listed_calls(self) -> Ints:
        """Each event's call, counting a train's rows in the timetable. A signal's is the one before."""
        arrivals = np.cumsum(self.listed & self.is_arrival, dtype=np.int32)
        return np.asarray(arrivals - arrivals[self.first[self.train]])

    def station(self, event: int) -> str:
        return (
            self.trains[int(self.train[event])]
            .calls[int(self.call[event])]
            .station.removesuffix(f" {SIGNAL}")
        )

    def train_name(self, event: int) -> str:
        return self.trains[int(self.train[event])].name

    def describe(self, event: int) -> str:
        verb = "arrival at" if self.is_arrival[event] else "departure from"
        return f"the {verb} {self.station(event)} of train {self.train_name(event)}"

    def train_number(self, name: str) -> int:
        if name not in self.number:
            raise InputError(f"There is no train {name!r}. {suggest(name, self.number)}")
        return self.number[name]

    def station_key(self, train: str, station: str) -> str:
        """Of a station that is given by its name, among those of this train. Other text stays as it is."""
        keys = [call.station for call in self.trains[self.train_number(train)].calls]
        return station if station in keys else StationNames(self._stations, keys).key(station)

    def departure(self, train: str, station: str) -> int:
        """The train's first departure from the station."""
        return self._find(train, station, arrival=False)

    def arrival(self, train: str, station: str) -> int:
        """The train's first arrival at the station."""
        return self._find(train, station, arrival=True)

    def _find(self, train: str, station: str, *, arrival: bool) -> int:
        number = self.train_number(train)
        calls, station = self.trains[number].calls, self.station_key(train, station)
        stations = [call.station for call in (calls[1:] if arrival else calls[:-1])]
        if station not in stations:
            verb = "arrive at" if arrival else "depart from"
            named = (name for name in stations if not name.endswith(SIGNAL))
            hint = StationNames(self._stations, named).hint(station)
            raise InputError(f"Train {train!r} does not {verb} {station!r}. {hint}")
        return int(self.first[number]) + 2 * stations.index(station) + arrival

    def turnarounds(self) -> Iterator[tuple[int, int, int]]:
        """A last arrival, the first departure that its stock forms, and the least time between."""
        for number, train in enumerate(self.trains):
            if train.next_train is not None:
                following = int(self.first[self.train_number(train.next_train)])
                yield int(self.first[number + 1]) - 1, following, train.calls[-1].min_dwell_s

    def _earliest(self) -> Longs:
        """A departure's scheduled time, and from there the least running time."""
        travelled = np.cumsum(self.least)
        left = np.maximum.accumulate(np.where(self.listed & ~self.is_arrival, np.arange(len(self)), 0))
        return np.asarray(np.minimum(self.scheduled, self.scheduled[left] + travelled - travelled[left]))

    def _anchors(self) -> Ints:
        leader = {
            run.departure: self._leading_departure(run)
            for run in self.runs()
            if self.trains[run.train].calls[run.call].coupled_with not in (None, self.trains[run.train].name)
        }
        anchor = np.arange(len(self), dtype=np.int32)
        for departure, leading in leader.items():
            if leading in leader:
                raise InputError(
                    f"At {self.station(departure)}, train {self.train_name(departure)} is coupled with "
                    f"{self.train_name(leading)}, which is coupled too. Name the leading portion in each."
                )
            anchor[departure : departure + 2] = leading, leading + 1
        return anchor

    def _leading_departure(self, run: Run) -> int:
        train = self.trains[run.train]
        here, there = train.calls[run.call : run.call + 2]
        number = self.train_number(str(here.coupled_with))
        calls = self.trains[number].calls
        best, least_apart = NONE, 0
        for call in range(len(calls) - 1):
            if (calls[call].station, calls[call + 1].station) == (here.station, there.station):
                departure = int(self.first[number]) + 2 * call
                apart = abs(self.scheduled[departure] - self.scheduled[run.departure])
                if calls[call].track == here.track and (best == NONE or apart < least_apart):
                    best, least_apart = departure, apart
        if best == NONE:
            raise InputError(
                f"Train {train.name} is coupled with {here.coupled_with} from {here.station} to "
                f"{there.station}, which does not run there on track {here.track}. Correct coupled_with."
            )
        return best


def _rows(train: Train) -> Iterator[tuple[int, int, int, bool]]:
    if len(train.calls) < 2:
        raise InputError(f"Train {train.name} has fewer than two calls. Add one, or remove the train.")
    for number, (here, there) in enumerate(zip(train.calls, train.calls[1:], strict=False)):
        if here.departure is None or there.arrival is None:
            raise InputError(f"Train {train.name} lacks a time from {here.station} to {there.station}.")
        yield here.departure, here.min_dwell_s if number else 0, 0, not is_signal(here)
        yield there.arrival, here.min_run_s, there.passengers, not is_signal(there)
