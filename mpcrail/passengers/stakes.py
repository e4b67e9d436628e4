"""What passengers have at stake in a forecast: who alights where, and what each change is worth.

These are the slopes and the steps of their delay around the forecast. They are estimates, since each supposes
that nothing else moves. Only routing anew tells what a plan really costs.
"""

from typing import NamedTuple

import numpy as np

from mpcrail.kernels.compiled import NONE, Ints, Longs, helper, lean_kernel, poll_interrupt, routine
from mpcrail.passengers.rides import ALIGHTS, BOARDS, alighting, best_from
from mpcrail.passengers.router import Router, delay_of
from mpcrail.passengers.scan import NO_ROUTE, Groups, label_of_taking, time_of
from mpcrail.passengers.stops import Board, first_place, goes_on, transfer_s

# The columns of an array of changes. WORTH is the seconds that its people together lose without it.
# Those who set out from the station have the FEEDER NONE, and as their TRANSFER the time when they come.
FEEDER, ONWARD, TRANSFER, PEOPLE, WORTH, _NEXT = range(6)


class Scope(NamedTuple):
    """The changes to list."""

    now: int
    until: int  # the latest scheduled time of a train that may wait
    tight_s: int  # the most time to spare, had the onward train been on time
    longest_wait_s: int  # for one that is missed


class Stakes(NamedTuple):
    arrivals: Longs  # by group
    ending: Longs  # by arrival: the people who end their journey with it, and are late if it is any later
    changes: Longs


class _Work(NamedTuple):
    board: Board
    scope: Scope
    scheduled: Longs
    least: Longs  # by event: the least time since the one before
    ready: Longs  # by group: when it sets out
    planned: Longs
    stranded_s: int
    rides: Ints  # as planned
    ride_start: Longs
    ending: Longs
    changes: Longs
    first_change: Ints  # by onward departure. Its changes are a linked list
    filled: Longs


def stakes_at(router: Router, times: Longs, least: Longs, scope: Scope) -> Stakes:
    board, room, rides = router.board(times), 4 * len(times), router.planned_rides
    arrivals = np.empty(len(router.demand), np.int64)
    while True:
        work = _Work(
            *(
                board,
                scope,
                router.scheduled,
                least,
                router.demand.time,
                router.planned,
                router.demand.rules.stranded,
            ),
            *(rides, router.planned_ride_start, np.zeros(len(times), np.int64)),
            *(np.empty((room, 6), np.int64), np.full(len(times), NONE, np.int32), np.zeros(1, np.int64)),
        )
        for table, groups in router.tables(board, arrivals):
            _gather(work, table, groups, arrivals)
        if work.filled[0] < room:
            return Stakes(arrivals, work.ending, work.changes[: work.filled[0], :_NEXT].copy())
        room *= 4


class _Group(NamedTuple):
    column: int
    people: int
    planned: int
    delay: int


@lean_kernel
def _gather(work: _Work, table: Ints, groups: Groups, arrivals: Longs) -> None:
    scope = work.scope
    for place in range(len(groups.number)):
        number = groups.number[place]
        planned, arrival = work.planned[number], arrivals[number]
        if planned == NONE or NONE < arrival < scope.now:
            continue
        group = _Group(
            int(groups.column[place]), groups.people[place], planned, _delay(work, planned, arrival)
        )
        if arrival != NONE:
            _follow(
                work, table, groups, group, groups.origin[place], groups.time[place], groups.came_by[place]
            )
        if group.delay and groups.came_by[place] == NONE:
            _note_missed(work, table, groups, group, NONE, groups.origin[place], groups.time[place])
        if group.delay and groups.time[place] == work.ready[number]:
            _follow_plan(work, table, groups, group, number, arrival)
        poll_interrupt()


@helper
def _delay(work: _Work, planned: int, arrival: int) -> int:
    return delay_of(arrival, planned, work.stranded_s)


@routine
def _follow(
    work: _Work, table: Ints, groups: Groups, group: _Group, origin: int, time: int, came_by: int
) -> None:
    """Along its best route: the changes that it makes, and if it is late, those that it narrowly misses."""
    board, scope, column, arrival = work.board, work.scope, group.column, NONE
    if came_by == NONE:
        place = first_place(board, origin, time)
        departure, best = best_from(board, table, place, column), table[board.departures[place], column]
        other = table[board.departures[board.place[departure] + 1], column]  # the best way without this train
    else:
        departure, best, other = came_by - 1, table[came_by, column], NO_ROUTE
    while departure != NONE:
        ready = (
            time if arrival == NONE else board.times[arrival] + transfer_s(board.stops, arrival, departure)
        )
        spare = work.scheduled[departure] - ready
        is_open = board.times[departure] >= scope.now and (arrival != NONE or came_by == NONE)
        if is_open and spare < (0 if arrival == NONE else scope.tight_s):
            _add(
                work,
                arrival,
                departure,
                ready,
                group,
                _delay(work, group.planned, time_of(other)) - group.delay,
            )
        # A way that is just as early probably joins this one again, and then fails with it.
        other = other if time_of(other) != time_of(best) else NO_ROUTE
        passing = board.ride[departure]
        arrival, departure = alighting(board, table, groups, departure, column)
        while passing <= arrival - (departure == NONE):
            if group.delay:
                _note_missed(
                    work, table, groups, group, passing, board.stops.station[passing], board.times[passing]
                )
            leaving = table[board.departures[board.place[passing]], column]
            if passing < arrival and time_of(leaving) != time_of(best):
                other = min(other, leaving)
            passing = board.ride[passing]
        if departure != NONE:
            later = board.departures[max(board.place[departure] + 1, board.place[arrival])]
            other = min(other, table[later, column], table[board.ride[arrival], column])
    if board.times[arrival] >= group.planned and group.delay < work.stranded_s:
        work.ending[arrival] += group.people


@routine
def _follow_plan(work: _Work, table: Ints, groups: Groups, group: _Group, number: int, arrives: int) -> None:
    """Its first planned change that fails, unless its best route passes there anyway."""
    board, rides = work.board, work.rides
    for ride in range(work.ride_start[number], work.ride_start[number + 1] - 1):
        arrival, onward = rides[ride, ALIGHTS], rides[ride + 1, BOARDS]
        if min(board.times[rides[ride, BOARDS]], board.times[arrival], board.times[onward]) == NONE:
            return
        if board.times[onward] < board.times[arrival] + transfer_s(board.stops, arrival, onward):
            if arrives == NONE or time_of(table[arrival, group.column]) != arrives:
                _note_wait(work, table, groups, group, arrival, onward, board.times[arrival])
            return


@routine
def _note_missed(
    work: _Work, table: Ints, groups: Groups, group: _Group, arrival: int, station: int, time: int
) -> None:
    """The departures just before it is ready. It comes at this time, with this arrival or else on foot."""
    board, soonest = work.board, max(time - work.scope.longest_wait_s, work.scope.now)
    place = (first_place(board, station, time) if arrival == NONE else board.place[arrival]) - 1
    while place >= board.start[station] and board.leaves[place] >= soonest:
        if arrival == NONE or not goes_on(board.stops, arrival, board.departures[place]):
            _note_wait(work, table, groups, group, arrival, board.departures[place], time)
        place -= 1


@routine
def _note_wait(
    work: _Work, table: Ints, groups: Groups, group: _Group, arrival: int, onward: int, time: int
) -> None:
    """What the group gains if this departure waits for it."""
    board, scope = work.board, work.scope
    if (
        _delay(work, group.planned, time_of(label_of_taking(board, table, onward, group.column)))
        >= group.delay
    ):
        return
    time += 0 if arrival == NONE else transfer_s(board.stops, arrival, onward)
    is_open = scope.now <= board.times[onward] and work.scheduled[onward] <= scope.until
    if is_open and 0 < time - board.times[onward] <= scope.longest_wait_s:
        arrives = _arrival_if_held(work, table, groups, group.column, onward, time)
        _add(work, arrival, onward, time, group, group.delay - _delay(work, group.planned, arrives))


@routine
def _arrival_if_held(work: _Work, table: Ints, groups: Groups, column: int, event: int, time: int) -> int:
    """For someone who takes this departure at this later time. No other train is any later for it."""
    board, stops, best = work.board, work.board.stops, NO_ROUTE
    while not stops.is_last[event] and board.times[event + 1] != NONE:
        event += 1
        time, station = max(board.times[event], time + work.least[event]), stops.station[event]
        if event & 1 and station != NONE:
            if groups.column_of[station] == column:
                return time if best == NO_ROUTE else min(time, time_of(best))
            if time == board.times[event] or table[event, column] >= best:
                return time_of(min(best, table[event, column]))
            change = board.departures[first_place(board, station, time + stops.change_s[station])]
            best = min(best, table[change, column])
    return time_of(best)


@routine
def _add(work: _Work, feeder: int, onward: int, ready: int, group: _Group, seconds: int) -> None:
    changes, row = work.changes, int(work.first_change[onward])
    if seconds <= 0 or not group.people or work.filled[0] == len(changes):
        return
    transfer = ready - (0 if feeder == NONE else work.board.times[feeder])
    while row != NONE and (changes[row, FEEDER] != feeder or changes[row, TRANSFER] != transfer):
        row = changes[row, _NEXT]
    if row == NONE:
        row = work.filled[0]
        changes[row, FEEDER], changes[row, ONWARD], changes[row, TRANSFER] = feeder, onward, transfer
        changes[row, PEOPLE], changes[row, WORTH], changes[row, _NEXT] = 0, 0, work.first_change[onward]
        work.first_change[onward], work.filled[0] = row, row + 1
    changes[row, PEOPLE] += group.people
    changes[row, WORTH] += group.people * seconds
