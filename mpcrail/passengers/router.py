"""A scenario's demand, ready to be routed over any times."""

from collections.abc import Callable, Iterable, Iterator
from copy import copy
from functools import cached_property
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from mpcrail.errors import InputError
from mpcrail.kernels.compiled import NONE, Flags, Ints, Longs, frozen, helper, kernel
from mpcrail.model.demand import Demand
from mpcrail.model.events import Events
from mpcrail.model.graph import EventGraph
from mpcrail.model.railway import Scenario
from mpcrail.passengers.live import advance, setting_out
from mpcrail.passengers.rides import ALIGHTS, BOARDS, GROUP, Rides, follow, new_rides
from mpcrail.passengers.scan import LATEST, WIDTH, Groups, fill, shared_rows
from mpcrail.passengers.stops import Board, board_at, stops_of

SPARE_S = 3600  # no train runs after the scenario's last, so a group needs this long in hand


class Travel(NamedTuple):
    """How the groups went."""

    arrivals: Longs  # by group: NONE if it has no route
    rides: Ints  # rows of a group, a departure and an arrival, by group and then in order


class Router:
    """Times are by event, and NONE for one that is cancelled."""

    def __init__(self, scenario: Scenario, events: Events, demand: Demand) -> None:
        self.demand, self.scheduled = demand, events.scheduled
        calls = (call.station for train in scenario.trains for call in train.calls)
        stations = {name: number for number, name in enumerate(dict.fromkeys([*demand.stations, *calls]))}
        self.stops = stops_of(scenario, events, stations, demand.rules.change)
        self.is_arrival_at_stop = events.is_arrival & (self.stops.station != NONE)
        self._batches = list(_batches(demand, demand.time, len(stations)))

    def board(self, times: Longs) -> Board:
        if times.max() > LATEST:
            raise InputError("A train runs more than 190 days late, which passengers cannot be routed over.")
        return board_at(self.stops, times)

    def tables(self, board: Board, arrivals: Longs | None = None) -> Iterator[tuple[Ints, Groups]]:
        """Each table of labels with its groups, whose `arrivals` are written. The next overwrites it."""
        arrivals = np.empty(len(self.demand), np.int64) if arrivals is None else arrivals
        return _scanned(board, self._batches, _own_rows(board), arrivals)

    def arrivals(self, times: Longs, batches: Iterable[Groups] | None = None) -> Longs:
        """By group: the earliest possible, or NONE."""
        board, arrivals = self.board(times), np.empty(len(self.demand), np.int64)
        rows = shared_rows(board) if self.stops.changes_take_time else _own_rows(board)
        for _ in _scanned(board, self._batches if batches is None else batches, rows, arrivals):
            pass
        return arrivals

    @cached_property
    def planned(self) -> Longs:
        """By group: its arrival on the scheduled times. NONE if it is unserved."""
        return frozen(self.arrivals(self.scheduled))

    @cached_property
    def planned_rides(self) -> Ints:
        return self.travel(self.scheduled).rides

    @cached_property
    def planned_ride_start(self) -> Longs:
        return np.searchsorted(self.planned_rides[:, GROUP], np.arange(len(self.demand) + 1))

    @cached_property
    def planned_ends(self) -> Ints:
        """By served group: the arrival with which its planned journey ends."""
        return np.asarray(self.planned_rides[self.planned_ride_start[1:][self.planned != NONE] - 1, ALIGHTS])

    @cached_property
    def planned_ending(self) -> Longs:
        """By event: the people who are planned to end their journey with it."""
        count = self.demand.count[self.planned != NONE]
        return np.bincount(self.planned_ends, count, len(self.scheduled)).astype(np.int64)

    def starting(self, station: Ints, time: Longs, came_by: Ints) -> "Router":
        """For the same groups, with the same plans, from where each is now."""
        _ = self.planned_ending, self.planned_ride_start  # worked out from the origins
        other = copy(self)
        other._batches = [
            one._replace(origin=station[one.number], time=time[one.number], came_by=came_by[one.number])
            for one in self._batches
        ]
        return other

    def have_time_to_spare(self) -> Flags:
        """By group: whether it would still arrive if it set out an hour later."""
        later = _batches(self.demand, self.demand.time + SPARE_S, len(self.stops.change_s))
        return np.asarray(self.arrivals(self.scheduled, later) != NONE)

    def delays(self, arrivals: Longs) -> Longs:
        """By group: one person's. An unserved group has 0."""
        return _delays(arrivals, self.planned, self.demand.rules.stranded)

    def delay_s(self, times: Longs) -> int:
        """Of all people together."""
        return int(self.delays(self.arrivals(times)) @ self.demand.count)

    def travel(self, times: Longs) -> Travel:
        """For passengers who know these times beforehand."""
        board, arrivals = self.board(times), np.empty(len(self.demand), np.int64)

        def ride(rides: Rides) -> None:
            for table, groups in self.tables(board, arrivals):
                follow(board, table, groups, rides)

        return Travel(arrivals, self._rides(ride))

    def travel_live(self, times: Longs, forecasts: Callable[[], Iterable[tuple[Longs, int]]]) -> Travel:
        """For passengers who know only the forecasts. Each comes with the time until which it stands."""
        real, arrivals = self.board(times), np.empty(len(self.demand), np.int64)

        def ride(rides: Rides) -> None:
            state = setting_out(real, self.demand.origin, self.demand.time)
            for forecast, until in forecasts():
                board = self.board(forecast)
                for table, groups in self.tables(board):
                    advance(real, board, table, groups, state, until, rides)
            moved, done = np.flatnonzero(state.came_by != NONE), int(rides.filled[0])
            rides.filled[0] += len(moved)
            if rides.filled[0] <= len(rides.rows):
                last = np.column_stack([moved, state.boarded[moved], state.came_by[moved]])
                rides.rows[done : rides.filled[0]] = last
            arrivals[:] = state.arrival

        return Travel(arrivals, self._rides(ride))

    def _rides(self, ride: Callable[[Rides], None]) -> Ints:
        room = 4 * len(self.demand)
        while True:
            ride(rides := new_rides(room))
            if (room := int(rides.filled[0])) <= len(rides.rows):
                rows = rides.rows[:room]
                return rows[np.argsort(rows[:, GROUP], kind="stable")]

    def loads(self, rides: Ints) -> Longs:
        """By departure: the people of served groups who are aboard."""
        people = (self.demand.count * (self.planned != NONE))[rides[:, GROUP]]
        on, off = (
            np.bincount(rides[:, end], people, len(self.scheduled)).astype(np.int64)
            for end in (BOARDS, ALIGHTS)
        )
        return np.cumsum(on - off)


@helper
def delay_of(arrival: int, planned: int, stranded_s: int) -> int:
    """Of one person of a served group."""
    return stranded_s if arrival == NONE else min(max(arrival - planned, 0), stranded_s)


@kernel
def _delays(arrivals: Longs, planned: Longs, stranded_s: int) -> Longs:
    delays = np.empty(len(planned), np.int64)
    for group in range(len(planned)):
        delays[group] = delay_of(arrivals[group], planned[group], stranded_s) * (planned[group] != NONE)
    return delays


def _own_rows(board: Board) -> tuple[Ints, int]:
    return np.arange(len(board.times) + 1, dtype=np.int32), len(board.times) + 1


def _aligned(size: int) -> Ints:
    """It begins with a line of the processor's cache, so that no vector straddles two."""
    room = np.empty(size + 16, np.int32)
    return room[-room.ctypes.data % 64 // 4 :]


def _scanned(
    board: Board, batches: Iterable[Groups], rows: tuple[Ints, int], arrivals: Longs
) -> Iterator[tuple[Ints, Groups]]:
    (row_of, height), room = rows, None
    for groups in batches:
        width = -(-(int(groups.column_of.max()) + 1) // 32) * 32  # whole vectors. The first is widest
        room = _aligned(height * width) if room is None else room
        table = room[: height * width].reshape(height, width)
        fill(board, groups, row_of, table, arrivals)
        yield table, groups


def _batches(demand: Demand, time: Longs, stations: int) -> Iterator[Groups]:
    is_destination = np.bincount(demand.destination, minlength=stations) > 0
    batch_of, column_of = np.divmod(np.cumsum(is_destination) - 1, WIDTH)
    batch = batch_of[demand.destination]
    order = np.argsort((batch * stations + demand.origin) << 24 | time)
    for place, number in enumerate(np.split(order, np.cumsum(np.bincount(batch))[:-1])):
        columns = np.where(is_destination & (batch_of == place), column_of, NONE).astype(np.int32)
        column = columns[demand.destination[number]]
        on_foot = np.full(len(number), NONE, np.int32)
        yield Groups(
            number, demand.origin[number], column, time[number], demand.count[number], on_foot, columns
        )


_routers: WeakKeyDictionary[object, Router] = WeakKeyDictionary()


def router_of(graph: EventGraph) -> Router:
    """All the variants of a graph share one."""
    demand, choices = graph.scenario.demand, graph.choices
    if demand is None:
        raise InputError(
            f"The scenario {graph.scenario.name!r} has no demand. Name a table under [passengers]."
        )
    if choices not in _routers:
        _routers[choices] = Router(graph.scenario, choices.events, demand)
    return _routers[choices]
