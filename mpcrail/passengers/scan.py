"""Earliest arrivals, by one backward scan of the events for many destinations at once.

This is the connection scan of Dibbelt, Pajor, Strasser and Wagner. Its table has a row for each event and a
column for each destination. An arrival's row is for someone aboard. A departure's row is for someone on the
platform, who may take it or any later one. An entry is a *label*: the earliest arrival time, and in its low
bits the fewest trains still to board. So the least label is the best route.
"""

from typing import NamedTuple

import numpy as np

from mpcrail.kernels.compiled import NONE, Ints, Longs, helper, lean_kernel, poll_interrupt
from mpcrail.passengers.stops import Board, first_place

WIDTH = 96  # destinations in one table, which then stays in the processor's cache
TRAIN_BITS = 7
MOST_TRAINS = (1 << TRAIN_BITS) - 1
NO_ROUTE = (1 << 31) - 1
LATEST = (NO_ROUTE >> TRAIN_BITS) - 1  # 194 days


class Groups(NamedTuple):
    """The groups bound for the destinations of one table, by origin and then by time."""

    number: Longs  # in the demand
    origin: Ints
    column: Ints
    time: Longs
    people: Longs
    came_by: Ints  # for one that is under way, the arrival that it goes on from. Else NONE
    column_of: Ints  # by station: NONE unless it is one of these destinations


@helper
def boarded(label: int) -> int:
    """With one more train. NO_ROUTE stays."""
    return label + ((label & MOST_TRAINS) != MOST_TRAINS)


@helper
def time_of(label: int) -> int:
    return NONE if label == NO_ROUTE else label >> TRAIN_BITS


@helper
def label_of_taking(board: Board, table: Ints, departure: int, column: int) -> int:
    return boarded(int(table[board.ride[departure], column]))


@lean_kernel
def scan(board: Board, column_of: Ints, table: Ints) -> None:
    """Fill the table. A row comes out right if all the rows that it leads to are, and those come later."""
    stops, times, width = board.stops, board.times, table.shape[1]
    for column in range(width):
        table[len(times), column] = NO_ROUTE
    for rank in range(len(board.order) - 1, -1, -1):
        event = board.order[rank]
        ride, place = board.ride[event], board.place[event]
        if not event & 1:
            later = board.departures[place + 1]
            for column in range(width):
                table[event, column] = min(np.int32(boarded(table[ride, column])), table[later, column])
            continue
        change = board.departures[place]
        for column in range(width):
            table[event, column] = min(table[ride, column], table[change, column])
        for link in range(stops.link_start[event], stops.link_start[event + 1]):
            onward = stops.links[link, 0]
            if times[onward] >= times[event] + stops.links[link, 1]:
                for column in range(width):
                    table[event, column] = min(
                        table[event, column], label_of_taking(board, table, onward, column)
                    )
        if column_of[stops.station[event]] != NONE:
            table[event, column_of[stops.station[event]]] = times[event] << TRAIN_BITS
        poll_interrupt()


def fill(board: Board, column_of: Ints, table: Ints) -> None:
    """A change that takes no time may lead to a row that the scan has yet to reach: then it is repeated."""
    if board.stops.change_s.all() and board.stops.links[:, 1].all():
        return scan(board, column_of, table)
    table.fill(NO_ROUTE)
    total = NONE
    while total != (total := int(table.sum(dtype=np.int64))):
        scan(board, column_of, table)
    return None


@lean_kernel
def read_arrivals(board: Board, table: Ints, groups: Groups, arrivals: Longs) -> None:
    """Write each group's earliest arrival, or NONE."""
    row = 0
    for group in range(len(groups.number)):
        origin, time = groups.origin[group], groups.time[group]
        if group == 0 or origin != groups.origin[group - 1] or time != groups.time[group - 1]:
            row = board.departures[first_place(board, origin, time)]
        start = row if groups.came_by[group] == NONE else groups.came_by[group]
        arrivals[groups.number[group]] = time_of(table[start, groups.column[group]])
