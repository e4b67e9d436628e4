"""The timetable as passengers see it: where they can board, alight and change, and when."""

from typing import NamedTuple

import numpy as np

from mpcrail.kernels.bisection import first_at_least
from mpcrail.kernels.compiled import NONE, Flags, Ints, Longs, helper, kernel, routine
from mpcrail.model.arrays import grouped
from mpcrail.model.events import Events
from mpcrail.model.railway import Scenario


class Stops(NamedTuple):
    """What no delay changes. Departures have even numbers, and arrivals odd ones."""

    station: Ints  # by event: NONE where nobody boards or alights
    is_last: Flags  # by event: its train ends with it
    change_s: Longs  # by station
    link_start: Ints  # by arrival: its listed connections that are quicker than the station's change
    links: Ints  # rows of the onward departure and the transfer time
    changes_take_time: bool  # all of them


class Board(NamedTuple):
    """The stops at given times. The number after the last event stands for "none"."""

    stops: Stops
    times: Longs  # by event: NONE if it is cancelled
    order: Ints  # the events at stops that happen, by time and then by number
    ride: Ints  # by event: the next arrival at a stop for someone aboard
    start: Ints  # by station: where its departures begin. Each station's end with a "none"
    departures: Ints
    leaves: Longs  # the time of each of those
    place: Ints  # by event: a departure's place among those; or that of the first that an arrival can catch


def stops_of(scenario: Scenario, events: Events, stations: dict[str, int], change_s: int) -> Stops:
    at_calls = [
        [stations.get(call.station, NONE) if call.stops else NONE for call in train.calls]
        for train in events.trains
    ]
    station = np.concatenate([np.repeat(calls, 2)[1:-1] for calls in at_calls]).astype(np.int32)
    is_last = np.zeros(len(events), np.bool_)
    is_last[events.first[1:] - 1] = True
    changes = np.full(len(stations), change_s, np.int64)
    for key, one in scenario.stations.items():
        if one.change_s is not None and key in stations:
            changes[stations[key]] = one.change_s
    listed = [
        (events.arrival(feeder, at), events.departure(onward, at), transfer)
        for feeder, onward, at, transfer, _ in scenario.connections
    ]
    rows = np.array(listed, np.int32).reshape(-1, 3)
    rows = rows[(station[rows[:, :2]] != NONE).all(axis=1) & (rows[:, 2] < changes[station[rows[:, 0]]])]
    links = grouped(rows[:, 1:], rows[:, 0], len(events))
    return Stops(station, is_last, changes, *links, bool(changes.all() and rows[:, 2].all()))


def board_at(stops: Stops, times: Longs) -> Board:
    times = np.array(times, np.int64)
    keys = _keys(stops, times)
    keys.sort()
    return Board(stops, times, *_board(stops, times, keys))


@kernel
def _keys(stops: Stops, times: Longs) -> Longs:
    """Of the events at stops that happen: the time, and in the low bits the number."""
    keys, count = np.empty(len(times) + 1, np.int64), 0
    for event in range(len(times)):
        keys[count] = times[event] << 32 | event
        count += (stops.station[event] != NONE) & (times[event] != NONE)
    return keys[:count]


@kernel
def _board(stops: Stops, times: Longs, keys: Longs) -> tuple[Ints, Ints, Ints, Ints, Longs, Ints]:
    none, size = len(times), len(times) // 2 + len(stops.change_s)
    board = Board(
        *(stops, times, keys.astype(np.int32), np.empty(none, np.int32)),
        *(np.zeros(len(stops.change_s) + 1, np.int32), np.full(size, none, np.int32)),
        *(np.full(size, 1 << 40, np.int64), np.zeros(none, np.int32)),
    )
    _find_rides(board)
    _find_places(board, np.empty((2, len(keys)), np.int32), np.empty(len(board.start), np.int32))
    size = board.start[-1]
    return board.order, board.ride, board.start, board.departures[:size], board.leaves[:size], board.place


@routine
def _find_rides(board: Board) -> None:
    """Also counts each station's departures."""
    stops, times, none = board.stops, board.times, len(board.times)
    ahead = none
    for event in range(none - 1, -1, -1):
        if stops.is_last[event] or times[event] == NONE:
            ahead = none
        board.ride[event] = ahead
        if stops.station[event] != NONE and times[event] != NONE:
            ahead = event if event & 1 else ahead
            board.start[stops.station[event] + 1] += 1 - (event & 1)
    for station in range(len(stops.change_s)):
        board.start[station + 1] += board.start[station] + 1


@routine
def _find_places(board: Board, by_kind: Ints, filled: Ints) -> None:
    """Departures and arrivals are parted first, since a processor cannot guess which comes next."""
    stops, departures, arrivals = board.stops, 0, 0
    for event in board.order:
        by_kind[0, departures], by_kind[1, arrivals] = event, event
        departures, arrivals = departures + 1 - (event & 1), arrivals + (event & 1)
    for station in range(len(filled)):
        filled[station] = board.start[station]
    for event in by_kind[0, :departures]:
        at = board.place[event] = filled[stops.station[event]]
        board.departures[at], board.leaves[at] = event, board.times[event]
        filled[stops.station[event]] += 1
    for station in range(len(filled)):
        filled[station] = board.start[station]
    for event in by_kind[1, :arrivals]:
        station = stops.station[event]
        while board.leaves[filled[station]] < board.times[event] + stops.change_s[station]:
            filled[station] += 1
        board.place[event] = filled[station]


@helper
def first_place(board: Board, station: int, time: int) -> int:
    """The place of the station's first departure at or after this time."""
    return first_at_least(board.leaves, time, int(board.start[station]), int(board.start[station + 1]) - 1)


@helper
def transfer_s(stops: Stops, arrival: int, departure: int) -> int:
    """The time that the change between two trains at a station takes."""
    seconds = int(stops.change_s[stops.station[arrival]])
    for link in range(stops.link_start[arrival], stops.link_start[arrival + 1]):
        if stops.links[link, 0] == departure:
            seconds = min(seconds, int(stops.links[link, 1]))
    return seconds


@helper
def goes_on(stops: Stops, arrival: int, departure: int) -> bool:
    """Whether the departure is the same train's, from the same call."""
    return bool(departure == arrival + 1 and not stops.is_last[arrival])
