"""The timetable as passengers see it: where they can board, alight and change, and when."""

from typing import NamedTuple

import numpy as np

from mpcrail.kernels.bisection import first_at_least
from mpcrail.kernels.compiled import NONE, Flags, Ints, Longs, helper, kernel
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
    return Stops(station, is_last, changes, *grouped(rows[:, 1:], rows[:, 0], len(events)))


def board_at(stops: Stops, times: Longs) -> Board:
    events = np.flatnonzero((stops.station != NONE) & (times != NONE))
    order = (np.sort(times[events] << 32 | events) & 0xFFFFFFFF).astype(np.int32)
    return _board(stops, times.astype(np.int64), order)


@kernel
def _board(stops: Stops, times: Longs, order: Ints) -> Board:
    none, stations = len(times), len(stops.change_s)
    ride, ahead = np.empty(none, np.int32), none
    for event in range(none - 1, -1, -1):
        if stops.is_last[event] or times[event] == NONE:
            ahead = none
        ride[event] = ahead
        if event & 1 and stops.station[event] != NONE and times[event] != NONE:
            ahead = event
    start = np.zeros(stations + 1, np.int32)
    for event in order:
        start[stops.station[event] + 1] += 1 - (event & 1)
    for station in range(stations):
        start[station + 1] += start[station] + 1
    departures, leaves = np.full(start[stations], none, np.int32), np.full(start[stations], 1 << 40, np.int64)
    place, filled = np.zeros(none, np.int32), start.copy()
    for event in order:
        if not event & 1:
            at = place[event] = filled[stops.station[event]]
            departures[at], leaves[at] = event, times[event]
            filled[stops.station[event]] += 1
    filled = start.copy()
    for event in order:
        if event & 1:
            station = stops.station[event]
            while leaves[filled[station]] < times[event] + stops.change_s[station]:
                filled[station] += 1
            place[event] = filled[station]
    return Board(stops, times, order, ride, start, departures, leaves, place)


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
