"""Earliest arrivals, by one backward scan of the events for many destinations at once.

This is the connection scan of Dibbelt, Pajor, Strasser and Wagner. Its table has a row for each event and a
column for each destination. An arrival's row is for someone aboard. A departure's row is for someone on the
platform, who may take it or any later one. An entry is a *label*: the earliest arrival time, and in its low
bits the fewest trains still to board. So the least label is the best route.

Where only the groups' arrivals are wanted, an event's row is used again once nothing leads to it any more.
The table then has a few rows for each train and station, and stays in the processor's cache.
"""

from typing import NamedTuple

import numpy as np

from mpcrail.kernels.compiled import NONE, Ints, Longs, helper, kernel, poll_interrupt, routine
from mpcrail.passengers.stops import Board, first_place

WIDTH = 160  # destinations in one table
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


@helper
def _instead(board: Board, event: int) -> int:
    """The departure whose row is for those who do not ride on from this event."""
    return int(board.departures[board.place[event] + 1 - (event & 1)])


@helper
def _by_link(board: Board, arrival: int, link: int) -> int:
    """The arrival that a listed connection leads to, or "none" if it is missed."""
    onward, transfer = board.stops.links[link, 0], board.stops.links[link, 1]
    return (
        int(board.ride[onward])
        if board.times[onward] >= board.times[arrival] + transfer
        else len(board.times)
    )


@kernel
def shared_rows(board: Board) -> tuple[Ints, int]:
    """By event: a row that no other event has while the scan still needs it. Also the number of rows.

    This goes against the scan: it takes a row where that is last read, and frees it where it is written.
    """
    rows = np.full(len(board.times) + 1, NONE, np.int32)
    return rows, _share(board, rows, np.arange(len(rows)).astype(np.int32))


@routine
def _share(board: Board, rows: Ints, free: Ints) -> int:
    rows[len(board.times)], taken, most, link_start = 0, 1, 1, board.stops.link_start
    for event in board.order:
        taken = _take(rows, free, taken, event)
        taken = _take(rows, free, taken, board.ride[event])
        taken = _take(rows, free, taken, _instead(board, event))
        for link in range(link_start[event], link_start[event + 1]):
            taken = _take(rows, free, taken, _by_link(board, event, link))
        most, taken = max(most, taken), taken - 1
        free[taken] = rows[event]
    return most


@helper
def _take(rows: Ints, free: Ints, taken: int, event: int) -> int:
    is_new, row = rows[event] == NONE, free[taken]
    rows[event] = row if is_new else rows[event]
    return int(taken + is_new)


class _Starts(NamedTuple):
    """The groups that start from each event's row, as linked lists."""

    first: Ints  # by event
    next: Ints  # by group


@kernel
def scan(board: Board, groups: Groups, rows: Ints, table: Ints, arrivals: Longs) -> None:
    """Fill the table, and write each group's earliest arrival, or NONE. `rows` gives each event's row."""
    starts = _Starts(np.full(len(rows), NONE, np.int32), np.empty(len(groups.number), np.int32))
    _list_starts(board, groups, starts)
    _scan(board, groups, starts, rows, table, arrivals)


@routine
def _list_starts(board: Board, groups: Groups, starts: _Starts) -> None:
    place = 0
    for group in range(len(groups.number)):
        origin, time = groups.origin[group], groups.time[group]
        if group == 0 or origin != groups.origin[group - 1] or time < groups.time[group - 1]:
            place = first_place(board, origin, time)
        while board.leaves[place] < time:
            place += 1
        event = board.departures[place] if groups.came_by[group] == NONE else groups.came_by[group]
        starts.next[group], starts.first[event] = starts.first[event], group


@routine
def _scan(board: Board, groups: Groups, starts: _Starts, rows: Ints, table: Ints, arrivals: Longs) -> None:
    """A row comes out right if all the rows that it leads to are, and those come later."""
    stops, width, none = board.stops, table.shape[1], len(board.times)
    counts_trains = len(table) == len(rows)  # shared rows are gone before anyone could follow a route
    for column in range(width):
        table[rows[none], column] = NO_ROUTE
    _read(groups, starts, none, table, rows[none], arrivals)
    for rank in range(len(board.order) - 1, -1, -1):
        event = board.order[rank]
        row, ride, instead = rows[event], rows[board.ride[event]], rows[_instead(board, event)]
        if counts_trains and not event & 1:
            for column in range(width):
                table[row, column] = min(np.int32(boarded(table[ride, column])), table[instead, column])
        else:
            for column in range(width):
                table[row, column] = min(table[ride, column], table[instead, column])
        for link in range(stops.link_start[event], stops.link_start[event + 1]):
            ride = rows[_by_link(board, event, link)]
            for column in range(width):
                table[row, column] = min(table[row, column], np.int32(boarded(table[ride, column])))
        here = groups.column_of[stops.station[event]]
        if (event & 1) & (here != NONE):
            table[row, here] = board.times[event] << TRAIN_BITS
        _read(groups, starts, event, table, row, arrivals)
        poll_interrupt()


@helper
def _read(groups: Groups, starts: _Starts, event: int, table: Ints, row: int, arrivals: Longs) -> None:
    group = starts.first[event]
    while group != NONE:
        arrivals[groups.number[group]] = time_of(table[row, groups.column[group]])
        group = starts.next[group]


def fill(board: Board, groups: Groups, rows: Ints, table: Ints, arrivals: Longs) -> None:
    """A change that takes no time may lead to a row that the scan has yet to reach.

    The scan is then repeated, and each event needs a row of its own.
    """
    if board.stops.changes_take_time:
        return scan(board, groups, rows, table, arrivals)
    table.fill(NO_ROUTE)
    total = NONE
    while total != (total := int(table.sum(dtype=np.int64))):
        scan(board, groups, rows, table, arrivals)
    return None
