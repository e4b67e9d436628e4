"""The routes behind a table of labels. Of equally early ones: the fewest trains, then the first to leave."""

from typing import NamedTuple

import numpy as np

from mpcrail.kernels.compiled import NONE, Ints, helper, lean_kernel, poll_interrupt, routine
from mpcrail.passengers.scan import NO_ROUTE, Groups, label_of_taking
from mpcrail.passengers.stops import Board, first_place

GROUP, BOARDS, ALIGHTS = range(
    3
)  # the columns of an array of rides: a group on one train, between two events


class Rides(NamedTuple):
    """Rows that are filling. `filled[0]` may pass their room, and the caller then starts again with more."""

    rows: Ints
    filled: Ints


def new_rides(room: int) -> Rides:
    return Rides(np.empty((room, 3), np.int32), np.zeros(1, np.int32))


@helper
def add_ride(rides: Rides, group: int, boards: int, alights: int) -> None:
    at = rides.filled[0]
    if at < len(rides.rows):
        rides.rows[at, GROUP], rides.rows[at, BOARDS], rides.rows[at, ALIGHTS] = group, boards, alights
    rides.filled[0] += 1


@helper
def best_from(board: Board, table: Ints, place: int, column: int) -> int:
    """The departure to take, for someone on the platform in time for this place. There must be a route."""
    label = table[board.departures[place], column]
    while label_of_taking(board, table, board.departures[place], column) != label:
        place += 1
    return int(board.departures[place])


@helper
def _leaves_first(board: Board, one: int, other: int) -> int:
    if other == NONE or (board.times[one], one) < (board.times[other], other):
        return one
    return other


@routine
def next_departure(board: Board, table: Ints, arrival: int, column: int) -> int:
    """What someone aboard at this arrival leaves on, short of the destination. There must be a route."""
    stops, label, best = board.stops, table[arrival, column], NONE
    if table[board.ride[arrival], column] == label:
        best = arrival + 1
    if table[board.departures[board.place[arrival]], column] == label:
        best = _leaves_first(board, best_from(board, table, board.place[arrival], column), best)
    for link in range(stops.link_start[arrival], stops.link_start[arrival + 1]):
        onward = stops.links[link, 0]
        is_caught = board.times[onward] >= board.times[arrival] + stops.links[link, 1]
        if is_caught and label_of_taking(board, table, onward, column) == label:
            best = _leaves_first(board, onward, best)
    return best


@helper
def alighting(board: Board, table: Ints, groups: Groups, departure: int, column: int) -> tuple[int, int]:
    """Where someone who takes this departure alights, and what they leave on: NONE at the destination."""
    while True:
        arrival = int(board.ride[departure])
        if groups.column_of[board.stops.station[arrival]] == column:
            return arrival, NONE
        departure = next_departure(board, table, arrival, column)
        if departure != arrival + 1 or board.stops.is_last[arrival]:
            return arrival, departure


@lean_kernel
def follow(board: Board, table: Ints, groups: Groups, rides: Rides) -> None:
    """Add the rides of each group that has a route."""
    for group in range(len(groups.number)):
        place, column = first_place(board, groups.origin[group], groups.time[group]), groups.column[group]
        if table[board.departures[place], column] != NO_ROUTE:
            departure = best_from(board, table, place, column)
            while departure != NONE:
                arrival, onward = alighting(board, table, groups, departure, column)
                add_ride(rides, groups.number[group], departure, arrival)
                departure = onward
        poll_interrupt()
